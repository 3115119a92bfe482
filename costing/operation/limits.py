"""Limits on a year's CO2 and water, and their shadow prices.

    Σ_t hours(t) × co2 × output(t) ≤ the limit,        Σ_t hours(t) × output(t) ≤ a plant's water

Rows that span the year would tie the programme's blocks together. So they stand in a programme of
their own, whose steps are bands of the load that the blocks leave, and the blocks get its prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.operation.programme import Amount, Programme, Size, Term
from costing.operation.solution import Bases, Solution
from costing.operation.steps import Steps
from costing.resources.hydro import HydroCondition
from costing.system import System

_NEAR = 0.1

_SLIVER = 1e-4
"""Units that stand for a first MW of hydro, whose water then has a price too."""


class ShadowPrices(NamedTuple):
    """Of CO2 per tonne, and of water per MWh as [condition, season, row]. None is below 0.

    `water_per_unit` is what the water of one unit of each row is worth in the mean year.
    """

    co2_per_t: float
    water_per_mwh: Floats
    water_per_unit: Floats

    @classmethod
    def none(cls, system: System) -> "ShadowPrices":
        shape = len(conditions_of(system)), len(seasons_of(system)), len(system.units)
        return cls(0.0, np.zeros(shape), np.zeros(len(system.units)))

    def near(self, other: "ShadowPrices") -> bool:
        """Whether they differ so little that a schedule's cost hardly does."""
        pairs = (self.co2_per_t, other.co2_per_t), (self.water_per_mwh, other.water_per_mwh)
        return all(np.abs(a - b).sum() <= _NEAR * np.sum(a + b) / 2 for a, b in pairs)


class Bands(NamedTuple):
    """The load left to the loading order, and its hours, as [condition, season, band]."""

    mw: Floats
    hours: Floats


def conditions_of(system: System) -> list[tuple[HydroCondition | None, float]]:
    """The kinds of water year that bear on a system, and their chances."""
    conditions = [each for each in system.hydro_conditions if each.probability and system.waters]
    total = sum(each.probability for each in conditions)
    return [(each, each.probability / total) for each in conditions] or [(None, 1.0)]


def seasons_of(system: System) -> list[str | None]:
    """The seasons that bear on it; a single None stands for the year."""
    seasonal = any(water.seasonal for water in system.waters.values())
    return [season.name for season in system.seasons if seasonal] or [None]


class Limits:
    """The cheapest dispatch of some bands at mean capacity, within the limits.

    CO2 beyond its limit costs `dearest_per_t`. Load with no plant or water costs `lost_per_mwh`.
    """

    def __init__(
        self,
        system: System,
        counts: Floats,
        bands: Bands,
        dearest_per_t: float,
        lost_per_mwh: float,
        like: Bases | None = None,
    ) -> None:
        self._system, self._shape, size = system, bands.mw.shape, bands.mw.size
        chances = np.array([chance for _, chance in conditions_of(system)])
        self._hours = (chances[:, None, None] * bands.hours).ravel() / system.load.hours
        """Of each step, as a share of the mean year."""
        self._chances, self._condition, self._season = chances, *np.indices(self._shape)[:2]
        counts = counts.copy()
        counts[list(system.waters)] += _SLIVER
        steps = Steps(1.0, np.array([0, size]), np.zeros(size, dtype=np.int64))
        self._programme = programme = Programme(steps, bands.mw.reshape(1, -1), counts)

        outputs = self._add_generators()
        lost = programme.variable(Amount(constant=bands.mw.ravel()), lost_per_mwh * self._hours)
        programme.add(programme.balance[0], 1.0, lost)
        self._co2_limit = self._add_co2_limit(outputs, dearest_per_t)
        self._water_limits = {
            row: self._add_water_limits(row, outputs[row]) for row in system.waters
        }
        self.solution = Solution(programme, like)

    def _add_generators(self) -> dict[int, list[int]]:
        """The variable of each block, by row."""
        programme, outputs = self._programme, dict[int, list[int]]()
        for row, unit in enumerate(self._system.units):
            for block, mean_mw in zip(unit.resource.blocks, unit.block_means_mw, strict=False):
                capacity = Amount([Term(row, Size.POWER, mean_mw)])
                output = programme.variable(capacity, block.variable_cost_per_mwh * self._hours)
                programme.add(programme.balance[0], 1.0, output)
                outputs.setdefault(row, []).append(output)
        return outputs

    def _add_co2_limit(self, outputs: dict[int, list[int]], dearest_per_t: float) -> int | None:
        system, programme = self._system, self._programme
        if system.co2_limit_t is None:
            return None
        year = np.zeros(len(self._hours), dtype=np.int64)
        first = 1.0 * (np.arange(len(year)) == 0)
        co2_limit = programme.row(
            Amount(constant=first * system.co2_limit_t / system.load.hours), equation=False
        )
        most_t = 1.0
        for row, variables in outputs.items():
            for block, output in zip(system.units[row].resource.blocks, variables, strict=True):
                programme.add(co2_limit, block.co2_t_per_mwh * self._hours, output, at=year)
                most_t += abs(block.co2_t_per_mwh) * block.capacity_mw * programme.counts[row]
        programme.add(co2_limit, -first, programme.variable(Amount(constant=most_t), dearest_per_t))
        return co2_limit

    def _add_water_limits(self, row: int, outputs: Sequence[int]) -> list[tuple[int, Ints, Floats]]:
        """For the year and the seasons: the row, each step's place in it, and a unit's water."""
        system, programme, (_, seasons, bands) = self._system, self._programme, self._shape
        mwh = [
            system.waters[row].allowance(x, seasons_of(system)).mwh
            for x, _ in conditions_of(system)
        ]
        mean_mw = np.array(mwh) * self._chances[:, None] / system.load.hours
        condition, season, found = self._condition.ravel(), self._season.ravel(), []
        scopes = (0 * season, 0 * season), (season, season + 1)
        for first_season, scope in scopes:
            at, own_mw = (condition * seasons + first_season) * bands, mean_mw[condition, scope]
            limited = np.isfinite(own_mw)
            water_mw = np.where(limited & (at == np.arange(len(at))), own_mw, 0.0)
            water_limit = programme.row(Amount([Term(row, Size.ENERGY, water_mw)]), equation=False)
            for output in outputs:
                programme.add(water_limit, self._hours * limited, output, at=at)
            found.append((water_limit, np.where(limited, at, -1), water_mw))
        return found

    @property
    def prices(self) -> ShadowPrices:
        worth = np.maximum(-self.solution.duals, 0.0)
        _, per_mwh, per_unit = ShadowPrices.none(self._system)
        for row, limits in self._water_limits.items():
            for limit, at, water_mw in limits:
                per_mwh[..., row] += np.where(at < 0, 0.0, worth[at, limit]).reshape(self._shape)[
                    ..., 0
                ]
                per_unit[row] += worth[:, limit] @ water_mw * self._system.load.hours
        per_t = 0.0 if self._co2_limit is None else float(worth[0, self._co2_limit])
        return ShadowPrices(per_t, per_mwh, per_unit)
