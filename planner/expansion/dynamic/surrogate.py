"""Estimates for fleets that cannot be costed in batches: the cuts, corrected by exact costings."""

from collections.abc import Callable

import numpy as np

from costing.interface import Floats
from planner.expansion.decisions import Fleet
from planner.expansion.subproblem import Subproblem

_LENGTH = 0.1
"""The share of an area's peak over which the error of a cut is about as likely to bend as not."""

_NEAREST, _REACH = 40, 3.0
"""The most fleets that are fitted, and the most lengths that they may be away."""

_BEND, _NOISE = 0.3, 1e-4
"""Variances of the error's bend and of its noise, as shares of that of its slope."""

_DOUBT = 0.06
"""The error of a credit that no costing has tested, as a share of the MW that are changed."""


class _Errors:
    """A Gaussian process through the errors of a cut at some fleets: a plane, and a smooth bend."""

    def __init__(self, points: Floats, errors: Floats) -> None:
        self._points = points
        self._inverse = np.linalg.inv(self._covariance(points) + _NOISE * np.eye(len(points)))
        self._weights = self._inverse @ errors

    def _covariance(self, points: Floats) -> Floats:
        products = points @ self._points.T
        apart = (points**2).sum(axis=1)[:, None] + (self._points**2).sum(axis=1) - 2 * products
        return np.asarray(1 + products + _BEND * np.exp(-np.sqrt(np.maximum(apart, 0))))

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The expected error, and its standard deviation in lengths of untested change."""
        covariance = self._covariance(points)
        explained = ((covariance @ self._inverse) * covariance).sum(axis=1)
        variance = 1 + _BEND + (points**2).sum(axis=1) - explained
        return covariance @ self._weights, np.sqrt(np.maximum(variance, 0))


class Surrogate:
    """A node near a fleet that has been costed."""

    def __init__(self, subproblem: Subproblem, centre: Fleet, size_mw: Floats) -> None:
        self._subproblem, self._centre = subproblem, np.array(centre)
        self._length_mw = _LENGTH * subproblem.node.area_peak_mw
        self._steps = size_mw / self._length_mw
        known = subproblem.known
        near = sorted(known, key=lambda fleet: np.abs(fleet - self._centre) @ size_mw)[:_NEAREST]
        near = [f for f in near if np.abs(f - self._centre) @ self._steps <= _REACH]
        self._cost_cut = subproblem.optimality_cut(centre)
        costs = {f: known[f].cost for f in near if known[f].within_co2_limit}
        self._cost_errors = self._fit(costs, self._cost)
        self._risks = [
            (cut, self._fit({fleet: subproblem.lack_mw(fleet, limit) for fleet in near}, cut.at))
            for limit, cut, _ in subproblem.feasibility_cuts(centre)
        ]
        self._exclusions = subproblem.exclusions()

    def _cost(self, fleets: Floats) -> Floats:
        return self._subproblem.relaxed_cost(fleets) + self._cost_cut.at(fleets)

    def _fit(self, exact: dict[Fleet, float], estimate: Callable[[Floats], Floats]) -> _Errors:
        fleets = np.array(list(exact), dtype=np.float64).reshape(len(exact), len(self._centre))
        errors = np.array(list(exact.values())) - estimate(fleets)
        return _Errors((fleets - self._centre) * self._steps, errors)

    def at(self, fleets: Floats, caution: float) -> tuple[Floats, list[Floats]]:
        """Each fleet's cost, and its shortfalls in MW with `caution` standard deviations added."""
        points = (fleets - self._centre) * self._steps
        lacks_mw = [
            cut.at(fleets) + max(caution, 0) * 0.002 * self._length_mw for cut in self._exclusions
        ]
        lacks_mw += self._subproblem.least_lacks_mw(fleets)
        for cut, errors in self._risks:
            error_mw, doubt = errors.at(points)
            lacks_mw.append(cut.at(fleets) + error_mw + caution * _DOUBT * self._length_mw * doubt)
        least = self._subproblem.relaxed_cost(fleets)
        excess = self._cost_cut.at(fleets) + self._cost_errors.at(points)[0]
        return least + np.maximum(excess, 0.0), lacks_mw
