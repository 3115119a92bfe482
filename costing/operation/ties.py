"""Ties: what is sent from one area arrives in another, up to the lines' mean capacity."""

import numpy as np

from costing.operation.programme import Amount, Programme, Size, Term
from costing.system import System


def add_ties(programme: Programme, system: System) -> None:
    """One flow each way between each pair of areas that ties join."""
    up = np.array([1 - tie.forced_outage_rate for tie in system.ties])
    arcs = (pair for ends in system.links[0].tolist() for pair in (ends, ends[::-1]))
    for (source, sink), mw in zip(arcs, system.arc_mw.T * up, strict=True):
        lines = [Term(len(system.units) + k, Size.POWER, x) for k, x in enumerate(mw.tolist()) if x]
        flow = programme.variable(Amount(lines))
        programme.add(programme.balance[source], -1.0, flow)
        programme.add(programme.balance[sink], 1.0, flow)
