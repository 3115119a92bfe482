"""Local search for a schedule: fast weekly figures, and simulated annealing on them."""
