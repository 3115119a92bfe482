"""Drawing the outages of states. A unit's draws depend on the seed and its name alone. Compiled."""

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import kernel
from costing.network.states import Counts
from costing.simulation.outages import Keys
from costing.simulation.quick.draws import GOLDEN, mixed


@kernel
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
    drawn: Counts,
) -> None:
    """Count the units in each state, into `drawn[draw, component, s]`.

    A component fails with its own `chances[fleet, component]`, or with `tilted[rung,
    condition, supplier]` where it is a supplier. Its i-th unit takes the i-th number of a stream,
    so a fleet with one unit more or fewer sees the same outages in all the rest.
    """
    _, components, states = chances.shape
    for n in range(len(draws)):
        f = fleet[n]
        for row in range(components):
            stream, own = draws[n] ^ keys[row], supplier[row]
            for _ in range(counts[f, row]):
                stream += GOLDEN
                left, s = np.int64(mixed(stream) >> np.uint64(11)) * 2.0**-53, 0
                while s < states - 1:
                    left -= chances[f, row, s] if own < 0 else tilted[rung[n], condition[f], own, s]
                    if left < 0:
                        break
                    s += 1
                drawn[n, row, s] += 1
