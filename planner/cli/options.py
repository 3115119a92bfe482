"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

StudyArgument = Annotated[
    str, Argument(metavar="STUDY", help="A study's folder or workbook, or a bundled example.")
]
JsonOption = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]
OutOption = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write tables, result.json and report.html here, or to an .xlsx."),
]
ScheduleOption = Annotated[
    Path | None, Option(metavar="FILE", help="Count the maintenance of this schedule.")
]
PlanOption = Annotated[
    Path | None, Option(metavar="FILE", help="Add the units that this plan has built by --year.")
]
YearOption = Annotated[
    int | None, Option(metavar="Y", help="Take the load, fleet and prices of this year.")
]
FullOption = Annotated[
    bool, Option("--full", help="Give the slow figures even for a long list of outages.")
]
TimeLimitOption = Annotated[
    float | None, Option(metavar="SECONDS", min=0, help="Stop with the best found by then.")
]
SearchOption = Annotated[
    Literal["auto", "master"], Option(help="master runs the loop of master problem and cuts alone.")
]
GapOption = Annotated[
    float, Option(metavar="SHARE", help="Stop once proved this close; 0.01 is 1%.")
]


def of_method(metavar: str, text: str) -> Any:
    """An option in the help's panel on the costing method."""
    return Option(metavar=metavar, help=text, rich_help_panel="Method")


_METHODS = "exact, gaussian, cumulant, mona, moca, derated or simulation"
MethodOption = Annotated[
    str | None, of_method("NAME", f"{_METHODS}. Default: the study's, or exact.")
]
GridOption = Annotated[float | None, of_method("MW", "exact: the step of the capacity grid.")]
SlicesOption = Annotated[int | None, of_method("N", "gaussian: slices of the load.")]
YearsOption = Annotated[int | None, of_method("N", "simulation: years to simulate.")]
PrecisionOption = Annotated[
    float | None, of_method("SHARE", "simulation: stop at this relative standard error.")
]
SeedOption = Annotated[int | None, of_method("N", "simulation: the random seed.")]
WorkersOption = Annotated[
    int | None,
    Option(metavar="N", min=0, help="Local processes; 0 for none. Default: one a core."),
]
SchedulerOption = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
