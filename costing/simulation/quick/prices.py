"""What a MW is worth in each step of a simulated window, by one sweep back through it. Compiled.

Areas that ties with room join form a zone. In each step a zone has one price, in lost load: 1 if it
is short; else the worth of the energy of its stores that are at part load; else nothing. A store
that meets a limit passes the price on to its energy, or shows what more of that limit is worth.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler
from costing.flows import Arcs, inlined, search, send
from costing.load.base import TIE_MW
from costing.simulation import rule
from costing.simulation.rule import Bank, Modes

POWER, ENERGY, CHARGE, INFLOW = range(4)
"""A store's limits. The slope in `INFLOW` is for a given share more of it."""


class Paths(NamedTuple):
    """Operated windows, as [window, step, ...]. The deficits of `states` are net of the stores."""

    states: Floats
    modes: Modes
    stock: Floats
    unserved_mw: Floats
    zones: Ints
    weights: Floats
    firsts: Ints


@compiler(error_model="numpy", nogil=True, _nrt=False)
def _zones(arcs: Arcs, states: Floats, zones: Ints, need: Floats, room: Floats, way: Ints) -> None:
    areas = len(need)
    for index in range(len(states)):
        state, zone = states[index], zones[index]
        for area in range(areas):
            need[area], zone[area] = max(state[area], 0.0), area
        for arc in range(len(room)):
            room[arc] = state[areas + arc]
        search(arcs, need, room, way)
        for area in range(areas):
            send(arcs, need, room, way, area, max(-state[area], 0.0))
        for arc in range(0, len(room), 2):
            one, other = zone[arcs.tail[arc]], zone[arcs.tail[arc + 1]]
            if one != other and min(room[arc], room[arc + 1]) > 10 * TIE_MW:
                for area in range(areas):
                    zone[area] = one if zone[area] == other else zone[area]


def zones_of(arcs: Arcs, states: Floats) -> Ints:
    """One area of its zone for each area, as [window, step, area]."""
    areas = len(arcs.first) - 1
    zones = np.zeros((*states.shape[:2], areas), np.int64)
    if len(arcs.tail):
        scratch = np.zeros(areas), np.zeros(len(arcs.tail)), np.zeros(2 * areas, np.int64)
        _zones(arcs, states.reshape(-1, states.shape[2]), zones.reshape(-1, areas), *scratch)
    return zones


class Found(NamedTuple):
    """What the sweeps add their slopes to. Columns are those of the deficits and the arcs."""

    by_window: Floats
    """Of the system's lost load, as [window, step, column]."""
    by_step: Floats
    """Of each area's, as [area, step of the year, column]."""
    per_limit: Floats
    """Likewise as [area, limit, store]."""


def sweep_back(arcs: Arcs, bank: Bank, paths: Paths, cyclic: bool, found: Found) -> None:
    """Once for each area, through the windows in which it loses load."""
    areas = paths.zones.shape[2]
    scratch = np.zeros((7, max(areas, len(bank.size))))
    for area in range(areas):
        _sweep(arcs, bank, paths, area, cyclic, found, scratch)


@compiler(error_model="numpy", nogil=True, _nrt=False)
def _sweep(
    arcs: Arcs, bank: Bank, paths: Paths, area: int, cyclic: bool, found: Found, scratch: Floats
) -> None:
    (windows, length, areas), stores = paths.zones.shape, len(bank.size)
    worth, debt, price, per_limit = scratch[0], scratch[1], scratch[2], found.per_limit[area]
    for window in range(windows):
        last = -1
        for t in range(length):
            if paths.weights[window, t] * paths.unserved_mw[window, t, area]:
                last = length - 1 if cyclic else t
        for i in range(stores):
            worth[i] = debt[i] = 0.0
        # A cycle takes one lap to find what its last charge is worth.
        for lap in range(1 - cyclic, 2):
            for t in range(last, -1, -1):
                step = (paths.firsts[window] + t) % len(bank.dawn)
                _set_prices(bank, paths, window, t, area, scratch)
                for each in range(lap * areas):
                    found.by_window[window, t, each] += price[each]
                    found.by_step[area, step, each] += price[each]
                for arc in range(lap * len(arcs.tail)):
                    start, end, zone = arcs.tail[arc], arcs.tail[arc ^ 1], paths.zones[window, t]
                    if zone[start] != zone[end] and price[end] > price[start]:
                        found.by_window[window, t, areas + arc] += price[start] - price[end]
                        found.by_step[area, step, areas + arc] += price[start] - price[end]
                for i in range(stores):
                    up, mode = lap * paths.states[window, t, i - stores], paths.modes[window, t, i]
                    own = price[bank.area[i]]
                    if mode == rule.GIVING or mode == rule.TAKING:
                        # More power leaves it fewer hours, so it gives less or takes more.
                        gain = lap * (_kept(bank, i, mode, worth[i], debt[i]) - own)
                        per_limit[POWER, i] -= gain * paths.stock[window, t, i] / bank.rating[i]
                    _back(bank, i, mode, own, up, per_limit, scratch)
                    per_limit[INFLOW, i] -= up * worth[i] * bank.inflow[step, i]
                    if bank.turn[i] == rule.RESPONSE and bank.dawn[step]:
                        per_limit[ENERGY, i] -= up * worth[i]
                        worth[i] = 0.0
        for i in range(0 if cyclic else stores):
            per_limit[ENERGY, i] -= paths.states[window, 0, i - stores] * worth[i]


