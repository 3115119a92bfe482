"""The avoided cost of a series of MW."""

from collections.abc import Mapping
from hashlib import sha256
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import costing
from planner.api.case import Case
from planner.results.year import Avoided
from scenarios import Study
from scenarios.reading.load_changes import LoadChange, load_change_of, read_load_change
from scenarios.systems import co2_price
from scenarios.writing import AnyPath

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

SeriesLike: TypeAlias = "AnyPath | ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame"


class Valuation(NamedTuple):
    """`digest` tells one series from another in a result's provenance."""

    total: float
    avoided: Avoided
    notes: list[str]
    digest: str


def series_of(value: SeriesLike, study: Study) -> LoadChange:
    """A series from its file, from figures, or from figures by area."""
    if isinstance(value, str | PathLike):
        return read_load_change(value, study)
    if isinstance(value, pd.DataFrame):
        value = {str(name): column.to_numpy() for name, column in value.items()}
    if isinstance(value, Mapping) and "mw" in value and "mw" not in study.area_names:
        value = value["mw"]
    return load_change_of(value, study)


def valuation(case: Case, series: LoadChange, method: costing.Method) -> Valuation:
    """The year costed with and without the series taken off its load."""
    system = case.system
    change = costing.load_change(system, series.mw, method)
    before, after = change.before, change.after
    co2_t = before.total_co2_t - after.total_co2_t
    co2_cost = co2_t * co2_price(case.study, case.fleet_year)
    total = before.total_cost - after.total_cost
    energy_mwh = float(series.mw.sum(axis=0).mean() * system.load.hours)
    # A series that only moves energy in time has no cost per MWh.
    moves_only = abs(energy_mwh) <= 1e-6 * np.abs(series.mw).mean() * system.load.hours
    days = np.array([before.lole_days, after.lole_days], dtype=np.float64)
    avoided = Avoided(
        energy_mwh=energy_mwh,
        cost_per_mwh=None if moves_only else total / energy_mwh,
        fuel_cost=before.production_cost - after.production_cost - co2_cost,
        co2_cost=co2_cost,
        lost_load_cost=before.lost_load_cost - after.lost_load_cost,
        co2_t=co2_t,
        lole_hours=before.lole_hours - after.lole_hours,
        lole_days=None if np.isnan(days).any() else float(days[0] - days[1]),
        eue_mwh=before.eue_mwh - after.eue_mwh,
        firm_capacity_mw=change.firm_capacity_mw,
        elcc_mw=change.elcc_mw,
    )
    notes = [*series.notes, *_notes(case, change, series)]
    return Valuation(total, avoided, notes, sha256(series.mw.tobytes()).hexdigest())


def _notes(case: Case, change: costing.LoadChange, series: LoadChange) -> list[str]:
    system, after = case.system, change.after
    notes = {
        "The series comes off the forecast load, so forecast error scales it too; a plant whose "
        "output does not follow the load is better added as a variable unit.": (
            system.forecast_sigma > 0
        ),
        "In some steps the series is larger than the load; what cannot be used or stored there "
        "is worth nothing.": _exceeds_load(system, series),
        "The CO2 limit binds, so the series changes emissions little; the room that it makes "
        "under the limit is in its fuel cost.": after.co2_shadow_price_per_t > 0,
        "Both costings sample congestion, from the same draws.": bool(after.standard_errors),
        "No load is lost with or without the series, so it has no capacity credit.": (
            change.elcc_mw is None
        ),
    }
    return [note for note, holds in notes.items() if holds]


def _exceeds_load(system: costing.System, series: LoadChange) -> bool:
    load = system.load
    return isinstance(load, costing.HourlyLoad) and bool((series.mw.sum(axis=0) > load.mw).any())
