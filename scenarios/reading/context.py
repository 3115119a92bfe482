"""What the files of one input share while they are read."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BeforeValidator

from scenarios.errors import Problem
from scenarios.reading.series_options import ProfileFile, SeriesFile, ValueFile, as_list
from scenarios.schema.base import Record


class Files(Record):
    """`[files]`: settles what the files themselves leave open. It is no part of the study."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    load: SeriesFile | None = None
    profiles: Annotated[tuple[ProfileFile, ...], BeforeValidator(as_list)] = ()
    value: ValueFile | None = None


@dataclass
class Reading:
    """The options, and what has been met so far."""

    files: Files = field(default_factory=Files)
    notes: list[Problem] = field(default_factory=list)
    clues: list[Problem] = field(default_factory=list)
    """Warnings that may explain an error elsewhere: a file passed over, a code page assumed."""
    currencies: dict[str, Problem] = field(default_factory=dict)
    """Where each currency is first stated."""
