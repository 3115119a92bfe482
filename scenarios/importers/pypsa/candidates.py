"""The part of an extendable plant or tie that may be built, in whole units."""

from collections.abc import Sequence
from math import ceil, floor, inf
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.importers.effects import BOTH_EITHER, BOTH_HIGH, COST_EITHER, COST_HIGH
from scenarios.importers.pypsa.attributes import ATTRIBUTES
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, Size, costs_capital, size_of
from scenarios.importers.pypsa.fleet import KW_PER_MW, LEAST_MW, Dated, Fleet
from scenarios.importers.pypsa.money import present_value, yearly_capital
from scenarios.importers.rows import rounded
from scenarios.schema.tables import BuildLimit, Candidate, FuelPrice
from scenarios.schema.ties import TieCandidate

_ROUNDING = 1e-6
_COST = "variable_cost_per_mwh"


def add_candidate(fleet: Fleet, history: Sequence[Dated], rate: float) -> None:
    """As in PyPSA, it is built in its first period or never."""
    context, design = history[0]
    size = design.size_mw(context.options.solved)
    if not size.most - size.existing >= LEAST_MW:
        return
    if design.annual_energy_mwh is not None or design.inflow_mw is not None:
        cause = "p_nom_extendable is left out for plants whose energy would not grow with them"
        context.log.warn(cause, BOTH_HIGH, *(asset.name for asset in design.assets))
        return
    unit_mw = fleet.unit_mw(design) or context.options.unit_mw
    lifetime_years = _lifetime_years(history)
    for column, value in (("capacity_mw", unit_mw), ("lifetime_years", lifetime_years)):
        if value is None:
            context.assumptions.lacks(column, design.carrier or design.name)
    if unit_mw is None or lifetime_years is None:
        return
    growing = [part for part in design.parts if part.asset.nominal("_extendable")]
    yearly = sum(part.per_mw * yearly_capital(context, part.asset, rate) for part in growing)
    fewest, most = _counts(context, design, size, unit_mw)
    name = f"{design.name} (new)" if size.existing >= LEAST_MW else design.name
    columns = fleet.columns(history[0], name, unit_mw)
    if context.by_period:
        columns |= {"first_year": context.period.year, "last_year": context.period.year}
    columns |= _dated_costs(fleet, history, columns["name"]) | {
        "capital_cost_per_kw": rounded(yearly * present_value(rate, lifetime_years) / KW_PER_MW),
        "lifetime_years": lifetime_years,
        "max_total": most,
    }
    if design.is_tie:
        fleet.tie_candidates.append(TieCandidate(**columns))
    else:
        fleet.candidates.append(Candidate(**columns))
    if fewest > 0:
        limit = BuildLimit(year=context.period.year, candidate=columns["name"], min_count=fewest)
        fleet.build_limits.append(limit)
    _warn_of_sizing(context, design, size, unit_mw)
    _warn_of_later_periods(history)


def _lifetime_years(history: Sequence[Dated]) -> int | None:
    """The table's; or else the network's, made to cover just the stages in which PyPSA has it.

    That life runs from `build_year`, and lasts to the end of any period that it reaches.
    """
    context, design = history[0]
    given: int | None = context.assumptions.given("lifetime_years", design.names)
    own = min(asset.number("lifetime") for asset in design.assets)
    years = max(ceil(own), 1) if own < inf else context.options.lifetime_years
    if given or not years or not context.by_period:
        return given or years
    first, last = context.period, history[-1].context.period
    covered = last.year + last.stage_years - first.year
    if last is context.network.snapshots.periods[-1]:
        left = min(asset.end_year for asset in design.assets) - first.year
        covered = max(covered, ceil(left) if left < inf else years)
    if covered != years:
        message = "lifetime into the years from the first period in service to the end of the last"
        context.log.add("converted", message, design.name)
    return covered


