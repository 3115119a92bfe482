"""The state graph of a dynamic programme over the weeks, in which some outages are whole.

A state says, of each *tracked* job, whether it is still to come, in which week of its outage it
is, or that it is over. Every schedule is a path. The other jobs are only paid for: a state costs
the least, over the patterns that hold its own outages, of the week's figure less their prices.
"""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from costing.interface import Bools, Floats, Ints, compiled_in_place


class Patterns(NamedTuple):
    """Units out as [pattern, family], each in its week and with that week's figure."""

    week: Ints
    out: Ints
    value: Floats


class Cells(NamedTuple):
    """A cell is the states of a week whose tracked jobs leave the same patterns open."""

    week: Ints
    out: Ints
    """[cell, family]: the tracked units out."""
    used: Floats
    """[cell, limit]: what they take of each weekly limit."""


class Choices(NamedTuple):
    """Each pattern that is open to each cell."""

    cell: Ints
    pattern: Ints


class States(NamedTuple):
    """In the order of the weeks, between a source and a sink whose cell is −1."""

    week: Ints
    cell: Ints
    ages: Ints
    """[state, tracked job]: 0 before its outage, k in its k-th week, and one more after it."""


class Graph(NamedTuple):
    """The arcs run from `tail` to `head`, in the order of the weeks."""

    states: States
    tail: Ints
    head: Ints
    cells: Cells
    choices: Choices
    patterns: Patterns

    @property
    def size(self) -> int:
        """A measure of its memory, and of the time that a pass over it takes."""
        return len(self.states.week) + len(self.tail) + len(self.choices.cell) + self.cells.out.size


Table = TypeVar("Table", Patterns, Cells, Choices, States)


def rows_of(table: Table, chosen: Bools | Ints) -> Table:
    """Some rows of a table that is held by columns."""
    return type(table)(*(cast(Any, column)[chosen] for column in table))


def untracked(patterns: Patterns, weeks: int, limits: int) -> Graph:
    """The graph with no job tracked: one state a week, open to all that week's patterns."""
    week = np.arange(weeks)
    out = np.zeros((len(week), patterns.out.shape[1]), dtype=patterns.out.dtype)
    cells, state = Cells(week, out, np.zeros((len(week), limits))), np.arange(len(week) + 2)
    states = States(state - 1, np.array([-1, *week, -1]), np.zeros((len(state), 0), dtype=np.int16))
    choices = Choices(patterns.week, np.arange(len(patterns.week)))
    return Graph(states, state[:-1], state[1:], cells, choices, patterns)


class ShortestPath:
    """The cheapest way through a graph when an untracked unit out earns `prices[week, family]`."""

    def __init__(self, graph: Graph, prices: Floats) -> None:
        self.graph, cells, patterns, choices = graph, graph.cells, graph.patterns, graph.choices
        net = patterns.value - _earned(patterns.week, patterns.out, prices)
        self._cost_of_choice = net[choices.pattern]
        self._least, self._best_choice = _least_by(choices.cell, self._cost_of_choice, cells)
        unearned = np.append(_earned(cells.week, cells.out, prices), 0.0)
        self._least[-1] = 0.0
        self._cost_of_state = (self._least + unearned)[graph.states.cell]
        self._reach, self._before = _distances(graph.tail, graph.head, self._cost_of_state, 0)
        self.cost = float(self._reach[-1])

    def by_week(self) -> tuple[Ints, Ints]:
        """The ages of the tracked jobs along it, and its untracked units out by family."""
        graph, path = self.graph, [self._before[-1]]
        while before := self._before[path[-1]]:
            path.append(before)
        states = rows_of(graph.states, np.array(path[::-1]))
        pattern = graph.choices.pattern[self._best_choice[states.cell]]
        return states.ages, graph.patterns.out[pattern] - graph.cells.out[states.cell]

    def pruned(self, ceiling: float) -> Graph:
        """Only what lies on some path that costs at most `ceiling`, as this one must."""
        (states, tail, head, cells, choices, patterns), cost = self.graph, self._cost_of_state
        onward, _ = _distances(head[::-1].copy(), tail[::-1].copy(), cost, -1)
        by_state = self._reach + onward - np.where(np.isfinite(cost), cost, 0.0)
        by_cell, _ = _least_by(states.cell, by_state, cells)
        dearer = self._cost_of_choice - self._least[choices.cell]
        choices = rows_of(choices, by_cell[choices.cell] + dearer <= ceiling)
        in_states, in_cells = by_state <= ceiling, by_cell[:-1] <= ceiling
        in_patterns = np.bincount(choices.pattern, minlength=len(patterns.week)) > 0
        arcs = (self._reach[tail] + onward[head] <= ceiling) & in_states[tail] & in_states[head]
        state, cell, pattern = (np.cumsum(kept) - 1 for kept in (in_states, in_cells, in_patterns))
        return Graph(
            rows_of(states._replace(cell=np.append(cell, -1)[states.cell]), in_states),
            state[tail[arcs]],
            state[head[arcs]],
            rows_of(cells, in_cells),
            Choices(cell[choices.cell], pattern[choices.pattern]),
            rows_of(patterns, in_patterns),
        )


def _earned(week: Ints, out: Ints, prices: Floats) -> Floats:
    earned = np.zeros(len(week))
    _add_prices(week, out, prices, earned)
    return earned


def _least_by(cell: Ints, cost: Floats, cells: Cells) -> tuple[Floats, Ints]:
    """The least cost in each cell and in cell −1, and where it is."""
    least, best = np.full(len(cells.week) + 1, np.inf), np.zeros(len(cells.week) + 1, np.int64)
    _lower(cell, cost, least, best)
    return least, best


def _distances(tail: Ints, head: Ints, cost: Floats, origin: int) -> tuple[Floats, Ints]:
    """The cost from the origin to each state, that state included, and the state before it."""
    reach, before = np.full(len(cost), np.inf), np.zeros(len(cost), dtype=np.int64)
    reach[origin] = 0.0
    _relax(tail, head, cost, reach, before)
    return reach, before


@compiled_in_place
def _add_prices(week: Ints, out: Ints, prices: Floats, earned: Floats) -> None:
    for row in range(len(week)):
        total = 0.0
        for family in range(out.shape[1]):
            total += prices[week[row], family] * out[row, family]
        earned[row] = total


@compiled_in_place
def _lower(cell: Ints, cost: Floats, least: Floats, best: Ints) -> None:
    for row in range(len(cell)):
        if cost[row] < least[cell[row]]:
            least[cell[row]], best[cell[row]] = cost[row], row


@compiled_in_place
def _relax(tail: Ints, head: Ints, cost: Floats, reach: Floats, before: Ints) -> None:
    """Bellman's recursion."""
    for arc in range(len(tail)):
        total = reach[tail[arc]] + cost[head[arc]]
        if total < reach[head[arc]]:
            reach[head[arc]], before[head[arc]] = total, tail[arc]
