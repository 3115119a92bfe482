"""Risk and marginal cost step by step on one node.

Arrays run over the whole series, and hold what each step adds to the mean year. A slope in the
load is for 1 MW more in the series, which forecast error then scales with the rest of it.
"""

from collections.abc import Iterator
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.analytic.cases import Case, cases_of, spans_of
from costing.analytic.fleet import LoadedFleet
from costing.analytic.last_resort import weighted
from costing.analytic.marginals import stacked
from costing.analytic.operate import Operation, operate
from costing.analytic.rescheduling import Rescheduling
from costing.analytic.run import Blend, Rates, Run
from costing.analytic.slices import HourlySlice, Slice, slices_of
from costing.analytic.slopes import Slopes
from costing.arrays import Floats, Ints
from costing.errors import Refusal
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.resources.order import loading_order
from costing.results import Hours
from costing.system import System

if TYPE_CHECKING:
    from costing.analytic.reacting.risk import ReactingRisk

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
                moved = case.factors[0][0] * reschedulings[index].per_load(slopes)[0]
                cost[case.steps] += share * case.probability * moved
    if risk := operation.reacting:
        eue_mwh, lole_hours = risk.by_step()
        relief_rate = scheduled_rates(operation, blend.main).unserved
        for worth, level in weighted(operation.levels, blend.cost_rates(blend.main), relief_rate):
            cost += worth * reacting_eue_per_load(level.risk)
    else:
        eue_mwh, lole_hours, _ = _last_level(blend)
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
    return per_load


def reacting_eue_per_load(risk: "ReactingRisk") -> Floats:
    """The slope of EUE in the load of each step, with stores that react."""
    per_load = np.zeros(len(in_time_order(risk.system).mw))
    for case, parts, _, _ in risk.outcomes:
        own, factor = per_load[case.steps], sum(f * chance for f, chance in case.factors)
        for part in parts:
            year, time = part.year, part.year.timeline
            weights = case.probability * time.load.weight_hours * part.steps
            for state, chain in year.chains:
                own += factor * chain.slopes(state.chance * weights).net_mw
            for piece in compress(time.slices, part.in_force):
                fleet = year.generators.beside_stores(piece.span)
                own[piece.steps] += _risk_of(fleet, _Points.of(case, piece))[2]
    return per_load


def risk_by_step(system: System, method: Method) -> Floats:
    """EUE, LOLE and the slope of EUE in the load, as [3, step], where stores do not react."""
    if system.standing(system.waters | system.stores):
        return _last_level(operate(system, method))
    found, order = np.zeros((3, len(in_time_order(system).mw))), loading_order(system.units)
    for case in cases_of(system):
        for piece in slices_of(system.units, case, spans_of(system), {}):
            fleet = LoadedFleet(method, piece.span.steady(system.units), order, piece.span.counts)
            points = _Points.of(case, piece)
            found[:, case.steps][:, points.steps] += _risk_of(fleet, points)
    return found


def _risk_of(fleet: LoadedFleet, points: _Points) -> Floats:
    unserved_mw, short = fleet.final_by_point(points.mw)
    short_above = fleet.final_by_point(points.mw + ABOVE_MW)[1]
    hours = points.hours
    return np.array([hours @ unserved_mw, hours @ short, (hours * points.factor) @ short_above])


def _last_level(blend: Blend) -> Floats:
    """As `risk_by_step`, for a dispatch."""
    found = np.zeros((3, len(in_time_order(blend.main.system).mw)))
    for case, steps, own in _by_slice(blend.main):
        found[:, case.steps][:, steps] += own
    return found


def _by_slice(run: Run) -> Iterator[tuple[Case, Ints | slice, Floats]]:
    """Water that lost load alone uses up lowers the EUE of a slice's steps pro rata."""
    for dispatch in run.dispatches:
        case, dry = dispatch.case, dispatch.binding.spent[..., -1].any()
        left_mwh = case.probability * dispatch.energy_by_slice_mwh()[:, -1] if dry else None
        for index, part in enumerate(dispatch.final_parts()):
            points = _Points.of(case, part.piece)
            own = _risk_of(part.fleet, points)
            if left_mwh is not None and own[0].any():
                own[0] *= left_mwh[index] / own[0].sum()
            yield case, points.steps, own
