"""Transport in one state of the system, by augmenting paths. Compiled.

Link e has two arcs: 2e runs forward and 2e + 1 back. `room[arc]` is what an arc can still carry,
and `need[area]` the load that is still unmet. The areas that can reach some unmet load are the
minimum cut: the region whose shortfall is the system's, and the only one where a MW helps.

Where arcs lose power, each path is the least lossy that is left, which serves the most load in all
(a generalised maximum flow; Onaga 1966).
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import IN_PLACE, inlined, kernel, subroutine
from costing.load.base import TIE_MW

_HERE, NOWHERE = -1, -2


class Arcs(NamedTuple):
    """Each arc's first area. Those that enter area a are `inward[first[a] : first[a + 1]]`."""

    tail: Ints
    first: Ints
    inward: Ints
    gain: Floats
    """What arrives for each MW that is sent."""
    toll: Ints
    """−ln(gain) in whole numbers, so that equal paths tie exactly. It is empty if all are 0."""

    @classmethod
    def of(cls, areas: int, ends: Ints, loss: Floats | float = 0.0) -> "Arcs":
        """From the two ends of each link, and its loss."""
        head = ends[:, ::-1].ravel()
        inward = np.argsort(head, kind="stable")
        first = np.searchsorted(head[inward], np.arange(areas + 1))
        logs = np.outer(np.log1p(-loss * np.ones(len(ends))), [1, -1]).ravel()
        toll = np.rint(-logs * 2**40).astype(np.int64)
        return cls(ends.ravel().copy(), first, inward, np.exp(logs), toll[: len(toll) * toll.any()])


class Flow(NamedTuple):
    """The state of the network while it is solved: by area, by area, by arc, and for `search`."""

    need: Floats
    spare: Floats
    room: Floats
    way: Ints

    @classmethod
    def on(cls, arcs: Arcs) -> "Flow":
        areas = len(arcs.first) - 1
        way = np.zeros(2 * areas + 1, np.int64)
        return cls(np.zeros(areas), np.zeros(areas), np.zeros(len(arcs.tail)), way)


@inlined
def search(arcs: Arcs, need: Floats, room: Floats, way: Ints) -> None:
    """way[a] is the arc from area a towards the nearest unmet load; the rest of it is a queue."""
    if len(arcs.toll):
        _search_by_toll(arcs.tail, arcs.toll, need, room, way)
        return
    areas = end = len(need)
    for area in range(areas):
        way[area] = NOWHERE
        if need[area] > TIE_MW:
            way[area], way[end] = _HERE, area
            end += 1
    place = areas
    while place < end < 2 * areas:
        for index in range(arcs.first[way[place]], arcs.first[way[place] + 1]):
            arc = arcs.inward[index]
            if room[arc] > TIE_MW and way[arcs.tail[arc]] == NOWHERE:
                way[arcs.tail[arc]], way[end] = arc, arcs.tail[arc]
                end += 1
        place += 1


@subroutine(**IN_PLACE)
def _search_by_toll(tail: Ints, toll: Ints, need: Floats, room: Floats, way: Ints) -> None:
    """Bellman and Ford's. The rest of `way` has each area's toll, and last 1 if turned round."""
    areas, changed = len(need), True
    for area in range(areas):
        way[area], way[areas + area] = _HERE if need[area] > TIE_MW else NOWHERE, 0
    while changed:
        changed = False
        for arc in range(len(room)):
            here, there = tail[arc], tail[arc ^ 1]
            if room[arc] > TIE_MW and way[there] != NOWHERE:
                paid = way[areas + there] + (1 - 2 * way[-1]) * toll[arc]
                if way[here] == NOWHERE or paid < way[areas + here]:
                    way[here], way[areas + here], changed = arc, paid, True


@inlined
def send(arcs: Arcs, need: Floats, room: Floats, way: Ints, source: int, mw: float) -> float:
    """Serve what load can be reached from one area, the nearest first. Returns the MW left."""
    while mw > 0 and way[source] != NOWHERE:
        most, area, gain = np.inf, source, 1.0
        while way[area] >= 0:
            arc = way[area]
            most, gain, area = (
                min(most, room[arc] / gain),
                gain * arcs.gain[arc],
                arcs.tail[arc ^ 1],
            )
        most = min(most, need[area] / gain)
        sent = carried = min(most, mw)
        mw, area = mw - sent, source
        while way[area] >= 0:
            arc = way[area]
            room[arc] -= carried
            carried, area = carried * arcs.gain[arc], arcs.tail[arc ^ 1]
            room[arc ^ 1] += carried
        need[area] = max(need[area] - carried, 0.0)
        if most - sent <= TIE_MW:
            search(arcs, need, room, way)
    return mw


