"""The rule by which stores react to outages, step by step through windows of time. Compiled.

Stores discharge only into a deficit and charge from any surplus. Those with the most hours left
discharge first, and those with the fewest charge first, as far as the ties allow. A unit that fails
holds its charge until it is back, less any self-discharge. Demand response is cut after the stores,
is renewed each dawn, and is paid back before they charge; what it still owes at the end of the next
day is lost load.

A *state* has a column for each area's deficit, then for what each arc can carry, and then for the
share of each store that is up. Energy is counted in MW-steps, so that a stock changes by a power.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Bools, Floats, Ints
from costing.compiling import inlined, kernel, records
from costing.flows import NOWHERE, Arcs, Flow, search, send, turn_round
from costing.load.base import TIE_MW

if TYPE_CHECKING:
    from costing.simulation.storage import Store

EMPTY, FULL, CYCLE = range(3)
"""How the stores start a window. In a cycle they start as they end."""

IDLE, GIVING, AT_POWER, EMPTIED, TAKING, AT_CHARGE, FILLED = range(7)
SPILLED, OVERDUE = 8, 16
"""What a store does in a step: nothing, part load, or all that one of its limits allows."""

Modes = NDArray[np.int8]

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
    kept: Floats
    area: Ints
    turn: Ints
    turns: Ints
    inflow: Floats
    """As [step, store]."""
    dawn: Bools

    @classmethod
    def of(cls, stores: Sequence["Store"], areas: Ints, dawn: Bools) -> "Bank":
        figures = np.array([(*x[:4], x.payback or 0.0, x.kept) for x in stores], np.float64)
        kinds = [
            _FIRST if store.goes_first else _STORE if store.payback is None else RESPONSE
            for store in stores
        ]
        turn = np.array(kinds, np.int64)
        inflow = np.reshape([store.inflow_mw for store in stores], (len(stores), len(dawn)))
        by_store = *figures.reshape(-1, 6).T.copy(), np.array(areas, np.int64), turn
        return cls._make([*by_store, np.unique(turn), inflow.T.astype(np.float64, "C"), dawn])


class StoreState:
    """A store as the kernels see it: its figures in `Bank`, and its state in the present step."""

    rating: float
    charge_rating: float
    size: float
    efficiency: float
    payback: float
    kept: float
    area: int
    turn: int
    up: float
    live: float
    """The charge of the units that are up; for demand response, what is left of the day's."""
    held: float
    """That of the units that are out."""
    owed: float
    at_start: float
    ahead: float
    """The energy that ranks it in a turn."""
    most: float
    part: float
    moved: float
    output: float
    mode: int


Stores = Sequence[StoreState]


def stores_of(bank: Bank) -> Stores:
    """The records of a bank's stores."""
    figures = {k: v for k, v in bank._asdict().items() if k in StoreState.__annotations__}
    return records(StoreState, len(bank.rating), **figures)


class Operated(NamedTuple):
    """The stores' output, mode and energy after it as [window, step, store], and the lost load."""

    output_mw: Floats
    modes: Modes
    stock: Floats
    lost_mw: Floats


def stand_by(arcs: Arcs, bank: Bank, states: Floats, firsts: Ints, start: int) -> Operated:
    """Run `states[window, step, column]`. A window begins at its step of the year in `firsts`."""
    shape = *states.shape[:2], len(bank.rating)
    out = Operated(np.empty(shape), np.empty(shape, np.int8), np.empty(shape), np.empty(shape[:2]))
    fleet = stores_of(bank), bank.turns, bank.inflow, bank.dawn
    _windows(arcs, Flow.on(arcs), *fleet, states, firsts, start, out)
    return out


@kernel
def _windows(
    arcs: Arcs,
    flow: Flow,
    stores: Stores,
    turns: Ints,
    inflow: Floats,
    dawn: Bools,
    states: Floats,
    firsts: Ints,
    start: int,
    out: Operated,
) -> None:
    windows, length, columns = states.shape
    ups = columns - len(stores)
    for window in range(windows):
        for i in range(len(stores)):
            up = states[window, length - 1 if start == CYCLE else 0, ups + i]
            _start(stores[i], up, start != EMPTY)
        for lap in range(_LAPS if start == CYCLE else 1):
            step = firsts[window]
            for t in range(length):
                following = step + 1 if step + 1 < len(dawn) else 0
                hungry: np.bool_ = np.bool_(0)
                for i in range(len(stores)):
                    up = states[window, t, ups + i]
                    hungry |= _begin(stores[i], up, inflow[step, i], dawn[step])
                lost = _step(arcs, flow, stores, turns, states[window, t], hungry, dawn[following])
                for i in range(len(stores)):
                    x = stores[i]
                    lost += _end(x, dawn[following])
                    out.output_mw[window, t, i], out.modes[window, t, i] = x.output, x.mode
                    out.stock[window, t, i] = x.live
                out.lost_mw[window, t], step = lost, following
            if _closed(stores, lap):
                break


