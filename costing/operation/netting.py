"""The load that is left for the loading order once variable plants and stores have run."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.operation.outage_states import outage_states
from costing.unit import Unit


class Surplus(NamedTuple):
    """The points with no load left, as [plant, point]."""

    points: Ints
    offered_mw: Floats
    used: Floats
    """The share of each plant's offer that is not curtailed."""
    marginal: Floats
    """Each plant's share of one more MW of load."""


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
        self.load = points_of(self.mw, self.state_hours)

    @cached_property
    def surplus(self) -> Surplus:
        """The dearest plants are curtailed first, equal ones pro rata, and stores last."""
        points = np.flatnonzero(self.load.mw <= TIE_MW)
        state, step = np.divmod(points, self.mw.shape[1])
        offered_mw = self.up.T.take(state, 1) * np.maximum(self.output_mw, 0.0).take(step, 1)
        used, marginal = np.empty((2, *offered_mw.shape))
        left_mw = -self.load.mw[points]
        ranks = [(unit.kind == "variable", unit.variable_cost_per_mwh) for unit in self.units]
        for rank in sorted(set(ranks), reverse=True):
            tier = [plant for plant, own in enumerate(ranks) if own == rank]
            tier_mw = offered_mw[tier].sum(axis=0)
            spared = left_mw < -TIE_MW
            left_mw = left_mw - tier_mw
            partly = ~spared & (left_mw < -TIE_MW)
            per_mw = np.divide(1.0, tier_mw, out=np.zeros(len(points)), where=partly)
            used[tier] = spared - left_mw * per_mw
            marginal[tier] = offered_mw[tier] * per_mw
        return Surplus(points, offered_mw, used, marginal)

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
        points, offered_mw, used, _ = self.surplus
        return np.asarray((offered_mw * (1 - used)) @ self.load.duration_hours[points])

    def prices(self, dispatch_prices: Floats, rates: Floats) -> Floats:
        """The worth of one more MW of load as [figure, state, step].

        In surplus it is the rate of the plants that are being curtailed.
        """
        prices = dispatch_prices.copy()
        prices[:, self.surplus.points] = rates @ self.surplus.marginal
        return prices.reshape(-1, *self.mw.shape)

    def used(self, plant: int) -> Floats:
        """The share of a plant's offer that is taken, as [state, step]."""
        used = np.ones(self.mw.size)
        used[self.surplus.points] = self.surplus.used[plant]
        return used.reshape(self.mw.shape)


def points_of(mw: Floats, state_hours: Floats) -> PointLoad:
    """A load given as [state, step], with the hours that a step stands for in each state."""
    if len(state_hours) == 1:
        return PointLoad(mw[0], float(state_hours[0]))
    return PointLoad(mw.ravel(), np.repeat(state_hours, mw.shape[1]))
