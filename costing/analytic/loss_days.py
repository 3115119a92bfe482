"""Days with any loss of load where no store reacts: the chain over capacity alone."""

import numpy as np

from costing.analytic.cases import separate_cases, spans_of
from costing.analytic.operate import operate
from costing.analytic.reacting.levels import CHANCES
from costing.analytic.reacting.supply import Capacity, Generators, Timeline
from costing.analytic.shortage import Shortage
from costing.analytic.slices import hourly_slices
from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.methods.base import Method
from costing.resources.order import Loading
from costing.simulation.outages import can_fail
from costing.system import System


def loss_days(system: System, method: Method, lole_days: float | None) -> float | None:
    """`lole_days` plus the days that are short at some time though not at their peak.

    It is None for a load without days, or if a generator that can fail has no repair time.
    """
    if lole_days is None or lacks_repair_times(system):
        return None
    cases, spans, total = separate_cases(system), spans_of(system), lole_days
    run = operate(system, method).main if system.standing(system.waters | system.stores) else None
    known: dict[frozenset[Loading], Generators] = {}
    for index, case in enumerate(cases):
        schedules = run.demands[index].schedules if run else {}
        timeline = Timeline(case, hourly_slices(system.units, case, spans, schedules))
        dry = (
            run.dispatches[index].short_of_water()
            if run
            else [frozenset[Loading]()] * len(timeline.slices)
        )
        if run and any(dry):
            shortage = Shortage(run.dispatches[index])
            means_mw = [np.dot(*shortage.supply(piece)) for piece in range(len(dry))]
            timeline.net_mw -= np.array(means_mw)[timeline.slice_of_step]
        for without in set(dry):
            generators_left = known.setdefault(without, Generators(system, method, without))
            steps = np.array([own == without for own in dry])[timeline.slice_of_step]
            beyond = _beyond_the_peak(timeline, timeline.capacity(generators_left))
            total += case.probability * float(beyond @ steps)
    return total


def lacks_repair_times(system: System) -> bool:
    """Whether some generator can fail, but does not say for how long."""
    return any(u.dispatchable and can_fail(u) and not u.mttr_hours for u in system.units)


def _beyond_the_peak(timeline: Timeline, capacity: Capacity) -> Floats:
    """Each day's chance of a loss at some time though not at its peak; set at its first step.

    All days go through their steps together. `lost[day, level]` is the chance of being at a level
    with load lost already.
    """
    net_mw, day = timeline.net_mw, timeline.load.day
    dawns = np.flatnonzero(np.diff(day, prepend=-1))
    lengths = np.diff(dawns, append=len(day))
    is_peak = timeline.slices[0].is_peak
    peaks = np.lexsort((-net_mw, day))[dawns] if is_peak is None else np.flatnonzero(is_peak)
    mean_mw = np.array([table.mean_mw for table in capacity.tables])
    spread_mw = np.array([table.spread_mw for table in capacity.tables])
    moves = capacity.moves.after(timeline.load.step_hours)
    lost, at_peak = np.zeros((2, len(dawns), len(CHANCES)))
    for slot in range(lengths.max()):
        days = np.flatnonzero(slot < lengths)
        steps = dawns[days] + slot
        table = capacity.table_of_step[steps]
        above = (net_mw[steps, None] - TIE_MW - mean_mw[table]) / spread_mw[table]
        short = np.clip(0.5 + 0.5 * above, 0.0, 1.0) * CHANCES
        lost[days] = np.maximum(lost[days] @ moves, short)
        peaking = steps == peaks[days]
        at_peak[days[peaking]] = short[peaking]
    beyond = np.zeros(len(day))
    beyond[dawns] = np.maximum((lost - at_peak).sum(axis=1), 0.0)
    return beyond * timeline.load.repeats
