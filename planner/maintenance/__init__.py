"""Maintenance schedules: their rules, their effect on risk and cost, and the search for the best."""
