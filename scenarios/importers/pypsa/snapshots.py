"""From weighted snapshots, perhaps in several investment periods, to even steps of one year."""

import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby, zip_longest

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER, COST_EITHER
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.files import Files
from scenarios.importers.rows import UNDATED_YEAR
from scenarios.importers.source import filled
from scenarios.reading.table import Table

_WEIGHTS = ("objective", "stores", "generators")
_HEADINGS = ("name", "snapshot", "period", "timestep", "weightings", *_WEIGHTS)
_STEP_MINUTES = (180, 120, 60, 30, 20, 15, 10, 5)
_YEAR = re.compile(r"^\d{4}(?=[-/.]\d\d?[-/.])|(?<=[-/. ])[12]\d{3}(?=$|[ T])")
_NEW_YEAR = re.compile(r"([12]\d{3})-01-01($|[ T]00:00)")
_LAST_YEAR = 9999
_SAME_SHARES = 2e-3
"""The share of the year that rounding may move between snapshots without a warning."""


@dataclass(frozen=True, eq=False)
class Period:
    """An investment period, or the whole of a network that has none."""

    year: int
    rows: Ints
    """The snapshot that each of its steps takes."""
    study_rows: Ints
    """The same for the steps of the study's load, which are the first period's."""
    step_minutes: int
    year_steps: tuple[int, ...] | None
    represents_hours: float | None
    year_hours: float
    repeats_runs: bool
    """Whether runs of snapshots, such as typical days, are repeated to fill the year."""
    cost_hours: float
    store_hours: float
    generator_hours: float
    """These three are the sums of its snapshots' weights."""
    start: date | None
    """Of whole calendar years that start on 1 January."""
    years: float = 1.0
    objective_weight: float = 1.0
    """These two are its weights in PyPSA's limits on emissions, and in its objective."""
    stage_years: int = 1

    @property
    def hours(self) -> float:
        """Of its steps together."""
        return len(self.rows) * self.step_minutes / 60

    @property
    def snapshot_hours(self) -> float:
        """For how long a snapshot is held, on average."""
        return self.hours / (1 + np.count_nonzero(np.diff(self.rows)))

    @property
    def end_year(self) -> int:
        """The first year after its stage."""
        return self.year + self.stage_years

    @property
    def costs_per_year(self) -> float:
        """What turns a cost that covers its snapshots into a year's."""
        return self.year_hours / self.cost_hours


@dataclass(frozen=True)
class Snapshots:
    count: int
    periods: tuple[Period, ...]
    by_period: bool
    """Whether the network has investment periods, and so heeds build years and lifetimes."""


def read_snapshots(files: Files, log: Log) -> Snapshots:
    table = files.table("snapshots", _HEADINGS, series=True) if "snapshots" in files.stems else None
    if table is None or not len(table):
        log.add("assumed", "one snapshot, as the network lists none")
        return Snapshots(1, (_period(None, np.arange(1), np.ones((3, 1)), [""], log),), False)
    weights = np.array([_weights(table, name) for name in _WEIGHTS])
    stamped = [name for name in ("timestep", "snapshot", "name") if name in table.headings]
    stamps = table.texts(stamped[0] if stamped else 0)
    if "period" not in table.headings:
        period = _period(None, np.arange(len(table)), weights, stamps, log)
        return Snapshots(len(table), (period,), False)
    of_row = filled(table, "period")
    if (wrong := (of_row % 1 != 0) | (of_row < 1) | (of_row > _LAST_YEAR)).any():
        raise InputError(table.problem("must be a year", int(wrong.argmax()), "period"))
    periods = [
        _period(int(year), np.flatnonzero(of_row == year), weights, stamps, log)
        for year in np.unique(of_row).tolist()
    ]
    return Snapshots(len(table), _as_stages(periods, _period_weights(files)), True)


def _weights(table: Table, name: str) -> Floats:
    """Old versions have one column of weights for all uses."""
    if not (column := next((c for c in (name, "weightings") if c in table.headings), None)):
        return np.ones(len(table))
    values = filled(table, column)
    if values.min(initial=0) < 0:
        raise InputError(table.problem("must not be below 0", int(values.argmin()), column))
    return values


def _period_weights(files: Files) -> dict[float, tuple[float, float]]:
    """The `years` and `objective` of each period."""
    if "investment_periods" not in files.stems:
        return {}
    table = files.table("investment_periods", ("period", "objective", "years"))
    periods = filled(table, "period" if "period" in table.headings else 0).tolist()
    weights = zip(*(_weights(table, name).tolist() for name in ("years", "objective")), strict=True)
    return dict(zip(periods, weights, strict=True))


def _as_stages(
    periods: list[Period], weights: dict[float, tuple[float, float]]
) -> tuple[Period, ...]:
    """A stage lasts until the next. The last is to the one before as their `years` are."""
    steps, stages, stretch = len(periods[0].rows), [], 1.0
    for period, following in zip_longest(periods, periods[1:]):
        years, objective = weights.get(period.year, (1.0, 1.0))
        length = following.year - period.year if following else max(1, round(years * stretch))
        stretch = length / (years or length)
        along = ((np.arange(steps) + 0.5) * len(period.rows) / steps).astype(np.int64)
        stages.append(
            replace(
                period,
                study_rows=period.rows[along],
                years=years,
                objective_weight=objective,
                stage_years=min(length, _LAST_YEAR),
            )
        )
    return tuple(stages)


