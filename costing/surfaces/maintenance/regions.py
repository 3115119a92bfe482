"""The sets of areas in which congestion is most likely to lose load, each as one node."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from costing.analytic.reliability import adequacy
from costing.network.regions import Members, connected_sets, graph_of, region_of
from costing.surfaces.maintenance.relaxed import relaxed
from costing.system import System

_MOST_REGIONS = 5
"""Beside the whole system. Each one more adds a convolution to every week that a search judges."""


def riskiest_regions(system: System) -> list[System]:
    """Each keeps the system's rows, with no units in those outside it, and then has its ties."""
    risks: dict[Members, float] = {}

    def risks_of(sets: Sequence[Members]) -> list[float]:
        for members in set(sets) - risks.keys():
            risks[members] = adequacy(relaxed(_alone(system, members), ())).lole_hours
        return [risks[members] for members in sets]

    sets = connected_sets(graph_of(system), _MOST_REGIONS, risks_of)
    sets = [members for members in sets if len(members) < len(system.areas)]
    riskiest = np.argsort(np.negative(risks_of(sets)), kind="stable")[:_MOST_REGIONS]
    return [_alone(system, sets[index]) for index in riskiest]


def _alone(system: System, members: Members) -> System:
    region = region_of(system, [system.areas[area].name for area in members])
    inside = np.isin(np.arange(len(system.units)), region.rows)
    units = [
        unit.times(unit.count * bool(own)) for unit, own in zip(system.units, inside, strict=True)
    ]
    ties, out = region.system.units[len(region.rows) :], system.maintenance
    out = None if out is None else np.pad(out * inside, ((0, 0), (0, len(ties))))
    return replace(region.system, units=[*units, *ties], maintenance=out)
