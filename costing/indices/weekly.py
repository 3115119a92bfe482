"""Risk and cost week by week."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from costing.analytic.cases import cases_of, spans_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.operate import Operation, operate, reacting_risk
from costing.analytic.reliability import indices_of, shortfalls_of
from costing.analytic.run import Blend, Run, netted_mwh, served_mwh
from costing.analytic.shortage import Shortage
from costing.analytic.slices import slices_of
from costing.arrays import Floats
from costing.methods.base import Method
from costing.results import Weeks
from costing.system import System


def risk_by_week(system: System, method: Method) -> Floats | None:
    """EUE and LOLE as [2, week]; None where they depend on the stores' economic schedule."""
    if system.has_reacting_stores:
        return reacting_risk(system, method).by_week()
    if system.standing(system.stores):
        return None
    risks, spans = np.zeros((2, system.load.weeks)), spans_of(system, by_week=True)
    if system.standing(system.waters):
        for chance, _, dispatch, weeks in _by_week(operate(system, method)):
            own = dispatch.energy_by_slice_mwh()[:, -1], Shortage(dispatch).lole_hours
            np.add.at(risks.T, weeks, chance * np.transpose(own))
        return risks
    for case in cases_of(system):
        by_fleet = defaultdict(list)
        for piece in slices_of(system.units, case, spans, {}):
            by_fleet[piece.span.counts, piece.span.weather].append(piece)
        for pieces in by_fleet.values():
            found, _ = shortfalls_of(system, method, pieces[0].span, [x.load for x in pieces])
            weeks = [week for piece in pieces for week in piece.span.weeks or ()]
            np.add.at(risks.T, weeks, case.probability * np.array(found))
    return risks


def _by_week(blend: Blend) -> Iterator[tuple[float, Run, Dispatch, list[int]]]:
    """Each case of each run, dispatched again in slices of a week: with its chance and weeks."""
    system, method = blend.main.system, blend.main.method
    spans = spans_of(system, by_week=True)
    for index, (case, schedules, _) in enumerate(blend.main.demands):
        slices = slices_of(system.units, case, spans, schedules)
        weeks = [week for piece in slices for week in piece.span.weeks or ()]
        for share, run in blend.runs:
            whole = run.dispatches[index]
            dispatch = Dispatch(method, system.units, case, slices, run.order, reuse=whole)
            yield case.probability * share, run, dispatch, weeks


def weeks_in(operation: Operation) -> Weeks:
    """The year's dispatch week by week; the weeks add up to the figures of `cost`."""
    blend, system = operation.blend, operation.blend.main.system
    hours, lole_hours, eue_mwh, production_cost = figures = np.zeros((4, system.load.weeks))
    for chance, run, dispatch, weeks in _by_week(blend):
        rates, unserved_mwh = run.rates(1.0, 0.0), dispatch.energy_by_slice_mwh()
        netted = [netted_mwh(len(system.units), piece) @ rates.rows for piece in dispatch.slices]
        by_slice = [
            np.array([piece.load.hours for piece in dispatch.slices]),
            Shortage(dispatch).lole_hours,
            unserved_mwh[:, -1],
            np.add(netted, dispatch.must_run.by_slice(*rates[:2], served_mwh(unserved_mwh))),
        ]
        np.add.at(figures.T, weeks, chance * np.transpose(by_slice))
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
