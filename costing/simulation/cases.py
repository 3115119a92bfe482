"""The kinds of year that a system can have. Each is sampled apart and weighted exactly."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import cast

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad, forecast_steps
from costing.resources.hydro import HydroCondition
from costing.system import System

_ONLY_CONDITION = HydroCondition("", 1.0)


@dataclass(frozen=True, eq=False)
class Weather:
    """One weather year. A sample that recurs through the year is laid end to end."""

    load: HourlyLoad
    first_step: int
    last_step: int

    @property
    def copies(self) -> int:
        return max(1, round(self.load.repeats))

    @property
    def scale(self) -> float:
        """What its totals are multiplied by to make a year's."""
        return self.load.repeats / self.copies

    @cached_property
    def steps(self) -> Ints:
        """Its steps, as indices into the load and the profiles."""
        return np.tile(np.arange(self.first_step, self.last_step), self.copies)

    @cached_property
    def week(self) -> Ints:
        return self.load.week[self.steps]

    @cached_property
    def days(self) -> Ints:
        """[day, slot]: the steps of each day; a short day repeats its last."""
        day = self.load.day[self.steps]
        starts = np.flatnonzero((np.diff(day, prepend=-1) != 0) | (self.steps == self.first_step))
        ends = np.append(starts[1:], len(day))
        slots = np.arange((ends - starts).max())
        return np.asarray(np.minimum(starts[:, None] + slots, ends[:, None] - 1))

    def peaks(self, mw: Floats) -> Ints:
        """The step at which each day of a [year, step] series is highest, as [year, day]."""
        return np.asarray(self.days[np.arange(len(self.days)), mw[:, self.days].argmax(axis=2)])


@dataclass(frozen=True, eq=False)
class Case:
    """A weather year at one step of forecast error, under one hydro condition."""

    weather: Weather
    load_factor: float
    condition: HydroCondition
    probability: float

    def load_mw(self, system: System) -> Floats:
        """As [area, 1, step]."""
        loads = [area.load for area in system.areas] or [cast(HourlyLoad, system.load)]
        return np.array([[load.mw_at(self.load_factor)[self.weather.steps]] for load in loads])


def cases_of(system: System, load: HourlyLoad) -> list[Case]:
    """Every combination that has a chance; their probabilities add up to 1."""
    years = [Weather(load, *ends) for ends in pairwise(accumulate(load.year_steps, initial=0))]
    conditions = system.hydro_conditions if system.standing(system.waters) else ()
    conditions = conditions or (_ONLY_CONDITION,)
    total = len(years) * sum(condition.probability for condition in conditions)
    return [
        Case(weather, factor, condition, chance * condition.probability / total)
        for weather in years
        for factor, chance in forecast_steps(system.forecast_sigma)
        for condition in conditions
        if condition.probability
    ]