@inlined
def _set_prices(bank: Bank, paths: Paths, window: int, t: int, area: int, scratch: Floats) -> None:
    """A MW goes to the areas that are short by their deficits, or to stores by their ratings."""
    worth, debt, price = scratch[0], scratch[1], scratch[2]
    kept, rated, short, lacking = scratch[3], scratch[4], scratch[5], scratch[6]
    zone, modes = paths.zones[window, t], paths.modes[window, t]
    unserved_mw = paths.unserved_mw[window, t]
    for each in range(len(zone)):
        kept[each] = rated[each] = short[each] = lacking[each] = 0.0
    for each in range(len(zone)):
        if unserved_mw[each] > TIE_MW:
            short[zone[each]] += unserved_mw[each]
            lacking[zone[each]] += paths.states[window, t, each]
    for i in range(len(modes)):
        mode, own = modes[i] % rule.SPILLED, zone[bank.area[i]]
        if mode == rule.GIVING or mode == rule.TAKING:
            value = _kept(bank, i, mode, worth[i] * (mode == modes[i]), debt[i])
            kept[own], rated[own] = kept[own] + bank.rating[i] * value, rated[own] + bank.rating[i]
    for each in range(len(zone)):
        own = zone[each]
        if short[own]:
            # An area that is short keeps the share of its own MW that help does not cover.
            keeps = short[own] / lacking[own] * (unserved_mw[each] > TIE_MW)
            shared = unserved_mw[area] / short[own] * (zone[area] == own)
            price[each] = paths.weights[window, t] * (keeps * (each == area) + (1 - keeps) * shared)
        else:
            price[each] = kept[own] / rated[own] if rated[own] else 0.0


@inlined
def _kept(bank: Bank, i: int, mode: int, worth: float, debt: float) -> float:
    """The worth of a MW that a store at part load need not give, or may take."""
    if mode == rule.GIVING:
        return float(worth + bank.payback[i] * debt)
    return debt if bank.turn[i] == rule.RESPONSE else float(bank.efficiency[i] * worth)


@inlined
def _back(
    bank: Bank, i: int, mode: int, price: float, up: float, per_limit: Floats, scratch: Floats
) -> None:
    """Take the worth of a store's energy, and the cost of its debt, back through one step."""
    worth, debt, responds = scratch[0], scratch[1], bank.turn[i] == rule.RESPONSE
    if mode == rule.OVERDUE:
        worth[i] += bank.payback[i] * (debt[i] - price)
        debt[i] = price
        return
    if mode >= rule.SPILLED:
        per_limit[ENERGY, i] -= up * worth[i]
        worth[i], mode = 0.0, mode - rule.SPILLED
    given = price - bank.payback[i] * debt[i]
    if mode == rule.AT_POWER:
        per_limit[POWER, i] -= up * (given - worth[i])
    elif mode == rule.GIVING or mode == rule.EMPTIED:
        worth[i] = given
    elif mode == rule.AT_CHARGE:
        gain = debt[i] if responds else bank.efficiency[i] * worth[i]
        per_limit[CHARGE, i] -= up * (gain - price)
    elif mode != rule.IDLE and responds:
        debt[i] = price
    elif mode == rule.TAKING:
        worth[i] += price - bank.efficiency[i] * worth[i]
    elif mode == rule.FILLED:
        per_limit[ENERGY, i] -= up * (worth[i] - price / bank.efficiency[i])
        worth[i] = price / bank.efficiency[i]
