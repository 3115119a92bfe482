"""A year as separate weeks, whose figures depend only on how many units of each family are out."""

from collections.abc import Collection, MutableMapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from weakref import WeakValueDictionary

import numpy as np

from costing.analytic.reliability import indices_of
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.surfaces.maintenance.constrained import ConstrainedTangents
from costing.surfaces.maintenance.families import Families, Measure
from costing.surfaces.maintenance.pricing import Pricer
from costing.surfaces.maintenance.relaxed import CostTangents, relaxed
from costing.surfaces.maintenance.surrogate import Surrogate, surrogate_of
from costing.surfaces.maintenance.terms import expected, level_tables, week_values
from costing.surfaces.maintenance.water_filling import Fleet, WaterFilling
from costing.surfaces.maintenance.weather import best_weather
from costing.system import System
from costing.verbs import Assessment, adequacy, risk_of, weekly

_GRID_MARGIN, _COUPLING_MARGIN = 0.002, 0.03
"""Shares added to a risk for the errors of the grid, and of hydro and storage."""


@dataclass(frozen=True, eq=False)
class MaintenanceSurface(Families):
    """Some measures of each week, for any pattern of units out beside the system's own.

    It gives the costing's own figures where `exact` says so. Otherwise it is close: water and CO2
    are priced and not limited, stores keep a schedule, each week has one weather, and a variable
    or storage unit that is out adds a flat load.
    """

    _siblings: MutableMapping[object, "MaintenanceSurface"] = field(
        default_factory=WeakValueDictionary
    )
    """Held weakly, or their large arrays would wait in a cycle for the garbage collector."""

    week_values = staticmethod(week_values)
    """The kernel behind `values`, which a compiled search calls with the surface's `terms`."""

    @classmethod
    def over(
        cls, system: System, maintained: Collection[int], *, by_day: bool = False
    ) -> "MaintenanceSurface":
        weeks = WeeklyLoads(system, by_day)
        if not system.networked:
            return cls(weeks, maintained)
        # Only a system with areas waits for networkx to load.
        from costing.surfaces.maintenance.regions import riskiest_regions

        return cls(weeks, maintained, regions=[*map(weeks.part, riskiest_regions(system))])

    def of(self, measures: Sequence[Measure], points: int = 2**14) -> "MaintenanceSurface":
        """The same weeks, with other measures or another grid."""
        sibling = replace(self, measures=tuple(measures), points=points)
        return self._siblings.setdefault((sibling.measures, points), sibling)

    def values(self, patterns: Ints, first_week: int = 0) -> Floats:
        """[week, measure] for units out as [week, family]."""
        values, room = np.zeros((len(patterns), len(self.measures))), self.terms.workspace()
        for week, (pattern, own) in enumerate(zip(patterns, values, strict=True), first_week):
            week_values(self.terms, week, pattern, room, own)
        return values

    def exact_values(self, units_out: Ints) -> Floats:
        """The exact method's figures as [week, measure], for units out as [period, row]."""
        if self.exact:
            return self.by_week(self.values(self.patterns(units_out)))
        system = self._under(units_out)
        figures = {"reserve": system.weekly_reserve_mw**2}
        if "cost" in self.measures:
            weeks = weekly(system)
            cost = weeks.production_cost + system.value_of_lost_load * weeks.eue_mwh
            figures |= {"lole": weeks.lole_hours, "eue": weeks.eue_mwh, "cost": cost}
        elif self.measures != ("reserve",):
            figures["eue"], figures["lole"] = Assessment(system).weekly_risk()
        if "lole_days" in self.measures:
            # The costing gives days for the year only, so they are spread as the hours are.
            hours = figures["lole"] + 1e-200
            days = risk_of(system, None, days=True).lole_days or 0.0
            figures["lole_days"] = hours / hours.sum() * days
        return np.column_stack([figures[measure] for measure in self.measures])

    def _under(self, units_out: Ints) -> System:
        system = self.system
        out = system.units_out + units_out[self.weeks.place]
        return replace(system, maintenance=np.minimum(out, system.counts))

    def cautious_values(self, units_out: Ints) -> Floats:
        """Weekly risk, calibrated to the case of no further maintenance, plus a margin."""
        return self.by_week(self.values(self.patterns(units_out))) * self._caution

    @cached_property
    def _caution(self) -> Floats | float:
        if self.separable:
            return 1 if self.on_grid else 1 + _GRID_MARGIN
        own = self.values(np.zeros((len(self.week_hours), len(self.terms.units)), np.int64)).sum(0)
        ratio: Floats = (self.unmaintained_risks() + 1e-12) / (own + 1e-12)
        return (1 + _COUPLING_MARGIN) * ratio

    def unmaintained_risks(self) -> Floats:
        """The exact method's yearly figures with no more units out, for measures of risk."""
        operated = self.coupled and not (self.system.has_reacting_stores or self.regions)
        days = "lole_days" in self.measures
        found = (
            indices_of(self.weeks.dispatch) if operated else risk_of(self.system, None, days=days)
        )
        # An index that is not asked for may take a sweep of its own, so none is read needlessly.
        names = {"lole": "lole_hours", "lole_days": "lole_days", "eue": "eue_mwh"}
        return np.array([getattr(found, names[measure]) or 0.0 for measure in self.measures])

    def savings(self, patterns: Ints) -> Floats:
        """[week, family, measure]: the risk saved by having one unit back in service."""
        terms, saved = self.terms, np.zeros((*patterns.shape, len(self.measures)))
        for (week, out), t in product(enumerate(patterns), range(len(terms.measure))):
            # A risk has weight on the last level alone.
            ((_, missing, table),) = level_tables(terms, t, week, out)
            missing, curve = missing + terms.shift[t, week] @ out, terms.curves[t, week]
            risk = expected(curve, missing, table)
            for family in np.flatnonzero(out):
                back = [(terms.shift[t, week, family], 1.0)]
                for s in np.flatnonzero(terms.family[t, : terms.steps[t]] == family):
                    available = terms.size[t, s] - terms.lost[t, week, s]
                    back = list(zip(available, terms.chance[t, week, s], strict=True))
                less = sum(p * expected(curve, missing - up, table) for up, p in back if p)
                saved[week, family, terms.measure[t]] += max(risk - less, 0.0)
        return saved

    def surrogate(self, weeks_out: Floats) -> Surrogate:
        """A quick approximation, fitted for so many unit-weeks out in each family."""
        return surrogate_of(self.terms, weeks_out)

    def optimistic(
        self, measure: Measure, units_out: Ints | None = None
    ) -> "MaintenanceSurface | None":
        """A surface on its grid whose risk is never above the truth, in any week and pattern.

        With areas it is that of one node, or of the region that is riskiest with `units_out`.
        There is none for days where the weather or the areas decide which step stands for a day.
        """
        if measure == "lole_days" and (self.system.weather or self.regions):
            return None
        # A store on a schedule never fails there, whatever the weather.
        steady = () if self.system.stores_react else self.system.stores
        best = {row: own for row, own in best_weather(self.weeks).items() if row not in steady}
        rows = [row for row in self.maintained if self.system.units[row].dispatchable]
        regions = () if units_out is None else self.regions
        nodes = [self.system.one_node, *(region.system for region in regions)]
        loads = (self.weeks.of(relaxed(node, self.maintained)) for node in nodes)
        surfaces = [MaintenanceSurface(weeks, rows, (measure,), best=best) for weeks in loads]
        if units_out is None or not regions:
            return surfaces[0]
        return max(surfaces, key=lambda each: each.values(each.patterns(units_out)).sum())

    def sampling_error(self, units_out: Ints) -> float:
        """The relative standard error of the costing's risks; 0 where nothing is sampled."""
        if self.separable or self.measures == ("reserve",):
            return 0.0
        found = adequacy(self._under(units_out))
        errors = found.standard_errors.items()
        return max((error / (getattr(found, name) or 1.0) for name, error in errors), default=0.0)

    def pricer(self, most: Ints, need: Floats, ceiling: Floats) -> Pricer:
        """The search for cheap patterns, on a surface of one risk or of reserve on its grid."""
        return Pricer(self.terms, most, need, ceiling)

    def water_filling(self, weeks_out: Ints) -> WaterFilling:
        """The bound on an optimistic surface's risk, with `weeks_out[row]` for the row's units.

        Each unit has the best weather of the year.
        """
        units, (measure,) = list(self.system.units), self.measures
        for row, weather in self._weather.items():
            rates, shares = zip(*weather, strict=True)
            units[row] = units[row].steady(min(rates), max(shares))
        singles = [
            (row, n) for row, u in enumerate(units) if u.dispatchable for n in range(u.count)
        ]
        rows, numbers = np.array(singles).T
        given, each = self.given[:, rows] > numbers, weeks_out[rows] / self.system.counts[rows]
        may_be_out = (weeks_out + self.given.sum(axis=0))[rows] > 0
        loads = self.weeks.daily_peaks if measure == "lole_days" else self.weeks.loads
        curves = [load.energy_above if measure == "eue" else load.hours_above for load in loads]
        fleet = Fleet.of([units[row] for row in rows], may_be_out)
        return WaterFilling(fleet, curves, np.array([x.peak_mw for x in loads]), each, given)

    def cost_tangents(self) -> CostTangents | ConstrainedTangents | None:
        """Planes that lie under each week's cost, if there are any."""
        if self.system.constrained:
            tangents = ConstrainedTangents(self.weeks, self.maintained)
            return tangents if tangents.valid else None
        served = replace(self.system.one_node, operating_reserve_mw=0.0, markets=())
        return CostTangents(self.weeks, self.weeks.of(relaxed(served, self.maintained)).loads)

    @property
    def coupled(self) -> bool:
        """Whether water or stored energy ties the weeks together."""
        return bool(self.system.standing([*self.system.waters, *self.system.stores]))

    @property
    def separable(self) -> bool:
        """Whether it is exact but for its grid."""
        if self.measures == ("reserve",):
            return not self.weeks.by_day
        if self._weather or self.regions or (self.given != self.weeks.mean_out).any():
            return False
        if "cost" in self.measures:
            units = (self.system.units[row] for row in self._members.values())
            plain = all(len(unit.resource.blocks) == 1 for unit in units)
            plain &= self.system.co2_limit_t is None and not self.system.risk_apart
            plain &= not self.system.constrained
            plain &= not (self.system.outputs and any(x.must_run for x in self.system.units))
            return plain and not self.coupled
        return not self.coupled and not self._netted_rows

    @property
    def exact(self) -> bool:
        return self.separable and self.on_grid
