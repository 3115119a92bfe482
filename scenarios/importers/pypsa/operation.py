"""How a generator or a link runs: its availability, fixed output, cost curve and energy limit."""

import re
from itertools import pairwise
from math import ceil, inf

import numpy as np

from costing.arrays import Floats
from costing.load.year import WEEK_HOURS, WEEKS
from scenarios.importers.effects import (
    BOTH_EITHER,
    BOTH_HIGH,
    BOTH_LOW,
    COST_EITHER,
    COST_HIGH,
    COST_LOW,
)
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, Part, Step, costs_capital, size_of

_WEATHER = re.compile(r"wind|solar|pv|ror|river|wave|tidal", re.I)
_FUEL_COST_PER_MWH = 20.0
"""Above this, a plant with a series is taken to burn a fuel, unless it is named for the weather."""
_QUADRATIC_STEPS = 16
"""Blocks against accuracy: n chords overstate c·p² by at most 1/(4n²) of it at full output."""


def operate(context: Context, design: Design, gain: float) -> Design | None:
    """Complete a design from its first part, of whose dispatch 1 MW delivers `gain` MW.

    Its variable cost so far is that of any fuel. None if it can never produce.
    """
    asset = design.parts[0].asset
    fuel_cost = design.fields.get("variable_cost_per_mwh", 0.0)
    cost = fuel_cost + context.typical(asset, "marginal_cost") / gain
    design.fields["variable_cost_per_mwh"] = cost
    asset.honour("committable", "p_max_pu")
    if (set_point := context.steps(asset, "p_set")).min() >= 0:
        producing = _fix_output(context, design, set_point * gain)
    elif (most_pu := make_available(context, design, context.steps(asset, "p_max_pu"), asset)) > 0:
        producing = True
        design.parts[0] = Part(asset, 1 / (most_pu * gain))
        if most_pu != 1:
            context.log.add("converted", "capacity into p_nom times p_max_pu", asset.name)
        _least_output(context, design, most_pu)
        if asset.kind == "generators":
            limit_energy(context, design, asset, gain)
        _cost_steps(context, design, most_pu, gain, fuel_cost)
        _maintenance(context, design)
    else:
        producing = False
    if producing and not design.steps:
        context.take(asset, "marginal_cost")
    return design if producing else None


def make_available(context: Context, design: Design, available: Floats, asset: Asset) -> float:
    """Make a plant variable or thermal by what it can give at each step. Returns its capacity."""
    if available.max() <= 0:
        return 0.0
    if available.min() < 0:
        context.log.warn("negative values of p_max_pu are taken as 0", BOTH_LOW, asset.name)
    available = np.maximum(available, 0.0)
    if _follows_weather(context, design, asset, available):
        design.fields["kind"] = "variable"
    elif not np.ptp(available):
        return float(available[0])
    capacity = max(float(available.max()), 1.0 if design.fixed_mw is None else 0.0)
    design.profile = available / capacity
    return capacity


def _follows_weather(context: Context, design: Design, asset: Asset, available: Floats) -> bool:
    """A variable plant runs whenever it can, which would misplace one that burns a dear fuel."""
    has_series = any(other.series("p_max_pu") is not None for other in design.assets)
    if has_series and (kind := context.assumptions.given("kind", design.names)):
        return bool(kind == "variable")
    named = any(_WEATHER.search(a.text("carrier") or a.name) for a in design.assets)
    dear = design.fields["variable_cost_per_mwh"] > _FUEL_COST_PER_MWH and not named
    fuelled = design.fields["co2_t_per_mwh"] or asset.flag("committable")
    return bool(np.ptp(available)) and not (fuelled or dear)


def _fix_output(context: Context, design: Design, output_mw: Floats) -> bool:
    """A plant that follows `p_set` is variable, so that it is taken before all others."""
    asset, size_mw = design.parts[0].asset, float(output_mw.max())
    asset.honour("p_set", "p_min_pu", "e_sum_min", "e_sum_max")
    if costs_capital(asset) and not context.options.solved:
        cause = "an extendable plant with a p_set stands at that size, without its capital cost"
        context.log.warn(cause, COST_LOW, asset.name)
    if size_mw > 0:
        design.fields["kind"], design.profile = "variable", output_mw / size_mw
        design.fixed_mw, design.forced_by = size_mw, (asset, "p_set")
        context.log.add("converted", "p_set into the profile of a variable plant", asset.name)
    return size_mw > 0


