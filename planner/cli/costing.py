"""The commands on one year: cost, marginal, credit and compare."""

from pathlib import Path
from typing import Annotated

from typer import Option

import planner
from planner.cli import options, views
from planner.cli.frame import deliver

_HourlyOption = Annotated[
    bool, Option("--hourly", help="Add the risk and the marginal cost of each step of the load.")
]


def cost(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    hourly: _HourlyOption = False,
    full: options.FullOption = False,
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
    deliver(planner.Cost, planner.cost, views.cost, **locals())


def marginal(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    matrix: Annotated[
        bool | None, Option(help="Compute dE(k)/dC(j). Default: for up to 100 rows.")
    ] = None,
    hourly: _HourlyOption = False,
    value: Annotated[
        Path | None, Option(metavar="FILE", help="Give the avoided cost of this series of MW.")
    ] = None,
    method: options.MethodOption = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Show what one more MW of load costs, and of each unit saves."""
    deliver(planner.Marginal, planner.marginal, views.marginal, **locals())


def credit(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    at_limit: Annotated[
        bool, Option("--at-limit", help="First shift the load until the limit on risk is just met.")
    ] = False,
    saturation: Annotated[
        bool, Option("--saturation", help="Add how each class's rating falls as more is built.")
    ] = False,
    elcc: Annotated[
        bool, Option(help="Find each whole unit's ELCC, which is slow where risk is simulated.")
    ] = True,
    method: options.MethodOption = None,
    grid_mw: options.GridOption = None,
    slices: options.SlicesOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Accredit each unit and candidate: its marginal rating, firm capacity and ELCC."""
    deliver(planner.Credit, planner.credit, views.credit, **locals())


def compare(
    study: options.StudyArgument,
    schedule: options.ScheduleOption = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    method: Annotated[
        list[str] | None,
        options.of_method("NAME", "Only this method beside exact; may be repeated."),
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
    deliver(planner.Comparison, planner.compare, views.compare, **locals())