@inlined
def settle(
    arcs: Arcs,
    deficit_mw: Floats,
    limit_mw: Floats,
    state: int,
    need: Floats,
    spare: Floats,
    room: Floats,
    way: Ints,
) -> None:
    """Begin a state of `deficit_mw[area, state]`: send what is spare to those that lack it."""
    for area in range(len(need)):
        need[area], spare[area] = max(deficit_mw[area, state], 0), max(-deficit_mw[area, state], 0)
    for arc in range(len(room)):
        room[arc] = limit_mw[state, arc]
    way[-1] = 0
    search(arcs, need, room, way)
    for area in range(len(need)):
        spare[area] = send(arcs, need, room, way, area, spare[area])


@inlined
def turn_round(arcs: Arcs, spare: Floats, room: Floats, way: Ints) -> None:
    """Reverse every arc, so that `send` now takes new load to the nearest spare capacity."""
    for arc in range(0, len(room), 2):
        forward, back = room[arc] * (room[arc] > TIE_MW), room[arc + 1] * (room[arc + 1] > TIE_MW)
        room[arc], room[arc + 1] = back * arcs.gain[arc + 1], forward * arcs.gain[arc]
    way[-1] = 1
    search(arcs, spare, room, way)


@inlined
def _share(
    arcs: Arcs, need: Floats, room: Floats, way: Ints, offer: Floats, used: Floats, kept: Floats
) -> None:
    """Send all that can be of the areas' offers, at shares `used` as equal as the arcs allow.

    The share rises for all until some areas are cut off, and then for the rest. Each rise is
    found by Newton's method: overshoot, and take back what the cut-off areas could not send.
    """
    areas, level = len(need), 0.0
    local = True
    for area in range(areas):
        used[area], local = 0.0, local and offer[area] < need[area] - TIE_MW
    if local:
        for area in range(areas):
            need[area], used[area] = need[area] - offer[area], 1.0
        return
    for _ in range(areas):
        for area in range(areas):
            kept[area], kept[areas + area] = need[area], way[area] != NOWHERE
        for arc in range(len(room)):
            kept[2 * areas + arc] = room[arc]
        rise = 1.0 - level
        while True:
            left = stuck = 0.0
            for area in range(areas):
                if kept[areas + area] and offer[area] > 0:
                    left += send(arcs, need, room, way, area, rise * offer[area])
            if left <= TIE_MW:
                break
            for area in range(areas):
                stuck += offer[area] * kept[areas + area] * (way[area] == NOWHERE)
                need[area] = kept[area]
            for arc in range(len(room)):
                room[arc] = kept[2 * areas + arc]
            rise = max(rise - left / stuck, 0.0)
            search(arcs, need, room, way)
        level = 1.0 if rise == 1.0 - level else level + rise
        rising = False
        for area in range(areas):
            if kept[areas + area]:
                used[area] = level
            rising = rising or way[area] != NOWHERE
        if level == 1.0 or not rising:
            return


