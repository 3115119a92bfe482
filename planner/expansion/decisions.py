"""Decisions: a plan as the master, the dynamic programme and the evaluation all hold it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from costing.interface import Floats
from planner.expansion.horizon import Horizon
from scenarios.errors import InputError
from scenarios.schema.tables import Build

Fleet = tuple[float, ...]
"""The units of each option that are in force at one node."""

_DECIMALS, _NONE = 10, 1e-8


@dataclass(frozen=True, eq=False)
class Decisions:
    """`units[node, option]` are built or retired on entering each node.

    They are integers, unless some option is divisible.
    """

    horizon: Horizon
    units: NDArray[Any]

    @classmethod
    def of(cls, horizon: Horizon, units: Floats) -> "Decisions":
        """From figures that are whole where they must be, with the noise of a solver taken off."""
        if horizon.whole:
            return cls(horizon, units.astype(np.int64))
        return cls(horizon, np.where(units < _NONE, 0.0, units.round(_DECIMALS)))

    @classmethod
    def committed(cls, horizon: Horizon) -> "Decisions":
        """Only what the study insists on."""
        return cls.of(horizon, horizon.fewest)

    @classmethod
    def of_rows(cls, horizon: Horizon, rows: Iterable[Build]) -> "Decisions":
        """A plan file's rows, which have been checked against the study."""
        units = np.zeros(horizon.shape)
        for row in (row for row in rows if row.count or row.storage_mwh or row.charge_mw):
            nodes = [n for n, year in enumerate(horizon.years) if year == row.year]
            if row.case and horizon.is_common(nodes[0]):
                raise InputError(
                    f"the plan has a decision in {row.year} for the future {row.case!r} alone, "
                    f"when all are common; clear its case, or hedge until {row.year} or earlier"
                )
            nodes = [n for n in nodes if row.case in (None, horizon.nodes[n].case)]
            for j, option in enumerate(horizon.options):
                if option.name == row.candidate:
                    amount = abs(getattr(row, option.column) or 0) / option.per_unit
                    units[np.unique(horizon.decider[nodes]), j] += amount
        # A plan may list the units that it replaces, or leave them out.
        for retired, heirs in horizon.replacements.items():
            units[:, retired] = np.maximum(units[:, retired], units[:, heirs].sum(axis=1))
        return cls.of(horizon, units)

    @property
    def rows(self) -> Iterator[tuple[int, int, dict[str, float]]]:
        """A plan file's rows: the node, the option of the count, and the columns of figures."""
        options, amounts = self.horizon.options, self.units.tolist()
        for n, (j, option) in product(range(len(amounts)), enumerate(options)):
            own = zip(options, amounts[n], strict=True)
            figures = {x.column: x.per_unit * units for x, units in own if x.row == option.row}
            if option.adds and any(figures.values()):
                yield n, j, figures

    @classmethod
    def nearest_to(cls, horizon: Horizon, fractional: Floats) -> "Decisions":
        """Running totals to the nearest whole unit; what a cap cannot bear waits."""
        rules, units = horizon.rules, horizon.fewest.copy()
        units[:, horizon.divisible] = fractional.clip(units, horizon.most)[:, horizon.divisible]
        spare, due = rules.spare(units), horizon.ancestry @ fractional
        for n, (fewest, most) in enumerate(zip(horizon.fewest, horizon.most, strict=True)):
            wanted = due[n] - horizon.ancestry[n] @ units
            room = np.minimum(most - fewest, rules.room(spare, n))
            more = np.minimum(np.floor(wanted + 0.5 + 1e-6), room).clip(0) * ~horizon.divisible
            while (over := (rules.caps & (rules.after(spare, n, more) < 0))[rules.rows[n]]).any():
                if not (at_fault := rules.per_unit[n][over].any(axis=0) & (more > 0)).any():
                    break
                more[np.argmax(np.where(at_fault, more - wanted, -np.inf))] -= 1
            units[n], spare = units[n] + more, rules.after(spare, n, more)
        return cls.of(horizon, units)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decisions) and np.array_equal(self.units, other.units)

    def __hash__(self) -> int:
        return hash(self.units.tobytes())

    @cached_property
    def standing(self) -> NDArray[Any]:
        """The units in force, as [node, option]."""
        return self.horizon.standing(self.units).round(_DECIMALS)

    @cached_property
    def fleets(self) -> list[Fleet]:
        return [tuple(row) for row in self.standing.tolist()]

    @property
    def investment(self) -> float:
        """Capital less salvage, with the fixed costs of all units."""
        horizon = self.horizon
        return float((horizon.unit_cost * self.units).sum() + horizon.existing_fixed.sum())
