"""Accreditation: a system brought to its limit, and its ratings by class, season and amount."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import log

import numpy as np
import pandas as pd

import costing
from costing import Adequacy, HourlyLoad, Method, System
from costing.interface import Bools, Floats, RiskLimit
from planner.api.case import Case
from planner.api.hourly import step_table
from planner.output.words.columns import significant
from planner.output.words.hours import dated
from planner.output.words.limits import Standing
from planner.results.fleet import fleet_table, fuels_in
from scenarios import InputError

_FIRST_STEP = 0.04
"""Of the search for a shift in the load, as a share of the peak. It is then tripled."""

_CLOSE, _CLOSE_IF_SAMPLED = 1e-4, 0.03
"""How far under its limit, relatively, an index counts as just within it."""

_FAR = 3.0
"""A risk is far from its limit beyond this factor, either way."""

_USUAL_HOURS = 0.3, 30.0
"""The range of LOLE in a year that covers the usual standards."""

_LEAST_SHARE = 1e-3
"""Of the year's EUE, for a season to be rated."""

_EFFORT = 0.5
"""Of the year's draws, for a season or a point on a curve."""

_QUARTERS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
_ADDED = (0.05, 0.1, 0.2, 0.4)
"""The points of a class's curve, as shares of the peak."""


def with_more_load(system: System, mw: float) -> System:
    """With the same MW more in every step. Areas share it by their demand."""
    return system.less_load(-mw * system.demand_shares[:, None]) if mw else system


def load_shift_mw(system: System, limits: Sequence[RiskLimit], method: Method) -> float:
    """The most load that can be added to every step within all the limits; below 0 if none."""
    from scipy.optimize import brentq

    within = []

    @cache
    def excess(mw: float) -> float:
        indices = costing.adequacy(with_more_load(system, mw), method)
        worst = max(float(limit.excess(limit.measure(indices))) for limit in limits)
        if worst <= 0:
            within.append(mw)
        close = _CLOSE_IF_SAMPLED if indices.standard_errors else _CLOSE
        return 0.0 if -close <= worst <= 0 else worst

    peak_mw = system.load.peak_mw
    near, far = 0.0, -np.sign(excess(0.0)) * _FIRST_STEP * peak_mw
    while excess(far) * excess(0.0) > 0:
        if abs(far) > 4 * (peak_mw + system.installed_mw):
            raise InputError("no change in the load brings this system to its limit on risk")
        near, far = far, 3 * far
    if excess(far):
        brentq(excess, near, far, xtol=_CLOSE * _FIRST_STEP * peak_mw)
    return float(max(within))


def far_from_limit(limits: Sequence[RiskLimit], indices: Adequacy) -> Iterator[str]:
    """A warning, if credits at this risk say little about a system that is at its limit."""
    if not limits:
        low, high = (hours * indices.hours / 8760 for hours in _USUAL_HOURS)
        if indices.lole_hours and not low <= indices.lole_hours <= high:
            yield (
                f"Warning: credits are measured at an LOLE of {significant(indices.lole_hours, 3)} "
                "hours, far from any usual standard, so they may mislead. Give the study a limit "
                "under [reliability], and use --at-limit."
            )
        return
    limit = max(limits, key=lambda each: float(each.excess(each.measure(indices))))
    if abs(limit.excess(index := limit.measure(indices))) > log(_FAR):
        yield (
            f"Warning: credits are measured far from the study's limit, so they may mislead. The "
            f"system has {Standing.named(limit.name, index / limit.per, limit.allowed).words}; "
            "--at-limit measures them at that limit."
        )


def classes(system: System, ratings: Floats) -> pd.DataFrame:
    """The rows of each fuel together. A class with none in service has its rows' mean rating."""
    rows = pd.DataFrame({"capacity_mw": [unit.installed_mw for unit in system.units]}, dtype=float)
    rows = rows.assign(accredited_mw=rows["capacity_mw"] * ratings, marginal_rating=ratings)
    by_fuel = rows.groupby(pd.Series(fuels_in(system), name="fuel", dtype="str"), sort=False)
    table = by_fuel[["capacity_mw", "accredited_mw"]].sum(min_count=1)
    rating = table["accredited_mw"] / table["capacity_mw"]
    return table.assign(
        marginal_rating=rating.fillna(by_fuel["marginal_rating"].mean())
    ).reset_index()