def _counts(context: Context, design: Design, size: Size, unit_mw: float) -> tuple[int, int | None]:
    """The fewest and the most units to build."""
    room = (size.most - size.existing) / unit_mw + _ROUNDING
    fewest = ceil((size.least - size.existing) / unit_mw - _ROUNDING)
    most = context.assumptions.given("max_total", design.names)
    if room < limits.UNITS:
        most = floor(room) if most is None else min(most, floor(room))
    if most is not None and most < max(fewest, 1):
        message = "the limits on size fit no whole number of units; give a smaller unit"
        context.log.add("warning", message, design.name)
    return fewest, None if most is None else max(most, fewest)


def _dated_costs(fleet: Fleet, history: Sequence[Dated], name: str) -> dict[str, Any]:
    """A variable cost that changes between periods, as the price of a fuel of the plant's own."""
    costs = {context.period.year: design.fields.get(_COST, 0.0) for context, design in history}
    if (least := min(costs.values())) == max(costs.values()):
        return {}
    fuel, floor_cost = f"fuel of {name}", min(least, 0.0)
    fleet.fuel_prices += [
        FuelPrice(fuel=fuel, year=year, price_per_mmbtu=rounded(cost - floor_cost))
        for year, cost in costs.items()
    ]
    message = (
        "a candidate's cost in each period into the price of its own fuel, at a heat rate of 1"
    )
    history[0].context.log.add("converted", message, name)
    return {"fuel": fuel, "heat_rate_mmbtu_per_mwh": 1.0, _COST: floor_cost}


def _warn_of_sizing(context: Context, design: Design, size: Size, unit_mw: float) -> None:
    for asset, per_mw in design.parts:
        own, stem = size_of(asset, context.options.solved), asset.stem
        if not own.grows:
            continue
        if own.least < own.most and not np.isclose(asset.nominal("_mod"), unit_mw * per_mw):
            cause = f"candidates come in whole units of a size that is not their {stem}_mod"
            context.log.warn(cause, COST_HIGH, asset.name)
        elif not np.isclose(units := (own.least - own.existing) / (unit_mw * per_mw), round(units)):
            cause = f"{stem}_min or {stem}_set is rounded up to whole units above {stem}"
            context.log.warn(cause, COST_HIGH, asset.name)
        elif not np.isclose(units := size.existing / unit_mw, round(units)):
            cause = f"whole units are added to a {stem} that is no multiple of {stem}_mod"
            context.log.warn(cause, COST_EITHER, asset.name)
        elif size.most < own.most / per_mw and not np.isclose(n := size.most / unit_mw, round(n)):
            cause = f"no unit of {stem}_mod is built that its supply or link would not fill"
            context.log.warn(cause, COST_HIGH, asset.name)
        if costs_capital(asset) and asset.nominal() > size.existing * per_mw * (1 + _ROUNDING):
            cause = (
                f"{stem} above {stem}_min may be built anew, and PyPSA's objective omits its cost"
            )
            context.log.warn(cause, COST_HIGH, asset.name)


def _warn_of_later_periods(history: Sequence[Dated]) -> None:
    """A candidate has one row, so only its variable cost can change."""
    context, design = history[0]
    periods = [dated.context.period for dated in history]
    same = all(design.is_like(later.design, _COST) for later in history[1:])
    for asset in design.assets:
        if not same:
            inputs = (name for name in ATTRIBUTES[asset.kind] if name != "marginal_cost")
            names = [name for name in inputs if asset.series(name) is not None]
            cause = f"a candidate keeps the {' and '.join(names) or 'supply'} of its first period"
            context.log.warn(cause, BOTH_EITHER, asset.name)
        if costs_capital(asset) and context.periods_of(asset) != periods:
            cause = "capital_cost is paid only in periods in which the whole plant can produce"
            context.log.warn(cause, COST_EITHER, asset.name)
    if len({rounded(period.costs_per_year) for period in periods}) > 1:
        cause = "capital_cost is scaled to a year by the objective weights of its first period"
        context.log.warn(cause, COST_EITHER, design.name)
