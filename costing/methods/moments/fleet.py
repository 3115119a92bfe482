"""A stack known by the cumulants of its available capacity."""

from abc import ABC, abstractmethod

import numpy as np

from costing.arrays import Floats, sum_from_here
from costing.capacity.steps import Stack
from costing.methods.moments.cumulants import cumulants_of, slopes_in_moments, without_noise


class FleetCumulants(ABC):
    """Each level as a mixture of parts.

    `chance[level, part]` is the weight of a part. `cumulants[order − 1, level, part]` are those
    of *minus* its available capacity, so that they add to a load's.
    """

    chance: Floats
    cumulants: Floats

    @abstractmethod
    def slopes(self, in_cumulants: Floats, weights: Floats) -> Floats:
        """`Supply.capacity_slopes`, from each part's ∂U/∂κ shaped like `cumulants`."""

    @abstractmethod
    def entry_slopes(self, in_cumulants: Floats) -> Floats:
        """`Supply.entry_slopes`, likewise."""


def outage_states(stack: Stack) -> tuple[Floats, Floats, Floats]:
    """One unit of each step: MW when up, and as [step, state] the MW out and its chance."""
    states = np.zeros((len(stack), max(len(step.states) for step in stack), 2))
    for padded, step in zip(states, stack, strict=True):
        padded[: len(step.states)] = step.states
    up_mw = states[:, 0, 0]
    return up_mw, up_mw[:, None] - states[:, :, 0], states[:, :, 1]


def totals_by_level(stack: Stack, of_one_unit: Floats) -> Floats:
    """Sums over the units at each level, along the last axis; a step replaces its row's last."""
    added = np.zeros((*of_one_unit.shape[:-1], len(stack) + 1))
    added[..., 1:] = whole = of_one_unit * [step.units for step in stack]
    latest: dict[int, int] = {}
    for index, step in enumerate(stack):
        if step.row in latest:
            added[..., index + 1] -= whole[..., latest[step.row]]
        latest[step.row] = index
    return np.cumsum(added, axis=-1)


class WholeFleet(FleetCumulants):
    """One part a level. The cumulants of independent units add: Park and Seo's (5) and (6)."""

    def __init__(self, stack: Stack, order: int) -> None:
        up_mw, out_mw, chance = outage_states(stack)
        r = np.arange(1, order + 1)[:, None, None]
        self._moments = (chance * out_mw**r).sum(axis=-1)
        self._top = np.array([step.top for step in stack])
        # One more MW on a unit is one more MW out in every state but the first.
        self._growth = (r * chance * out_mw ** (r - 1))[:, :, 1:].sum(axis=-1)
        of_unit = without_noise(cumulants_of(self._moments), self._moments[0])
        of_unit[0] -= up_mw
        self.cumulants = totals_by_level(stack, of_unit)[:, :, None]
        self.chance = np.ones((len(stack) + 1, 1))

    def _for_steps(self, from_entry: Floats) -> Floats:
        """The chain rule through one unit's moments, from ∂U/∂κ as [order, i, step]."""
        in_moments = slopes_in_moments(from_entry, self._moments[:, None])
        slopes = (in_moments * self._growth[:, None]).sum(axis=0) - from_entry[0]
        return np.where(self._top, slopes, 0.0)

    def slopes(self, in_cumulants: Floats, weights: Floats) -> Floats:
        return self._for_steps(sum_from_here(in_cumulants[:, None, 1:, 0] * weights[:, 1:]))

    def entry_slopes(self, in_cumulants: Floats) -> Floats:
        return np.asarray(self._for_steps(in_cumulants[:, None, 1:, 0])[0])