def _least_output(context: Context, design: Design, most_pu: float) -> None:
    """`p_min_pu` is must-run, except that a committable plant may be off."""
    asset = design.parts[0].asset
    least_pu = context.steps(asset, "p_min_pu")
    if not least_pu.any():
        return
    asset.honour("p_min_pu")
    if least_pu.min() < 0:
        cause = "the power that may be drawn (p_min_pu below 0) is left out"
        context.log.warn(cause, COST_HIGH, asset.name)
    if least_pu.max() > 0 and asset.flag("committable"):
        context.log.warn("unit commitment, with its p_min_pu, is left out", COST_LOW, asset.name)
    elif least_pu.max() > 0:
        design.forced_by = asset, "p_min_pu"
        if not design.is_variable:
            share = max(context.take(asset, "p_min_pu"), 0) / most_pu
            if design.profile is not None:
                cause = "must-run output has the mean of p_min_pu, and the shape of p_max_pu"
                context.log.warn(cause, COST_EITHER, asset.name)
                share /= float(design.profile.mean())
            design.per_mw["must_run_mw"] = min(share, 1.0)


def yearly_share(context: Context, asset: Asset, attribute: str, total: float) -> float:
    """A year's part of an energy that is for all the snapshots of all the asset's periods."""
    periods = context.periods_of(asset)
    if len(periods) > 1:
        cause = f"{attribute} is for all periods together, and is shared evenly among them"
        context.log.warn(cause, BOTH_HIGH, asset.name)
    hours = (p.generator_hours if asset.kind == "generators" else p.store_hours for p in periods)
    return total * context.period.year_hours / sum(hours)


def limit_energy(context: Context, design: Design, generator: Asset, gain: float) -> None:
    """A generator's `e_sum_max`, unless it cannot bind. A variable plant can have no limit."""
    if (most_mwh := generator.number("e_sum_max")) == inf:
        return
    series = generator.series("p_max_pu")
    hours = sum(
        period.generator_hours
        * (generator.number("p_max_pu") if series is None else float(series[period.rows].mean()))
        for period in context.periods_of(generator)
    )
    if size_of(generator, context.options.solved).most * hours <= most_mwh:
        generator.honour("e_sum_max")
    elif not design.is_variable:
        generator.honour("e_sum_max")
        design.annual_energy_mwh = yearly_share(context, generator, "e_sum_max", most_mwh * gain)


def _cost_steps(
    context: Context, design: Design, most_pu: float, gain: float, fuel_cost: float
) -> None:
    """Blocks for a piecewise or quadratic cost, where the study allows the plant to have them."""
    asset, size = design.parts[0].asset, design.size_mw(context.options.solved)
    curve, squared = asset.curve("marginal_cost"), context.typical(asset, "marginal_cost_quadratic")
    limited = design.is_variable or design.annual_energy_mwh is not None
    if not (curve or squared) or limited or size.grows or not 0 < size.most < inf:
        return
    least_pu = design.per_mw.pop("must_run_mw", 0.0) * most_pu
    points = [0.0, least_pu, most_pu, *(curve.x if curve else ())]
    if squared := context.take(asset, "marginal_cost_quadratic") * size.most / (most_pu * gain):
        points += np.linspace(least_pu, most_pu, _QUADRATIC_STEPS + 1).tolist()
    x = np.unique(np.clip(points, 0, most_pu).round(9))
    middle = (x[:-1] + x[1:]) / 2
    if curve:
        asset.honour("marginal_cost")
        slopes = curve.y[np.searchsorted(curve.x, middle).clip(1, len(curve.x) - 1)]
        if curve.x[0] > 0 or curve.x[-1] < most_pu:
            cause = "the piecewise marginal_cost is extended over the whole range of output"
            context.log.warn(cause, BOTH_LOW, asset.name)
    else:
        slopes = np.full(len(middle), context.take(asset, "marginal_cost"))
    costs = (fuel_cost + (slopes + 2 * squared * middle) / gain).tolist()
    if any(above < below for below, above in pairwise(costs)):
        cause = (
            "the steps of marginal_cost fall, and are loaded in order rather than for least cost"
        )
        context.log.warn(cause, COST_EITHER, asset.name)
    if design.profile is not None:
        cause = "the steps of marginal_cost or marginal_cost_quadratic shrink with p_max_pu"
        context.log.warn(cause, COST_HIGH, asset.name)
    shares = (np.diff(x) / most_pu).tolist()
    design.steps = tuple(map(Step, shares, costs, (middle < least_pu).tolist()))
    context.log.add("converted", "a piecewise or quadratic cost into blocks", asset.name)


def _maintenance(context: Context, design: Design) -> None:
    """Outages can be scheduled only in a load that runs through every week of a year."""
    asset, period = design.parts[0].asset, context.period
    whole = len(period.study_rows) * period.step_minutes / 60 >= WEEKS * WEEK_HOURS
    if whole and asset.flag("maintainable"):
        asset.honour("maintainable", "maintenance_duration", "maintenance_events")
        hours = asset.number("maintenance_duration") * asset.number("maintenance_events")
        design.fields["maintenance_weeks"] = min(ceil(hours / WEEK_HOURS), WEEKS)
        cause = "a maintainable plant is out once a year, for whole weeks"
        context.log.warn(cause, BOTH_EITHER, asset.name)
