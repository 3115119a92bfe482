"""Forced outages through windows of time, drawn outwards from one step of each. Compiled.

Each unit holds a number drawn evenly from 0 to 1, and is out while that is under its chance of an
outage. It draws afresh at random moments. That process looks the same backwards in time, so a
window can be lengthened at its start and keep the outages that it had. A unit's draws depend on
the window's key and on its own name alone, so every fleet meets the same outages.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler
from costing.flows import inlined
from costing.simulation.outages import Keys

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Failures(NamedTuple):
    """By component. `away`, `rate` and `shape` are places in `series[:, step]`."""

    keys: Keys
    units: Ints
    away: Ints
    """How many of its units are on maintenance."""
    chance: Floats
    rate: Ints
    """What the weather adds to `chance`."""
    highest_chance: Floats
    steps_between_draws: Floats
    edges: Floats
    shares: Floats
    """A unit whose number is under `edges[component, k]`, and no earlier one, loses this share."""
    first_effect: Ints
    column: Ints
    scale: Floats
    shape: Ints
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


@inlined
def mixed(x: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inlined
def uniform(x: np.uint64) -> float:
    """The number above 0 and below 1 that a key stands for."""
    return (float(np.int64(mixed(x) >> np.uint64(12))) + 0.5) * 2.0**-52


@compiler(error_model="numpy", nogil=True, _nrt=False)
def add_outages(
    fleet: Failures, windows: Windows, held: Ints, states: Floats, out: Floats, transposed: bool
) -> None:
    """Take outages off `states[window, step, column]`; count `out[window, probe, component]`.

    Step s has the outages of step s + `held[s]`. If `transposed`, `states` is left alone, and `out`
    gets its sum, weighted by what each component's outages would add to it.
    """
    steps, length, reach = len(held), states.shape[1], 0
    for step in range(steps):
        reach = max(reach, abs(held[step]))
    for window in range(len(states)):
        first, anchor = windows.first[window], windows.anchor[window]
        at_anchor = (first + anchor) % steps
        for row in range(len(fleet.units)):
            highest, mean_steps = fleet.highest_chance[row], fleet.steps_between_draws[row]
            chance = fleet.chance[row] + fleet.series[fleet.rate[row], at_anchor]
            key = windows.keys[window] ^ fleet.keys[row]
            for unit in range(fleet.units[row]):
                key += GOLDEN
                number = uniform(key)
                if unit >= fleet.series[fleet.away[row], at_anchor]:
                    tilted = windows.chances[windows.stratum[window], row]
                    if number < tilted:
                        number *= chance / tilted
                    else:
                        number = chance + (number - tilted) * (1 - chance) / (1 - tilted)
                for way in range(-1, 2, 2):
                    stream, now, holds = mixed(key + np.uint64(2 + way)), anchor - 0.5, number
                    while -reach - 1 < now < length + reach:
                        # A number that no weather can fail lasts until one is drawn that can.
                        safe, stream = holds >= highest, stream + GOLDEN
                        later = now - way * log(uniform(stream)) * mean_steps / (
                            highest if safe else 1
                        )
                        if not safe:
                            start, stop = ceil(min(now, later) + 0.5), ceil(max(now, later) + 0.5)
                            spell = row, unit, holds, start, stop
                            total = _spell(
                                fleet, spell, first, held, reach, states[window], transposed
                            )
                            out[window, 0, row] += total
                            for probe in range(windows.probes.shape[1] * (not transposed)):
                                t = windows.probes[window, probe]
                                if start <= t < stop:
                                    out[window, probe, row] += _is_out(
                                        fleet, spell, (first + t) % steps
                                    )
                        now, stream = later, stream + GOLDEN
                        holds = uniform(stream) * (highest if safe else 1)


@compiler(inline="always")
def _is_out(fleet: Failures, spell: tuple[int, int, float, int, int], step: int) -> bool:
    row, unit, number, _, _ = spell
    failed = number < fleet.chance[row] + fleet.series[fleet.rate[row], step]
    return bool(failed and unit >= fleet.series[fleet.away[row], step])


@compiler(inline="always")
def _spell(
    fleet: Failures,
    spell: tuple[int, int, float, int, int],
    first: int,
    held: Ints,
    reach: int,
    states: Floats,
    transposed: bool,
) -> float:
    """One unit holds one number from the step `start` to the one before `stop`."""
    row, unit, number, start, stop = spell
    steps, state, total = len(held), 0, 0.0
    while number >= fleet.edges[row, state]:
        state += 1
    begin, end = max(start - reach, 0), min(stop + reach, len(states))
    chance, rate, away = (
        fleet.chance[row],
        fleet.series[fleet.rate[row]],
        fleet.series[fleet.away[row]],
    )
    for effect in range(fleet.first_effect[row], fleet.first_effect[row + 1]):
        column, shape = fleet.column[effect], fleet.series[fleet.shape[effect]]
        lost, step = fleet.shares[row, state] * fleet.scale[effect], (first + begin) % steps
        for t in range(begin, end):
            failed = start <= t + held[step] < stop and number < chance + rate[step + held[step]]
            if failed and unit >= away[step]:
                if transposed:
                    total -= lost * shape[step] * states[t, column]
                else:
                    states[t, column] -= lost * shape[step]
            step = step + 1 if step + 1 < steps else 0
    return total