@inlined
def _start(x: StoreState, up: float, full: bool) -> None:
    """Before a window. Units that are out start as the others do, or `EMPTY` would be no bound."""
    x.up, x.live, x.held = up, x.size * full * up, x.size * full * (1 - up)
    x.owed = x.payback * x.size * (1 - full)
    x.at_start = x.live + x.held - x.owed


@inlined
def _closed(stores: Stores, lap: int) -> bool:
    """Whether all stores end a lap as they began it."""
    closed = True
    for i in range(len(stores)):
        x = stores[i]
        gain = x.live + x.held - x.owed - x.at_start
        closed &= abs(gain) <= 1e-9 * x.size
        # One that drains on every lap must run dry.
        if lap == 1 and gain < -1e-9 * x.size and x.turn != RESPONSE:
            x.live = x.held = 0.0
        x.at_start = x.live + x.held - x.owed
    return closed


@inlined
def _begin(x: StoreState, up: float, inflow: float, dawn: bool) -> bool:
    """Failures, repairs, dawn, self-discharge and inflow. Returns whether it wants to charge."""
    if abs(up - x.up) > _NOTHING:
        moved = (up - x.up) * (x.live / x.up if up < x.up else x.held / (1 - x.up))
        x.live, x.held = x.live + moved, x.held - moved
    x.up, x.output, x.mode = up, 0.0, IDLE
    if x.turn == RESPONSE:
        if dawn:
            x.live, x.held = x.size * up, x.size * (1 - up)
        return x.owed > _NOTHING
    x.live, x.held = x.live * x.kept, x.held * x.kept
    if inflow:
        x.live += inflow * up
        x.held = min(x.held + inflow * (1 - up), x.size * (1 - up))
    return x.charge_rating > 0 and x.live < x.size * up - _NOTHING


@inlined
def _step(
    arcs: Arcs, flow: Flow, stores: Stores, turns: Ints, state: Floats, hungry: np.bool_, dusk: bool
) -> float:
    """Trade, discharge turn by turn, and charge in the opposite order. Returns the MW lost."""
    need, spare, room, way = flow
    areas, lacking, lost, turned = len(need), False, 0.0, False
    for area in range(areas):
        need[area], spare[area] = max(state[area], 0.0), max(-state[area], 0.0)
        lacking |= state[area] > TIE_MW
    if not (lacking or hungry):
        return lost
    for arc in range(len(room)):
        room[arc] = state[areas + arc]
    way[-1] = 0
    if lacking:
        search(arcs, need, room, way)
        for area in range(areas):
            spare[area] = send(arcs, need, room, way, area, spare[area])
    for phase in range(0 if lacking else len(turns), 2 * len(turns) if hungry else len(turns)):
        giving = phase < len(turns)
        turn = turns[phase if giving else 2 * len(turns) - 1 - phase]
        for i in range(len(stores)):
            _offer(stores[i], turn, giving, dusk)
        if giving or not _charged_locally(stores, spare):
            if not (giving or turned):
                turn_round(arcs, spare, room, way)
                turned = True
            _take_turn(arcs, stores, need if giving else spare, room, way)
        for i in range(len(stores)):
            x = stores[i]
            if not giving:
                _book_charge(x)
            elif x.turn == turn and x.up > _NOTHING and (x.moved or way[x.area] != NOWHERE):
                _book_discharge(x)
    for area in range(areas):
        lost += need[area] * (need[area] > TIE_MW)
    return lost


@inlined
def _end(x: StoreState, dusk: bool) -> float:
    """Spill what the store cannot hold. Returns the load whose return is overdue, and so lost."""
    if x.live > x.size * x.up + _NOTHING:
        x.live, x.mode = x.size * x.up, x.mode | SPILLED
    overdue = _overdue(x) * dusk
    if overdue <= TIE_MW:
        return 0.0
    x.owed, x.output, x.mode = x.owed - overdue, x.output - overdue, OVERDUE
    return overdue


