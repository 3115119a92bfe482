"""What the verbs return: typed results whose attributes are the JSON keys."""

from planner.results.base import INTERNAL_FAULT, AnyResult, Provenance, Result

__all__ = ["INTERNAL_FAULT", "AnyResult", "Provenance", "Result"]
