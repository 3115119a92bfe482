"""Operating a system for a year: stores, water and the CO2 limit, each given the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.analytic.cases import cases_of, spans_of
from costing.analytic.emissions import within_limit, within_lower_limit
from costing.analytic.last_resort import Level, called_mwh, levels_of
from costing.analytic.relief import Relief
from costing.analytic.run import Blend, Demand, Rates, Run
from costing.analytic.slices import slices_of
from costing.analytic.stores import StorePlan
from costing.arrays import Floats
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Adequacy
from costing.system import System
from costing.threads import side_by_side

if TYPE_CHECKING:
    from costing.analytic.believed import Believed

_MOST_ROUNDS = 4
_SETTLED = 0.02
"""Prices that move by less than this share change a schedule's cost by about its square."""

_SMALLEST_SCALE = 1 / 16


class Operation(NamedTuple):
    """A dispatch, and the stores' plan in each of its cases.

    Where stores react, `levels` have the risk, and `relief` the energy that makes the year add up.
    """

    blend: Blend
    plans: Sequence[StorePlan] = ()
    levels: Sequence[Level] = ()
    relief: Relief | None = None

    @property
    def reacting(self) -> "Believed | None":
        """The risk with every store reacting."""
        return self.levels[-1].risk if self.levels else None

    def by_row(self, rates_of: Callable[[Run], Rates]) -> Floats:
        """Each row's part of a figure."""
        figures = [share * run.by_row(rates_of(run)) for share, run in self.blend.runs]
        if self.relief:
            figures.append(self.relief.by_row(self.blend.main, rates_of(self.blend.main)))
        return np.asarray(np.sum(figures, axis=0))


def operate(system: System, method: Method) -> Blend:
    """The dispatch, with the stores on their economic schedule."""
    return _scheduled(system, method).blend


def reacting_risk(system: System, method: Method) -> "Believed":
    """The believed risk of one node whose stores react. Only such a system loads numba."""
    from costing.analytic.believed import believed_risk

    return believed_risk(system, method)


def operation_of(system: System, method: Method, risk: Adequacy | None = None) -> Operation:
    """What every figure is read from. The `risk` of reacting stores may be known already."""
    operation = _scheduled(system, method)
    if not system.has_reacting_stores:
        return operation
    blend, levels = operation.blend, levels_of(reacting_risk(system, method))
    relief = Relief.of(blend, (risk or levels[-1].risk).eue_mwh, called_mwh(levels))
    if system.co2_limit_t is not None:
        extra_t = float(relief.by_row(blend.main, blend.main.rates(0.0, 1.0)).sum())
        blend = within_lower_limit(blend, method, system.co2_limit_t - extra_t)
    return Operation(blend, operation.plans, levels, relief)


def _scheduled(system: System, method: Method) -> Operation:
    """Stores are scheduled at exact prices, whichever method then costs the load they leave."""
    if not (system.standing(system.stores) and isinstance(system.load, HourlyLoad)):
        return Operation(_dispatch(system, method, ()))
    exact = method if isinstance(method, Exact) else Exact()
    idle = _dispatch(system, exact, ())
    best = with_stores(system, idle, partial(_dispatch, system, exact))
    # A schedule knows outages only by their mean. Where that misleads it, it is followed less.
    # If a CO2 limit is out of reach either way, that would only lose load.
    hopeless = _merit(best.blend)[0] and _merit(idle)[0]
    while not hopeless and _merit(best.blend) > _merit(idle) and (scale := best.plans[0].scale):
        plans = [replace(p, scale=scale / 2 * (scale > _SMALLEST_SCALE)) for p in best.plans]
        best = Operation(_dispatch(system, exact, plans, idle.co2_price_per_t), plans)
    return best if method is exact else best._replace(blend=_dispatch(system, method, best.plans))


def demands_of(system: System, plans: Sequence[StorePlan]) -> list[Demand]:
    """What each case leaves to the loading order. Without plans the stores are idle."""
    spans, cases = spans_of(system), cases_of(system)
    demands: list[Demand] = []
    for case, own in zip(cases, [plan.schedules for plan in plans] or repeat({}), strict=False):
        # Cases that differ only in their water have the same slices, unless stores run.
        same = demands and not plans and case.has_load_of(demands[-1].case)
        slices = demands[-1].slices if same else slices_of(system.units, case, spans, own)
        demands.append(Demand(case, own, slices))
    return demands


def _dispatch(
    system: System, method: Method, plans: Sequence[StorePlan], guess_per_t: float = 0.0
) -> Blend:
    return within_limit(system, method, demands_of(system, plans), guess_per_t)


def with_stores(
    system: System, idle: Blend, dispatch: Callable[[Sequence[StorePlan], float], Blend]
) -> Operation:
    """Schedule and dispatch in turn, from the prices with `idle` stores, until those settle.

    `dispatch` is given the plans, and a guess at the shadow price of CO2.
    """
    tried, blend = list[Operation](), idle
    for _ in range(_MOST_ROUNDS):
        plans = plans_for(system, blend, tried[-1].plans if tried else ())
        before, blend = blend, dispatch(plans, blend.co2_price_per_t)
        tried.append(Operation(blend, plans))
        if _settled(before, blend):
            break
    return min(tried, key=lambda operation: _merit(operation.blend))


def plans_for(
    system: System, blend: Blend, before: Sequence[StorePlan] = (), *, first_units: bool = False
) -> list[StorePlan]:
    """The best schedule of each case at the prices of a dispatch."""
    rates, dispatches = _scheduling_rates(blend), blend.main.dispatches

    def plan(case: int) -> StorePlan:
        earlier = before[case] if before else None
        return StorePlan.of(system, dispatches[case], rates, earlier, first_units=first_units)

    return side_by_side(plan, range(len(dispatches)))


def _scheduling_rates(blend: Blend) -> Rates:
    """Lost load is worth at least the dearest block, and something even if all energy is free."""
    run = blend.main
    dearest = run.rates(1.0, 0.0).loadings.max(initial=0.0)
    lost_load = max(run.system.value_of_lost_load, dearest) or 1.0
    return run.store_rates(blend.co2_price_per_t, lost_load)


def _merit(blend: Blend) -> tuple[float, float]:
    """Tonnes over the CO2 limit and then total cost."""
    run = blend.main
    limit_t = run.system.co2_limit_t
    lost_load = float(_scheduling_rates(Blend(blend.runs)).unserved)
    return (
        0.0 if limit_t is None else max(run.co2_t - limit_t, 0.0),
        float(blend.by_row(1.0, 0.0).sum() + lost_load * run.unserved_mwh[-1]),
    )


def _settled(before: Blend, after: Blend) -> bool:
    """Whether the rates of the blocks, and the water values, have all but stopped moving."""
    old, new = _values(before), _values(after)
    return old.shape == new.shape and bool(np.abs(old - new).sum() <= _SETTLED * np.abs(new).sum())


def _values(blend: Blend) -> Floats:
    rates = _scheduling_rates(blend)
    water = [d.binding.spent @ rates.level_weights for d in blend.main.dispatches]
    return np.concatenate([np.sort(rates.loadings), *(values.ravel() for values in water)])
