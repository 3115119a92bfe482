"""Histories of failure and repair, drawn event by event rather than step by step."""

from collections import Counter
from dataclasses import dataclass
from hashlib import blake2b
from itertools import pairwise
from math import expm1, sqrt

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Floats, Ints
from costing.resources.unit import Unit
from costing.system import System

Keys = NDArray[np.uint64]

ASSUMED_MTTR_HOURS = 50.0


def outage_chance(unit: Unit) -> float:
    """Probability that a unit is in any state but fully up."""
    return min(1.0, sum(chance for _, chance in unit.states[1:]))


def can_fail(unit: Unit) -> bool:
    """Whether a row has units that are sometimes out and sometimes not."""
    return bool(unit.count) and len({mw for mw, chance in unit.states if chance > 0}) > 1


def repair_hours(unit: Unit) -> float:
    return unit.mttr_hours or ASSUMED_MTTR_HOURS


def failures_per_hour(unit: Unit) -> float:
    """Of all the units of a row together."""
    return unit.count * outage_chance(unit) / repair_hours(unit)


def key_of(*parts: object) -> np.uint64:
    """A well-mixed number that stands for some names, the same on every machine."""
    return np.uint64(int.from_bytes(blake2b(repr(parts).encode(), digest_size=8).digest()))


def component_keys(system: System) -> Keys:
    """One for each unit row and then each tie; rows that share a name still differ."""
    names = [("unit", unit.area, unit.name) for unit in system.units]
    names += [("tie", "", tie.name) for tie in system.ties]
    seen: Counter[tuple[str, str, str]] = Counter()
    keys = []
    for name in names:
        seen[name] += 1
        keys.append(key_of(name, seen[name]))
    return np.array(keys, dtype=np.uint64)


@dataclass(frozen=True)
class _Events:
    """Changes of state in time order, on the years of a batch laid end to end."""

    state: Ints
    """The outage state that begins or ends, as an index into `Unit.states`."""
    sign: Floats
    """-1 for a failure and +1 for a repair."""
    times: Ints
    """The first step, the step of each event, and the number of steps."""

    def values(self, all_up: float, lost: Floats) -> Floats:
        """`all_up` less `lost[state]` for each outage under way, at first and after each event."""
        changes = np.concatenate([[all_up], self.sign * lost[self.state]])
        return np.asarray(np.maximum(changes.cumsum(), 0.0))

    def levels(self, all_up: float, lost: Floats, at: Ints | None) -> Floats:
        """The same at every step, or at some."""
        edges = self.times if at is None else at.searchsorted(self.times)
        return np.repeat(self.values(all_up, lost), edges[1:] - edges[:-1])


