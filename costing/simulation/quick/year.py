"""One kind of year as arrays: its states with nothing failed, and what each failure takes away."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.compiling import records
from costing.flows import Arcs
from costing.load.year import HourlyLoad
from costing.simulation.cases import Weather
from costing.simulation.outages import can_fail, component_keys, outage_chance, repair_hours
from costing.simulation.quick.draws import Component, Effect, Failures
from costing.simulation.rule import Bank
from costing.simulation.storage import Store
from costing.system import System

VANISHING_MW = 1e-3
"""The size at which a store that is not built takes part, so that it has slopes."""

_ONES, _ZEROS = range(2)
"""The first two of a year's series."""


class Outlook(NamedTuple):
    """A weather year at one step of forecast error, with what is settled before any outage."""

    probability: float
    steps: slice
    load_factor: float
    more_mw: Floats
    """On the load of each area, at all times."""
    scheduled_mw: Mapping[int, Floats]
    """The output of one unit of each store that does not react."""
    wet: Mapping[int, Floats]
    """For a plant that runs short of water, the share of it that does not, in each step."""
    sustained: Mapping[int, Floats]
    """The further share that its water sustains. That serves load, but charges no store."""


class Effects(NamedTuple):
    """One unit of `component[e]` adds `scale[e]` × `series[shape[e]]` to `column[e]` of a state."""

    component: Ints
    column: Ints
    scale: Floats
    shape: Ints


