"""A PyPSA network as a study."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from scenarios.errors import InputError, Problem
from scenarios.importers.imported import Imported, Log
from scenarios.importers.pypsa import money
from scenarios.importers.pypsa.assumptions import Assumptions, Options, read_carriers
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.designs import Context, Design
from scenarios.importers.pypsa.generators import (
    generator_design,
    lost_load_value,
    storage_unit_design,
)
from scenarios.importers.pypsa.links import link_designs
from scenarios.importers.pypsa.network import Asset, Network
from scenarios.importers.pypsa.sizing import Fleet
from scenarios.importers.pypsa.snapshots import read_snapshots
from scenarios.importers.pypsa.stages import demand_mw, stages
from scenarios.importers.source import located, table_at
from scenarios.schema.load import Load
from scenarios.schema.settings import Economics, Reliability
from scenarios.schema.study import Study
from scenarios.writing import AnyPath


def import_pypsa(
    source: AnyPath,
    *,
    carriers: AnyPath | None = None,
    unit_mw: float | None = None,
    lifetime_years: int | None = None,
    storage_hours: float | None = None,
    lole_hours: float | None = None,
    value_of_lost_load: float | None = None,
    discount_rate: float | None = None,
    solved: bool = False,
) -> Imported:
    """The study in a folder that `Network.export_to_csv_folder` wrote.

    `carriers` is a table of what PyPSA does not hold: unit sizes, lifetimes and outage rates.
    `unit_mw`, `lifetime_years` and `storage_hours` serve the candidates that still lack them;
    whatever is then missing is named in an `InputError`. With `solved`, extendable assets stand
    at their optimised size and there are no candidates.
    """
    options = Options(
        unit_mw=unit_mw,
        lifetime_years=lifetime_years,
        storage_hours=storage_hours,
        lole_hours=lole_hours,
        value_of_lost_load=value_of_lost_load,
        discount_rate=discount_rate,
        solved=solved,
    )
    folder, log = _folder(Path(source)), Log()
    assumptions = Assumptions(read_carriers(carriers, log) if carriers else [], options)
    snapshots = read_snapshots(folder, log)
    network = Network(folder, snapshots.count, log)
    context = Context(network, Buses(network, log), snapshots, options, assumptions, log)
    study = _study(context, _name(folder, log))
    assumptions.note_unused(log)
    network.note_unread()
    return Imported(study, log.notes(), "Imported from a PyPSA network.")


def _folder(source: Path) -> Path:
    if not source.is_dir() or not located(source, "buses.csv"):
        message = "is not a folder with a buses.csv; write one with Network.export_to_csv_folder"
        raise InputError(Problem(message, str(source)))
    return source


def _name(folder: Path, log: Log) -> str:
    path = located(folder, "network.csv")
    table = table_at(path, ("name", "pypsa_version"), log) if path else None
    names = table.texts("name") if table and "name" in table.headings else []
    return next((name for name in names if name != "Unnamed Network"), "") or folder.resolve().name


def _study(context: Context, name: str) -> Study:
    period, options, load_mw = context.period, context.options, demand_mw(context)
    generators = [g for g in context.network["generators"] if context.buses.is_electric(g)]
    values = {g: lost_load_value(context, g, float(load_mw.max())) for g in generators}
    designs = list(_designs(context, [g for g in generators if values[g] is None]))
    rate = money.discount_rate(context, [part.asset for d in designs for part in d.parts])
    if options.solved:
        _require_solution(designs)
    fleet = Fleet(context, rate)
    for design in designs:
        fleet.add(design)
    lost_load = _value_of_lost_load(context, {g: v for g, v in values.items() if v is not None})
    problems = list(context.assumptions.problems())
    if (problems or fleet.candidates) and options.lole_hours is None:
        if lost_load is None:
            message = "the network has no load shedding and no reliability limit to plan"
            problems.append(Problem(f"{message}; give --lole-hours or --value-of-lost-load"))
        message = "there is no reliability limit, so only the value of lost load sets the risk"
        context.log.add("warning", f"{message}; give --lole-hours")
    if problems:
        raise InputError(problems)
    context.log.add("assumed", "the currency is EUR, which is only a label")
    last = context.snapshots.periods[-1]
    return Study(
        name=name,
        currency="EUR",
        economics=Economics(
            discount_rate=rate, value_of_lost_load=lost_load, end_year=last.year + last.years - 1
        ),
        reliability=Reliability(lole_hours=options.lole_hours),
        load=Load(
            mw=load_mw[period.rows],
            step_minutes=period.step_minutes,
            year_steps=period.year_steps,
            represents_hours=period.represents_hours,
        ),
        forecast=stages(context, load_mw),
        units=tuple(fleet.units),
        candidates=tuple(fleet.candidates),
        build_limits=tuple(fleet.build_limits),
        profiles=fleet.profiles,
    )


def _designs(context: Context, generators: Sequence[Asset]) -> Iterator[Design]:
    stores = [unit for unit in context.network["storage_units"] if context.buses.is_electric(unit)]
    for assets, design_of in ((generators, generator_design), (stores, storage_unit_design)):
        for asset in assets:
            asset.told = True
            if design := design_of(context, asset):
                yield design
    yield from link_designs(context)


def _require_solution(designs: Sequence[Design]) -> None:
    parts = [part for design in designs for part in design.parts if part.nominal("_extendable")]
    if parts and not any(part.nominal("_opt") for part in parts):
        raise InputError("the network has no p_nom_opt; export it once solved, or drop --solved")


def _value_of_lost_load(context: Context, shedding: dict[Asset, float]) -> float | None:
    for generator in shedding:
        generator.told = True
    if context.options.value_of_lost_load is not None:
        names = (generator.name for generator in shedding)
        context.log.add_each("left out", "load shedding, as a value of lost load is given", names)
        return context.options.value_of_lost_load
    if not shedding:
        return None
    value = max(shedding.values())
    dearest = " (the dearest)" if min(shedding.values()) < value else ""
    message = f"into a value of lost load of {value:,g} per MWh{dearest}, and no capacity"
    context.log.add("converted", message, *(generator.name for generator in shedding))
    return value
