"""From a study's load to the load of one stage."""

from collections.abc import Sequence

import numpy as np

from costing.load.mixture import Rescaled
from costing.load.normal import pooled
from costing.load.year import HourlyLoad, LoadYear, PeriodLoad
from scenarios.schema.load import Load
from scenarios.schema.tables import Stage

SYSTEM_WIDE = ("co2_limit_t", "co2_price_per_t", "capital_budget")
"""The columns of a forecast that are the whole system's, in whichever area's row they stand."""


def load_of(load: Load, stage: Stage | None = None) -> LoadYear:
    """The load as given, or scaled to a stage's peak and reshaped to its energy."""
    base = shape_of(load, stage)
    if stage is None:
        return base
    if stage.energy_mwh is None:
        return base.rescaled(stage.peak_mw / base.peak_mw)
    # Stretching each value's distance from the peak meets both figures and keeps hours in rank.
    factor = (stage.peak_mw - stage.energy_mwh / base.hours) / (
        base.peak_mw - base.energy_mwh / base.hours
    )
    return base.rescaled(factor, stage.peak_mw - factor * base.peak_mw)


def area_loads(load: Load, rows: Sequence[Stage] = ()) -> dict[str, HourlyLoad]:
    """Each area's load, as given or under the forecast's rows for one year.

    A row without an area scales all of them alike, so that their total has its peak.
    """
    own = {row.area or next(iter(load.areas), ""): row for row in rows}
    together = len(load.areas) > 1 and rows and not rows[0].area
    factor = rows[0].peak_mw / load_of(load).peak_mw if together else 1.0
    loads = {}
    for name in load.areas:
        area = load_of(load.of_area(name), None if together else own.get(name))
        assert isinstance(area, HourlyLoad)
        loads[name] = area.rescaled(factor) if together else area
    return loads


def whole_stage(load: Load, rows: Sequence[Stage]) -> Stage:
    """The areas' rows for one year as one, with the peak of their total load."""
    total_mw = np.sum([area.mw for area in area_loads(load, rows).values()], axis=0)
    given = {c: v for row in rows for c in SYSTEM_WIDE if (v := getattr(row, c)) is not None}
    return Stage.model_construct(year=rows[0].year, peak_mw=float(total_mw.max()), **given)


def shape_of(load: Load, stage: Stage | None) -> LoadYear:
    """The load before it is scaled: the shape that a stage names, or else the study's own."""
    if load.mw is None:
        return _periods(load)
    mw = load.shapes[stage.load] if stage and stage.load else load.mw
    series = HourlyLoad(mw.clip(min=0.0), load.step_minutes / 60, load.year_steps)
    if load.represents_hours is None:
        return series
    repeats = load.represents_hours / series.hours
    return HourlyLoad(series.mw, series.step_hours, series.year_steps, repeats)


def _periods(load: Load) -> PeriodLoad:
    periods = tuple(period.curve() for period in load.period)
    if load.pool_periods:
        periods = (pooled(periods),)
    if load.represents_hours is not None:
        stretch = load.represents_hours / sum(period.hours for period in periods)
        periods = tuple(Rescaled(period, weight=stretch) for period in periods)
    return PeriodLoad(periods)
