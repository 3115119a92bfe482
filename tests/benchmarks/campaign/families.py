"""The families of random studies.

A new one is a line of `FAMILIES` and a feature in `studies.py`. If it has limits or decisions of
its own, it also names a subclass of `Enumeration` that knows them.
"""

from typing import NamedTuple
from zlib import crc32

import numpy as np

from scenarios import Study
from tests.benchmarks.campaign import studies
from tests.benchmarks.campaign.enumeration import Enumeration

# Stages, and each candidate's most builds in a stage.
_LARGE = ((1, (2, 2, 2)), (2, (2, 2)), (2, (2, 1, 1)), (3, (2, 1)))
_SMALL = ((1, (2, 2)), (1, (3, 2)), (2, (2, 1)), (2, (1, 1)))
_TINY = ((1, (2, 1)), (1, (1, 1)), (2, (1, 1)))

# However a search is steered or stopped, its bound must hold.
_OPTIONS = ({},) * 7 + ({"search": "master"}, {"gap": 0.05}, {"method": "derated"})


class Family(NamedTuple):
    """`studies` is how many the full campaign has. The features are applied in order."""

    studies: int
    sizes: tuple
    features: tuple = ()
    enumeration: type = Enumeration


FAMILIES = {
    "thermal": Family(6000, _LARGE),
    "mixed": Family(2000, _SMALL, (studies.other_kinds, studies.emissions)),
    "joint": Family(1700, _TINY, (studies.maintenance,)),
    "joint-mixed": Family(
        300, _TINY[:2], (studies.maintenance, studies.other_kinds, studies.emissions)
    ),
}


def drawn(name, seed):
    """A study, and the options to plan it with."""
    family, random = FAMILIES[name], np.random.default_rng([crc32(name.encode()), seed])
    fields = studies.thermal(random, family.sizes)
    for feature in family.features:
        feature(random, fields)
    return Study(**fields), _OPTIONS[seed % len(_OPTIONS)]
