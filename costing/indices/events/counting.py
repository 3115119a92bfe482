"""Expected loss-of-load events and starts over a year whose fleet changes with its maintenance."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.indices.events.capacity import MarkovFleet, repairs_per_hour
from costing.indices.events.history import History


class Events(NamedTuple):
    """For the whole fleet, and the starts of each row's units together."""

    losses: float
    starts: Floats


class _Changes(NamedTuple):
    """Moments at which the fleet changes, one for each state of the load."""

    fleets: Ints
    """The pattern of units in service, as [before or after, change]."""
    points: Ints
    """The grid points of capacity that the load needs, likewise."""
    times: Floats


def count_events(
    fleet: MarkovFleet, histories: Sequence[History], in_service: Ints, counted: Bools
) -> Events:
    """The events that begin in the `counted` periods; `in_service` is [period, row]."""
    patterns, pattern_of = np.unique(in_service, axis=0, return_inverse=True)
    changes = _changes(fleet, histories, pattern_of, counted)
    running: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(changes.points.shape))
    losses = _losses_at(changes, fleet, patterns)
    starts = np.zeros(len(fleet.units))
    for pattern, counts in enumerate(patterns.tolist()):
        hours, rises = _curves(fleet, histories, pattern_of == pattern, counted)
        sides = np.nonzero(changes.fleets == pattern)
        for turn, before in fleet.in_turn(counts):
            short = before.chances @ before.part_of(hours)
            falls = before.chances @ before.part_of(rises) + before.falls @ before.part_of(hours)
            if turn is None:
                losses += float(falls)
                continue
            # A unit starts if it is available when it comes to be needed, or the other way round.
            unit = fleet.units[turn[0]]
            out = sum(chance for mw, chance in unit.states if not mw)
            starts[turn[0]] += (1 - out) * falls + out * (repairs_per_hour(unit) or 0.0) * short
            if len(changes.times):
                running[turn][sides] = (1 - out) * before.chance_below(changes.points[sides])
    for (row, _), (earlier, later) in running.items():
        starts[row] += np.maximum(later - earlier, 0.0) @ changes.times
    return Events(losses, starts)


def _curves(
    fleet: MarkovFleet, histories: Sequence[History], alike: Bools, counted: Bools
) -> tuple[Floats, Floats]:
    """Hours above, and rises through, each grid point in periods that have the same fleet."""
    hours, rises = np.zeros((2, fleet.points))
    for history in histories:
        steps = np.flatnonzero((alike & counted)[history.period])
        if not len(steps):
            continue
        hours += history.load(steps).on_grid(0.0, fleet.step_mw, fleet.points)[1]
        unchanged = steps[alike[history.period[history.previous[steps]]]]
        for moves in history.rises_into(unchanged), *history.rises_within(steps):
            rises += moves.across(fleet.step_mw, fleet.points)
    return hours, rises


def _changes(
    fleet: MarkovFleet, histories: Sequence[History], pattern_of: Ints, counted: Bools
) -> _Changes:
    fleets, points, times = [], [], []
    for history in histories:
        pattern = pattern_of[history.period]
        steps = np.flatnonzero((pattern != pattern[history.previous]) & counted[history.period])
        both = np.array([history.previous[steps], steps])
        fleets.append(np.tile(pattern[both], len(history.times)))
        points.append(fleet.points_to_meet(np.hstack(list(history.net.mw[:, both]))))
        times.append(np.repeat(history.times, len(steps)))
    return _Changes(np.hstack(fleets), np.hstack(points), np.hstack(times))


def _losses_at(changes: _Changes, fleet: MarkovFleet, patterns: Ints) -> float:
    """Σ P(met before and short after), given the capacity of the units that stay in service."""
    losses = 0.0
    for pair in np.unique(changes.fleets, axis=1).T:
        counts = patterns[pair]
        common = counts.min(axis=0)
        staying, leaving, returning = map(fleet.of, (common, *(counts - common)))
        capacity = staying.first + np.arange(len(staying.chances))
        for change in np.flatnonzero((pair == changes.fleets.T).all(axis=1)):
            earlier, later = changes.points[:, change]
            met = 1 - leaving.chance_below(earlier - capacity)
            short = returning.chance_below(later - capacity)
            losses += changes.times[change] * (staying.chances @ (met * short))
    return float(losses)
