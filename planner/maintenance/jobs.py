"""The outages to be placed in one year and the rules between them, as arrays."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from costing import System
from costing.interface import Bools, Floats, Ints
from planner.maintenance.outages import Placed, fixed_schedule, given_schedule, plants_of
from planner.maintenance.rules import caps, precedences, window
from scenarios.schema.study import Study


class Jobs(NamedTuple):
    """A job is one unit's outage. A schedule is an array of the jobs' starts, counted from 0."""

    row: Ints
    number: Ints
    weeks: Ints
    allowed: Bools
    """[job, start]: by its window, its fixed week, its precedences and the end of the year."""
    need: Floats
    """[job, week of the outage, resource], in multiples of the resource's mean need."""
    ceiling: Floats
    """[week, resource]."""
    order: Ints
    """Rows of (job before, job after, least weeks from the one's start to the other's)."""

    def placed(self, starts: Ints) -> list[Placed]:
        """The outages of a schedule."""
        columns = np.column_stack([self.row, self.number, starts, self.weeks])
        return [Placed(*outage) for outage in columns.tolist()]

    def units_out(self, starts: Ints, rows: int) -> Ints:
        """[week, row]."""
        changes = np.zeros((len(self.ceiling) + 1, rows), dtype=np.int64)
        np.add.at(changes, (starts, self.row), 1)
        np.add.at(changes, (starts + self.weeks, self.row), -1)
        return changes.cumsum(axis=0)[:-1]

    def interchangeable(self, family: Ints) -> list[list[int]]:
        """Groups of jobs that can trade places under the weekly limits, given their families."""
        groups: dict[object, list[int]] = {}
        for job, (allowed, need) in enumerate(zip(self.allowed, self.need, strict=True)):
            traits = family[job], self.weeks[job], allowed.tobytes(), need.tobytes()
            groups.setdefault(traits, []).append(job)
        return list(groups.values())

    @property
    def hopeless(self) -> bool:
        """Whether it is plain without a search that no schedule keeps the rules."""
        lasting = np.arange(self.need.shape[1]) < self.weeks[:, None]
        return bool(
            not self.allowed.any(axis=1).all()
            or (self.ceiling < 0).any()
            or (self.need[lasting].sum(axis=0) > self.ceiling.sum(axis=0)).any()
            or (self.need[lasting] > self.ceiling.max(axis=0)).any()
        )

    def eased(self) -> "Jobs":
        """The jobs that fit in the year, each with some start, for a search that must fail."""
        horizon = len(self.ceiling)
        fits = np.arange(horizon) <= horizon - self.weeks[:, None]
        allowed = np.where(self.allowed.any(axis=1, keepdims=True), self.allowed, fits)
        kept = allowed.any(axis=1)
        order = self.order if kept.all() else self.order[:0]
        by_job = (part[kept] for part in (self.row, self.number, self.weeks, allowed, self.need))
        return Jobs._make([*by_job, np.maximum(self.ceiling, 0.0), order])

    def near(self, wanted: Floats, kept: Sequence[Placed] = ()) -> Ints:
        """Starts that keep some outages, and put the rest where `wanted[week, row]` has room."""
        known = {outage[:2]: outage.start for outage in kept}
        left, starts = wanted.copy(), np.zeros(len(self.row), dtype=np.int64)
        for job, (row, number, _, weeks) in enumerate(self.placed(starts)):
            start = known.get((row, number))
            if start is None or start >= len(left) or not self.allowed[job, start]:
                room = np.convolve(left[:, row], np.ones(weeks))[weeks - 1 :]
                start = int(np.where(self.allowed[job], room, -np.inf).argmax())
            starts[job] = start
            left[start : start + weeks, row] -= 1
        return starts

    def breach(self, starts: Ints) -> float:
        """How far a schedule is from keeping the rules, the weekly LOLP limit aside."""
        used = np.zeros_like(self.ceiling)
        for need, start, weeks in zip(self.need, starts, self.weeks, strict=True):
            used[start : start + weeks] += need[:weeks]
        before, after, lag = self.order.T
        return float(
            (~self.allowed[np.arange(len(starts)), starts]).sum()
            + np.maximum(used - self.ceiling, 0.0).sum()
            + np.maximum(starts[before] + lag - starts[after], 0).sum()
        )


def jobs_of(study: Study, system: System, year: int | None) -> Jobs:
    """A job for each unit in service that needs more maintenance than it is given by date."""
    plants, horizon, given = (
        plants_of(study),
        system.load.weeks,
        given_schedule(study, system, year),
    )
    windows = [window(study, plant) if plant.maintenance_weeks else range(0) for plant in plants]
    listed = [
        (row, number, plant.maintenance_weeks, windows[row].start, windows[row].stop)
        for row, plant in enumerate(plants)
        if plant.maintenance_weeks
        for number in range(1, system.units[row].count + 1)
        if given.weeks_out(row, number) < plant.maintenance_weeks
    ]
    row, number, weeks, opens, closes = np.array(listed, dtype=np.int64).reshape(-1, 5).T.copy()
    # The first day out and the first day back, as [job, start].
    out = np.broadcast_to(7 * np.arange(horizon), (len(row), horizon))
    back = out + 7 * weeks[:, None]
    allowed = (out >= opens[:, None]) & (out < closes[:, None]) & (back <= 7 * horizon)
    back = np.where(back == 7 * horizon, len(given.week_of_day), back)
    for spell in fixed_schedule(study, given.bare, year).spells:
        own = (row == spell.row) & (number == spell.number)
        apart = (back[own] <= spell.days.start) | (out[own] >= spell.days.stop)
        allowed[own] &= apart if spell.dated else out[own] == spell.days.start
    with_job = set(zip(row.tolist(), number.tolist(), strict=True))
    settled = [spell for spell in given.overhauls if spell[:2] not in with_job]
    for (before, after, gap), spell in product(precedences(study), settled):
        if spell.row == before:
            allowed[row == after] &= out[row == after] >= spell.days.stop + 7 * gap
        if spell.row == after:
            allowed[row == before] &= back[row == before] + 7 * gap <= spell.days.start

    limited = caps(study, given.bare)
    longest = max((plant.maintenance_weeks for plant in plants), default=0)
    need, ceiling = np.zeros((len(row), longest, len(limited))), np.zeros((horizon, len(limited)))
    for index, resource in enumerate(limited):
        taken = resource.need[row, :longest]
        mean = taken[taken > 0].mean() if taken.any() else 1.0
        need[:, :, index], ceiling[:, index] = taken / mean, resource.weekly_room(given) / mean
    order = _order(row, weeks, precedences(study))
    if len(order):
        from planner.maintenance.precedence import narrowed

        allowed = narrowed(allowed, order)
    return Jobs(row, number, weeks, allowed, need, ceiling, order)


def _order(row: Ints, weeks: Ints, rules: Sequence[tuple[int, int, int]]) -> Ints:
    pairs = [
        (first, second, weeks[first] + gap)
        for before, after, gap in rules
        for first in np.flatnonzero(row == before)
        for second in np.flatnonzero(row == after)
    ]
    return np.array(pairs, dtype=np.int64).reshape(-1, 3)
