"""Exact figures for a network without loops, which two areas always are."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from costing.analytic.fleet import recent_supplies
from costing.analytic.outage_states import outage_states
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.capacity.grid import common_grid_mw
from costing.capacity.steps import Stack, Step
from costing.methods.exact import Exact, ExactSupply
from costing.network.messages import Plan, Ragged, pass_messages
from costing.network.regions import graph_of
from costing.network.timeline import Timeline
from costing.resources.order import Loading

_NEGLIGIBLE = 1e-17
"""The ends of a table that hold less chance than this are cut off, which halves most."""

_MOST_FLEETS = 300
"""Each needs its own tables, and maintenance with weather can make thousands."""

_PILOT_POINTS = 48


class RadialRisk(NamedTuple):
    """By point. An area's shortfall is its share only if it has one neighbour at most."""

    lolp: Floats
    unserved_mw: Floats
    area_lolp: Floats
    area_unserved_mw: Floats


class Radial:
    """Messages run from the leaves to the centre of each island, and back for the areas' risk."""

    def __init__(self, line: Timeline) -> None:
        self._line, self._graph = line, graph_of(line.system)
        islands = [self._graph.subgraph(each) for each in nx.connected_components(self._graph)]
        self.in_pairs = all(len(island) <= 2 for island in islands)
        self._roots = [min(nx.center(island)) for island in islands]
        self._outward = [edge for root in self._roots for edge in nx.bfs_edges(self._graph, root)]
        self._inward = [(child, parent) for parent, child in reversed(self._outward)]
        self.notes: set[str] = set()

    @classmethod
    def of(cls, line: Timeline) -> "Radial | None":
        """None if the network has a loop, too many fleets, or plants with too many states."""
        if len(line.counts) > _MOST_FLEETS or not nx.is_forest(graph_of(line.system)):
            return None
        radial = cls(line)
        return None if any(merged for _, _, merged in radial._plant_states) else radial

    @cached_property
    def _plant_states(self) -> list[tuple[Ragged, Floats, bool]]:
        """For each fleet: the chances of each area's states, and units up as [state, plant]."""
        line, found = self._line, []
        units = [line.system.units[row] for row in line.plants]
        sizes, running = [unit.capacity_mw for unit in units], line.output_mw.any(axis=0)
        for fleet, counts in enumerate(line.counts[:, line.plants] * running):
            own = (counts * line.plant_areas.T).astype(np.int64).tolist()
            rates = line.chances[fleet, line.plants, 1].tolist()
            states = [outage_states(each, rates, sizes) for each in own]
            chances = _ragged([each.chances[None] for each in states], 1)
            up = np.vstack([each.up for each in states])
            found.append((chances, up, any(each.merged for each in states)))
        return found

    def _tie_states(self, area: int, other: int) -> Floats:
        """MW out, MW in and the chance of each state of the lines from one area to another."""
        system, states = self._line.system, {(0.0, 0.0): 1.0}
        for tie, ends in zip(system.ties, system.tie_ends.tolist(), strict=True):
            out_mw, in_mw = tie.limits_mw if ends[0] == area else tie.limits_mw[::-1]
            for _ in range(tie.count if {area, other} == set(ends) else 0):
                before, states = states, {}
                for (a, b), chance in before.items():
                    for up, p in ((1, 1 - tie.forced_outage_rate), (0, tie.forced_outage_rate)):
                        key = a + up * out_mw, b + up * in_mw
                        states[key] = states.get(key, 0.0) + chance * p
        return np.array([(*key, chance) for key, chance in states.items() if chance]).T

    def _plan(self, edges: Sequence[tuple[int, int]], ends: Collection[int]) -> Plan:
        tasks = [*edges, *((area, -1) for area in ends)]
        inputs = [[to == area and by != away for by, to in edges] for area, away in tasks]
        line = self._line
        rows = line.generators.tolist()
        steps = [s for f in range(len(line.counts)) for s in line.stack(f, rows, [1.0] * len(rows))]
        return Plan(
            np.array([area for area, _ in tasks]),
            np.array(inputs, dtype=np.int64).reshape(len(tasks), len(edges)),
            _ragged([self._tie_states(*edge) for edge in edges], 3),
            common_grid_mw(set(steps)) or 0.0,
        )

    @cached_property
    def _inward_plan(self) -> Plan:
        return self._plan(self._inward, self._roots)

    @cached_property
    def _both_ways_plan(self) -> Plan:
        return self._plan([*self._inward, *self._outward], range(self._line.areas))

    def _tables(self, stack: Stack) -> Callable[[int], Floats]:
        """The table of each level of one area's stack, in the form that the messages read."""
        supply = recent_supplies.get(Exact(), stack) if stack else None

        def table(level: int) -> Floats:
            mw, chances = np.zeros(1), np.ones(1)
            if level:
                assert isinstance(supply, ExactSupply)
                self.notes.update(supply.notes)
                own = supply.table(level)
                mw, which = np.unique(supply.form.capacities_mw(own).round(9), return_inverse=True)
                chances = np.bincount(which, own.chances).astype(np.float64)
            tails = np.minimum(chances.cumsum(), chances[::-1].cumsum()[::-1])
            kept = tails > _NEGLIGIBLE
            if 4 * np.count_nonzero(chances[kept]) < kept.sum():
                kept &= chances > 0
            mw, chances = mw[kept], chances[kept]
            sums = np.cumsum([np.append(0.0, chances), np.append(0.0, chances * mw)], axis=1)
            return np.vstack([np.append(mw, np.inf), np.append(chances, 0.0), sums])

        return table

    def _net_mw(self, fleet: int, points: Ints) -> Floats:
        line, (chances, up, _) = self._line, self._plant_states[fleet]
        area = np.repeat(np.arange(line.areas), np.diff(chances.first))
        net_mw = line.gross_mw(points)[:, area] - line.output_mw[line.entry[points]] @ up.T
        return np.ascontiguousarray(net_mw)

    def _by_fleet(self, points: Ints) -> Iterator[tuple[int, Ints]]:
        fleets = self._line.fleet[points]
        for fleet in np.unique(fleets).tolist():
            yield fleet, np.flatnonzero(fleets == fleet)

    def _pilot(self, points: Ints) -> Ints:
        """A few points that span the loads."""
        order = np.argsort(self._line.mean_net_mw[points].sum(axis=1))
        count = min(_PILOT_POINTS, len(points))
        return points[order[((np.arange(count) + 0.5) * len(points) / count).astype(np.int64)]]

    def risk(self, budget: float) -> RadialRisk | None:
        """None if a pilot shows that it would take more work than the budget."""
        points = np.arange(len(self._line.hours))
        pilot = self._pilot(points)
        if self._risk(pilot, budget * len(pilot) / len(points)) is None:
            return None
        return self._risk(points, 4 * budget)

    def _risk(self, points: Ints, budget: float) -> RadialRisk | None:
        line, inward, both_ways = self._line, self._inward_plan, self._both_ways_plan
        found = RadialRisk(*np.zeros((2, len(points))), *np.zeros((2, len(points), line.areas)))
        for fleet, own in self._by_fleet(points):
            rows = line.generators
            stacks = [
                line.stack(fleet, rows.tolist(), (line.system.area_of_row[rows] == area).tolist())
                for area in range(line.areas)
            ]
            tables = _ragged([self._tables(stack)(len(stack)) for stack in stacks], 4)
            given = tables, self._plant_states[fleet][0], self._net_mw(fleet, points[own])
            passes = []
            for plan, drop, by_area in ((inward, 1, 0), (inward, 0, 0), (both_ways, 0, 1)):
                figures, work = pass_messages(plan, *given, bool(drop), bool(by_area), budget)
                if (budget := budget - work) < 0:
                    return None
                passes.append(figures)
            for island in passes[0][:, len(self._inward) :, 0].T:
                found.lolp[own] += (1 - found.lolp[own]) * island
            found.unserved_mw[own] = passes[1][:, :, 1].sum(axis=1)
            by_areas = np.moveaxis(passes[2][:, -line.areas :], 2, 0)
            found.area_lolp[own], found.area_unserved_mw[own] = by_areas
        return found

    def affords(self, order: Sequence[Loading], budget: float) -> bool:
        """Whether a pilot shows that `unserved_mw` at every point is within a budget of work."""
        points = np.arange(len(self._line.hours))
        pilot = self._pilot(points)
        return self.unserved_mw(pilot, order, (), budget * len(pilot) / len(points)) is not None

    def unserved_mw(
        self, points: Ints, order: Sequence[Loading], without: Collection[int], budget: float
    ) -> Floats | None:
        """The expected shortfall as [point, level], with some places of the order left out."""
        found = np.zeros((len(points), len(order) + 1))
        for own, levels, given in self._by_level(points, order, without):
            figures, work = pass_messages(self._inward_plan, *given, False, False, budget)
            if work > budget or work == np.inf:
                return None
            budget -= work
            found[own, levels] = figures[:, :, 1].sum(axis=1, keepdims=True)
        return found

    def load_slopes(
        self,
        points: Ints,
        order: Sequence[Loading],
        without: Collection[int],
        weights: Floats,
        more_mw: float,
    ) -> Floats:
        """The slope of Σ_k weights[point, k] U(k) in each area's load, as [point, area].

        It is taken with `more_mw` on every load.
        """
        areas, found = self._line.areas, np.zeros((len(points), self._line.areas))
        for own, levels, (tables, net, net_mw) in self._by_level(points, order, without):
            if (weight := weights[own, levels].sum(axis=1, keepdims=True)).any():
                given = tables, net, net_mw + more_mw
                figures, _ = pass_messages(self._both_ways_plan, *given, False, False, np.inf)
                found[own] += weight * figures[:, -areas:, 0]
        return found

    def _by_level(
        self, points: Ints, order: Sequence[Loading], without: Collection[int]
    ) -> Iterator[tuple[Ints, slice, tuple[Ragged, Ragged, Floats]]]:
        """The points of one fleet, some levels with the same tables, and the messages' input."""
        line = self._line
        tops_mw = line.spans_mw(order)[1].tolist()
        for fleet, own in self._by_fleet(points):
            stacks: list[list[Step]] = [[] for _ in range(line.areas)]
            changes: dict[int, tuple[int, int]] = {}
            for place, loading in enumerate(order):
                for step in () if place in without else line.stack(fleet, [loading.row], [1.0]):
                    area, top_mw = line.system.area_of_row[step.row], tops_mw[fleet][place]
                    states = tuple((min(mw, top_mw), chance) for mw, chance in step.states)
                    top = loading.block == len(line.system.units[step.row].loading_blocks) - 1
                    stacks[area].append(step._replace(states=states, top=top))
                    changes[place + 1] = area, len(stacks[area])
            table_of = [self._tables(tuple(stack)) for stack in stacks]
            tables = [table(0) for table in table_of]
            given = self._plant_states[fleet][0], self._net_mw(fleet, points[own])
            for level, following in pairwise((0, *changes, len(order) + 1)):
                if level:
                    area, own_level = changes[level]
                    tables[area] = table_of[area](own_level)
                yield own, slice(level, following), (_ragged(tables, 4), *given)


def _ragged(parts: Sequence[Floats], rows: int) -> Ragged:
    first = np.cumsum([0, *(part.shape[1] for part in parts)])
    return Ragged(np.ascontiguousarray(np.hstack([np.zeros((rows, 0)), *parts])), first)
