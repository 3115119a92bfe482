"""The chain's sweeps through time, compiled: a screening, the forward one and its adjoint.

A cell is a level of capacity and a bin of charge. It carries its probability and the mean charge
of every store in it, so the bins only decide which histories are merged, and no energy is lost to
rounding. Through a block of steps each cell follows the operating rule at its own level. It is
then shared between the two nearest bins, and capacity moves between the levels.
"""

from typing import NamedTuple

import numpy as np

from costing.analytic.reacting.adjoint import PER_DEFICIT, PER_SPREAD, retreat
from costing.analytic.reacting.rule import (
    CHANCE,
    DEFICIT,
    FAST_MATH,
    LOST,
    SPREAD,
    Traits,
    advance,
    chance_above,
    part,
    power_of,
)
from costing.arrays import Bools, Floats, Ints
from costing.compiling import compiler

_sweep = compiler(fastmath=FAST_MATH, error_model="numpy", nogil=True)

_MASS, _MARK, _USED = range(3)
"""A cell's moments: its chance, that times its mark, and that times what each store has used."""

_FULL = 1e-7


class Year(NamedTuple):
    """What the sweeps read. `limits` is [step, limit, store]; levels are [table, level]."""

    net_mw: Floats
    dawn: Bools
    table: Ints
    mean_mw: Floats
    spread_mw: Floats
    chances: Floats
    limits: Floats


class Route(NamedTuple):
    """The steps that a sweep visits, of which those not `counted` only set the stores' charge.

    Block b is `steps[edges[b]:edges[b + 1]]`, and begins with full stores if it is `fresh`.
    A cell's bin is Σ `per_bin` × used, and one with a chance below `least` is dropped.
    """

    steps: Ints
    counted: Floats
    edges: Ints
    fresh: Bools
    moves: Floats
    per_bin: Floats
    bins: int
    least: float


@part
def _begin(year: Year, daily: Bools, step: int, level: Ints, used: Floats, totals: Floats) -> None:
    """Give each state its deficit in a step, and refill the daily stores at dawn."""
    table, net_mw = year.table[step], year.net_mw[step]
    for j in range(len(level)):
        totals[DEFICIT, j] = net_mw - year.mean_mw[table, level[j]]
        totals[SPREAD, j] = year.spread_mw[table, level[j]]
    for i in range(len(daily)):
        if year.dawn[step] and daily[i]:
            for j in range(len(level)):
                used[i, j] = 0.0


@_sweep
def screen(year: Year, traits: Traits, steps: Ints, counted: Floats, level: Ints) -> Floats:
    """The steps short that hang on each step, if capacity never left one of some levels.

    A shortage hangs on every step since the stores were last full. The last entry is the total.
    """
    stores, states = len(traits.rank), len(level)
    used, after = np.zeros((stores, states)), np.zeros((stores, states))
    flows, totals = np.zeros((2, stores, states)), np.zeros((8, states))
    scratch, since = np.zeros((stores + 6, states)), np.zeros(states, np.int64)
    hanging, total = np.zeros(len(steps) + 1), 0.0
    for at, step in enumerate(steps):
        _begin(year, traits.daily, step, level, used, totals)
        advance(year.limits[step], traits, states, used, after, flows, totals, scratch)
        for j in range(states):
            missing = 0.0
            for i in range(stores):
                missing += used[i, j]
                used[i, j] = after[i, j]
            if missing < _FULL:
                since[j] = at
            short = counted[at] * year.chances[level[j]] * totals[CHANCE, j]
            hanging[since[j]] += short
            hanging[at + 1] -= short
            total += short
    for at in range(len(steps)):
        hanging[at + 1] += hanging[at]
    hanging[-1] = total
    return hanging


@part
def _place(route: Route, used: Floats, state: int) -> tuple[int, float]:
    """The bin below a state's charge, and the share that goes to the one above."""
    place = 0.0
    for i in range(len(used)):
        place += route.per_bin[i] * used[i, state]
    below = min(int(place), route.bins - 2)
    return below, min(place - below, 1.0)


