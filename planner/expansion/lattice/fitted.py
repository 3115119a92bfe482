"""A model for stages that cannot be costed in batches: a sketch, corrected by exact costings."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from costing.arrays import Floats
from costing.load.year import WEEKS
from costing.surfaces.curves import AdditionCurves
from planner.expansion.lattice.box import Box
from planner.expansion.lattice.values import Model
from planner.expansion.ledger import Ledger
from planner.expansion.stages import Fleet, fleets_of, risk_excess

_LENGTH = 0.3
"""The share of the peak over which a stage's figures bend."""

_SKETCHED = 0.4
"""How much of a plant's effect is left to fit when the sketch already holds it."""

_NEAREST = 150
_SCHEDULE_NOISE, _NOISE = 1e-5, 1e-8


class Fitted(Model):
    """The sketch's errors at the fleets costed so far are interpolated by radial functions."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self._sketches: dict[int, AdditionCurves] = {}
        self._errors: dict[tuple[int, Fleet], Floats] = {}
        kinds = [candidate.kind for candidate in self.horizon.candidates]
        self.unsketched = np.array([kind != "thermal" for kind in kinds], dtype=np.bool_)
        self._in_service = [1 - c.maintenance_weeks / WEEKS for c in self.horizon.candidates]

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
        centre = fleets_of(self.horizon.standing(self.ledger.centre.builds))[stage]
        if stage not in self._sketches:
            self._sketches[stage] = self.stages.sketch(stage, centre)
        known = self.stages.known[stage]
        steps = self.horizon.size_mw / (_LENGTH * self.horizon.peak_mw[stage])
        near = sorted(known, key=lambda f: np.abs(np.subtract(f, centre)) @ steps)[:_NEAREST]
        sketched = self._sketched(stage, box.counts(stage))
        errors = np.array([self._error(stage, fleet) for fleet in near])
        if any(known[fleet].co2_excess > 0 for fleet in near):
            errors = np.column_stack([errors, [known[fleet].least_co2_excess for fleet in near]])
            sketched.append(np.zeros(()))

        steps *= np.where(self.unsketched, 1.0, _SKETCHED)
        noise = _SCHEDULE_NOISE if self.horizon.maintained else _NOISE
        fit = RBFInterpolator(
            near * steps, errors, smoothing=noise, kernel="multiquadric", epsilon=1
        )
        cells = np.stack(np.broadcast_arrays(*box.axes(stage)), axis=-1).reshape(-1, len(steps))
        fitted = fit(cells * steps).T.reshape(-1, *box.shape(stage))
        cost, *excesses = (a + b for a, b in zip(sketched, fitted, strict=True))
        if self.horizon.bent and len(planes := self._planes(stage, centre, cells)):
            cost = planes.max(axis=0).reshape(cost.shape)
        return cost, [*excesses, *self._unschedulable(box, stage)]

    def learn(self, stage: int, fleet: Fleet) -> None:
        if self.horizon.bent:
            self.stages.margins(stage, fleet)

    def _planes(self, stage: int, centre: Fleet, cells: Floats) -> Floats:
        """Tangents at the fleets proposed so far, as [plane, cell].

        Limits on CO2 and water, and surplus output, put kinks in cost that interpolation would
        miss. But cost is nearly convex, so its tangents find them.
        """
        self.learn(stage, centre)
        known, sloped = self.stages.known[stage], self.stages.sloped[stage]
        fleets = [fleet for fleet in sloped if fleet in known and known[fleet].co2_excess <= 0]
        slopes = [sloped[fleet].cost * self._in_service for fleet in fleets]
        return np.array(
            [known[f].cost + (cells - f) @ slope for f, slope in zip(fleets, slopes, strict=True)]
        )

    def _unschedulable(self, box: Box, stage: int) -> list[Floats]:
        """A fleet is taken to break the maintenance rules if only larger ones have met them."""
        size_mw, known = self.horizon.size_mw, self.stages.known[stage].items()
        met_mw = min((size_mw @ f for f, x in known if x.rules_hold), default=np.inf)
        broken = [mw for f, x in known if not x.rules_hold and (mw := size_mw @ f) < met_mw]
        return [1.0 * (box.linear(stage, size_mw) <= max(broken))] if broken else []
