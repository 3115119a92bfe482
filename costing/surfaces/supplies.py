"""A year's plant as the bounds on lost load see it: a fixed fleet that fails, and the rest."""

from collections.abc import Collection

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.operation.sample import Sample, best_availability, steady_part
from costing.surfaces.available import Available, grid_for
from costing.surfaces.depletion import Pooled
from costing.system import System

_GRID_POINTS, _WEATHER_GRID_POINTS = 8192, 2048


class Supplies:
    """The `fixed` rows keep their outages. The `generators` and `stores` are at mean capacity.

    Those are the rows in `varied`, and all wind and sun.
    """

    def __init__(self, system: System, varied: Collection[int], sample: Sample) -> None:
        self.system, self.sample, units = system, sample, system.units
        self.fixed = [r for r, u in enumerate(units) if u.dispatchable and r not in varied]
        self.generators = [r for r in range(len(units)) if r not in (*self.fixed, *system.stores)]
        self.stores = {
            row: store.times(1.0, best_availability(units[row]))
            for row, store in system.stores.items()
        }
        load = system.load
        self.step_hours = load.step_hours if isinstance(load, HourlyLoad) else np.inf
        self.day = round(24 / self.step_hours) if 24 % self.step_hours < 1e-9 else 0
        """The steps in a day, or 0 if they do not divide it."""
        self.depletes = bool(self.stores and self.day and system.stores_react)
        """Whether load may be lost because stores run out."""

    @cached_property
    def fleets(self) -> list[tuple[Available, Ints]]:
        """The fixed rows in each kind of weather, with its points."""
        system, points = self.system, np.arange(len(self.sample.mw))
        if not system.weather:
            return [(self.steady, points)]
        grid_mw = grid_for(system.load.peak_mw, _WEATHER_GRID_POINTS)
        group = np.resize(system.weather[0].group_of_step, len(points))
        return [
            (Available([x.units[row] for row in self.fixed], grid_mw), points[group == x.group])
            for x in system.weather
        ]

    @cached_property
    def steady(self) -> Available:
        """What the weather leaves of them at all times, through a day."""
        system, steps = self.system, self.day if self.depletes else 1
        units = [steady_part(system, row, system.units[row]) for row in self.fixed]
        hours_away = [0.0, *(self.step_hours * np.arange(1, steps))]
        return Available(units, grid_for(system.load.peak_mw, _GRID_POINTS), hours_away)

    def output_mw(self, row: int) -> Floats | float:
        """One unit's mean capacity at each point."""
        return self.system.units[row].mean_mw * self.sample.shape.get(row, 1.0)

    def inflow_mw(self, row: int) -> Floats:
        """Into one unit of a store, at each point."""
        return np.resize(self.stores[row].inflow_mw, len(self.sample.mw))

    def net_mw(self, counts: Floats) -> Floats:
        """The load that the generators leave to the fixed rows and the stores."""
        weather = [row for row in self.generators if row in self.sample.shape and counts[row]]
        firm = (row for row in self.generators if row not in self.sample.shape)
        net_mw = self.sample.mw - sum(counts[row] * self.output_mw(row) for row in firm)
        for row in weather:
            net_mw -= counts[row] * self.output_mw(row)
        return net_mw

    def pooled(self, counts: Floats) -> Pooled:
        """All the stores as one."""
        stores, nothing = self.stores.items(), np.zeros(len(self.sample.mw))
        return Pooled(
            sum(counts[row] * store.power_mw for row, store in stores),
            sum(counts[row] * store.energy_mwh for row, store in stores) / self.step_hours,
            max((store.efficiency for _, store in stores), default=1.0),
            sum((counts[row] * self.inflow_mw(row) for row, s in stores if s.fed), nothing),
        )

    def days(self, from_trough_of: Floats | None = None) -> Ints:
        """Steps as [day, step]: from midnight, or from the hour at which a load is least."""
        days = [np.zeros((0, self.day), dtype=np.int64)]
        for cycle in self.sample.cycles:
            steps = np.arange(cycle.start, cycle.stop)
            if from_trough_of is not None and len(steps) >= 2 * self.day:
                steps = steps[from_trough_of[self._by_day(steps)].mean(axis=0).argmin() :]
            days.append(self._by_day(steps))
        return np.concatenate(days)

    def _by_day(self, steps: Ints) -> Ints:
        return steps[: len(steps) - len(steps) % self.day].reshape(-1, self.day)
