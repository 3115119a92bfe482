"""Exact convolution along a tree of ties: an area passes on its margin, clipped to the tie.

A distribution is an array of two rows, MW and their chances. Loads lie on no grid, so a sum of
margins falls on a few shifted copies of the outage tables' grid, and is gathered on those.
Compiled; `work` counts nanoseconds roughly, so that a caller can give up the same way everywhere.
"""

from math import floor
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler, inlined, subroutine
from costing.load.base import TIE_MW

_part = subroutine(error_model="numpy")
_SAME_MW = 1e-8
_LONGEST = 2**22
_FIRST = np.int64(0)
"""A plain 0 would make numba compile the function that is given it once more."""


class Ragged(NamedTuple):
    """Arrays of unlike lengths side by side: the i-th is `values[:, first[i] : first[i + 1]]`."""

    values: Floats
    first: Ints


class Plan(NamedTuple):
    """Tasks in order. Task i adds the messages that `inputs[i]` marks to the margin of `area[i]`.

    The first `len(ties.first) - 1` tasks make messages, across ties whose states are (MW out, MW
    in, chance). The others end at their area.
    """

    area: Ints
    inputs: Ints
    ties: Ragged
    grid_mw: float


@_part
def _columns(values: Floats, start: int | np.int64, stop: int) -> Floats:
    """A copy of `values[:, start:stop]`."""
    part = np.empty((len(values), stop - start))
    for row in range(len(values)):
        for i in range(stop - start):
            part[row, i] = values[row, start + i]
    return part


@inlined
def _span(mw: Floats) -> tuple[float, float]:
    """The least and the greatest."""
    low, high = np.inf, -np.inf
    for i in range(len(mw)):
        low, high = min(low, mw[i]), max(high, mw[i])
    return low, high


@inlined
def _below(rising_mw: Floats, mw: float) -> int:
    """How many are less than `mw`, by bisection."""
    low, high = 0, len(rising_mw)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising_mw[middle] < mw else (low, middle)
    return low


@_part
def _runs(mw: Floats, grid_mw: float) -> Ints:
    """The edges of the stretches in which values rise by one step of the grid."""
    edges, count = np.empty(len(mw) + 1, np.int64), 1
    edges[0] = 0
    for i in range(1, len(mw)):
        if abs(mw[i] - mw[i - 1] - grid_mw) > _SAME_MW:
            edges[count] = i
            count += 1
    edges[count] = len(mw)
    return edges[: count + 1]


@_part
def _sum(x: Floats, y: Floats, low: float, high: float, grid_mw: float, work: Floats) -> Floats:
    """The part of the distribution of x + y that lies from `low` to `high`."""
    pairs = x.shape[1] * y.shape[1]
    if grid_mw and min(x.shape[1], y.shape[1]) > 4:
        (x_low, x_high), (y_low, y_high) = _span(x[0]), _span(y[0])
        low, high = max(low, x_low + y_low), min(high, x_high + y_high)
        x_runs, y_runs = _runs(x[0], grid_mw), _runs(y[0], grid_mw)
        cells = (len(x_runs) - 1) * (len(y_runs) - 1) * (max(high - low, 0.0) / grid_mw + 2)
        if cells < min(2 * pairs, _LONGEST):
            work[0] += 0.1 * pairs + 2 * cells
            return _sum_on_grid(x, y, x_runs, y_runs, low - _SAME_MW, high + _SAME_MW, grid_mw)
        low, high = low - _SAME_MW, high + _SAME_MW
    work[0] += 2 * pairs if pairs < _LONGEST else np.inf
    found, count = np.empty((2, pairs if pairs < _LONGEST else 0)), 0
    for i in range(x.shape[1] if pairs < _LONGEST else 0):
        for j in range(y.shape[1]):
            mw = x[0, i] + y[0, j]
            if low <= mw <= high:
                found[0, count], found[1, count] = mw, x[1, i] * y[1, j]
                count += 1
    return _columns(found, _FIRST, count)


@_part
def _sum_on_grid(
    x: Floats, y: Floats, x_runs: Ints, y_runs: Ints, low: float, high: float, grid_mw: float
) -> Floats:
    width = int(max(high - low, 0.0) / grid_mw) + 1
    offsets, copies = np.empty(len(x_runs) * len(y_runs)), 0
    chances = np.zeros((len(offsets), width))
    for a in range(len(x_runs) - 1):
        for b in range(len(y_runs) - 1):
            other = y[1, y_runs[b] : y_runs[b + 1]]
            start = x[0, x_runs[a]] + y[0, y_runs[b]] - low
            place = floor(start / grid_mw)
            offsets[copies], copy = start - place * grid_mw, 0
            while abs(offsets[copy] - offsets[copies]) > _SAME_MW / 4:
                copy += 1
            copies = max(copies, copy + 1)
            for i in range(x_runs[a], x_runs[a + 1]):
                skip, stop = max(-place, 0), min(len(other), width - place)
                if skip < stop:
                    into, part, p = chances[copy, place + skip :], other[skip:stop], x[1, i]
                    for j in range(len(part)):
                        into[j] += p * part[j]
                place += 1
    found, count = np.empty((2, copies * width)), 0
    for c in range(copies):
        end = count
        for k in range(width):
            mw = low + offsets[c] + k * grid_mw
            if mw <= high and (chances[c, k] > 0 or end > count):
                found[0, end], found[1, end] = mw, chances[c, k]
                end += 1
        while end > count and found[1, end - 1] == 0:
            end -= 1
        count = end
    return _columns(found, _FIRST, count)