class Year:
    """The columns of a state are those of `simulation.rule`. Candidates have effects too."""

    def __init__(self, system: System, outlook: Outlook) -> None:
        load = system.load
        assert isinstance(load, HourlyLoad)
        self.system, self.outlook, self.load = system, outlook, load
        self._weather = Weather(load, *outlook.steps.indices(len(load.mw))[:2])
        self.step_hours, self.copies = load.step_hours, self._weather.copies
        self.weight = outlook.probability * load.repeats
        """How often each of its steps occurs in the mean year."""
        self.day: Ints = np.unique(load.day[outlook.steps], return_inverse=True)[1]
        self.dawn: Bools = np.diff(self.day, prepend=-1) != 0
        self.steps, self.areas = len(self.day), max(len(system.areas), 1)
        self.arcs = Arcs.of(self.areas, *system.lossy_links[:2])
        reacting = system.stores if system.stores_react else {}
        self.store_rows = [*system.standing(reacting), *outlook.sustained]
        self._unbuilt = [row for row in reacting if not system.units[row].count]
        self._series = [np.ones(self.steps), np.zeros(self.steps)]
        fields = np.array([*self._effects()]).reshape(-1, 4).T
        component, column, shape = fields[[0, 1, 3]].astype(np.int64)
        self.effects = Effects(component, column, fields[2].copy(), shape)
        periods, out = system.periods_of(load)[outlook.steps], system.units_out
        self._away = np.full(len(system.components), _ZEROS)
        for row in self._maintained:
            self._away[row] = self._listed(out[periods, row])
        profiles = (each.outage_profile for each in system.components)
        self._rate = np.array(
            [_ZEROS if x is None else self._listed(x[outlook.steps]) for x in profiles]
        )
        self.series = np.array(self._series)
        self.counts = np.array([each.count for each in system.components], dtype=np.int64)

    @cached_property
    def _fails(self) -> list[bool]:
        return [*map(can_fail, self.system.components)]

    @cached_property
    def failing(self) -> Ints:
        """The units of each component that can fail."""
        return self.counts * self._fails

    @cached_property
    def _maintained(self) -> list[int]:
        return [*np.flatnonzero(self.system.units_out.any(axis=0)).tolist()]

    def _listed(self, values: Floats | Ints) -> int:
        """The place in `series` of one more."""
        self._series.append(values.astype(np.float64))
        return len(self._series) - 1

    def _effects(self) -> Iterator[tuple[int, int, float, int]]:
        system, outlook, ups = self.system, self.outlook, self.areas + len(self.arcs.tail)
        for row, (unit, area) in enumerate(zip(system.units, system.area_of_row, strict=True)):
            if row in outlook.scheduled_mw:
                yield row, area, -1.0, self._listed(outlook.scheduled_mw[row])
            elif row in outlook.wet:
                yield (
                    row,
                    area,
                    -unit.capacity_mw,
                    self._listed(self._share(row) * outlook.wet[row]),
                )
            elif row not in system.stores:
                shape = system.outputs.get(row, unit.resource.derating)
                yield (
                    row,
                    area,
                    -unit.capacity_mw,
                    _ONES if shape is None else self._listed(shape[outlook.steps]),
                )
            if row in self.store_rows:
                yield row, ups + self.store_rows.index(row), 1 / unit.count, _ONES
        for (tie, back), arc in np.ndenumerate(system.lossy_links.arcs):
            mw = float(system.line_mw[tie, back])
            yield len(system.units) + tie, self.areas + int(arc), mw, _ONES

    def _share(self, row: int) -> Floats:
        derating = self.system.units[row].resource.derating
        return np.ones(self.steps) if derating is None else derating[self.outlook.steps]

    def in_service(self, steps: Ints | slice) -> Floats:
        """Units that are not on maintenance, as [component, step]."""
        return np.asarray(self.counts[:, None] - self.series[:, steps][self._away])

    def outage_chances(self, steps: Ints) -> Floats:
        """That a unit is in any state but fully up, as [component, step]."""
        return np.asarray(self._steady_chances[:, None] + self.series[:, steps][self._rate])

    @cached_property
    def _steady_chances(self) -> Floats:
        """The part of each chance that does not follow the weather."""
        rows = self.system.components
        steady = [
            outage_chance(x) - x.forced_outage_rate * (r != _ZEROS)
            for x, r in zip(rows, self._rate, strict=True)
        ]
        return np.array(steady)

    @cached_property
    def depths(self) -> Floats:
        """The mean share of a unit that an outage takes."""
        rows = self.system.components
        return np.array([(1 - x.mean_mw / x.capacity_mw) / (outage_chance(x) or 1.0) for x in rows])

    @cached_property
    def intact(self) -> Floats:
        """The states with no forced outage, as [step, column]."""
        system, effects, rows = self.system, self.effects, self.system.components
        columns = np.zeros((self.areas + len(self.arcs.tail) + len(self.store_rows), self.steps))
        for area, load in enumerate([each.load for each in system.areas] or [self._weather.load]):
            columns[area] = load.mw_at(self.outlook.load_factor)[self.outlook.steps]
            columns[area] += self.outlook.more_mw[area]
        for row, column, scale, shape in zip(*effects, strict=True):
            units = self.counts[row] - (
                self.series[self._away[row]] if row in self._maintained else 0
            )
            units = units * (1 if self._fails[row] else rows[row].mean_mw / rows[row].capacity_mw)
            columns[column] += scale * units * (1.0 if shape == _ONES else self.series[shape])
        return np.ascontiguousarray(columns.T)

    @cached_property
    def failures(self) -> Failures:
        rows = self.system.components
        chances, shares = np.zeros((2, len(rows), 1 + max(len(x.partial_outages) for x in rows)))
        for row, unit in enumerate(rows):
            partial = np.reshape(unit.states[1:-1], (-1, 2)).T
            chances[row], shares[row] = 1.0, 1.0
            chances[row, : len(unit.partial_outages)] = partial[1].cumsum()
            shares[row, : len(unit.partial_outages)] = 1 - partial[0] / unit.capacity_mw
        hours = np.array([repair_hours(x) * (1 - outage_chance(x)) for x in rows])
        ends = np.searchsorted(self.effects.component, np.arange(len(rows) + 1))
        components = records(
            Component,
            len(rows),
            key=component_keys(self.system),
            units=self.failing,
            away=self._away,
            chance=self._steady_chances,
            rate=self._rate,
            highest_chance=self._steady_chances + self.series.max(axis=1)[self._rate],
            steps_between_draws=np.maximum(hours / self.step_hours, 0.1),
            first_effect=ends[:-1],
            end_of_effects=ends[1:],
        )
        _, column, scale, shape = self.effects
        effects = records(Effect, len(column), column=column, scale=scale, profile=shape)
        return Failures(components, effects, chances, shares, self.series)

    @cached_property
    def bank(self) -> Bank:
        """The stores in service, and the plants that are short of water."""
        return self._bank(self.store_rows)

    @cached_property
    def bank_with_unbuilt(self) -> tuple[list[int], Bank]:
        """The same followed by vanishingly small stores, and the row of each."""
        rows = [*self.store_rows, *self._unbuilt]
        return rows, self._bank(rows)

    def _bank(self, rows: list[int]) -> Bank:
        return Bank.of([*map(self._store, rows)], self.system.area_of_row[rows], self.dawn)

    def _store(self, row: int) -> Store:
        unit = self.system.units[row]
        if row in self.outlook.sustained:
            inflow_mw = unit.installed_mw * self._share(row) * self.outlook.sustained[row]
            return Store(unit.installed_mw, 0.0, 0.0, 1.0, 0.0, inflow_mw, None, goes_first=True)
        units = unit.count or VANISHING_MW / unit.capacity_mw
        store = Store.of(self.system.stores[row].times(units), self._weather)
        return store._replace(inflow_mw=store.inflow_mw[: self.steps])

    @cached_property
    def half_day(self) -> Ints:
        """Twice the day of each step, and one more after noon."""
        hours = (np.arange(self.steps) - np.flatnonzero(self.dawn)[self.day]) * self.step_hours
        return np.asarray(2 * self.day + (hours >= 12))

    @cached_property
    def peaks(self) -> Ints:
        """The tightest step of each day."""
        return np.lexsort((-self.tightness_mw, self.day))[self.dawn]

    @cached_property
    def tightness_mw(self) -> Floats:
        """The system's mean deficit before stores in each step, bar a constant."""
        deficit_mw = self.intact[:, : self.areas].sum(axis=1)
        for row, column, scale, shape in zip(*self.effects, strict=True):
            if column < self.areas and (shape != _ONES or self._rate[row] != _ZEROS):
                out = self._steady_chances[row] + self.series[self._rate[row]]
                deficit_mw -= self.counts[row] * scale * self.series[shape] * out
        return np.asarray(deficit_mw)
