"""Simulated annealing over the starts of the outages."""
