"""Exact convolution along a tree of ties: an area passes on its margin, clipped to the tie.

A distribution is an array of two rows, MW and their chances. Loads lie on no grid, so a sum of
margins falls on a few shifted copies of the outage tables' grid, and is gathered on those.
Compiled; `work` counts nanoseconds roughly, so that a caller can give up the same way everywhere.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler
from costing.load.base import TIE_MW

_compiled = compiler(nogil=True)
_SAME_MW = 1e-8
_LONGEST = 2**22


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


@_compiled
def _runs(mw: Floats, grid_mw: float) -> Ints:
    """The edges of the stretches in which values rise by one step of the grid."""
    edges, count = np.zeros(len(mw) + 1, np.int64), 1
    for i in range(1, len(mw)):
        if abs(mw[i] - mw[i - 1] - grid_mw) > _SAME_MW:
            edges[count] = i
            count += 1
    edges[count] = len(mw)
    return edges[: count + 1]


@_compiled
def _sum(x: Floats, y: Floats, low: float, high: float, grid_mw: float, work: Floats) -> Floats:
    """The part of the distribution of x + y that lies from `low` to `high`."""
    pairs = x.shape[1] * y.shape[1]
    if grid_mw and min(x.shape[1], y.shape[1]) > 4:
        low, high = max(low, x[0].min() + y[0].min()), min(high, x[0].max() + y[0].max())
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
    return found[:, :count].copy()


@_compiled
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
            place = int(np.floor(start / grid_mw))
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
    return found[:, :count].copy()


@_compiled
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
            place = min(int(np.searchsorted(mw, need - TIE_MW)), last)
        chance += help_mw[1, i] * table[2, place]
        energy += help_mw[1, i] * (need * table[2, place] - table[3, place])
    return chance, energy


@_compiled
def _message(
    table: Floats, others: Floats, tie: Floats, grid_mw: float, drop: bool, work: Floats
) -> tuple[Floats, float, float]:
    """What an area offers across a tie (asks, if negative), P(it needs more) and the MW over.

    With `drop`, the states that need more than the tie can bring are left out of the offer.
    """
    low, high = -tie[1].max(), tie[0].max()
    below, beyond = _short(table, others, low, -np.inf)
    inside = np.zeros((2, 0))
    if others.shape[1]:
        start = np.searchsorted(table[0], low - TIE_MW - others[0].max())
        stop = np.searchsorted(table[0], high - others[0].min(), side="right")
        inside = _sum(others, table[:2, start:stop].copy(), low - TIE_MW, high, grid_mw, work)
    size = inside.shape[1]
    above = 0.0
    if others.shape[1] and others[0].max() + table[0, -2] > high:
        above = max(others[1].sum() - below - inside[1].sum(), 0.0)
    offer, short, over_mw = np.zeros((2, size + 2 * tie.shape[1])), 0.0, 0.0
    offer[0, :size], end = inside[0], size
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
    return offer[:, :end].copy(), short, over_mw


@_compiled
def pass_messages(
    plan: Plan, tables: Ragged, net: Ragged, net_mw: Floats, drop: bool, own: bool, budget: float
) -> tuple[Floats, float]:
    """(P(short), expected shortfall) as [point, task, 2], and the work done, up to `budget`.

    Area a has the net load `net_mw[point, s]` with chance `net.values[0, s]`, for s in its part
    of `net`. With `drop`, a task's chance is that of a shortfall anywhere behind it. With `own`,
    an area helps no other while it is short itself, so the last tasks give its own risk.
    """
    tasks, messages = len(plan.area), len(plan.ties.first) - 1
    found, work = np.zeros((len(net_mw), tasks, 2)), np.zeros(1)
    offers = [np.zeros((2, 0)) for _ in range(messages)]
    areas = range(len(tables.first) - 1)
    table = [tables.values[:, tables.first[a] : tables.first[a + 1]].copy() for a in areas]
    ties = plan.ties
    tie = [ties.values[:, ties.first[i] : ties.first[i + 1]].copy() for i in range(messages)]
    nothing = np.array([[0.0], [1.0]])
    for point in range(len(net_mw)):
        for task in range(tasks):
            area, others, behind = plan.area[task], nothing, 0.0
            for i in range(messages):
                if plan.inputs[task, i]:
                    alone = others is nothing
                    others = (
                        offers[i]
                        if alone
                        else _sum(others, offers[i], -np.inf, np.inf, plan.grid_mw, work)
                    )
                    behind += drop * (1 - behind) * found[point, i, 0]
            start, stop = net.first[area], net.first[area + 1]
            chance = energy = 0.0
            if task < messages:
                loads = np.empty((2, stop - start))
                loads[0], loads[1] = -net_mw[point, start:stop], net.values[0, start:stop]
                others = _sum(loads, others, -np.inf, np.inf, plan.grid_mw, work)
                offers[task], chance, energy = _message(
                    table[area], others, tie[task], plan.grid_mw, drop, work
                )
            for s in range(start, stop if task >= messages else start):
                both = _short(table[area], others, net_mw[point, s], 0.0 if own else -np.inf)
                chance += net.values[0, s] * both[0]
                energy += net.values[0, s] * both[1]
                work[0] += 50 + 3 * others.shape[1]
            found[point, task, 0], found[point, task, 1] = behind + chance, energy
            if work[0] > budget:
                return found, np.inf
    return found, work[0]
