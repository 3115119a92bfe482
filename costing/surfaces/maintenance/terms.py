"""One week's figures for any pattern of units out, compiled: a search asks for millions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.capacity.compiled import convolve_into
from costing.capacity.kernel import split_on_grid
from costing.compiling import compiled_in_place

States = Sequence[tuple[float, float]]
"""(MW available, probability), from fully up to fully out."""

FamilyStep = tuple[int, Sequence[States]]
"""A family with its states: one set for all the weeks, or a set for each."""

_NEGLIGIBLE = 1e-17
"""Deep outages less likely than this are dropped, which halves the work and is below rounding."""


class Term(NamedTuple):
    """Part of a measure: Σ_k weights[k] · E curves[week, capacity missing at level k].

    Level k has the units in service of the first k steps. Capacity is missing from that of all
    the steps' units, and each unit out takes `shift_mw[week, family]` more.
    """

    measure: int
    curves: Floats
    steps: Sequence[FamilyStep]
    weights: Sequence[float]
    shift_mw: Floats


class Terms(NamedTuple):
    """Several `Term`s as arrays, by term and then by step. MW are in points of the grid."""

    measure: Ints
    curves: Floats
    steps: Ints
    weight: Floats
    top: Floats
    shift: Floats
    family: Ints
    size: Floats
    states: Ints
    lost: Ints
    """[term, week, step, state], rising from 0."""
    chance: Floats
    units: Ints
    """[family]."""
    in_service: Ints
    """[week, family], before the outages of any pattern."""

    def workspace(self) -> Floats:
        """Room for two outage tables."""
        return np.zeros((2, self.curves.shape[2] + self.units.sum()))


def packed(
    listed: Sequence[Term], units: Ints, in_service: Ints, grid_mw: float, *, round_down: bool
) -> Terms:
    """Terms on a grid. An outage between two points keeps its mean, unless it is to round down."""

    def points(mw: float) -> list[tuple[int, float]]:
        split = [(round(at / grid_mw), share) for at, share in split_on_grid(mw, grid_mw)]
        return [(split[0][0], 1.0)] if round_down else split

    shape = len(listed), len(in_service), max(len(term.steps) for term in listed)
    counts = (len(each) for term in listed for _, weekly in term.steps for each in weekly)
    widest = 2 * max(counts, default=0)
    family, states = np.zeros(shape[::2], dtype=np.int64), np.zeros(shape, dtype=np.int64)
    size, weight = np.zeros(shape[::2]), np.zeros((shape[0], shape[2] + 1))
    lost, chance = np.zeros((*shape, widest), dtype=np.int64), np.zeros((*shape, widest))
    for t, term in enumerate(listed):
        weight[t, : len(term.weights)] = term.weights
        for s, (family[t, s], weekly) in enumerate(term.steps):
            size_mw = weekly[0][0][0]
            size[t, s] = points(size_mw)[0][0] if round_down else size_mw / grid_mw
            for week, each in enumerate(weekly):
                split = {0: 0.0}
                for mw, p in (state for state in each if state[1]):
                    for point, share in points(size_mw - mw):
                        split[point] = split.get(point, 0.0) + p * share
                at = t, week if len(weekly) > 1 else slice(None), s, slice(len(split))
                states[at[:3]] = len(split)
                lost[at], chance[at] = zip(*sorted(split.items()), strict=True)
    measure, curves, steps, _, shift_mw = zip(*listed, strict=True)
    by_term = np.array(measure), np.array(curves), np.array([*map(len, steps)]), weight
    top, shift = (size * units[family]).sum(axis=1), np.divide(shift_mw, grid_mw)
    return Terms(*by_term, top, shift, family, size, states, lost, chance, units, in_service)


@compiled_in_place
def _add_unit(terms: Terms, t: int, week: int, s: int, table: Floats, out: Floats) -> int:
    """Write the table with one more unit of a step to `out`, and return its length."""
    states = terms.states[t, week, s]
    lost, chance = terms.lost[t, week, s, :states], terms.chance[t, week, s, :states]
    length = convolve_into(out, table, lost, chance)
    while length > 1 and out[length - 1] < _NEGLIGIBLE:
        length -= 1
    return length


@compiled_in_place
def expected(curve: Floats, missing: float, table: Floats) -> float:
    """Σ_x table[x] · curve(missing + x). The curve is straight between points, flat past them."""
    point, value = int(missing + 1e-6), 0.0
    beyond = missing - point if missing - point > 1e-6 else 0.0
    for side in range(2 if beyond else 1):
        rest = curve[min(point + side, len(curve) - 1) :]
        inside, total = min(len(table), len(rest)), 0.0
        for x in range(inside):
            total += table[x] * rest[x]
        for x in range(inside, len(table)):
            total += table[x] * rest[-1]
        value += total * (beyond if side else 1 - beyond)
    return value


@compiled_in_place
def week_values(terms: Terms, week: int, out: Ints, room: Floats, values: Floats) -> int:
    """Fill `values` by measure for `out` units of each family; returns the points worked on."""
    for m in range(len(values)):
        values[m] = 0.0
    work = 0
    for t in range(len(terms.measure)):
        missing = terms.top[t]
        for family in range(len(out)):
            missing += terms.shift[t, week, family] * out[family]
        old, new, length = room[0], room[1], 1
        old[0] = 1.0
        for level in range(terms.steps[t] + 1):
            if level:
                family = terms.family[t, level - 1]
                for _ in range(terms.in_service[week, family] - out[family]):
                    length = _add_unit(terms, t, week, level - 1, old[:length], new)
                    old, new = new, old
                    missing -= terms.size[t, level - 1]
                    work += length
            if terms.weight[t, level]:
                value = expected(terms.curves[t, week], missing, old[:length])
                values[terms.measure[t]] += terms.weight[t, level] * value
                work += length
    return work


def level_tables(terms: Terms, t: int, week: int, out: Ints) -> Iterator[tuple[int, float, Floats]]:
    """(level, capacity missing with no forced outage, outage table) for each weighted level."""
    old, new = terms.workspace()
    old[0], length, missing = 1.0, 1, terms.top[t]
    serving = terms.in_service[week] - out
    for level in range(terms.steps[t] + 1):
        for _ in range(serving[terms.family[t, level - 1]] if level else 0):
            length = _add_unit(terms, t, week, level - 1, old[:length], new)
            old, new, missing = new, old, missing - terms.size[t, level - 1]
        if terms.weight[t, level]:
            yield level, missing, old[:length].copy()