@inlined
def _overdue(x: StoreState) -> float:
    """What demand response owes for the cuts of earlier days."""
    return x.owed - x.payback * (x.size - x.live - x.held)


@inlined
def _offer(x: StoreState, turn: int, giving: bool, dusk: bool) -> None:
    """The most that a store can give or take in a turn, and the energy that ranks it."""
    x.ahead, x.moved = x.live if giving else -x.live, 0.0
    if x.turn != turn:
        most = 0.0
    elif giving:
        most = min(x.live, x.rating * x.up)
    elif turn == RESPONSE:
        most = min(x.owed, max(x.rating, _overdue(x) * dusk))
    else:
        most = min((x.size * x.up - x.live) / x.efficiency, x.charge_rating * x.up)
    x.most = most if most > _NOTHING else 0.0


@inlined
def _charged_locally(stores: Stores, spare: Floats) -> bool:
    """Give every store all that it can take, if each area has that much to spare itself."""
    enough = True
    for i in range(len(stores)):
        spare[stores[i].area] -= stores[i].most
        enough &= spare[stores[i].area] >= 0
    for i in range(len(stores)):
        x = stores[i]
        if enough:
            x.moved = x.most
        else:
            spare[x.area] += x.most
    return enough


@inlined
def _book_discharge(x: StoreState) -> None:
    """What a store gave in its turn, and the limit that it met."""
    x.output, x.live, x.owed = x.moved, x.live - x.moved, x.owed + x.moved * x.payback
    at_power = x.moved >= x.rating * x.up - _NOTHING
    x.mode = AT_POWER if at_power else GIVING if x.live > _NOTHING else EMPTIED


@inlined
def _book_charge(x: StoreState) -> None:
    """Likewise what it took."""
    if not x.moved:
        return
    x.output -= x.moved
    if x.turn == RESPONSE:
        x.owed -= x.moved
        rating, empty = x.rating, x.owed
    else:
        x.live += x.moved * x.efficiency
        rating, empty = x.charge_rating * x.up, x.size * x.up - x.live
    at_charge = x.moved >= rating - _NOTHING
    x.mode = FILLED if empty <= _NOTHING else AT_CHARGE if at_charge else TAKING


@inlined
def _take_turn(arcs: Arcs, stores: Stores, wanted: Floats, room: Floats, way: Ints) -> None:
    """Share out what the areas want among the stores that can reach them, into `moved`."""
    blocked = True
    while blocked:
        possible = left = 0.0
        for i in range(len(stores)):
            x = stores[i]
            x.most = x.part = x.most if x.most > _NOTHING and way[x.area] != NOWHERE else 0.0
            possible += x.most
        if possible <= 0:
            return
        for area in range(len(wanted)):
            left += wanted[area]
        if left < possible:
            _share_out(left, stores)
        blocked = False
        for i in range(len(stores)):
            x = stores[i]
            if x.part > 0:
                sent = x.part - send(arcs, wanted, room, way, x.area, x.part)
                # What the ties lose is made up in further rounds.
                blocked |= sent < x.part or (len(arcs.toll) > 0 and left < possible)
                x.ahead, x.most, x.moved = x.ahead - sent, x.most - sent, x.moved + sent


@inlined
def _share_out(total: float, stores: Stores) -> None:
    """part = clip(ahead − z × rating, 0, most), at the z that makes the parts add up to total.

    Their sum is piecewise linear in z, so Newton's method ends in a few steps.
    """
    low, high = np.inf, -np.inf
    for i in range(len(stores)):
        x = stores[i]
        if x.most > 0:
            low, high = min(low, (x.ahead - x.most) / x.rating), max(high, x.ahead / x.rating)
    z = (low + high) / 2
    for _ in range(60):
        excess, slope = -total, 0.0
        for i in range(len(stores)):
            x = stores[i]
            x.part = min(max(x.ahead - z * x.rating, 0.0), x.most)
            excess += x.part
            slope += x.rating * (0 < x.part < x.most)
        if abs(excess) <= _NOTHING:
            return
        low, high = (z, high) if excess > 0 else (low, z)
        z += excess / slope
        z = z if low < z < high else (low + high) / 2
