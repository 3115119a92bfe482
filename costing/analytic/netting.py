"""The load that is left for the loading order once variable plants and stores have run."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from costing.analytic.outage_states import outage_states
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.resources.unit import Unit


class Tier(NamedTuple):
    """Plants that are curtailed together, as [state, step] over the steps that have a surplus."""

    plants: list[int]
    used: Floats
    """The share of their offer that is taken."""
    per_mw: Floats
    """How that share grows with one more MW of load."""


class NetLoad:
    """Net load as [state, step], a state being a forecast step with the units that are up.

    The plants are the rows in `output_mw`, which holds one unit's output (charging is negative).
    """

    def __init__(
        self,
        gross_mw: Floats,
        weight_hours: float,
        factors: tuple[tuple[float, float], ...],
        plants: Mapping[int, tuple[Unit, int]],
        output_mw: Floats,
        certain_mw: float = 0.0,
    ) -> None:
        self.rows = list(plants)
        self.units = [unit for unit, _ in plants.values()]
        self.output_mw = output_mw
        states = outage_states(
            [count for _, count in plants.values()],
            [unit.forced_outage_rate for unit in self.units],
            [unit.capacity_mw for unit in self.units],
        )
        self.merged = states.merged
        factor, chance = np.array(factors).T
        self.up = np.tile(states.up, (len(factors), 1))
        self.chances = np.outer(chance, states.chances).ravel()
        self.state_hours = self.chances * weight_hours
        mix = np.column_stack([np.repeat(factor, len(states.chances)), -self.up])
        self.mw = mix @ np.vstack([gross_mw, output_mw])
        if certain_mw:
            self.mw += (1 - mix[:, :1]) * certain_mw
        self.load = points_of(self.mw, self.state_hours)

    @cached_property
    def _surplus_steps(self) -> Ints:
        return np.flatnonzero(self.mw.min(axis=0) <= TIE_MW)

    @cached_property
    def _offer_mw(self) -> Floats:
        """One unit's offer in those steps."""
        return np.maximum(self.output_mw.take(self._surplus_steps, axis=1), 0.0)

    @cached_property
    def _tiers(self) -> list[Tier]:
        """The dearest plants are curtailed first, equal ones pro rata, and stores last."""
        ranks = [
            (False, 0.0) if unit.resource.store else (True, unit.variable_cost_per_mwh)
            for unit in self.units
        ]
        load_mw, tiers = self.mw.take(self._surplus_steps, axis=1), []
        for rank in sorted(set(ranks), reverse=True):
            plants = [plant for plant, own in enumerate(ranks) if own == rank]
            offer_mw = self.up[:, plants] @ self._offer_mw[plants]
            spared = load_mw > TIE_MW
            load_mw = load_mw + offer_mw
            partly = ~spared & (load_mw > TIE_MW)
            per_mw = partly / np.maximum(offer_mw, np.finfo(np.float64).tiny)
            tiers.append(Tier(plants, spared + load_mw * per_mw, per_mw))
        return tiers

    def _energy_mwh(self, one_unit_mw: Floats) -> Floats:
        return np.asarray((self.state_hours @ self.up) * one_unit_mw.sum(axis=1))

    @property
    def offered_mwh(self) -> Floats:
        """What each plant could deliver."""
        return self._energy_mwh(np.maximum(self.output_mw, 0.0))

    @property
    def charging_mwh(self) -> Floats:
        """What each plant draws."""
        return self._energy_mwh(np.maximum(-self.output_mw, 0.0))

    @cached_property
    def curtailed_mwh(self) -> Floats:
        """What each plant offers that nothing takes."""
        curtailed_mwh = np.zeros(len(self.rows))
        for plants, used, _ in self._tiers:
            unit_hours = (self.up[:, plants].T * self.state_hours) @ (1 - used)
            curtailed_mwh[plants] = (unit_hours * self._offer_mw[plants]).sum(axis=1)
        return curtailed_mwh

    def prices(self, dispatch_prices: Floats, rates: Floats) -> Floats:
        """The worth of one more MW of load as [figure, state, step], given it above 0 by point.

        In surplus it is the mean of `rates[figure, plant]` over what is being curtailed.
        """
        prices: Floats = dispatch_prices.reshape(len(rates), *self.mw.shape) * (self.mw > TIE_MW)
        for plants, _, per_mw in self._tiers:
            for figure in np.flatnonzero(rates[:, plants].any(axis=1)):
                worth = (self.up[:, plants] * rates[figure, plants]) @ self._offer_mw[plants]
                prices[figure][:, self._surplus_steps] += worth * per_mw
        return prices

    def used(self, plant: int) -> Floats:
        """The share of a plant's offer that is taken, as [state, step]."""
        used = np.ones(self.mw.shape)
        used[:, self._surplus_steps] = next(t.used for t in self._tiers if plant in t.plants)
        return used


def points_of(mw: Floats, state_hours: Floats) -> PointLoad:
    """A load given as [state, step], with the hours that a step stands for in each state."""
    if len(state_hours) == 1:
        return PointLoad(mw[0], float(state_hours[0]))
    return PointLoad(mw.ravel(), np.repeat(state_hours, mw.shape[1]))
