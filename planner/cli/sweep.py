"""The command that plans every variation of a study."""

from pathlib import Path
from typing import Annotated

from typer import Option

import planner
from planner.cli import options, terminal
from planner.cli.expansion import Search
from planner.cli.frame import deliver, study_at
from planner.output.words import answers
from planner.output.words.columns import column

_MATRIX_CASES = 8


def sweep(
    study: options.StudyArgument,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save each case here as it ends; a rerun resumes from them."),
    ] = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", min=0, help="Local processes; 0 for none. Default: one a core."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
    ] = None,
    search: Annotated[Search, Option(help="As for plan.")] = Search.AUTO,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", min=0, help="As for plan, in each case.")
    ] = None,
    gap: Annotated[float, Option(metavar="SHARE", help="As for plan, in each case.")] = 0.0,
    regret: Annotated[bool, Option(help="Cost each plan in every case.")] = True,
    json: options.JsonOption = False,
) -> None:
    """Plan every variation of a study, and compare the plans."""

    def verb() -> planner.Sweep:
        from planner.sweeps.running import Sweeper
        from planner.sweeps.saved import Saved

        sweeper = Sweeper(study_at(study), Saved(out), terminal.progress)
        limits = {"search": search.value, "time_limit": time_limit, "gap": gap}
        try:
            return sweeper.run(workers, scheduler, limits, regret=regret)
        except KeyboardInterrupt:
            saved = "The same command resumes." if out else "With --out, a rerun would resume."
            terminal.progress(f"Stopped. {saved}")
            raise

    deliver(planner.Sweep, verb, _show, json=json, out=out, inputs=[study])


def _show(result: "planner.Sweep") -> None:
    cases, money = result.cases, result.currency
    keys = ["case", "status", "total_cost", "gap", "built_mw", "worst_lolp"]
    terminal.table("Cases", cases, keys, money)
    built = result.builds.pivot_table("capacity_mw", "case", "candidate", "sum", 0.0, sort=False)
    terminal.matrix("Built (MW)", built, column("capacity_mw"))
    on_a_curve = result.frontier[result.frontier.duplicated("curve", keep=False)]
    keys = ["case", "worst_lolp", "worst_lole_hours", "worst_eue_mwh", "total_cost"]
    terminal.table("Cost against reliability", on_a_curve, keys, money)
    if len(result.regret) and len(cases) <= _MATRIX_CASES:
        regret = result.regret
        marks = (regret["limits_broken"] > 0).map({True: "*", False: " "})
        texts = regret.assign(text=regret["regret"].map(column("regret").text) + marks)
        matrix = texts.pivot_table("text", "plan", "case", "first", sort=False)
        title = f"Regret of each row's plan in each column's case ({money}); * breaks a limit"
        terminal.matrix(title, matrix, column("regret"))
    elif len(result.regret):
        keys = ["case", "max_regret", "cases_broken"]
        terminal.table("Each case's plan, over all cases", cases, keys, money)
    unplanned = cases[cases["total_cost"].isna()]
    terminal.notes(unplanned["case"] + ": " + unplanned["message"], "Cases without a plan")
    terminal.say()
    terminal.say(" ".join(answers.sweep(result)))
