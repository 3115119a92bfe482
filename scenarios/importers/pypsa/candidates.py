"""The part of an extendable plant or tie that may be built."""

from collections.abc import Sequence
from math import ceil, floor, inf

import numpy as np

from scenarios import limits
from scenarios.importers.effects import BOTH_EITHER, BOTH_HIGH, COST_EITHER, COST_HIGH, COST_LOW
from scenarios.importers.pypsa.attributes import ATTRIBUTES
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import COST, Design, Part, Size, costs_capital
from scenarios.importers.pypsa.fleet import (
    LEAST_MW,
    Dated,
    energy_columns,
    fixed_cost_per_kw_year,
    shared_columns,
    unit_mw,
)
from scenarios.importers.pypsa.money import yearly_capital
from scenarios.importers.rows import KW_PER_MW, Rows, nominal_mw, present_value, rounded
from scenarios.schema.tables import BuildLimit, Candidate
from scenarios.schema.ties import TieCandidate

_ROUNDING = 1e-6
_OVER_MEAN = 2.0
"""A hydro plant's usual capacity, over its mean output."""


def add_candidate(history: Sequence[Dated], rate: float, rows: Rows) -> None:
    """As in PyPSA, it is built in its first period or never. With no unit size it is divisible."""
    context, design = history[0]
    size = design.size_mw(context.options.solved)
    if not size.most - size.existing >= LEAST_MW:
        return
    _warn_of_later_periods(history)
    module_mw = unit_mw(history[0]) or context.options.unit_mw
    if design.annual_energy_mwh is not None or design.inflow_mw is not None:
        size = _sized_to_its_energy(context, design, size, module_mw)
    if not size.grows:
        return
    single = design.fixed_mw is not None
    whole_mw = size.most if single and (module_mw or size.least == size.most) else module_mw
    label, years = design.carrier or design.name, _lifetime_years(history)
    if not whole_mw and context.assumptions.given("max_total", design.names):
        context.assumptions.lacks("capacity_mw", label)
    if years is None:
        context.assumptions.lacks("lifetime_years", label)
        return

    def capital_per_kw(parts: Sequence[Part]) -> float:
        growing = (part for part in parts if part.asset.nominal("_extendable"))
        yearly = sum(part.per_mw * yearly_capital(context, part.asset, rate) for part in growing)
        return rounded(yearly * present_value(rate, years) / KW_PER_MW)

    mw = size.most if single else whole_mw or nominal_mw(context.peak_mw)
    name = rows.name(f"{design.name} (new)" if size.existing >= LEAST_MW else design.name)
    columns = shared_columns(history, name, mw, rows) | _duration(context, design)
    columns |= energy_columns(design, name, 1, rows)
    if context.by_period:
        columns |= {"first_year": context.period.year, "last_year": context.period.year}
    for per, part in design.sized.items():
        columns[f"capital_cost_per_{per}"] = capital_per_kw([part])
        columns[f"fixed_cost_per_{per}_year"] = fixed_cost_per_kw_year(context, [part])
    fewest, most = _counts(context, design, size, mw, bool(whole_mw))
    columns |= {"capital_cost_per_kw": capital_per_kw(design.parts), "lifetime_years": years}
    record = TieCandidate if design.kind == "tie" else Candidate
    rows.add(record(**columns, max_total=most, divisible=not whole_mw))
    if fewest > 0:
        rows.add(BuildLimit(year=context.period.year, candidate=name, min_count=fewest))
    _warn_of_sizing(context, design, size, None if single else whole_mw)


def _sized_to_its_energy(
    context: Context, design: Design, size: Size, module_mw: float | None
) -> Size:
    """A study's water grows with each unit and PyPSA's does not, so there is one unit to build."""
    names = [asset.name for asset in design.assets]
    if size.existing >= LEAST_MW or design.sized:
        cause = "p_nom_extendable is left out for plants whose energy would not grow with them"
        context.log.warn(cause, BOTH_HIGH, *names)
        return Size(size.existing, size.existing, size.existing)
    mean_mw = (design.annual_energy_mwh or 0.0) / context.period.year_hours
    mw = max(
        _OVER_MEAN * (mean_mw if design.inflow_mw is None else design.inflow_mw.mean()), size.least
    )
    mw = min(ceil(mw / module_mw) * module_mw if module_mw else mw, size.most)
    cause = "a p_nom_extendable plant of limited energy is one candidate, of twice its mean output"
    context.log.warn(cause, COST_HIGH, *names)
    design.fixed_mw, design.must_build = mw, min(size.least / mw, 1.0) if mw else 0.0
    return design.size_mw(context.options.solved)


