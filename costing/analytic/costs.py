"""Expected energy, cost and CO2 of every row in a year."""

import numpy as np

from costing.analytic.notes import foresight_notes
from costing.analytic.operate import Operation
from costing.analytic.prices import Prices
from costing.analytic.reliability import indices_in
from costing.results import Adequacy, Costs, amended


def costs_in(operation: Operation, indices: Adequacy | None = None) -> Costs:
    """The figures of a year that has been operated. Its reliability `indices` may be known."""
    blend, plans = operation.blend, operation.plans
    system = blend.main.system
    indices = indices or indices_in(operation)
    curtailed_mwh, charging_mwh, charging_cost = np.zeros((3, len(system.units)))
    for case, _, slices in blend.main.demands:
        for piece in slices:
            if piece.net and piece.net.rows:
                curtailed_mwh[piece.net.rows] += case.probability * piece.net.curtailed_mwh
                charging_mwh[piece.net.rows] += case.probability * piece.net.charging_mwh
    rates = blend.main.rates(1.0, blend.co2_price_per_t, system.value_of_lost_load)
    for plan, dispatch in zip(plans, blend.main.dispatches, strict=False):
        charging_cost += dispatch.case.probability * plan.charging_cost(Prices(dispatch, rates))
    for share, run, cycling in blend.cyclings:
        drawn_mwh = cycling.charging.drawn_mwh
        per_mwh = run.rates(1.0, blend.co2_price_per_t).loadings
        charging_mwh += share * cycling.by_row(drawn_mwh[:, -1])
        charging_cost += share * cycling.by_row(np.diff(drawn_mwh) @ per_mwh)
    if relief := operation.relief:
        charging_mwh += relief.paid_back_mwh
        charging_cost += relief.paid_back_mwh * relief.rate(blend.main, rates)
        more = foresight_notes(indices.eue_mwh, float(blend.main.unserved_mwh[-1]))
        indices = amended(indices, notes=(*indices.notes, *more))
    return Costs(
        **vars(indices),
        energy_mwh=operation.by_row(lambda run: run.energy_rates),
        cost=operation.by_row(lambda run: run.rates(1.0, 0.0)),
        co2_t=operation.by_row(lambda run: run.rates(0.0, 1.0)),
        curtailed_mwh=curtailed_mwh + sum(share * run.displaced_mwh for share, run in blend.runs),
        charging_mwh=charging_mwh,
        charging_cost=charging_cost,
        lost_load_cost=system.value_of_lost_load * indices.eue_mwh,
        co2_shadow_price_per_t=blend.co2_price_per_t,
    )
