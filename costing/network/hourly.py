"""Risk and marginal cost step by step, in each area. Arrays are as in `analytic.hourly`.

Where the year's figures are exact, so are the steps'. Elsewhere the sample holds too few states
of any one step, so risk takes its shape in time from the quick simulation, and congestion in the
rest of the cost gets draws of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from costing.analytic.hourly import (
    ABOVE_MW,
    cost_per_load,
    hours_from,
    in_time_order,
    scheduled_rates,
)
from costing.analytic.marginals import stacked
from costing.analytic.run import Rates
from costing.analytic.slopes import Slopes
from costing.arrays import Floats, Ints
from costing.network.congestion import Congestion
from costing.network.dispatch import NetworkDispatch
from costing.network.draws import draw_outages
from costing.network.operation import Network, networked
from costing.network.risk import losses_of
from costing.network.slopes import AddedSlopes
from costing.network.states import States
from costing.network.timeline import Timeline
from costing.results import Hours
from costing.simulation.outages import component_keys, key_of

_DRAWS = 2**18
"""For congestion, over all steps: 30 for each hour of a year. They take about a costing's time."""

_DRAWS_AT_ONCE = 2**14

_SHAPE_EFFORT = 8
"""The steps share the draws of the simulation, so they take more than the year does."""

_BALANCING_ROUNDS = 12
"""Of proportional fitting, so that the areas' EUE adds up in each step as well as over the year."""


def network_hours(network: Network) -> Hours:
    """The system's figures, with each area's. Its marginal cost is theirs, weighted by load."""
    system, year, congestion = network.system, network.indices, network.congestion
    load, places = in_time_order(system), (*year.areas, year)
    risk = None if network.risk.is_simulated else _exact_risk(congestion)
    exact = risk is not None and (congestion.enumerated or congestion.convolved)
    operation, notes = network.operation, []
    rates = [scheduled_rates(operation, run) for _, run in operation.blend.runs]
    if not (exact or operation.relief):
        rates = [x._replace(unserved=np.array(x.loadings.max(initial=0.0))) for x in rates]
    cost, variance = cost_per_area_load(network, rates)
    if variance.any():
        # Sampling error must not take a cost below that of the cheapest offer.
        cheapest = min(rates[0].rows.min(), rates[0].loadings.min(initial=0.0))
        cost = np.maximum(cost, cheapest * load.weight_hours)
    if not exact:
        simulated = network.risk.simulated.sharper(_SHAPE_EFFORT)
        cost += (system.value_of_lost_load - rates[0].unserved) * simulated.per_area_load
        if risk is None:
            risk = simulated.simulation.by_step()
            notes.append("The risk of each step is simulated, so it is rougher than the year's.")
    if variance.any():
        error = np.sqrt(variance.mean()) / load.weight_hours
        notes.append(
            "What congestion adds to a step's marginal cost is sampled, with a typical standard "
            f"error of {error:.2g} per MWh; means over many steps are closer."
        )
    assert risk is not None
    eue_mwh = _fitted(risk[0], [place.eue_mwh for place in places], np.inf)
    lole_hours = _fitted(risk[1], [place.lole_hours for place in places], load.weight_hours)
    for _ in range(_BALANCING_ROUNDS):
        eue_mwh[:-1] *= eue_mwh[-1] / (eue_mwh[:-1].sum(axis=0) + 1e-300)
        eue_mwh = _fitted(eue_mwh, [place.eue_mwh for place in places], np.inf)
    load_mw = np.maximum([area.load.mw for area in system.areas], 0.0) + 1e-12
    cost = np.vstack([cost, np.average(cost, axis=0, weights=load_mw)])
    *areas, whole = (hours_from(load, *x) for x in zip(eue_mwh, lole_hours, cost, strict=True))
    return replace(whole, areas=tuple(areas), notes=tuple(notes))


def _by_step(line: Timeline, points: Ints | slice, values: Floats) -> Floats:
    """Sums of `values[entry, column]` over the entries of each step, as [column, step]."""
    step, steps = line.step[points], len(line.system.areas[0].load.mw)
    return np.array([np.bincount(step, each, steps) for each in values.T], dtype=np.float64)


def _exact_risk(congestion: Congestion) -> Floats | None:
    """EUE and LOLE as [2, place, step], the places being the areas and then the system."""
    line = congestion.line
    if congestion.enumerated:
        states, unserved_mw = losses_of(congestion.states)
        both = unserved_mw[:, :-1], unserved_mw[:, :-1] > 0
        return np.array([_by_step(line, states.point, states.hours.T * x) for x in both])
    if (risk := congestion.exact_risk) is None:
        return None
    # Among three or more areas, each one's own shortfall only gives the shares of the whole.
    shares = risk.area_unserved_mw / (risk.area_unserved_mw.sum(axis=1, keepdims=True) + 1e-300)
    unserved_mw = np.column_stack([shares * risk.unserved_mw[:, None], risk.unserved_mw])
    both = unserved_mw, np.column_stack([risk.area_lolp, risk.lolp])
    return np.array([_by_step(line, slice(None), line.hours[:, None] * x) for x in both])


