"""States of the system with their weights: every one where they are few, or else a sample."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from math import comb, factorial, log, prod

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.compiling import kernel
from costing.flows import share_shortfall
from costing.network.timeline import Timeline

Counts = NDArray[np.int32]


@kernel
def _add_up(
    counts: Counts,
    outage: Ints,
    fleet: Ints,
    values: Floats,
    component: Ints,
    column: Ints,
    totals: Floats,
) -> None:
    for state in range(len(outage)):
        own, worth = counts[outage[state]], values[fleet[state]]
        for term in range(len(component)):
            total = 0.0
            for s in range(own.shape[1]):
                total += own[component[term], s] * worth[term, s]
            totals[state, column[term]] += total


@dataclass(frozen=True, eq=False)
class States:
    """State n is at `point[n]`, with `counts[outage[n], component, s]` units in their state s.

    It stands for `hours[0, n]` hours of the year. Further rows of `hours` are the jackknife
    replicates of a sample, so every sum comes with its error. `depth_hours` are the weights for
    sums of MW, which a sample calibrates apart.
    """

    timeline: Timeline
    point: Ints
    outage: Ints
    counts: Counts
    hours: Floats
    depth_hours: Floats

    @property
    def sampled(self) -> bool:
        return len(self.hours) > 1

    def __len__(self) -> int:
        return len(self.point)

    def some(self, chosen: Bools | Ints | slice) -> "States":
        return replace(
            self,
            point=self.point[chosen],
            outage=self.outage[chosen],
            hours=self.hours[:, chosen],
            depth_hours=self.depth_hours[:, chosen],
        )

    def totals(self, values: Floats, component: Ints, column: Ints, columns: int) -> Floats:
        """[state, column]: the sum over terms of `values[fleet, term, s]` for each unit in s."""
        component, column = (np.ascontiguousarray(x, dtype=np.int64) for x in (component, column))
        fleet = self.timeline.fleet[self.point]
        values, totals = np.ascontiguousarray(values), np.zeros((len(self), columns))
        _add_up(self.counts, self.outage, fleet, values, component, column, totals)
        return totals

    def up(self, components: Ints | list[int]) -> Floats:
        """Units that are fully up, as [state, one of the components]."""
        return np.array(self.counts[self.outage[:, None], np.array(components, np.int64), 0], float)

    @cached_property
    def capacity_mw(self) -> Floats:
        """Available in the loading order, as [state, area]."""
        line = self.timeline
        rows = line.generators
        return self.totals(line.sizes[:, rows], rows, line.system.area_of_row[rows], line.areas)

    @cached_property
    def lines_up(self) -> Floats:
        """As [state, tie]."""
        system = self.timeline.system
        return self.up(len(system.units) + np.arange(len(system.ties)))

    @cached_property
    def limit_mw(self) -> Floats:
        """What can be carried, as [state, arc]."""
        return self.lines_up @ self.timeline.system.arc_mw

    @cached_property
    def plant_mw(self) -> Floats:
        """What each plant offers, as [state, plant]; charging is negative."""
        line = self.timeline
        return np.asarray(line.output_mw[line.entry[self.point]] * self.up(line.plants))

    @cached_property
    def margin_mw(self) -> Floats:
        """All that an area has, less its load, as [state, area]."""
        line = self.timeline
        return self.capacity_mw + self.plant_mw @ line.plant_areas - line.gross_mw(self.point)

    @cached_property
    def unserved_mw(self) -> Floats:
        """Under the rule for sharing a shortfall, and with losses, as [state, area]."""
        line = self.timeline
        limit_mw = self.lines_up @ line.system.lossy_links.arc_mw
        return share_shortfall(line.lossy_arcs, self.margin_mw, limit_mw)[0]


def standard_error(replicates: Floats) -> Floats:
    """Of a figure given along the first axis as the estimate and then its replicates."""
    return np.asarray(np.sqrt(((replicates[1:] - replicates[0]) ** 2).sum(axis=0)))


def state_count(line: Timeline) -> int:
    """How many states the year has: each point with every combination of outages."""
    kinds = (line.chances > 0).sum(axis=2).tolist()
    return sum(
        len(points) * prod(comb(n + k - 1, n) for n, k in zip(counts, own, strict=True))
        for points, counts, own in zip(
            line.points_of_fleet, line.counts.tolist(), kinds, strict=True
        )
    )


def every_state(line: Timeline) -> States:
    """All of them, at their exact probabilities."""
    points, outages, counts, hours, first = [], [], [], [], 0
    for fleet, own in enumerate(line.points_of_fleet):
        rows = list(map(_ways, line.counts[fleet].tolist(), line.chances[fleet]))
        index = np.arange(prod(len(chances) for _, chances in rows))
        table = np.zeros((len(index), *line.chances.shape[1:]), dtype=np.int32)
        chance, stride = np.ones(len(index)), 1
        for row, (ways, chances) in enumerate(rows):
            way = index // stride % len(ways)
            table[:, row], chance, stride = ways[way], chance * chances[way], stride * len(ways)
        points.append(np.repeat(own, len(index)))
        outages.append(np.tile(first + index, len(own)))
        counts.append(table)
        hours.append(np.outer(line.hours[own], chance).ravel())
        first += len(index)
    weights = np.concatenate(hours)[None]
    point, outage = np.concatenate(points), np.concatenate(outages)
    return States(line, point, outage, np.concatenate(counts), weights, weights)


def _ways(units: int, chances: Floats) -> tuple[Ints, Floats]:
    """Each way to put a row's units in their states, as [way, state], and its chance."""
    picks = combinations_with_replacement(np.flatnonzero(chances).tolist(), units)
    ways = np.array([[pick.count(s) for s in range(len(chances))] for pick in picks])
    orders = [log(factorial(units) // prod(map(factorial, way))) for way in ways.tolist()]
    return ways, np.exp(orders + ways @ np.log(np.where(chances > 0, chances, 1.0)))
