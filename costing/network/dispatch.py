"""The analytic dispatch with congestion in U(k), so that water and CO2 are rationed under it.

What plants can serve across a network is still submodular, so the rule for limited energy holds.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from costing.analytic.dispatch import Dispatch, Part
from costing.analytic.must_run import Areas
from costing.analytic.run import Demand, Rates, Run
from costing.arrays import Floats
from costing.caching import cached_property
from costing.methods.base import Method
from costing.network.congestion import Congestion, Loaded
from costing.resources.order import Loading
from costing.system import System


class NetworkDispatch(Dispatch):
    """Its parts hold the network's U(k). Their hours and fleets are still those of one node."""

    def __init__(
        self,
        congestion: Congestion,
        index: int,
        method: Method,
        demand: Demand,
        order: Sequence[Loading],
    ) -> None:
        self.congestion, self.slice_numbers = congestion, congestion.slices_of(index)
        self._index = index
        self._deviations: dict[int, Floats] = {}
        super().__init__(method, congestion.line.system.units, demand.case, demand.slices, order)

    def parts(self, left_out: int) -> list[Part]:
        if left_out not in self._parts:
            pooled, chance = super().parts(left_out), self.case.probability
            pooled_mwh = chance * np.array([part.energy_mwh for part in pooled])
            unserved_mwh, self._deviations[left_out] = self.congestion.unserved_mwh(
                self._index, self.order, self.without(left_out), pooled_mwh
            )
            self._parts[left_out] = [
                part._replace(energy_mwh=mwh / chance)
                for part, mwh in zip(pooled, unserved_mwh, strict=True)
            ]
        return self._parts[left_out]

    def _areas(self) -> Areas:
        system = self.congestion.line.system
        load_mw = np.array([area.load.mw[self.case.steps] for area in system.areas])
        return Areas(load_mw, system.area_of_row)

    def loaded(self, left_out: int = 0) -> Iterator[Loaded]:
        """Its states, dispatched without a set of reservoirs."""
        return self.congestion.loaded(self.slice_numbers, self.order, self.without(left_out))

    def weights_by_set(self, weights: Floats) -> dict[int, Floats]:
        """`terms`, as weights [slice, figure, level] for each set of reservoirs left out."""
        set_of = {id(part): chosen for chosen, parts in self._parts.items() for part in parts}
        found = {0: np.zeros((len(self.slices), *weights.shape))}
        for index, part, own in self.terms(weights):
            found.setdefault(set_of[id(part)], np.zeros_like(found[0]))[index] += own
        return found

    @property
    def deviations_mwh(self) -> Floats:
        """Of each replicate's U(k) from the estimate, as [replicate, level]."""
        total = np.zeros_like(self._deviations[0])
        for left_out in self.binding.left_out:
            for chosen in set(left_out.tolist()):
                total += self._deviations[chosen] * (left_out == chosen) / len(self.seasons)
        return total

    @cached_property
    def curtailed_mwh(self) -> Floats:
        """What congestion adds to the curtailment of each plant, as [slice, plant]."""
        congestion, line = self.congestion, self.congestion.line
        added_mwh, spilt_mwh = np.zeros((2, len(self.slices), len(line.plants)))
        pooled_mwh = np.array([piece.bare[0] for piece in self.slices])
        total_mwh = np.array([part.energy_mwh[0] for part in self.parts(0)]) - pooled_mwh
        tier, area = congestion.tier_of_plant, line.system.area_of_row[line.plants]
        for states, _, used, _, _ in self.loaded() if line.plants else ():
            offer_mw, own = np.maximum(states.plant_mw, 0.0), used[:, tier, area]
            where = self.slice_numbers, states.point, states.depth_hours[0] / self.case.probability
            added_mwh += congestion.by_slice(*where, offer_mw * (used[:, tier, -1] - own))
            spilt_mwh += congestion.by_slice(*where, offer_mw * (1 + 1e-9 - own))
        if congestion.convolved and not congestion.spills:
            # The total is exact, and the sample only shares it out.
            shares = spilt_mwh / np.maximum(spilt_mwh.sum(axis=1, keepdims=True), 1e-300)
            added_mwh += shares * (total_mwh - added_mwh.sum(axis=1))[:, None]
        return added_mwh


class NetworkRun(Run):
    """Every case dispatched in one order across the network."""

    def __init__(
        self,
        congestion: Congestion,
        system: System,
        method: Method,
        demands: Sequence[Demand],
        order: Sequence[Loading],
        co2_price_per_t: float = 0.0,
    ) -> None:
        self.congestion = congestion
        self.networked: list[NetworkDispatch] = []
        super().__init__(system, method, demands, order, co2_price_per_t)
        # Sampling error must not give a block that hardly runs a negative energy.
        first_mwh, last_mwh = self.unserved_mwh[0], max(self.unserved_mwh[-1], 0.0)
        self.unserved_mwh = np.minimum.accumulate(self.unserved_mwh.clip(last_mwh, None))
        self.unserved_mwh[0] = max(first_mwh, last_mwh)

    def _dispatch(self, method: Method, case: int) -> Dispatch:
        demand = self.demands[case]
        self.networked.append(NetworkDispatch(self.congestion, case, method, demand, self.order))
        return self.networked[-1]

    @cached_property
    def curtailed_mwh(self) -> Floats:
        """What congestion adds to the curtailment of each row."""
        added_mwh = np.zeros(len(self.system.units))
        for each in self.networked:
            by_plant = each.case.probability * each.curtailed_mwh.sum(axis=0)
            added_mwh[self.congestion.line.plants] += by_plant
        return added_mwh

    @cached_property
    def netted_mwh(self) -> Floats:
        return np.asarray(super().netted_mwh - self.curtailed_mwh)

    def deviations(self, rates: Rates) -> Floats:
        """Of each replicate's value of a figure from the estimate.

        Energy that congestion curtails is taken at the mean rate of the plants.
        """
        weights = rates.level_weights.copy()
        if total_mwh := self.netted_mwh.sum():
            weights[0] -= rates.rows @ self.netted_mwh / total_mwh
        return np.asarray(sum(each.deviations_mwh for each in self.networked) @ weights)
