"""What the fleet has available in a batch of years: as drawn, or on average."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.resources.order import Loading
from costing.simulation.cases import Weather
from costing.simulation.outages import History, WeatherHistory
from costing.system import System


class Levels(NamedTuple):
    """`mw[i]` from `edges[i]` to the next edge on the years laid end to end, times `shape[step]`.

    No spell runs from one year into the next.
    """

    edges: Ints
    mw: Floats
    shape: Floats


class Availability(ABC):
    """Availability of every row, as [year, step] arrays that are made when asked for."""

    def __init__(self, system: System, weather: Weather, years: int) -> None:
        self.system = system
        self.weather = weather
        self.shape = years, len(weather.steps)
        self.size = years * len(weather.steps)

    @abstractmethod
    def lines_up(self, tie: int) -> Floats:
        """The lines of a tie that are in service, with the years laid end to end."""

    @abstractmethod
    def _between_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        """What a row can give between two levels of each unit's output, as one series."""

    def row_mw(self, row: int) -> Floats:
        """All of a row; for a variable plant, at the output that the weather allows."""
        unit = self.system.units[row]
        mw = self._derated_mw(row, 0.0, unit.capacity_mw, None).reshape(self.shape)
        if (output := unit.resource.output) is not None:
            mw *= output[self.weather.steps]
        return mw

    def block_mw(self, loading: Loading) -> Floats:
        """One block of a row. A partial outage takes a unit's top blocks first."""
        return self.block_mw_at(loading, None).reshape(self.shape)

    def block_mw_at(self, loading: Loading, at: Ints | None) -> Floats:
        """The same with the years laid end to end: at every step, or at those listed in order."""
        return self._derated_mw(loading.row, *self._span_mw(loading.row, loading.block), at)

    def _span_mw(self, row: int, block: int) -> tuple[float, float]:
        blocks = self.system.units[row].loading_blocks
        bottom_mw = sum(each.capacity_mw for each in blocks[:block])
        return bottom_mw, bottom_mw + blocks[block].capacity_mw

    def levels(self, row: int, block: int) -> Levels:
        """One block of a row, by its changes, which are few."""
        resource, steps = self.system.units[row].resource, self.weather.steps
        times, mw = self._spells(row, *self._span_mw(row, block))
        new_years = np.arange(0, self.size + 1, len(steps))
        edges = np.sort(np.concatenate([times[times < self.size], new_years]), kind="stable")
        shape = resource.derating if resource.output is None else resource.output
        mw = mw[times.searchsorted(edges[:-1], side="right") - 1]
        return Levels(edges, mw, np.ones(len(steps)) if shape is None else shape[steps])

    def _spells(self, row: int, bottom_mw: float, top_mw: float) -> tuple[Ints, Floats]:
        """The steps at which `_between_mw` changes, from the first, and what it changes to."""
        mw = self._between_mw(row, bottom_mw, top_mw, None)
        times = np.flatnonzero(np.diff(mw, prepend=-1.0))
        return times, mw[times]

    def _derated_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        mw = self._between_mw(row, bottom_mw, top_mw, at)
        if (shares := self.system.units[row].resource.derating) is not None:
            steps = np.arange(len(mw)) if at is None else at
            mw *= shares[self.weather.steps].take(steps, mode="wrap")
        return mw

    def total_mw(self, rows: Iterable[int]) -> Floats:
        """All of some rows together."""
        total = np.zeros(self.shape)
        for row in self.system.standing(rows):
            total += self.row_mw(row)
        return total


class DrawnAvailability(Availability):
    """Years of random failures."""

    def __init__(
        self, system: System, weather: Weather, years: int, rng: np.random.Generator
    ) -> None:
        super().__init__(system, weather, years)
        weekly = system.maintenance
        self._histories = {
            row: (History if unit.outage_profile is None else WeatherHistory)(
                unit,
                years,
                weather.steps,
                weather.load.step_hours,
                None
                if weekly is None
                else weekly[system.periods_of(weather.load)[weather.steps], row],
                rng,
            )
            for row, unit in enumerate(system.units)
            if unit.count
        }
        self._lines = {
            index: History(line, years, weather.steps, weather.load.step_hours, None, rng)
            for index, line in enumerate(tie.as_unit(1.0) for tie in system.ties)
            if line.count
        }

    def lines_up(self, tie: int) -> Floats:
        history = self._lines.get(tie)
        return history.available_mw(0.0, 1.0, None) if history else np.zeros(self.size)

    def _spells(self, row: int, bottom_mw: float, top_mw: float) -> tuple[Ints, Floats]:
        history = self._histories[row]
        spells = history.spells(bottom_mw, top_mw) if isinstance(history, History) else None
        return spells or super()._spells(row, bottom_mw, top_mw)

    def _between_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        return self._histories[row].available_mw(bottom_mw, top_mw, at)


class HeldAvailability(Availability):
    """Other years' outages, each held all day as it was at one step of the day."""

    def __init__(self, drawn: Availability, step_of_day: Ints) -> None:
        super().__init__(drawn.system, drawn.weather, drawn.shape[0])
        lengths = np.diff(self.weather.days[:, 0], append=self.shape[1])
        firsts = np.arange(0, self.size, self.shape[1])[:, None]
        self._drawn, self._at = drawn, (firsts + np.repeat(step_of_day, lengths)).ravel()

    def lines_up(self, tie: int) -> Floats:
        return self._drawn.lines_up(tie)[self._at]

    def _between_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        held = self._at if at is None else self._at[at]
        return self._drawn._between_mw(row, bottom_mw, top_mw, held)


class MeanAvailability(Availability):
    """One year with every unit at its expected availability: what an operator plans on."""

    def __init__(self, system: System, weather: Weather) -> None:
        super().__init__(system, weather, 1)

    def lines_up(self, tie: int) -> Floats:
        lines = self.system.ties[tie]
        return np.full(self.size, lines.count * (1 - lines.forced_outage_rate))

    def _between_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        unit, weekly = self.system.units[row], self.system.maintenance
        mean_mw: Floats | float = sum(
            p * (min(max(mw, bottom_mw), top_mw) - bottom_mw) for mw, p in unit.states
        )
        if unit.outage_profile is not None:
            more_out = unit.outage_profile[self.weather.steps] - unit.forced_outage_rate
            mean_mw = mean_mw - more_out * (top_mw - bottom_mw)
        count = unit.count - (
            0
            if weekly is None
            else weekly[self.system.periods_of(self.weather.load)[self.weather.steps], row]
        )
        mw: Floats = np.full(self.shape[1], mean_mw) * count
        return mw if at is None else mw[at]
