"""The commands that start a study and check it."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import options, terminal
from planner.cli.frame import BAD_INPUT, print_json

if TYPE_CHECKING:
    from scenarios.summaries import SeriesSummary

_STARTER = "park-14"


def init(
    first: Annotated[
        str | None,
        typer.Argument(metavar="EXAMPLE", help=f"The example to copy. Default: {_STARTER}."),
    ] = None,
    second: Annotated[
        Path | None, typer.Argument(metavar="PATH", help="A new folder, or an .xlsx workbook.")
    ] = None,
) -> None:
    """Copy an example as the start of a study; with no arguments, list the examples."""
    from scenarios import examples

    if first is None:
        terminal.listing("Examples", ((name, examples.title(name)) for name in examples.NAMES))
        terminal.say(f"Copy one with: firmplan init {_STARTER} my-study")
        return
    name = first if second or first in examples.NAMES else _STARTER
    path = second or Path(first)
    examples.copy(name, path)
    terminal.line(f"Copied {name} to {path}. Edit it, then run: firmplan check {path}")


def check(study: options.StudyArgument, json: options.JsonOption = False) -> None:
    """List all of a study's errors and warnings at once, and how its series were read."""
    from scenarios import InputError, check_study, read_study, system_of
    from scenarios.summaries import summaries

    try:
        read = read_study(study)
        warnings = check_study(read)
    except InputError as error:
        if not json:
            raise
        errors = [asdict(problem) for problem in error.problems]
        print_json({"valid": False, "errors": errors, "warnings": [], "series": []})
        raise typer.Exit(BAD_INPUT) from None
    series = summaries(read)
    if json:
        found = {"warnings": list(map(asdict, warnings)), "series": list(map(asdict, series))}
        print_json({"valid": True, "errors": [], **found})
        return
    system = system_of(read)
    capacity_mw = sum(unit.count * unit.capacity_mw for unit in system.units)
    terminal.line(read.name, "bold")
    terminal.line(
        f"No errors. Load: {system.load.hours:,.0f} hours, peak {system.load.peak_mw:,.0f} MW. "
        f"Units in service: {system.counts.sum():,}, of {capacity_mw:,.0f} MW. "
        f"Candidates: {len(read.candidates)}. Stages: {len(read.stages)}."
    )
    terminal.listing("Series", ((each.name, _how_read(each)) for each in series))
    terminal.notes(map(str, warnings), "Warnings")


def _how_read(series: "SeriesSummary") -> str:
    source = f"{series.file}, column {series.column}" if series.column else series.file
    source = f"{source}, unit {series.unit}" if source else "Given with the study"
    times = "without dates"
    if series.first_time:
        zone = series.time_zone or "no time zone stated"
        times = f"starting from {series.first_time} to {series.last_time} ({zone})"
    sizes = f"Peak {series.peak_mw:,.1f} MW, energy {series.energy_mwh:,.0f} MWh"
    if series.kind == "profile":
        sizes = f"Peak {series.peak_mw:.3f} of capacity, energy {series.energy_mwh:,.1f} MWh per MW"
    return f"{source}. {series.steps:,} steps of {series.step_minutes:g} minutes, {times}. {sizes}."
