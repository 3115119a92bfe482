"""Energies and costs, for the year and week by week."""

import numpy as np

from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.cases import spans_of
from costing.operation.dispatch import Dispatch
from costing.operation.operate import Operation, operate, operation_of
from costing.operation.prices import Prices
from costing.operation.reliability import indices_of
from costing.operation.run import netted_mwh, served_mwh
from costing.operation.slices import slices_of
from costing.results import Costs, Weeks
from costing.system import System


def cost(system: System, method: Method | None = None) -> Costs:
    """Expected energy, cost and CO2 of every row, with the reliability indices."""
    return costs_in(operation_of(system, method or Exact()))


def costs_in(operation: Operation) -> Costs:
    """The same, for a system that has been operated already."""
    blend, plans = operation
    system = blend.main.system
    indices = indices_of(blend)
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
    energy_mwh = [share * run.by_row(run.energy_rates) for share, run in blend.runs]
    return Costs(
        **vars(indices),
        energy_mwh=np.sum(energy_mwh, axis=0),
        cost=blend.by_row(1.0, 0.0),
        co2_t=blend.by_row(0.0, 1.0),
        curtailed_mwh=curtailed_mwh,
        charging_mwh=charging_mwh,
        charging_cost=charging_cost,
        lost_load_cost=system.value_of_lost_load * indices.eue_mwh,
        co2_shadow_price_per_t=blend.co2_price_per_t,
    )


def weekly(system: System, method: Method | None = None) -> Weeks:
    """The year's dispatch week by week; the weeks add up to the figures of `cost`."""
    method = method or Exact()
    blend = operate(system, method)
    spans, rows = spans_of(system, by_week=True), len(system.units)
    hours, lole_hours, eue_mwh, production_cost = np.zeros((4, len(spans)))
    for case, schedules, _ in blend.main.demands:
        weeks = slices_of(system.units, case, spans, schedules)
        hours += case.probability * np.array([week.load.hours for week in weeks])
        for share, run in blend.runs:
            dispatch = Dispatch(method, system.units, case, weeks, run.order)
            rates, unserved_mwh = run.rates(1.0, 0.0), dispatch.energy_by_slice_mwh()
            netted = np.array([netted_mwh(rows, week) @ rates.rows for week in weeks])
            chance = case.probability * share
            lole_hours += chance * dispatch.hours[:, -1]
            eue_mwh += chance * unserved_mwh[:, -1]
            production_cost += chance * (served_mwh(unserved_mwh) @ rates.loadings + netted)
    if blend.cyclings:
        # These stores have no weeks, so their effect on each figure is shared out pro rata.
        year = indices_of(blend)
        totals = year.lole_hours, year.eue_mwh, blend.by_row(1.0, 0.0).sum()
        for figure, total in zip((lole_hours, eue_mwh, production_cost), totals, strict=True):
            shares = figure if figure.sum() else hours
            figure[:] = total * shares / shares.sum()
    return Weeks(
        hours=hours, lole_hours=lole_hours, eue_mwh=eue_mwh, production_cost=production_cost
    )
