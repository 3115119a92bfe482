"""What a MW is worth in each step of a simulated window, by one sweep back through it. Compiled.

Areas that ties with room join form a zone. In each step a zone has one price, in lost load: 1 if it
is short; else the worth of the energy of its stores that are at part load; else nothing. A store
that meets a limit passes the price on to its energy, or shows what more of that limit is worth.
Where ties lose power, each area has that price times a factor, which falls upstream.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.compiling import inlined, kernel, records
from costing.flows import Arcs, Flow, search, send
from costing.load.base import TIE_MW
from costing.simulation import rule
from costing.simulation.rule import Bank, Modes, Stores, StoreState, stores_of

POWER, ENERGY, CHARGE, INFLOW = range(4)
"""A store's limits. The slope in `INFLOW` is for a given share more of it."""


class Paths(NamedTuple):
    """Operated windows, as [window, step, ...]. The deficits of `states` are net of the stores."""

    states: Floats
    modes: Modes
    stock: Floats
    unserved_mw: Floats
    zones: Ints
    factors: Floats
    weights: Floats
    firsts: Ints


@kernel
def _zones(arcs: Arcs, flow: Flow, states: Floats, zones: Ints, factors: Floats) -> None:
    need, _, room, way = flow
    areas = len(need)
    for index in range(len(states)):
        state, zone, factor = states[index], zones[index], factors[index]
        for area in range(areas):
            need[area], zone[area] = max(state[area], 0.0), area
        for arc in range(len(room)):
            room[arc] = state[areas + arc]
        search(arcs, need, room, way)
        for area in range(areas):
            send(arcs, need, room, way, area, max(-state[area], 0.0))
        for arc in range(len(room)):
            zone[areas + arc] = room[arc] <= 10 * TIE_MW
        for arc in range(0, len(room), 2):
            start, end = arcs.tail[arc], arcs.tail[arc + 1]
            one, other = zone[start], zone[end]
            # A lossy link that carries nothing has room one way only.
            ready = len(arcs.toll) > 0 and way[start] == arc
            if one != other and (ready or min(room[arc], room[arc + 1]) > 10 * TIE_MW):
                scale = factor[start] / (arcs.gain[arc] * factor[end])
                for area in range(areas):
                    if zone[area] == other:
                        zone[area], factor[area] = one, scale * factor[area]


def zones_of(arcs: Arcs, states: Floats) -> tuple[Ints, Floats]:
    """One area of its zone for each area, and its factor, as [window, step, area].

    The first goes on with a column for each arc, which is 1 where that is full.
    """
    areas = len(arcs.first) - 1
    zones = np.zeros((*states.shape[:2], areas + len(arcs.tail)), np.int64)
    factors = np.ones((*states.shape[:2], areas))
    if len(arcs.tail):
        found = zones.reshape(-1, zones.shape[2]), factors.reshape(-1, areas)
        _zones(arcs, Flow.on(arcs), states.reshape(-1, states.shape[2]), *found)
    return zones, factors


class Found(NamedTuple):
    """What the sweeps add their slopes to. Columns are those of the deficits and the arcs."""

    by_window: Floats
    """Of the system's lost load, as [window, step, column]."""
    by_step: Floats
    """Of each area's, as [area, step of the year, column]."""
    per_limit: Floats
    """Likewise as [area, limit, store]."""


class _Worth:
    """The lost load that a store's energy saves and that its debt costs, and its slopes so far."""

    energy: float
    debt: float
    per_power: float
    per_energy: float
    per_charge: float
    per_inflow: float


class _Area:
    """An area's price in a step, and the sums over the zone that it stands for."""

    price: float
    factor: float
    factor_if_short: float
    kept: float
    rated: float
    short: float
    lacking: float


def sweep_back(arcs: Arcs, bank: Bank, paths: Paths, cyclic: bool, found: Found) -> None:
    """Once for each area, through the windows in which it loses load."""
    stores, areas = stores_of(bank), records(_Area, paths.factors.shape[2])
    for area in range(len(areas)):
        lost = paths.weights * paths.unserved_mw[..., area] != 0
        ends = lost.any(axis=1) * (lost.shape[1] - (0 if cyclic else lost[:, ::-1].argmax(axis=1)))
        worths, slopes = records(_Worth, len(stores)), (found.by_window, found.by_step[area])
        fleet = stores, worths, areas, bank.inflow, bank.dawn
        _sweep(arcs.tail, arcs.gain, *fleet, paths, ends, area, cyclic, *slopes)
        found.per_limit[area] += np.asarray(worths).view(np.float64).reshape(-1, 6)[:, 2:].T


