"""A model for stages that cannot be costed in batches: a sketch, corrected by exact costings."""

from itertools import combinations_with_replacement

import numpy as np

from costing.additions.curves import AdditionCurves
from costing.arrays import Floats
from planner.expansion.lattice.box import Box
from planner.expansion.lattice.values import Model
from planner.expansion.ledger import Ledger
from planner.expansion.stages import Fleet, fleets_of, risk_excess

_LENGTH = 0.1
"""The share of the peak over which a stage's figures bend."""

_UNSKETCHED = 10.0
"""How much more a sketch is off for a plant that it leaves out."""

_NEAREST = 60
_SCHEDULE_NOISE, _NOISE = 5e-3, 1e-4


class Fitted(Model):
    """A quadratic about the best plan is fitted to the sketch's errors, near ones above all."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self._sketches: dict[int, AdditionCurves] = {}
        self._errors: dict[tuple[int, Fleet], Floats] = {}
        self._estimates: dict[int, tuple[object, tuple[Floats, list[Floats]]]] = {}
        kinds = [candidate.kind for candidate in self.horizon.candidates]
        self.unsketched = np.array([kind != "thermal" for kind in kinds], dtype=np.bool_)

    def _sketched(self, stage: int, counts: list[range]) -> list[Floats]:
        curves = self._sketches[stage]
        risks = (risk_excess(curves.index(x.index, counts), x) for x in self.stages.limits[stage])
        return [curves.cost(counts), *risks]

    def _error(self, stage: int, fleet: Fleet) -> Floats:
        if (stage, fleet) not in self._errors:
            figures = self.stages.known[stage][fleet]
            risks = map(risk_excess, figures.risks, figures.limits)
            sketched = self._sketched(stage, [range(count, count + 1) for count in fleet])
            self._errors[stage, fleet] = np.array([figures.cost, *risks]) - sketched
        return self._errors[stage, fleet]

    def estimate(self, box: Box, stage: int) -> tuple[Floats, list[Floats]]:
        centre = fleets_of(self.horizon.standing(self.ledger.best.builds))[stage]
        state = centre, box.counts(stage), len(self.stages.known[stage])
        if stage not in self._estimates or self._estimates[stage][0] != state:
            if stage not in self._sketches:
                self._sketches[stage] = self.stages.sketch(stage, centre)
            self._estimates[stage] = state, self._estimate(box, stage, centre)
        return self._estimates[stage][1]

    def _estimate(self, box: Box, stage: int, centre: Fleet) -> tuple[Floats, list[Floats]]:
        known = self.stages.known[stage]
        steps = self.horizon.size_mw / (_LENGTH * self.horizon.peak_mw[stage])
        near = sorted(known, key=lambda f: np.abs(np.subtract(f, centre)) @ steps)[:_NEAREST]
        sketched = self._sketched(stage, box.counts(stage))
        errors = np.array([self._error(stage, fleet) for fleet in near])
        if any(known[fleet].co2_excess > 0 for fleet in near):
            errors = np.column_stack([errors, [known[fleet].least_co2_excess for fleet in near]])
            sketched.append(np.zeros(()))
        offsets = np.subtract(near, centre)
        fitted = self._quadratic(offsets, errors, steps, box.axes(stage, centre))
        cost, *excesses = (a + b for a, b in zip(sketched, fitted, strict=True))
        return cost, [*excesses, *self._unschedulable(box, stage)]

    def _quadratic(
        self, offsets: Floats, errors: Floats, steps: Floats, axes: list[Floats]
    ) -> list[Floats]:
        """Ridge regression through the first point, with the cubic terms treated as noise."""
        doubt = np.where(self.unsketched, _UNSKETCHED, 1.0)
        pairs = list(combinations_with_replacement(range(len(steps)), 2))
        scales = np.array(
            [*(doubt * steps), *(max(doubt[i], doubt[j]) * steps[i] * steps[j] for i, j in pairs)]
        )
        terms = np.column_stack([offsets, *(offsets[:, i] * offsets[:, j] for i, j in pairs)])
        cubic = 0.3 * (np.abs(offsets) @ (doubt * steps)) * (np.abs(offsets) @ steps) ** 2
        noise = cubic**2 + (_SCHEDULE_NOISE if self.horizon.maintained else _NOISE) ** 2
        covariance = (terms * scales**2) @ terms.T + np.diag(noise) + 1.0
        weights = np.linalg.solve(covariance, errors - errors[0])
        coefficients = (terms * scales**2).T @ weights
        fitted = []
        for level, figure in zip(errors[0] + weights.sum(axis=0), coefficients.T, strict=True):
            slopes = [np.array(slope) for slope in figure[: len(axes)]]
            for (i, j), bend in zip(pairs, figure[len(axes) :], strict=True):
                slopes[j] = slopes[j] + bend * axes[i]
            total = np.array(level)
            for slope, axis in zip(slopes, axes, strict=True):
                total = total + slope * axis
            fitted.append(total)
        return fitted

    def _unschedulable(self, box: Box, stage: int) -> list[Floats]:
        """A fleet is taken to break the maintenance rules if only larger ones have met them."""
        size_mw, known = self.horizon.size_mw, self.stages.known[stage].items()
        met_mw = min((size_mw @ f for f, x in known if x.rules_hold), default=np.inf)
        broken = [mw for f, x in known if not x.rules_hold and (mw := size_mw @ f) < met_mw]
        return [1.0 * (box.linear(stage, size_mw) <= max(broken))] if broken else []