@inlined
def _short(table: Floats, help_mw: Floats, load_mw: float, least_mw: float) -> tuple[float, float]:
    """P(short) and the expected shortfall of a table with help, of which `least_mw` is assured.

    A table's rows are MW (rising), chance, and the sums of chance and of chance × MW before each.
    """
    chance = energy = 0.0
    mw, last, place = table[0], table.shape[1] - 1, 0
    for i in range(help_mw.shape[1]):
        need = load_mw - max(help_mw[0, i], least_mw)
        if place and mw[place - 1] >= need - TIE_MW:
            place -= 1
        if (place and mw[place - 1] >= need - TIE_MW) or mw[place] < need - TIE_MW:
            place = min(_below(mw, need - TIE_MW), last)
        chance += help_mw[1, i] * table[2, place]
        energy += help_mw[1, i] * (need * table[2, place] - table[3, place])
    return chance, energy


@_part
def _message(
    table: Floats, others: Floats, tie: Floats, grid_mw: float, drop: bool, work: Floats
) -> tuple[Floats, float, float]:
    """What an area offers across a tie (asks, if negative), P(it needs more) and the MW over.

    With `drop`, the states that need more than the tie can bring are left out of the offer.
    """
    low, high, (least, most) = -_span(tie[1])[1], _span(tie[0])[1], _span(others[0])
    below, beyond = _short(table, others, low, -np.inf)
    start = _below(table[0], low - TIE_MW - most)
    stop = max(_below(table[0], high - least + _SAME_MW), start)
    inside = _sum(others, _columns(table[:2], start, stop), low - TIE_MW, high, grid_mw, work)
    size = end = inside.shape[1]
    offer, short, over_mw, above = np.zeros((2, size + 2 * tie.shape[1])), 0.0, 0.0, -below
    for i in range(others.shape[1]):
        above += others[1, i]
    for i in range(size):
        offer[0, i], above = inside[0, i], above - inside[1, i]
    above = max(above, 0.0) if most + table[0, -2] > high else 0.0
    for s in range(tie.shape[1]):
        out_mw, in_mw, p = tie[0, s], tie[1, s], tie[2, s]
        under, over, lacking = below, above, beyond + below * (-in_mw - low)
        for i in range(size):
            if inside[0, i] < -in_mw - TIE_MW:
                under += inside[1, i]
                lacking += inside[1, i] * (-in_mw - inside[0, i])
            elif inside[0, i] > out_mw:
                over += inside[1, i]
            else:
                offer[1, i] += p * inside[1, i]
        for mw, chance in ((-in_mw, 0.0 if drop else under), (out_mw, over)):
            offer[0, end], offer[1, end] = mw, p * chance
            end += chance > 0
        short, over_mw = short + p * under, over_mw + p * lacking
    work[0] += 600 + 2 * size * tie.shape[1] + 4 * others.shape[1]
    return _columns(offer, _FIRST, end), short, over_mw


def pass_messages(
    plan: Plan, tables: Ragged, net: Ragged, net_mw: Floats, drop: bool, own: bool, budget: float
) -> tuple[Floats, float]:
    """(P(short), expected shortfall) as [point, task, 2], and the work done, up to `budget`.

    Area a has the net load `net_mw[point, s]` with chance `net.values[0, s]`, for s in its part
    of `net`. With `drop`, a task's chance is that of a shortfall anywhere behind it. With `own`,
    an area helps no other while it is short itself, so the last tasks give its own risk.
    """
    found, work = np.zeros((len(net_mw), len(plan.area), 2)), np.zeros(1)
    loads = np.vstack([net.values, net.values])
    least_mw, nothing = 0.0 if own else -np.inf, np.array([[0.0], [1.0]])
    _pass(
        plan, tables, Ragged(loads, net.first), net_mw, nothing, drop, least_mw, budget, found, work
    )
    return found, float(work[0]) if work[0] <= budget else np.inf


@compiler(error_model="numpy", nogil=True)
def _pass(
    plan: Plan,
    tables: Ragged,
    loads: Ragged,
    net_mw: Floats,
    nothing: Floats,
    drop: bool,
    least_mw: float,
    budget: float,
    found: Floats,
    work: Floats,
) -> None:
    """The first row of `loads` gets each point's margins. `nothing` is 0 MW for certain."""
    areas, inputs, ties, grid_mw = plan
    messages = len(ties.first) - 1
    offers, held = [nothing] * messages, [nothing] * (len(tables.first) - 1)
    for i in range(len(held)):
        held[i] = _columns(tables.values, tables.first[i], tables.first[i + 1])
    for point in range(len(net_mw)):
        for s in range(net_mw.shape[1]):
            loads.values[0, s] = -net_mw[point, s]
        for task in range(len(areas)):
            area, others, behind, alone = areas[task], nothing, 0.0, True
            for i in range(messages):
                if inputs[task, i]:
                    if alone:
                        others, alone = offers[i], False
                    else:
                        others = _sum(others, offers[i], -np.inf, np.inf, grid_mw, work)
                    behind += drop * (1 - behind) * found[point, i, 0]
            own = _columns(loads.values, loads.first[area], loads.first[area + 1])
            table, chance, energy = held[area], 0.0, 0.0
            if task < messages:
                others = _sum(own, others, -np.inf, np.inf, grid_mw, work)
                tie = _columns(ties.values, ties.first[task], ties.first[task + 1])
                offers[task], chance, energy = _message(table, others, tie, grid_mw, drop, work)
            else:
                for s in range(own.shape[1]):
                    short, mw = _short(table, others, -own[0, s], least_mw)
                    chance, energy = chance + own[1, s] * short, energy + own[1, s] * mw
                    work[0] += 50 + 3 * others.shape[1]
            found[point, task, 0], found[point, task, 1] = behind + chance, energy
            if work[0] > budget:
                return
