"""The Pyomo master problem, the cuts that the costing returns, and the loop between them."""