@part
def _binned(
    route: Route, level: Ints, mass: Floats, mark: Floats, used: Floats, moments: Floats
) -> int:
    """Fill in the moments of some states, as [bin and moment, level]. Returns the rows in use."""
    kinds, top = _USED + len(used), 0
    _clear(moments)
    for j in range(len(level)):
        below, above = _place(route, used, j)
        top = max(top, below + 2)
        for side in range(2):
            row, share = (below + side) * kinds, mass[j] * (above if side else 1 - above)
            moments[row + _MASS, level[j]] += share
            moments[row + _MARK, level[j]] += share * mark[j]
            for i in range(len(used)):
                moments[row + _USED + i, level[j]] += share * used[i, j]
    return top * kinds


@part
def _clear(values: Floats) -> None:
    for row in range(len(values)):
        for column in range(values.shape[1]):
            values[row, column] = 0.0


@_sweep
def forward(
    year: Year, traits: Traits, route: Route, by_day: bool, tape: Floats, ends: Ints
) -> Floats:
    """What running out of energy adds to each step's chance of loss and MW lost, and its onsets.

    An onset is the day's first loss if `by_day`, and otherwise a loss after a step with none.
    Unless `tape` is empty it records the cells of each block, up to row `ends[block + 1]`.
    """
    stores, levels = len(traits.rank), len(year.chances)
    kinds, most = _USED + stores, route.bins * levels
    level, mass, mark = np.zeros(most, np.int64), np.zeros(most), np.zeros(most)
    used, after = np.zeros((stores, most)), np.zeros((stores, most))
    flows, totals = np.zeros((2, stores, most)), np.zeros((8, most))
    scratch, figures = np.zeros((stores + 6, most)), np.zeros((3, len(year.net_mw)))
    binned, moments = np.zeros((route.bins * kinds, levels)), np.zeros((0, levels))
    for block in range(len(route.fresh)):
        if route.fresh[block]:
            moments = np.zeros((kinds, levels))
            for k in range(levels):
                moments[_MASS, k] = year.chances[k]
        states = np.int64(0)
        for row in range(0, len(moments), kinds):
            for k in range(levels):
                chance = moments[row + _MASS, k]
                if chance > route.least:
                    level[states], mass[states] = k, chance
                    mark[states] = moments[row + _MARK, k] / chance
                    for i in range(stores):
                        used[i, states] = moments[row + _USED + i, k] / chance
                    if len(tape):
                        cell = ends[block] + states
                        tape[cell, 0], tape[cell, 1] = chance, row * levels + k
                        for i in range(stores):
                            tape[cell, 2 + i] = used[i, states]
                    states += 1
        ends[block + 1] = ends[block] + states
        for at in range(route.edges[block], route.edges[block + 1]):
            step = route.steps[at]
            _begin(year, traits.daily, step, level[:states], used, totals)
            advance(year.limits[step], traits, states, used, after, flows, totals, scratch)
            used, after = after, used
            power = power_of(year.limits[step])
            remembered = 0.0 if by_day and year.dawn[step] else 1.0
            short = lost = onsets = 0.0
            for j in range(states):
                now, before = totals[CHANCE, j], remembered * mark[j]
                beyond = chance_above(totals[DEFICIT, j] - power, totals[SPREAD, j])
                short += mass[j] * (now - beyond)
                lost += mass[j] * totals[LOST, j]
                onsets += mass[j] * max(now - before, 0.0)
                mark[j] = max(now, before * by_day)
            if route.counted[at]:
                figures[0, step], figures[1, step], figures[2, step] = short, lost, onsets
        moments = binned[: _binned(route, level[:states], mass, mark, used, binned)] @ route.moves
    return figures


class Adjoint(NamedTuple):
    """Slopes of the MW-steps lost in the fields of that name, of `Year`, `Traits` and `Route`."""

    net_mw: Floats
    mean_mw: Floats
    spread_mw: Floats
    limits: Floats
    efficiency: Floats
    per_bin: Floats
    moves: Floats


