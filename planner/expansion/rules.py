"""Build rules: the rows A · units ≤ b on a plan's decisions.

Each is declared once, in `projects`. The master, the rounding of its plans, the dynamic programme
and the evaluation all read the same rows.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from costing.interface import Bools, Floats, Ints
from scenarios.schema.faults import KeyPath

ROUNDING = 1e-9
"""By how much, relatively, a figure may pass its limit through rounding alone."""

_SOLVER_ERROR = 1e-7
"""The units of a divisible option by which the master's plan may be off."""


class Violation(NamedTuple):
    """`shortfall_mw` is the capacity lacking (or in excess), where MW can mend the fault."""

    node: int
    limit: str
    value: float | None
    allowed: float | None
    shortfall_mw: float | None
    message: str


class Source(NamedTuple):
    """Where a study states a rule, and the rule in a few words."""

    path: KeyPath
    words: str


class BuildRule(NamedTuple):
    """Σ_k per_unit[k] · units[nodes[k]] ≤ `most`, with the nodes in order.

    `family` is its name in the master. `violation` is given a node and the row's value up to it.
    """

    family: str
    source: Source
    nodes: Ints
    per_unit: Floats
    most: float
    violation: Callable[[int, float], Violation]
    running: bool = False
    """Whether each decision that takes it past its bound is a violation, and not just the whole."""
    on_fleet: Floats | None = None
    """Coefficients with which the units in force at its last node keep the same bound, if any."""
    priced_as: str | None = None
    """For a row in MW, its name among the limits that have a shadow price."""


class BuildRules:
    """Some rules, and for each node the rows that its decisions enter.

    A rule with no coefficient below 0 is a cap: no later decision can make room under it.
    """

    def __init__(self, rules: Sequence[BuildRule], nodes: int, divisible: Bools) -> None:
        self.rules = rules
        most = np.array([rule.most for rule in rules])
        errors = [_SOLVER_ERROR * np.abs(x.per_unit[:, divisible]).max(initial=0) for x in rules]
        self.ceilings = most + ROUNDING * np.abs(most) + errors
        self.caps: Bools = np.array([(x.per_unit >= 0).all() for x in rules], dtype=np.bool_)
        entries: list[dict[int, Floats]] = [{} for _ in range(nodes)]
        self.on_fleets: list[list[tuple[Floats, float]]] = [[] for _ in range(nodes)]
        """For each node, coefficients of its units in force, and their ceiling."""
        for place, rule in enumerate(rules):
            for node, per_unit in zip(rule.nodes.tolist(), rule.per_unit, strict=True):
                entries[node][place] = per_unit
            if rule.on_fleet is not None:
                self.on_fleets[rule.nodes[-1]].append((rule.on_fleet, self.ceilings[place]))
        self.rows = [np.array(list(own), dtype=np.int64) for own in entries]
        self.per_unit = [np.reshape(list(x.values()), (len(x), len(divisible))) for x in entries]
        """For each node, the places of its rules and their coefficients, as [rule, option]."""
        self._spans = np.reshape([(rule.nodes[0], rule.nodes[-1]) for rule in rules], (-1, 2))

    def spare(self, units: Floats | Ints) -> Floats:
        """b − A · units."""
        used = [np.sum(rule.per_unit * units[rule.nodes]) for rule in self.rules]
        return np.asarray(self.ceilings - used)

    def after(self, spare: Floats, node: int, more: Floats | Ints) -> Floats:
        """What is spare after some more units at a node."""
        spare = spare.copy()
        spare[self.rows[node]] -= self.per_unit[node] @ more
        return spare

    def room(self, spare: Floats, node: int) -> Floats:
        """How many more whole units of each option, taken alone, fit under the caps."""
        caps = self.caps[self.rows[node]]
        per_unit, left = self.per_unit[node][caps], spare[self.rows[node][caps], None]
        fit = np.divide(left, per_unit, out=np.full(per_unit.shape, np.inf), where=per_unit > 0)
        return np.asarray(np.floor(fit.min(axis=0, initial=np.inf)))

    def due(self, node: int) -> Bools:
        """Which of a node's `rows` must hold once it is decided, whatever comes later."""
        return np.asarray((self.caps | (self._spans[:, 1] == node))[self.rows[node]])

    def open_after(self, node: int) -> Ints:
        """The rules that join the nodes up to this one with later ones."""
        return np.flatnonzero((self._spans[:, 0] <= node) & (self._spans[:, 1] > node))

    def violations(self, units: Floats | Ints) -> list[Violation]:
        found: list[Violation] = []
        for rule, ceiling in zip(self.rules, self.ceilings, strict=True):
            added = (rule.per_unit * units[rule.nodes]).sum(axis=1)
            judged = added > 0 if rule.running else rule.nodes == rule.nodes[-1]
            over = judged & (added.cumsum() > ceiling)
            found += map(rule.violation, rule.nodes[over].tolist(), added.cumsum()[over].tolist())
        return list(dict.fromkeys(found))
