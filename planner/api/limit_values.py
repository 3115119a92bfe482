"""What a stage's limits add to the worth of each candidate, under a given plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from costing import Costs
from planner.api.case import Case
from planner.api.methods import Choice
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.expansion.limits import risk_limits
from planner.expansion.reliability_price import Offer, reliability_price
from planner.expansion.stage_prices import StagePrice, stage_prices
from planner.expansion.tables import table
from planner.results.year import ReliabilityPrice
from scenarios import Build
from scenarios.systems import stage_of


def with_limits(
    case: Case, builds: Sequence[Build], candidates: pd.DataFrame, costs: Costs, choice: Choice
) -> dict[str, Any]:
    """The fields of a `Marginal` that the limits of the plan's stage change.

    In whole units, reliability has a price between those of the last unit and of the next.
    """
    stage, net = stage_of(case.study, case.year), candidates["net_value_per_mw"]
    if stage is None or net.isna().all():
        return {}
    horizon = Horizon.of(case.study)
    plan = Decisions.of_rows(horizon, (build for build in builds if not build.case))
    prices = stage_prices(plan, horizon.years.index(stage.year), costs, net.to_numpy())
    others = [price for price in prices if not price.reliability]
    of_others = sum((x.value_per_mw for x in others), np.zeros(len(net)))
    if horizon.divisible.any():
        own = [price for price in prices if price.reliability]
        of_reliability = sum(x.value_per_mw for x in own) if own else np.nan
        fields: dict[str, Any] = {"reliability_price": _dearest_risk(case, costs, own)}
        rows = [price[:3] for price in prices]
    else:
        figures = candidates[["annual_cost_per_mw", "value_per_mw"]].assign(limits=of_others)
        offers = [Offer(x, *own) for x, own in zip(horizon.options, figures.values, strict=False)]
        found = reliability_price(horizon, stage.year, case.system, builds, offers, choice.method)
        of_reliability, fields, rows = np.nan, {}, [price[:3] for price in others]
        if found:
            of_reliability = found.value_per_mw
            fields = {"reliability_price": found.price, "reliability_steps": found.steps}
            rows += [(found.price.limit, found.price.per_firm_mw, np.nan)] * bool(
                found.price.per_firm_mw
            )
    return fields | {
        "candidates": candidates.assign(
            reliability_value_per_mw=of_reliability,
            limit_value_per_mw=of_others if others else np.nan,
            net_value_per_mw=net + of_others + np.nan_to_num(of_reliability),
        ),
        "shadow_prices": table(
            rows, limit=str, annual_cost_per_mw=float, annual_cost_per_unit=float
        ),
    }


def _dearest_risk(
    case: Case, costs: Costs, prices: Sequence[StagePrice]
) -> ReliabilityPrice | None:
    per_mw = {price.limit: price.per_mw or 0.0 for price in prices}
    if not (limits := risk_limits(case.study, case.system)):
        return None
    limit = max(limits, key=lambda x: (per_mw.get(x.name, 0.0), float(x.excess(x.measure(costs)))))
    return ReliabilityPrice(
        limit=limit.name,
        value=limit.measure(costs) / limit.per,
        allowed=limit.allowed,
        per_firm_mw=per_mw.get(limit.name, 0.0),
        last_unit_per_firm_mw=None,
        next_unit_per_firm_mw=None,
    )
