"""Decisions: a plan as the master, the dynamic programme and the evaluation all hold it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from costing.interface import Floats, Ints
from planner.expansion.horizon import Horizon
from scenarios.errors import InputError
from scenarios.schema.tables import Build

Fleet = tuple[int, ...]
"""The units of each option that are in force at one node."""


@dataclass(frozen=True, eq=False)
class Decisions:
    """`units[node, option]` are built or retired on entering each node."""

    horizon: Horizon
    units: Ints

    @classmethod
    def committed(cls, horizon: Horizon) -> "Decisions":
        """Only what the study insists on."""
        return cls(horizon, horizon.fewest.astype(np.int64))

    @classmethod
    def of_rows(cls, horizon: Horizon, rows: Iterable[Build]) -> "Decisions":
        """A plan file's rows, which have been checked against the study."""
        names = [option.name for option in horizon.options]
        units = np.zeros(horizon.shape, np.int64)
        for row in (row for row in rows if row.count):
            nodes = [n for n, year in enumerate(horizon.years) if year == row.year]
            if row.case and horizon.is_common(nodes[0]):
                raise InputError(
                    f"the plan has a decision in {row.year} for the future {row.case!r} alone, "
                    f"when all are common; clear its case, or hedge until {row.year} or earlier"
                )
            nodes = [n for n in nodes if row.case in (None, horizon.nodes[n].case)]
            units[np.unique(horizon.decider[nodes]), names.index(row.candidate)] += abs(row.count)
        return cls(horizon, units)

    @classmethod
    def nearest_to(cls, horizon: Horizon, fractional: Floats) -> "Decisions":
        """Running totals to the nearest whole unit; what a build rule cannot bear waits."""
        rules, units = horizon.rules, horizon.fewest.astype(np.int64)
        spare, due = rules.spare(units), horizon.ancestry @ fractional
        for n, (fewest, most) in enumerate(zip(horizon.fewest, horizon.most, strict=True)):
            wanted = due[n] - horizon.ancestry[n] @ units
            room = np.minimum(most - fewest, rules.room(spare, n))
            more = np.minimum(np.floor(wanted + 0.5 + 1e-6), room).clip(0)
            while (over := rules.after(spare, n, more)[rules.rows[n]] < 0).any():
                if not (at_fault := rules.per_unit[n][over].any(axis=0) & (more > 0)).any():
                    break
                more[np.argmax(np.where(at_fault, more - wanted, -np.inf))] -= 1
            units[n], spare = fewest + more, rules.after(spare, n, more)
        return cls(horizon, units)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decisions) and np.array_equal(self.units, other.units)

    def __hash__(self) -> int:
        return hash(self.units.tobytes())

    @cached_property
    def standing(self) -> Ints:
        """The units in force, as [node, option]."""
        return self.horizon.standing(self.units)

    @cached_property
    def fleets(self) -> list[Fleet]:
        return [tuple(row) for row in self.standing.tolist()]

    @property
    def investment(self) -> float:
        """Capital less salvage, with the fixed costs of all units."""
        horizon = self.horizon
        return float((horizon.unit_cost * self.units).sum() + horizon.existing_fixed.sum())
