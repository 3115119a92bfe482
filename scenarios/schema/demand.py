"""From a study's load to the load of one stage."""

from costing.load.mixture import Rescaled
from costing.load.normal import pooled
from costing.load.year import HourlyLoad, LoadYear, PeriodLoad
from scenarios.schema.load import Load
from scenarios.schema.tables import Stage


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
