"""The commands on maintenance: evaluate a schedule, answer requests, and optimise."""

from pathlib import Path
from time import monotonic
from typing import Annotated, Any, Literal

from typer import Argument, Option, Typer

import planner
from planner.cli import options, terminal, views
from planner.cli.frame import deliver
from planner.output.words.columns import significant

app = Typer(
    help="Evaluate a maintenance schedule, answer requests, or optimise one.", no_args_is_help=True
)


@app.command()
def evaluate(
    study: options.StudyArgument,
    schedule: Annotated[
        Path, Argument(metavar="SCHEDULE", help="unit, number, and start_week or start and end.")
    ],
    second: Annotated[
        Path | None, Argument(metavar="[SECOND]", help="Another schedule, to set beside it.")
    ] = None,
    compare: Annotated[Path | None, Option(metavar="FILE", help="The same as SECOND.")] = None,
    partial: Annotated[
        bool, Option("--partial", help="A unit that the list does not mention owes no outage.")
    ] = False,
    full: options.FullOption = False,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Give a schedule's weekly risk and cost, and every rule that it breaks."""
    from scenarios import InputError

    if second and compare:
        raise InputError("give one schedule to compare with: SECOND or --compare, not both")
    verb, kind = planner.evaluate_maintenance, planner.MaintenanceEvaluation
    flags: dict[str, Any] = {
        "schedule": schedule,
        "compare": second or compare,
        "plan": plan,
        "year": year,
    }
    flags |= {"partial": partial, "full": full, "progress": _Phases()}
    deliver(kind, verb, views.maintenance, study=study, json=json, out=out, **flags)


@app.command()
def request(
    study: options.StudyArgument,
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="The outages agreed so far.")],
    requests: Annotated[Path, Argument(metavar="REQUESTS", help="More outages, in the same form.")],
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Say whether each request may go ahead: its risk and cost, what it breaks, better times."""
    flags = {**locals(), "progress": _Phases()}
    deliver(planner.MaintenanceRequests, planner.request_maintenance, views.requests, **flags)


@app.command()
def optimise(
    study: options.StudyArgument,
    objective: Annotated[
        Literal["lole", "eue", "cost", "reserve"],
        Option(help="Cost is minimised under the reliability limits; reserve is squared."),
    ] = "lole",
    time_limit: options.TimeLimitOption = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="The random seed.")] = 0,
    fixed: Annotated[
        Path | None, Option(metavar="FILE", help="Outages to hold where they are.")
    ] = None,
    plan: options.PlanOption = None,
    year: options.YearOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Find the best schedule under the rules, with a lower bound. Ctrl-C keeps the best so far."""
    flags = {**locals(), "progress": _Progress()}
    deliver(planner.MaintenancePlan, planner.optimise_maintenance, views.maintenance, **flags)


app.command("optimize", hidden=True)(optimise)


class _Phases:
    """What is being costed, once the work has taken a second, and then at most once a second."""

    def __init__(self) -> None:
        self._started = self._shown = monotonic()

    def __call__(self, phase: str) -> None:
        if (now := monotonic()) > self._shown + 1:
            self._shown = now
            terminal.progress(f"{now - self._started:5.1f} s  costing {phase}")


class _Progress:
    """A line for each new phase, and otherwise at most one a second."""

    def __init__(self) -> None:
        self._phase, self._seconds = "", 0.0

    def __call__(self, step: "planner.MaintenanceIteration") -> None:
        if step.phase == self._phase and step.seconds < self._seconds + 1:
            return
        self._phase, self._seconds = step.phase, step.seconds
        figures = (("best", step.best_value), ("bound", step.lower_bound))
        known = [f"{name} {significant(value, 6)}" for name, value in figures if value is not None]
        terminal.progress("  ".join([f"{step.seconds:5.1f} s", f"{step.phase:<14}", *known]))
