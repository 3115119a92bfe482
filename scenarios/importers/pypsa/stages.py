"""The load, and a stage for each investment period with its CO2 limit."""

from math import isnan

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.pypsa.designs import Context
from scenarios.importers.pypsa.snapshots import Period
from scenarios.schema.tables import Stage


def demand_mw(context: Context) -> Floats:
    """The electric loads together, at each snapshot."""
    total_mw, names = np.zeros(context.snapshots.count), []
    for load in context.network["loads"]:
        if context.buses.is_electric(load):
            series = load.series("p_set")
            total_mw -= load.number("sign") * (load.number("p_set") if series is None else series)
            load.used = True
            names.append(load.name)
    if any(total_mw[period.rows].max() <= 0 for period in context.snapshots.periods):
        message = "the electric buses have no load in some period; give a load a p_set"
        raise InputError(Problem(message, "loads.csv"))
    if len(names) > 1:
        context.log.add("merged", "into one, the loads", *names)
    if negative := np.count_nonzero(total_mw < 0):
        context.log.add("left out", f"the negative load of {negative:,} snapshots, taken as 0")
    return np.maximum(total_mw, 0.0)


def stages(context: Context, load_mw: Floats) -> tuple[Stage, ...]:
    """Every stage has the first period's load shape, brought to its own peak and energy."""
    periods = context.snapshots.periods
    if len(periods) > 1:
        message = f"the load shape, profiles and variable costs of {periods[0].year} in every stage"
        context.log.add("assumed", message)
    limits_t = _co2_limits_t(context)
    return tuple(
        Stage(
            year=period.year,
            peak_mw=float(load_mw[period.rows].max()),
            energy_mwh=_energy_mwh(context, load_mw, period),
            co2_limit_t=limits_t.get(period.year),
        )
        for period in periods
    )


def _energy_mwh(context: Context, load_mw: Floats, period: Period) -> float | None:
    """None where scaling to the peak is enough, or where no reshaping can give the energy."""
    base, own = (mw / mw.max() for mw in (load_mw[context.period.rows], load_mw[period.rows]))
    if np.isclose(own.mean(), base.mean()):
        return None
    if 0 < (1 - own.mean()) * (1 - base.min()) <= 1 - base.mean():
        return float(load_mw[period.rows].mean()) * context.period.year_hours
    context.log.add("warning", "only the peak, not the energy, could be kept in", str(period.year))
    return None


def _co2_limits_t(context: Context) -> dict[int, float]:
    """For one year of each stage. PyPSA's limit is on all the years that it covers."""
    limits_t: dict[int, float] = {}
    for constraint in context.network["global_constraints"]:
        on_co2 = (constraint.text("type") or "primary_energy") == "primary_energy" and (
            constraint.text("carrier_attribute") or "co2_emissions"
        ) == "co2_emissions"
        year, constant = constraint.number("investment_period"), constraint.number("constant")
        periods = [p for p in context.snapshots.periods if isnan(year) or p.year == year]
        if not on_co2 or constraint.text("sense") == ">=" or not periods or constant < 0:
            context.log.add("left out", "the global constraints", constraint.name)
            continue
        if constraint.text("sense") != "<=":
            context.log.add("converted", "an equality into an upper limit", constraint.name)
        if len(periods) > 1:
            context.log.add("converted", "a CO2 budget into equal yearly limits", constraint.name)
        limit_t = constant / sum(period.years / period.energy_per_year for period in periods)
        for period in periods:
            limits_t[period.year] = min(limit_t, limits_t.get(period.year, limit_t))
    return limits_t
