"""Plotly figures as plain dicts, which are quick to build and need no import."""
