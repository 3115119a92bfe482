"""What every command does around its verb: check `--out`, run, store, print, and exit."""

import json as jsonlib
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import typer

from planner.cli import terminal
from planner.results import INTERNAL_FAULT, AnyResult

SYSTEM_ERROR, BAD_INPUT, LIMIT_BROKEN, FAULT = 1, 2, 3, 70


def deliver(
    kind: type[AnyResult],
    verb: Callable[..., AnyResult],
    show: Callable[[AnyResult], None],
    *,
    study: str,
    json: bool,
    out: Path | None,
    **flags: Any,
) -> None:
    """Run `verb(study, **flags)` and hand over its result. `out` overwrites no flag's file."""
    from planner.output.destination import check_destination
    from planner.output.encoding import document
    from planner.output.files import write_result
    from scenarios import read_study

    if out is not None:
        check_destination(out, kind, [study, *(f for f in flags.values() if isinstance(f, Path))])
    with redirect_stdout(sys.stderr), terminal.signs_of_life():
        result = verb(read_study(study), **flags)
    # Storing comes first, as a closed pipe ends the printing; a full disk must not end that.
    try:
        if out is not None:
            write_result(result, out)
    finally:
        if json:
            print_json(document(result))
        else:
            terminal.line(result.provenance.study if result.provenance else "", "bold")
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
