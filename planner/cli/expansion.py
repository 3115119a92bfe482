"""The commands on a whole horizon: plan and evaluate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import planner
from planner.cli import options, terminal, views
from planner.cli.frame import deliver
from planner.output.words.columns import column

_HedgeOption = Annotated[
    int | None,
    Option(metavar="YEAR", help="Serve every future, with common decisions before this year."),
]
_CheckOption = Annotated[
    int,
    Option(metavar="N", min=0, help="Years to simulate where risk is approximated; 0 for none."),
]


def plan(
    study: options.StudyArgument,
    search: options.SearchOption = "auto",
    time_limit: options.TimeLimitOption = None,
    gap: options.GapOption = 0.0,
    alternatives: Annotated[
        int, Option(metavar="N", min=0, help="How many next-best plans to list.")
    ] = 3,
    method: Annotated[
        str | None, Option(metavar="NAME", help="The method that steers; exact always verifies.")
    ] = None,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="A plan to begin from, such as the last run's.")
    ] = None,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="Save the last master as an .lp or .mps file.")
    ] = None,
    hedge_until: _HedgeOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    check_years: _CheckOption = 200,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Find the cheapest expansion within the limits. Ctrl-C gives the best so far."""
    deliver(planner.Plan, planner.plan, views.horizon, **locals(), progress=_show_iteration)


def evaluate(
    study: options.StudyArgument,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A table of year, candidate and count.")],
    schedule: options.ScheduleOption = None,
    hedge_until: _HedgeOption = None,
    check_years: _CheckOption = 200,
    compare: Annotated[
        Path | None, Option(metavar="PLAN", help="A second plan, to set beside the first.")
    ] = None,
    json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Cost a given plan, and check it against every limit."""
    deliver(planner.Evaluation, planner.evaluate, views.horizon, **locals())


def _show_iteration(step: "planner.Iteration") -> None:
    line = "{:>3} {:<10} {:>6} {:>15} {:>15} {:>15} {:>10}".format
    if step.iteration == 1:
        terminal.progress(line("", "Phase", "Time", "Cost", "Best", "Bound", "Worst LOLP"))
    money = (column("cost").text(cost) for cost in (step.cost, step.best_cost, step.lower_bound))
    lolp = column("worst_lolp").text(step.worst_lolp)
    terminal.progress(line(step.iteration, step.phase, f"{step.seconds:.1f}s", *money, lolp))
