"""The net load of each week and the shadow prices, before a search adds its outages."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from costing.analytic.cases import Span, cases_of, spans_of
from costing.analytic.fitting import fitted
from costing.analytic.operate import operate
from costing.analytic.run import Blend
from costing.analytic.shadow_prices import Prices
from costing.analytic.slices import Slice, slices_of
from costing.analytic.slopes import Slopes
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad, PeriodLoad
from costing.system import System


class WeeklyLoads:
    """A year as separate weeks. Stores keep their schedules, and water and CO2 their prices.

    The loads are those that count for risk, which `System.at_risk` has.
    With `by_day`, each "week" here and in the surfaces built on it is one day.
    """

    def __init__(
        self, system: System, by_day: bool = False, whole: "WeeklyLoads | None" = None
    ) -> None:
        if by_day and system.period == "week" and isinstance(system.load, HourlyLoad):
            week_of_day = np.minimum(np.arange(system.load.days) // 7, system.load.weeks - 1)
            system = replace(system, maintenance=system.units_out[week_of_day])
        self.system, self.by_day, self._whole = system, by_day, whole

    def of(self, system: System) -> "WeeklyLoads":
        """Another system, cut in the same way."""
        return WeeklyLoads(system, self.by_day)

    def part(self, region: System) -> "WeeklyLoads":
        """Some of its areas, with the same rows, whose stores keep their schedules in the whole."""
        return WeeklyLoads(region, self.by_day, self)

    @cached_property
    def place(self) -> Ints:
        """Which of its parts each period of the system's maintenance falls in."""
        system, place = self.system, self.system.week_of_period.copy()
        if self.by_day and isinstance(system.load, HourlyLoad):
            place[system.periods_of(system.load)] = system.load.day
        return place

    @cached_property
    def firsts(self) -> Ints:
        """The first such period of each part."""
        return np.flatnonzero(np.diff(self.place, prepend=-1))

    @cached_property
    def least_out(self) -> Ints:
        """Units that are out all through each part, as [part, row]."""
        return np.minimum.reduceat(self.system.units_out, self.firsts)

    @cached_property
    def mean_out(self) -> Floats:
        """Likewise those that are out on average."""
        total = np.add.reduceat(self.system.units_out, self.firsts)
        return np.asarray(total / np.bincount(self.place)[:, None])

    def _spans(self) -> Iterator[Span]:
        """Spans that each lie in one part."""
        for span in spans_of(self.system, by_week=True):
            for _, periods in groupby(span.periods or (), self.place.__getitem__):
                yield span._replace(periods=tuple(periods))

    @cached_property
    def dispatch(self) -> Blend:
        """The year, operated."""
        system = self.system.at_risk
        return operate(system, fitted(None, replace(system, maintenance=system.units_out)))

    @cached_property
    def slices(self) -> list[list[tuple[float, Slice]]]:
        """For each week, its slices of every case with that case's probability."""
        system, spans = self.system.at_risk, list(self._spans())
        if system.standing(system.stores):
            planned = (x.schedules for x in (self._whole or self).dispatch.main.demands)
            cases = list(zip(cases_of(system), planned, strict=True))
        else:
            cases = [(case, {}) for case in cases_of(replace(system, units=(), maintenance=None))]
        weeks: list[list[tuple[float, Slice]]] = [[] for _ in self.firsts]
        for case, schedules in cases:
            for piece in slices_of(system.units, case, spans, schedules):
                weeks[self.place[(piece.span.periods or (0,))[0]]].append((case.probability, piece))
        return weeks

    @cached_property
    def loads(self) -> list[Load]:
        """Each week's net load. Weeks that lie alike in a load's periods share one object."""
        loads = [_pooled([(p, piece.load) for p, piece in week]) for week in self.slices]
        if not isinstance(year := self.system.load, PeriodLoad):
            return loads
        keys = [hours.round(6).tobytes() for hours in year.overlap_hours]
        return [loads[keys.index(key)] for key in keys]

    @cached_property
    def daily_peaks(self) -> list[Load]:
        """Each week's daily peaks, each lasting one "hour" a day; none for a load without days."""
        weeks = ([(p, piece.daily_peaks) for p, piece in week] for week in self.slices)
        return [_pooled([(p, peaks) for p, peaks in week if peaks]) for week in weeks]

    def output_mw(self, rows: list[int], spread_mw: float) -> Floats:
        """One unit's mean output as [week, row], with steps weighted by exp(net load / spread)."""
        units = [self.system.units[row] for row in rows]
        output_mw = np.tile([unit.capacity_mw for unit in units], (len(self.slices), 1))
        for week, pieces in enumerate(self.slices):
            if nets := [piece.net for _, piece in pieces if piece.net]:
                net_mw = np.concatenate([net.chances @ net.mw for net in nets])
                each = np.hstack([net.output_mw[[net.rows.index(r) for r in rows]] for net in nets])
                weights = np.exp((net_mw - net_mw.max()) / spread_mw)
                output_mw[week] = np.maximum(each @ weights / weights.sum(), 0.0)
        return np.asarray(output_mw * [1 - unit.forced_outage_rate for unit in units])

    @cached_property
    def prices(self) -> Prices:
        """The shadow prices of the limits on CO2 and on each row's yearly water."""
        system, rows = self.system, self.system.standing(self.system.waters)
        if system.co2_limit_t is None and not rows:
            return Prices()
        run, per_t = self.dispatch.main, self.dispatch.co2_price_per_t
        rates = run.rates(1.0, per_t, system.value_of_lost_load)
        saved = -np.sum([d.case.probability * Slopes(d, rates).water() for d in run.dispatches], 0)
        return Prices(
            per_t, tuple((row, float(saved[0, row])) for row in rows if saved[0, row] > 0)
        )


def _pooled(parts: list[tuple[float, Load]]) -> Load:
    """Loads that each have a probability, as one."""
    if len(parts) == 1:
        return parts[0][1]
    if points := [(p, load) for p, load in parts if isinstance(load, PointLoad)]:
        hours = np.concatenate([p * load.duration_hours for p, load in points])
        return PointLoad(np.concatenate([load.mw for _, load in points]), hours)
    return Mixture(tuple(Rescaled(load, weight=p) for p, load in parts))
