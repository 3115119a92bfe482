"""The commands on one year: cost, marginal, credit and compare."""

from typing import Annotated

from typer import Option

import planner
from planner.cli import options, views
from planner.cli.frame import deliver, study_at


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

    def verb() -> planner.Cost:
        return planner.cost(
            study_at(study),
            schedule=schedule,
            plan=plan,
            year=year,
            method=method,
            grid_mw=grid_mw,
            slices=slices,
            years=years,
            precision=precision,
            seed=seed,
        )

    deliver(planner.Cost, verb, views.cost, json=json, out=out, inputs=[study, schedule, plan])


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

    def verb() -> planner.Marginal:
        return planner.marginal(
            study_at(study),
            schedule=schedule,
            plan=plan,
            year=year,
            matrix=matrix,
            method=method,
            grid_mw=grid_mw,
            slices=slices,
        )

    inputs = [study, schedule, plan]
    deliver(planner.Marginal, verb, views.marginal, json=json, out=out, inputs=inputs)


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

    def verb() -> planner.Credit:
        return planner.credit(
            study_at(study),
            schedule=schedule,
            plan=plan,
            year=year,
            method=method,
            grid_mw=grid_mw,
            slices=slices,
        )

    deliver(planner.Credit, verb, views.credit, json=json, out=out, inputs=[study, schedule, plan])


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

    def verb() -> planner.Comparison:
        return planner.compare(
            study_at(study),
            schedule=schedule,
            plan=plan,
            year=year,
            method=method,
            grid_mw=grid_mw,
            slices=slices,
            years=years,
            precision=precision,
            seed=seed,
        )

    inputs = [study, schedule, plan]
    deliver(planner.Comparison, verb, views.compare, json=json, out=out, inputs=inputs)