def _period(year: int | None, own: Ints, weights: Floats, stamps: list[str], log: Log) -> Period:
    objective, stores, generators = weights[:, own].sum(axis=1).tolist()
    if not objective or not generators:
        raise InputError(Problem("the weights are all 0; give hours", "snapshots"))
    sequence, hours = _in_sequence(own, weights, log)
    rows, step_minutes = _even_steps(sequence, hours, log)
    shares = np.bincount(rows, minlength=weights.shape[1])[own] / len(rows)
    if np.abs(shares - weights[0, own] / objective).sum() > _SAME_SHARES:
        log.warn("the objective weights of the snapshots are rounded to whole steps", BOTH_EITHER)
    calendar = np.array([int(found[0]) if found else 0 for found in map(_YEAR.search, stamps)])[
        rows
    ]
    year_steps, new_year = _weather_years(calendar, step_minutes), _NEW_YEAR.match(stamps[own[0]])
    year_hours = len(rows) * step_minutes / 60 / len(year_steps) if year_steps else None
    represents_hours = None
    if year_hours is None:
        whole = (hours for hours in YEAR_HOURS if np.isclose(hours, objective))
        year_hours = represents_hours = float(next(whole, YEAR_HOURS[0]))
        log.add("assumed", f"the snapshots stand for a year of {year_hours:,.0f} hours")
    if not np.isclose(year_hours, objective):
        cause = (
            f"the snapshots' objective weights come to {objective:,.6g} hours, which capital_cost"
            " and fom_cost are taken to cover, as in PyPSA"
        )
        log.warn(cause, f"a year costs {year_hours / objective:.6g} times PyPSA's objective")
    if year is None:
        year = int(calendar[0]) or UNDATED_YEAR
        log.add("assumed", f"a single stage of one year, {year}")
    return Period(
        year=year,
        rows=rows,
        study_rows=rows,
        step_minutes=step_minutes,
        year_steps=year_steps if len(year_steps) > 1 else None,
        represents_hours=represents_hours,
        year_hours=year_hours,
        repeats_runs=len(sequence) > len(own),
        cost_hours=objective,
        store_hours=stores or objective,
        generator_hours=generators,
        start=date(int(new_year[1]), 1, 1) if year_steps and new_year else None,
    )


def _in_sequence(rows: Ints, weights: Floats, log: Log) -> tuple[Ints, Floats]:
    """The snapshots in the order of a year, and the hours that each lasts.

    A snapshot lasts its `stores` weight. Where some count for more than others in proportion to
    that, as typical days do, each run of like ones is repeated by its factor.
    """
    objective, stores, generators = weights
    lasting = np.where(stores > 0, stores, objective)
    if len(dropped := rows[objective[rows] == 0]):
        log.warn(f"{len(dropped):,} snapshots of no objective weight are left out", BOTH_EITHER)
    rows = rows[objective[rows] > 0]
    for_cost, for_energy = objective[rows], generators[rows]
    if not np.allclose(for_cost * for_energy.sum(), for_energy * for_cost.sum(), atol=0):
        cause = "limits on energy and CO2 take the objective weights, not the generators weights"
        log.warn(cause, COST_EITHER)
    factors = objective[rows] / lasting[rows]
    if np.allclose(factors, factors[0]):
        return rows, lasting[rows]
    log.add("converted", "runs of snapshots repeated by their objective weight over their duration")
    factors *= max(1.0, YEAR_HOURS[0] / objective[rows].sum(), 1 / factors.min())
    _check_length(factors.sum())
    runs = np.split(
        np.arange(len(rows)), np.flatnonzero(~np.isclose(factors[1:], factors[:-1])) + 1
    )
    rows = np.concatenate([np.tile(rows[run], round(factors[run[0]])) for run in runs])
    return rows, lasting[rows]


def _even_steps(rows: Ints, hours: Floats, log: Log) -> tuple[Ints, int]:
    """Each snapshot repeated to fill its hours with the longest step that fits them all."""
    minutes = hours * 60
    fitting = (
        m
        for m in _STEP_MINUTES
        if np.allclose(minutes / m, np.rint(minutes / m), atol=0, rtol=1e-4)
    )
    if not (step := next(fitting, None)):
        step = next((m for m in _STEP_MINUTES[2:] if m <= minutes.min()), _STEP_MINUTES[-1])
        log.add("converted", f"the ends of the snapshots rounded to steps of {step} minutes")
        ends = np.maximum(np.rint(minutes.cumsum() / step), 1)
    else:
        ends = np.rint(minutes / step).cumsum()
    _check_length(ends[-1])
    if ends[-1] > len(rows):
        log.add("converted", f"each snapshot held for its weight, in steps of {step} minutes")
    return np.repeat(rows, np.diff(ends, prepend=0).astype(np.int64)), step


def _check_length(steps: float) -> None:
    if steps > limits.SERIES_ROWS:
        message = f"the weights make {steps:,.0f} steps, over the limit of {limits.SERIES_ROWS:,}"
        raise InputError(Problem(f"{message}; give them in hours", "snapshots"))


def _weather_years(calendar: Ints, step_minutes: int) -> tuple[int, ...]:
    """The steps of each whole year, by the calendar or by their number; none for part years."""
    whole = [hours * 60 // step_minutes for hours in YEAR_HOURS]
    by_date = tuple(len(list(steps)) for _, steps in groupby(calendar.tolist()))
    if all(steps in whole for steps in by_date):
        return by_date
    return next(((n,) * (len(calendar) // n) for n in whole if len(calendar) % n == 0), ())
