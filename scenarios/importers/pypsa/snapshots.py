"""From weighted snapshots, perhaps in several investment periods, to even steps of one year."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.imported import Log
from scenarios.importers.source import filled, located, table_at
from scenarios.reading.table import Table

_WEIGHTS = ("objective", "stores", "generators")
_HEADINGS = ("name", "snapshot", "period", "timestep", "weightings", *_WEIGHTS)
_STEP_MINUTES = (180, 120, 60, 30, 20, 15, 10, 5)
_YEAR = re.compile(r"^\d{4}(?=[-/.]\d\d?[-/.])|(?<=[-/. ])[12]\d{3}(?=$|[ T])")
_UNDATED_YEAR = 2030


@dataclass(frozen=True, eq=False)
class Period:
    """An investment period, or the whole of a network that has none.

    `rows` is the snapshot that each step takes. A sum over the snapshots, such as a capital cost
    or an emission limit, is multiplied by `costs_per_year` or `energy_per_year` to give a year's.
    """

    year: int
    years: int
    rows: Ints
    step_minutes: int
    year_steps: tuple[int, ...] | None
    represents_hours: float | None
    year_hours: float
    costs_per_year: float
    energy_per_year: float


@dataclass(frozen=True)
class Snapshots:
    count: int
    periods: tuple[Period, ...]
    by_period: bool
    """Whether the network has investment periods, and so heeds build years and lifetimes."""


def read_snapshots(folder: Path, log: Log) -> Snapshots:
    path = located(folder, "snapshots.csv")
    table = table_at(path, _HEADINGS, log, series=True) if path else None
    if table is None or not len(table):
        log.add("assumed", "one snapshot, as there are none in snapshots.csv")
        return Snapshots(1, (_period(None, 1, np.arange(1), np.ones((3, 1)), [""], log),), False)
    weights = np.array([_weights(table, name) for name in _WEIGHTS])
    stamped = [name for name in ("timestep", "snapshot", "name") if name in table.headings]
    stamps = table.texts(stamped[0] if stamped else 0)
    if "period" not in table.headings:
        periods = [_period(None, 1, np.arange(len(table)), weights, stamps, log)]
    else:
        of_row = filled(table, "period")
        lengths = _period_lengths(folder, log)
        periods = [
            _period(
                int(year),
                lengths.get(year, 1),
                np.flatnonzero(of_row == year),
                weights,
                stamps,
                log,
            )
            for year in np.unique(of_row).tolist()
        ]
    return Snapshots(len(table), tuple(periods), "period" in table.headings)


def _weights(table: Table, name: str) -> Floats:
    """Old versions have one column of weights for all three uses."""
    if not (column := next((c for c in (name, "weightings") if c in table.headings), None)):
        return np.ones(len(table))
    values = filled(table, column)
    if values.min() < 0:
        raise InputError(table.problem("must be hours, not below 0", int(values.argmin()), column))
    return values


def _period_lengths(folder: Path, log: Log) -> dict[float, int]:
    if not (path := located(folder, "investment_periods.csv")):
        return {}
    table = table_at(path, ("period", "objective", "years"), log)
    log.add("left out", "the objective weights of the periods; the discount rate weights stages")
    years = filled(table, "years") if "years" in table.headings else np.ones(len(table))
    periods = filled(table, "period" if "period" in table.headings else 0)
    return {
        period: max(1, round(n)) for period, n in zip(periods.tolist(), years.tolist(), strict=True)
    }


def _period(
    year: int | None, years: int, rows: Ints, weights: Floats, stamps: list[str], log: Log
) -> Period:
    objective, _, generators = weights[:, rows].sum(axis=1)
    if not objective or not generators:
        raise InputError(Problem("the weights are all 0; give hours", "snapshots.csv"))
    rows, step_minutes = _even_steps(*_in_sequence(rows, weights, log), log)
    dates = [_YEAR.search(stamp) for stamp in stamps]
    calendar = np.array([int(date[0]) if date else 0 for date in dates])[rows]
    year_steps = _weather_years(calendar, step_minutes)
    year_hours = len(rows) * step_minutes / 60 / len(year_steps) if year_steps else None
    represents_hours = None
    if year_hours is None:
        whole = (hours for hours in YEAR_HOURS if np.isclose(hours, objective))
        year_hours = represents_hours = float(next(whole, YEAR_HOURS[0]))
        log.add("assumed", f"the snapshots stand for a year of {year_hours:,.0f} hours")
    if not np.isclose(year_hours, objective):
        message = (
            f"capital_cost and fom_cost are taken to cover the snapshots' {objective:,.6g} hours,"
            f" as in PyPSA, and are multiplied by {year_hours / objective:.6g} for a year"
        )
        log.add("warning", message)
    if year is None:
        year = int(calendar[0]) or _UNDATED_YEAR
        log.add("assumed", f"a single stage of one year, {year}")
    return Period(
        year,
        years,
        rows,
        step_minutes,
        year_steps if year_steps and len(year_steps) > 1 else None,
        represents_hours,
        year_hours,
        year_hours / float(objective),
        year_hours / float(generators),
    )


def _in_sequence(rows: Ints, weights: Floats, log: Log) -> tuple[Ints, Floats]:
    """The snapshots in the order of a year, and the hours that each lasts.

    A snapshot lasts its `stores` weight. Where some count for more than others in proportion to
    that, as typical days do, each run of like ones is repeated by its factor.
    """
    objective, stores, generators = weights
    lasting = np.where(stores > 0, stores, objective)
    if len(dropped := rows[objective[rows] == 0]):
        log.add("left out", f"{len(dropped):,} snapshots of no weight")
    rows = rows[objective[rows] > 0]
    for_cost, for_energy = objective[rows], generators[rows]
    if not np.allclose(for_cost * for_energy.sum(), for_energy * for_cost.sum(), atol=0):
        log.add("assumed", "energy is weighted like cost, though the generators weights differ")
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
        raise InputError(Problem(f"{message}; give them in hours", "snapshots.csv"))


def _weather_years(calendar: Ints, step_minutes: int) -> tuple[int, ...]:
    """The steps of each whole year, by the calendar or by their number; none for part years."""
    whole = [hours * 60 // step_minutes for hours in YEAR_HOURS]
    by_date = tuple(len(list(steps)) for _, steps in groupby(calendar.tolist()))
    if all(steps in whole for steps in by_date):
        return by_date
    return next(((n,) * (len(calendar) // n) for n in whole if len(calendar) % n == 0), ())
