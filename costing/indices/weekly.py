"""Risk and cost week by week."""

import numpy as np

from costing.analytic.cases import spans_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.operate import operate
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
