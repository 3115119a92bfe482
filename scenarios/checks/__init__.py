"""Warnings about a valid study: inputs that look wrong, or have no effect."""
