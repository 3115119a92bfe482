"""Dispatch across ties, step by step. Compiled. A state is one step of one year of a batch."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiled_in_place, compiler
from costing.flows import NOWHERE, Arcs, search, send, settle, turn_round
from costing.load.base import TIE_MW

_compiled = compiler(error_model="numpy", nogil=True)


class Lines(NamedTuple):
    """Each tie's forward arc, what one line carries each way, and lines up as [tie, state]."""

    arc: Ints
    mw: Floats
    up: Floats


class Offers(NamedTuple):
    """In merit order, with `mw` as [offer, state]. Those of one tier cost the same."""

    tier: Ints
    area: Ints
    mw: Floats


@compiled_in_place
def add_levels(total_mw: Floats, edges: Ints, mw: Floats, shape: Floats) -> None:
    """Add `Levels` to a [year, step] array."""
    for spell in range(len(mw)):
        year, first = divmod(edges[spell], len(shape))
        steps = slice(first, first + edges[spell + 1] - edges[spell])
        total, share = total_mw[year, steps], shape[steps]
        for t in range(len(share)):
            total[t] += mw[spell] * share[t]


@compiled_in_place
def book_levels(
    left: Floats, edges: Ints, mw: Floats, shape: Floats, pro_rata: bool, sums: Floats
) -> None:
    """Add what `Levels` offer and give to `sums[2, year]`.

    They give the share `left[year, step]` of their offer, or else all they can of that many MW.
    """
    for spell in range(len(mw)):
        year, first = divmod(edges[spell], len(shape))
        steps = slice(first, first + edges[spell + 1] - edges[spell])
        wanted, share, level = left[year, steps], shape[steps], mw[spell]
        offered = given = 0.0
        if pro_rata:
            for t in range(len(share)):
                offered += level * share[t]
                given += level * share[t] * wanted[t]
        else:
            for t in range(len(share)):
                output = wanted[t] if wanted[t] < level * share[t] else level * share[t]
                wanted[t] -= output
                given += output
        sums[0, year] += offered
        sums[1, year] += given


@_compiled
def felt(arcs: Arcs, deficit_mw: Floats, limit_mw: Floats, area: int, most_mw: float) -> Floats:
    """For each state, the shortfall that an area can reach, or less the spare that can reach it."""
    areas, states = deficit_mw.shape
    found, need, spare = np.empty(states), np.zeros(areas), np.zeros(areas)
    room, way = np.zeros(limit_mw.shape[1]), np.zeros(2 * areas + 1, np.int64)
    for state in range(states):
        asked = size = 0.0
        for other in range(areas):
            asked += max(deficit_mw[other, state], 0.0)
            size += abs(deficit_mw[other, state])
        if asked == 0 and deficit_mw[area, state] < -most_mw:
            found[state] = -most_mw
            continue
        settle(arcs, deficit_mw, limit_mw, state, need, spare, room, way)
        if way[area] != NOWHERE:
            found[state] = size - send(arcs, need, room, way, area, size)
        else:
            turn_round(arcs, spare, room, way)
            found[state] = send(arcs, spare, room, way, area, min(size, most_mw))
            found[state] -= min(size, most_mw)
    return found


@_compiled
def dispatch(arcs: Arcs, offers: Offers, load_mw: Floats, limit_mw: Floats) -> tuple[Ints, Floats]:
    """Serve the load at least cost, and leave in `offers.mw` what each gives.

    The load and the results are [area, state]. They are the tier, from 1, that serves an area's
    last MW, with lost load after them all; and the load less the area's own output.
    """
    areas, states = load_mw.shape
    marginal, deficit_mw = np.zeros((areas, states), np.int64), load_mw.copy()
    need, spare = np.zeros(areas), np.zeros(areas)
    room, way = np.zeros(limit_mw.shape[1]), np.zeros(2 * areas + 1, np.int64)
    for state in range(states):
        settle(arcs, load_mw, limit_mw, state, need, spare, room, way)
        first = tier = 0
        while True:
            tier, last, met, wanted = tier + 1, first, False, False
            for area in range(areas):
                if way[area] != NOWHERE:
                    marginal[area, state], wanted = tier, True
            if first == len(offers.tier) or not wanted:
                break
            # Each offer of a tier serves its own area, and then sends on what falls below 0.
            while last < len(offers.tier) and offers.tier[last] == offers.tier[first]:
                area, mw = offers.area[last], offers.mw[last, state]
                met = met or TIE_MW < need[area] <= mw + TIE_MW
                need[area], last = need[area] - mw, last + 1
            if met:
                search(arcs, need, room, way)
            for offer in range(first, last):
                area = offers.area[offer]
                if need[area] < 0:
                    left, need[area] = -need[area], 0.0
                    offers.mw[offer, state] -= send(arcs, need, room, way, area, left)
                deficit_mw[area, state] -= offers.mw[offer, state]
            first = last
        for offer in range(first, len(offers.tier)):
            offers.mw[offer, state] = 0.0
    return marginal, deficit_mw


@_compiled
def tie_use(
    arcs: Arcs,
    lines: Lines,
    import_mw: Floats,
    limit_mw: Floats,
    marginal: Ints,
    costs: Floats,
    steps: int,
) -> Floats:
    """MW forward, MW back and steps congested as [year, 3, tie], given the cost of each tier.

    Power takes the fewest ties that it can, and parallel lines share it by their capacities.
    """
    areas, states = import_mw.shape
    use = np.zeros((states // steps, 3, len(lines.arc)))
    need, spare = np.zeros(areas), np.zeros(areas)
    room, way = np.zeros(limit_mw.shape[1]), np.zeros(2 * areas + 1, np.int64)
    for state in range(states):
        moved, year = False, state // steps
        for area in range(areas):
            moved = moved or import_mw[area, state] > TIE_MW
        if moved:
            settle(arcs, import_mw, limit_mw, state, need, spare, room, way)
        for tie in range(len(lines.arc) * moved):
            for back in range(2):
                arc, own_mw = lines.arc[tie] ^ back, lines.up[tie, state] * lines.mw[tie, back]
                flow_mw = limit_mw[state, arc] - room[arc]
                if own_mw > 0 and flow_mw > 0:
                    use[year, back, tie] += flow_mw * own_mw / limit_mw[state, arc]
                    here = marginal[arcs.tail[arc], state]
                    there = marginal[arcs.tail[arc ^ 1], state]
                    use[year, 2, tie] += there > here and costs[there] != costs[here]
    return use
