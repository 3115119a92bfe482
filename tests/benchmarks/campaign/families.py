"""The families of random studies.

A new one is a line of `FAMILIES` and a feature in `studies.py`. If it has limits or decisions of
its own, it also names a subclass of `Enumeration` that knows them.
"""

from typing import NamedTuple
from zlib import crc32

import numpy as np

from scenarios import Study
from tests.benchmarks.campaign import areas, decisions, operation, projects, studies
from tests.benchmarks.campaign.decisions import Hedged, WithDecisions
from tests.benchmarks.campaign.enumeration import Enumeration
from tests.benchmarks.campaign.projects import HedgedProjects, WithProjects

# Stages, and each candidate's most builds in a stage.
_LARGE = ((1, (2, 2, 2)), (2, (2, 2)), (2, (2, 1, 1)), (3, (2, 1)))
_SMALL = ((1, (2, 2)), (1, (3, 2)), (2, (2, 1)), (2, (1, 1)))
_TINY = ((1, (2, 1)), (1, (1, 1)), (2, (1, 1)))

# However a search is steered or stopped, its bound must hold.
_OPTIONS = ({},) * 7 + ({"search": "master"}, {"gap": 0.05}, {"method": "derated"})

_MIXED = studies.other_kinds, studies.emissions
_DECISIONS = decisions.retirements, decisions.shares, decisions.shapes, decisions.futures
_PROJECTS = projects.links, projects.money
_OPERATION = operation.commitment, operation.markets, operation.fuels


class Family(NamedTuple):
    """`studies` is how many the full campaign has. The features are applied in order."""

    studies: int
    sizes: tuple
    features: tuple = ()
    enumeration: type = Enumeration


FAMILIES = {
    "thermal": Family(5000, _LARGE),
    "mixed": Family(1000, _SMALL, (studies.other_kinds, studies.emissions)),
    "joint": Family(2000, _TINY, (studies.maintenance,)),
    "joint-mixed": Family(
        200, _TINY[:2], (studies.maintenance, studies.other_kinds, studies.emissions)
    ),
    "reacting": Family(120, _SMALL, (studies.reacting,)),
    "slow-stores": Family(60, _TINY, (studies.slow_stores,)),
    "weather": Family(100, _SMALL, (studies.weather,)),
    "reacting-weather": Family(40, _TINY, (studies.reacting, studies.weather)),
    "areas": Family(120, _TINY, (areas.areas,), areas.WithTies),
    "areas-mixed": Family(50, _TINY[:2], (*_MIXED, areas.areas), areas.WithTies),
    "areas-joint": Family(30, _TINY[1:2], (studies.maintenance, areas.areas), areas.WithTies),
    "long-mixed": Family(60, _TINY, (studies.long_year, *_MIXED, studies.lulls)),
    "long-reacting": Family(40, _TINY, (studies.long_year, studies.reacting, studies.lulls)),
    "long-slow-stores": Family(30, _TINY, (studies.long_year, studies.slow_stores, studies.lulls)),
    "long-areas": Family(
        20, _TINY[1:2], (studies.long_year, *_MIXED, studies.lulls, areas.areas), areas.WithTies
    ),
    "years-mixed": Family(30, _TINY[:2], (studies.weather_years, *_MIXED, studies.lulls)),
    "years-reacting": Family(
        20, _TINY[:2], (studies.weather_years, studies.reacting, studies.lulls)
    ),
    "commitment": Family(100, _SMALL, (operation.commitment,), operation.WithLimits),
    "operation": Family(60, _TINY, (*_MIXED, *_OPERATION), operation.WithLimits),
    "operation-areas": Family(
        20,
        _TINY[1:2],
        (areas.areas, operation.losses, operation.commitment),
        operation.WithTiesAndLimits,
    ),
    "operation-joint": Family(
        20, _TINY[1:2], (studies.maintenance, *_OPERATION[:2]), operation.WithLimits
    ),
    "operation-decisions": Family(
        30,
        _TINY,
        (decisions.retirements, decisions.shares, *_OPERATION[:2]),
        operation.WithDecisionsAndLimits,
    ),
    "retirement": Family(400, _SMALL, (decisions.retirements,), WithDecisions),
    "shares": Family(350, _SMALL, (decisions.shares,), WithDecisions),
    "shares-mixed": Family(80, _SMALL, (*_MIXED, decisions.shares), WithDecisions),
    "shares-surplus": Family(80, _SMALL, (decisions.surplus, decisions.shares), WithDecisions),
    "shapes": Family(100, _SMALL, (decisions.shapes,), WithDecisions),
    "hedge": Family(180, _SMALL[1:], (decisions.futures,), Hedged),
    "decisions": Family(90, _SMALL[2:], _DECISIONS, Hedged),
    "decisions-mixed": Family(30, _TINY, (*_MIXED, *_DECISIONS), Hedged),
    "decisions-joint": Family(30, _TINY, (studies.maintenance, *_DECISIONS), Hedged),
    "projects": Family(400, _SMALL, (*_PROJECTS,), WithProjects),
    "projects-retired": Family(200, _SMALL, (decisions.retirements, *_PROJECTS), WithProjects),
    "projects-hedged": Family(
        100, _SMALL[2:], (decisions.retirements, *_PROJECTS, decisions.futures), HedgedProjects
    ),
    "hybrids": Family(30, _TINY[:2], (decisions.surplus, projects.hybrid), WithProjects),
    "divisible": Family(200, _SMALL, (projects.fractions, *_PROJECTS), WithProjects),
    "divisible-mixed": Family(60, _TINY, (*_MIXED, projects.fractions), WithProjects),
    "divisible-sized": Family(60, _TINY[:2], (projects.sizes, projects.fractions), WithProjects),
    "divisible-hedged": Family(
        40,
        _TINY[2:],
        (projects.fractions, decisions.retirements, decisions.futures),
        HedgedProjects,
    ),
}


def drawn(name, seed):
    """A study, and the options to plan it with."""
    family, random = FAMILIES[name], np.random.default_rng([crc32(name.encode()), seed])
    fields = studies.thermal(random, family.sizes)
    for feature in family.features:
        feature(random, fields)
    options = _OPTIONS[seed % len(_OPTIONS)] | fields.pop("options", {})
    return Study(**fields), options
