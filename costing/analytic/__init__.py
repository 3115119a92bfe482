"""Energies, costs, limited energy and marginals, written once on top of any costing method."""
