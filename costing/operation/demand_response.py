"""Demand response: load that is cut for some hours of a day, and partly returns in that day.

Σ_day hours × cut(t) ≤ the day's allowance,        Σ_day returned(t) = payback × Σ_day cut(t)
"""

import numpy as np

from costing.arrays import Bools, Floats
from costing.operation.programme import Amount, Programme, Size, Term
from costing.operation.steps import Steps
from costing.operation.storage import Flows, Member


def add_demand_response(
    programme: Programme, area: int, member: Member, wear: float, net_mw: Floats | None
) -> Flows:
    """`wear` is as for storage. Given the `net_mw` of each step, no step both cuts and returns."""
    steps, (row, store, in_service) = programme.steps, member
    payback = store.payback or 0.0
    may_cut = may_return = np.ones(len(steps), dtype=np.bool_)
    if net_mw is not None:
        may_return = _lowest_of_day(steps, net_mw, payback / (1 + payback))
        may_cut = ~may_return

    def power(allowed: Bools) -> Amount:
        return Amount([Term(row, Size.POWER, np.where(allowed, store.power_mw * in_service, 0.0))])

    cut = programme.variable(power(may_cut), store.cost_per_mwh + wear)
    returned = programme.variable(power(may_return), wear)
    programme.add(programme.balance[area], 1.0, cut)
    programme.add(programme.balance[area], -1.0, returned)

    # A day's rows are those of its first step. Its limit is in hours, so it grows with the power.
    allowance = np.zeros(len(steps))
    np.maximum.at(allowance, steps.dawn, store.energy_mwh / steps.hours * in_service)
    daily_allowance = programme.row(Amount([Term(row, Size.POWER, allowance)]), equation=False)
    programme.add(daily_allowance, 1.0, cut, at=steps.dawn)
    daily_payback = programme.row(Amount())
    programme.add(daily_payback, 1.0, returned, at=steps.dawn)
    programme.add(daily_payback, -payback, cut, at=steps.dawn)
    return Flows(cut, returned)


def _lowest_of_day(steps: Steps, mw: Floats, share: float) -> Bools:
    """The steps that are in the lowest `share` of their day."""
    rank = np.empty(len(steps))
    rank[np.lexsort((mw, steps.dawn))] = np.arange(len(steps)) - steps.dawn
    return np.asarray(rank < share * np.bincount(steps.dawn)[steps.dawn])
