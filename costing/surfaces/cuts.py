"""Cuts: what the costing tells a planner about fleets that it has not costed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from costing.arrays import Floats


class Part(NamedTuple):
    """Cost is bounded as a sum of parts. There are several ways to split it, each a `whole`."""

    whole: str
    number: int


LOST_LOAD = Part("", 0)
"""The part that every whole has beside its own."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The plane `constant` + `per_unit` · fleet.

    With no `limit` it is an optimality cut: a `part` of a year's cost is at least the plane.
    With one it is a feasibility cut: the plane is a shortfall in MW, at most 0 where that is met.
    """

    valid: ClassVar[bool] = False

    constant: float
    per_unit: Floats
    limit: str | None = None
    part: Part | None = None
    per_week_out: Floats | None = None
    """In a cut on cost under maintenance, its slope in the unit-weeks out, as [period, row]."""
    prices: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """In a cut on cost, its fall for 1 more of each limit that the dispatch keeps, by its `on`."""
    per_transfer: Floats | None = None
    """Where the parts share allowances, its slope in what this part takes of each from the rest."""

    def at(self, fleets: Floats) -> Floats:
        """The plane at a fleet, or at each row of several."""
        return np.asarray(self.constant + fleets @ self.per_unit)


class ValidCut(Cut):
    """A cut that no feasible fleet violates, so that a master with only these gives a bound."""

    valid = True


class HeuristicCut(Cut):
    """A linearisation at one fleet. It steers a search, but it may cut off the optimum.

    LOLP is not convex, and neither is cost in the number of units.
    """

    def planes(self) -> list["HeuristicCut"]:
        """What stands for it in a linear programme."""
        return [self]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConvexCut(HeuristicCut):
    """`scale` × ln Σ exp(`terms` · (1, fleet)), of which `constant` and `per_unit` are a tangent.

    A plane alone would promise that one region's new plant can take away all the others' risk.
    """

    terms: Floats
    scale: float
    shares: Floats
    """Of each term in the sum, where the tangent touches."""

    @classmethod
    def touching(cls, fleet: Floats, terms: Floats, scale: float, limit: str) -> "ConvexCut":
        logs = terms @ np.append(1.0, fleet)
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        return cls(*_tangent(terms, scale, shares), limit, terms=terms, scale=scale, shares=shares)

    def at(self, fleets: Floats) -> Floats:
        logs = self.terms[:, 0] + fleets @ self.terms[:, 1:].T
        return np.asarray(self.scale * np.logaddexp.reduce(logs, axis=-1))

    def planes(self) -> list[HeuristicCut]:
        """Its tangent, and those where each term, or all alike, have taken over a part."""
        towards = np.vstack(
            [np.eye(len(self.shares)), np.full_like(self.shares, 1 / len(self.shares))]
        )
        mixes = [self.shares, *(0.7 * self.shares + 0.3 * towards), *towards]
        return [HeuristicCut(*_tangent(self.terms, self.scale, x), self.limit) for x in mixes]


def _tangent(terms: Floats, scale: float, shares: Floats) -> tuple[float, Floats]:
    """ln Σ exp(z) ≥ Σ share × (z − ln share), for any shares that add up to 1."""
    plane = scale * shares @ terms
    return float(plane[0] - scale * shares @ np.log(np.maximum(shares, 1e-300))), plane[1:]