def _duration(context: Context, design: Design) -> dict[str, float]:
    """The limits of a store that a plan sizes. Those on energy hold only where power is fixed."""
    if not (energy := design.sized.get("kwh")):
        return {}
    _, least_mwh, most_mwh = energy.size_mw(context.options.solved)
    hours = context.period.year_hours
    if mw := design.fixed_mw:
        return {"min_hours": min(least_mwh / mw, hours), "max_hours": min(most_mwh / mw, hours)}
    return {"min_hours": 0.0, "max_hours": hours}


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
    covered = last.end_year - first.year
    if last is context.network.snapshots.periods[-1]:
        left = min(asset.end_year for asset in design.assets) - first.year
        covered = max(covered, ceil(left) if left < inf else years)
    if covered != years:
        message = "lifetime into the years from the first period in service to the end of the last"
        context.log.add("converted", message, design.name)
    return covered


def _counts(
    context: Context, design: Design, size: Size, unit_mw: float, whole: bool
) -> tuple[float, float | None]:
    """The fewest and the most units to build."""
    fewest, room = (max(mw - size.existing, 0) / unit_mw for mw in (size.least, size.most))
    fewest, room = rounded(fewest), rounded(min(room, limits.UNITS))
    if whole:
        fewest, room = ceil(fewest - _ROUNDING), floor(room + _ROUNDING)
    given = context.assumptions.given("max_total", design.names)
    most = room if given is None else min(given, room)
    if whole and most < max(fewest, 1):
        message = "the limits on size fit no whole number of units; give a smaller unit"
        context.log.add("warning", message, design.name)
    return fewest, max(most, fewest) if most < limits.UNITS else None


def _warn_of_sizing(context: Context, design: Design, size: Size, unit_mw: float | None) -> None:
    for part in (*design.parts, *design.sized.values()):
        asset, stem = part.asset, part.asset.stem
        if not (own := part.size_mw(context.options.solved)).grows:
            continue
        if part not in design.parts:
            held = design.fixed_mw and part is design.sized["kwh"]
            if asset.nominal("_mod") or (not held and (own.least or own.most < inf)):
                cause = f"a store's sizes are free of {stem}_mod, and of {stem}_min, {stem}_max and"
                context.log.warn(
                    f"{cause} {stem}_set unless its power is fixed", COST_LOW, asset.name
                )
        elif unit_mw:
            module_mw, ends = asset.nominal("_mod") / part.per_mw, [size.existing]
            ends += [own.least] if own.least > own.existing and not module_mw else []
            ends += [size.most] if size.most < own.most or own.least == own.most else []
            if own.least < own.most and not np.isclose(module_mw, unit_mw):
                cause = f"candidates come in whole units of a size that is not their {stem}_mod"
                context.log.warn(cause, COST_HIGH, asset.name)
            elif not np.allclose(units := np.divide(ends, unit_mw), units.round()):
                cause = (
                    f"whole units of {stem}_mod do not fit {stem}, {stem}_set or a supply or link"
                )
                context.log.warn(cause, COST_EITHER, asset.name)
        if costs_capital(asset) and asset.nominal() > size.existing * part.per_mw * (1 + _ROUNDING):
            cause = (
                f"{stem} above {stem}_min may be built anew, and PyPSA's objective omits its cost"
            )
            context.log.warn(cause, COST_HIGH, asset.name)


def _warn_of_later_periods(history: Sequence[Dated]) -> None:
    """A candidate has one row, so only its variable cost can change."""
    context, design = history[0]
    periods = [dated.context.period for dated in history]
    same = all(design.is_like(later.design, COST) for later in history[1:])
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
