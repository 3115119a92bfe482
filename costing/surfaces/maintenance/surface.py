"""A year as separate weeks, whose figures depend only on how many units of each family are out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from math import ceil

import numpy as np

from costing.analytic.cases import cases_of
from costing.analytic.reliability import adequacy, indices_of
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats, Ints
from costing.capacity.grid import round_grid_mw
from costing.indices.weekly import weekly
from costing.surfaces.maintenance.families import Families, Measure
from costing.surfaces.maintenance.pricing import Pricer
from costing.surfaces.maintenance.relaxed import CostTangents, relaxed, rounded_up
from costing.surfaces.maintenance.surrogate import Surrogate, surrogate_of
from costing.surfaces.maintenance.terms import expected, level_tables, week_values
from costing.system import System

_GRID_MARGIN, _COUPLING_MARGIN = 0.002, 0.03
"""Shares added to a risk for the errors of the grid, and of hydro and storage."""


@dataclass(frozen=True, eq=False)
class MaintenanceSurface(Families):
    """Some measures of each week, for any pattern of units out.

    It gives the costing's own figures where `exact` says so. Otherwise it is close: water and CO2
    are priced and not limited, and a variable or storage unit that is out adds a flat load.
    """

    _siblings: dict[object, "MaintenanceSurface"] = field(default_factory=dict)

    @classmethod
    def over(cls, system: System, maintained: Collection[int]) -> "MaintenanceSurface":
        return cls(WeeklyLoads(system), maintained)

    def of(self, measures: Sequence[Measure], points: int = 2**14) -> "MaintenanceSurface":
        """The same weeks, with other measures or another grid."""
        sibling = replace(self, measures=tuple(measures), points=points)
        return self._siblings.setdefault((sibling.measures, points), sibling)

    def values(self, patterns: Ints, weeks: Sequence[int] | None = None) -> Floats:
        """[pattern, measure] for a pattern of each week, or of each of some weeks."""
        values, room = np.zeros((len(patterns), len(self.measures))), self.terms.workspace()
        for week, pattern, own in zip(weeks or range(len(values)), patterns, values, strict=True):
            week_values(self.terms, week, pattern, room, own)
        return values

    def exact_values(self, units_out: Ints) -> Floats:
        """The exact method's figures as [week, measure], for units out as [week, row]."""
        if self.exact:
            return self.values(self.patterns(units_out))
        system = replace(self.system, maintenance=units_out)
        figures = {"reserve": (self._spare_mw - units_out @ self._sizes_mw) ** 2}
        if self.measures != ("reserve",):
            weeks = weekly(system)
            cost = weeks.production_cost + system.value_of_lost_load * weeks.eue_mwh
            figures |= {"lole": weeks.lole_hours, "eue": weeks.eue_mwh, "cost": cost}
        if "lole_days" in self.measures:
            # The costing gives days for the year only, so they are spread as the hours are.
            hours = figures["lole"] + 1e-200
            figures["lole_days"] = hours / hours.sum() * (adequacy(system).lole_days or 0.0)
        return np.column_stack([figures[measure] for measure in self.measures])

    def cautious_values(self, units_out: Ints) -> Floats:
        """Risks as [week, measure], scaled to be right with no maintenance, and a little high."""
        return self.values(self.patterns(units_out)) * self._caution

    @cached_property
    def _caution(self) -> Floats | float:
        if self.separable:
            return 1 if self.on_grid else 1 + _GRID_MARGIN
        own = self.values(np.zeros((len(self.week_hours), len(self.terms.units)), np.int64)).sum(0)
        ratio: Floats = (self.unmaintained_risks() + 1e-12) / (own + 1e-12)
        return (1 + _COUPLING_MARGIN) * ratio

    def unmaintained_risks(self) -> Floats:
        """The exact method's yearly figures with no maintenance, for measures of risk."""
        found = indices_of(self.weeks.dispatch) if self.coupled else adequacy(self.system)
        risks = {"lole": found.lole_hours, "lole_days": found.lole_days, "eue": found.eue_mwh}
        return np.array([risks[measure] or 0.0 for measure in self.measures])

    def savings(self, patterns: Ints) -> Floats:
        """[week, family, measure]: the risk saved by having one unit back in service."""
        terms, saved = self.terms, np.zeros((*patterns.shape, len(self.measures)))
        for week, out in enumerate(patterns):
            # Every measure of risk has the same steps, and weight on the last level alone.
            ((_, missing, table),) = level_tables(terms, 0, out)
            missing += terms.shift[0, week] @ out
            for family, t in product(np.flatnonzero(out), range(len(self.measures))):
                back = [(terms.shift[t, week, family], 1.0)]
                for s in np.flatnonzero(terms.family[t, : terms.steps[t]] == family):
                    available = terms.size[t, s] - terms.lost[t, s]
                    back = list(zip(available, terms.chance[t, s], strict=True))
                curve = terms.curves[t, week]
                less = sum(p * expected(curve, missing - up, table) for up, p in back if p)
                saved[week, family, t] = max(expected(curve, missing, table) - less, 0.0)
        return saved

    def surrogate(self, weeks_out: Floats) -> Surrogate:
        """A quick approximation, fitted for so many unit-weeks out in each family."""
        return surrogate_of(self.terms, weeks_out)

    def optimistic(self, measure: Measure) -> "MaintenanceSurface":
        """A surface on its grid whose risk is never above the truth, in any week and pattern."""
        system = relaxed(self.system, self.maintained)
        rows = [row for row in self.maintained if system.units[row].dispatchable]
        surface = MaintenanceSurface(WeeklyLoads(system), rows, (measure,))
        if surface.on_grid:
            return surface
        system = rounded_up(system, grid_mw := round_grid_mw(max(surface.grid_mw, 1e-3)))
        points = 2 + ceil(sum(unit.count * unit.capacity_mw for unit in system.units) / grid_mw)
        return MaintenanceSurface(WeeklyLoads(system), rows, (measure,), points)

    def pricer(self, most: Ints) -> Pricer:
        """For a surface of one risk on its grid, when `most[week, family]` units can be out."""
        return Pricer(self.terms, most)

    def cost_tangents(self) -> CostTangents:
        """Planes that lie under each week's cost."""
        return CostTangents(self.weeks, WeeklyLoads(relaxed(self.system, self.maintained)).loads)

    @property
    def coupled(self) -> bool:
        """Whether water or stored energy ties the weeks together."""
        return bool(self.system.standing([*self.system.waters, *self.system.stores]))

    @property
    def costing_work(self) -> int:
        """A measure of the time that one exact costing of a schedule takes."""
        system, capped = self.system, self.system.co2_limit_t is not None
        passes = 1 + len(system.standing(system.waters)) + 3 * len(system.standing(system.stores))
        rows = len(system.standing(range(len(system.units)))) + 2
        return system.load.weeks * rows * len(cases_of(system)) * passes * (4 if capped else 1)

    @property
    def separable(self) -> bool:
        """Whether it is exact but for its grid."""
        if self.measures == ("reserve",):
            return True
        if "cost" in self.measures:
            plain = all(len(unit.resource.blocks) == 1 for unit in self._members.values())
            return plain and not self.coupled and self.system.co2_limit_t is None
        return not self.coupled and not self._netted_rows

    @property
    def exact(self) -> bool:
        return self.separable and self.on_grid
