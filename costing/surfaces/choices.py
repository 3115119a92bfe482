"""Choices: the rows of a system whose counts a planner varies, and the sizes of its stores."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from costing.arrays import Floats, Ints
from costing.divisible import NEXT_TO_NONE, sized, with_fractions
from costing.system import System

Fleet = Sequence[float]
"""For each choice, the units added to its row or, where its sign is −1, taken out of it."""

_SIZES = "storage_mwh", "charge_mw"


class Choices:
    """`rows` are places in the `components` of `base`, the system with no unit added.

    Each of `amounts` says what a choice adds: "units", which are whole, or "fractions" of them; or
    the "storage_mwh" or "charge_mw" of a row of stores, counted in those of its unit in `base`.
    """

    def __init__(
        self, base: System, rows: Sequence[int], signs: Sequence[int], amounts: Sequence[str] = ()
    ) -> None:
        self.base, self.rows, self.signs = base, list(rows), np.array(signs, dtype=np.int64)
        self.amounts = list(amounts) or ["units"] * len(rows)
        self.whole = all(amount == "units" for amount in self.amounts)
        self.of_units = np.array([amount not in _SIZES for amount in self.amounts], dtype=np.bool_)
        self._counts = np.array([row.count for row in base.components], dtype=np.float64)
        sizes_mw = [*(unit.capacity_mw for unit in base.units), *base.line_mw.max(axis=1)]
        self.sizes_mw: Floats = np.array(sizes_mw, dtype=np.float64)[self.rows]
        self.sized: dict[int, dict[str, int]] = {}
        """For each row of stores that has any, the choice of each size."""
        for choice in np.flatnonzero(~self.of_units).tolist():
            self.sized.setdefault(self.rows[choice], {})[self.amounts[choice]] = choice

    def at_risk(self) -> "Choices":
        """The same rows of `System.at_risk`."""
        return Choices(self.base.at_risk, self.rows, self.signs.tolist(), self.amounts)

    def counts(self, fleet: Fleet | Floats) -> Floats:
        """Of every row of units and of ties."""
        counts = self._counts.copy()
        np.add.at(counts, self.rows, self.signs * self.of_units * np.asarray(fleet))
        return counts

    def system(self, fleet: Fleet) -> System:
        counts, units = self.counts(fleet), list(self.base.units)
        for row, own in self.sized.items():
            totals = {size: fleet[j] * getattr(units[row], size) for size, j in own.items()}
            units[row] = sized(units[row], counts[row], **totals)
        return with_fractions(replace(self.base, units=units) if self.sized else self.base, counts)

    def rows_in(self, system: System) -> Ints:
        """`rows` in the system of some fleet, whose ties may come after more rows of units."""
        rows, plants = np.array(self.rows, dtype=np.int64), len(self.base.units)
        return rows + (len(system.units) - plants) * (rows >= plants)

    def slopes(self, system: System, per_unit: Floats, per_mwh: Floats) -> Floats:
        """A figure's slopes in the choices, from those in the rows of some fleet's system.

        Those are for a unit as it is there, and for 1 MWh more of a store. Its charging power has
        no slope of its own, and counts with its power.
        """
        rows = self.rows_in(system)
        shares = np.array([unit.share for unit in system.units] + [x.share for x in system.ties])
        slopes = per_unit[..., rows] / shares[rows] * self.of_units
        for row, own in self.sized.items():
            if "storage_mwh" in own:
                unit, power = system.units[row], self.of_units & (rows == row)
                slopes[..., own["storage_mwh"]] = (
                    per_mwh[..., row] * self.base.units[row].storage_mwh
                )
                slopes[..., power] -= per_mwh[..., [row]] * unit.storage_mwh / unit.share
        return np.asarray(self.signs * slopes)

    def linear(self) -> "Choices":
        """The same choices as counts alone, for the bounds, which are linear in those.

        Each size of a store becomes a row of its own, in one pool with that of its power.
        """
        if not self.sized:
            return self
        units, rows = list(self.base.units), self.rows.copy()
        rows = [row + (row >= len(units)) * int((~self.of_units).sum()) for row in rows]
        for row, own in self.sized.items():
            unit = replace(units[row], pool=row)
            none = {"storage_mwh": NEXT_TO_NONE * unit.storage_mwh, "charge_mw": 0.0}
            bare = replace(unit.portion(NEXT_TO_NONE), charge_mw=0.0, inflow_mw=0.0)
            units[row] = replace(unit, **{size: none[size] for size in own})  # type: ignore[arg-type]
            for size, choice in own.items():
                rows[choice] = len(units)
                units.append(replace(bare, **{size: getattr(unit, size)}))
        base, amounts = replace(self.base, units=units), ["fractions"] * len(rows)
        linear = Choices(base, rows, self.signs.tolist(), amounts)
        linear.sizes_mw = self.sizes_mw
        return linear

    def plane(self, constant: float, per_row: Floats) -> tuple[float, Floats]:
        """A plane in the counts, as one in the fleet."""
        return float(constant + per_row @ self._counts), self.signs * per_row[self.rows]

    def apart(self, one: Fleet | Floats, other: Fleet | Floats) -> float:
        """The MW by which two fleets differ, as a share of the peak."""
        return float(np.abs(np.subtract(one, other)) @ self.sizes_mw) / self.base.load.peak_mw