@kernel
def _sweep(
    tail: Ints,
    gain: Floats,
    stores: Stores,
    worths: Sequence[_Worth],
    areas: Sequence[_Area],
    inflow: Floats,
    dawn: Bools,
    paths: Paths,
    ends: Ints,
    area: int,
    cyclic: bool,
    by_window: Floats,
    by_step: Floats,
) -> None:
    states, modes, stock, unserved_mw, zones, factors, weights, firsts = paths
    for window in range(len(ends)):
        for i in range(len(stores)):
            worths[i].energy = worths[i].debt = 0.0
        # A cycle takes one lap to find what its last charge is worth.
        for lap in range(1 - cyclic, 2):
            for t in range(ends[window] - 1, -1, -1):
                step, zone = (firsts[window] + t) % len(dawn), zones[window, t]
                state, mode = states[window, t], modes[window, t]
                for each in range(len(areas)):
                    areas[each].factor = factors[window, t, each]
                _add_up_zones(stores, worths, areas, zone, mode, unserved_mw[window, t], state)
                _set_prices(areas, zone, unserved_mw[window, t], area, weights[window, t])
                for column in range(lap * (len(areas) + len(tail))):
                    slope = _slope(tail, gain, areas, zone, column)
                    by_window[window, t, column] += slope
                    by_step[step, column] += slope
                for i in range(len(stores)):
                    x, worth, up = stores[i], worths[i], lap * state[i - len(stores)]
                    _back(x, worth, mode[i], areas[x.area].price, up, lap * stock[window, t, i])
                    worth.per_inflow -= up * worth.energy * inflow[step, i]
                    worth.energy *= x.kept
                    if x.turn == rule.RESPONSE and dawn[step]:
                        worth.per_energy, worth.energy = worth.per_energy - up * worth.energy, 0.0
        for i in range(0 if cyclic else len(stores)):
            worths[i].per_energy -= states[window, 0, i - len(stores)] * worths[i].energy


@inlined
def _add_up_zones(
    stores: Stores,
    worths: Sequence[_Worth],
    areas: Sequence[_Area],
    zone: Ints,
    modes: Modes,
    unserved_mw: Floats,
    deficit_mw: Floats,
) -> None:
    """The areas that are short in each zone, and its stores that are at part load."""
    for each in range(len(areas)):
        own = areas[each]
        own.kept = own.rated = own.short = own.lacking = 0.0
    for each in range(len(areas)):
        if unserved_mw[each] > TIE_MW:
            own = areas[zone[each]]
            own.short, own.lacking = own.short + unserved_mw[each], own.lacking + deficit_mw[each]
            own.factor_if_short = areas[each].factor
    for i in range(len(stores)):
        x, mode = stores[i], modes[i] % rule.SPILLED
        if mode == rule.GIVING or mode == rule.TAKING:
            value = _kept(x, mode, worths[i].energy * (mode == modes[i]), worths[i].debt)
            own = areas[zone[x.area]]
            own.kept += x.rating * value
            own.rated += x.rating * areas[x.area].factor


@inlined
def _set_prices(
    areas: Sequence[_Area], zone: Ints, unserved_mw: Floats, area: int, weight: float
) -> None:
    """A MW goes to the areas that are short by their deficits, or to stores by their ratings."""
    for each in range(len(areas)):
        own, factor = areas[zone[each]], areas[each].factor
        if own.short:
            # An area that is short keeps the share of its own MW that help does not cover.
            keeps = own.short / own.lacking * (unserved_mw[each] > TIE_MW)
            shared = unserved_mw[area] / own.short * (zone[area] == zone[each])
            share = keeps * (each == area) + (1 - keeps) * shared
            areas[each].price = weight * share * factor / own.factor_if_short
        else:
            areas[each].price = factor * own.kept / own.rated if own.rated else 0.0


@inlined
def _slope(tail: Ints, gain: Floats, areas: Sequence[_Area], zone: Ints, column: int) -> float:
    """Of lost load in an area's deficit, or in what an arc can carry."""
    if column < len(areas):
        return areas[column].price
    arc = column - len(areas)
    start, end = areas[tail[arc]], areas[tail[arc ^ 1]]
    apart = zone[tail[arc]] != zone[tail[arc ^ 1]] or start.factor < gain[arc] * end.factor - 1e-9
    slope: float = min(start.price - gain[arc] * end.price, 0.0)
    return slope if apart and zone[column] else 0.0


@inlined
def _kept(x: StoreState, mode: int, energy: float, debt: float) -> float:
    """The worth of a MW that a store at part load need not give, or may take."""
    if mode == rule.GIVING:
        return energy + x.payback * debt
    return debt if x.turn == rule.RESPONSE else x.efficiency * energy


@inlined
def _back(x: StoreState, worth: _Worth, mode: int, price: float, up: float, stock: float) -> None:
    """Take the worth of a store's energy, and the cost of its debt, back through one step."""
    responds, did = x.turn == rule.RESPONSE, mode % rule.SPILLED
    if mode == rule.GIVING or mode == rule.TAKING:
        # More power leaves it fewer hours, so it gives less or takes more.
        worth.per_power -= (_kept(x, did, worth.energy, worth.debt) - price) * stock / x.rating
    if mode == rule.OVERDUE:
        worth.energy, worth.debt = worth.energy + x.payback * (worth.debt - price), price
    elif mode >= rule.SPILLED:
        worth.per_energy, worth.energy = worth.per_energy - up * worth.energy, 0.0
    given = price - x.payback * worth.debt
    if did == rule.AT_POWER:
        worth.per_power -= up * (given - worth.energy)
    elif did == rule.GIVING or did == rule.EMPTIED:
        worth.energy = given
    elif did == rule.AT_CHARGE:
        worth.per_charge -= up * ((worth.debt if responds else x.efficiency * worth.energy) - price)
    elif did != rule.IDLE and responds:
        worth.debt = price
    elif did == rule.TAKING:
        worth.energy += price - x.efficiency * worth.energy
    elif did == rule.FILLED:
        worth.per_energy -= up * (worth.energy - price / x.efficiency)
        worth.energy = price / x.efficiency
