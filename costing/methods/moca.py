"""Song and Kim's mixture of cumulants approximation."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from costing.capacity.steps import Stack
from costing.errors import Refusal
from costing.methods.base import Method, Supply
from costing.methods.moments.demarcation import demarcated
from costing.methods.moments.subsets import OutageSubsets
from costing.methods.moments.supply import MomentSupply


@dataclass(frozen=True, kw_only=True)
class Moca(Method):
    """A Gram-Charlier series for each load population and each number of units on outage.

    `demarcation_mw` are the loads between populations. The last of the `outage_subsets` holds
    all larger numbers. Both are chosen automatically when left out.
    """

    name: ClassVar[str] = "moca"
    order: ClassVar[int] = 4
    demarcation_mw: tuple[float, ...] | None = None
    outage_subsets: int | None = None

    def __post_init__(self) -> None:
        if self.demarcation_mw is not None:
            object.__setattr__(self, "demarcation_mw", tuple(sorted(self.demarcation_mw)))
        if self.outage_subsets is not None and self.outage_subsets < 1:
            raise Refusal("outage_subsets must be at least 1")

    def supply(self, stack: Stack) -> Supply:
        fleet = OutageSubsets(stack, self.order, self.outage_subsets)
        return MomentSupply(stack, fleet, partial(demarcated, points_mw=self.demarcation_mw))
