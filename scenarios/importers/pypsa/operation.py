"""How a generator or a link runs: its availability, fixed output, cost curve and energy limit."""

import re
from math import inf

import numpy as np

from costing.arrays import Floats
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
from scenarios.importers.pypsa.designs import (
    COST,
    Design,
    Part,
    Step,
    costs_capital,
    in_modules,
    size_of,
)

_WEATHER = re.compile(r"wind|solar|pv|ror|river|wave|tidal", re.I)
_FUEL_COST_PER_MWH = 20.0
"""Above this, a plant with a series is taken to burn a fuel, unless it is named for the weather."""
_RAMPS = ("ramp_limit_up", "ramp_limit_down")
_STARTS = ("start_up_cost", "shut_down_cost", "min_up_time", "min_down_time")
_QUADRATIC_STEPS = 16
"""Blocks against accuracy: n chords overstate c·p² by at most 1/(4n²) of it at full output."""


def operate(context: Context, design: Design, gain: float) -> Design | None:
    """Complete a design from its first part, of whose dispatch 1 MW delivers `gain` MW.

    Its variable cost so far is that of any fuel. None if it can never produce.
    """
    asset, fuel_cost = design.parts[0].asset, design.fields.setdefault(COST, 0.0)
    design.fields[COST] += context.typical(asset, "marginal_cost") / gain
    asset.honour("committable", "p_max_pu")
    if (set_point := context.steps(asset, "p_set")).min() >= 0:
        producing = _fix_output(context, design, set_point, gain)
    elif (most_pu := make_available(context, design, context.steps(asset, "p_max_pu"), asset)) > 0:
        producing = True
        design.parts[0] = Part(asset, 1 / (most_pu * gain))
        if most_pu != 1:
            context.log.add("converted", "capacity into p_nom times p_max_pu", asset.name)
        _least_output(context, design, most_pu)
        _ramp(context, design, most_pu)
        if asset.kind == "generators":
            limit_energy(context, design, asset, gain)
        _cost_steps(context, design, most_pu, gain, fuel_cost)
        _least_energy(context, design, gain)
    else:
        producing = False
    if producing and not design.steps:
        design.fields[COST] = fuel_cost
        context.charge(design, asset, gain)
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
    dear = design.fields[COST] > _FUEL_COST_PER_MWH and not named
    ramps = (context.typical(asset, name) < 1 for name in _RAMPS)
    fuelled = design.fields["co2_t_per_mwh"] or asset.flag("committable") or any(ramps)
    return bool(np.ptp(available)) and not (fuelled or dear)


def _fix_output(context: Context, design: Design, set_point: Floats, gain: float) -> bool:
    """A plant that follows `p_set` must run. An extendable one is built as large as that needs."""
    asset, nominal = design.parts[0].asset, float(set_point.max())
    asset.honour("p_set", "p_min_pu", "e_sum_min", "e_sum_max")
    if nominal <= 0:
        return False
    if costs_capital(asset) and (size := size_of(asset, context.options.solved)).grows:
        available = context.steps(asset, "p_max_pu")
        needed = np.divide(set_point, available, out=set_point.copy(), where=available > 0)
        nominal = in_modules(asset, max(nominal, needed.max(), size.least))
        design.parts[0], design.must_build = Part(asset, 1 / gain), 1.0
    design.per_mw["must_run_mw"], design.fixed_mw = 1.0, nominal * gain
    design.profile = set_point / nominal
    context.log.add("converted", "p_set into the profile of a must-run plant", asset.name)
    return True


def _least_output(context: Context, design: Design, most_pu: float) -> None:
    """`p_min_pu` is must-run, or a committable plant's least stable output, or power drawn."""
    asset = design.parts[0].asset
    least_pu, size = context.steps(asset, "p_min_pu"), design.size_mw(context.options.solved)
    if least_pu.max() < 0 and asset.kind == "generators":
        design.export_mw = -context.take(asset, "p_min_pu") / most_pu * size.most
    elif least_pu.max() > 0 and design.kind != "variable":
        share = max(context.take(asset, "p_min_pu"), 0) / most_pu
        if design.profile is not None:
            cause = "the least output has the mean of p_min_pu, and the shape of p_max_pu"
            context.log.warn(cause, COST_EITHER, asset.name)
            share /= float(design.profile.mean())
        design.per_mw["min_stable_mw" if asset.flag("committable") else "must_run_mw"] = min(
            share, 1
        )
    if not asset.flag("committable"):
        return
    if design.per_mw.get("min_stable_mw") or context.typical(asset, "stand_by_cost"):
        cause = "a share of a committable unit may be on, as with linearized_unit_commitment"
        context.log.warn(cause, COST_LOW, asset.name)
    asset.honour(*_STARTS)
    if design.per_mw.get("min_stable_mw"):
        period = context.period
        for way in ("up", "down"):
            design.fields[f"min_{way}_hours"] = (
                asset.number(f"min_{way}_time") * period.snapshot_hours
            )
        # PyPSA pays for a start once, whatever its snapshot's weight.
        cost = (
            sum(context.take(asset, name) for name in _STARTS[:2])
            * period.hours
            / period.cost_hours
        )
        design.per_mw["start_cost"] = max(cost, 0) / _committed_mw(context, design)


