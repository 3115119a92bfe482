"""Printing. Text is never read as markup, and no figure is cut short to fit."""

import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.output.words.columns import (
    Cells,
    Column,
    cells,
    column,
    in_parts,
    matrix_cells,
    significant,
)

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_MAX_ROWS = 500
_GAP = 2
_NARROWEST_TEXT = 24
_SILENT_SECONDS = 2.0

_progress_shown = threading.Event()


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _text(content: str, style: str = "") -> Text:
    return Text(_CONTROL.sub(" ", content), style)


def _print(content: Text | Table) -> None:
    """Print without the spaces that pad each line, which a narrower window would wrap."""
    console = _console()
    with console.capture() as captured:
        console.print(content)
    print(*(line.rstrip() for line in captured.get().splitlines()), sep="\n", flush=True)


def line(text: str = "", style: str = "") -> None:
    """A line on standard output."""
    _print(_text(text, style))


def say(*sentences: str) -> None:
    """A paragraph on standard output, after a blank line."""
    line()
    line(" ".join(sentences))


def progress(text: str) -> None:
    """A line on standard error."""
    _progress_shown.set()
    _console(stderr=True).print(_text(text, "dim"), soft_wrap=True)


@contextmanager
def signs_of_life() -> Iterator[None]:
    """Show the time every few seconds in which the block shows no progress, as while compiling."""
    started, ended = monotonic(), threading.Event()

    def watch() -> None:
        while not ended.wait(_SILENT_SECONDS):
            if _progress_shown.is_set():
                _progress_shown.clear()
            else:
                progress(f"    working, {monotonic() - started:.0f} s")

    _progress_shown.set()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def complain(*faults: object) -> None:
    """Faults on standard error, unwrapped so that a path in one stays whole."""
    for fault in map(str, faults):
        _console(stderr=True).print(_text("error:", "bold red"), _text(fault), soft_wrap=True)


def notes(sentences: Iterable[str], title: str = "Notes") -> None:
    """A list of sentences under a title; nothing when there are none."""
    listing(title, (("-", sentence) for sentence in sentences))


def listing(title: str, entries: Iterable[tuple[str, str]]) -> None:
    """Marks or short names, each with its text wrapped beside it."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for entry in entries:
        grid.add_row(*map(_text, entry))
    if grid.rows:
        _titled(title, grid)


def figures(result: Any, names: Iterable[str], currency: str = "", title: str = "") -> None:
    """Scalar attributes of a result, one a line, with their standard errors where it has any."""
    errors = getattr(result, "standard_errors", {})
    grid = Table.grid(padding=(0, _GAP))
    grid.add_column(overflow="fold")
    grid.add_column(justify="right", overflow="fold")
    for name in names:
        style = column(name)
        error = [f"+/- {significant(errors[name], 2)}"] if name in errors else []
        grid.add_row(
            _text(style.heading(currency)), _text(style.text(getattr(result, name))), *error
        )
    _titled(title, grid)


def table(
    title: str, frame: "pd.DataFrame | None", names: Sequence[str] | None = None, currency: str = ""
) -> None:
    """Some columns of a frame, or all. A table too wide is printed in parts; an empty one, not."""
    if frame is not None and not frame.empty:
        _draw(title, cells(frame.head(_MAX_ROWS), names, currency), len(frame))


def matrix(title: str, frame: "pd.DataFrame", style: Column) -> None:
    """A frame of like figures, headed by its own index and column names."""
    if not frame.empty:
        _draw(title, matrix_cells(frame.head(_MAX_ROWS), style), len(frame))


def _draw(title: str, columns: Sequence[Cells], rows: int) -> None:
    for part in in_parts(columns, lambda each: _width(each) + _GAP, _console().width + _GAP):
        drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for each in part:
            drawn.add_column(
                _text(each.heading),
                justify="right" if each.numeric else "left",
                width=_width(each) if each.numeric else None,
                overflow="fold",
            )
        for row in zip(*(each.texts for each in part), strict=True):
            drawn.add_row(*map(_text, row))
        _titled(title, drawn)
        title = ""
    if rows > _MAX_ROWS:
        line(f"The first {_MAX_ROWS} of {rows:,} rows; --json and --out give them all.")


def _width(each: Cells) -> int:
    """The least width that shows every figure whole; headings and long names may wrap."""
    widest = max(map(cell_len, each.texts))
    words = max(map(cell_len, each.heading.split()), default=0)
    halved = (cell_len(each.heading) + 1) // 2
    return max(words, halved, widest if each.numeric else min(widest, _NARROWEST_TEXT))


def _titled(title: str, content: Table) -> None:
    line()
    if title:
        line(title, "bold")
    _print(content)
