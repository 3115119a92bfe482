"""Risk and cost week by week under congestion."""

import numpy as np

from costing.analytic.cases import spans_of
from costing.analytic.run import Demand, netted_mwh, served_mwh
from costing.analytic.slices import slices_of
from costing.arrays import Floats
from costing.network.congestion import Congestion
from costing.network.dispatch import NetworkDispatch
from costing.network.operation import Network
from costing.network.risk import losses_of
from costing.network.timeline import Timeline
from costing.results import Weeks


def weeks_of(network: Network) -> Weeks:
    """The year's dispatch cut into weeks. It meets the same draws, and adds up to the year."""
    system, operation = network.system, network.operation
    spans, rows = spans_of(system, by_week=True), len(system.units)
    demands = [
        Demand(c, own, slices_of(system.units, c, spans, own)) for c, own, _ in network.demands
    ]
    congestion = Congestion(Timeline(system, demands))
    hours, pooled_hours, eue_mwh, cost = figures = np.zeros((4, system.load.weeks))
    for share, run in operation.blend.runs:
        rates = run.rates(1.0, 0.0)
        for index, demand in enumerate(demands):
            dispatch = NetworkDispatch(congestion, index, network.method, demand, run.order)
            unserved_mwh = dispatch.energy_by_slice_mwh()
            netted = np.array([netted_mwh(rows, piece) @ rates.rows for piece in demand.slices])
            netted -= dispatch.curtailed_mwh @ rates.rows[congestion.line.plants]
            by_slice = [
                np.array([piece.load.hours for piece in demand.slices]),
                dispatch.hours[:, -1],
                unserved_mwh[:, -1],
                netted + dispatch.must_run.by_slice(*rates[:2], served_mwh(unserved_mwh)),
            ]
            weeks = [week for piece in demand.slices for week in piece.span.weeks or ()]
            np.add.at(figures.T, weeks, demand.case.probability * share * np.transpose(by_slice))
    if network.risk.is_simulated:
        eue_mwh, lole_hours = network.risk.simulated.by_week()
    else:
        lole_hours = _hours_short(network, pooled_hours)
    total_cost = operation.by_row(lambda run: run.rates(1.0, 0.0)).sum()
    return Weeks(
        hours=hours,
        lole_hours=_topped_up(lole_hours, network.indices.lole_hours),
        eue_mwh=_topped_up(eue_mwh, network.indices.eue_mwh),
        production_cost=_topped_up(cost, total_cost),
    )


def _hours_short(network: Network, pooled_hours: Floats) -> Floats:
    """In each week, with stores on their schedule, given those of one node."""
    congestion, load = network.congestion, network.system.areas[0].load
    line = congestion.line
    week = load.week[line.step]
    if exact := congestion.exact_risk:
        return np.bincount(week, line.hours * exact.lolp, load.weeks).astype(np.float64)
    states, unserved_mw = losses_of(congestion.states)
    added_hours = states.hours[0] * (unserved_mw[:, -1] == 0)
    return np.asarray(pooled_hours + np.bincount(week[states.point], added_hours, load.weeks))


def _topped_up(weekly: Floats, total: float) -> Floats:
    """Weekly figures with what they lack of a total shared out among them in proportion."""
    shape = np.abs(weekly) + 1e-300
    return np.asarray(weekly + (total - weekly.sum()) * (shape / shape.sum()))
