"""Stores that react to outages: a Markov chain over available capacity and state of charge."""
