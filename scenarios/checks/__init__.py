"""Checks that span a study's tables."""

from scenarios.errors import Problem
from scenarios.schema.study import Study


def check_study(study: Study) -> tuple[Problem, ...]:
    """Warnings about inputs that have no effect."""
    return ()
