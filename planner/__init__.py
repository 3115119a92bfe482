"""Decisions, and the front door."""
