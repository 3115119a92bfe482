"""What depends on a plant's costs: whether it is variable, a market, or runs out of order."""

from collections.abc import Sequence

import numpy as np

from scenarios.importers.effects import COST_EITHER, COST_HIGH
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import COST, Design
from scenarios.importers.pypsa.maintenance import add_maintenance

_TIE_PER_MWH = 0.1
"""Modellers give wind and sun costs this small only to break ties."""


def settle_dispatch(context: Context, designs: Sequence[Design], lost_load: float | None) -> None:
    """Variable plants are taken before all but must-run blocks, and load is shed last."""
    log = context.log
    plants = [d for d in designs if d.kind != "storage" and d.size_mw(context.options.solved).most]
    cheapest = min((min(d.costs) for d in plants if d.kind != "variable"), default=np.inf)
    for design in plants:
        names = [design.name, *(asset.name for asset in design.assets)]
        if design.kind == "variable" and design.fields[COST] > cheapest + _TIE_PER_MWH:
            if context.assumptions.given("kind", design.names):
                cause = "variable plants run before others of lower marginal_cost"
                log.warn(cause, COST_HIGH, *names)
            else:
                del design.fields["kind"]
        if lost_load is not None and max(design.costs) > lost_load:
            cause = "plants run before load is shed, though their marginal_cost is higher"
            log.warn(cause, COST_HIGH, *names)
        if min(design.costs) < -_TIE_PER_MWH and len(plants) < len(designs):
            cause = "storage does not waste energy to earn a negative marginal_cost"
            log.warn(cause, COST_HIGH, *names)
    add_maintenance(context, plants, lost_load)
    for design in designs:
        others = (plant for plant in plants if plant is not design)
        if any(plant.kind != "market" for plant in others) and _trades(context, design):
            design.fields["kind"] = "market"
            message = "plants with a marginal_cost series, or that draw power, into firm markets"
            log.add("converted", message, design.name)
        elif design.export_mw:
            cause = "the power that may be drawn (p_min_pu or sign below 0) is left out"
            log.warn(cause, COST_HIGH, design.name)
        if design.kind != "market" and design.priced_by:
            _average_price(context, design)


def _trades(context: Context, design: Design) -> bool:
    """A market has a price for each step and may take power, but has nothing else of a plant."""
    special = design.per_mw or design.steps or design.least_energy_mwh
    limited = design.profile is not None or design.annual_energy_mwh is not None
    fails = context.assumptions.given("forced_outage_rate", design.names)
    plain = design.kind == "thermal" and "maintenance_weeks" not in design.fields
    fixed = not design.size_mw(context.options.solved).grows
    wanted = design.priced_by or design.export_mw
    return bool(wanted and plain and fixed and not (special or limited or fails))


def _average_price(context: Context, design: Design) -> None:
    """Over each month, for a plant that burns a fuel; else over the year."""
    months, swing = context.months, np.zeros_like(design.price_swing)
    if months is not None and design.kind == "thermal" and not design.steps:
        totals = np.bincount(months, design.price_swing)
        swing = totals[months] / np.bincount(months)[months]
    if not np.allclose(swing, design.price_swing):
        cause = f"the marginal_cost series is taken at its mean{' by month' if swing.any() else ''}"
        context.log.warn(cause, COST_EITHER, *design.priced_by)
    design.price_swing = swing
