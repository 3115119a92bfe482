"""The least-cost cycle of one store, compiled because every step depends on the one before.

Given the value λ of stored energy, a store discharges down to the net load at which the price
is λ + its own cost, and charges up to the net load at which it is ηλ. The best λ is constant
between the moments when the store is full or empty. One pass at a trial λ shows which stretches
need more and which less, and the store is full or empty where they meet, so the year falls
apart into ever shorter stretches, each a search for one number. Inflow is spilled only where λ
is next to nothing.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Bools, Floats, Ints
from costing.compiling import compiler
from costing.scheduling.prices import TILT

_compiled = compiler(error_model="numpy", fastmath={"nnan", "nsz"}, nogil=True)

_ROUNDING = 1e-15
_TOLERANCE = 1e-10
"""Energy that counts as none, as a share of one step at full power."""


class Problem(NamedTuple):
    """One store's year. Power is in points of the price curves, energy in points × steps."""

    net: Floats
    power: Floats
    charge: Floats
    inflow: Floats
    room: Floats
    """The most that the store may hold at the end of each step."""
    curve: Ints
    curve_steps: Ints
    """Steps from each one until another curve takes over."""
    prices: Floats
    efficiency: float
    cost: float
    worthless: float
    """A λ under every price. From it to twice it, inflow goes from all spilled to all kept."""


@_compiled
def _level(prices: Floats, curve: int, price: float) -> tuple[float, float]:
    """The net load at which a curve reaches a price, and the net load per unit of price there."""
    low, high = 0, prices.shape[1] - 1
    if not prices[curve, low] < price < prices[curve, high]:
        end = low if price <= prices[curve, low] else high
        give = high / (TILT * prices[curve, end])
        return end + (price - prices[curve, end]) * give, give
    while high > 1:
        half = high >> 1
        low += half * (prices[curve, low + half] <= price)
        high -= half
    give = 1.0 / (prices[curve, low + 1] - prices[curve, low])
    return low + (price - prices[curve, low]) * give, give


@_compiled
def _price(prices: Floats, curve: int, level: float) -> float:
    last = prices.shape[1] - 1
    if not 0 < level < last:
        end = 0 if level <= 0 else last
        return float(prices[curve, end] * (1.0 + (level - end) * TILT / last))
    low = int(level)
    return float(prices[curve, low] + (prices[curve, low + 1] - prices[curve, low]) * (level - low))


@_compiled
def _kept(value: float, worthless: float) -> float:
    return min(max(value / worthless - 1.0, 0.0), 1.0)


@_compiled
def _trial(
    problem: Problem, first: int, stop: int, value: float, needed: float, gain: Floats
) -> tuple[float, float]:
    """Fill in the energy gained in each step at λ = `value`.

    Returns the gain beyond what is `needed`, and a λ that should come closer to it.
    """
    net, power, charge, inflow, _, curve, curve_steps, prices, efficiency, cost, worthless = problem
    kept, arriving = _kept(value, worthless), 0.0
    excess, slope, steepest = -needed, 0.0, 0.0
    lead = (0, 0.0, 0.0, False)
    while first < stop:
        now, end = curve[first], min(stop, first + curve_steps[first])
        ceiling, give_down = _level(prices, now, value + cost)
        floor, give_up = _level(prices, now, value * efficiency)
        shaved = filled = 0
        for t in range(np.uint64(first), np.uint64(end)):  # Unsigned, so that it vectorises.
            over, under = net[t] - ceiling, floor - net[t]
            shaved += (over > 0) & (over < power[t])
            filled += (under > 0) & (under < charge[t])
            gained = efficiency * min(max(under, 0.0), charge[t]) - min(max(over, 0.0), power[t])
            gained += kept * inflow[t]
            arriving += inflow[t]
            gain[t] = gained
            excess += gained
        first = end
        down, up = shaved * give_down, filled * give_up * efficiency**2
        slope += down + up
        if max(down, up) > steepest:
            steepest = max(down, up)
            lead = (now, floor, give_up, True) if up > down else (now, ceiling, give_down, False)
    if arriving and 0 < kept < 1:
        return excess, value - excess / arriving * worthless
    if not slope:
        return excess, 0.0
    # Energy is nearly linear in the net load and far from linear in price: step in net load.
    now, level, give, charging = lead
    if charging:
        return excess, _price(prices, now, level - excess / slope * give * efficiency) / efficiency
    return excess, _price(prices, now, level - excess / slope * give) - cost


@_compiled
def _blend(
    problem: Problem, first: int, stop: int, low: float, high: float, needed: float, gain: Floats
) -> None:
    """Gain just what is needed where prices are so flat that no float between two λ would."""
    short, _ = _trial(problem, first, stop, low, needed, gain)
    least = gain[first:stop].copy()
    over, _ = _trial(problem, first, stop, high, needed, gain)
    share = min(max(short / (short - over), 0.0), 1.0) if over > short else 0.0
    for t in range(first, stop):
        gain[t] = least[t - first] + share * (gain[t] - least[t - first])


