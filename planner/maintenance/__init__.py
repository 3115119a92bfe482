"""Maintenance schedules: their rules, their effect on risk and cost, and finding the best."""
