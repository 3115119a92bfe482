"""The commands, gathered. Their modules import the numerics only once a command runs."""

import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from planner.cli import costing, expansion, importing, maintenance, report, studies, sweep, terminal
from planner.cli.frame import BAD_INPUT, FAULT, SYSTEM_ERROR

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(expansion.plan)
app.command()(expansion.evaluate)
app.command()(sweep.sweep)
app.command()(costing.cost)
app.command()(costing.marginal)
app.command()(costing.credit)
app.command()(costing.compare)
app.command()(studies.init)
app.command()(studies.check)
app.command()(report.report)
app.add_typer(maintenance.app, name="maintenance")
app.add_typer(importing.app, name="import")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"firmplan {version('firmplan')}")
        raise typer.Exit


@app.callback()
def _firmplan(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan generation and maintenance under probabilistic reliability limits.

    Try `firmplan plan park-14`, or `firmplan init` to start a study of your own.
    """


def run(arguments: Sequence[str] | None) -> None:
    """Run a command. Bad input ends in a list of its faults, and a fault of ours in a traceback."""
    try:
        app(arguments, prog_name="firmplan")
    except (MemoryError, OSError) as error:
        terminal.complain(str(error) or "out of memory")
        sys.exit(SYSTEM_ERROR)
    except Exception as error:
        from costing.interface import Refusal
        from scenarios import InputError

        if isinstance(error, InputError | Refusal):
            terminal.complain(*getattr(error, "problems", [error]))
            sys.exit(BAD_INPUT)
        if "numba.core.caching" in _modules_in(error):
            terminal.complain(
                f"the cache of compiled code cannot be used ({error}). Delete the *.nbi files "
                f"under {Path(__file__).parents[2]} or in NUMBA_CACHE_DIR, or set that variable "
                "to a new folder."
            )
            sys.exit(SYSTEM_ERROR)
        traceback.print_exc()
        terminal.complain(
            "this is an internal fault of firmplan, not of your input. Please report it, with "
            "the lines above, the command, the study and the output of `firmplan --version`."
        )
        sys.exit(FAULT)


def _modules_in(error: Exception) -> set[str | None]:
    """The modules that an exception passed through."""
    return {frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__)}
