"""A slice is one span of one case: a load that faces one fleet."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from costing.analytic.cases import Case, Span
from costing.analytic.netting import NetLoad, points_of
from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW, Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad, PeriodLoad
from costing.resources.unit import Unit

Schedules = Mapping[int, Floats]
"""Output of one unit of each storage row at each step of a case; charging is negative."""


class Slice:
    """`net` is None where no plant changes the load."""

    span: Span
    load: Load
    net: NetLoad | None = None

    @cached_property
    def bare(self) -> Floats:
        """Energy and hours short with no capacity at all."""
        if isinstance(self.load, PointLoad):
            hours = self.load.total((self.load.mw > TIE_MW).astype(np.float64))
        else:
            hours = self.load.hours_above(np.zeros(1))[0]
        return np.array([self.load.energy_mwh, hours])

    @property
    def daily_peaks(self) -> Load | None:
        """Each day's highest net load, lasting one "hour" a day; None for a load without days."""
        return None


class PeriodSlice(Slice):
    """Weeks of a load that has no chronology."""

    def __init__(self, year: PeriodLoad, case: Case, span: Span) -> None:
        self.span = span
        gross = year.during(span.weeks or range(year.weeks))
        parts = [Rescaled(gross, factor, weight=chance) for factor, chance in case.factors]
        self.load = gross if case.factors == ((1.0, 1.0),) else Mixture(tuple(parts))


class HourlySlice(Slice):
    """Weeks of a chronological load; `steps` picks them from the case's series."""

    def __init__(
        self, year: HourlyLoad, case: Case, span: Span, units: Sequence[Unit], schedules: Schedules
    ) -> None:
        self.span, self._year = span, year
        self.steps: Ints | slice = slice(None)
        if span.weeks is not None:
            chosen = np.zeros(max(year.weeks, span.weeks[-1] + 1), dtype=np.bool_)
            chosen[list(span.weeks)] = True
            self.steps = np.flatnonzero(chosen[year.week])
        gross_mw = year.mw[self.steps]
        output_mw = {}
        for row, unit in enumerate(units):
            if (output := unit.resource.output) is not None:
                output_mw[row] = unit.capacity_mw * output[case.steps][self.steps]
            elif unit.resource.store:
                output_mw[row] = schedules[row][self.steps] if row in schedules else 0 * gross_mw
        if output_mw or case.factors != ((1.0, 1.0),):
            # A plant that never runs is left with no units, so that it adds no outage states.
            plants = {
                row: (units[row], span.counts[row] if row in schedules or mw.any() else 0)
                for row, mw in output_mw.items()
            }
            outputs = np.array(list(output_mw.values())).reshape(len(plants), len(gross_mw))
            self.net = NetLoad(gross_mw, year.weight_hours, case.factors, plants, outputs)
            self.load = self.net.load
        else:
            self.load = PointLoad(gross_mw, year.weight_hours)

    @property
    def daily_peaks(self) -> PointLoad | None:
        year = self._year
        if year.step_hours > 24:
            return None
        days = year.repeats / len(year.year_steps)
        if self.net is None:
            return PointLoad(np.maximum.reduceat(year.mw[self.steps], self._dawns), days)
        peaks_mw = np.maximum.reduceat(self.net.mw, self._dawns, axis=1)
        return points_of(peaks_mw, self.net.chances * days)

    @property
    def _dawns(self) -> Ints:
        """The first step of each day."""
        year = self._year
        per_day, rest = divmod(24, year.step_hours)
        if self.span.weeks is None and not rest and len(year.year_steps) == 1:
            return np.arange(0, len(year.mw), int(per_day))
        dawn = np.diff(year.day, prepend=-1) != 0
        dawn[np.cumsum(year.year_steps[:-1], dtype=np.int64)] = True
        return np.flatnonzero(dawn[self.steps])


def slices_of(
    units: Sequence[Unit], case: Case, spans: Sequence[Span], schedules: Schedules
) -> list[Slice]:
    """One slice for each span."""
    if isinstance(case.load, PeriodLoad):
        return [PeriodSlice(case.load, case, span) for span in spans]
    return [HourlySlice(case.load, case, span, units, schedules) for span in spans]
