"""Each week's load after the plants that shape it, so that weeks can be costed one by one."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad, PeriodLoad, forecast_steps
from costing.resources.unit import Unit
from costing.system import System

_BISECTIONS = 12
_PEAK_HOURS = 6.0
"""How long a store must last to count in full against a load that has no chronology."""


@dataclass(frozen=True, eq=False)
class NetLoad:
    """The load less variable output and less a daily cycle of each store.

    The cycle is a rough stand-in that steers a search. The costing dispatches storage properly.
    """

    system: System
    _curves: dict[tuple[float, ...], tuple[Floats, Floats]] = field(
        default_factory=dict, init=False
    )

    @cached_property
    def output_mw(self) -> dict[int, Floats]:
        """Expected output of one unit of each shaping row, step by step."""
        load, units = self.system.load, self.system.units
        output = {
            row: units[row].mean_mw * profile
            for row in self.system.rows("variable")
            if (profile := units[row].profile) is not None
        }
        for row in self.system.rows("storage"):
            store = units[row]
            if isinstance(load, HourlyLoad):
                left_mw = load.mw - sum(units[r].count * mw for r, mw in output.items())
                output[row] = _daily_cycle(store, left_mw, load.step_hours) / store.count
            else:
                lasting = min(1.0, store.storage_mwh / store.capacity_mw / _PEAK_HOURS)
                output[row] = np.array([store.mean_mw * lasting])
        return output

    @cached_property
    def _shaped_mw(self) -> Floats:
        units = self.system.units
        return np.asarray(sum((units[r].count * mw for r, mw in self.output_mw.items()), 0.0))

    @cached_property
    def weeks(self) -> list[Load]:
        """The distribution of each week, with forecast uncertainty."""
        load = self.system.load
        if isinstance(load, PeriodLoad):
            return self._period_weeks(load)
        return self._by_week(self._net_mw(load), load.week, load.weight_hours)

    @cached_property
    def daily_peaks(self) -> list[Load]:
        """Each week's daily peaks, each lasting the days that it stands for."""
        load = self.system.load
        assert isinstance(load, HourlyLoad)
        year = np.repeat(np.arange(len(load.year_steps)), load.year_steps)
        firsts = np.flatnonzero(np.diff(load.day, prepend=-1) | np.diff(year, prepend=0))
        peaks_mw = np.maximum.reduceat(self._net_mw(load), firsts, axis=1)
        return self._by_week(peaks_mw, load.week[firsts], load.weight_hours / load.step_hours)

    def curves(
        self, first_mw: float, step_mw: float, points: int, *, daily: bool = False
    ) -> tuple[Floats, Floats]:
        """`Load.on_grid` as [week, point], for every step of the load or for its daily peaks."""
        if (key := (first_mw, step_mw, points, daily)) not in self._curves:
            loads = self.daily_peaks if daily else self.weeks
            distinct = {id(load): load for load in loads}
            found = {k: load.on_grid(first_mw, step_mw, points) for k, load in distinct.items()}
            energy, hours = zip(*(found[id(load)] for load in loads), strict=True)
            self._curves[key] = np.array(energy), np.array(hours)
        return self._curves[key]

    def worth_mw(self, row: int, spread_mw: float) -> Floats:
        """A shaping unit's mean output in each week, weighting steps by exp(net load / spread)."""
        load, output_mw = self.system.load, self.output_mw[row]
        if isinstance(load, PeriodLoad):
            return np.full(load.weeks, output_mw[0])
        net_mw = load.mw - self._shaped_mw
        weights = np.exp(np.maximum((net_mw - net_mw.max()) / spread_mw, -300.0))
        mean_mw = np.bincount(load.week, weights * output_mw) / np.bincount(load.week, weights)
        return np.maximum(mean_mw, 0.0)

    def _net_mw(self, load: HourlyLoad) -> Floats:
        factors = [factor for factor, _ in forecast_steps(self.system.forecast_sigma)]
        return np.outer(factors, load.mw) - self._shaped_mw

    def _by_week(self, mw: Floats, week: Ints, duration: float) -> list[Load]:
        chances = np.array([chance for _, chance in forecast_steps(self.system.forecast_sigma)])
        order = np.argsort(week, kind="stable")
        parts = np.split(mw[:, order], np.cumsum(np.bincount(week))[:-1], axis=1)
        if len(chances) == 1:
            return [PointLoad(part[0], duration) for part in parts]
        return [PointLoad(p.ravel(), np.repeat(chances * duration, p.shape[1])) for p in parts]

    def _period_weeks(self, load: PeriodLoad) -> list[Load]:
        """Weeks that lie alike in the periods share one object, so its curves are found once."""
        steps, shift_mw = forecast_steps(self.system.forecast_sigma), -float(self._shaped_mw.sum())
        keys = [overlap.round(6).tobytes() for overlap in load.overlap_hours]
        alike = {
            key: Mixture(tuple(Rescaled(load.during([week]), f, shift_mw, p) for f, p in steps))
            for key, week in {key: week for week, key in enumerate(keys)}.items()
        }
        return [alike[key] for key in keys]


def _daily_cycle(store: Unit, load_mw: Floats, step_hours: float) -> Floats:
    """Discharge of a row of stores that shave each day's peak and refill in its trough."""
    steps = max(1, round(24 / step_hours))
    days = np.pad(load_mw, (0, -len(load_mw) % steps), mode="edge").reshape(-1, steps)
    power_mw = store.count * store.mean_mw
    size = power_mw * store.storage_mwh / store.capacity_mw / step_hours
    above_mean = np.clip(days - days.mean(axis=1, keepdims=True), 0, power_mw).sum(axis=1)
    energy = np.minimum(size, above_mean * store.round_trip_efficiency)
    charge = _shaved(-days, power_mw, energy / store.round_trip_efficiency)
    return (_shaved(days, power_mw, energy) - charge).ravel()[: len(load_mw)]


def _shaved(days: Floats, power_mw: float, energy: Floats) -> Floats:
    """clip(load − level, 0, power), with each day's level set so that it sums to `energy`."""
    low, high = days.min(axis=1) - power_mw, days.max(axis=1)
    for _ in range(_BISECTIONS):
        level = (low + high) / 2
        too_much = np.clip(days - level[:, None], 0, power_mw).sum(axis=1) > energy
        low, high = np.where(too_much, level, low), np.where(too_much, high, level)
    return np.asarray(np.clip(days - high[:, None], 0, power_mw))
