"""The commands that make a study from another tool's files."""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from planner.cli import options, terminal
from planner.cli.frame import print_json

if TYPE_CHECKING:
    from scenarios import Imported

_NAMES_SHOWN = 6
_TITLES = {"warning": "Warnings"}

app = Typer(help="Make a study from another tool's files.", no_args_is_help=True)

Target = Annotated[Path, Argument(metavar="DIR", help="A new folder, or an .xlsx workbook.")]
OneNode = Annotated[bool, Option("--one-node", help="Join the areas, and leave out the lines.")]
AreasBy = Annotated[
    str | None,
    Option(
        metavar="COLUMN|FILE",
        help="Group buses into areas by a column of theirs, or by a table of bus and area.",
    ),
]


@app.command("rts-gmlc")
def rts_gmlc(
    source: Annotated[Path, Argument(metavar="SOURCE", help="The folder as it is published.")],
    target: Target,
    areas: Annotated[bool, Option("--areas", help="Keep the three areas and their ties.")] = False,
    areas_by: AreasBy = None,
    commitment: Annotated[
        bool, Option("--commitment", help="Take least outputs, starts, ramps and reserves too.")
    ] = False,
    json: options.JsonOption = False,
) -> None:
    """Import the RTS-GMLC test system."""
    from scenarios import import_rts_gmlc

    _deliver(import_rts_gmlc(source, areas=areas_by or areas, commitment=commitment), target, json)


@app.command()
def genx(
    source: Annotated[Path, Argument(metavar="SOURCE", help="The folder of a case.")],
    target: Target,
    year: Annotated[int, Option("--year", metavar="YEAR", help="That of the first stage.")] = 2030,
    one_node: OneNode = False,
    json: options.JsonOption = False,
) -> None:
    """Import a GenX case."""
    from scenarios import import_genx

    _deliver(import_genx(source, year=year, one_node=one_node), target, json)


@app.command()
def pras(
    source: Annotated[Path, Argument(metavar="SOURCE", help="A .pras file.")],
    target: Target,
    one_node: OneNode = False,
    json: options.JsonOption = False,
) -> None:
    """Import a PRAS system."""
    from scenarios import import_pras

    _deliver(import_pras(source, one_node=one_node), target, json)


@app.command()
def pypsa(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A .nc file, or a folder of CSV files.")
    ],
    target: Target,
    carriers: Annotated[
        Path | None,
        Option(metavar="FILE", help="Unit sizes, lifetimes and outage rates by carrier."),
    ] = None,
    unit_mw: Annotated[
        float | None, Option(metavar="MW", help="The size of candidates that have none.")
    ] = None,
    lifetime_years: Annotated[
        int | None, Option(metavar="N", help="The life of candidates that have none.")
    ] = None,
    storage_hours: Annotated[
        float | None, Option(metavar="H", help="The duration of extendable stores that have none.")
    ] = None,
    lole_hours: Annotated[
        float | None, Option(metavar="H", help="The reliability limit, in hours a year.")
    ] = None,
    value_of_lost_load: Annotated[
        float | None, Option(metavar="COST", help="Per MWh. Default: that of load shedding.")
    ] = None,
    discount_rate: Annotated[
        float | None, Option(metavar="SHARE", help="Default: that of the periods' weights.")
    ] = None,
    solved: Annotated[
        bool, Option("--solved", help="Take the optimised capacities as the fleet.")
    ] = False,
    areas: Annotated[
        bool, Option("--areas", help="Keep each electric bus as an area, with ties between.")
    ] = False,
    areas_by: AreasBy = None,
    json: options.JsonOption = False,
) -> None:
    """Import a PyPSA network."""
    flags: dict[str, Any] = locals() | {"areas": areas_by or areas}
    del flags["target"], flags["json"], flags["areas_by"]
    from scenarios import import_pypsa

    _deliver(import_pypsa(**flags), target, json)


def _deliver(imported: "Imported", target: Path, json: bool) -> None:
    from scenarios.schema.demand import load_of

    notes_file = imported.write(target)
    study, load = imported.study, load_of(imported.study.load)
    units = sum(unit.count for unit in study.units)
    capacity_mw = sum(unit.count * unit.capacity_mw for unit in study.units)
    if json:
        print_json(
            {
                "study": str(target),
                "hours": load.hours,
                "peak_mw": load.peak_mw,
                "demand_mwh": load.energy_mwh,
                "units": units,
                "capacity_mw": capacity_mw,
                "candidates": len(study.candidates),
                "stages": len(study.stages),
                "areas": len(study.area_names),
                "ties": len(study.ties),
                "notes": [asdict(note) for note in imported.notes],
                "notes_file": str(notes_file),
            }
        )
        return
    terminal.line(study.name, "bold")
    terminal.line(
        f"Load: {load.hours:,.0f} hours, peak {load.peak_mw:,.0f} MW. "
        f"Units: {units:,}, of {capacity_mw:,.0f} MW. "
        f"Candidates: {len(study.candidates)}. Stages: {len(study.stages)}."
    )
    if study.area_names:
        terminal.line(f"Areas: {len(study.area_names)}. Ties: {len(study.ties)}.")
    for action, notes in groupby(imported.notes, lambda note: note.action):
        sentences = (note.sentence(_NAMES_SHOWN) for note in notes)
        terminal.notes(sentences, _TITLES.get(action, action.capitalize()))
    terminal.say(f"Wrote {target}. The notes are in full in {notes_file}.")
