"""Hydro: capacity in the loading order whose energy is limited by the year or the season."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.resources.base import Resource
from costing.resources.thermal import Thermal
from costing.resources.unit import EnergyLimit


@dataclass(frozen=True)
class Season:
    """Weeks, counted from 1, that share one allowance of hydro energy."""

    name: str
    weeks: tuple[int, ...]


@dataclass(frozen=True)
class HydroCondition:
    """A kind of water year. Its factor scales the energy limits that name no condition."""

    name: str
    probability: float
    energy_factor: float = 1.0


class Allowance(NamedTuple):
    """Energy for the year and then for each season, and how each grows with 1 MWh more a year."""

    mwh: Floats
    growth: Floats


class Water(NamedTuple):
    """The energy limits of one unit."""

    limits: tuple[EnergyLimit, ...]

    @property
    def seasonal(self) -> bool:
        return any(limit.season for limit in self.limits)

    def allowance(
        self, condition: HydroCondition | None, seasons: Sequence[str | None]
    ) -> Allowance:
        """The water in one kind of year. A limit that names it replaces one that does not."""
        given = {limit.season: limit.energy_mwh for limit in self.limits if not limit.condition}
        factors = dict.fromkeys(given, condition.energy_factor if condition else 1.0)
        for limit in self.limits:
            if condition and limit.condition == condition.name:
                given[limit.season], factors[limit.season] = limit.energy_mwh, 1.0
        mwh, growth = np.full(len(seasons) + 1, inf), np.zeros(len(seasons) + 1)
        total = sum(given.values())
        for scope, season in enumerate([None, *seasons]):
            if season in given and (season or not scope):
                mwh[scope] = given[season] * factors[season]
                if None in given:
                    growth[scope] = 0.0 if scope else factors[season]
                else:
                    share = given[season] / total if total else 1 / len(given)
                    growth[scope] = factors[season] * share
        return Allowance(mwh, growth)

    def yearly_mwh(self, seasons: Sequence[Season], conditions: Sequence[HydroCondition]) -> float:
        """The most that the unit can generate in an average year."""
        names: list[str | None] = [*(season.name for season in seasons)] or [None]
        total_mwh = 0.0
        for condition in conditions or (None,):
            if chance := condition.probability if condition else 1.0:
                mwh = self.allowance(condition, names).mwh
                total_mwh += chance * min(mwh[0], mwh[1:].sum())
        return total_mwh


class Hydro(Thermal):
    """A thermal unit with water in place of fuel, which it keeps for the dearest hours."""

    kind = "hydro"

    def fault(self) -> str | None:
        if not self.unit.energy_limits:
            return f"a {self.kind} unit needs energy_limits"
        return Resource.fault(self) or super().fault()

    @property
    def water(self) -> Water:
        return Water(self.unit.energy_limits)
