"""Where the study's order of loading would not be PyPSA's least-cost dispatch."""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from scenarios.importers.effects import COST_EITHER, COST_HIGH
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design

_TIE_PER_MWH = 0.1
"""Modellers give wind and sun costs this small only to break ties."""


def check_dispatch(context: Context, designs: Sequence[Design], lost_load: float | None) -> None:
    """Variable plants are taken first, then must-run blocks, and load is shed last."""
    log = context.log
    plants = [d for d in designs if d.kind != "storage" and d.size_mw(context.options.solved).most]
    dispatchable = [cost for d in plants if not d.is_variable for cost in _costs(d)]
    for design in plants:
        costs = _costs(design)
        names = [design.name, *(asset.name for asset in design.assets)]
        free = design.is_variable and design.forced_by != (design.assets[0], "p_set")
        if free and dispatchable and costs[0] > min(dispatchable) + _TIE_PER_MWH:
            cause = "variable plants run before others of lower marginal_cost"
            log.warn(cause, COST_HIGH, *names)
        if lost_load is not None and max(costs) > lost_load:
            cause = "plants run before load is shed, though their marginal_cost is higher"
            log.warn(cause, COST_HIGH, *names)
        if min(costs) < -_TIE_PER_MWH and len(plants) < len(designs):
            cause = "storage does not waste energy to earn a negative marginal_cost"
            log.warn(cause, COST_HIGH, *names)
    forced = [design.forced_by for design in plants if design.forced_by]
    if forced and (_first_mw(context, plants) > context.load_mw[context.period.study_rows]).any():
        for asset, attribute in forced:
            cause = f"output that {attribute} demands may be curtailed when there is a surplus"
            log.warn(cause, COST_EITHER, asset.name)


def _costs(design: Design) -> list[float]:
    steps = [step.variable_cost_per_mwh for step in design.steps]
    return steps or [design.fields["variable_cost_per_mwh"]]


def _shape(design: Design) -> Floats | float:
    return 1.0 if design.profile is None else design.profile


def _first_mw(context: Context, plants: Sequence[Design]) -> Floats:
    """The most that variable plants and must-run blocks may offer, at each step."""
    total_mw = np.zeros(len(context.period.study_rows))
    for design in plants:
        must_run = design.per_mw.get("must_run_mw", 0.0)
        must_run += sum(step.share for step in design.steps if step.must_run)
        size_mw = min(design.size_mw(context.options.solved).most, context.unlimited_mw)
        total_mw += size_mw * (1.0 if design.is_variable else must_run) * _shape(design)
    return total_mw
