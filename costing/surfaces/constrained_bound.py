"""Planes under the cost of a year whose operation is constrained: the full programme's duals.

The costing adds to that programme only what outages cost, which is never below 0 (Jensen).
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from costing.arrays import Floats
from costing.operation.decomposition import Decomposition
from costing.operation.full import Bound, CostScale, FullProgramme
from costing.operation.sample import Sample
from costing.operation.solution import Bases
from costing.surfaces.relaxation import Planes
from costing.system import System

_PARTS, _MOST_SHARED = 13, 8
"""Runs of blocks whose costs have their own cuts, unless more allowances than these join them."""

_BACKSTOP, _BACKSTOP_OF_LOST_LOAD = 10.0, 0.02
"""The backstop price, as a multiple of the dearest cost and as a share of the value of lost load.
A lower one has the relaxation shed load to save starts, and a higher leaves less to cuts on EUE."""

_SURE_BACKSTOP = 0.5
"""The second where nothing can fail. The cuts on EUE then only show a sample the hardest weeks."""

_LEAST_STEP, _FIRST_STEP = 0.04, 0.16
"""By what share a price moves from one fleet to the next, where none is searched for. The step
doubles while an allowance stays over or under, and is halved when that turns."""

_TOLERANCE, _QUICK_TOLERANCE = 1e-3, 2e-2
"""The share of cost that a cut may lose by inexact prices for the allowances."""

_STEEPEST = 40.0
"""The prices of quick cuts stop at this multiple of the typical ones. A fleet that keeps a limit
only by shedding load has prices a thousand times those, and cuts that say little of any other."""


class ConstrainedBound:
    """As `CostBound`. The rows that are `held` have at most their units in the system."""

    def __init__(
        self,
        system: System,
        varied: Collection[int],
        held: Collection[int],
        sample: Sample,
        most_backstop: float = np.inf,
    ) -> None:
        self.system, self.sample, self._varied, self._held = system, sample, varied, held
        dearest, lost_load = CostScale.of(system).dearest, system.value_of_lost_load
        failing = any(row.can_fail for row in system.components)
        share = _BACKSTOP_OF_LOST_LOAD if failing else _SURE_BACKSTOP
        price = max(_BACKSTOP * dearest, share * lost_load)
        self.backstop_price = min(price, most_backstop)
        self.broken: set[tuple[str, str]] = set()
        """The kind and name of each limit that the last fleet broke, even as relaxed."""
        self.prices: Floats = np.zeros(0)
        """Of the allowances, in the last planes, whose parts each have an equal share of them."""
        self._prices: dict[tuple[object, ...], float] = {}
        self._steps: Floats = np.zeros(1)
        self._bases: list[Bases | None] = []

    @property
    def limit_prices(self) -> dict[tuple[str, str], float]:
        return {(str(kind), str(name)): x for (kind, name, *_), x in self._prices.items()}

    def planes(
        self, counts: Floats, guide: "ConstrainedBound | None" = None, *, quick: bool = False
    ) -> Planes:
        """They touch at some counts. The first search for prices starts from those of a `guide`.

        If `quick`, the blocks are solved once, a step on from the last prices. That serves a master
        which moves an allowance among the parts, and needs cuts near its own price. Steps would not
        keep several prices in proportion, so those are searched for roughly.
        """
        self._prices = self._prices or (guide._prices if guide else {})
        bound = Bound(self.backstop_price, self._held)
        programme = FullProgramme(self.system, self.sample, counts, self._varied, bound)
        keys = [
            (limit.kind, limit.name, limit.condition, limit.scope) for limit in programme.allowances
        ]
        parts = 1 if len(keys) > _MOST_SHARED else min(_PARTS, len(programme.blocks))
        last = self._last_prices(keys)
        if not quick or parts == 1:
            solved = Decomposition(programme, last, self._bases)
            solved.meet(_TOLERANCE, wholly=False)
        elif last is None or len(keys) > 1:
            solved = Decomposition(programme, last, self._bases, _STEEPEST)
            solved.meet(_QUICK_TOLERANCE if len(keys) > 1 else _TOLERANCE, wholly=False)
        else:
            solved = self._a_step_on(programme, last)
        (prices, columns), self._bases = solved.best, solved.bases
        self._prices = dict(zip(keys, prices.tolist(), strict=True))
        capped = (solved.excess > 0) & (prices >= 0.999 * solved.penalties)
        self.broken = {key[:2] for key, own in zip(keys, capped, strict=True) if own}

        self.prices = prices
        planes = np.zeros((parts, 1 + len(counts)))
        np.add.at(
            planes, np.arange(len(columns)) * parts // len(columns), [x.plane for x in columns]
        )
        for each, price in zip(programme.allowances, prices, strict=True):
            planes[:, 0 if each.row is None else 1 + each.row] -= price * each.allowed / parts
        return Planes(planes[:, 0], planes[:, 1:])

    def _last_prices(self, keys: Sequence[tuple[Any, ...]]) -> Floats | None:
        """The last prices of some allowances. A guide's are of one year, and stand for all."""
        if not (known := self._prices):
            return None
        in_guide = [(*key[:3], key[3] and (0, key[3][1])) for key in keys]
        return np.array([known.get(a, known[b]) for a, b in zip(keys, in_guide, strict=True)])

    def _a_step_on(self, programme: FullProgramme, last: Floats) -> Decomposition:
        """The blocks solved once, a step on from the last prices. Their use sets the next step."""
        typical = np.array([each.typical for each in programme.allowances])
        prices = last + self._steps * np.maximum(last, typical) / (1 - self._steps).clip(1)
        solved = Decomposition(programme, prices.clip(0), self._bases, _STEEPEST)
        over = np.sign(sum(x.use for x in solved.best[1]) - solved.allowed)
        size = np.abs(self._steps) * np.where(over * self._steps > 0, 2.0, 0.5)
        self._steps = over * np.where(self._steps, size, _FIRST_STEP).clip(_LEAST_STEP, 1.0)
        return solved


def unconstrained(system: System) -> System:
    """With no operating constraint and no market, and each fuel at its lowest price."""
    falls = {
        fuel.name: fuel.price_per_mmbtu - float(fuel.price_by_step.min())
        for fuel in system.fuels
        if fuel.price_by_step is not None
    }
    units = []
    for unit in system.units:
        fall = falls.get(unit.fuel, 0.0)
        costs = [
            x.variable_cost_per_mwh - fall * x.heat_rate_mmbtu_per_mwh for x in unit.loading_blocks
        ]
        units.append(replace(unit.costing(costs), min_stable_mw=0.0, ramp_mw_per_hour=None))
    return replace(
        system,
        units=units,
        areas=tuple(replace(area, co2_limit_t=None) for area in system.areas),
        ties=tuple(replace(tie, loss=0.0) for tie in system.ties),
        fuels=(),
        markets=(),
        reserves=(),
    )


def most_from_trade(system: System, sample: Sample, backstop_price: float) -> float:
    """What the markets could save in a year, where a MWh is worth from 0 to the backstop price."""
    gain = np.zeros(len(sample.hours))
    for market in system.markets:
        price = market.price_per_mwh
        price = price[sample.source] if isinstance(price, np.ndarray) else price
        saving = market.import_mw * np.maximum(backstop_price - price, 0.0)
        gain += saving + market.export_mw * np.maximum(price, 0.0)
    return float(sample.hours @ gain)
