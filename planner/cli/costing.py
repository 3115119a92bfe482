"""The commands on one year: cost, marginal, credit and compare."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import planner
from planner.cli import options, views
from planner.cli.frame import deliver, study_at
from planner.results import AnyResult


def cost(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    method: options.MethodOption = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    years: options.YearsOption = None,
    precision: options.PrecisionOption = None,
    seed: options.SeedOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Cost a fleet: each unit's energy, and the system's reliability."""
    _ask(planner.Cost, planner.cost, views.cost, **locals())


def marginal(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    matrix: Annotated[
        bool | None, Option(help="Compute dE(k)/dC(j). Default: for up to 100 rows.")
    ] = None,
    method: options.MethodOption = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Show what one more MW of load costs, and of each unit saves."""
    _ask(planner.Marginal, planner.marginal, views.marginal, **locals())


def credit(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    method: options.MethodOption = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Give each unit's and candidate's firm capacity and ELCC."""
    _ask(planner.Credit, planner.credit, views.credit, **locals())


def compare(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Only this method beside exact; may be repeated.",
            rich_help_panel=options.METHOD_PANEL,
        ),
    ] = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    years: options.YearsOption = None,
    precision: options.PrecisionOption = None,
    seed: options.SeedOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Measure every costing method against the exact one."""
    _ask(planner.Comparison, planner.compare, views.compare, **locals())


def _ask(
    kind: type[AnyResult],
    verb: Callable[..., AnyResult],
    show: Callable[[AnyResult], None],
    *,
    study: str,
    json: bool,
    out: Path | None,
    **flags: Any,
) -> None:
    """Each of these commands has the flags that its verb has, under the same names."""
    inputs = (study, flags["schedule"], flags["plan"])
    deliver(kind, lambda: verb(study_at(study), **flags), show, json=json, out=out, inputs=inputs)
