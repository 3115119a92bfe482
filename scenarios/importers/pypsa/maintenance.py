"""Maintainable plants: a yearly outage to schedule, or in a short load one that is placed here."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from costing.arrays import Floats
from costing.load.year import WEEK_HOURS, WEEKS
from scenarios.importers.effects import BOTH_EITHER
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design

_LOST_OVER_DEAREST = 10.0
"""What lost load is worth in placing an outage, where the network does not say."""


def add_maintenance(context: Context, plants: Sequence[Design], lost_load: float | None) -> None:
    """PyPSA's events are for all periods together, so a short load has them in the first."""
    period = context.period
    for design in plants:
        if not (asset := design.parts[0].asset).flag("maintainable"):
            continue
        asset.honour("maintainable", "maintenance_duration", "maintenance_events")
        hours, events = (asset.number(f"maintenance_{what}") for what in ("duration", "events"))
        if period.hours >= WEEKS * WEEK_HOURS:
            design.fields["maintenance_weeks"] = min(ceil(hours * events / WEEK_HOURS), WEEKS)
            cause = "a maintainable plant is out once a year, for whole weeks"
            context.log.warn(cause, BOTH_EITHER, asset.name)
            continue
        lost, count = np.clip(context.take(asset, "maintenance_pu"), 0, 1), len(period.study_rows)
        steps = ceil(hours / period.generator_hours * count - 1e-6)
        if period is context.periods_of(asset)[0] and steps > 0:
            shape = np.ones(count) if design.profile is None else design.profile
            before, design.profile = _merit_cost(context, plants, lost_load), shape * (1 - lost)
            added = _merit_cost(context, plants, lost_load) - before
            design.profile = shape * (1 - lost * _cheapest_runs(added, steps, int(events)))
            cause = "a maintainable plant is out in fixed steps, the cheapest by merit order"
            context.log.warn(cause, BOTH_EITHER, asset.name)


def _merit_cost(context: Context, plants: Sequence[Design], lost_load: float | None) -> Floats:
    """At each step, on one node and with no stores."""
    left_mw = np.sum([mw[context.period.study_rows] for mw in context.loads_mw.values()], axis=0)
    cost = np.zeros(len(left_mw))
    for design in sorted(plants, key=lambda plant: plant.costs):
        size_mw = min(design.size_mw(context.options.solved).most, context.peak_mw)
        mw = np.minimum(left_mw, size_mw * (1.0 if design.profile is None else design.profile))
        cost, left_mw = cost + mw * design.costs[0], left_mw - mw
    dearest = max(max(design.costs) for design in plants)
    return np.asarray(cost + left_mw * (lost_load or _LOST_OVER_DEAREST * max(dearest, 1.0)))


def _cheapest_runs(costs: Floats, length: int, count: int) -> Floats:
    """1 in the steps of so many runs that do not overlap, taken in turn, or of as many as fit."""
    out, window = np.zeros(len(costs)), np.ones(min(length, len(costs)))
    totals = np.convolve(costs, window, "valid")
    for _ in range(min(count, len(costs))):
        if (free := np.flatnonzero(np.convolve(out, window, "valid") == 0)).size:
            first = free[totals[free].argmin()]
            out[first : first + length] = 1
    return out
