"""Checks that span a study's tables: rules that refuse it, and doubts that are only reported."""