def _fitted(shapes: Floats, totals: list[float], most: float) -> Floats:
    """Each place's steps scaled to add up to its year, with none above `most`."""
    # A place whose risk is too small to have a shape of its own takes the system's.
    fitted = np.maximum(shapes, 0.0) + 1e-150 * np.maximum(shapes[-1], 1e-100)
    for steps, total in zip(fitted, totals, strict=True):
        free = np.ones(len(steps), dtype=np.bool_)
        while free.any():
            steps[free] *= max(total - steps[~free].sum(), 0.0) / steps[free].sum()
            if not (over := steps > most * (1 + 1e-12)).any():
                break
            steps[over], free = most, free & ~over
    return np.asarray(fitted)


def cost_per_area_load(network: Network, rates: list[Rates]) -> Floats:
    """The slope of a figure in each area's load, and its sampling variance: [2, area, step].

    `rates` are the figure's in each run. Stores keep their schedule.
    """
    system, congestion = network.system, network.congestion
    found = np.zeros((2, len(system.areas), len(in_time_order(system).mw)))
    for (share, run), own in zip(network.operation.blend.runs, rates, strict=True):
        for dispatch in networked(run).networked:
            pooled = Slopes(dispatch, stacked(own))
            forced = dispatch.must_run.per_load(pooled.premiums[0], scaled=True)
            found[0][:, dispatch.case.steps] += share * dispatch.case.probability * forced
            if congestion.convolved:
                found[0] += share * _convolved(dispatch, pooled)
                continue
            found[0][:, dispatch.case.steps] += share * cost_per_load(pooled)
            found += share * _added_by_congestion(dispatch, pooled.rates)
    return found


def _points_of(dispatch: NetworkDispatch) -> Ints:
    return np.flatnonzero(np.isin(dispatch.congestion.line.slice, dispatch.slice_numbers))


def _convolved(dispatch: NetworkDispatch, pooled: Slopes) -> Floats:
    """Σ_k w(k) × P(level k cannot bring an area one more MW), as [area, step]."""
    line, radial = dispatch.congestion.line, dispatch.congestion.radial
    assert radial
    points = _points_of(dispatch)
    place = line.slice[points] - dispatch.slice_numbers.start
    prices = np.full((len(points), line.areas), pooled.surplus_prices[0])
    for left_out, weights in dispatch.weights_by_set(pooled.weights).items():
        own = weights[place, 0]
        if not left_out:
            own[:, 0] -= pooled.surplus_prices[0]
        without = dispatch.without(left_out)
        prices += radial.load_slopes(points, dispatch.order, without, own, ABOVE_MW)
    return _by_step(line, points, (line.hours * line.factor)[points, None] * prices)


def _added_by_congestion(dispatch: NetworkDispatch, rates: Rates) -> Floats:
    """An area's marginal rate less that of one node, and the variance of that: [2, area, step]."""
    congestion, line = dispatch.congestion, dispatch.congestion.line
    prices = AddedSlopes(dispatch, {}).prices(rates)
    found = np.zeros((2, line.areas, len(line.system.areas[0].load.mw)))
    for states in _states_of(dispatch):
        place = line.slice[states.point, None] - dispatch.slice_numbers.start
        added = np.zeros((len(states), line.areas))
        for left_out, price in prices.items():
            loaded = congestion.load(states, dispatch.order, dispatch.without(left_out))
            by_area = price[0][place, loaded.marginal]
            added += by_area[:, :-1] - by_area[:, -1:]
        added *= (states.hours[0] * line.factor[states.point])[:, None]
        found[0] += _by_step(line, states.point, added)
        if not congestion.enumerated:
            # Draws come in pairs at one point, so half a pair's squared gap is each one's variance.
            found[1] += _by_step(line, states.point[::2], (added[::2] - added[1::2]) ** 2)
    return found


def _states_of(dispatch: NetworkDispatch) -> Iterator[States]:
    """The states of a case in batches: all of them, or as many draws at each of its points."""
    congestion, line, points = dispatch.congestion, dispatch.congestion.line, _points_of(dispatch)
    if congestion.enumerated:
        yield congestion.states.some(np.isin(congestion.states.point, points))
        return
    sampling, keys = line.system.sampling, component_keys(line.system)
    each = 2 * max(round(_DRAWS * sampling.effort / len(line.hours) / 2), 1)
    generator = np.random.default_rng(int(key_of(sampling.seed, "steps", int(points[0]))))
    drawn, untilted = np.repeat(points, each), np.full(len(keys), -1)
    for start in range(0, len(drawn), _DRAWS_AT_ONCE):
        point = drawn[start : start + _DRAWS_AT_ONCE]
        bits = generator.integers(2**64, size=len(point), dtype=np.uint64)
        tables = line.counts, line.chances, line.condition, 0 * point, untilted
        counts = np.zeros((len(point), *line.chances.shape[1:]), np.int32)
        draw_outages(bits, keys, line.fleet[point], *tables, np.zeros((1, 1, 1, 1)), counts)
        hours = line.hours[point][None] / each
        yield States(line, point, np.arange(len(point)), counts, hours, hours)
