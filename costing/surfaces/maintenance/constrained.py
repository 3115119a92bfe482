"""What a unit's maintenance costs under operating constraints, by the full programme's duals."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats
from costing.operation.decomposition import Decomposition
from costing.operation.full import Bound, FullProgramme
from costing.operation.sample import every_point
from costing.system import System

_TOLERANCE = 1e-3
"""Of cost, in the search for the allowances' prices."""


class _Year:
    """The programme with no further maintenance, as a relaxation."""

    def __init__(self, system: System, lost_per_mwh: float) -> None:
        self.counts = np.array([float(each.count) for each in system.components])
        held = np.flatnonzero(~system.units_out.any(axis=0)).tolist()
        self.system, self.sample, self.bound = (
            system,
            every_point(system),
            Bound(lost_per_mwh, held),
        )
        self.solved = Decomposition(FullProgramme(system, self.sample, self.counts, (), self.bound))
        self.solved.meet(_TOLERANCE, wholly=False)

    def cost_of_outage(self, weeks: WeeklyLoads) -> Floats:
        """Of one unit of each row, as [period, row]."""
        system, solved = self.system, self.solved
        place = weeks.place[self.sample.in_periods(system)]
        costs = np.zeros((len(weeks.firsts), len(system.units)))
        for column in solved.best[1]:
            _, solution = solved.solve(column.block, column.prices, column.bases)
            by_step = solution.dual_plane()[1 : 1 + len(system.units)] * solved.hours(column.block)
            np.subtract.at(costs, place[solved.programme.blocks[column.block][1]], by_step.T)
        return costs


@lru_cache(maxsize=2)
def added_by_constraints(weeks: WeeklyLoads) -> Floats:
    """To the cost of a unit's outage in the plain loading order, as [period, row]."""
    system = weeks.system
    units = [replace(unit, min_stable_mw=0.0, ramp_mw_per_hour=None) for unit in system.units]
    plain = replace(system.one_node, units=units, fuels=(), reserves=(), markets=())
    # The loading order has firm imports in its load, and its risk says what lost load costs.
    plain = replace(plain, load=system.at_risk.load)
    lost_per_mwh = min(system.value_of_lost_load, 4 * system.backstop.variable_cost_per_mwh)
    full = _Year(system, system.value_of_lost_load).cost_of_outage(weeks)
    return full - _Year(plain, lost_per_mwh).cost_of_outage(weeks)


class ConstrainedTangents:
    """As `CostTangents`, with the allowances at fixed prices.

    Only generators count as out. They are `valid` only if each block of the programme is a week.
    """

    def __init__(self, weeks: WeeklyLoads, maintained: Collection[int]) -> None:
        system = weeks.system
        self._year = year = _Year(system, system.value_of_lost_load)
        self._rows = [row for row in maintained if system.units[row].dispatchable]
        spans = [year.sample.period[points] for _, points in year.solved.programme.blocks]
        self.valid = not weeks.by_day and not any(np.ptp(span) for span in spans)
        self._week_of_block = np.array([span[0] for span in spans])

    def __call__(self, week: int, out: Floats) -> tuple[float, Floats]:
        year, solved, slopes = self._year, self._year.solved, np.zeros(len(out))
        counts, prices = year.counts.copy(), solved.best[0]
        counts[self._rows] -= out[self._rows]
        programme = FullProgramme(year.system, year.sample, counts, self._rows, year.bound)
        plane = np.zeros(1 + len(counts))
        for index in np.flatnonzero(self._week_of_block == week).tolist():
            _, solution = solved.solve(index, prices, solved.bases[index], programme)
            solved.bases[index] = solution.bases
            plane += solution.dual_plane() @ solved.hours(index)
        slopes[self._rows] = -plane[1:][self._rows]
        allowed = prices @ solved.allowed / year.system.load.weeks
        return float(plane[0] + plane[1:] @ year.counts - allowed), slopes
