"""The risk of a system whose stores react to outages, by the chain, over all its cases."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from costing.analytic.cases import Case, cases_of, spans_of
from costing.analytic.notes import merged_states, notes_on_the_chain, weather_notes
from costing.analytic.reacting.pools import Pools
from costing.analytic.reacting.slopes import ChainSlopes, EueSlopes
from costing.analytic.reacting.supply import Generators, Timeline
from costing.analytic.reacting.year import EUE, LOLE, ReactingYear
from costing.analytic.slices import hourly_slices
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.results import Adequacy, amended
from costing.system import System


class ReactingRisk:
    """Risk with `more_mw` on the net load of every step. Hydro is taken to have water enough."""

    short_of_water = sampled = False

    def __init__(self, system: System, method: Method, more_mw: float = 0.0) -> None:
        assert isinstance(system.load, HourlyLoad)
        self.system, self.method, self._more_mw, self._load = system, method, more_mw, system.load
        standing = {row: system.stores[row] for row in system.standing(system.stores)}
        self._pools = Pools(dict(enumerate(system.units)), standing or system.stores)
        self._generators = Generators(system, method)

    def of(self, system: System) -> "ReactingRisk":
        """Of the same rows under other counts."""
        return ReactingRisk(system, self.method)

    def raised(self, more_mw: float, _: Sequence[int] = ()) -> "ReactingRisk":
        """The same system with so much more load. The two share their outage tables."""
        raised = ReactingRisk(self.system, self.method, more_mw)
        raised._generators = self._generators
        return raised

    @cached_property
    def years(self) -> list[tuple[Case, ReactingYear]]:
        """For each case. Hydro conditions differ only in their water, so they share their years."""
        spans, known, found = spans_of(self.system), {}, []
        for case in cases_of(self.system):
            if (key := (case.steps.start, case.factors)) not in known:
                timeline = Timeline(case, hourly_slices(self.system.units, case, spans, {}))
                known[key] = ReactingYear(timeline, self._generators, self._pools, self._more_mw)
            found.append((case, known[key]))
        return found

    def _mean(self, of_year: Callable[[ReactingYear], Floats | float]) -> float:
        return float(sum(case.probability * np.sum(of_year(year)) for case, year in self.years))

    @property
    def eue_mwh(self) -> float:
        return self._mean(lambda year: year.by_slice[EUE])

    @property
    def lole_hours(self) -> float:
        return self._mean(lambda year: year.by_slice[LOLE])

    def indices(self, *, days: bool = False) -> Adequacy:
        """`lole_days` takes a sweep of its own, so unless `days` it waits to be read."""
        load = self._load
        found = Adequacy(
            hours=load.hours,
            demand_mwh=load.energy_mwh,
            lole_hours=self.lole_hours,
            eue_mwh=self.eue_mwh,
            notes=self.notes,
        )
        if load.step_hours > 24:
            return found
        later = partial(_lole_days, self.system, self.method)
        lole_days = self._mean(ReactingYear.lole_days) if days else later
        return amended(found, lole_days=lole_days, loss_days=self._mean(ReactingYear.loss_days))

    def events(self, if_never_empty: Callable[[], float]) -> float:
        """Loss-of-load events a year, given a way to find those of stores that never run out."""
        return if_never_empty() + self._mean(ReactingYear.events)

    def by_week(self) -> Floats:
        """EUE and LOLE, as [2, week]."""
        spans, both = spans_of(self.system, by_week=True), np.zeros((2, self._load.weeks))
        for case, year in self.years:
            slices = hourly_slices(self.system.units, case, spans, {})
            weeks = [week for piece in slices for week in piece.span.weeks or ()]
            np.add.at(both.T, weeks, case.probability * year.in_slices(slices).T)
        return both

    def by_step(self) -> Floats:
        """What each step of the whole series adds to the year's EUE and LOLE, as [2, step]."""
        both = np.zeros((2, len(self._load.mw)))
        for case, year in self.years:
            both[:, case.steps] += case.probability * year.by_step()
        return both

    @cached_property
    def slopes(self) -> EueSlopes:
        return ChainSlopes(self.system, self.years).found

    def eue_per_load(self) -> Floats:
        """The slope of EUE for more load in each step, before forecast error."""
        per_load = np.zeros(len(self._load.mw))
        for case, year in self.years:
            per_load[case.steps] += case.probability * case.factors[0][0] * year.eue_per_load()
        return per_load

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*notes_on_the_chain(self.system), *weather_notes(self.system)]
        for _, year in self.years:
            notes += merged_states(year.timeline.slices)
            for piece in year.timeline.slices:
                notes += year.generators.beside_stores(piece.span).notes
        return tuple(dict.fromkeys(notes))


def _lole_days(system: System, method: Method) -> float | None:
    """Afresh, since a planner keeps thousands of results and could not keep their chains."""
    return ReactingRisk(system, method).indices(days=True).lole_days
