"""Drawing the outages of states. A unit's draws depend on the seed and its name alone. Compiled."""

from collections import Counter
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Floats, Ints
from costing.compiling import compiler
from costing.network.states import Counts
from costing.system import System

Keys = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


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


@compiler(inline="always")
def _mixed(x: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@compiler(nogil=True)
def draw_outages(
    draws: Keys,
    keys: Keys,
    fleet: Ints,
    counts: Ints,
    chances: Floats,
    condition: Ints,
    rung: Ints,
    supplier: Ints,
    tilted: Floats,
) -> Counts:
    """Units in each state, as [draw, component, s].

    A component fails with its own `chances[fleet, component]`, or with `tilted[rung,
    condition, supplier]` where it is a supplier. Its i-th unit takes the i-th number of a stream,
    so a fleet with one unit more or fewer sees the same outages in all the rest.
    """
    _, components, states = chances.shape
    drawn = np.zeros((len(draws), components, states), np.int32)
    for n in range(len(draws)):
        f = fleet[n]
        for row in range(components):
            stream, own = draws[n] ^ keys[row], supplier[row]
            for _ in range(counts[f, row]):
                stream += _GOLDEN
                left, s = np.int64(_mixed(stream) >> np.uint64(11)) * 2.0**-53, 0
                while s < states - 1:
                    left -= chances[f, row, s] if own < 0 else tilted[rung[n], condition[f], own, s]
                    if left < 0:
                        break
                    s += 1
                drawn[n, row, s] += 1
    return drawn
