"""Planes under the cost of lost load, which hold however the stores are run.

Lost load is convex in capacity, but the chance of a loss is not: a line under its lower tail
passes above it once a loss is all but sure. By then much energy is lost too. So a limit on risk
can be priced into the same plane, on lines no steeper than that energy pays for.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.surfaces.available import Available, grid_for
from costing.surfaces.depletion import Depletion, Pooled, Tangent, least_capacity
from costing.surfaces.limits import RiskLimit
from costing.surfaces.relaxation import Relaxation
from costing.surfaces.sample import Sample, best_availability, steady_part
from costing.system import System

_GRID_POINTS, _WEATHER_GRID_POINTS = 8192, 2048

_TRUSTED = 0.85
"""The share of depletion that is counted. The bound is on stores as they are, and the costing's
chain approximates those; it has not been found 15% low."""

_PRICES = 0.6 ** np.arange(14.0)
"""Prices that are tried for a limit, as shares of one at which no line is steep enough."""

Plane = tuple[float, Floats]


class _Risks(NamedTuple):
    """Steps or days that may each be short: `tangent` has their need for capacity, by step."""

    fleet: Available
    steps: Ints
    tangent: Tangent
    weight: Floats
    """What each counts in the limit's index."""
    spare_mwh: Floats
    """The energy lost for each MW of need beyond the fleet's lower half, that no plane counts."""


