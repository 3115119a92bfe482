"""Sequential Monte Carlo: a check on the analytic methods that shares no numerics with them."""
