"""What the ties carry and how long they are congested, and what stores pay in their areas."""

from collections.abc import Iterator

import numpy as np

from costing.analytic.run import Blend
from costing.arrays import Floats
from costing.flows import share_shortfall
from costing.network.congestion import Congestion, Loaded
from costing.network.dispatch import NetworkRun
from costing.network.states import standard_error
from costing.results import TieFlow
from costing.system import System


def _dispatched(blend: Blend) -> Iterator[tuple[float, Loaded, Floats]]:
    """Every state with hydro at its loading point: its run's share, and each offer's cost."""
    for share, run in blend.runs:
        assert isinstance(run, NetworkRun)
        congestion, per_t = run.congestion, blend.co2_price_per_t
        tiers = np.zeros(congestion.tiers)
        tiers[congestion.tier_of_plant] = run.rates(1.0, per_t).rows[congestion.line.plants]
        for dispatch in run.networked:
            for season in range(len(dispatch.seasons)):
                order = dispatch.placed(season)
                costs = np.array([x.cost_per_mwh + per_t * x.co2_t_per_mwh for x in order])
                # A reservoir that waits for dearer plant has water that is worth as much.
                watered = [x.row in run.system.waters for x in order]
                costs = np.where(watered, np.maximum.accumulate(costs), costs)
                numbers = zip(dispatch.slice_numbers, dispatch.season_of, strict=True)
                slices = [number for number, own in numbers if own == season]
                for batch in congestion.loaded(slices, order):
                    yield share, batch, np.array([0.0, *tiers, *costs, np.inf])


def charging_cost(blend: Blend) -> Floats:
    """What each row draws, at the marginal cost in its area."""
    system = blend.main.system
    costs = np.zeros(len(system.units))
    for share, batch, per_mwh in _dispatched(blend) if system.standing(system.stores) else ():
        plants = batch.states.timeline.plants
        per_mwh[-1] = system.value_of_lost_load
        prices = per_mwh[batch.marginal[:, system.area_of_row[plants]]]
        costs[plants] += (
            share * batch.states.hours[0] @ (prices * np.maximum(-batch.states.plant_mw, 0))
        )
    return costs


def tie_flows(congestion: Congestion, blend: Blend, export_mwh: Floats) -> tuple[TieFlow, ...]:
    """For a dispatch, and each area's expected net export under it.

    Power takes the fewest ties that it can, and parallel lines share it by their capacities.
    """
    system = congestion.line.system
    if not system.ties:
        return ()
    figures = np.sum(
        [share * _use(batch, costs) for share, batch, costs in _dispatched(blend)], axis=0
    )
    if not congestion.spills:
        figures = _balanced(system, figures, export_mwh)
    return tuple(map(TieFlow.of, figures[0].T, standard_error(figures).T))


def _use(batch: Loaded, costs: Floats) -> Floats:
    """As [replicate, figure, tie]. `costs` are those of the offers that can be marginal."""
    states, line = batch.states, batch.states.timeline
    load_mw = np.maximum(line.gross_mw(states.point), 0.0)
    load_mw += np.maximum(-states.plant_mw, 0.0) @ line.plant_areas
    _, flow_mw = share_shortfall(line.arcs, batch.output_mw - load_mw, states.limit_mw)
    marginal = batch.marginal[:, line.system.tie_ends]
    dearer = costs[marginal[..., 0]] != costs[marginal[..., 1]]
    carried_mwh, congested = [], np.zeros_like(dearer)
    for way in (0, 1):
        arcs, own_mw = (
            line.system.lossless_links.arcs[:, way],
            states.lines_up * line.system.line_mw[:, way],
        )
        along_mw = np.maximum(flow_mw[:, arcs // 2] * (1 - 2 * (arcs % 2)), 0.0)
        share = own_mw / np.where(own_mw > 0, states.limit_mw[:, arcs], 1.0)
        carried_mwh.append(states.depth_hours @ (along_mw * share))
        congested |= dearer & (own_mw > 0) & (marginal[..., 1 - way] > marginal[..., way])
    return np.stack([*carried_mwh, states.hours @ congested], axis=1)


def _balanced(system: System, figures: Floats, export_mwh: Floats) -> Floats:
    """Flows moved, each in proportion, by the least that makes every area's energy balance."""
    leaving = np.zeros((len(system.areas), len(system.ties)))
    leaving[system.tie_ends.T, np.arange(len(system.ties))] = [[1.0], [-1.0]]
    forward_mwh, reverse_mwh = figures[0, :2]
    root = np.sqrt(forward_mwh + reverse_mwh)
    missing_mwh = export_mwh - leaving @ (forward_mwh - reverse_mwh)
    change = np.linalg.lstsq(leaving * root, missing_mwh, rcond=1e-9)[0] / np.where(root, root, 1.0)
    scale = np.array([1 + change.clip(-1, 1), 1 - change.clip(-1, 1), np.ones(len(root))])
    return np.asarray(figures * scale)
