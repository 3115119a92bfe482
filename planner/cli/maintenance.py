"""The commands on maintenance: evaluate a schedule, and optimise one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

import planner
from planner.cli import options, terminal
from planner.cli.frame import deliver, study_at
from planner.output.words import schedules
from planner.output.words.columns import significant

if TYPE_CHECKING:
    from planner import MaintenanceEvaluation, MaintenanceIteration, MaintenancePlan

app = Typer(help="Evaluate or optimise a maintenance schedule.", no_args_is_help=True)


@app.command()
def evaluate(
    study: options.StudyArgument,
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="unit, number, start_week.")],
    second: Annotated[
        Path | None, Argument(metavar="[SECOND]", help="Another schedule, to set beside it.")
    ] = None,
    compare: Annotated[Path | None, Option(metavar="FILE", help="The same as SECOND.")] = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Give a schedule's weekly risk and cost, and every rule that it breaks."""

    def verb() -> "MaintenanceEvaluation":
        from scenarios import InputError

        if second and compare:
            raise InputError("give one schedule to compare with: SECOND or --compare, not both")
        return planner.evaluate_maintenance(
            study_at(study), schedule, plan=plan, year=year, compare=second or compare
        )

    inputs: list[str | Path | None] = [study, schedule, second, compare, plan]
    deliver(planner.MaintenanceEvaluation, verb, _evaluation, json=json, out=out, inputs=inputs)


@app.command()
def optimise(
    study: options.StudyArgument,
    objective: Annotated[
        Literal["lole", "eue", "cost", "reserve"],
        Option(help="Cost is minimised under the reliability limits; reserve is squared."),
    ] = "lole",
    time_limit: options.TimeLimitOption = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="The random seed.")] = 0,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Find the best schedule under the rules, with a lower bound. Ctrl-C keeps the best so far."""

    def verb() -> planner.MaintenancePlan:
        return planner.optimise_maintenance(
            study_at(study),
            objective=objective,
            time_limit=time_limit,
            seed=seed,
            plan=plan,
            year=year,
            progress=_Progress(),
        )

    deliver(planner.MaintenancePlan, verb, _plan, json=json, out=out, inputs=[study, plan])


app.command("optimize", hidden=True)(optimise)


class _Progress:
    """A line for each new phase, and otherwise at most one a second."""

    def __init__(self) -> None:
        self._phase, self._seconds = "", 0.0

    def __call__(self, step: "MaintenanceIteration") -> None:
        if step.phase == self._phase and step.seconds < self._seconds + 1:
            return
        self._phase, self._seconds = step.phase, step.seconds
        figures = (("best", step.best_value), ("bound", step.lower_bound))
        known = [f"{name} {significant(value, 6)}" for name, value in figures if value is not None]
        terminal.progress("  ".join([f"{step.seconds:5.1f} s", f"{step.phase:<14}", *known]))


def _evaluation(result: "MaintenanceEvaluation") -> None:
    _show(result, (), schedules.evaluation(result))


def _plan(result: "MaintenancePlan") -> None:
    _show(result, result.conflict, schedules.plan(result))


def _show(result: "MaintenanceEvaluation", conflict: tuple[str, ...], answer: list[str]) -> None:
    terminal.table("Outages", result.schedule.sort_values("start_week", kind="stable"))
    keys = ["week", "peak_mw", "out_mw", "reserve_mw", "crew", "lolp", "compared_lolp", "eue_mwh"]
    terminal.table("Weeks", result.weeks, [*keys, "production_cost"], result.currency)
    terminal.table("The year", schedules.comparison_rows(result))
    terminal.notes(result.violations["message"], "Rules broken")
    terminal.notes(conflict, "These cannot all hold")
    terminal.say()
    terminal.say(" ".join(answer))
