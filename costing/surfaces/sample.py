"""A year's load as weighted points, merged only in ways that cannot raise a convex cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import floor

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import Load
from costing.load.year import HourlyLoad, forecast_steps
from costing.resources.unit import Unit
from costing.system import System

_POINTS_A_YEAR = 400
_POINTS_A_WEEK = 16
_SLICES = 256


@dataclass(frozen=True, eq=False)
class Sample:
    """`output[row]` is a variable plant's profile at each point.

    `shape[row]` is the mean capacity at each point, over the row's nominal mean, where it varies.
    `cycles` cuts points that are in time order into the years over which a store is balanced.
    """

    mw: Floats
    hours: Floats
    output: dict[int, Floats]
    shape: dict[int, Floats]
    period: Ints
    cycles: tuple[slice, ...] = ()
    week_hours: dict[int | None, Floats] = field(default_factory=dict)
    """The least that a week of maintenance in a point's `period` takes from its hours × shape,
    for each row with a shape and, under None, for the others."""


def sample_of(system: System, period_of_week: Ints | None = None) -> Sample:
    """In time order where plants shape the load, unless weeks are to be grouped into periods."""
    if period_of_week is not None:
        return _merged(_every_point(system), period_of_week, _POINTS_A_WEEK)
    points = in_time_order(system)
    if all(unit.dispatchable for unit in system.units) and not system.weather:
        return _merged(points, points.period[:1], _POINTS_A_YEAR)
    return points


def in_time_order(system: System) -> Sample:
    """Every point, in one period."""
    points = _every_point(system)
    return replace(points, period=np.zeros(len(points.mw), dtype=np.int64))


def _every_point(system: System) -> Sample:
    """Here `period` is the week."""
    load, cycles = system.load, []
    factors, chances = np.array(forecast_steps(system.forecast_sigma)).T
    if isinstance(load, HourlyLoad):
        mw, week, hours = load.mw, load.week, np.full(len(load.mw), load.weight_hours)
        ends = np.cumsum(load.year_steps * len(factors)).tolist()
        cycles = [slice(*span) for span in zip([0, *ends[:-1]], ends, strict=True)]
    else:
        slices = [_sliced(load.during([week])) for week in range(load.weeks)]
        mw, hours = np.concatenate(slices, axis=1)
        week = np.repeat(np.arange(load.weeks), [each.shape[1] for each in slices])
    output = dict(system.outputs)
    if len(factors) > 1:
        output = {row: np.tile(shape, len(factors)) for row, shape in output.items()}
    hours = np.outer(chances, hours).ravel()
    mw = np.outer(factors, mw).ravel()
    shape = dict(output)
    for row, unit in enumerate(system.units):
        if unit.follows_weather and row not in system.stores:
            by_group = np.array([_share_left(unit, x.units[row]) for x in system.weather])
            by_step = by_group[system.weather[0].group_of_step]
            shape[row] = np.tile(by_step, len(factors)) * output.get(row, 1.0)
    return Sample(mw, hours, output, shape, np.tile(week, len(factors)), tuple(cycles))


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


def _merged(points: Sample, period_of_week: Sequence[int] | Ints, size: int) -> Sample:
    """Points of like rank in their weeks become their mean (Jensen), more finely near the peak."""
    week, hours, weeks = points.period, points.hours, len(period_of_week)
    order = np.lexsort((-points.mw, week))
    in_week = np.bincount(week, hours, weeks)
    before = np.empty(len(order))
    before[order] = np.cumsum(hours[order]) - hours[order] / 2
    share = (before - (np.cumsum(in_week) - in_week)[week]) / in_week[week]
    rank = np.minimum((np.sqrt(share.clip(0)) * size).astype(np.int64), size - 1)
    period = np.asarray(period_of_week)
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
    return Sample(mean(points.mw), total[held], output, shape, held // size, (), week_hours)
