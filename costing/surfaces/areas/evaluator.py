"""The Evaluator of a system with areas. Each region lends the Evaluator of a one-node system."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import log
from typing import NamedTuple, TypeVar

import numpy as np

from costing.arrays import Floats, Ints
from costing.methods.base import Method
from costing.network.marginals import NetworkDerivatives
from costing.network.regions import weakly_tied
from costing.results import Adequacy
from costing.surfaces.areas.cost_bound import NetworkBound, Regions
from costing.surfaces.cuts import ConvexCut, Cut, HeuristicCut, ValidCut
from costing.surfaces.evaluator import Evaluator, Fleet
from costing.surfaces.limits import NO_RISK, Limit, RiskLimit
from costing.surfaces.shortfall import RiskCurve
from costing.system import System
from costing.verbs import adequacy

_AnyCut = TypeVar("_AnyCut", bound=Cut)

_MOST_REGIONS, _RISKIEST = 24, 6
"""Beside single areas and the whole: the regions that bound cost, and those that steer risk."""

_NEAR = 0.1
"""Marginals serve for fleets within this share of the peak."""

_STEERING_EFFORT = 0.25
"""The share of the draws that marginals get, since they only steer."""


class _Part(NamedTuple):
    """A region, and which of a fleet's choices are its own."""

    areas: frozenset[int]
    evaluator: Evaluator
    choices: Ints
    width: int

    def own(self, fleet: Fleet) -> Fleet:
        return [fleet[choice] for choice in self.choices]

    def lifted(self, cut: _AnyCut) -> _AnyCut:
        """Its cut in terms of the whole fleet."""
        per_unit = np.zeros(self.width)
        per_unit[self.choices] = cut.per_unit
        return replace(cut, per_unit=per_unit)


