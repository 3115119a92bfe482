"""Frequency and duration: how often load is lost, for how long, and how often units start."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from costing.analytic.dispatch import Dispatch
from costing.analytic.operate import Operation, operate, operation_of
from costing.analytic.reliability import indices_of
from costing.analytic.run import Blend
from costing.arrays import Bools, Floats
from costing.indices.events.capacity import MarkovFleet, repairs_per_hour
from costing.indices.events.counting import count_events
from costing.indices.events.history import History
from costing.load.year import HourlyLoad
from costing.methods.exact import Exact
from costing.resources.order import Loading
from costing.resources.unit import Unit
from costing.results import Frequency, no_frequency
from costing.system import System
from costing.wording import listed


def frequency(system: System) -> Frequency:
    """Loss-of-load events a year, their mean duration, and the starts of one unit of each row.

    Only thermal and hydro units in service have starts.
    """
    return _unknown(system) or frequency_of(operation_of(system, Exact()))


def frequency_of(operation: Operation) -> Frequency:
    """The same, for a system that has been operated already, by the exact method."""
    blend, reacting = operation.blend, operation.reacting
    system = blend.main.system
    if unknown := _unknown(system):
        return unknown
    lolf, starts = _events(blend)
    if system.risk_apart:
        blend, reacting = (risky := operation_of(system.at_risk, Exact())).blend, risky.reacting
        system, lolf = system.at_risk, _events(blend)[0]
    dry = any(dispatch.binding.spent[:, :, -1].any() for dispatch in blend.main.dispatches)
    if reacting:
        dry, hours_short = reacting.short_of_water, reacting.lole_hours
        lolf = reacting.events(lambda: _events(operate(_never_empty(system), Exact()))[0])
    else:
        hours_short = indices_of(blend).lole_hours
    each = tuple(
        max(float(total), 0.0) / unit.count if unit.count and unit.dispatchable else None
        for unit, total in zip(system.units, starts, strict=True)
    )
    if dry:
        reason = (
            "Hydro runs short of water, so when load is lost depends on when the water is used; "
            "the simulation method counts those events."
        )
        each = tuple(
            None if u.resource.water else n for u, n in zip(system.units, each, strict=True)
        )
        return Frequency(lolf=None, mean_duration_hours=None, starts=each, reason=reason)
    if lolf <= 1e-12 * hours_short:
        reason = f"Load is {'always' if hours_short else 'never'} lost, so no event has a duration."
        return Frequency(lolf=0.0, mean_duration_hours=None, starts=each, reason=reason)
    return Frequency(lolf=lolf, mean_duration_hours=hours_short / lolf, starts=each)


def _never_empty(system: System) -> System:
    """With each store as a generator of its power, and hydro with all the water that it needs."""
    units = [
        replace(unit, kind="thermal")
        if row in system.waters
        else Unit(
            unit.name,
            unit.capacity_mw,
            unit.forced_outage_rate,
            count=unit.count,
            mttr_hours=unit.mttr_hours,
        )
        if row in system.stores
        else unit
        for row, unit in enumerate(system.units)
    ]
    return replace(system, units=units, co2_limit_t=None)


def _events(blend: Blend) -> tuple[float, Floats]:
    """Loss-of-load events a year, and the starts of each row, under the stores' schedule."""
    system = blend.main.system
    in_service = system.counts - system.units_out
    histories = [History(system, demand) for demand in blend.main.demands]
    peak_mw = max(history.net.load.peak_mw for history in histories)
    lolf = 0.0
    starts = np.zeros(len(system.units))
    for share, run in blend.runs:
        alike = defaultdict(list)
        for dispatch, history in zip(run.dispatches, histories, strict=True):
            for order, periods in _orders(dispatch, len(in_service)).items():
                alike[order, tuple(periods)].append(history)
        for (order, counted), cases in alike.items():
            fleet = MarkovFleet(system.units, order, peak_mw)
            events = count_events(fleet, cases, in_service, np.array(counted))
            lolf += share * events.losses
            starts += share * events.starts
    return lolf, starts


def _unknown(system: System) -> Frequency | None:
    reason = _what_is_missing(system)
    return no_frequency(len(system.units), reason) if reason else None


def _what_is_missing(system: System) -> str | None:
    if system.networked:
        return "With areas, only the simulation method counts loss-of-load events."
    if not isinstance(system.load, HourlyLoad):
        return "Frequency and duration need the load in time order; a duration curve has none."
    if system.weather:
        return "Outages follow the weather here, and only the simulation method counts such events."
    names = [unit.name for unit in system.units if unit.count and repairs_per_hour(unit) is None]
    if not names:
        return None
    return f"Frequency and duration need repair times; give mttr_hours for {listed(names)}."


def _orders(dispatch: Dispatch, periods: int) -> dict[tuple[Loading, ...], Bools]:
    """The periods in which each order holds. Hydro waits for the first level it has water for."""
    orders: dict[tuple[Loading, ...], Bools] = defaultdict(
        lambda: np.zeros(periods, dtype=np.bool_)
    )
    for piece, season in zip(dispatch.slices, dispatch.season_of, strict=True):
        rank = list(map(float, range(len(dispatch.order))))
        for bit, reservoir in enumerate(dispatch.reservoirs):
            left_out = dispatch.binding.left_out[season].tolist()
            short = [level for level, chosen in enumerate(left_out) if chosen >> bit & 1]
            rank[reservoir.place] = max(reservoir.place, max(short, default=-1) + 0.5)
        order = tuple(dispatch.order[place] for place in np.argsort(rank, kind="stable"))
        orders[order][list(piece.span.periods or range(periods))] = True
    return orders
