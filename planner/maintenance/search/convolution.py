"""One week's figures for any pattern of units out, compiled: a search asks for millions."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler

compiled = compiler(error_model="numpy", fastmath={"reassoc", "contract", "nsz"}, _nrt=False)
"""For code that makes no arrays. Not counting references makes it faster to run and to compile."""

_NEGLIGIBLE = 1e-17


class Terms(NamedTuple):
    """A measure is a sum of terms Σ_k weight[k] · E curve(capacity missing at level k).

    Level k has the units of the first k steps. Capacity is in steps of the grid, and is missing
    from `top`. The first index is the term, except in `units`.
    """

    measure: Ints
    steps: Ints
    top: Floats
    curves: Floats
    """[term, week, capacity missing]."""
    shift: Floats
    """[term, week, family]: missing at every level for each unit out."""
    units: Ints
    """[family]."""
    family: Ints
    size: Floats
    weight: Floats
    """[term, level]."""
    states: Ints
    lost: Ints
    """[term, step, state], rising from 0."""
    chance: Floats


@compiled
def add_unit(old: Floats, new: Floats, length: int, lost: Ints, chance: Floats) -> int:
    """Convolve the chances of each outage with one more unit; returns the new length."""
    longer = length + lost[-1]
    for x in range(length):
        new[x] = chance[0] * old[x]
    for x in range(length, longer):
        new[x] = 0.0
    for state in range(1, len(lost)):
        moved, share = new[lost[state] :], chance[state]
        for x in range(length):
            moved[x] += share * old[x]
    while longer > 1 and new[longer - 1] < _NEGLIGIBLE:
        longer -= 1
    return int(longer)


@compiled
def _expected(curve: Floats, missing: int, chances: Floats) -> float:
    """Σ_x chances[x] · curve[missing + x], with the curve held flat past its end."""
    rest = curve[min(missing, len(curve) - 1) :]
    inside = min(len(chances), len(rest))
    total = 0.0
    for x in range(inside):
        total += chances[x] * rest[x]
    for x in range(inside, len(chances)):
        total += chances[x] * rest[-1]
    return total


def workspace(terms: Terms) -> Floats:
    """Room for two distributions."""
    return np.zeros((2, terms.curves.shape[2] + terms.units.sum()))


@compiled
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
                s = level - 1
                family, states = terms.family[t, s], terms.states[t, s]
                lost, chance = terms.lost[t, s, :states], terms.chance[t, s, :states]
                for _ in range(terms.units[family] - out[family]):
                    length = add_unit(old, new, length, lost, chance)
                    old, new = new, old
                    missing -= terms.size[t, s]
                    work += length
            if terms.weight[t, level]:
                curve, point = terms.curves[t, week], int(missing + 1e-6)
                value = _expected(curve, point, old[:length])
                if missing - point > 1e-6:
                    value += (missing - point) * (_expected(curve, point + 1, old[:length]) - value)
                values[terms.measure[t]] += terms.weight[t, level] * value
                work += length
    return work


def year_values(terms: Terms, out: Ints) -> Floats:
    """[week, measure] for units out as [week, family]."""
    values, room = np.zeros((len(out), terms.measure[-1] + 1)), workspace(terms)
    for week in range(len(out)):
        week_values(terms, week, out[week], room, values[week])
    return values


def level_chances(terms: Terms, t: int) -> Floats:
    """[level, capacity missing] of one term, with no unit on maintenance."""
    points, (old, new) = terms.curves.shape[2], workspace(terms)
    levels = np.zeros((terms.steps[t] + 1, points + len(old) + 1))
    old[0], length, missing = 1.0, 1, terms.top[t]
    for level, chances in enumerate(levels):
        if level:
            s, states = level - 1, terms.states[t, level - 1]
            lost, chance = terms.lost[t, s, :states], terms.chance[t, s, :states]
            units = terms.units[terms.family[t, s]]
            for _ in range(units):
                length = add_unit(old, new, length, lost, chance)
                old, new = new, old
            missing -= units * terms.size[t, s]
        if terms.weight[t, level]:
            point = int(missing + 1e-6)
            beyond = max(missing - point, 0.0)
            chances[point : point + length] = (1 - beyond) * old[:length]
            chances[point + 1 : point + 1 + length] += beyond * old[:length]
    levels[:, points - 1] += levels[:, points:].sum(axis=1)
    return levels[:, :points]
