"""The year as the network sees it: points in time, each with loads and a fleet in service."""

from collections.abc import Iterable, Sequence

import numpy as np

from costing.analytic.run import Demand
from costing.analytic.slices import HourlySlice
from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.capacity.steps import Stack, Step
from costing.flows import Arcs
from costing.load.year import HourlyLoad
from costing.resources.order import Loading
from costing.resources.unit import Unit
from costing.system import System
from costing.weather import Weather


class Timeline:
    """A point is one step of one case at one forecast factor. Arrays by point are flat.

    A *component* is a row that can fail: the unit rows, and then the ties. A *fleet* is what is
    in service at a point: `counts[fleet, component]` units, each in state s with `chances[fleet,
    component, s]`, when it gives `sizes[fleet, component, s]`. That is MW for a row in the loading
    order, and 1 or 0 for a tie or for a *plant*, which is a row that changes the load.

    The slices of all cases are numbered in turn.
    """

    def __init__(self, system: System, demands: Sequence[Demand]) -> None:
        self.system, self.areas = system, len(system.areas)
        self.plants = [row for row, unit in enumerate(system.units) if not unit.dispatchable]
        self.slices = [p for d in demands for p in d.slices if isinstance(p, HourlySlice)]
        self.first_slice = np.cumsum([0, *(len(demand.slices) for demand in demands)])
        keys = [(piece.span.counts, piece.span.weather) for piece in self.slices]
        fleets = {key: fleet for fleet, key in enumerate(dict.fromkeys(keys))}
        self._describe(list(fleets))
        self._lay_out(demands)
        self.fleet: Ints = np.array([fleets[key] for key in keys])[self.slice]
        self.arcs = Arcs.of(self.areas, system.lossless_links.ends)
        self.lossy_arcs = Arcs.of(self.areas, *system.lossy_links[:2])

    def _describe(self, fleets: list[tuple[tuple[int, ...], Weather | None]]) -> None:
        system = self.system
        conditions = {key: i for i, key in enumerate(dict.fromkeys(key for _, key in fleets))}
        self.condition = np.array([conditions[key] for _, key in fleets], dtype=np.int64)
        """Fleets of one condition, which is a kind of weather, differ in their counts alone."""
        self.steady = [weather.units if weather else system.units for weather in conditions]
        """The rows in each condition."""
        lines = [tie.as_unit(1.0) for tie in system.ties]
        states = max((len(unit.states) for unit in system.units), default=2)
        sizes, chances = np.zeros((2, len(conditions), len(system.units) + len(lines), states))
        for index in range(len(conditions)):
            for row, unit in enumerate([*self.steady[index], *lines]):
                mw, own = np.array(unit.states).T
                sizes[index, row, : len(mw)] = mw if unit.dispatchable else mw > 0
                chances[index, row, : len(mw)] = own
        self.sizes, self.chances = sizes[self.condition], chances[self.condition]
        counts = [[*own, *(tie.count for tie in system.ties)] for own, _ in fleets]
        self.counts = np.array(counts, dtype=np.int64)

    def _lay_out(self, demands: Sequence[Demand]) -> None:
        """Points run in time order, so that the draws do not depend on how a year is sliced."""
        columns, outputs, start, days = [], [], 0, 0
        for first, (case, _, slices) in zip(self.first_slice, demands, strict=False):
            year = case.load
            assert isinstance(year, HourlyLoad)
            steps = np.arange(len(self.system.areas[0].load.mw))[case.steps]
            which, output_mw = np.zeros_like(steps), np.zeros((len(steps), len(self.plants)))
            for index, piece in enumerate(self.slices[first : first + len(slices)], first):
                which[piece.steps] = index
                if piece.net and piece.net.rows:
                    output_mw[piece.steps] = piece.net.output_mw.T
            dawn = np.diff(year.day, prepend=-1) != 0
            dawn[np.cumsum(year.year_steps[:-1], dtype=np.int64)] = True
            for factor, chance in case.factors:
                ones = np.ones(len(steps))
                hours = case.probability * chance * year.weight_hours * ones
                entry = start + np.arange(len(steps))
                columns.append(
                    (steps, which, entry, days + dawn.cumsum() - 1, factor * ones, hours)
                )
                days += dawn.sum()
            outputs.append(output_mw)
            start += len(steps)
        self.step, self.slice, self.entry, self.day, self.factor, self.hours = (
            np.concatenate(column) for column in zip(*columns, strict=True)
        )
        self.output_mw = np.concatenate(outputs)
        """One unit's output, as [entry, plant]. The forecast factors of a case share entries."""

    def spans_mw(self, order: Sequence[Loading]) -> Floats:
        """One unit's output at the bottom and at the top of each block, as [2, fleet, block]."""
        spans = [[_span_mw(units, loading) for loading in order] for units in self.steady]
        return np.moveaxis(np.reshape(spans, (len(spans), len(order), 2)), 2, 0)[:, self.condition]

    @cached_property
    def generators(self) -> Ints:
        """The rows that have units in the loading order."""
        units = self.system.units
        return np.flatnonzero([unit.dispatchable and unit.count > 0 for unit in units])

    @cached_property
    def plant_areas(self) -> Floats:
        """1 where a plant stands, as [plant, area]."""
        return np.asarray(np.eye(self.areas)[self.system.area_of_row[self.plants]])

    @cached_property
    def _area_mw(self) -> Floats:
        return np.column_stack([area.load.mw for area in self.system.areas])

    def gross_mw(self, points: Ints | slice) -> Floats:
        """Load as [point, area]."""
        factor, certain_mw = (
            self.factor[points, None],
            [x.load.certain_mw for x in self.system.areas],
        )
        return np.asarray(self._area_mw[self.step[points]] * factor + (1 - factor) * certain_mw)

    @cached_property
    def mean_net_mw(self) -> Floats:
        """Load less the plants' expected output, as [point, area]."""
        up = (self.counts * self.chances[:, :, 0])[:, self.plants]
        made_mw = (self.output_mw[self.entry] * up[self.fleet]) @ self.plant_areas
        return np.asarray(self.gross_mw(slice(None)) - made_mw)

    @cached_property
    def points_of_fleet(self) -> list[Ints]:
        order = np.argsort(self.fleet, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.fleet))[:-1])

    def stack(self, fleet: int, components: Iterable[int], mw: Iterable[float]) -> Stack:
        """Some components of a fleet for the outage table, each with its sizes times `mw`."""
        sizes, chances = self.sizes[fleet].tolist(), self.chances[fleet].tolist()
        return tuple(
            Step(row, count, tuple(states))
            for row, scale in zip(components, mw, strict=True)
            if (count := int(self.counts[fleet, row])) and scale
            for states in [[(s * scale, p) for s, p in zip(sizes[row], chances[row], strict=True)]]
        )

    def riskiest_of_day(self, risk: Floats) -> Bools:
        """Marks the one point of each day at which `risk` is highest."""
        dawns = np.flatnonzero(np.diff(self.day, prepend=-1))
        highest = np.flatnonzero(risk == np.maximum.reduceat(risk, dawns)[self.day])
        chosen = np.zeros(len(risk), dtype=np.bool_)
        chosen[highest[np.diff(self.day[highest], prepend=-1) > 0]] = True
        return chosen


def _span_mw(units: Sequence[Unit], loading: Loading) -> tuple[float, float]:
    blocks = units[loading.row].loading_blocks
    bottom_mw = sum(block.capacity_mw for block in blocks[: loading.block])
    return bottom_mw, bottom_mw + blocks[loading.block].capacity_mw