@_compiled
def _next_value(proposed: float, low: float, high: float, tries: int) -> float:
    """Newton's proposal where it is safe, and otherwise the middle of the bracket."""
    if low <= proposed <= high and (tries < 6 or tries % 2):
        return min(max(proposed, low * (1 + _ROUNDING)), high * (1 - _ROUNDING))
    return sqrt(low * high)


@_compiled
def _bracket(problem: Problem) -> tuple[float, float]:
    """Values of stored energy at which a store takes nothing in, and takes all that it can."""
    low = problem.prices[:, 0].min() / (2 * max(problem.efficiency, 1.0))
    high = 2 * problem.prices[:, -1].max() / min(problem.efficiency, 1.0)
    return problem.worthless if problem.inflow.any() else low, high


@_compiled
def _empty_step(problem: Problem, value: float, tolerance: float) -> tuple[int, float]:
    """A step before which the store is empty in a best cycle, and the λ that shows it.

    It is where a store of unlimited size, which has one λ all year, would hold least.
    """
    steps = len(problem.net)
    gain = np.empty(steps)
    low, high = _bracket(problem)
    tries = 0
    while True:
        value = _next_value(value, low, high, tries)
        excess, proposed = _trial(problem, 0, steps, value, 0.0, gain)
        if abs(excess) <= tolerance or high - low <= 4 * _ROUNDING * high:
            break
        low, high = (low, value) if excess > 0 else (value, high)
        value, tries = proposed, tries + 1
    held, least, step = 0.0, 0.0, 0
    for t in range(steps - 1):
        held += gain[t]
        if held < least:
            least, step = held, t + 1
    return step, value


@_compiled
def _fill(problem: Problem, values: Floats, year_value: float, tolerance: float) -> Floats:
    """Energy gained in each step from empty to empty. `values` holds guesses of λ, then λ.

    Trying `year_value` first keeps λ from rising where the two ends of the year meet.
    """
    steps, room = len(problem.net), problem.room
    gain = np.empty(steps)
    low, high = _bracket(problem)
    stretches = [(0, steps, 0.0, 0.0, low, high, year_value, 0)]
    while stretches:
        first, stop, opening, closing, low, high, value, tries = stretches.pop()
        value = _next_value(value, low, high, tries)
        if high - low <= 4 * _ROUNDING * high:
            _blend(problem, first, stop, low, high, closing - opening, gain)
            values[first:stop].fill(value)
            continue
        _, proposed = _trial(problem, first, stop, value, closing - opening, gain)
        # `side` is +1 after running dry, when λ must rise, and −1 after running over.
        held, side, begin, end, at_begin, at_end = opening, 0, first, first, opening, opening
        for t in range(first, stop):
            held += gain[t]
            least, most = (closing, closing) if t == stop - 1 else (0.0, room[t])
            if least - tolerance <= held <= most + tolerance:
                continue
            now, held = (1, least) if held < least else (-1, most)
            if now == -side:
                below, above = (value, high) if side > 0 else (low, value)
                guess = values[(begin + end) // 2]
                stretches.append((begin, end, at_begin, at_end, below, above, guess, 0))
                begin, at_begin = end, at_end
            side, end, at_end = now, t + 1, held
        if side:
            below, above = (value, high) if side > 0 else (low, value)
            whole = begin == first and end == stop
            guess = proposed if whole else values[(begin + end) // 2]
            stretches.append((begin, end, at_begin, at_end, below, above, guess, whole * tries + 1))
        for t in range(end, stop):
            values[t] = value
    return gain


def _turned(series: NDArray[Any], by: int) -> NDArray[Any]:
    return np.concatenate((series[by:], series[:by]))


class Cycle(NamedTuple):
    """A store's best year."""

    discharge: Floats
    held: Floats
    """Energy at the end of each step."""
    spilling: Bools
    """The steps in which stored energy is worth nothing."""
    values: Floats
    """λ in each step."""
    year_value: float
    """The one λ of the same store with no limit on its size."""


def best_cycle(problem: Problem, values: Floats, year_value: float) -> Cycle:
    """The least-cost cycle, from guesses of λ: once round from a moment when it is empty."""
    tolerance = _TOLERANCE * float(problem.power.max())
    step, year_value = _empty_step(problem, year_value, tolerance)
    turned = Problem._make([*(_turned(series, step) for series in problem[:7]), *problem[7:]])
    values = _turned(values, step)
    gain = _fill(turned, values, year_value, tolerance)
    gain, held, values = (_turned(series, -step) for series in (gain, gain.cumsum(), values))
    kept = np.clip(values / problem.worthless - 1.0, 0.0, 1.0)
    gain -= kept * problem.inflow
    stored, released = np.maximum(gain, 0.0), np.maximum(-gain, 0.0)
    total_in, total_out = stored.sum(), released.sum()
    if fed := bool(problem.inflow.any()):
        stored = np.minimum(stored, problem.efficiency * problem.charge)
        released *= released > tolerance
    # Rounding is taken off the larger side, so that energy balances and no limit is passed.
    elif total_in > total_out:
        stored *= total_out / total_in
    elif total_out:
        released *= total_in / total_out
    return Cycle(released - stored / problem.efficiency, held, fed & (kept < 1), values, year_value)
