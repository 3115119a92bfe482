"""Typed results whose attributes are the JSON keys, and whose tables are pandas frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

INTERNAL_FAULT = "Internal fault"
"""Starts a note about a fault in firmplan that still left a result."""


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What a result was made from, and with what."""

    study: str
    currency: str
    digest: str
    """SHA-256 of the study, with any plan and schedule that were given."""
    options: Mapping[str, Any]
    versions: Mapping[str, str]
    assumptions: Mapping[str, Any]
    """The study's settings, by their keys in `study.toml`, and its candidates' main figures."""
    fuels: Mapping[str, str]
    """The fuel of each unit and candidate, or its kind where it names none."""
    _files: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The plan and schedule files, which the result must not replace. Not stored."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What every result has. `kind` names the command that makes it."""

    kind: ClassVar[str]
    notes: tuple[str, ...] = ()
    """Defaults taken, approximations made and inputs left out, each in a sentence."""
    provenance: Provenance | None = field(default=None, repr=False)

    @property
    def currency(self) -> str:
        """The label of its money."""
        return self.provenance.currency if self.provenance else ""

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from planner.output.report.page import for_a_notebook

        return for_a_notebook(self)


AnyResult = TypeVar("AnyResult", bound=Result)
