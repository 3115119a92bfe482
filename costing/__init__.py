"""Probabilistic production costing."""
