"""The load, and a stage for each investment period with its CO2 limit."""

from collections.abc import Iterator
from itertools import product
from math import isnan

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER, BOTH_HIGH, BOTH_LOW, COST_HIGH, COST_LOW
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.network import Network
from scenarios.importers.pypsa.snapshots import Period
from scenarios.schema.tables import Stage

_SAME_SHAPE = 1e-3
"""The share of its peak by which a stage's load may miss its period's without a warning."""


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


def stages(context: Context) -> Iterator[Stage]:
    """A row for each period, and for each area that has load in the first."""
    limits_t = _co2_limits_t(context)
    for period, (area, mw) in product(context.network.snapshots.periods, context.loads_mw.items()):
        if mw[context.period.rows].any():
            own = _load(context, mw, period)
            yield Stage(
                year=period.year, area=area or None, co2_limit_t=limits_t.get(period.year), **own
            )
        elif mw[period.rows].any():
            cause = "an area that has no load in the first period has no p_set in any"
            context.log.warn(cause, BOTH_LOW, area)


def _load(context: Context, load_mw: Floats, period: Period) -> dict[str, float]:
    """Every stage has the first period's load shape, brought to its own peak and energy."""
    base, own = (load_mw[rows] for rows in (context.period.rows, period.rows))
    if not own.any():
        return {"peak_mw": limits.LEAST_MW}
    columns = {"peak_mw": float(own.max())}
    base, stretch = base / base.max(), 1.0
    drop, own_drop = 1 - base.mean(), 1 - own.mean() / own.max()
    if not np.isclose(drop, own_drop) and 0 < own_drop * (1 - base.min()) <= drop > 0:
        columns["energy_mwh"] = float(own.mean()) * context.period.year_hours
        stretch = own_drop / drop
    missed = 1 - (1 - base) * stretch - load_mw[period.study_rows] / own.max()
    if np.abs(missed).max() > _SAME_SHAPE:
        cause = f"the loads' p_set has the shape of {context.period.year} in every stage"
        context.log.warn(cause, BOTH_EITHER, str(period.year))
    if len(period.rows) != len(base) or period.step_minutes != context.period.step_minutes:
        cause = f"snapshots are fitted to the steps that the weights of {context.period.year} give"
        context.log.warn(cause, BOTH_EITHER, str(period.year))
    return columns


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
