"""A year's load as weighted points, merged only in ways that cannot raise a convex cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import Load
from costing.load.year import HourlyLoad, forecast_steps
from costing.system import System

_POINTS_A_YEAR = 400
_POINTS_A_WEEK = 16
_SLICES = 256


@dataclass(frozen=True, eq=False)
class Sample:
    """`output[row]` is a variable plant's profile at each point.

    `cycles` cuts points that are in time order into the years over which a store is balanced.
    One unit on maintenance for a week of a point's `period` is out for at least `week_hours` of it.
    """

    mw: Floats
    hours: Floats
    output: dict[int, Floats]
    period: Ints
    week_hours: Floats
    cycles: tuple[slice, ...] = ()


def sample_of(system: System, period_of_week: Ints | None = None) -> Sample:
    """In time order where plants shape the load, unless weeks are to be grouped into periods."""
    points = _every_point(system)
    if period_of_week is not None:
        return _merged(points, period_of_week, _POINTS_A_WEEK)
    whole_year = np.zeros(len(points.mw), dtype=np.int64)
    points = Sample(points.mw, points.hours, points.output, whole_year, points.hours, points.cycles)
    if all(unit.dispatchable for unit in system.units):
        return _merged(points, whole_year[:1], _POINTS_A_YEAR)
    return points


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
    output = {row: np.tile(shape, len(factors)) for row, shape in system.outputs.items()}
    hours = np.outer(chances, hours).ravel()
    mw = np.outer(factors, mw).ravel()
    return Sample(mw, hours, output, np.tile(week, len(factors)), hours, tuple(cycles))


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
    week_hours = np.bincount(week, hours, weeks)
    before = np.empty(len(order))
    before[order] = np.cumsum(hours[order]) - hours[order] / 2
    share = (before - (np.cumsum(week_hours) - week_hours)[week]) / week_hours[week]
    rank = np.minimum((np.sqrt(share.clip(0)) * size).astype(np.int64), size - 1)
    period = np.asarray(period_of_week)
    group = period[week] * size + rank
    groups = (period.max() + 1) * size

    least_hours = np.full((period.max() + 1, size), np.inf)
    by_week = np.bincount(week * size + rank, hours, weeks * size).reshape(weeks, size)
    np.minimum.at(least_hours, period, by_week)
    total: Floats = np.bincount(group, hours, groups).astype(np.float64)
    held = np.flatnonzero(total)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, hours * values, groups)[held] / total[held])

    output = {row: mean(profile) for row, profile in points.output.items()}
    return Sample(mean(points.mw), total[held], output, held // size, least_hours.ravel()[held])