def share_shortfall(arcs: Arcs, margin_mw: Floats, limit_mw: Floats) -> tuple[Floats, Floats]:
    """Unserved load as [state, area] and flow as [state, link], from each area's own margin.

    An area exports only what it can spare, and those that compete for it get equal shares of
    their deficits. That is `_share` run backwards: deficits are sent to the nearest surplus.
    With losses the least load is lost first, and only areas that are as easy to help share alike.
    The flows are then not given.
    """
    states, areas = margin_mw.shape
    found = np.zeros((states, areas)), np.zeros((states, limit_mw.shape[1] // 2))
    helped_mw, flow = np.zeros((0, 0)), Flow.on(arcs)
    if len(arcs.toll):
        deficit_mw, limit_mw, helped_mw = (-margin_mw).T.copy(), limit_mw.copy(), found[0].copy()
        _leave_the_choices(arcs, flow, deficit_mw, limit_mw, helped_mw)
        margin_mw = -deficit_mw.T
    margin_mw, limit_mw = np.ascontiguousarray(margin_mw), np.ascontiguousarray(limit_mw)
    _share_shortfall(
        arcs, flow, margin_mw, helped_mw, limit_mw, *found, _kept(arcs), np.zeros(areas)
    )
    return found


@kernel
def _leave_the_choices(
    arcs: Arcs, flow: Flow, deficit_mw: Floats, limit_mw: Floats, helped_mw: Floats
) -> None:
    """Serve the most load, and leave only the deficits and arcs in which a change loses no more.

    `helped_mw[state, area]` is what those areas of `deficit_mw[area, state]` have been sent.
    """
    need, spare, room, way = flow
    areas = len(need)
    for state in range(len(limit_mw)):
        settle(arcs, deficit_mw, limit_mw, state, need, spare, room, way)
        for area in range(areas):
            free = way[area] != NOWHERE and way[areas + area] == 0 and deficit_mw[area, state] > 0
            deficit_mw[area, state] *= free
            helped_mw[state, area] = (deficit_mw[area, state] - need[area]) * free
        for arc in range(len(room)):
            here, there = arcs.tail[arc], arcs.tail[arc ^ 1]
            free = way[here] != NOWHERE and way[there] != NOWHERE
            free &= way[areas + here] == way[areas + there] + arcs.toll[arc]
            limit_mw[state, arc] = room[arc] * (free & (room[arc] > TIE_MW))


def _kept(arcs: Arcs) -> Floats:
    """Room for `_share` to keep a state in."""
    return np.zeros(2 * len(arcs.first) + len(arcs.tail))


@kernel
def _share_shortfall(
    arcs: Arcs,
    flow: Flow,
    margin_mw: Floats,
    helped_mw: Floats,
    limit_mw: Floats,
    unserved_mw: Floats,
    flow_mw: Floats,
    kept: Floats,
    used: Floats,
) -> None:
    deficit, spare, room, way = flow
    (states, areas), links = margin_mw.shape, flow_mw.shape[1]
    for state in range(states):
        short = False
        for area in range(areas):
            mw = margin_mw[state, area]
            spare[area], deficit[area] = max(mw, 0.0), -mw if mw < -TIE_MW else 0.0
            spare[area] += helped_mw[state, area] if len(helped_mw) else 0.0
            short = short or mw < -TIE_MW
        if not short:
            continue
        for arc in range(2 * links):
            room[arc] = limit_mw[state, arc ^ 1] * arcs.gain[arc ^ 1]
        search(arcs, spare, room, way)
        _share(arcs, spare, room, way, deficit, used, kept)
        for area in range(areas):
            unserved_mw[state, area] = deficit[area] * (1.0 - used[area])
        for link in range(links):
            flow_mw[state, link] = limit_mw[state, 2 * link] - room[2 * link + 1]


def load_in_order(
    arcs: Arcs, load_mw: Floats, limit_mw: Floats, tier_mw: Floats, block_mw: Floats, at: Ints
) -> tuple[Floats, Floats, Ints, Floats]:
    """The least-cost lossless dispatch of each state, beside its dispatch as one node.

    Offers are taken in order: the tiers [state, tier, area], shared pro rata, and then the blocks
    [state, block], of which block k stands in area `at[k]`. No later offer displaces an earlier
    one, because what a set of offers can serve is submodular. The results are

        added     [state, level]        unserved MW over one node's, after the tiers and each block
        used      [state, tier, area]   the share of the offer that is taken
        marginal  [state, area]         the offer, from 1, that would serve one more MW
        output    [state, area]         MW generated

    `used` and `marginal` have one more area, the single node. Lost load is the last offer.
    """
    states, tiers, areas = tier_mw.shape
    added, used = np.zeros((states, len(at) + 1)), np.zeros((states, tiers, areas + 1))
    found = added, used, np.full((states, areas + 1), -1), np.zeros((states, areas))
    packed = np.ascontiguousarray
    given = packed(load_mw), packed(limit_mw), packed(tier_mw), packed(block_mw), packed(at)
    _load_in_order(arcs, Flow.on(arcs), *given, *found, _kept(arcs))
    return found


@kernel
def _load_in_order(
    arcs: Arcs,
    flow: Flow,
    load_mw: Floats,
    limit_mw: Floats,
    tier_mw: Floats,
    block_mw: Floats,
    at: Ints,
    added: Floats,
    used: Floats,
    marginal: Ints,
    output: Floats,
    kept: Floats,
) -> None:
    need, _, room, way = flow
    (states, tiers, areas), blocks = tier_mw.shape, len(at)
    for state in range(states):
        unserved = pooled = 0.0
        for area in range(areas):
            need[area] = load_mw[state, area]
            unserved = pooled = pooled + need[area]
        for arc in range(len(room)):
            room[arc] = limit_mw[state, arc]
        search(arcs, need, room, way)
        last, changed = marginal[state], True
        for offer in range(tiers + blocks + 1):
            if changed:
                for area in range(areas):
                    if last[area] < 0 and way[area] == NOWHERE:
                        last[area] = offer
            if last[areas] < 0 and pooled <= TIE_MW:
                last[areas] = offer
            if offer >= tiers and unserved - pooled > TIE_MW:
                added[state, offer - tiers] = unserved - pooled
            if offer == tiers + blocks or (unserved <= 1e-3 * TIE_MW and not changed):
                break
            if offer < tiers:
                mw, changed = 0.0, True
                _share(arcs, need, room, way, tier_mw[state, offer], used[state, offer], kept)
                for area in range(areas):
                    sent = used[state, offer, area] * tier_mw[state, offer, area]
                    output[state, area] += sent
                    unserved, mw = unserved - sent, mw + tier_mw[state, offer, area]
                used[state, offer, areas] = pooled / max(mw, pooled) if pooled > TIE_MW else 0.0
            else:
                area, mw = at[offer - tiers], block_mw[state, offer - tiers]
                sent, changed = 0.0, False
                if need[area] > mw + TIE_MW:
                    need[area] -= mw
                    sent = mw
                elif mw > 0 and way[area] != NOWHERE:
                    sent, changed = mw - send(arcs, need, room, way, area, mw), True
                output[state, area] += sent
                unserved -= sent
            pooled = max(pooled - mw, 0.0)
        for area in range(areas + 1):
            if last[area] < 0:
                last[area] = tiers + blocks + 1
