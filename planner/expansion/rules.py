"""Build rules: the rows A · units ≤ b on a plan's decisions.

The horizon declares each once. The master, the rounding of its plans, the dynamic programme and the
evaluation all read the same rows.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from costing.interface import Floats, Ints

ROUNDING = 1e-9
"""By how much, relatively, a figure may pass its limit through rounding alone."""


class Violation(NamedTuple):
    """`shortfall_mw` is the capacity lacking (or in excess), where MW can mend the fault."""

    node: int
    limit: str
    value: float | None
    allowed: float | None
    shortfall_mw: float | None
    message: str


class BuildRule(NamedTuple):
    """Σ_k per_unit[k] · units[nodes[k]] ≤ `most`, with no coefficient below 0.

    `family` is its name in the master. `violation` is given a node and the row's value up to it.
    """

    family: str
    nodes: Ints
    per_unit: Floats
    most: float
    violation: Callable[[int, float], Violation]


class BuildRules:
    """Some rules, and for each node the rows that its decisions enter."""

    def __init__(self, rules: Sequence[BuildRule], shape: tuple[int, int]) -> None:
        self.rules = rules
        self.ceilings = np.array([rule.most * (1 + ROUNDING) for rule in rules])
        entries: list[dict[int, Floats]] = [{} for _ in range(shape[0])]
        for place, rule in enumerate(rules):
            for node, per_unit in zip(rule.nodes.tolist(), rule.per_unit, strict=True):
                entries[node][place] = per_unit
        self.rows = [np.array(list(own), dtype=np.int64) for own in entries]
        self.per_unit = [np.reshape(list(own.values()), (len(own), shape[1])) for own in entries]
        """For each node, the places of its rules and their coefficients, as [rule, option]."""
        self._spans = np.reshape([(rule.nodes.min(), rule.nodes.max()) for rule in rules], (-1, 2))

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
        """How many more units of each option, taken alone, fit in what is spare."""
        per_unit, left = self.per_unit[node], spare[self.rows[node], None]
        fit = np.divide(left, per_unit, out=np.full(per_unit.shape, np.inf), where=per_unit > 0)
        return np.asarray(np.floor(fit.min(axis=0, initial=np.inf)))

    def open_after(self, node: int) -> Ints:
        """The rules that join the nodes up to this one with later ones."""
        return np.flatnonzero((self._spans[:, 0] <= node) & (self._spans[:, 1] > node))

    def violations(self, units: Ints) -> list[Violation]:
        """One for each decision that takes a row past its bound, or further past it."""
        found: list[Violation] = []
        for rule, ceiling in zip(self.rules, self.ceilings, strict=True):
            added = (rule.per_unit * units[rule.nodes]).sum(axis=1)
            over = (added > 0) & (added.cumsum() > ceiling)
            found += map(rule.violation, rule.nodes[over].tolist(), added.cumsum()[over].tolist())
        return list(dict.fromkeys(found))
