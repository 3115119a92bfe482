"""A year's load as weighted points, merged only in ways that cannot raise a convex cost."""

from dataclasses import dataclass, field, replace
from math import floor
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import Load
from costing.load.year import WEEKS, HourlyLoad, forecast_steps
from costing.operation.limits import seasons_of
from costing.operation.steps import Steps
from costing.resources.storage import Store
from costing.resources.unit import Unit
from costing.system import System

_POINTS_A_YEAR = 400
_POINTS_A_PERIOD = 16
_SLICES = 256

_PERIODS = 8
"""Into which the weeks are grouped for maintenance."""


class Season(NamedTuple):
    """One of the seasons that bear on water, and its points."""

    number: int
    points: Ints | slice
    sample: "Sample"


@dataclass(frozen=True, eq=False)
class Sample:
    """Points with a load in each area, `area_mw[area, point]`, that last some `hours` a year.

    `shape[row]` is the mean capacity at each point over the row's nominal mean, where it varies,
    and `output[row]` a variable plant's profile. Points in time order have `steps`, and `source` is
    then the step of the study's series that each comes from.
    """

    area_mw: Floats
    hours: Floats
    output: dict[int, Floats]
    shape: dict[int, Floats]
    period: Ints
    season: Ints
    source: Ints | None = None
    steps: Steps | None = None
    cycles: tuple[slice, ...] = ()
    """The weather years, once for each step of forecast error."""
    week_hours: dict[int | None, Floats] = field(default_factory=dict)
    """The least that a week of maintenance in a point's `period` takes from its hours × shape,
    for each row with a shape and, under None, for the others."""

    @cached_property
    def mw(self) -> Floats:
        """The load of all areas together."""
        return np.asarray(self.area_mw.sum(axis=0))

    def net_mw(self, system: System, counts: Floats) -> Floats:
        """The load less wind and sun at their mean, as [area, point]."""
        net_mw = self.area_mw.copy()
        for row in system.outputs:
            output_mw = counts[row] * system.units[row].mean_mw * self.shape[row]
            net_mw[system.area_of_row[row]] -= output_mw
        return net_mw

    def in_periods(self, system: System) -> Ints:
        """Each point's period of `System.units_out`."""
        assert isinstance(system.load, HourlyLoad)
        return system.periods_of(system.load)[self.source]

    def fed(self, store: Store) -> Store:
        """A store with its inflow at these points."""
        assert self.source is not None
        return store.during(self.source)

    @cached_property
    def seasons(self) -> list[Season]:
        """Those that have any points."""
        if not self.season.any():
            return [Season(0, slice(None), replace(self))]
        own = ((k, np.flatnonzero(self.season == k)) for k in np.unique(self.season).tolist())
        return [Season(index, points, self._at(points)) for index, points in own]

    @cached_property
    def place_of_season(self) -> Ints:
        """Each point's place in `seasons`."""
        return np.unique(self.season, return_inverse=True)[1]

    def _at(self, points: Ints) -> "Sample":
        return Sample(
            self.area_mw[:, points],
            self.hours[points],
            {row: x[points] for row, x in self.output.items()},
            {row: x[points] for row, x in self.shape.items()},
            self.period[points],
            self.season[points],
            None if self.source is None else self.source[points],
            week_hours={row: x[points] for row, x in self.week_hours.items()},
        )

    def in_blocks(self, blocks: Ints) -> "Sample":
        """Only some blocks of its steps, each with its own hours."""
        assert self.steps is not None
        steps, points = self.steps.some(blocks)
        return replace(self._at(points), steps=steps)

    def a_few_blocks(self, about: int) -> "Sample":
        """Blocks spread over the year, which stand for all. A bound on them bounds nothing.

        Each season has its true hours, and each series is scaled to its true mean in the season.
        """
        assert self.steps is not None
        firsts, series = self.steps.edges[:-1], np.array([*self.area_mw, *self.shape.values()])
        shares = np.add.reduceat(series * self.hours, firsts, axis=1)
        shares /= np.maximum(np.abs(shares).sum(axis=1, keepdims=True), 1e-300)
        in_order = np.lexsort((shares.sum(axis=0), self.period[firsts]))
        few = in_order[((np.arange(about) + 0.5) * len(firsts) / about).astype(np.intp)]
        points = self.steps.some(np.sort(few))[1]
        sample = self.in_blocks(np.sort(few))

        def scale(of: Floats, own_hours: Floats) -> Floats:
            whole = np.bincount(self.season, self.hours * of)
            part = np.bincount(sample.season, own_hours * of[points], len(whole))
            return np.divide(whole, part, out=np.ones(len(whole)), where=part > 0)[sample.season]

        hours = sample.hours * scale(np.ones(len(self.hours)), sample.hours)
        area_mw = np.array([mw[points] * scale(mw, hours) for mw in self.area_mw])
        shape = {row: x[points] * scale(x, hours) for row, x in self.shape.items()}
        return replace(sample, hours=hours, area_mw=area_mw, shape=shape)


