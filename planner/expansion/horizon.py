"""A study's stages as arrays: what each build costs, how long it stands, and how many may be made.

`builds[t, j]` is the units of candidate j that enter service in stage t, and `standing[t, j]`
those in service then.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from costing.arrays import Floats, Ints
from costing.system import System
from planner.expansion import economics
from planner.expansion.economics import KW_PER_MW
from scenarios.errors import InputError, Problem, nearest
from scenarios.schema.study import Study
from scenarios.schema.tables import Build
from scenarios.systems import system_of

_YEAR_HOURS = (8736 - 1e-6, 8784 + 1e-6)


class Horizon:
    """Money is present value at 1 January of the first stage, unless a name says otherwise."""

    def __init__(self, study: Study) -> None:
        if not study.forecast:
            message = "is missing; a plan needs its stages, with the columns year and peak_mw"
            raise InputError(Problem(message, "forecast.csv"))
        self.study = study
        self.candidates = study.candidates
        self.years = [stage.year for stage in study.forecast]
        self.end_year = study.economics.end_year or self.years[-1]
        self.length_years = np.diff([*self.years, self.end_year + 1])
        self.systems = [system_of(study, year) for year in self.years]
        _require_a_year(self.systems[0])
        self.first_row = len(study.units)
        self.shape = len(self.years), len(self.candidates)
        self.peak_mw = np.array([stage.peak_mw for stage in study.forecast])
        self.size_mw = np.array([candidate.capacity_mw for candidate in self.candidates])

        rate, years_in = study.economics.discount_rate, np.array(self.years) - self.years[0]
        spans = zip(years_in.tolist(), self.length_years.tolist(), strict=True)
        self.weight = np.array([economics.stage_weight(rate, *span) for span in spans])
        age = np.subtract.outer(years_in, years_in)[:, :, None]
        lifetime = np.array([candidate.lifetime_years for candidate in self.candidates])
        self.alive = (age >= 0) & (age < lifetime)
        """Whether a unit built in stage s stands in stage t, as [t, s, j]."""

        self.capital_paid = self.size_mw * self._table(
            economics.capital_per_mw(study, c, year) for year in self.years for c in self.candidates
        )
        self.capital = self.capital_paid * (1 + rate) ** -years_in[:, None].astype(float)
        left = self._table(
            economics.salvage_share(study.economics, self.end_year + 1 - year, c.lifetime_years)
            for year in self.years
            for c in self.candidates
        )
        closing = economics.discount(rate, self.end_year + 1 - self.years[0])
        self.salvage = self.capital_paid * left * closing
        plants = (*study.units, *self.candidates)
        per_unit = np.array([p.fixed_cost_per_kw_year * KW_PER_MW * p.capacity_mw for p in plants])
        self.existing_fixed = self.weight * [system.counts @ per_unit for system in self.systems]
        self.fixed = np.outer(self.weight, per_unit[self.first_row :])
        self.build_cost: Floats = (
            self.capital - self.salvage + np.einsum("tsj,tj->sj", self.alive, self.fixed)
        )
        """All that a build costs but its running."""

        self.fewest, self.most = self._build_limits()
        self.most_in_all = np.array([_or_inf(c.max_total) for c in self.candidates])
        self.budget = np.array([_or_inf(stage.capital_budget) for stage in study.forecast])

    def _table(self, values: Iterable[float]) -> Floats:
        return np.fromiter(values, np.float64).reshape(self.shape)

    def _build_limits(self) -> tuple[Floats, Floats]:
        fewest = np.zeros(self.shape)
        most = self._table(
            _or_inf(c.max_per_stage) if (c.first_year or 0) <= year <= (c.last_year or year) else 0
            for year in self.years
            for c in self.candidates
        )
        for limit in self.study.build_limits:
            at = self._place(limit.year, limit.candidate)
            fewest[at] = max(fewest[at], limit.min_count)
            most[at] = min(most[at], _or_inf(limit.max_count))
        return fewest, most

    def _place(self, year: int, candidate: str) -> tuple[int, int]:
        names = [each.name for each in self.candidates]
        if candidate not in names:
            raise InputError(f"there is no candidate {candidate!r}; {nearest(candidate, names)}")
        if year not in self.years:
            stages = ", ".join(map(str, self.years))
            raise InputError(f"no stage starts in {year}; units enter service in one of {stages}")
        return self.years.index(year), names.index(candidate)

    @property
    def stages(self) -> range:
        return range(self.shape[0])

    @cached_property
    def maintained(self) -> bool:
        """Whether any plant needs maintenance."""
        return any(plant.maintenance_weeks for plant in (*self.study.units, *self.candidates))

    @cached_property
    def bent(self) -> bool:
        """Whether water, CO2 or plants that are not thermal put kinks in the cost of a fleet."""
        return any(candidate.kind != "thermal" for candidate in self.candidates) or any(
            system.co2_limit_t is not None or system.rows("hydro") for system in self.systems
        )

    def builds_of(self, rows: Iterable[Build]) -> Ints:
        """A plan's rows as an array."""
        builds = np.zeros(self.shape, dtype=np.int64)
        for row in rows:
            builds[self._place(row.year, row.candidate)] += row.count
        return builds

    def standing(self, builds: Ints) -> Ints:
        """Units in service under a plan."""
        return np.asarray((self.alive * builds).sum(axis=1))

    @cached_property
    def retiring(self) -> Ints:
        """1 where a unit built in stage s is first gone in stage t, as [t, s, j]."""
        gone = np.zeros(self.alive.shape, dtype=np.int64)
        gone[1:] = self.alive[:-1] & ~self.alive[1:]
        return gone

    @cached_property
    def standing_cost(self) -> Floats:
        """The same total as `build_cost`, charged on units standing instead of on builds."""
        prices = np.zeros(self.shape)
        for s in reversed(self.stages):
            prices[s] = self.build_cost[s] - (self.alive[:, s] * prices).sum(axis=0)
        return prices

    def investment(self, builds: Ints) -> float:
        """Capital less salvage, with the fixed costs of all units."""
        return float((self.build_cost * builds).sum() + self.existing_fixed.sum())

    def system(self, stage: int, standing: Iterable[int]) -> System:
        """One stage with some new units, and no maintenance."""
        system = self.systems[stage]
        new = zip(system.units[self.first_row :], standing, strict=True)
        units = (*system.units[: self.first_row], *(unit.times(int(n)) for unit, n in new))
        return replace(system, units=units)


def _or_inf(limit: float | None) -> float:
    return inf if limit is None else float(limit)


def _require_a_year(system: System) -> None:
    if not _YEAR_HOURS[0] <= (hours := system.load.hours) <= _YEAR_HOURS[1]:
        message = (
            f"the load covers {hours:g} hours, which is not a year; to plan with it, say what it "
            "stands for, such as represents_hours = 8760 under [load]"
        )
        raise InputError(Problem(message, "study.toml"))
