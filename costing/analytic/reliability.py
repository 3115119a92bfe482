"""Reliability indices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from costing.analytic.cases import Span, cases_of, spans_of
from costing.analytic.loss_days import loss_days
from costing.analytic.notes import impossible, merged_states, notes_of, weather_notes
from costing.analytic.operate import Operation, operate, reacting_risk
from costing.analytic.run import Blend
from costing.analytic.shortage import Shortage
from costing.analytic.slices import slices_of
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Adequacy, amended
from costing.system import System


def adequacy(system: System, method: Method | None = None, *, days: bool = False) -> Adequacy:
    """LOLE and EUE alone, which without hydro and storage need no loading order."""
    method = method or Exact()
    if system.has_reacting_stores:
        return reacting_risk(system, method).indices(days=days)
    if system.standing(system.stores):
        return indices_of(operate(system, method))
    if system.standing(system.waters):
        return indices_of(operate(replace(system, co2_limit_t=None), method))
    eue_mwh = lole_hours = 0.0
    slice_days: list[float | None] = []
    notes = [*weather_notes(system)]
    spans = spans_of(system)
    for case in cases_of(system):
        slices = slices_of(system.units, case, spans, {})
        notes += merged_states(slices)
        for piece in slices:
            peaks = piece.daily_peaks
            loads = [piece.load] if peaks is None else [piece.load, peaks]
            found, own_notes = shortfalls_of(system, method, piece.span, loads)
            notes += own_notes
            eue_mwh += case.probability * found[0][0]
            lole_hours += case.probability * found[0][1]
            slice_days.append(None if peaks is None else case.probability * found[1][1])
    if min(eue_mwh, lole_hours) < 0:
        notes.append(impossible("a negative unserved energy or probability of shortfall"))
    return Adequacy(
        hours=system.load.hours,
        demand_mwh=system.load.energy_mwh,
        lole_hours=lole_hours,
        lole_days=_total(slice_days),
        eue_mwh=eue_mwh,
        loss_days=partial(loss_days, system, method, _total(slice_days)),
        notes=tuple(dict.fromkeys(notes)),
    )


def shortfalls_of(
    system: System, method: Method, span: Span, loads: Sequence[Load]
) -> tuple[list[tuple[float, float]], Sequence[str]]:
    """Each load's unserved energy and hours short under a span's whole fleet, and any notes."""
    in_service = enumerate(zip(span.steady(system.units), span.counts, strict=True))
    stack = tuple(Step(row, n, u.states) for row, (u, n) in in_service if n and u.dispatchable)
    if not stack:
        return [(load.energy_mwh, _all(load)) for load in loads], ()
    supply = method.supply(stack)
    return supply.finals(loads), supply.notes


def _all(load: Load) -> float:
    return float(load.hours_above(np.zeros(1))[0])


def _total(days: list[float | None]) -> float | None:
    return None if None in days else sum(value for value in days if value)


def indices_in(
    operation: Operation, risk: Adequacy | None = None, *, days: bool = False
) -> Adequacy:
    """The indices of an operated system. The `risk` of its reacting stores may be known."""
    if operation.reacting is None:
        return indices_of(operation.blend)
    risk = risk or operation.reacting.indices(days=days)
    return amended(risk, notes=notes_in(operation, risk))


def notes_in(operation: Operation, risk: Adequacy | None = None) -> tuple[str, ...]:
    """The notes on its dispatch and on its risk."""
    on_risk = source.notes if (source := risk or operation.reacting) else ()
    return tuple(dict.fromkeys((*notes_of(operation.blend), *on_risk)))


def indices_of(blend: Blend) -> Adequacy:
    """The last level of a dispatch. Plants that are short of water give what that sustains."""
    run = blend.main
    lole_hours = dry_hours = 0.0
    days: list[float | None] = []
    for dispatch in run.dispatches:
        chance, shortage = dispatch.case.probability, Shortage(dispatch)
        lole_hours += chance * float(shortage.lole_hours.sum())
        dry_hours += chance * float(dispatch.hours[:, -1].sum())
        for index, piece in enumerate(dispatch.slices):
            peaks = piece.daily_peaks
            days.append(None if peaks is None else chance * shortage.final(index, peaks)[1])
    eue_mwh = float(run.unserved_mwh[-1])
    if blend.cyclings:
        eue_mwh = sum(share * float(each.unserved_mwh[-1]) for share, each in blend.runs)
        # What such stores save is reckoned without the plants that are short of water.
        changes = (s * x.case.probability * x.change_in_lole_hours for s, _, x in blend.cyclings)
        lole_hours *= 1 + sum(changes) / (dry_hours or 1.0)
    return Adequacy(
        hours=run.system.load.hours,
        demand_mwh=run.system.load.energy_mwh,
        lole_hours=lole_hours,
        lole_days=_total(days),
        eue_mwh=eue_mwh,
        loss_days=partial(loss_days, run.system, run.method, _total(days)),
        notes=notes_of(blend),
    )