def sample_of(system: System) -> Sample:
    """Every point, or where nothing needs them apart, like points of each season merged."""
    points = every_point(system)
    dispatchable = all(unit.dispatchable for unit in system.units)
    if system.networked or system.weather or system.constrained or not dispatchable:
        return points
    seasons = np.arange(points.season.max() + 1)
    return _merged(replace(points, period=points.season), seasons, _POINTS_A_YEAR)


def by_period(system: System) -> Sample:
    """Like points of each period of maintenance merged."""
    return _merged(every_point(system), period_of_week(system), _POINTS_A_PERIOD)


def period_of_week(system: System) -> Ints:
    """For maintenance: each season's weeks in order of their load, in groups of about one size."""
    load, season = system.load, _season_of_week(system)
    if isinstance(load, HourlyLoad):
        mean_mw = np.bincount(load.week, load.mw) / np.bincount(load.week)
    else:
        mean_mw = load.weekly_peak_mw
    rank = np.argsort(np.lexsort((mean_mw, season)))
    group = rank * min(_PERIODS, load.weeks) // load.weeks
    return np.unique(season * _PERIODS + group, return_inverse=True)[1]


def _season_of_week(system: System) -> Ints:
    season = np.zeros(WEEKS, dtype=np.int64)
    for index, each in enumerate(system.seasons if seasons_of(system) != [None] else ()):
        season[np.subtract(each.weeks, 1)] = index
    return season[: system.load.weeks]


def every_point(system: System) -> Sample:
    """The load in each step of forecast error, one after another. `period` is the week."""
    load, steps, cycles = system.load, None, []
    factors, chances = np.array(forecast_steps(system.forecast_sigma)).T
    if isinstance(load, HourlyLoad):
        mw = np.array([area.load.mw for area in system.areas] or [load.mw])
        week, hours = load.week, np.full(len(load.mw), load.weight_hours)
        years = load.year_steps * len(factors)
        steps = Steps.of(system, replace(load, mw=np.zeros(sum(years)), year_steps=years))
        cycles = [slice(end - n, end) for n, end in zip(years, np.cumsum(years), strict=True)]
    else:
        slices = [_sliced(load.during([week])) for week in range(load.weeks)]
        mw, (hours,) = np.split(np.concatenate(slices, axis=1), 2)
        week = np.repeat(np.arange(load.weeks), [each.shape[1] for each in slices])
    output, source = dict(system.outputs), np.tile(np.arange(len(week)), len(factors))
    if len(factors) > 1:
        output = {row: shape[source] for row, shape in output.items()}
    shape = dict(output)
    for row, unit in enumerate(system.units):
        if unit.follows_weather and row not in system.stores:
            by_group = np.array([_share_left(unit, x.units[row]) for x in system.weather])
            shape[row] = by_group[system.weather[0].group_of_step[source]] * output.get(row, 1.0)
    hours, season = np.outer(chances, hours).ravel(), _season_of_week(system)[week[source]]
    certain_mw = np.array([[x.load.certain_mw] for x in system.areas] or [[load.certain_mw]])
    area_mw = np.hstack([factor * mw + (1 - factor) * certain_mw for factor in factors])
    return Sample(area_mw, hours, output, shape, week[source], season, source, steps, tuple(cycles))


