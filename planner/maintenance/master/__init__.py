"""The Pyomo models: whether any schedule exists, and how good the best can be."""
