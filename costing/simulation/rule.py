"""The rule by which stores react to outages, step by step through windows of time. Compiled.

Stores discharge only into a deficit and charge from any surplus. Those with the most hours left
discharge first, and those with the fewest charge first, as far as the ties allow. A unit that fails
holds its charge until it is back. Demand response is cut after the stores, is renewed each dawn,
and is paid back before they charge; what it still owes at the end of the next day is lost load.

A *state* has a column for each area's deficit, then for what each arc can carry, and then for the
share of each store that is up. Energy is counted in MW-steps, so that a stock changes by a power.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Bools, Floats, Ints
from costing.compiling import compiler
from costing.flows import NOWHERE, Arcs, search, send, turn_round
from costing.load.base import TIE_MW

if TYPE_CHECKING:
    from costing.simulation.storage import Store

EMPTY, FULL, CYCLE = range(3)
"""How the units that are up start a window. In a cycle they start as they end."""

IDLE, GIVING, AT_POWER, EMPTIED, TAKING, AT_CHARGE, FILLED = range(7)
SPILLED, OVERDUE = 8, 16
"""What a store does in a step: nothing, part load, or all that one of its limits allows."""

Modes = NDArray[np.int8]

_spliced = compiler(inline="always")
"""Compiled only as a part of the caller, which halves the time to compile."""

_FIRST, _STORE, RESPONSE = range(3)
_LAPS = 12
_NOTHING = 1e-9


class Bank(NamedTuple):
    """The figures of all the stores. `turns` lists the values of `turn` in order of discharge."""

    rating: Floats
    charge_rating: Floats
    size: Floats
    efficiency: Floats
    payback: Floats
    area: Ints
    turn: Ints
    turns: Ints
    inflow: Floats
    """As [step, store]."""
    dawn: Bools

    @classmethod
    def of(cls, stores: Sequence["Store"], areas: Ints, dawn: Bools) -> "Bank":
        figures = np.array([(*store[:4], store.payback or 0.0) for store in stores], np.float64)
        kinds = [
            _FIRST if store.goes_first else _STORE if store.payback is None else RESPONSE
            for store in stores
        ]
        turn = np.array(kinds, np.int64)
        inflow = np.reshape([store.inflow_mw for store in stores], (len(stores), len(dawn)))
        by_store = *figures.reshape(-1, 5).T.copy(), np.array(areas, np.int64), turn
        return cls._make([*by_store, np.unique(turn), inflow.T.astype(np.float64, "C"), dawn])


class Operated(NamedTuple):
    """The stores' output, mode and energy after it as [window, step, store], and the lost load."""

    output_mw: Floats
    modes: Modes
    stock: Floats
    lost_mw: Floats


def stand_by(arcs: Arcs, bank: Bank, states: Floats, firsts: Ints, start: int) -> Operated:
    """Run `states[window, step, column]`. A window begins at its step of the year in `firsts`."""
    shape = *states.shape[:2], len(bank.rating)
    operated = Operated(
        np.empty(shape), np.empty(shape, np.int8), np.empty(shape), np.empty(shape[:2])
    )
    areas = len(arcs.first) - 1
    network = np.zeros(areas), np.zeros(areas), np.zeros(len(arcs.tail))
    scratch = _Scratch(*network, np.zeros(2 * areas, np.int64), *np.zeros((8, shape[2])))
    _windows(arcs, bank, states, firsts, start, operated, scratch)
    return operated


class _Scratch(NamedTuple):
    """The state of the network as `flows` has it, and then of each store."""

    need: Floats
    spare: Floats
    room: Floats
    way: Ints
    live: Floats
    """The charge of the units that are up; for demand response, what is left of the day's."""
    held: Floats
    """That of the units that are out."""
    owed: Floats
    at_start: Floats
    ahead: Floats
    """The energy that ranks a store in a turn."""
    most: Floats
    part: Floats
    moved: Floats


