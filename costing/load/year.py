"""A year of demand: a chronological series, or periods that each have a duration curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from costing.arrays import Floats, Ints, frozen
from costing.caching import cached_property
from costing.errors import Refusal
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled

WEEKS = 52
WEEK_HOURS = 168
YEAR_HOURS = (8760, 8784, 8736)

Period = Literal["week", "day", "step"]
"""The stretch of time for which maintenance is given."""

FORECAST_WEIGHTS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)
"""Chances of a load of 1 + kσ times the forecast, for k from −3 to 3."""


def forecast_steps(sigma: float) -> tuple[tuple[float, float], ...]:
    """(factor on the gross load, probability) for each step of forecast uncertainty."""
    if not sigma:
        return ((1.0, 1.0),)
    return tuple((1 + (k - 3) * sigma, weight) for k, weight in enumerate(FORECAST_WEIGHTS))


def is_a_year(hours: float) -> bool:
    """From 52 weeks to a leap year."""
    return min(YEAR_HOURS) <= round(hours) <= max(YEAR_HOURS)


def weather_years(steps: int, step_hours: float) -> tuple[int, ...]:
    """Steps in each weather year of a series; one that is not whole years stays in one piece."""
    for year_hours in YEAR_HOURS:
        year_steps = round(year_hours / step_hours)
        if steps % year_steps == 0:
            return (year_steps,) * (steps // year_steps)
    return (steps,)


@dataclass(frozen=True, eq=False, init=False)
class HourlyLoad:
    """Load in time order, one value for each step of `step_hours`.

    `year_steps` cuts the series into weather years, which are averaged. `repeats` is how often
    the series recurs in a year, for a sample (a typical week, say) that stands for more.
    `certain_mw` is a steady part of it to which forecast error does not apply.
    """

    mw: Floats
    step_hours: float
    year_steps: tuple[int, ...]
    repeats: float
    certain_mw: float

    def __init__(
        self,
        mw: ArrayLike,
        step_hours: float = 1.0,
        year_steps: Sequence[int] | None = None,
        repeats: float = 1.0,
        certain_mw: float = 0.0,
    ) -> None:
        values = frozen(mw)
        if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
            raise Refusal("a load needs a series of finite numbers")
        if step_hours <= 0 or repeats <= 0:
            raise Refusal("step_hours and repeats must be above 0")
        years = tuple(year_steps or weather_years(len(values), step_hours))
        if sum(years) != len(values):
            raise Refusal("year_steps must add up to the length of the load")
        vars(self).update(mw=values, step_hours=step_hours, year_steps=years, repeats=repeats)
        vars(self).update(certain_mw=certain_mw)

    def mw_at(self, factor: float) -> Floats:
        """The load at one step of forecast error."""
        return factor * self.mw + (1 - factor) * self.certain_mw

    @property
    def weight_hours(self) -> float:
        """Hours of the mean year that one step stands for."""
        return self.step_hours * self.repeats / len(self.year_steps)

    @property
    def hours(self) -> float:
        return len(self.mw) * self.weight_hours

    @property
    def peak_mw(self) -> float:
        return float(self.mw.max())

    @property
    def energy_mwh(self) -> float:
        return float(self.mw.sum()) * self.weight_hours

    @cached_property
    def step(self) -> Ints:
        """Place in its weather year, from 0, for each step."""
        return np.concatenate([np.arange(steps) for steps in self.year_steps])

    def periods(self, period: Period) -> Ints:
        """The week, day or step of its weather year, from 0, for each step."""
        return {"week": self.week, "day": self.day, "step": self.step}[period]

    @cached_property
    def day(self) -> Ints:
        """Day of its weather year, from 0, for each step."""
        return ((self.step + 0.5) * (self.step_hours / 24)).astype(np.int64)

    @cached_property
    def days(self) -> int:
        """Days in the longest weather year."""
        return int(self.day.max()) + 1

    @cached_property
    def week(self) -> Ints:
        """Week of its weather year, from 0, for each step; the last week takes the spare days."""
        return np.minimum(self.day // 7, WEEKS - 1)

    @property
    def weeks(self) -> int:
        """Weeks that the series reaches: 52 for a year."""
        return int(self.week.max()) + 1

    @property
    def daily_peak_mw(self) -> Floats:
        """Over all the weather years."""
        peaks = np.full(self.days, -np.inf)
        np.maximum.at(peaks, self.day, self.mw)
        return peaks

    @property
    def weekly_peak_mw(self) -> Floats:
        return np.asarray(np.maximum.reduceat(self.daily_peak_mw, 7 * np.arange(self.weeks)))

    def rescaled(self, factor: float, shift_mw: float = 0.0) -> "HourlyLoad":
        """`factor` × load + `shift_mw`."""
        return replace(self, mw=self.mw * factor + shift_mw)


@dataclass(frozen=True)
class PeriodLoad:
    """Periods that follow one another through the year, each known by its distribution alone."""

    periods: tuple[Load, ...]
    certain_mw: float = 0.0
    """As in `HourlyLoad`."""

    def part_at(self, part: Load, factor: float, weight: float) -> Load:
        """Some of it at one step of forecast error, lasting `weight` times as long."""
        return Rescaled(part, factor, (1 - factor) * self.certain_mw, weight)

    @property
    def hours(self) -> float:
        return sum(period.hours for period in self.periods)

    @property
    def peak_mw(self) -> float:
        return max(period.peak_mw for period in self.periods)

    @property
    def energy_mwh(self) -> float:
        return sum(period.energy_mwh for period in self.periods)

    @cached_property
    def overlap_hours(self) -> Floats:
        """Hours that each week (rows) shares with each period (columns)."""
        periods = np.cumsum([0.0, *(period.hours for period in self.periods)])
        count = min(WEEKS, int(np.ceil(periods[-1] / WEEK_HOURS - 1e-9)))
        weeks = np.append(np.arange(count) * WEEK_HOURS, periods[-1])[:, None]
        shared = np.minimum(weeks[1:], periods[1:]) - np.maximum(weeks[:-1], periods[:-1])
        return np.where(shared > 1e-9, shared, 0.0)

    @property
    def weeks(self) -> int:
        return len(self.overlap_hours)

    @property
    def weekly_peak_mw(self) -> Floats:
        peaks = np.array([period.peak_mw for period in self.periods])
        return np.asarray(np.where(self.overlap_hours > 0, peaks, -np.inf).max(axis=1))

    def during(self, weeks: Sequence[int]) -> Load:
        """The load of some weeks, counted from 0; a week sees the whole curve of its period."""
        hours = self.overlap_hours[list(weeks)].sum(axis=0)
        parts = [
            period if np.isclose(shared, period.hours) else Rescaled(period, weight=share)
            for period, shared in zip(self.periods, hours, strict=True)
            if (share := float(shared) / period.hours)
        ]
        return parts[0] if len(parts) == 1 else Mixture(tuple(parts))

    def rescaled(self, factor: float, shift_mw: float = 0.0) -> "PeriodLoad":
        """`factor` × load + `shift_mw`."""
        return replace(self, periods=tuple(Rescaled(x, factor, shift_mw) for x in self.periods))


LoadYear = HourlyLoad | PeriodLoad
_Year = TypeVar("_Year", bound=LoadYear)


def with_certain(load: _Year, mw: float) -> _Year:
    """With so many MW more at all times, whatever the forecast error."""
    return cast(_Year, replace(load.rescaled(1.0, mw), certain_mw=load.certain_mw + mw))