@_sweep
def backward(
    year: Year,
    traits: Traits,
    route: Route,
    tape: Floats,
    ends: Ints,
    through_bins: bool,
    slopes: Adjoint,
) -> float:
    """Add up `slopes` from the last block to the first, replaying each from its cells.

    Unless `through_bins`, a change of charge moves no chance between bins. To show whether the
    sweep has diverged, it returns the highest mean worth of a MW-step in stores that are not full.
    """
    stores, levels = len(traits.rank), len(year.chances)
    kinds, most, longest = _USED + stores, route.bins * levels, 0
    for block in range(len(route.fresh)):
        longest = max(longest, route.edges[block + 1] - route.edges[block])
    used, flows = np.zeros((longest + 1, stores, most)), np.zeros((longest, 2, stores, most))
    totals, scratch = np.zeros((longest, 8, most)), np.zeros((stores + 6, most))
    worth, terms, value = np.zeros((stores, most)), np.zeros((8, most)), np.zeros(most)
    later, moments = np.zeros((route.bins * kinds, levels)), np.zeros((route.bins * kinds, levels))
    dearest = 0.0
    for block in range(len(route.fresh) - 1, -1, -1):
        cells, first = tape[ends[block] : ends[block + 1]], route.edges[block]
        states, length = len(cells), route.edges[block + 1] - first
        mass, level = np.zeros(states), np.zeros(states, np.int64)
        for j in range(states):
            mass[j], level[j] = cells[j, 0], int(cells[j, 1]) % levels
            for i in range(stores):
                used[0, i, j] = cells[j, 2 + i]
        for s in range(length):
            step = route.steps[first + s]
            _begin(year, traits.daily, step, level, used[s], totals[s])
            limits = year.limits[step]
            advance(limits, traits, states, used[s], used[s + 1], flows[s], totals[s], scratch)
        last = used[length]
        rows = _binned(route, level, mass, mass, last, moments)
        per_move, per_moment = moments[:rows].T @ later[:rows], later[:rows] @ route.moves.T
        for k in range(levels):
            for other in range(levels):
                slopes.moves[k, other] += per_move[k, other]
        for j in range(states):
            below, above = _place(route, last, j)
            low, high, k = below * kinds, (below + 1) * kinds, level[j]
            in_low, in_high = per_moment[low + _MASS, k], per_moment[high + _MASS, k]
            for i in range(stores):
                in_low += per_moment[low + _USED + i, k] * last[i, j]
                in_high += per_moment[high + _USED + i, k] * last[i, j]
            value[j] = in_low + above * (in_high - in_low)
            per_place = (through_bins and 0 < above < 1) * (in_high - in_low)
            for i in range(stores):
                slopes.per_bin[i] += mass[j] * per_place * last[i, j]
                worth[i, j] = (
                    (1 - above) * per_moment[low + _USED + i, k]
                    + above * per_moment[high + _USED + i, k]
                    + route.per_bin[i] * per_place
                )
        for s in range(length - 1, -1, -1):
            step, weight = route.steps[first + s], route.counted[first + s]
            retreat(
                year.limits[step], traits, mass, weight, used[s], flows[s], totals[s],
                worth, terms, slopes.limits[step], slopes.efficiency,
            )  # fmt: skip
            table, per_mw = year.table[step], 0.0
            for j in range(states):
                value[j] += weight * totals[s, LOST, j]
                per_mw += mass[j] * terms[PER_DEFICIT, j]
                slopes.mean_mw[table, level[j]] -= mass[j] * terms[PER_DEFICIT, j]
                slopes.spread_mw[table, level[j]] += mass[j] * terms[PER_SPREAD, j]
            slopes.net_mw[step] += per_mw
            for i in range(stores):
                if year.dawn[step] and traits.daily[i]:
                    _clear(worth[i : i + 1])
        for i in range(stores):
            mean_worth = 0.0
            for j in range(states):
                mean_worth += mass[j] * abs(worth[i, j]) * (used[0, i, j] > _FULL)
            dearest = max(dearest, mean_worth)
        _clear(later)
        for j in range(0 if route.fresh[block] else states):
            row = int(cells[j, 1]) // levels
            later[row + _MASS, level[j]] = value[j]
            for i in range(stores):
                later[row + _USED + i, level[j]] = worth[i, j]
                later[row + _MASS, level[j]] -= worth[i, j] * cells[j, 2 + i]
    return dearest
