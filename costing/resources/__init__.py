"""Kinds of plant, one module each, and the units and loading order that they make."""
