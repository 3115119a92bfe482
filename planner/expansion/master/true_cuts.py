"""Cuts that no feasible plan violates. A master that has only these gives a true lower bound."""

from collections.abc import Iterator, Sequence
from math import e

import numpy as np

from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats, Ints
from costing.surfaces import need
from costing.surfaces.relaxation import Relaxation
from costing.surfaces.sample import Sample, sample_of
from planner.expansion.master.model import Cut, Master, Requirement
from planner.expansion.sketch import optimistic_sketch
from planner.expansion.stages import Fleet, Stages, fleets_of

YEAR, PERIODS = "year", "periods"
"""The two families: by cost level with no maintenance, and by period with it."""

_VIOLATION = 2e-6
_PRICE_STEP, _PRICE_STEPS = 1 / 3, 8


class TrueCuts:
    """Tangents to each stage's relaxed cost, and inequalities that its risk limits imply."""

    def __init__(self, stages: Stages, maintained_rows: Sequence[int], periods: Ints) -> None:
        self._stages, self._horizon = stages, stages.horizon
        self._maintained_rows, self._periods = maintained_rows, periods
        self._families = (YEAR, PERIODS) if maintained_rows else (YEAR,)
        self._samples: dict[tuple[int, str], Sample] = {}
        self._relaxations: dict[tuple[int, str], tuple[Prices, Relaxation]] = {}

    def _relaxation(self, stage: int, family: str, prices: Prices) -> Relaxation:
        system, key = self._horizon.systems[stage], (stage, family)
        if key not in self._relaxations or self._relaxations[key][0] != prices:
            if key not in self._samples:
                self._samples[key] = sample_of(system, self._periods if family == PERIODS else None)
            varied = set(range(self._horizon.first_row, len(system.units)))
            varied.update(self._maintained_rows if family == PERIODS else ())
            self._relaxations[key] = prices, Relaxation(system, varied, self._samples[key], prices)
        return self._relaxations[key][1]

    def _tightest_prices(self, stage: int, standing: Floats) -> Prices:
        """The nearest fleet's shadow prices, lowered for as long as that raises the cut.

        A fleet can break a CO2 limit that its relaxation meets. Its price is then the highest
        there is, and a cut at that price is far too slack.
        """
        prices = self._stages.prices(stage, fleets_of(standing[None])[0])
        if not prices.co2_per_t:
            return prices

        def height(tried: Prices) -> float:
            return sum(cut.at(standing, None) for cut in self.at(stage, YEAR, standing, tried))

        best = height(prices)
        for _ in range(_PRICE_STEPS):
            if (found := height(lower := prices.times(_PRICE_STEP))) <= best:
                break
            prices, best = lower, found
        return prices

    def at(
        self,
        stage: int,
        family: str,
        standing: Floats,
        prices: Prices,
        weeks_out: Floats | None = None,
        shift_mw: float = 0.0,
    ) -> list[Cut]:
        """A cut for each part of a family."""
        system, first = self._horizon.systems[stage], self._horizon.first_row
        counts = np.append(system.counts[:first], standing).astype(np.float64)
        if family == YEAR:
            weeks_out = None
        elif weeks_out is None:
            weeks_out = np.zeros((self._periods.max() + 1, len(counts)))
        planes = self._relaxation(stage, family, prices).planes(counts, weeks_out, shift_mw)
        constants = planes.constant + planes.per_unit[:, :first] @ counts[:first]
        return [
            Cut(stage, family, part, constant, per_unit[first:], None if family == YEAR else out)
            for part, (constant, per_unit, out) in enumerate(
                zip(constants.tolist(), planes.per_unit, planes.per_week_out, strict=True)
            )
        ]

    def add(
        self,
        master: Master,
        stage: int,
        standing: Floats,
        weeks_out: Floats | None = None,
        shifts_mw: Sequence[float] = (),
    ) -> int:
        """Add the cuts that the master's last solution violates, and all those at the shifts."""
        added, prices = 0, self._tightest_prices(stage, standing)
        for family in self._families:
            cuts = self.at(stage, family, standing, prices, weeks_out)
            parts, believed = len(cuts), master.part_values(stage, family)
            if believed is not None:
                values = np.array([cut.at(standing, weeks_out) for cut in cuts])
                noise = _VIOLATION * (np.abs(values).sum() + master.scale)
                cuts = [cut for cut in cuts if values[cut.part] > believed[cut.part] + noise]
            for shift_mw in shifts_mw if parts > 1 or self._stages.thermal else ():
                cuts += self.at(stage, family, standing, prices, weeks_out, shift_mw)
            distinct = {(cut.part, cut.constant): cut for cut in cuts}
            master.add_cuts(list(distinct.values()), parts)
            added += len(distinct)
        return added

    def risk_requirements(
        self, stage: int, fleet: Fleet, spreads: Sequence[float]
    ) -> Iterator[Requirement]:
        """Weighted counts that every fleet within a limit must reach.

        The weights are the units' worth near `fleet`, for each multiple of its spread of risk.
        """
        stages = self._stages
        if not (stages.limits[stage] and fleet):
            return
        if not (stages.thermal and (curves := stages.sketch(stage, fleet)).exact):
            curves = optimistic_sketch(self._horizon, stage, fleet)
        for limit in stages.limits[stage]:
            if not curves.exact:
                continue
            curve = need.risk_curve(curves, limit.index, fleet)
            lack_mw = need.firm_mw_for(curves, curve, limit.ceiling)
            spread_mw = lack_mw - need.firm_mw_for(curves, curve, e * limit.ceiling)
            for factor in spreads:
                weights = need.garver_weights_mw(
                    curves, factor * max(spread_mw, curves.step_mw / 20)
                )
                about_mw = max(float(weights @ fleet) + lack_mw, 0.0)
                weights, least = need.least_weight(
                    curves, limit.index, limit.ceiling, weights, about_mw
                )
                if least:
                    yield Requirement(stage, limit.name, weights, least * (1 - 1e-9))
