"""What the fleet has available in a batch of years: as drawn, or on average."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from costing.arrays import Floats, Ints
from costing.resources.order import Loading
from costing.simulation.cases import Weather
from costing.simulation.outages import History, WeatherHistory
from costing.system import System


class Availability(ABC):
    """Availability of every row, as [year, step] arrays that are made when asked for."""

    def __init__(self, system: System, weather: Weather, years: int) -> None:
        self.system = system
        self.weather = weather
        self.shape = years, len(weather.steps)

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
        blocks = self.system.units[loading.row].loading_blocks
        bottom_mw = sum(block.capacity_mw for block in blocks[: loading.block])
        top_mw = bottom_mw + blocks[loading.block].capacity_mw
        return self._derated_mw(loading.row, bottom_mw, top_mw, at)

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

    def _between_mw(self, row: int, bottom_mw: float, top_mw: float, at: Ints | None) -> Floats:
        return self._histories[row].available_mw(bottom_mw, top_mw, at)


class MeanAvailability(Availability):
    """One year with every unit at its expected availability: what an operator plans on."""

    def __init__(self, system: System, weather: Weather) -> None:
        super().__init__(system, weather, 1)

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
