"""A report's content (sections, charts and tables), apart from its layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from planner.output.report.charts.style import Figure
from planner.output.words.columns import Cells, cells, in_parts

MOST_ROWS = 1000
_ROOM, _PADDING, _WRAPPED = 112, 2.5, 14
"""In characters: the page's width, a cell's padding, and the least that long text is given."""


class Table(NamedTuple):
    """Columns of text; `rows` counts those that were left off too."""

    caption: str
    columns: Sequence[Cells]
    rows: int

    @property
    def parts(self) -> list[list[Cells]]:
        """Its columns, in as many tables as it takes to fit the page."""
        return list(in_parts(self.columns, _width, _ROOM))


def _width(each: Cells) -> float:
    widest, words = max(map(len, each.texts), default=0), map(len, each.heading.split())
    return _PADDING + max([widest if each.numeric else min(widest, _WRAPPED), *words])


@dataclass(frozen=True)
class Section:
    """A heading, a sentence on how to read what follows, charts by name, and tables."""

    title: str
    lead: str = ""
    charts: Mapping[str, Figure] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    points: Sequence[str] = ()

    def __bool__(self) -> bool:
        return bool(self.charts or self.points or any(table.rows for table in self.tables))


@dataclass(frozen=True)
class Outline:
    """A whole report. `headlines` are a few figures by their labels; `alarm` marks a failure."""

    subject: str
    answer: Sequence[str]
    headlines: Mapping[str, str]
    sections: Sequence[Section]
    alarm: bool = False


def table(
    caption: str, frame: pd.DataFrame | None, keys: Sequence[str] | None = None, currency: str = ""
) -> Table:
    """Some columns of a frame, or all."""
    if frame is None:
        return Table(caption, (), 0)
    return Table(caption, cells(frame.head(MOST_ROWS), keys, currency, brief=True), len(frame))


def pairs(caption: str, headings: tuple[str, str], values: Mapping[str, str]) -> Table:
    """A table of labels and their values."""
    columns = [Cells(headings[0], [*values], False), Cells(headings[1], [*values.values()], False)]
    return Table(caption, columns, len(values))
