"""A PyPSA network as a study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER, COST_EITHER
from scenarios.importers.imported import Imported, Log
from scenarios.importers.pypsa import money
from scenarios.importers.pypsa.assumptions import Assumptions, Options, read_carriers
from scenarios.importers.pypsa.audit import audit_files, audit_period
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.candidates import add_candidate
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, honour_size
from scenarios.importers.pypsa.dispatch import settle_dispatch
from scenarios.importers.pypsa.fleet import LEAST_MW, Dated, add_standing
from scenarios.importers.pypsa.generators import generator_designs, lost_load_value, shedding_among
from scenarios.importers.pypsa.links import link_designs
from scenarios.importers.pypsa.network import open_network
from scenarios.importers.pypsa.stages import add_stages, demand_mw, honour_loads
from scenarios.importers.pypsa.storage import storage_designs
from scenarios.importers.pypsa.transmission import tie_designs
from scenarios.importers.rows import Rows
from scenarios.importers.source import FileOrFrame, in_row
from scenarios.schema.settings import Costing, Economics, Reliability
from scenarios.schema.study import Study
from scenarios.writing import AnyPath


def import_pypsa(
    source: AnyPath,
    *,
    carriers: "FileOrFrame | None" = None,
    unit_mw: float | None = None,
    lifetime_years: int | None = None,
    storage_hours: float | None = None,
    lole_hours: float | None = None,
    value_of_lost_load: float | None = None,
    discount_rate: float | None = None,
    solved: bool = False,
    areas: "bool | FileOrFrame" = False,
) -> Imported:
    """The study in a network's `.nc` file, or in a folder of its CSV files.

    `carriers` is a table of what PyPSA does not hold: unit sizes, lifetimes and outage rates.
    `unit_mw`, `lifetime_years` and `storage_hours` serve the candidates that still lack them.
    With no size a candidate is divisible, and with no duration a plan sizes its energy. With
    `solved`, extendable assets stand at their optimised size and there are no candidates.

    The network is one node unless `areas` is True, for an area at each electric bus; or names a
    column of the buses, or a file with the columns `bus` and `area`, by which to group them.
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
    log = Log()
    assumptions = Assumptions([] if carriers is None else read_carriers(carriers, log), options)
    with open_network(Path(source), log) as network:
        buses, first = Buses(network, areas, log), network.snapshots.periods[0]
        loads_mw = demand_mw(network, buses, log)
        study = _study(Context(network, buses, first, loads_mw, options, assumptions, log))
        audit_files(network, log)
    assumptions.note_unused(log)
    return Imported(study, log.notes(), "Imported from a PyPSA network.")


def _study(context: Context) -> Study:
    """`context` is that of the first period."""
    histories, lost_load = _plants(context)
    if context.options.solved:
        _require_solution(histories)
    rate, rows = money.discount_rate(context), Rows(context.log)
    for history in histories:
        _add(history, rate, rows)
    add_stages(context, rows)
    lole_hours = _reliability_limit(context, rows, lost_load)
    context.log.add("assumed", "the currency is EUR, which is only a label")
    end_year = context.network.snapshots.periods[-1].end_year - 1
    return rows.study(
        name=context.network.name,
        currency="EUR",
        economics=Economics(discount_rate=rate, value_of_lost_load=lost_load, end_year=end_year),
        reliability=Reliability(lole_hours=lole_hours),
        costing=rows.with_foresight() if lole_hours is None else Costing(),
        load=context.load,
    )


def _plants(first: Context) -> tuple[list[list[Dated]], float | None]:
    """The design of each plant and tie in each of its periods, and the value of lost load."""
    generators = [g for g in first.network["generators"] if first.buses.is_electric(g)]
    shedding = shedding_among(first, generators)
    generators = [generator for generator in generators if generator not in shedding]
    histories: dict[tuple[str, Asset], list[Dated]] = {}
    values = []
    for period in first.network.snapshots.periods:
        context = replace(first, period=period)
        designs = [
            *generator_designs(context, generators),
            *storage_designs(context),
            *link_designs(context),
        ]
        for design in designs:
            _place(context, design)
        for design in (*designs, *tie_designs(context)):
            histories.setdefault((design.name, design.assets[0]), []).append(Dated(context, design))
            for asset in design.assets:
                honour_size(asset)
        values.append(lost_load_value(context, shedding))
        honour_loads(context)
        settle_dispatch(context, designs, values[0])
        audit_period(context)
    names = [generator.name for generator in shedding]
    if names and first.options.value_of_lost_load is None:
        message = f"into a value of lost load of {values[0]:,g} per MWh, and no capacity"
        first.log.add("converted", message, *names)
    if len(set(values)) > 1:
        cause = "load shedding keeps the marginal_cost of the first period"
        first.log.warn(cause, COST_EITHER, *names)
    return list(histories.values()), values[0]


def _place(context: Context, design: Design) -> None:
    """In the area that it feeds."""
    areas = (context.buses.area(a, bus) for a in design.assets for bus in ("bus", "bus0", "bus1"))
    if named := list(dict.fromkeys(filter(None, areas))):
        design.fields["area"] = named[0]
    if len(named) > 1:
        cause = "a store charges in the area that it feeds, whatever the bus of its link in"
        context.log.warn(cause, BOTH_EITHER, design.name)


def _add(history: Sequence[Dated], rate: float, rows: Rows) -> None:
    context, design = history[0]
    sizes_mw = (own.size_mw(context.options.solved).most + own.export_mw for _, own in history)
    if max(sizes_mw) < LEAST_MW:
        context.log.add("left out", "plants and ties of no capacity", design.name)
    try:
        add_standing(history, rows)
        add_candidate(history, rate, rows)
    except InputError as error:
        raise in_row(error, design.assets[0].component.table, design.assets[0].at) from None


def _require_solution(histories: Sequence[Sequence[Dated]]) -> None:
    assets = [asset for history in histories for asset in history[0].design.assets]
    extendable = [asset for asset in assets if asset.nominal("_extendable")]
    if extendable and not any(asset.nominal("_opt") for asset in assets):
        raise InputError("the network has no p_nom_opt; export it once solved, or drop --solved")


def _reliability_limit(context: Context, rows: Rows, lost_load: float | None) -> float | None:
    """In hours a year. It refuses the import for all that the network and the user leave open."""
    problems, hours = list(context.assumptions.problems()), context.options.lole_hours
    if (problems or rows.of("candidates", "tie_candidates")) and hours is None:
        if lost_load is not None:
            message = "there is no reliability limit, so only the value of lost load sets the risk"
            context.log.add("warning", f"{message}; give --lole-hours")
        elif problems or rows.can_fail:
            message = "the network has no load shedding and no reliability limit to plan"
            problems.append(Problem(f"{message}; give --lole-hours or --value-of-lost-load"))
        else:
            hours = 0.0
            message = "a LOLE limit of 0, as PyPSA serves all load; relax it once plants can fail"
            context.log.add("assumed", message)
    if problems:
        raise InputError(problems)
    return hours