class Scarcity:
    """The rows in `varied`, and all wind, sun and stores, are taken at mean capacity (Jensen)."""

    def __init__(self, system: System, varied: Collection[int], sample: Sample) -> None:
        self._system, self._sample, units = system, sample, system.units
        self._fixed = [r for r, u in enumerate(units) if u.dispatchable and r not in varied]
        self._makers = [r for r in range(len(units)) if r not in (*self._fixed, *system.stores)]
        load = system.load
        self._step_hours = load.step_hours if isinstance(load, HourlyLoad) else np.inf
        self._day = round(24 / self._step_hours) if 24 % self._step_hours < 1e-9 else 0
        self._stores = {
            row: store.times(1.0, best_availability(units[row]))
            for row, store in system.stores.items()
        }
        self._depletes = bool(self._stores and self._day and system.stores_react)

    @cached_property
    def _fleets(self) -> list[tuple[Available, Ints]]:
        """The fixed rows in each kind of weather, with its points."""
        system, points = self._system, np.arange(len(self._sample.mw))
        if not system.weather:
            return [(self._steady, points)]
        grid_mw = grid_for(system.load.peak_mw, _WEATHER_GRID_POINTS)
        group = np.resize(system.weather[0].group_of_step, len(points))
        return [
            (Available([x.units[row] for row in self._fixed], grid_mw), points[group == x.group])
            for x in system.weather
        ]

    @cached_property
    def _steady(self) -> Available:
        """What the weather leaves of them at all times, through a day."""
        system, steps = self._system, self._day if self._depletes else 1
        units = [steady_part(system, row, system.units[row]) for row in self._fixed]
        hours_away = [0.0, *(self._step_hours * np.arange(1, steps))]
        return Available(units, grid_for(system.load.peak_mw, _GRID_POINTS), hours_away)

    def _output_mw(self, row: int) -> Floats | float:
        return self._system.units[row].mean_mw * self._sample.shape.get(row, 1.0)

    @cached_property
    def _fixed_mw(self) -> Floats | float:
        """The fixed rows' mean capacity."""
        return sum(self._system.units[r].count * self._output_mw(r) for r in self._fixed)

    @cached_property
    def _unsteady_mw(self) -> Floats | float:
        """What that is beyond their steady part."""
        steady = (steady_part(self._system, r, self._system.units[r]) for r in self._fixed)
        return self._fixed_mw - sum(unit.count * unit.mean_mw for unit in steady)

    def _inflow_mw(self, row: int) -> Floats:
        return np.resize(self._stores[row].inflow_mw, len(self._sample.mw))

    def _pooled(self, counts: Floats) -> Pooled:
        stores, nothing = self._stores.items(), np.zeros(len(self._sample.mw))
        return Pooled(
            sum(counts[row] * store.power_mw for row, store in stores),
            sum(counts[row] * store.energy_mwh for row, store in stores) / self._step_hours,
            max((store.efficiency for _, store in stores), default=1.0),
            sum((counts[row] * self._inflow_mw(row) for row, s in stores if s.fed), nothing),
        )

    def _days(self, load_mw: Floats, *, calendar: bool) -> Ints:
        """Steps as [day, step]. Unless by the calendar, days start at the hour of least load."""
        days = [np.zeros((0, self._day), dtype=np.int64)]
        for cycle in self._sample.cycles:
            steps = np.arange(cycle.start, cycle.stop)
            by_hour = load_mw[steps[: len(steps) - len(steps) % self._day]].reshape(-1, self._day)
            if len(by_hour) > 1 and not calendar:
                steps = steps[by_hour.mean(axis=0).argmin() :]
            days.append(steps[: len(steps) - len(steps) % self._day].reshape(-1, self._day))
        return np.concatenate(days)

    def _plane(self, tangent: Tangent, counts: Floats) -> Plane:
        """A tangent over all the points, as a constant and a slope for each row."""
        per_unit = np.zeros(len(counts))
        for row in self._makers:
            per_unit[row] = -np.sum(tangent.per_supply * self._output_mw(row))
        for row, store in self._stores.items():
            per_unit[row] = -store.power_mw * tangent.per_power.sum()
            per_unit[row] -= store.energy_mwh / self._step_hours * tangent.per_energy.sum()
            per_unit[row] -= tangent.per_inflow @ self._inflow_mw(row) if store.fed else 0.0
        return float(tangent.value.sum() - per_unit @ counts), per_unit

    def planes(self, counts: Floats, limits: Sequence[RiskLimit] = ()) -> tuple[Plane, Plane]:
        """Two planes under the EUE in MWh. The second holds only for fleets within the limits."""
        sample, stores = self._sample, self._pooled(counts)
        load_mw = sample.mw - sum(counts[r] * self._output_mw(r) for r in self._makers if counts[r])
        lost = Tangent(*(parts := np.zeros((5, len(load_mw)))))
        for fleet, points in self._fleets:
            lost.per_supply[points], lost.value[points] = fleet.short(
                load_mw[points] - stores.power_mw
            )
        lost.per_power[:] = counted = lost.per_supply.copy()
        by_day = any(limit.index.endswith("days") for limit in limits)
        days = np.zeros((0, 1), dtype=np.int64)
        if self._day and (by_day or self._depletes):
            daily = any(store.payback is not None for store in self._stores.values())
            days = self._days(load_mw, calendar=by_day or daily)
        lasting = [self._with_foresight(counts)] if self._runs_down(stores, load_mw, days) else []
        if self._depletes:
            found = Depletion(self._steady, stores, load_mw - self._unsteady_mw, days)
            days = found.days
            gains = by_day | (found.tangent.value.sum(axis=1) > lost.value[days].sum(axis=1))
            change = np.array(found.tangent)[:, gains] - parts[:, days[gains]]
            parts[:, days[gains]] += _TRUSTED * change
            counted[days[gains]] = 1.0 if self._system.weather else found.chance[gains, None]
        parts *= sample.hours
        constant, per_unit = self._plane(lost, counts)
        plain, priced = [(constant, per_unit), *lasting], []
        for limit in limits:
            risks = list(self._risks(limit, counts, load_mw, days, counted))
            if more := self._priced(limit, risks, counts):
                priced.append((constant + more[0], per_unit + more[1]))
        return _highest(plain, counts), _highest(plain + priced, counts)

    def _runs_down(self, stores: Pooled, load_mw: Floats, days: Ints) -> bool:
        """Whether the stores end some day emptier than they began it, even at mean capacity."""
        if not self._depletes:
            return False
        deficit_mw = (load_mw - self._fixed_mw)[days]
        return bool((np.maximum(deficit_mw, stores.efficiency * deficit_mw).sum(axis=1) > 0).any())

    @cached_property
    def _whole_year(self) -> Relaxation:
        """Every row at its mean capacity and free to run, so that its only cost is the MWh lost."""
        units = [replace(x, blocks=(), variable_cost_per_mwh=0.0) for x in self._system.units]
        free = replace(self._system, units=units, co2_limit_t=None)
        return Relaxation(free, range(len(units)), self._sample, Prices(), 1.0)

    def _with_foresight(self, counts: Floats) -> Plane:
        """What is lost in shortages of many days, which no single day shows."""
        constant, per_unit, _ = self._whole_year.planes(counts)
        return _TRUSTED * float(constant.sum()), _TRUSTED * per_unit.sum(axis=0)

    def _risks(
        self, limit: RiskLimit, counts: Floats, load_mw: Floats, days: Ints, counted: Floats
    ) -> Iterator[_Risks]:
        """`counted` is the chance of the states in which the plane has each step losing load."""
        hours, stores = self._sample.hours, self._pooled(counts)
        trusted = _TRUSTED if self._depletes else 1.0
        if limit.index == "lole_hours":
            for fleet, points in self._fleets:
                spare_mwh = trusted * hours[points] * (fleet.lower_half[0] - counted[points])
                need_mw = load_mw[points, None] - stores.power_mw
                ones = np.ones_like(need_mw)
                need = Tangent(need_mw, ones, ones, 0 * ones, 0 * ones)
                yield _Risks(fleet, points[:, None], need, hours[points], spare_mwh)
        # Moving outages make `loss_days` no easier to bound, and weather picks another peak.
        elif limit.index.endswith("days") and len(days) and not self._system.weather:
            if not (self._depletes and limit.index == "lole_days"):
                stores = stores._replace(energy=1e30)
            need = least_capacity(stores, load_mw - self._unfailing_mw @ counts, days)
            window_hours = ((need.per_supply > 0) * hours[days]).sum(axis=1)
            spare = self._steady.lower_half[0] - (need.per_supply * counted[days]).sum(axis=1)
            weight = trusted * hours[days[:, 0]] / self._step_hours
            yield _Risks(self._steady, days, need, weight, trusted * window_hours * spare)

    @cached_property
    def _unfailing_mw(self) -> Floats:
        """What a varied generator has beyond its mean. With stores, days take it as never failing.

        Their chance of a loss holds outages fixed and their lost energy does not, so Jensen's
        inequality cannot cover both at once.
        """
        units = enumerate(self._system.units)
        beyond = [
            (u.capacity_mw - u.mean_mw) * (u.dispatchable and r in self._makers) for r, u in units
        ]
        return np.array(beyond) if self._depletes else np.zeros(len(beyond))

    def _priced(self, limit: RiskLimit, risks: list[_Risks], counts: Floats) -> Plane | None:
        """The most that price × (index − limit) can add here, with the price in MWh."""
        kept, steepest = [], 0.0
        for each in risks:
            need_mw = each.tangent.value.sum(axis=1)
            slopes, _ = each.fleet.line_under_loss(need_mw, np.full(len(need_mw), np.inf))
            at = np.flatnonzero((slopes > 1e-4 * slopes.max(initial=0.0)) & (each.spare_mwh > 0))
            kept.append((each, at, need_mw[at], each.spare_mwh[at] / each.weight[at]))
            steepest += float(each.weight[at] @ slopes[at])
        if not steepest:
            return None

        def gain(price: float) -> float:
            index = sum(
                each.weight[at] @ each.fleet.line_under_loss(need_mw, spare / price)[1]
                for each, at, need_mw, spare in kept
            )
            return float(price * (index - limit.ceiling))

        dearest = sum(each.spare_mwh[at].sum() for each, at, _, _ in kept) / steepest
        if (best := gain(price := max(dearest * _PRICES, key=gain))) <= 0:
            return None
        parts = np.zeros((5, len(self._sample.mw)))
        for each, at, need_mw, spare in kept:
            worth = price * each.weight[at] * each.fleet.line_under_loss(need_mw, spare / price)[0]
            parts[:, each.steps[at]] = worth[:, None] * np.array(each.tangent)[:, at]
        _, per_unit = self._plane(Tangent(*parts), counts)
        if limit.index != "lole_hours":
            per_unit -= Tangent(*parts).per_supply.sum() * self._unfailing_mw
        return best - float(per_unit @ counts), per_unit


def _highest(planes: Sequence[Plane], counts: Floats) -> Plane:
    return max(planes, key=lambda plane: plane[0] + plane[1] @ counts)
