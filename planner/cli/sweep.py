"""The command that plans every variation of a study."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import planner
from planner.cli import options, terminal, views
from planner.cli.frame import deliver


def sweep(
    study: options.StudyArgument,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save each case here as it ends; a rerun resumes from them."),
    ] = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    search: options.SearchOption = "auto",
    time_limit: options.TimeLimitOption = None,
    gap: options.GapOption = 0.0,
    regret: Annotated[bool, Option(help="Cost each plan in every case.")] = True,
    json: options.JsonOption = False,
) -> None:
    """Plan every variation of a study, and compare the plans. Search limits hold for each case."""

    def verb(read: Any, **limits: Any) -> planner.Sweep:
        from planner.sweeps.running import Sweeper
        from planner.sweeps.saved import Saved

        sweeper = Sweeper(read, Saved(out), terminal.progress)
        try:
            return sweeper.run(workers, scheduler, limits, regret=regret)
        except KeyboardInterrupt:
            saved = "The same command resumes." if out else "With --out, a rerun would resume."
            terminal.progress(f"Stopped. {saved}")
            raise

    limits = {"search": search, "time_limit": time_limit, "gap": gap}
    deliver(planner.Sweep, verb, views.sweep, study=study, json=json, out=out, **limits)
