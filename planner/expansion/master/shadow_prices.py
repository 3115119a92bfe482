"""What each limit costs at the margin: the master's duals, with units taken as divisible."""

from collections import defaultdict
from math import exp
from typing import NamedTuple

from costing.arrays import Ints
from costing.surfaces import need
from planner.expansion.master.loop import Loop
from planner.expansion.stages import Fleet, Stages, fleets_of

_STEP = 0.1
"""Of the logarithm of a limit, on each side of it."""


class ShadowPrice(NamedTuple):
    """Present value of tightening one stage's limit: by 1 MW, and by 1 in the study's own terms."""

    year: int
    limit: str
    cost_per_mw: float
    cost_per_unit: float | None


def shadow_prices(loop: Loop, builds: Ints) -> list[ShadowPrice]:
    """For each limit that binds when the master is linearised about a plan."""
    if not loop.solve_about(builds):
        return []
    master, fleets = loop.steered, fleets_of(loop.horizon.standing(builds))
    duals = master.solver.duals(list(master.priced_rows))
    per_mw: dict[tuple[int, str], float] = defaultdict(float)
    for key, dual in zip(master.priced_rows.values(), duals, strict=True):
        per_mw[key] += dual * master.scale
    prices = []
    for (stage, name), cost in sorted(per_mw.items()):
        # A dual at the price of slack only says that the linearised limit cannot be met.
        if 1e-9 * master.scale < cost < 0.5 * master.slack_price * master.scale:
            mw = _mw_per_unit(loop.stages, stage, fleets[stage], name)
            prices.append(ShadowPrice(loop.horizon.years[stage], name, cost, mw and cost * mw))
    return prices


def _mw_per_unit(stages: Stages, stage: int, fleet: Fleet, name: str) -> float | None:
    """The MW by which a limit's row moves when its figure moves by 1."""
    for rule in stages.rules[stage]:
        if rule.name == name:
            return float(rule.whole_mw @ [1, *fleet])
    for limit in stages.limits[stage]:
        if limit.name == name:
            curves = stages.sketch(stage, fleet)
            curve = need.risk_curve(curves, limit.index, fleet)
            tight_mw, loose_mw = (
                need.firm_mw_for(curves, curve, limit.ceiling * exp(k)) for k in (-_STEP, _STEP)
            )
            return (tight_mw - loose_mw) / (2 * _STEP) * limit.per / limit.ceiling
    return None
