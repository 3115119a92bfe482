"""Risk and marginal cost step by step on one node.

Arrays run over the whole series, and hold what each step adds to the mean year. A slope in the
load is for 1 MW more in the series, which forecast error then scales with the rest of it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.fleet import LoadedFleet
from costing.analytic.last_resort import weighted
from costing.analytic.marginals import stacked
from costing.analytic.operate import Operation
from costing.analytic.rescheduling import Rescheduling
from costing.analytic.run import Blend, Rates, Run
from costing.analytic.shortage import Shortage
from costing.analytic.slices import HourlySlice, Slice
from costing.analytic.slopes import Slopes
from costing.arrays import Floats, Ints
from costing.errors import Refusal
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad
from costing.results import Hours
from costing.system import System

ABOVE_MW = 3 * TIE_MW
"""Where a load equals a capacity, the slope for more load is the one this far above it."""


class _Points(NamedTuple):
    """The net load of a slice as [state, step], and the hours of the mean year in each state."""

    steps: Ints | slice
    mw: Floats
    hours: Floats
    factor: Floats
    """On the gross load, in each state."""

    @classmethod
    def of(cls, case: Case, piece: Slice) -> "_Points":
        assert isinstance(piece, HourlySlice)
        assert isinstance(case.load, HourlyLoad)
        if piece.net is None:
            hours = np.array([case.probability * case.load.weight_hours])
            return cls(piece.steps, case.load.mw[piece.steps][None], hours, np.ones(1))
        factors = [factor for factor, _ in case.factors]
        by_state = np.repeat(factors, len(piece.net.chances) // len(factors))
        return cls(piece.steps, piece.net.mw, case.probability * piece.net.state_hours, by_state)


def in_time_order(system: System) -> HourlyLoad:
    """The system's load, which must have steps."""
    if not isinstance(system.load, HourlyLoad):
        raise Refusal(
            "figures by the hour need the load in time order, and this one is a duration curve; "
            "give the load as a series"
        )
    return system.load


def hours_of(operation: Operation) -> Hours:
    """Each step's risk and marginal cost, for a system that has been operated already."""
    blend, system = operation.blend, operation.blend.main.system
    load = in_time_order(system)
    reschedulings = [Rescheduling(plan) for plan in operation.plans]
    cost = np.zeros(len(load.mw))
    for share, run in blend.runs:
        rates = stacked(scheduled_rates(operation, run))
        for index, dispatch in enumerate(run.dispatches):
            case, slopes = dispatch.case, Slopes(dispatch, rates)
            cost[case.steps] += share * cost_per_load(slopes)
            if reschedulings:
                moved = case.factors[0][0] * reschedulings[index].per_load(slopes)[0, 0]
                cost[case.steps] += share * case.probability * moved
    if risk := operation.reacting:
        eue_mwh, lole_hours = risk.by_step()
        relief_rate = scheduled_rates(operation, blend.main).unserved
        for worth, level in weighted(operation.levels, blend.cost_rates(blend.main), relief_rate):
            cost += worth * level.risk.eue_per_load()
    else:
        eue_mwh, lole_hours, _ = last_level(blend)
    return hours_from(load, eue_mwh, lole_hours, cost)


def hours_from(load: HourlyLoad, eue_mwh: Floats, lole_hours: Floats, cost: Floats) -> Hours:
    """From what each step adds to the mean year, to its figures in the year that it occurs in."""
    weight = load.weight_hours / load.step_hours
    return Hours(
        lolp=np.clip(lole_hours / load.weight_hours, 0.0, 1.0),
        eue_mwh=np.maximum(eue_mwh / weight, 0.0),
        marginal_cost_per_mwh=cost / load.weight_hours,
        weight=weight,
    )


def scheduled_rates(operation: Operation, run: Run) -> Rates:
    """Total cost. Where stores react, what their schedule leaves unserved is met by the relief."""
    rates = operation.blend.cost_rates(run)
    if operation.relief is None:
        return rates
    return rates._replace(unserved=operation.relief.rate(run, rates))


def cost_per_load(slopes: Slopes) -> Floats:
    """The slope of the first figure in each step of a case, with the stores' schedule held."""
    dispatch = slopes.dispatch
    assert isinstance(dispatch.case.load, HourlyLoad)
    per_load = np.zeros(len(dispatch.case.load.mw))
    for index, piece in enumerate(dispatch.slices):
        points = _Points.of(dispatch.case, piece)
        prices = slopes.at(index, PointLoad(points.mw.ravel() + ABOVE_MW))
        if net := piece.net:
            prices = net.prices(prices, slopes.rates.rows[:, net.rows])[0]
        else:
            prices = prices * (points.mw >= 0)
        per_load[points.steps] = (points.hours * points.factor) @ prices
    if len(forced := dispatch.must_run.per_load(slopes.premiums[0], scaled=True)) == 1:
        per_load += dispatch.case.probability * forced[0]  # Several areas each add their own.
    return per_load


def _risk_of(fleet: LoadedFleet, points: _Points) -> Floats:
    unserved_mw, short = fleet.by_point(points.mw)
    short_above = fleet.by_point(points.mw + ABOVE_MW)[1]
    hours = points.hours
    return np.array([hours @ unserved_mw, hours @ short, (hours * points.factor) @ short_above])


def last_level(blend: Blend) -> Floats:
    """EUE, LOLE and the slope of EUE in the load, as [3, step], where stores do not react."""
    found = np.zeros((3, len(in_time_order(blend.main.system).mw)))
    for case, steps, own in _by_slice(blend.main):
        found[:, case.steps][:, steps] += own
    return found


def _by_slice(run: Run) -> Iterator[tuple[Case, Ints | slice, Floats]]:
    """A plant that is short of water gives what that sustains; the slope is that without it."""
    for dispatch in run.dispatches:
        case, shortage = dispatch.case, Shortage(dispatch)
        for index, part in enumerate(dispatch.final_parts()):
            points = _Points.of(case, part.piece)
            own = _risk_of(part.fleet, points)
            if shortage.dry[index].any():
                own[:2] = sum(
                    chance * _risk_of(part.fleet, points._replace(mw=points.mw - mw))[:2]
                    for mw, chance in zip(*shortage.supply(index), strict=True)
                )
                own[0] *= case.probability * shortage.eue_mwh[index] / (own[0].sum() or 1.0)
            yield case, points.steps, own
