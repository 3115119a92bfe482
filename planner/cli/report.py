"""The command that writes a stored result's report."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import planner
from planner.cli import terminal


def report(
    result: Annotated[
        Path, Argument(metavar="DIR", help="A result's folder, workbook or JSON file.")
    ],
) -> None:
    """Write report.html, one file that works offline, into a result's folder."""
    from planner.output.stored import REPORT

    stored = planner.read_result(result)
    in_folder = result if result.is_dir() else result.parent
    own_name = result.is_file() and result.stem != "result"
    path = result.with_suffix(".html") if own_name else in_folder / REPORT
    planner.write_report(stored, path)
    terminal.line(f"Wrote {path}")
