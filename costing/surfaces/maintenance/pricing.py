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
"""Patterns that a search for the cheapest hands back: more save rounds, and add rows."""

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
    need: Floats
    """[depth, limit]: the least that one unit out takes of each weekly limit."""


class _Node(NamedTuple):
    """The open node at each depth of the search, and the patterns found."""

    curves: Floats
    bounds: Floats
    """[depth, units out]: the bound on each child that has yet to be visited."""
    paid: Floats
    spare: Floats
    """[depth, limit]."""
    path: Ints
    found: Ints
    net: Floats
    """The figure of each pattern found, less its prices."""


class Priced(NamedTuple):
    """Patterns by family, with their figures. Net of prices, no other is below `bound`."""

    bound: float
    patterns: Ints
    values: Floats
    work: int


class Pricer:
    """The pricing problem of a surface with one term, whose capacities lie on its grid."""

    def __init__(self, terms: Terms, most: Ints, need: Floats, ceiling: Floats) -> None:
        """Up to `most[week, family]` units are out, and Σ `need[family]` ≤ `ceiling[week]`."""
        self._terms, self._steps = terms, np.arange(terms.steps[0])[::-1]
        self._family = terms.family[0, self._steps]
        self._most, self._need, self._ceiling = most, need[self._family], ceiling
        self._size = terms.size[0, self._steps].round().astype(np.int64)
        units = terms.units[self._family]
        self._room = np.zeros((1 + (units + 1).sum(), units @ self._size + 1))

    def _families(self, week: int) -> _Families:
        terms, at = self._terms, (0, week, self._steps)
        units = terms.in_service[week, self._family]
        span = np.append(np.cumsum((units * self._size)[::-1])[::-1], 0)
        first = np.append(1, 1 + np.cumsum(units + 1))
        states = terms.states[at], terms.lost[at], terms.chance[at]
        return _Families(units, self._size, *states, span, first, self._need)

    def cheapest(
        self, week: int, prices: Floats, cutoff: float, slack: float, most_work: int
    ) -> Priced:
        """The best patterns under a cut-off, passing over nodes that promise less than `slack`.

        The slack grows with the work, so that the search ends.
        """
        return self._search(week, prices, _KEPT, (min(cutoff, _FAR / 2), slack, most_work, False))

    def listed(
        self, week: int, prices: Floats, cutoff: float, most_patterns: int, most_work: int
    ) -> Priced | None:
        """Every pattern under a cut-off, unless they are too many or take too long to find."""
        found = self._search(week, prices, most_patterns, (cutoff, 0.0, most_work, True))
        return None if found.bound == -_FAR else found

    def _search(
        self, week: int, prices: Floats, room: int, limits: tuple[float, float, int, bool]
    ) -> Priced:
        families, price = self._families(week), prices[self._family]
        most = np.minimum(self._most[week, self._family], families.units)
        mean_lost = (families.lost * families.chance).sum(axis=1)
        mean = np.maximum(families.size - mean_lost, 1e-9)
        rates = (price / mean)[most > 0] if most.any() else np.zeros(1)
        slopes = np.append(np.quantile(rates, _SLOPE_QUANTILES), np.multiply(_STEEPER, rates.max()))
        alone = np.outer(slopes, families.units * mean_lost)
        alone += most * np.minimum(np.outer(slopes, mean) - price, 0.0)
        rest = np.vstack([sum_from_here(alone).T, np.zeros(len(slopes))])
        # What is out already moves the curve along.
        width, curve = self._room.shape[1], self._terms.curves[0, week]
        self._room[0, : families.span[0] + 1] = curve[width - families.span[0] - 1 : width]
        depths = len(price)
        node = _Node(
            self._room,
            bounds=np.zeros((depths, families.units.max(initial=0) + 1)),
            paid=np.zeros(depths + 1),
            spare=np.tile(self._ceiling[week], (depths + 1, 1)),
            path=np.zeros(depths, dtype=np.int64),
            found=np.empty((room, depths), dtype=np.int64),
            net=np.empty(room),
        )
        if not depths:
            none = np.zeros((1, len(prices)), dtype=np.int64)
            return Priced(min(limits[0], self._room[0, 0]), none, self._room[0, :1].copy(), 0)
        bound, leaves, work = _branch(
            families, price, most, slopes, np.ascontiguousarray(rest), node, *limits
        )
        patterns = np.zeros((min(leaves, room), len(prices)), dtype=np.int64)
        patterns[:, self._family] = node.found[:leaves]
        return Priced(bound, patterns, node.net[:leaves] + patterns @ prices, work)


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
    node: _Node,
    cutoff: float,
    slack: float,
    most_work: int,
    listing: bool,
) -> tuple[float, int, int]:
    """Depth first, the most promising child first. Returns the bound, the leaves and the work."""
    room, bounds, paid, spare, path, found, net = node
    depth, fresh, floor, leaves, work, review = 0, True, cutoff, 0, 0, most_work
    while depth >= 0:
        if fresh:
            parent = room[0][: families.span[0] + 1]
            if depth:
                parent = _child(families, depth - 1, path[depth - 1], room)
            _expand(families, depth, parent, room)
            work += (len(parent) + 100) * (families.units[depth] + 2 * most[depth] + 2)
            if work > review:
                if listing:
                    return -_FAR, 0, work
                slack, review = 3 * slack, review + most_work // 8
            for out in range(most[depth] + 1):
                curve, bound = _child(families, depth, out, room), -_FAR
                for limit in range(spare.shape[1]):
                    if out * families.need[depth, limit] > spare[depth, limit]:
                        bound = _FAR
                for s in range(len(slopes)):
                    if bound >= cutoff:
                        break
                    line = _lowest(curve, slopes[s]) + rest[depth + 1, s]
                    bound = max(bound, line - paid[depth] - out * price[depth])
                bounds[depth, out] = bound
        pick, fresh = 0, False
        for out in range(most[depth] + 1):
            if bounds[depth, out] < bounds[depth, pick]:
                pick = out
        bound, bounds[depth, pick], path[depth] = bounds[depth, pick], _FAR, pick
        if depth == len(price) - 1 and bound < cutoff:
            if listing and leaves == len(found):
                return -_FAR, 0, work
            for d in range(len(price)):
                found[leaves % len(found), d] = path[d]
            net[leaves % len(found)], leaves = bound, leaves + 1
            if listing:
                continue
            cutoff = bound
        if bound >= cutoff - slack:
            floor, depth = min(floor, bound), depth - 1
        else:
            paid[depth + 1] = paid[depth] + pick * price[depth]
            for limit in range(spare.shape[1]):
                spare[depth + 1, limit] = spare[depth, limit] - pick * families.need[depth, limit]
            depth, fresh = depth + 1, True
    return floor, leaves, work
