"""Cutting a system's year into cases, operated one by one, and spans of like weeks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.load.year import LoadYear, Period, PeriodLoad, forecast_steps
from costing.resources.hydro import HydroCondition
from costing.resources.unit import Unit
from costing.system import System
from costing.weather import Weather


class Case(NamedTuple):
    """A year as its operator sees it. `factors` are the (factor on load, chance) pooled in it.

    `steps` is its part of a chronological series, and so of every profile.
    """

    probability: float
    load: LoadYear
    steps: slice
    factors: tuple[tuple[float, float], ...]
    condition: HydroCondition | None

    def has_load_of(self, other: "Case") -> bool:
        return (self.steps, self.factors) == (other.steps, other.factors)


class Span(NamedTuple):
    """Weeks, from 0, with the same units in service and the same season. None means all weeks.

    Where maintenance is by day or by step, it is only some of those `periods`. Where the fleet
    follows the weather, it is only those of their steps that have one `weather`.
    """

    weeks: tuple[int, ...] | None
    counts: tuple[int, ...]
    season: str | None
    weather: Weather | None = None
    periods: tuple[int, ...] | None = None
    """Its periods of the system's maintenance, each of which is a `period` long."""
    period: Period = "week"

    def steady(self, units: Sequence[Unit]) -> Sequence[Unit]:
        """The system's rows as they are here."""
        return self.weather.units if self.weather else units

    @property
    def growth_mw(self) -> Floats:
        """The MW that each row gains here when every one of its units grows by 1 MW."""
        return np.multiply(self.counts, self.weather.capacity_shares if self.weather else 1.0)


def cases_of(system: System) -> list[Case]:
    """Water and stored energy cannot pass between possible years; without them all years pool."""
    if not (system.waters or system.stores):
        return [Case(1.0, system.load, slice(None), forecast_steps(system.forecast_sigma), None)]
    return separate_cases(system)


def separate_cases(system: System) -> list[Case]:
    """One for each weather year, step of forecast error and hydro condition."""
    factors, years = forecast_steps(system.forecast_sigma), _weather_years(system.load)
    conditions = system.hydro_conditions if system.waters else ()
    total = sum(condition.probability for condition in conditions)
    waters: list[tuple[HydroCondition | None, float]] = [
        (condition, condition.probability / total) for condition in conditions
    ]
    return [
        Case(chance * wet / len(years), load, steps, ((factor, 1.0),), condition)
        for (factor, chance), (load, steps), (condition, wet) in product(
            factors, years, waters or [(None, 1.0)]
        )
        if wet
    ]


def _weather_years(load: LoadYear) -> list[tuple[LoadYear, slice]]:
    if isinstance(load, PeriodLoad) or len(load.year_steps) == 1:
        return [(load, slice(None))]
    return [
        (replace(load, mw=load.mw[start:stop], year_steps=(stop - start,)), slice(start, stop))
        for start, stop in pairwise(accumulate(load.year_steps, initial=0))
    ]


def spans_of(system: System, *, by_week: bool = False) -> list[Span]:
    """The fewest spans that the system allows, or else spans that each lie within one week."""
    spans = _periods_alike(system, by_week)
    if not system.weather:
        return spans
    return [span._replace(weather=weather) for span in spans for weather in system.weather]


def _periods_alike(system: System, by_week: bool) -> list[Span]:
    counts = tuple(unit.count for unit in system.units)
    seasonal = bool(system.seasons) and any(water.seasonal for water in system.waters.values())
    if not by_week and not seasonal and system.maintenance is None:
        return [Span(None, counts, None)]
    season = {week - 1: s.name for s in system.seasons if seasonal for week in s.weeks}
    out, weeks = system.units_out, system.week_of_period
    changes = np.append(True, (out[1:] != out[:-1]).any(axis=1) | (weeks[1:] != weeks[:-1]))
    all_units = system.counts
    alike: dict[tuple[tuple[int, ...], str | None, int], list[int]] = defaultdict(list)
    for first, stop in pairwise([*np.flatnonzero(changes).tolist(), len(out)]):
        in_service, week = tuple((all_units - out[first]).tolist()), int(weeks[first])
        alike[in_service, season.get(week), week if by_week else 0] += range(first, stop)
    return [
        Span(
            tuple(sorted(set(weeks[periods].tolist()))),
            *key[:2],
            periods=tuple(periods),
            period=system.period,
        )
        for key, periods in alike.items()
    ]
