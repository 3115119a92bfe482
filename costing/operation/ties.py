"""Ties: what is sent from one area arrives in another, less its loss.

0 ≤ sent(t) ≤ the lines' mean capacity,      arrived(t) = (1 − loss) × sent(t)
"""

from collections import defaultdict
from typing import NamedTuple

from costing.operation.programme import Amount, Programme, Size, Term
from costing.system import System


class Flow(NamedTuple):
    """The `variable` of what is sent from `source` to `sink`, along lines with the same loss."""

    variable: int
    source: int
    sink: int
    lines: list[Term]


def add_ties(programme: Programme, system: System, wear: float = 0.0) -> list[Flow]:
    """`wear` keeps power from going further than it needs to."""
    arcs: dict[tuple[int, int, float], list[Term]] = defaultdict(list)
    for index, tie in enumerate(system.ties):
        ends = system.tie_ends[index].tolist()
        for (source, sink), mw in zip((ends, ends[::-1]), tie.limits_mw, strict=True):
            line = Term(len(system.units) + index, Size.POWER, mw * (1 - tie.forced_outage_rate))
            arcs[source, sink, tie.loss].append(line)
    flows = []
    for (source, sink, loss), lines in arcs.items():
        sent = programme.variable(Amount(lines), wear)
        programme.add(programme.balance[source], -1.0, sent)
        programme.add(programme.balance[sink], 1.0 - loss, sent)
        flows.append(Flow(sent, source, sink, lines))
    return flows
