"""The load, and a stage for each investment period with its CO2 limit."""

from itertools import product
from math import isnan

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER, BOTH_HIGH, COST_HIGH, COST_LOW
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.network import Network
from scenarios.importers.rows import Rows


def demand_mw(network: Network, buses: Buses, log: Log) -> dict[str, Floats]:
    """The electric loads of each area together, at each snapshot."""
    loads = [load for load in network["loads"] if buses.is_electric(load)]
    loads_mw = {
        area: _total_mw(network, [load for load in loads if buses.area(load) == area], log)
        for area in dict.fromkeys(buses.areas.values()) or [""]
    }
    for period in network.snapshots.periods:
        if not any(mw[period.rows].any() for mw in loads_mw.values()):
            message = "the electric buses have no load in some period; give a load a p_set"
            raise InputError(Problem(message, network.files.stems.get("loads", "loads")))
    return loads_mw


def _total_mw(network: Network, loads: list[Asset], log: Log) -> Floats:
    total_mw = np.zeros(network.snapshots.count)
    for load in loads:
        series = load.series("p_set")
        total_mw -= load.number("sign") * (load.number("p_set") if series is None else series)
    names = [load.name for load in loads]
    if len(names) > 1:
        log.add("merged", "into the load of their node, the loads", *names)
    if negative := np.count_nonzero(total_mw < 0):
        cause = (
            f"the loads' p_set comes to less than 0 in {negative:,} snapshots, and is taken as 0"
        )
        log.warn(cause, BOTH_HIGH, *names)
    return np.maximum(total_mw, 0.0)


def honour_loads(context: Context) -> None:
    for load in context.network["loads"]:
        load.used = context.buses.is_electric(load)
        load.honour("p_set", "sign")


def add_stages(context: Context, rows: Rows) -> None:
    """A row for each period, and for each area that has load in the first."""
    limits_t, first = _co2_limits_t(context), context.period
    for period, (area, mw) in product(context.network.snapshots.periods, context.loads_mw.items()):
        year, own_mw = period.year, mw[period.rows]
        rows.add_stage(year, area, mw[first.rows], own_mw, first.year_hours, limits_t.get(year))
        if len(period.rows) != len(first.rows) or period.step_minutes != first.step_minutes:
            cause = f"snapshots are fitted to the steps that the weights of {first.year} give"
            context.log.warn(cause, BOTH_EITHER, str(year))


def _co2_limits_t(context: Context) -> dict[int, float]:
    """For one year of each stage. PyPSA's limit is on all the years that it covers."""
    limits_t: dict[int, float] = {}
    log = context.log
    for constraint in context.network["global_constraints"]:
        kind, name = (
            (constraint.text("type"), constraint.text("carrier_attribute")),
            constraint.name,
        )
        year, constant = constraint.number("investment_period"), constraint.number("constant")
        periods = [p for p in context.network.snapshots.periods if isnan(year) or p.year == year]
        hours = sum(period.years * period.generator_hours for period in periods)
        if not hours:
            log.add("left out", "global constraints on no period of the network", name)
        elif kind != ("primary_energy", "co2_emissions"):
            what = f"global constraints of type {kind[0]} on {kind[1]} are left out"
            log.warn(what, COST_LOW, name)
        elif constraint.text("sense") == ">=" or constant < 0:
            log.warn("a floor on CO2, or a limit below 0, is left out", COST_LOW, name)
        else:
            if constraint.text("sense") != "<=":
                log.warn("a CO2 constraint of sense == is an upper limit", COST_LOW, name)
            if len(periods) > 1:
                log.warn("a CO2 budget for several periods is spread evenly", COST_HIGH, name)
            for period in periods:
                limit_t = constant * period.year_hours / hours
                limits_t[period.year] = min(limit_t, limits_t.get(period.year, limit_t))
    return limits_t
