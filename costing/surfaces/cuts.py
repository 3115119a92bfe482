"""Cuts: what the costing tells a planner about fleets that it has not costed."""

from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cut:
    """The plane `constant` + `per_unit` · fleet.

    With no `limit` it is an optimality cut: a year's running cost is at least the plane. With one
    it is a feasibility cut: the plane is a shortfall in MW, at most 0 where that limit is met.
    """

    constant: float
    per_unit: Floats
    limit: str | None = None

    def at(self, fleets: Floats) -> Floats:
        """The plane at a fleet, or at each row of several."""
        return np.asarray(self.constant + fleets @ self.per_unit)


@dataclass(frozen=True, eq=False)
class ValidCut(Cut):
    """A cut that no feasible fleet violates, so that a master with only these gives a bound."""

    part: int = 0
    """Cost is a sum of parts, and an optimality cut bounds one of them."""
    per_week_out: Floats | None = None
    """In a cut on cost under maintenance, its slope in the unit-weeks out, as [period, row]."""


class HeuristicCut(Cut):
    """A linearisation at one fleet. It steers a search, but it may cut off the optimum.

    LOLP is not convex, and neither is cost in the number of units.
    """