class NetworkEvaluator(Evaluator):
    """`rows` are places in `System.components`, so ties may vary as units do.

    Every region is a relaxation of the system, so its valid cuts hold; a single area is one of that
    area too. No batch is exact.
    """

    def __init__(
        self,
        system: System,
        rows: Sequence[int],
        signs: Sequence[int],
        limits: Sequence[Limit],
        *,
        grid_mw: float | None = None,
        steering: Method | None = None,
    ) -> None:
        super().__init__(system, rows, signs, limits, grid_mw=grid_mw, steering=steering)
        regions, self._parts = Regions(system, weakly_tied(system, _MOST_REGIONS)), []
        for region, inside in zip(regions.each, regions.inside, strict=True):
            areas = frozenset(np.flatnonzero(inside).tolist())
            choices = np.flatnonzero(np.isin(rows, region.components))
            whole = len(areas) == len(system.areas)
            own = [
                replace(limit, area=None)
                for limit in limits
                if (whole or isinstance(limit, RiskLimit))
                and (limit.area is None or areas == {limit.area})
            ]
            evaluator = Evaluator(
                region.system,
                [region.components.index(rows[choice]) for choice in choices.tolist()],
                [signs[choice] for choice in choices.tolist()],
                own,
                grid_mw=grid_mw,
                steering=steering,
            )
            self._parts.append(_Part(areas, evaluator, choices, len(rows)))
        self._whole = self._parts[-1]
        self._bound = NetworkBound(regions, self._rows, self._risk_limits)
        self._slopes: list[tuple[Floats, Floats]] = []
        self._indices: dict[tuple[tuple[int, ...], frozenset[int]], Adequacy] = {}
        self._spreads_mw: dict[Limit, float] = {}

    def checked(self, system: System, years: int, seed: Sequence[int]) -> Adequacy:
        """Where only congestion was sampled, sampling it again is far sharper than simulating."""
        if system.has_reacting_stores:
            return super().checked(system, years, seed)
        fresh = system.sampling.seed + 1 + int(np.random.default_rng(seed).integers(2**30))
        return adequacy(replace(system, sampling=replace(system.sampling, seed=fresh)), self.exact)

    # Valid cuts

    def valid_cuts(self, fleet: Floats, shifts_mw: Sequence[float] = ()) -> list[ValidCut]:
        """On cost from all the regions together, and on the other limits from one node."""
        bound, counts, whole = self._bound, self.counts(fleet), self._whole
        bound.reprice(counts)
        cuts = self._cuts_of(bound.planes(counts))
        if not all(isinstance(limit, RiskLimit) for limit in self.limits):
            pooled = whole.evaluator.valid_cuts(fleet[whole.choices])
            cuts += [whole.lifted(cut) for cut in pooled if cut.limit is not None]
        for limit in self._risk_limits:
            if limit.index == "eue_mwh":
                unserved = bound.scarcity.plane(counts, area=limit.area)
                cuts += self._unserved_cuts(unserved, limit.ceiling, fleet, limit.name)
        return [*cuts, *self.chance_cuts(fleet)]

    def chance_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        for part in self._parts:
            yield from map(part.lifted, part.evaluator.chance_cuts(fleet[part.choices]))

    def share_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        whole = self._whole
        return map(whole.lifted, whole.evaluator.share_cuts(fleet[whole.choices]))

    def maintenance_cuts(self, fleet: Floats, periods: Ints, weeks_out: Floats) -> list[ValidCut]:
        """Those of one node."""
        whole = self._whole
        cuts = whole.evaluator.maintenance_cuts(fleet[whole.choices], periods, weeks_out)
        return list(map(whole.lifted, cuts))

    def risk_cuts(self, fleet: Fleet, spreads: Sequence[float]) -> Iterator[ValidCut]:
        for part in self._riskiest(fleet, self._parts, "lole_hours") if spreads else ():
            yield from map(part.lifted, part.evaluator.risk_cuts(part.own(fleet), spreads))

    # Heuristic cuts

    def optimality_cut(self, fleet: Fleet, excess_cost: float) -> HeuristicCut:
        near_mw = _NEAR * self.base.load.peak_mw
        known = (x for at, x in self._slopes if np.abs(at - fleet) @ self._sizes_mw <= near_mw)
        if (per_unit := next(known, None)) is None:
            assert isinstance(self.coarse, NetworkEvaluator)
            per_unit = self.coarse._excess_slopes(fleet)
            self._slopes.insert(0, (np.array(fleet, dtype=np.float64), per_unit))
        return HeuristicCut(excess_cost - float(per_unit @ fleet), per_unit)

    def _excess_slopes(self, fleet: Fleet) -> Floats:
        """What a unit or a line does to the cost by dE/dC, beyond what it does to the relaxation.

        A unit that fails has the mean of the slopes on its first MW and on its last.
        """
        system, units = self.system(fleet), len(self.base.units)
        lumpy = [row for row in self._rows if row < units and system.units[row].count]
        lumpy = [r for r in lumpy if len(system.units[r].resource.blocks) == 1]
        lumpy = [row for row in lumpy if row not in system.waters]
        sampling = replace(system.sampling, effort=_STEERING_EFFORT * system.sampling.effort)
        with_twins = system.with_rows(*(system.units[row].times(0) for row in lumpy))
        derivatives = NetworkDerivatives(replace(with_twins, sampling=sampling), self.exact)
        per_mw = derivatives.cost_and_eue().per_mw[0].copy()
        per_mw[lumpy] = (per_mw[lumpy] + per_mw[units:]) / 2
        per_mw = np.append(per_mw[:units], derivatives.of_ties()[0])
        relaxed = self._bound.planes(self.counts(fleet)).per_unit.sum(axis=0)
        return np.asarray(self._signs * (self._sizes_mw * per_mw[self._rows] - relaxed[self._rows]))

    def feasibility_cut(
        self, limit: Limit, fleet: Fleet, value: float, *, blocks_only: bool = False
    ) -> HeuristicCut:
        """Risk as a sum over regions, each falling exponentially with the credits of its own rows.

        The sum is scaled to the fleet's true index.
        """
        whole = self._whole
        if not isinstance(limit, RiskLimit):
            own = whole.evaluator.feasibility_cut(limit, whole.own(fleet), value)
            return whole.lifted(own)
        parts = [part for part in self._parts if limit.area is None or limit.area in part.areas]
        riskiest = self._riskiest(fleet, parts, limit.index)
        terms = np.array([self._log_risk(x, limit, fleet, blocks_only) for x in riskiest])
        at_fleet = np.logaddexp.reduce(terms @ np.append(1.0, fleet))
        spread_mw = self._spread_mw(limit, fleet)
        terms[:, 0] += self.lack_mw(limit, fleet, value) / spread_mw - at_fleet
        return ConvexCut.touching(np.array(fleet), terms, spread_mw, limit.name)

    def _index(self, part: _Part, fleet: Fleet, index: str) -> float:
        """A region's own, as one node. `lole_days` stands in for `loss_days`, which is slow."""
        own = tuple(part.own(fleet))
        if (own, part.areas) not in self._indices:
            self._indices[own, part.areas] = adequacy(part.evaluator.system(own), self.exact)
        value = getattr(self._indices[own, part.areas], index.replace("loss_days", "lole_days"))
        return max(float(value), NO_RISK)

    def _riskiest(self, fleet: Fleet, parts: Iterable[_Part], index: str) -> list[_Part]:
        ranked = sorted(parts, key=lambda part: -self._index(part, fleet, index))
        larger = [part for part in ranked if len(part.areas) > 1]
        return [part for part in ranked if len(part.areas) == 1] + larger[:_RISKIEST]

    def _log_risk(self, part: _Part, limit: RiskLimit, fleet: Fleet, blocks_only: bool) -> Floats:
        """The logarithm of a region's index as a row that multiplies (1, fleet).

        Its slope is that of the chord from the fleet's index to half the limit.
        """
        own, value = part.own(fleet), self._index(part, fleet, limit.index)
        half = replace(limit, allowed=limit.allowed / 2, area=None)
        cut = part.evaluator.feasibility_cut(half, own, value, blocks_only=blocks_only)
        folds = log(value / half.ceiling)
        spread_mw = _e_fold_mw(part.evaluator.risk_curve(half, own))
        if abs(folds) > 0.5:
            spread_mw = max(float(cut.at(np.array(own))) / folds, spread_mw / 10)
        per_unit = part.lifted(cut).per_unit / spread_mw
        return np.append(log(value) - per_unit @ fleet, per_unit)

    def _spread_mw(self, limit: RiskLimit, fleet: Fleet) -> float:
        """The MW that stand for a fall of an index by a factor e: one figure for all fleets."""
        if limit not in self._spreads_mw:
            part = self._whole if limit.area is None else self._parts[limit.area]
            curve = part.evaluator.risk_curve(replace(limit, area=None), part.own(fleet))
            self._spreads_mw[limit] = _e_fold_mw(curve)
        return self._spreads_mw[limit]

    def lack_mw(self, limit: Limit, fleet: Fleet, value: float) -> float:
        if not isinstance(limit, RiskLimit):
            return self._whole.evaluator.lack_mw(limit, self._whole.own(fleet), value)
        return self._spread_mw(limit, fleet) * float(limit.excess(value))

    def mw_per_unit(self, limit: Limit, fleet: Fleet) -> float:
        assert isinstance(limit, RiskLimit)
        return self._spread_mw(limit, fleet) * limit.per / limit.ceiling


def _e_fold_mw(curve: RiskCurve) -> float:
    """The firm MW in which an index falls by a factor e, at its limit."""
    mw = curve.mw_per_unit * curve.limit.ceiling / curve.limit.per
    return max(mw, curve.curves.step_mw)
