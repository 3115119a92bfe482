"""What the verbs return: typed results whose attributes are the JSON keys."""

from planner.results.base import AnyResult, Provenance, Result

__all__ = ["AnyResult", "Provenance", "Result"]
