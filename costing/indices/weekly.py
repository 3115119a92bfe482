"""Risk and cost week by week."""

import numpy as np

from costing.analytic.cases import spans_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.operate import operation_of
from costing.analytic.reliability import indices_of
from costing.analytic.run import netted_mwh, served_mwh
from costing.analytic.slices import slices_of
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Weeks
from costing.system import System


def weekly(system: System, method: Method | None = None) -> Weeks:
    """The year's dispatch week by week; the weeks add up to the figures of `cost`."""
    method = method or Exact()
    operation = operation_of(system, method)
    blend = operation.blend
    spans, rows = spans_of(system, by_week=True), len(system.units)
    hours, lole_hours, eue_mwh, production_cost = figures = np.zeros((4, system.load.weeks))
    for case, schedules, _ in blend.main.demands:
        slices = slices_of(system.units, case, spans, schedules)
        week_of_slice = [week for piece in slices for week in piece.span.weeks or ()]
        for share, run in blend.runs:
            dispatch = Dispatch(method, system.units, case, slices, run.order)
            rates, unserved_mwh = run.rates(1.0, 0.0), dispatch.energy_by_slice_mwh()
            netted = np.array([netted_mwh(rows, piece) @ rates.rows for piece in slices])
            by_slice = [
                np.array([piece.load.hours for piece in slices]),
                dispatch.hours[:, -1],
                unserved_mwh[:, -1],
                served_mwh(unserved_mwh) @ rates.loadings + netted,
            ]
            np.add.at(figures.T, week_of_slice, case.probability * share * np.transpose(by_slice))
    if operation.reacting and operation.relief:
        scheduled_mwh, (eue_mwh, lole_hours) = eue_mwh, operation.reacting.by_week()
        saved_mwh = np.abs(scheduled_mwh - eue_mwh)
        relief_cost = operation.relief.by_row(blend.main, blend.main.rates(1.0, 0.0)).sum()
        production_cost += relief_cost * saved_mwh / (saved_mwh.sum() or 1.0)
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
