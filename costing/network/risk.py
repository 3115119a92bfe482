"""Reliability indices of the system and of each area."""

from collections.abc import Callable
from functools import partial

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.load.year import HourlyLoad
from costing.network.congestion import Congestion
from costing.network.radial import RadialRisk
from costing.network.states import States, standard_error
from costing.network.timeline import Timeline
from costing.results import Adequacy, amended
from costing.system import System

INDICES = ("lole_hours", "lole_days", "eue_mwh")


def indices_of(congestion: Congestion, pooled: Adequacy) -> Floats:
    """`INDICES` as [replicate, index, place], given those of one node.

    The places are the areas and then the system.
    """
    line, exact = congestion.line, congestion.exact_risk
    if exact and congestion.radial and congestion.radial.in_pairs:
        return _of_radial(line, exact)
    figures = _of_states(congestion, pooled)
    if not exact:
        return figures
    # Only the shares of a shortfall among three or more areas are left to the sample.
    known = np.repeat(_of_radial(line, exact), len(figures), axis=0)
    known[:, 2, :-1] = scaled(figures[:, 2, :-1] + 1e-9 * known[:, 2, :-1], known[:, 2, -1])
    return known


def losses_of(states: States) -> tuple[States, Floats]:
    """The short states, and their unserved MW in each area, in all, and as one node."""
    lost = states.some(np.flatnonzero(states.unserved_mw.any(axis=1)))
    pooled_mw = -lost.margin_mw.sum(axis=1)
    pooled_mw[pooled_mw <= TIE_MW] = 0.0
    return lost, np.column_stack([lost.unserved_mw, lost.unserved_mw.sum(axis=1), pooled_mw])


def _days_per_hour(line: Timeline) -> float:
    load = line.system.load
    assert isinstance(load, HourlyLoad)
    return 1 / load.step_hours


def _of_radial(line: Timeline, risk: RadialRisk) -> Floats:
    """The indices as [1, index, place], the places being the areas and the system."""
    lolp = np.column_stack([risk.area_lolp, risk.lolp])
    days = [line.hours @ (each * line.riskiest_of_day(each)) for each in lolp.T]
    unserved_mw = np.column_stack([risk.area_unserved_mw, risk.unserved_mw])
    per_hour = _days_per_hour(line)
    return np.array([[line.hours @ lolp, np.multiply(days, per_hour), line.hours @ unserved_mw]])


def _of_states(congestion: Congestion, pooled: Adequacy) -> Floats:
    """Likewise with the replicates. The system's are one node's, plus the states' difference."""
    line, (states, unserved_mw) = congestion.line, losses_of(congestion.states)
    short = (unserved_mw > 0).astype(np.float64)
    if states.sampled:
        lolp = _rough_lolp(congestion)
    else:
        hours = [np.bincount(states.point, states.hours[0] * x, len(line.hours)) for x in short.T]
        lolp = np.transpose(hours) / line.hours[:, None]
    peaks = np.transpose([line.riskiest_of_day(each)[states.point] for each in lolp.T])
    figures = np.stack(
        [
            states.hours @ short,
            states.hours @ (short * peaks) * _days_per_hour(line),
            states.depth_hours @ unserved_mw,
        ],
        axis=1,
    )
    system = figures[..., -2] - figures[..., -1] + [getattr(pooled, x) or 0.0 for x in INDICES]
    system[:, 1] = np.maximum(system[:, 1], pooled.lole_days or 0.0)
    areas = figures[..., :-2]
    for index in (0, 1):
        # An area's share of the system's hours is known better than its own count of them.
        seen = figures[:, 0, -2:-1]
        areas[:, index] *= np.divide(system[:, :1], seen, out=np.ones_like(seen), where=seen > 0)
    areas[:, 2] = scaled(areas[:, 2], system[:, 2])
    return np.concatenate([areas, system[..., None]], axis=2)


def _rough_lolp(congestion: Congestion) -> Floats:
    """Enough to find each day's riskiest point, as [point, place]; net load breaks ties."""
    regions, net_mw = congestion.regions, congestion.line.mean_net_mw
    total_mw = net_mw.sum(axis=1)
    load_mw = np.column_stack([net_mw, total_mw, total_mw])
    chance = regions.area_chance
    chance = np.column_stack([chance, chance.max(axis=1), regions.chance(regions.whole)])
    return np.asarray(np.log(chance + 1e-300) + 1e-9 * load_mw / (np.abs(load_mw).max() or 1.0))


def scaled(parts: Floats, total: Floats) -> Floats:
    """Each row of parts in proportion, to add up to its total."""
    seen = parts.sum(axis=1, keepdims=True)
    even = np.full_like(parts, 1 / parts.shape[1])
    return np.asarray(np.divide(parts, seen, out=even, where=seen > 0) * total[:, None])


def adequacy_of(
    system: System, figures: Floats, loss_days: Callable[[int], float | None]
) -> Adequacy:
    """The result for indices by place, and for a function that gives the loss days of a place."""
    errors, load = standard_error(figures), system.load
    daily = isinstance(load, HourlyLoad) and load.step_hours <= 24

    def indices(place: int, demand_mwh: float) -> Adequacy:
        lole_hours, lole_days, eue_mwh = values = figures[0, :, place].tolist()
        named = zip(INDICES, errors[:, place].tolist(), values, strict=True)
        own = {name: error for name, error, value in named if error > 1e-12 * value}
        if not daily:
            own.pop("lole_days", None)
        if "lole_hours" in own:
            own["lolp"] = own["lole_hours"] / load.hours
        return Adequacy(
            hours=load.hours,
            demand_mwh=demand_mwh,
            lole_hours=lole_hours,
            lole_days=lole_days if daily else None,
            eue_mwh=eue_mwh,
            loss_days=partial(loss_days, place),
            standard_errors=own,
        )

    areas = tuple(indices(place, area.load.energy_mwh) for place, area in enumerate(system.areas))
    return amended(indices(-1, load.energy_mwh), areas=areas)
