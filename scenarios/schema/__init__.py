"""The validated form of every input."""