class History:
    """What the units of one row have available in each step of a batch of independent years.

    A unit alternates between exponential times up and exponential times in one of its outage
    states, and starts each year in a state drawn from the long-run probabilities.
    """

    def __init__(
        self,
        unit: Unit,
        years: int,
        steps: Ints,
        step_hours: float,
        on_maintenance: Ints | None,
        rng: np.random.Generator,
    ) -> None:
        self._states_mw = np.array([mw for mw, _ in unit.states])
        # Units that are on maintenance in the same steps are drawn together.
        taken = set() if on_maintenance is None else set(np.unique(on_maintenance).tolist())
        self._groups = [
            (
                last - first,
                on_maintenance <= first if on_maintenance is not None and any(taken) else None,
                _draw_events(unit, last - first, (years, len(steps)), step_hours, rng),
            )
            for first, last in pairwise(sorted({0, unit.count} | taken))
        ]

    def available_mw(self, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        """What the row can give between two levels of each unit's output."""
        state_mw = np.minimum(np.maximum(self._states_mw, bottom_mw), top_mw) - bottom_mw
        parts = []
        for count, in_service, events in self._groups:
            mw = events.levels(count * state_mw[0], state_mw[0] - state_mw, at)
            if in_service is not None:
                mw *= (
                    np.resize(in_service, len(mw))
                    if at is None
                    else in_service[at % len(in_service)]
                )
            parts.append(mw)
        return sum(parts[1:], parts[0])

    def spells(self, bottom_mw: float, top_mw: float) -> tuple[Ints, Floats] | None:
        """The same as the steps of its changes and the MW after each; None under maintenance."""
        (count, in_service, events), *others = self._groups
        if others or in_service is not None:
            return None
        state_mw = np.minimum(np.maximum(self._states_mw, bottom_mw), top_mw) - bottom_mw
        return events.times[:-1], events.values(count * state_mw[0], state_mw[0] - state_mw)


class WeatherHistory:
    """The same for a row whose outage rate changes by step.

    Each unit holds a number drawn evenly from 0 to 1, and is out while that is under the step's
    rate, so the rate holds exactly in every step. It draws a new one at random moments, at the
    pace that gives the mean repair time under the mean rate.
    """

    def __init__(
        self,
        unit: Unit,
        years: int,
        steps: Ints,
        step_hours: float,
        on_maintenance: Ints | None,
        rng: np.random.Generator,
    ) -> None:
        assert unit.outage_profile is not None
        self._states_mw = np.array([mw for mw, _ in unit.states[:-1]])
        self._units_in = np.zeros((len(self._states_mw), years, len(steps)), dtype=np.int32)
        rate, size = unit.outage_profile[steps], years * len(steps)
        held_steps = repair_hours(unit) * (1 - outage_chance(unit)) / step_hours
        redraws = -expm1(-1 / held_steps) if held_steps else 1.0
        partial_from = 1 - np.cumsum([state.probability for state in unit.partial_outages])
        for number in range(unit.count):
            moments = rng.choice(size, rng.binomial(size, redraws), replace=False)
            moments = np.union1d(moments, np.arange(0, size, len(steps)))
            numbers, lengths = rng.random(len(moments)), np.diff(moments, append=size)
            running = np.repeat(numbers, lengths).reshape(years, -1) >= rate
            if on_maintenance is not None:
                running &= on_maintenance <= number
            states = (1 + np.searchsorted(-partial_from, -numbers)) % len(self._states_mw)
            for state, units_in in enumerate(self._units_in):
                units_in += running & np.repeat(states == state, lengths).reshape(years, -1)

    def available_mw(self, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        """What the row can give between two levels of each unit's output."""
        units_in = self._units_in.reshape(len(self._states_mw), -1)
        state_mw = np.clip(self._states_mw, bottom_mw, top_mw) - bottom_mw
        return np.asarray(state_mw @ (units_in if at is None else units_in[:, at]))


def _draw_events(
    unit: Unit, count: int, shape: tuple[int, int], step_hours: float, rng: np.random.Generator
) -> _Events:
    years, steps = shape
    chance = outage_chance(unit)
    if not chance:
        return _Events(np.zeros(0, np.int64), np.zeros(0), np.array([0, years * steps]))
    history, start, end = _spells(
        count * years, steps, chance, repair_hours(unit) / step_hours, rng
    )
    # A step takes the state at its first instant, which keeps every state's probability exact.
    edges = np.ceil(np.minimum([start, end], steps)).astype(np.int64) + history % years * steps
    state = np.ones(len(history), np.int64)
    if unit.partial_outages:
        chances = np.array([p for _, p in unit.states[1:]])
        state += rng.choice(len(chances), len(history), p=chances / chances.sum())
    order = edges.ravel().argsort(kind="stable")
    times = np.concatenate([[0], edges.ravel()[order], [years * steps]])
    sign = np.where(order < len(history), -1.0, 1.0)
    return _Events(np.concatenate([state, state])[order], sign, times)


def _spells(
    histories: int, steps: int, chance: float, repair_steps: float, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """History, start and end of every outage that starts within `steps`."""
    means = np.array([repair_steps * (1 - chance) / chance, repair_steps])
    expected = steps / means.sum()
    cycles = int(expected + 3 * sqrt(expected)) + 2
    unfinished, now = np.arange(histories), np.zeros(histories)
    found: list[tuple[Ints, Floats, Floats]] = []
    while len(unfinished):
        spans = rng.standard_exponential((len(unfinished), 2 * cycles)) * np.tile(means, cycles)
        if not found:
            spans[rng.random(histories) < chance, 0] = 0.0
        spans[:, 0] += now
        times = spans.cumsum(axis=1)
        start, end = times[:, 0::2], times[:, 1::2]
        within = start < steps
        found.append((np.repeat(unfinished, within.sum(axis=1)), start[within], end[within]))
        going = end[:, -1] < steps
        unfinished, now = unfinished[going], end[going, -1]
    history, starts, ends = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return history, starts, ends
