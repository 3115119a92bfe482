"""A slice is one span of one case: a load that faces one fleet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter

import numpy as np

from costing.analytic.cases import Case, Span
from costing.analytic.netting import NetLoad, points_of
from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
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

    def raised(self, more_mw: float) -> "Slice":
        """Its span, with so much more load at all times."""
        return _Raised(self, more_mw) if more_mw else self


class _Raised(Slice):
    def __init__(self, piece: Slice, more_mw: float) -> None:
        self.span, self.load = piece.span, Rescaled(piece.load, shift_mw=more_mw)


class PeriodSlice(Slice):
    """Weeks of a load that has no chronology."""

    def __init__(self, year: PeriodLoad, case: Case, span: Span) -> None:
        self.span = span
        gross = year.during(span.weeks or range(year.weeks))
        parts = [year.part_at(gross, factor, chance) for factor, chance in case.factors]
        self.load = gross if case.factors == ((1.0, 1.0),) else Mixture(tuple(parts))


class HourlySlice(Slice):
    """Steps of a chronological load; `steps` picks them from the case's series.

    Weather or outages can cut a day into slices. `is_peak` then marks the step that stands for it.
    """

    def __init__(
        self,
        year: HourlyLoad,
        case: Case,
        span: Span,
        units: Sequence[Unit],
        schedules: Schedules,
        is_peak: Bools | None = None,
    ) -> None:
        self.span, self._year, self.is_peak = span, year, is_peak
        self.steps = _steps_of(year, case, span)
        units = span.steady(units)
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
            self.net = NetLoad(
                gross_mw, year.weight_hours, case.factors, plants, outputs, year.certain_mw
            )
            self.load = self.net.load
        else:
            self.load = PointLoad(gross_mw, year.weight_hours)

    @property
    def daily_peaks(self) -> PointLoad | None:
        year = self._year
        if year.step_hours > 24:
            return None
        days = year.repeats / len(year.year_steps)
        if self.is_peak is not None:
            assert isinstance(self.load, PointLoad)
            chances = np.ones(1) if self.net is None else self.net.chances
            peak_days = days * np.outer(chances, self.is_peak[self.steps])
            return PointLoad(self.load.mw, peak_days.ravel())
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
        return np.flatnonzero(_is_dawn(year)[self.steps])


def slices_of(
    units: Sequence[Unit], case: Case, spans: Sequence[Span], schedules: Schedules
) -> list[Slice]:
    """One slice for each span, but for those that do not occur in the case."""
    year = case.load
    if isinstance(year, PeriodLoad):
        return [PeriodSlice(year, case, span) for span in spans]
    return [*hourly_slices(units, case, spans, schedules)]


def hourly_slices(
    units: Sequence[Unit], case: Case, spans: Sequence[Span], schedules: Schedules
) -> list[HourlySlice]:
    """The same for a case that is known to be in time order."""
    year = case.load
    assert isinstance(year, HourlyLoad)
    cut_days = spans[0].weather or spans[0].period == "step"
    is_peak = _is_daily_peak(year, case, units, spans, schedules) if cut_days else None
    if spans[0].weather or spans[0].period != "week":
        spans = _occurring(year, case, spans)
    return [HourlySlice(year, case, span, units, schedules, is_peak) for span in spans]


def _occurring(year: HourlyLoad, case: Case, spans: Sequence[Span]) -> list[Span]:
    """The spans that have any steps: a year may lack some weather, or a leap day."""
    period = year.periods(spans[0].period)
    group = weather.group_of_step[case.steps] if (weather := spans[0].weather) else 0 * period
    met: dict[int, set[int]] = defaultdict(set)
    for code in np.unique(group * len(period) + period).tolist():
        met[code // len(period)].add(code % len(period))
    return [
        span
        for span in spans
        if (periods := met[span.weather.group if span.weather else 0])
        and not periods.isdisjoint(span.periods or periods)
    ]


def _steps_of(year: HourlyLoad, case: Case, span: Span) -> Ints | slice:
    if span.weeks is None and span.weather is None:
        return slice(None)
    period = year.periods(span.period)
    inside = np.bincount(span.periods or period, minlength=period.max() + 1)[period] > 0
    if span.weather:
        inside &= span.weather.group_of_step[case.steps] == span.weather.group
    return np.flatnonzero(inside)


def _is_dawn(year: HourlyLoad) -> Bools:
    dawn: Bools = np.diff(year.day, prepend=-1) != 0
    dawn[np.cumsum(year.year_steps[:-1], dtype=np.int64)] = True
    return dawn


def _is_daily_peak(
    year: HourlyLoad, case: Case, units: Sequence[Unit], spans: Sequence[Span], schedules: Schedules
) -> Bools:
    """The step of each day with the most net load plus capacity on maintenance, at their means."""
    need_mw = year.mw.copy()
    for row, (unit, in_service) in enumerate(zip(units, _in_service(year, spans), strict=True)):
        if (output := unit.resource.output) is not None:
            need_mw -= in_service * unit.mean_mw * output[case.steps]
        elif row in schedules:
            need_mw -= in_service * (1 - unit.forced_outage_rate) * schedules[row]
        elif spans[0].period == "step":
            need_mw += (unit.count - in_service) * unit.mean_mw
    dawn = _is_dawn(year)
    is_peak = np.zeros(len(need_mw), dtype=np.bool_)
    is_peak[np.lexsort((-need_mw, dawn.cumsum()))[dawn]] = True
    return is_peak


def _in_service(year: HourlyLoad, spans: Sequence[Span]) -> Iterator[Ints]:
    """For each row, its units that are not on maintenance at each step."""
    span_of = {period: index for index, span in enumerate(spans) for period in span.periods or ()}
    span_of_step = [span_of.get(period, 0) for period in year.periods(spans[0].period).tolist()]
    counts = np.array([span.counts for span in spans]).T
    return map(itemgetter(np.array(span_of_step)), counts)
