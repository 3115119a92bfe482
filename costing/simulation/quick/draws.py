"""Forced outages through windows of time, drawn outwards from one step of each. Compiled.

Each unit holds a number drawn evenly from 0 to 1, and is out while that is under its chance of an
outage. It draws afresh at random moments. That process looks the same backwards in time, so a
window can be lengthened at its start and keep the outages that it had. A unit's draws depend on
the window's key and on its own name alone, so every fleet meets the same outages.
"""

from collections.abc import Sequence
from math import ceil, log
from typing import NamedTuple, TypeVar

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import inlined, kernel
from costing.simulation.outages import Keys

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_Bits = TypeVar("_Bits", np.uint64, Keys)


class Component:
    """A row of units or of lines. `away` and `rate` are places in `Failures.series`."""

    key: np.uint64
    units: int
    away: int
    """How many of its units are on maintenance."""
    chance: float
    rate: int
    """What the weather adds to `chance`."""
    highest_chance: float
    steps_between_draws: float
    first_effect: int
    end_of_effects: int


class Effect:
    """A unit adds `scale` × `Failures.series[profile]` to a column of the state."""

    column: int
    scale: float
    profile: int


class Failures(NamedTuple):
    """All that can fail in one kind of year. `series` is [series, step]."""

    components: Sequence[Component]
    effects: Sequence[Effect]
    edges: Floats
    shares: Floats
    """A unit whose number is under `edges[component, k]`, and no earlier one, loses this share."""
    series: Floats


class Windows(NamedTuple):
    """Each begins at the step `first`, and is drawn from its step `anchor`.

    A unit is out at the anchor with `chances[stratum, component]`, in place of its true chance.
    Outages are counted at the steps `probes[window]`.
    """

    keys: Keys
    first: Ints
    anchor: Ints
    probes: Ints
    stratum: Ints
    chances: Floats


def splitmix(x: _Bits) -> _Bits:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


mixed = inlined(splitmix)


@inlined
def uniform(x: np.uint64) -> float:
    """The number above 0 and below 1 that a key stands for."""
    return (float(np.int64(mixed(x) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def add_outages(
    fleet: Failures,
    windows: Windows,
    held: Ints,
    reach: int,
    states: Floats,
    out: Floats,
    transposed: bool,
) -> None:
    """Take outages off `states[window, step, column]`; count `out[window, probe, component]`.

    Step s has the outages of step s + `held[s]`, at most `reach` away. If `transposed`, `states` is
    left alone, and `out` gets its sum, weighted by what each component's outages would add to it.
    """
    components, effects, edges, shares, series = fleet
    keys, firsts, anchors, probes, strata, chances = windows
    steps, length = len(held), states.shape[1]
    for window in range(len(states)):
        first, anchor, own = firsts[window], anchors[window], states[window]
        at_anchor = (first + anchor) % steps
        for row in range(len(components)):
            x, tilted = components[row], chances[strata[window], row]
            key, chance = keys[window] ^ x.key, x.chance + series[x.rate, at_anchor]
            for unit in range(x.units):
                key += GOLDEN
                number = uniform(key)
                if unit >= series[x.away, at_anchor]:
                    number = _untilted(number, chance, tilted)
                for way in range(-1, 2, 2):
                    stream, now, holds = mixed(key + np.uint64(2 + way)), anchor - 0.5, number
                    while -reach - 1 < now < length + reach:
                        # A number that no weather can fail lasts until one is drawn that can.
                        safe, stream = holds >= x.highest_chance, stream + GOLDEN
                        below = x.highest_chance if safe else 1.0
                        later = now - way * log(uniform(stream)) * x.steps_between_draws / below
                        if not safe:
                            start, stop = ceil(min(now, later) + 0.5), ceil(max(now, later) + 0.5)
                            state = 0
                            while holds >= edges[row, state]:
                                state += 1
                            spell = unit, holds, shares[row, state], start, stop
                            out[window, 0, row] += _spell(
                                x, effects, series, spell, first, held, reach, own, transposed
                            )
                            for probe in range(0 if transposed else probes.shape[1]):
                                if start <= probes[window, probe] < stop:
                                    step = (first + probes[window, probe]) % steps
                                    failed = holds < x.chance + series[x.rate, step]
                                    out[window, probe, row] += failed & (
                                        unit >= series[x.away, step]
                                    )
                        now, stream = later, stream + GOLDEN
                        holds = uniform(stream) * below


@inlined
def _untilted(number: float, chance: float, tilted: float) -> float:
    """The number that is as far within `chance`, or beyond it, as this one is with `tilted`."""
    if number < tilted:
        return number * (chance / tilted)
    return chance + (number - tilted) * (1 - chance) / (1 - tilted)


@inlined
def _spell(
    x: Component,
    effects: Sequence[Effect],
    series: Floats,
    spell: tuple[int, float, float, int, int],
    first: int,
    held: Ints,
    reach: int,
    states: Floats,
    transposed: bool,
) -> float:
    """One unit holds one number, which takes a share of it, from `start` until before `stop`."""
    unit, number, share, start, stop = spell
    steps, total, chance, rate, away = len(held), 0.0, x.chance, x.rate, x.away
    begin, end = max(start - reach, 0), min(stop + reach, len(states))
    for index in range(x.first_effect, x.end_of_effects):
        column, profile = effects[index].column, effects[index].profile
        lost, step = share * effects[index].scale, (first + begin) % steps
        for t in range(begin, end):
            failed = number < chance + series[rate, step + held[step]]
            if failed and start <= t + held[step] < stop and unit >= series[away, step]:
                if transposed:
                    total -= lost * series[profile, step] * states[t, column]
                else:
                    states[t, column] -= lost * series[profile, step]
            step = step + 1 if step + 1 < steps else 0
    return total