@compiler(error_model="numpy", nogil=True, _nrt=False)
def _windows(
    arcs: Arcs, bank: Bank, states: Floats, firsts: Ints, start: int, out: Operated, x: _Scratch
) -> None:
    stores, ups = len(bank.size), len(x.need) + len(x.room)
    for window in range(len(states)):
        before = states[window, -1 if start == CYCLE else 0]
        for i in range(stores):
            size = 0.0 if start == EMPTY else bank.size[i]
            x.live[i], x.held[i] = size * before[ups + i], bank.size[i] * (1 - before[ups + i])
            x.owed[i] = bank.payback[i] * (bank.size[i] - size)
        for lap in range(_LAPS if start == CYCLE else 1):
            for i in range(stores):
                x.at_start[i] = x.live[i] + x.held[i] - x.owed[i]
            step = firsts[window]
            for t in range(states.shape[1]):
                state, output, modes = (
                    states[window, t],
                    out.output_mw[window, t],
                    out.modes[window, t],
                )
                following = step + 1 if step + 1 < len(bank.dawn) else 0
                hungry = _begin(bank, before[ups:], state[ups:], step, x)
                lost = _step(arcs, bank, state, hungry, bank.dawn[following], output, modes, x)
                out.lost_mw[window, t], before, step = lost, state, following
                for i in range(stores):
                    out.stock[window, t, i] = x.live[i]
            settled = True
            for i in range(stores):
                gain = x.live[i] + x.held[i] - x.owed[i] - x.at_start[i]
                settled = settled and abs(gain) <= 1e-9 * bank.size[i]
                # One that drains on every lap must run dry.
                if lap == 1 and gain < -1e-9 * bank.size[i] and bank.turn[i] != RESPONSE:
                    x.live[i] = x.held[i] = 0.0
            if settled:
                break


@_spliced
def _begin(bank: Bank, were_up: Floats, up: Floats, step: int, x: _Scratch) -> bool:
    """Failures, repairs, dawn and inflow. Returns whether any store wants to charge."""
    hungry = False
    for i in range(len(up)):
        was, now, size = were_up[i], up[i], bank.size[i]
        if abs(now - was) > _NOTHING:
            moved = (now - was) * (x.live[i] / was if now < was else x.held[i] / (1 - was))
            x.live[i], x.held[i] = x.live[i] + moved, x.held[i] - moved
        if bank.turn[i] == RESPONSE:
            if bank.dawn[step]:
                x.live[i], x.held[i] = size * now, size * (1 - now)
            hungry = hungry or x.owed[i] > _NOTHING
        else:
            inflow = bank.inflow[step, i]
            if inflow:
                x.live[i] += inflow * now
                x.held[i] = min(x.held[i] + inflow * (1 - now), size * (1 - now))
            hungry = hungry or (bank.charge_rating[i] > 0 and x.live[i] < size * now - _NOTHING)
    return hungry


@_spliced
def _step(
    arcs: Arcs,
    bank: Bank,
    state: Floats,
    hungry: bool,
    dusk: bool,
    output: Floats,
    modes: Modes,
    x: _Scratch,
) -> float:
    """Trade, discharge turn by turn, and charge in the opposite order. Returns the MW lost."""
    areas, turns, lacking, lost, turned = len(x.need), len(bank.turns), False, 0.0, False
    up = state[areas + len(x.room) :]
    for i in range(len(up)):
        output[i], modes[i] = 0.0, IDLE
    for area in range(areas):
        x.need[area], x.spare[area] = max(state[area], 0.0), max(-state[area], 0.0)
        lacking = lacking or state[area] > TIE_MW
    for arc in range(len(x.room) * (lacking or hungry)):
        x.room[arc] = state[areas + arc]
    if lacking:
        search(arcs, x.need, x.room, x.way)
        for area in range(areas):
            x.spare[area] = send(arcs, x.need, x.room, x.way, area, x.spare[area])
    for phase in range(0 if lacking else turns, 2 * turns if hungry else turns):
        giving = phase < turns
        turn = bank.turns[phase if giving else 2 * turns - 1 - phase]
        _offer(bank, turn, giving, up, dusk, x)
        if giving or not _charged_locally(bank, x):
            if not (giving or turned):
                turn_round(arcs, x.spare, x.room, x.way)
                turned = True
            _take_turn(arcs, bank, x.need if giving else x.spare, x)
        _book(bank, turn, giving, up, output, modes, x)
    for area in range(areas * lacking):
        lost += x.need[area] * (x.need[area] > TIE_MW)
    for i in range(len(up)):
        if x.live[i] > bank.size[i] * up[i] + _NOTHING:
            x.live[i], modes[i] = bank.size[i] * up[i], modes[i] | SPILLED
        overdue = _overdue(bank, i, x) if dusk else 0.0
        if overdue > TIE_MW:
            x.owed[i], output[i], modes[i] = x.owed[i] - overdue, output[i] - overdue, OVERDUE
            lost += overdue
    return lost


@_spliced
def _overdue(bank: Bank, i: int, x: _Scratch) -> float:
    """What demand response owes for the cuts of earlier days."""
    return float(x.owed[i] - bank.payback[i] * (bank.size[i] - x.live[i] - x.held[i]))


