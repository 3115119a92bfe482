"""Typed results whose attributes are the JSON keys, and whose tables are pandas frames."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What every result has. `kind` names the command that makes it."""

    kind: ClassVar[str]
    notes: tuple[str, ...] = ()
    """Defaults taken, approximations made and inputs left out, each in a sentence."""
