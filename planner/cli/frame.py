"""What every command does around its verb: check `--out`, run, store, print, and exit."""

import json as jsonlib
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from planner.cli import terminal
from planner.results import INTERNAL_FAULT, AnyResult

if TYPE_CHECKING:
    from scenarios import Study

SYSTEM_ERROR, BAD_INPUT, LIMIT_BROKEN, FAULT = 1, 2, 3, 70


def study_at(source: str) -> "Study":
    """Read the study that a command names."""
    from scenarios import read_study

    return read_study(source)


def deliver(
    kind: type[AnyResult],
    verb: Callable[[], AnyResult],
    show: Callable[[AnyResult], None],
    *,
    json: bool,
    out: Path | None,
    inputs: Iterable[str | Path | None],
) -> None:
    """Run a verb and hand over its result. `inputs` are the paths that `out` must not overwrite."""
    from planner.output.destination import check_destination
    from planner.output.encoding import document
    from planner.output.files import write_result

    if out is not None:
        check_destination(out, kind, [path for path in inputs if path is not None])
    with redirect_stdout(sys.stderr):
        result = verb()
    # Storing comes first, as a closed pipe ends the printing; a full disk must not end that.
    try:
        if out is not None:
            write_result(result, out)
    finally:
        if json:
            print_json(document(result))
        else:
            terminal.heading(result.provenance.study if result.provenance else "")
            show(result)
            terminal.notes(result.notes)
    if out is not None:
        terminal.progress(f"Wrote {out / 'report.html' if out.is_dir() else out}")
    if faults := [note for note in result.notes if note.startswith(INTERNAL_FAULT)]:
        terminal.complain(*faults)
        raise typer.Exit(FAULT)
    if getattr(result, "status", None) == "infeasible" or len(getattr(result, "violations", ())):
        raise typer.Exit(LIMIT_BROKEN)


def print_json(content: Mapping[str, Any]) -> None:
    """Print strict JSON, in ASCII so that any terminal passes it on unharmed."""
    print(jsonlib.dumps(content, indent=2, allow_nan=False), flush=True)
