"""Capacity credit with areas: firm MW, or load, in a unit's own area at equal system LOLE.

Each short state of the system without the unit has a threshold: the MW in that area that would
end its shortfall. LOLE against firm capacity is the weight of the thresholds above it, so one set
of states gives the whole curve, and the unit's own outages are averaged over exactly. Where the
order of the hours matters, both systems are instead simulated on the same draws.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from costing.areas import total_load
from costing.arrays import Bools, Floats
from costing.flows import share_shortfall
from costing.indices.credit import (
    changed,
    credit_between,
    likeness,
    matching_mw,
    notes_on,
    own_maintenance,
)
from costing.indices.risk import BelievedRisk
from costing.load.base import TIE_MW
from costing.methods.base import Method
from costing.network.operation import Network
from costing.network.risk import losses_of
from costing.network.states import States, standard_error
from costing.results import Credit
from costing.system import System

_HALVINGS = 24
_PLENTY_MW = 1e8


def area_credit(system: System, method: Method) -> Credit:
    """Equivalent firm capacity and ELCC of one unit of each row, and of one line of each tie."""
    base = Network(replace(system, co2_limit_t=None), method)
    found: dict[Hashable, Floats] = {}
    for row, unit in enumerate(system.units):
        if (key := (unit.area, likeness(system, row))) not in found:
            found[key] = (_simulated if _needs_time(base, row) else _credit)(base, row)
    rows = [found[unit.area, likeness(system, row)] for row, unit in enumerate(system.units)]
    figures = {
        "firm_capacity_mw": [each[:, 0] for each in rows],
        "elcc_mw": [each[:, 1] for each in rows],
        "tie_firm_capacity_mw": [_tie_credit(base, tie) for tie in range(len(system.ties))],
    }
    firm_mw, elcc_mw, tie_mw = (
        tuple(None if np.isnan(each[0]) else float(each[0]) for each in own)
        for own in figures.values()
    )
    errors = {n: np.nan_to_num([standard_error(x) for x in own]) for n, own in figures.items()}
    notes = list(notes_on(system, list(zip(firm_mw, elcc_mw, strict=True))))
    notes.append("A unit is matched by firm capacity, or by load, in its own area.")
    if base.risk.is_simulated:
        notes += base.risk.simulated.notes
    elif system.lossy:
        notes.append("The ties lose power, so credits are found by simulation.")
    elif any(_needs_time(base, row) for row in range(len(system.units))):
        notes.append("Stores and plants with limited water are credited by simulation.")
    return Credit(
        firm_capacity_mw=firm_mw,
        elcc_mw=elcc_mw,
        tie_firm_capacity_mw=tie_mw,
        notes=tuple(notes),
        standard_errors={name: error for name, error in errors.items() if error.any()},
    )


def _needs_time(base: Network, row: int) -> bool:
    """Whether a row's worth depends on energy that is carried from hour to hour, or lost."""
    system = base.system
    return base.risk.is_simulated or system.lossy or row in system.waters or row in system.stores


def _simulated(base: Network, row: int) -> Floats:
    """Firm capacity and ELCC as [1, 2]. A candidate sets the draws, as it may be slow to fill."""
    system, area = base.system, [int(base.system.area_of_row[row])]
    other = changed(system, row)
    if row in system.stores and not system.units[row].count:
        first = Network(other, base.method).risk.simulated
    else:
        first = base.risk.simulated
    risks = [
        BelievedRisk(first if x is first.system else first.of(x), area) for x in (system, other)
    ]
    with_it, without = risks if system.units[row].count else risks[::-1]
    return np.array([credit_between(with_it, without, system, row)], np.float64)


def _curable(network: Network, area: int) -> tuple[States, Floats]:
    """The short states that capacity in one area can mend, and the MW that each needs."""
    states, unserved_mw = losses_of(network.congestion.states)
    plenty_mw = states.margin_mw + _PLENTY_MW * np.eye(states.timeline.areas)[area]
    left_mw, _ = share_shortfall(states.timeline.arcs, plenty_mw, states.limit_mw)
    mended = np.flatnonzero(~left_mw.any(axis=1))
    return states.some(mended), unserved_mw[mended, -2]


def _offers(states: States, system: System, row: int) -> tuple[Floats, Floats]:
    """What one more unit of a row would give in each state, and the chance, as [state, s]."""
    line = states.timeline
    fleet, step = line.fleet[states.point], line.step[states.point]
    mw = np.array([[mw for mw, _ in units[row].states] for units in line.steady])[
        line.condition[fleet]
    ]
    mw *= 1 - own_maintenance(system, row)[system.periods_of(system.areas[0].load)[step], None]
    if row in system.outputs:
        mw *= system.outputs[row][step, None]
    return mw, line.chances[fleet, row, : mw.shape[1]]