def _share_left(nominal: Unit, steady: Unit) -> float:
    """The most that any block has of its nominal mean capacity, in one kind of weather."""
    pairs = zip(steady.block_means_mw, nominal.block_means_mw, strict=True)
    return max((left / whole for left, whole in pairs if whole), default=0.0)


def steady_part(system: System, row: int, unit: Unit) -> Unit:
    """A unit that varies less about its mean than the row does in any weather (convex order).

    With the rest of the row taken at its mean, it cannot raise a convex cost.
    """
    if not unit.follows_weather:
        return unit
    seen = [weather.units[row] for weather in system.weather]
    rate = min(each.forced_outage_rate for each in seen)
    if unit.partial_outages or rate == 1:
        return unit.steady(rate, 0.0)
    mw = min(each.mean_mw for each in seen) / (1 - rate)
    return unit.steady(rate, min((floor(mw) if mw > 20 else mw) / unit.capacity_mw, 1.0))


def best_availability(unit: Unit) -> float:
    """The chance that it is up, in the mildest weather."""
    rates = unit.forced_outage_rate if unit.outage_profile is None else unit.outage_profile
    return 1 - float(np.min(rates))


def _sliced(load: Load) -> Floats:
    """The mean load in each of some bands, and its hours."""
    edges_mw = np.linspace(0, 1.25 * load.peak_mw, _SLICES)
    above = load.hours_above(edges_mw)
    energy_mwh = -np.diff(load.energy_above(edges_mw) + edges_mw * above, append=0.0)
    hours = -np.diff(above, append=0.0)
    held = hours > 1e-9
    idle = [0.0], [max(load.hours - above[0], 1e-12)]
    return np.hstack([idle, [energy_mwh[held] / hours[held], hours[held]]])


def _merged(points: Sample, period: Ints, size: int) -> Sample:
    """Points of like rank in their weeks become their mean (Jensen), more finely near the peak.

    `period` is that of each week, and all the weeks of one lie in the same season.
    """
    week, hours, weeks = points.period, points.hours, len(period)
    order = np.lexsort((-points.mw, week))
    in_week = np.bincount(week, hours, weeks)
    before = np.empty(len(order))
    before[order] = np.cumsum(hours[order]) - hours[order] / 2
    share = (before - (np.cumsum(in_week) - in_week)[week]) / in_week[week]
    rank = np.minimum((np.sqrt(share.clip(0)) * size).astype(np.int64), size - 1)
    group = period[week] * size + rank
    groups = (period.max() + 1) * size

    total: Floats = np.bincount(group, hours, groups).astype(np.float64)
    held = np.flatnonzero(total)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, hours * values, groups)[held] / total[held])

    def least_in_a_week(shape: Floats | float) -> Floats:
        least = np.full((period.max() + 1, size), np.inf)
        by_week = np.bincount(week * size + rank, hours * shape, weeks * size)
        np.minimum.at(least, period, by_week.reshape(weeks, size))
        return least.ravel()[held]

    output, shape = (
        {r: mean(x) for r, x in each.items()} for each in (points.output, points.shape)
    )
    week_hours = {None: least_in_a_week(1.0)} | {
        r: least_in_a_week(x) for r, x in points.shape.items()
    }
    season = np.rint(mean(points.season.astype(np.float64))).astype(np.int64)
    area_mw = np.array([mean(mw) for mw in points.area_mw])
    return Sample(area_mw, total[held], output, shape, held // size, season, week_hours=week_hours)