def _committed_mw(context: Context, design: Design) -> float:
    """The output of what starts and stops together: a module, or else the whole plant."""
    asset, per_mw = design.parts[0]
    whole_mw = design.size_mw(context.options.solved).most
    return asset.nominal("_mod") / per_mw or (whole_mw if whole_mw < inf else context.peak_mw) or 1


def _ramp(context: Context, design: Design, most_pu: float) -> None:
    """PyPSA's limits are from one snapshot to the next, and a study has one for both ways."""
    asset, period = design.parts[0].asset, context.period
    if design.kind == "variable":
        return
    up, down = (float(np.fmin(context.steps(asset, name), most_pu).mean()) for name in _RAMPS)
    asset.honour(*_RAMPS)
    if min(up, down) < most_pu * (1 - 1e-9):
        step_hours = period.step_minutes / 60
        design.per_mw["ramp_mw_per_hour"] = max(min(up, down), 1e-6) / most_pu / step_hours
        varies = any(asset.series(name) is not None for name in _RAMPS)
        if up != down or varies or period.snapshot_hours != step_hours:
            cause = "the lower of ramp_limit_up and ramp_limit_down holds both ways, in every step"
            context.log.warn(cause, BOTH_EITHER, asset.name)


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
    elif design.kind != "variable":
        generator.honour("e_sum_max")
        design.annual_energy_mwh = yearly_share(context, generator, "e_sum_max", most_mwh * gain)


def _least_energy(context: Context, design: Design, gain: float) -> None:
    """`e_sum_min` is take-or-pay: what is paid for in any case is used first."""
    asset = design.parts[0].asset
    least_mwh = asset.number("e_sum_min") if asset.kind == "generators" else 0.0
    stands = not design.size_mw(context.options.solved).grows
    if least_mwh <= 0:
        asset.honour("e_sum_min")
    elif stands and design.kind == "thermal" and design.fields[COST] > 0 and not design.steps:
        asset.honour("e_sum_min")
        design.least_energy_mwh = yearly_share(context, asset, "e_sum_min", least_mwh * gain)


def _cost_steps(
    context: Context, design: Design, most_pu: float, gain: float, fuel_cost: float
) -> None:
    """Blocks for a piecewise, quadratic or stand-by cost, where the plant may have them."""
    asset, size = design.parts[0].asset, design.size_mw(context.options.solved)
    curve, squared = asset.curve("marginal_cost"), context.typical(asset, "marginal_cost_quadratic")
    standing_by = asset.flag("committable") and context.typical(asset, "stand_by_cost")
    limited = design.kind == "variable" or design.annual_energy_mwh is not None
    if not (curve or squared or standing_by) or limited or size.grows or not 0 < size.most < inf:
        return
    forced = design.per_mw.pop("must_run_mw", 0.0)
    least_pu = (forced or design.per_mw.get("min_stable_mw", 0.0)) * most_pu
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
    costs = fuel_cost + (slopes + 2 * squared * middle) / gain
    if (np.diff(costs) < 0).any():
        cause = (
            "the steps of marginal_cost fall, and are loaded in order rather than for least cost"
        )
        context.log.warn(cause, COST_EITHER, asset.name)
    if design.profile is not None:
        cause = "the steps of marginal_cost or marginal_cost_quadratic shrink with p_max_pu"
        context.log.warn(cause, COST_HIGH, asset.name)
    shares = (np.diff(x) / most_pu).tolist()
    lowest = middle < (least_pu or most_pu)
    if standing_by:
        on_mw = _committed_mw(context, design) * (least_pu / most_pu or 1)
        costs += lowest * context.take(asset, "stand_by_cost") / on_mw
    design.steps = tuple(map(Step, shares, costs.tolist(), (lowest & bool(forced)).tolist()))
    context.log.add("converted", "a piecewise, quadratic or stand-by cost into blocks", asset.name)