@_spliced
def _offer(bank: Bank, turn: int, giving: bool, up: Floats, dusk: bool, x: _Scratch) -> None:
    """The most that each store can give or take in a turn, and the energy that ranks it."""
    for i in range(len(up)):
        x.ahead[i], x.moved[i] = x.live[i] if giving else -x.live[i], 0.0
        if bank.turn[i] != turn:
            most = 0.0
        elif giving:
            most = min(x.live[i], bank.rating[i] * up[i])
        elif turn == RESPONSE:
            most = min(x.owed[i], max(bank.rating[i], _overdue(bank, i, x) * dusk))
        else:
            empty = bank.size[i] * up[i] - x.live[i]
            most = min(empty / bank.efficiency[i], bank.charge_rating[i] * up[i])
        x.most[i] = most if most > _NOTHING else 0.0


@_spliced
def _charged_locally(bank: Bank, x: _Scratch) -> bool:
    """Give every store all that it can take, if each area has that much to spare itself."""
    enough = True
    for i in range(len(x.most)):
        x.spare[bank.area[i]] -= x.most[i]
        enough = enough and x.spare[bank.area[i]] >= 0
    for i in range(len(x.most)):
        if enough:
            x.moved[i] = x.most[i]
        else:
            x.spare[bank.area[i]] += x.most[i]
    return enough


@_spliced
def _book(
    bank: Bank, turn: int, giving: bool, up: Floats, output: Floats, modes: Modes, x: _Scratch
) -> None:
    """What the stores moved in a turn, and the limit that each met."""
    for i in range(len(up)):
        mw = x.moved[i]
        if giving:
            if bank.turn[i] == turn and up[i] > _NOTHING and (mw or x.way[bank.area[i]] != NOWHERE):
                output[i], x.live[i] = mw, x.live[i] - mw
                x.owed[i] += mw * bank.payback[i]
                at_power = mw >= bank.rating[i] * up[i] - _NOTHING
                modes[i] = AT_POWER if at_power else GIVING if x.live[i] > _NOTHING else EMPTIED
        elif mw:
            output[i] -= mw
            if turn == RESPONSE:
                x.owed[i] -= mw
                rating, empty = bank.rating[i], x.owed[i]
            else:
                x.live[i] += mw * bank.efficiency[i]
                rating, empty = bank.charge_rating[i] * up[i], bank.size[i] * up[i] - x.live[i]
            at_charge = mw >= rating - _NOTHING
            modes[i] = FILLED if empty <= _NOTHING else AT_CHARGE if at_charge else TAKING


@_spliced
def _take_turn(arcs: Arcs, bank: Bank, wanted: Floats, x: _Scratch) -> None:
    """Share out what the areas want among the stores that can reach them, into `x.moved`."""
    blocked = True
    while blocked:
        possible = left = 0.0
        for i in range(len(x.most)):
            x.most[i] *= x.most[i] > _NOTHING and x.way[bank.area[i]] != NOWHERE
            x.part[i] = x.most[i]
            possible += x.most[i]
        if possible <= 0:
            return
        for area in range(len(wanted)):
            left += wanted[area]
        if left < possible:
            _share_out(left, bank.rating, x)
        blocked = False
        for i in range(len(x.most)):
            if x.part[i] > 0:
                sent = x.part[i] - send(arcs, wanted, x.room, x.way, bank.area[i], x.part[i])
                blocked = blocked or sent < x.part[i]
                x.ahead[i], x.most[i] = x.ahead[i] - sent, x.most[i] - sent
                x.moved[i] += sent


@_spliced
def _share_out(total: float, rating: Floats, x: _Scratch) -> None:
    """part = clip(ahead − z × rating, 0, most), at the z that makes the parts add up to total.

    Their sum is piecewise linear in z, so Newton's method ends in a few steps.
    """
    low, high = np.inf, -np.inf
    for i in range(len(rating)):
        if x.most[i] > 0:
            low = min(low, (x.ahead[i] - x.most[i]) / rating[i])
            high = max(high, x.ahead[i] / rating[i])
    z = (low + high) / 2
    for _ in range(60):
        excess, slope = -total, 0.0
        for i in range(len(rating)):
            x.part[i] = min(max(x.ahead[i] - z * rating[i], 0.0), x.most[i])
            excess += x.part[i]
            slope += rating[i] * (0 < x.part[i] < x.most[i])
        if abs(excess) <= _NOTHING:
            return
        low, high = (z, high) if excess > 0 else (low, z)
        z += excess / slope
        z = z if low < z < high else (low + high) / 2
