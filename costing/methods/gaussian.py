"""Park and Seo (1982): available capacity and each slice of the load are taken as normal."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from costing.capacity.steps import Stack
from costing.errors import Refusal
from costing.methods.base import Method, Supply
from costing.methods.moments.demarcation import equal_slices
from costing.methods.moments.fleet import WholeFleet
from costing.methods.moments.supply import MomentSupply


@dataclass(frozen=True, kw_only=True)
class Gaussian(Method):
    """`slices` is the paper's m: the duration curve is cut into that many equal lengths of time."""

    name: ClassVar[str] = "gaussian"
    slices: int = 100

    def __post_init__(self) -> None:
        if not 1 <= self.slices <= 10**6:
            raise Refusal("slices must be at least 1 and at most a million")

    def supply(self, stack: Stack) -> Supply:
        fleet = WholeFleet(stack, order=2)
        return MomentSupply(stack, fleet, partial(equal_slices, slices=self.slices))
