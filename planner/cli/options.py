"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

METHOD_PANEL = "Method"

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
TimeLimitOption = Annotated[
    float | None, Option(metavar="SECONDS", min=0, help="Stop with the best found by then.")
]
MethodOption = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="exact, gaussian, cumulant, mona, moca, derated or simulation. "
        "Default: the study's, or exact.",
        rich_help_panel=METHOD_PANEL,
    ),
]
GridOption = Annotated[
    float | None,
    Option(
        metavar="MW", help="exact: the step of the capacity grid.", rich_help_panel=METHOD_PANEL
    ),
]
SlicesOption = Annotated[
    int | None,
    Option(metavar="N", help="gaussian: slices of the load.", rich_help_panel=METHOD_PANEL),
]
YearsOption = Annotated[
    int | None,
    Option(metavar="N", help="simulation: years to simulate.", rich_help_panel=METHOD_PANEL),
]
PrecisionOption = Annotated[
    float | None,
    Option(
        metavar="SHARE",
        help="simulation: stop at this relative standard error.",
        rich_help_panel=METHOD_PANEL,
    ),
]
SeedOption = Annotated[
    int | None,
    Option(metavar="N", help="simulation: the random seed.", rich_help_panel=METHOD_PANEL),
]
