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

_NEGLIGIBLE = 1e-17
"""Deep outages less likely than this are dropped, which halves the work and is below rounding."""


class Term(NamedTuple):
    """Part of a measure: Σ_k weights[k] · E curves[week, capacity missing at level k].

    Level k has the units in service of the first k steps, each step being (family, states).
    Capacity is missing from `top_mw`, and each unit out takes `shift_mw[week, family]` more.
    """

    measure: int
    curves: Floats
    steps: Sequence[tuple[int, States]]
    weights: Sequence[float]
    top_mw: float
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
    """[term, step, state], rising from 0."""
    chance: Floats
    units: Ints
    """[family]."""

    def workspace(self) -> Floats:
        """Room for two outage tables."""
        return np.zeros((2, self.curves.shape[2] + self.units.sum()))


def packed(listed: Sequence[Term], units: Ints, grid_mw: float) -> Terms:
    """Terms on a grid. An outage between two points is split so as to keep its mean."""
    shape = len(listed), max(len(term.steps) for term in listed)
    widest = 2 * max((len(each) for term in listed for _, each in term.steps), default=0)
    family, states = np.zeros((2, *shape), dtype=np.int64)
    size, weight = np.zeros(shape), np.zeros((shape[0], shape[1] + 1))
    lost, chance = np.zeros((*shape, widest), dtype=np.int64), np.zeros((*shape, widest))
    for t, term in enumerate(listed):
        weight[t, : len(term.weights)] = term.weights
        for s, (family[t, s], each) in enumerate(term.steps):
            split = {0: 0.0}
            for mw, p in (state for state in each if state[1]):
                for lost_mw, share in split_on_grid(each[0][0] - mw, grid_mw):
                    point = round(lost_mw / grid_mw)
                    split[point] = split.get(point, 0.0) + p * share
            size[t, s], states[t, s] = each[0][0] / grid_mw, len(split)
            lost[t, s, : len(split)], chance[t, s, : len(split)] = np.array(sorted(split.items())).T
    measure, curves, steps, _, top_mw, shift_mw = zip(*listed, strict=True)
    by_term = np.array(measure), np.array(curves), np.array([*map(len, steps)]), weight
    in_points = np.divide(top_mw, grid_mw), np.divide(shift_mw, grid_mw)
    return Terms(*by_term, *in_points, family, size, states, lost, chance, units)


@compiled_in_place
def _add_unit(terms: Terms, t: int, s: int, table: Floats, length: int, out: Floats) -> int:
    """Write the table with one more unit of a step to `out`, and return its length."""
    states = terms.states[t, s]
    lost, chance = terms.lost[t, s, :states], terms.chance[t, s, :states]
    length = convolve_into(out, table[:length], lost, chance)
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
                for _ in range(terms.units[family] - out[family]):
                    length = _add_unit(terms, t, level - 1, old, length, new)
                    old, new = new, old
                    missing -= terms.size[t, level - 1]
                    work += length
            if terms.weight[t, level]:
                value = expected(terms.curves[t, week], missing, old[:length])
                values[terms.measure[t]] += terms.weight[t, level] * value
                work += length
    return work


def level_tables(terms: Terms, t: int, out: Ints) -> Iterator[tuple[int, float, Floats]]:
    """(level, capacity missing with no forced outage, outage table) for each weighted level."""
    old, new = terms.workspace()
    old[0], length, missing = 1.0, 1, terms.top[t]
    for level in range(terms.steps[t] + 1):
        for _ in range((terms.units - out)[terms.family[t, level - 1]] if level else 0):
            length = _add_unit(terms, t, level - 1, old, length, new)
            old, new, missing = new, old, missing - terms.size[t, level - 1]
        if terms.weight[t, level]:
            yield level, missing, old[:length].copy()
