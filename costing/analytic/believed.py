"""The one rule for who is believed on one node when stores react: the chain, or the simulation.

The chain is believed only inside the range in which the benchmark `risk_errors` measures it. With
areas the simulation always is.
"""

from typing import TypeAlias

import numpy as np

from costing.analytic.reacting.pools import Pools
from costing.analytic.reacting.risk import ReactingRisk
from costing.analytic.simulated import SimulatedRisk
from costing.methods.base import Method
from costing.simulation.outages import can_fail, repair_hours
from costing.system import System
from costing.wording import listed

Believed: TypeAlias = ReactingRisk | SimulatedRisk

_REFILL_HOURS = 24
_REPAIR_HOURS = 8
_MOST_KINDS = 4
"""The chain's time grows with the square of the kinds of store."""

_LONG_DRAIN_HOURS, _LONG_DRAIN_SHARE = 36, 0.3
"""The most of the risk that may come so long after the stores were last full."""


def believed_risk(system: System, method: Method) -> Believed:
    """The risk of one node whose stores react, or would if any were built."""
    simulated = SimulatedRisk(system, method)
    simulated.why = _beyond_the_chain(simulated)
    return simulated if simulated.why else ReactingRisk(system, method)


def _beyond_the_chain(risk: SimulatedRisk) -> str:
    """Why the chain is not believed, if it is not."""
    system = risk.system
    if risk.short_of_water:
        return "hydro runs short of water"
    if not (stores := {row: system.stores[row] for row in system.standing(system.stores)}):
        return ""
    slow = (
        system.units[row].name
        for row, x in stores.items()
        if x.energy_mwh > _REFILL_HOURS * (x.efficiency * x.charging_mw + np.mean(x.inflow_mw))
    )
    if names := listed(slow):
        return f"it takes over {_REFILL_HOURS} hours to refill {names}"
    if names := listed(system.units[row].name for row, x in stores.items() if x.payback):
        return f"the load that is cut by {names} returns"
    leaking = (system.units[row].name for row, x in stores.items() if x.self_discharge_per_hour)
    if names := listed(leaking):
        return f"charge leaks from {names}"
    failing = (unit for unit in system.units if unit.dispatchable and can_fail(unit))
    if names := listed(unit.name for unit in failing if repair_hours(unit) < _REPAIR_HOURS):
        return f"repairs of {names} take under {_REPAIR_HOURS} hours"
    if Pools(dict(enumerate(system.units)), stores).kinds > _MOST_KINDS:
        return "there are too many kinds of store to follow one by one"
    if risk.simulation.share_after(_LONG_DRAIN_HOURS) > _LONG_DRAIN_SHARE:
        return f"the stores go over {_LONG_DRAIN_HOURS} hours unfilled when load is at risk"
    return ""
