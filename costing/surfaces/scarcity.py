"""Planes under the lost load of a year, which hold however the stores are run."""

from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.operation.model import Schedule
from costing.operation.sample import Sample, steady_part
from costing.operation.solution import Bases
from costing.operation.storage import Member
from costing.operation.supply import Curve, Supply
from costing.resources.storage import Store
from costing.surfaces.arbitrage import at_mean
from costing.surfaces.depletion import TRUSTED, Depletion, Tangent
from costing.surfaces.supplies import Supplies
from costing.system import System

Plane = tuple[float, Floats]
"""A constant, and a slope in the count of each row."""

_HARDEST = 4
"""Blocks that are looked at with foresight. A fleet that is short in more is far from any limit."""


class Scarcity:
    """Lost load is convex in capacity, so taking rows at their mean only lowers it (Jensen)."""

    def __init__(self, supplies: Supplies) -> None:
        self._supplies, self._system = supplies, supplies.system

    def plane(self, counts: Floats) -> Plane:
        """Under the EUE in MWh, and touching this bound at some counts of all rows."""
        supplies = self._supplies
        load_mw, stores = supplies.net_mw(counts), supplies.pooled(counts)
        lost = Tangent(*(parts := np.zeros((5, len(load_mw)))))
        for fleet, points in supplies.fleets:
            lost.per_supply[points], lost.value[points] = fleet.short(
                load_mw[points] - stores.power_mw
            )
        lost.per_power[:] = lost.per_supply
        if supplies.depletes:
            # Demand response is renewed at midnight, so its days must start then.
            daily = any(store.renewed_daily for store in supplies.stores.values())
            days = supplies.days(None if daily else load_mw)
            found = Depletion(supplies.steady, stores, load_mw - self._unsteady_mw, days)
            gains = found.tangent.value.sum(axis=1) > lost.value[found.days].sum(axis=1)
            steps = found.days[gains]
            parts[:, steps] += TRUSTED * (np.array(found.tangent)[:, gains] - parts[:, steps])
        parts *= supplies.sample.hours
        return self._plane(lost, counts)

    @cached_property
    def _fixed_mw(self) -> Floats | float:
        """The fixed rows' mean capacity."""
        supplies = self._supplies
        return sum(self._system.units[r].count * supplies.output_mw(r) for r in supplies.fixed)

    @cached_property
    def _unsteady_mw(self) -> Floats | float:
        """What that is beyond their steady part."""
        system = self._system
        steady = (steady_part(system, row, system.units[row]) for row in self._supplies.fixed)
        return self._fixed_mw - sum(unit.count * unit.mean_mw for unit in steady)

    def _plane(self, tangent: Tangent, counts: Floats) -> Plane:
        """From a tangent over all the points."""
        supplies, per_unit = self._supplies, np.zeros(len(counts))
        for row in supplies.generators:
            per_unit[row] = -np.sum(tangent.per_supply * supplies.output_mw(row))
        for row, store in supplies.stores.items():
            per_unit[row] = -store.power_mw * tangent.per_power.sum()
            per_unit[row] -= store.energy_mwh / supplies.step_hours * tangent.per_energy.sum()
            per_unit[row] -= tangent.per_inflow @ supplies.inflow_mw(row) if store.fed else 0.0
        return float(tangent.value.sum() - per_unit @ counts), per_unit


class Foresight:
    """What is lost in the hardest blocks, at mean capacity and with stores run with foresight.

    Unlike `Scarcity` it knows no outages, but it sees the ties, and shortages that last for days.
    """

    def __init__(self, system: System, sample: Sample) -> None:
        self._system, self._sample = system, sample
        self._stores = {row: _free(at_mean(system.units[row])) for row in system.stores}
        self._generators = [row for row in range(len(system.units)) if row not in system.stores]
        self._bases: Bases | None = None

    def plane(self, counts: Floats) -> Plane:
        """Under the EUE in MWh, and touching this bound at some counts of all components."""
        system, steps = self._system, self._sample.steps
        assert steps is not None
        deficit_mw = self._deficit_mw(self._sample, counts)
        beyond_mw = (deficit_mw - self._import_mw(counts)).clip(0).sum(axis=0)
        need_mw = np.maximum(deficit_mw.sum(axis=0), beyond_mw)
        need_mwh = np.add.reduceat(need_mw * self._sample.hours, steps.edges[:-1])
        hardest = np.argsort(-need_mwh, kind="stable")[: min(_HARDEST, np.count_nonzero(need_mwh))]
        if not len(hardest):
            return 0.0, 0 * counts
        sample = self._sample.in_blocks(np.sort(hardest))
        assert sample.steps is not None
        lost_load = [[Curve(np.zeros(1), np.array([0.0, 1.0]))]] * len(deficit_mw)
        supply = Supply(self._deficit_mw(sample, counts), lost_load, 0 * sample.season)
        members = [Member(row, sample.fed(x)) for row, x in self._stores.items() if x.power_mw]
        # A store ends a year as it began it, but it may bring a full charge into any shorter block.
        full = len(steps.blocks) > len(self._sample.cycles)
        given = system, sample.steps, supply, members, counts
        schedule = Schedule(*given, relaxed=True, full=full, like=self._bases)
        self._bases = schedule.solution.bases
        short = schedule.solution.prices.clip(0.0, 1.0)
        per_unit, hours = -schedule.solution.earnings(short) @ sample.hours, short * sample.hours
        for row in self._generators:
            output_mw = system.units[row].mean_mw * sample.shape.get(row, 1.0)
            per_unit[row] = -np.sum(hours[system.area_of_row[row]] * output_mw)
        return TRUSTED * float(np.sum(hours * sample.area_mw)), TRUSTED * per_unit

    def _deficit_mw(self, sample: Sample, counts: Floats) -> Floats:
        """Each area's load less its generators, as [area, point]."""
        system, mw = self._system, sample.area_mw.copy()
        steady_mw = np.zeros(len(mw))
        for row in self._generators:
            total = mw if row in sample.shape else steady_mw
            own_mw = counts[row] * system.units[row].mean_mw * sample.shape.get(row, 1.0)
            total[system.area_of_row[row]] -= own_mw
        return mw + steady_mw[:, None]

    def _import_mw(self, counts: Floats) -> Floats:
        """The most that each area's ties can bring, as [area, 1]."""
        system, mw = self._system, np.zeros((len(self._sample.area_mw), 1))
        lines = counts[len(system.units) :, None] * system.line_mw[:, ::-1]
        np.add.at(mw[:, 0], system.tie_ends, lines)
        return mw


def _free(store: Store) -> Store:
    """At no cost and with no payback."""
    return replace(store, cost_per_mwh=0.0, payback=store.payback and 0.0)
