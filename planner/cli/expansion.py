"""The commands on a whole horizon: plan and evaluate."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import planner
from planner.cli import options, terminal, views
from planner.cli.frame import deliver, study_at
from planner.output.words.columns import column


class Search(StrEnum):
    AUTO = "auto"
    MASTER = "master"


def plan(
    study: options.StudyArgument,
    search: Annotated[
        Search, Option(help="master runs the loop of master problem and cuts alone.")
    ] = Search.AUTO,
    time_limit: options.TimeLimitOption = None,
    gap: Annotated[
        float, Option(metavar="SHARE", help="Stop once proved this close; 0.01 is 1%.")
    ] = 0.0,
    alternatives: Annotated[
        int, Option(metavar="N", min=0, help="How many next-best plans to list.")
    ] = 3,
    method: Annotated[
        str | None, Option(metavar="NAME", help="The method that steers; exact always verifies.")
    ] = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Find the cheapest expansion within the limits. Ctrl-C gives the best so far."""

    def verb() -> planner.Plan:
        return planner.plan(
            study_at(study),
            search=search.value,
            time_limit=time_limit,
            gap=gap,
            method=method,
            alternatives=alternatives,
            progress=_show_iteration,
        )

    deliver(planner.Plan, verb, views.plan, json=json, out=out, inputs=[study])


def evaluate(
    study: options.StudyArgument,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A table of year, candidate and count.")],
    schedule: options.ScheduleOption = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Cost a given plan, and check it against every limit."""

    def verb() -> planner.Evaluation:
        return planner.evaluate(study_at(study), plan, schedule=schedule)

    inputs = (study, plan, schedule)
    deliver(planner.Evaluation, verb, views.evaluation, json=json, out=out, inputs=inputs)


def _show_iteration(step: "planner.Iteration") -> None:
    line = "{:>3} {:<10} {:>6} {:>15} {:>15} {:>15} {:>10}".format
    if step.iteration == 1:
        terminal.progress(line("", "Phase", "Time", "Cost", "Best", "Bound", "Worst LOLP"))
    money = (column("cost").text(cost) for cost in (step.cost, step.best_cost, step.lower_bound))
    lolp = column("worst_lolp").text(step.worst_lolp)
    terminal.progress(line(step.iteration, step.phase, f"{step.seconds:.1f}s", *money, lolp))
