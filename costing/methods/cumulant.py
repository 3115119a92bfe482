"""The cumulant method: one Gram-Charlier series for load less available capacity."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from costing.capacity.steps import Stack
from costing.methods.base import Method, Supply
from costing.methods.moments.demarcation import equal_slices
from costing.methods.moments.fleet import WholeFleet
from costing.methods.moments.supply import MomentSupply


@dataclass(frozen=True)
class Cumulant(Method):
    """Four cumulants of the whole load and of the whole fleet, added."""

    name: ClassVar[str] = "cumulant"

    def supply(self, stack: Stack) -> Supply:
        return MomentSupply(stack, WholeFleet(stack, order=4), partial(equal_slices, slices=1))
