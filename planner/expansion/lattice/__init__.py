"""Dynamic programming over the lattice of fleets, stage by stage."""
