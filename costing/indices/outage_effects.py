"""What one unit more or fewer does to the risk of each step, from each fleet's one outage table.

With F(y) the risk under y more load, a unit of c MW and outage rate q gives, when it comes back,
(1 − q) F(−c) + q F(0). When it goes out that is undone: Σ_j (−q/p)^j F((j + 1) c) / p, p = 1 − q.
This is exact for two-state generators on one node. Elsewhere it is a guide: water and stored energy
never run out, ties are unlimited, and a unit's partial outages count by their mean.
"""

from collections.abc import Collection, Sequence
from math import ceil, log
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case, spans_of
from costing.analytic.fleet import LoadedFleet
from costing.analytic.slices import HourlySlice, Slice, slices_of
from costing.arrays import Floats, Ints
from costing.load.year import HourlyLoad, forecast_steps
from costing.methods.base import Method
from costing.resources.order import Loading, loading_order
from costing.system import System

_MOST_OUTAGE_RATE = 0.4
"""The series converges only under a half, and slowly near it."""

_TAIL = 1e-14
_QUANTILES = 100
"""Points that stand for a week of a duration curve."""

_MOST_LOOKUPS = 2**21
"""In one array."""


class Change(NamedTuple):
    """So many MW of one unit of a row come back into service or, if negative, go out."""

    row: int
    mw: float
    weeks: Collection[int]
    """Those in which its effect is wanted, from 0."""


def risks_after(system: System, method: Method, changes: Sequence[Change]) -> Floats:
    """[LOLE or EUE, change, step of the year]. A load without time order has a step a day."""
    terms = [np.array(_terms(system, change)) for change in changes]
    stores = (Loading(row, 0, 0.0, 0.0, False) for row in system.stores)
    order, load = (*loading_order(system.units), *stores), system.load
    case = Case(1.0, load, slice(None), forecast_steps(system.forecast_sigma), None)
    steps = max(load.year_steps) if isinstance(load, HourlyLoad) else 7 * load.weeks
    found = np.zeros((2, len(changes), steps))
    for piece in slices_of(system.units, case, spans_of(system, by_week=True), {}):
        (week,) = piece.span.weeks or ()
        if not (own := [index for index, change in enumerate(changes) if week in change.weeks]):
            continue
        sizes = [terms[index].shape[1] for index in own]
        shift_mw, weights = np.hstack([terms[index] for index in own])
        rows, firsts = np.repeat([changes[i].row for i in own], sizes), np.cumsum([0, *sizes[:-1]])
        fleet = LoadedFleet(method, piece.span.steady(system.units), order, piece.span.counts)
        load_mw, hours, place, step = _points(system, piece)
        batch = max(1, _MOST_LOOKUPS // (len(shift_mw) * len(load_mw)))
        for first in range(0, len(step), batch):
            part = slice(first, first + batch)
            more_mw = np.tile(shift_mw, (len(step[part]), 1))
            for row in system.outputs.keys() & set(rows.tolist()):
                more_mw[:, rows == row] *= system.outputs[row][place[part], None]
            unserved_mw, short = fleet.by_point(load_mw[:, part, None] + more_mw)
            for risk, by_point in zip(found, (short, unserved_mw), strict=True):
                by_term = np.einsum("s,spt->pt", hours, by_point) * weights
                by_change = np.add.reduceat(by_term, firsts, 1)
                np.add.at(risk, np.ix_(np.array(own), step[part]), by_change.T)
    return np.maximum(found, 0.0)


def _terms(system: System, change: Change) -> tuple[Floats, Floats]:
    """The risk after a change is Σ weight × F(shift)."""
    unit = system.units[change.row]
    q = 1 - unit.mean_mw / unit.capacity_mw
    if not change.mw:
        return np.zeros(1), np.ones(1)
    if change.mw > 0:
        return np.array([-change.mw, 0.0]), np.array([1 - q, q])
    if not unit.dispatchable:
        return np.array([-change.mw * (1 - q)]), np.ones(1)
    q = min(q, _MOST_OUTAGE_RATE)
    odds = q / (1 - q)
    j = np.arange(ceil(log(_TAIL) / log(odds)) if odds > _TAIL else 1, dtype=np.float64)
    return -(j + 1) * change.mw, (-odds) ** j / (1 - q)


def _points(system: System, piece: Slice) -> tuple[Floats, Floats, Ints, Ints]:
    """Net load as [state, point], the hours in each state, and each point's place and step.

    The place is in the whole series, and the step in its own year.
    """
    if isinstance(piece, HourlySlice) and isinstance(load := system.load, HourlyLoad):
        place = np.arange(len(load.mw))[piece.steps]
        if piece.net:
            return piece.net.mw, piece.net.state_hours, place, load.step[place]
        return load.mw[None, place], np.array([load.weight_hours]), place, load.step[place]
    # The points lie closest at the peak, where the risk is.
    edges = piece.load.hours * np.linspace(0, 1, _QUANTILES + 1) ** 3
    load_mw = piece.load.level_exceeded((edges[1:] + edges[:-1]) / 2)
    days = 7 * (piece.span.weeks or (0,))[0] + np.arange(7)
    return np.repeat(load_mw[:, None], 7, axis=1), np.diff(edges) / 7, days, days
