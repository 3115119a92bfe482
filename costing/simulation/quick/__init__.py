"""The quick simulation: risk and its slopes from only the days that matter, on fixed draws."""