def _credit(base: Network, row: int) -> Floats:
    """Firm capacity and ELCC as [replicate, 2]; not a number if its area never lacks capacity."""
    system, unit = base.system, base.system.units[row]
    area = int(system.area_of_row[row])
    without = Network(changed(system, row), base.method) if unit.count else base
    states, need_mw = _curable(without, area)
    if not len(states):
        return np.full((1, 2), np.nan)
    mw, chances = _offers(states, system, row)
    left_mw = need_mw[:, None] - mw
    with_it = states.hours @ ((left_mw > TIE_MW) * chances).sum(axis=1)
    firm_mw = _least(need_mw, states.hours, with_it)

    # More load also makes states short that were not, so those are drawn with the load raised.
    most_mw = unit.capacity_mw * float(system.outputs.get(row, np.ones(1)).max())
    areas = [
        replace(a, load=a.load.rescaled(1.0, most_mw * (i == area)))
        for i, a in enumerate(system.areas)
    ]
    raised = replace(without.system, areas=areas, load=total_load(areas))
    near, near_mw = _curable(Network(raised, base.method), area)
    near, near_mw = near.some(near_mw <= most_mw + TIE_MW), near_mw[near_mw <= most_mw + TIE_MW]
    more_mw, more_chances = _offers(near, system, row)
    thresholds_mw = np.append(left_mw, near_mw[:, None] - most_mw - more_mw)
    hours = [
        (s.hours[..., None] * p).reshape(len(s.hours), -1)
        for s, p in ((states, chances), (near, more_chances))
    ]
    elcc_mw = -_least(thresholds_mw, np.hstack(hours), states.hours.sum(axis=1), -most_mw)
    return np.column_stack([firm_mw, np.where(firm_mw > 0, elcc_mw, 0.0)]).clip(0.0, most_mw)


def _least(
    thresholds_mw: Floats, hours: Floats, target_hours: Floats, low_mw: float = 0.0
) -> Floats:
    """The least MW, for each replicate, above which thresholds weigh no more than the target."""
    order = np.argsort(-thresholds_mw)
    passed = (hours[:, order].cumsum(axis=1) <= target_hours[:, None] * (1 + 1e-10)).sum(axis=1)
    return np.asarray(np.append(thresholds_mw[order], low_mw)[passed].clip(low_mw))


def _tie_credit(base: Network, index: int) -> Floats:
    """The firm capacity at each end that is worth one line, for each replicate."""
    system, tie = base.system, base.system.ties[index]
    ties = [each.times(abs(each.count - (i == index))) for i, each in enumerate(system.ties)]
    other = replace(system, ties=ties)
    if base.risk.is_simulated or system.lossy:
        own, ends_at = base.risk.simulated, system.tie_ends[index].tolist()
        risks = BelievedRisk(own, ends_at), BelievedRisk(own.of(other), ends_at)
        less, more = risks[::-1] if tie.count else risks
        lost = less.eue_mwh(0.0) > 0
        return np.full(1, matching_mw(less, more, -1, max(tie.limits_mw)) if lost else np.nan)
    without = Network(other, base.method) if tie.count else base
    states, _ = losses_of(without.congestion.states)
    line, most_mw = states.timeline, max(tie.limits_mw)
    if not len(states):
        return np.full(1, np.nan)

    def short(margin_mw: Floats, limit_mw: Floats) -> Bools:
        return np.asarray(share_shortfall(line.arcs, margin_mw, limit_mw)[0].any(axis=1))

    wider_mw = states.limit_mw.copy()
    wider_mw[:, line.system.lossless_links.arcs[index]] += tie.limits_mw
    still = np.where(short(states.margin_mw, wider_mw), 1.0, tie.forced_outage_rate)
    ends = np.eye(line.areas)[system.tie_ends[index]].sum(axis=0)
    need_mw = states.unserved_mw.sum(axis=1)
    step_mw = need_mw = np.minimum(need_mw, most_mw)
    for _ in range(_HALVINGS):
        step_mw = step_mw / 2
        tried_mw = states.margin_mw + np.outer(need_mw - step_mw, ends)
        need_mw = need_mw - step_mw * ~short(tried_mw, states.limit_mw)
    need_mw[short(states.margin_mw + most_mw * ends, states.limit_mw)] = np.inf
    return _least(need_mw, states.hours, states.hours @ still).clip(0.0, most_mw)