def seasons(case: Case, system: System, method: Method, year: costing.Ratings) -> pd.DataFrame:
    """Each row's rating in each season that has any of the risk, with no load in the others."""
    types = {"season": "str", "share_of_eue": "float", "name": "str", "marginal_rating": "float"}
    tables = [pd.DataFrame(columns=list(types))]
    names = fleet_table(system)["name"]
    for season, steps in _steps_by_season(case).items() if year.eue_mwh else ():
        loads = [area.load for area in system.areas] if system.areas else (system.load,)
        others_mw = [load.mw * ~steps for load in loads if isinstance(load, HourlyLoad)]
        own = costing.marginal_ratings(
            system.less_load(np.array(others_mw)), method, effort=_EFFORT
        )
        if own.eue_mwh > _LEAST_SHARE * year.eue_mwh:
            figures = season, own.eue_mwh, names, own.units
            tables.append(pd.DataFrame(dict(zip(types, figures, strict=True))))
    table = pd.concat(tables, ignore_index=True).astype(types)
    total_mwh = table.groupby("season")["share_of_eue"].first().sum()
    return table.assign(share_of_eue=table["share_of_eue"] / total_mwh)


def _steps_by_season(case: Case) -> dict[str, Bools]:
    """The study's own seasons, or else those of the calendar."""
    load = case.system.load
    if not isinstance(load, HourlyLoad):
        return {}
    found = {x.name: np.isin(load.week + 1, x.weeks) for x in case.system.seasons}
    if not found:
        quarter = (dated(step_table(case))["month"].to_numpy() + 1) % 12 // 3
        found = {name: quarter == place for place, name in enumerate(_QUARTERS)}
    return {name: steps for name, steps in found.items() if steps.any() and not steps.all()}


def saturation(
    system: System, limits: Sequence[RiskLimit], method: Method, ratings: Floats
) -> pd.DataFrame:
    """The rating of each class of wind, sun or storage as more is built, at constant risk.

    `elcc_mw` is the load that all the added plant carries, within the `limits`.
    """
    fuels, rows = np.array(fuels_in(system)), []
    for fuel in dict.fromkeys(fuels[[not unit.dispatchable for unit in system.units]].tolist()):
        grown = [_with_more(system, fuels == fuel, x * system.load.peak_mw) for x in _ADDED]
        points = [(system, 0.0, ratings)]
        for more in {x.installed_mw: x for x in grown}.values():
            shift_mw = points[-1][1]
            shift_mw += load_shift_mw(with_more_load(more, shift_mw), limits, method)
            rated = costing.marginal_ratings(with_more_load(more, shift_mw), method, effort=_EFFORT)
            points.append((more, shift_mw, rated.units))
        for more, shift_mw, own in points:
            rating = classes(more, own).set_index("fuel")["marginal_rating"][fuel]
            rows.append((fuel, more.installed_mw - system.installed_mw, shift_mw, rating))
    types = {"fuel": "str", "added_mw": "float", "elcc_mw": "float", "marginal_rating": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _with_more(system: System, chosen: Bools, mw: float) -> System:
    """With about so many MW more in whole units, spread over some rows as their capacity is."""
    installed_mw = chosen * np.array([unit.installed_mw for unit in system.units])
    shares = installed_mw if installed_mw.any() else 1.0 * chosen
    units = np.rint(mw * shares / shares.sum() / [unit.capacity_mw for unit in system.units])
    units[shares.argmax()] += not units.any()
    counts = system.counts + units.astype(np.int64)
    return system.with_counts([*counts.tolist(), *(tie.count for tie in system.ties)])
