"""The net load in time order, and the moments at which it rises."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.netting import NetLoad, points_of
from costing.analytic.run import Demand
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.indices.events.capacity import repairs_per_hour
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad
from costing.system import System


class Rises(NamedTuple):
    """Moves of the load from `low_mw` to `high_mw`, each expected `times` a year."""

    low_mw: Floats
    high_mw: Floats
    times: Floats

    def across(self, step_mw: float, points: int) -> Floats:
        """How often a year the load rises through each level of a grid: Finger's FQ_C."""
        if not len(self.times):
            return np.zeros(points)
        ends = PointLoad(np.append(self.high_mw, self.low_mw), np.append(self.times, -self.times))
        return ends.on_grid(0.0, step_mw, points)[1]


class History:
    """One case as net load [state, step]. Each weather year ends where it began."""

    def __init__(self, system: System, demand: Demand) -> None:
        case, year = demand.case, demand.case.load
        assert isinstance(year, HourlyLoad)
        self.period = system.periods_of(year)
        self._step_hours = year.step_hours
        output_mw = dict(demand.schedules) | {
            row: system.units[row].capacity_mw * output[case.steps]
            for row, output in system.outputs.items()
        }
        plants = {row: (u, u.count) for row in output_mw if (u := system.units[row]).count}
        outputs = np.array([output_mw[row] for row in plants]).reshape(len(plants), len(year.mw))
        if system.maintenance is not None:
            out = system.maintenance[:, list(plants)] / system.counts[list(plants)]
            outputs = outputs * (1 - out[self.period].T)
        hours = case.probability * year.weight_hours
        self.net = NetLoad(year.mw, hours, case.factors, plants, outputs, year.certain_mw)
        self._year_steps = np.array(year.year_steps)

    @cached_property
    def previous(self) -> Ints:
        """The step before each step."""
        previous = np.arange(len(self.period)) - 1
        previous[np.cumsum(self._year_steps) - self._year_steps] += self._year_steps
        return previous

    @property
    def times(self) -> Floats:
        """How often in the mean year a step occurs in each state."""
        return self.net.state_hours / self._step_hours

    def load(self, steps: Ints) -> PointLoad:
        """The distribution of net load over some steps."""
        return points_of(self.net.mw[:, steps], self.net.state_hours)

    def rises_into(self, steps: Ints) -> Rises:
        """From the step before each of some steps."""
        return _rising(self.net.mw[:, self.previous[steps]], self.net.mw[:, steps], self.times)

    def rises_within(self, steps: Ints) -> Sequence[Rises]:
        """From failures of variable plants and stores, or repairs of a store due to charge.

        Every failure is undone by a repair, so either way the rate is that of the repairs.
        """
        rises = []
        for plant, unit in enumerate(self.net.units):
            if rate := repairs_per_hour(unit):
                times = rate * (unit.count - self.net.up[:, plant]) * self.net.state_hours
                failed_mw = self.net.mw[times > 0][:, steps]
                repaired_mw = failed_mw - self.net.output_mw[plant, steps]
                ends = np.minimum(failed_mw, repaired_mw), np.maximum(failed_mw, repaired_mw)
                rises.append(_rising(*ends, times[times > 0]))
        return rises


def _rising(before_mw: Floats, after_mw: Floats, times: Floats) -> Rises:
    rose = after_mw > before_mw
    return Rises(before_mw[rose], after_mw[rose], np.repeat(times, rose.sum(axis=1)))
