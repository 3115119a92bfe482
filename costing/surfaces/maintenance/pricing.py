"""The pattern of units out that minimises a week's risk less the prices paid for its outages.

Branch and bound takes the families from the largest down. With some decided, let G(y) be the
risk when y more capacity is missing. For any slope s, G(y) ≥ min(G − s·y) + s·y, and on that
line each remaining unit counts alone, by its mean. That bounds everything under a node.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints, sum_from_here
from costing.capacity.compiled import expect_into
from costing.compiling import compiler
from costing.surfaces.maintenance.terms import Terms

_compiled = compiler(error_model="numpy", fastmath=True, _nrt=False, nogil=True)

_KEPT = 4
_FAR = 1e300
_SLOPE_QUANTILES = (0.5, 1.0, 0.0)
_STEEPER = (1.5, 3.0)


class _Families(NamedTuple):
    """By depth. `span[d]` is the capacity of depth d and all below it."""

    units: Ints
    size: Ints
    states: Ints
    lost: Ints
    chance: Floats
    span: Ints
    first_curve: Ints


class Priced(NamedTuple):
    """No pattern is below `bound`. `patterns` are the best found under the cut-off, by family."""

    bound: float
    patterns: Ints
    work: int


class Pricer:
    """The pricing problem of a surface with one term, whose capacities lie on its grid."""

    def __init__(self, terms: Terms, most: Ints) -> None:
        """`most[week, family]` units can be out."""
        steps = np.arange(terms.steps[0])[::-1]
        self._family, self._most, self._curves = terms.family[0, steps], most, terms.curves[0]
        units, size = terms.units[self._family], terms.size[0, steps].round().astype(np.int64)
        lost, chance = terms.lost[0, steps], terms.chance[0, steps]
        span = np.append(np.cumsum((units * size)[::-1])[::-1], 0)
        first = np.append(1, 1 + np.cumsum(units + 1))
        self._families = _Families(units, size, terms.states[0, steps], lost, chance, span, first)
        self._mean_lost = (lost * chance).sum(axis=1)
        self._room = np.zeros((first[-1], span[0] + 1))

    def cheapest(
        self, week: int, prices: Floats, cutoff: float, slack: float, most_work: int
    ) -> Priced:
        """Nodes that promise to gain less than `slack` are passed over; it grows with the work."""
        families, price, most = self._families, prices[self._family], self._most[week, self._family]
        mean = np.maximum(families.size - self._mean_lost, 1e-9)
        rates = (price / mean)[most > 0] if most.any() else np.zeros(1)
        slopes = np.append(np.quantile(rates, _SLOPE_QUANTILES), np.multiply(_STEEPER, rates.max()))
        alone = np.outer(slopes, families.units * self._mean_lost)
        alone += most * np.minimum(np.outer(slopes, mean) - price, 0.0)
        rest = np.vstack([sum_from_here(alone).T, np.zeros(len(slopes))])
        self._room[0] = self._curves[week, : self._room.shape[1]]
        depths = len(price)
        found = np.full((_KEPT, depths), -1, dtype=np.int64)
        bounds = np.zeros((depths + 1, families.units.max(initial=0) + 2))
        path = np.zeros(depths + 1, dtype=np.int64)
        arrays = price, most, slopes, np.ascontiguousarray(rest), self._room, bounds, path, found
        bound, work = (
            _branch(families, *arrays, cutoff, slack, most_work) if depths else (cutoff, 0)
        )
        patterns = np.zeros((_KEPT, len(prices)), dtype=np.int64)
        patterns[:, self._family] = found
        return Priced(bound, patterns[(found >= 0).all(axis=1)], work)


@_compiled
def _lowest(curve: Floats, slope: float) -> float:
    """min over y of curve[y] − slope·y."""
    lowest = _FAR
    for y in range(len(curve)):
        lowest = min(lowest, curve[y] - slope * np.int32(y))
    return lowest


@_compiled
def _expand(families: _Families, depth: int, parent: Floats, room: Floats) -> None:
    """The curve with 0, 1, 2, ... units of a family in service, failing at random."""
    first, length = families.first_curve[depth], len(parent)
    for y in range(length):
        room[first, y] = parent[y]
    for unit in range(families.units[depth]):
        length -= families.size[depth]
        states = families.states[depth]
        lost, chance = families.lost[depth, :states], families.chance[depth, :states]
        expect_into(room[first + unit + 1, :length], room[first + unit], lost, chance)


@compiler(inline="always")
def _child(families: _Families, depth: int, out: int, room: Floats) -> Floats:
    missing = out * families.size[depth]
    curve: Floats = room[families.first_curve[depth] + families.units[depth] - out]
    return curve[missing : missing + families.span[depth + 1] + 1]


@_compiled
def _branch(
    families: _Families,
    price: Floats,
    most: Ints,
    slopes: Floats,
    rest: Floats,
    room: Floats,
    bounds: Floats,
    path: Ints,
    found: Ints,
    best: float,
    slack: float,
    most_work: int,
) -> tuple[float, int]:
    """Depth first, the most promising child first. bounds[depth, −1] is the price paid so far."""
    depth, fresh, floor, leaves, work, review = 0, True, best, 0, 0, most_work
    while depth >= 0:
        paid = bounds[depth, -1]
        if fresh:
            parent = _child(families, depth - 1, path[depth - 1], room) if depth else room[0][0:]
            _expand(families, depth, parent, room)
            work += (len(parent) + 100) * (families.units[depth] + 2 * most[depth] + 2)
            if work > review:
                slack, review = 3 * slack, review + most_work // 8
            for out in range(most[depth] + 1):
                curve, bound = _child(families, depth, out, room), -_FAR
                for s in range(len(slopes)):
                    line = _lowest(curve, slopes[s]) + rest[depth + 1, s]
                    bound = max(bound, line - paid - out * price[depth])
                    if bound >= best:
                        break
                bounds[depth, out] = bound
        pick, fresh = 0, False
        for out in range(most[depth] + 1):
            if bounds[depth, out] < bounds[depth, pick]:
                pick = out
        bound, bounds[depth, pick], path[depth] = bounds[depth, pick], _FAR, pick
        if depth == len(price) - 1 and bound < best:
            for d in range(len(price)):
                found[leaves % len(found), d] = path[d]
            best, leaves = bound, leaves + 1
        if bound >= best - slack:
            floor, depth = min(floor, bound), depth - 1
        else:
            bounds[depth + 1, -1] = paid + pick * price[depth]
            depth, fresh = depth + 1, True
    return floor, work
