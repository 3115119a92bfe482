"""The risk of a system whose stores react to outages, over all its cases."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case, cases_of, spans_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.limited_energy import Binding, Reservoir, bind
from costing.analytic.notes import merged_states, notes_on_reacting, weather_notes
from costing.analytic.reacting.pools import Pools
from costing.analytic.reacting.supply import Generators, Timeline
from costing.analytic.reacting.year import EUE, LOLE, ReactingYear
from costing.analytic.slices import HourlySlice, hourly_slices
from costing.arrays import Bools, Floats
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.resources.order import Loading, loading_order
from costing.results import Adequacy
from costing.system import System


class Part(NamedTuple):
    """The year without one set of hydro plants; `in_force` marks the slices when those are dry."""

    year: ReactingYear
    in_force: Bools

    @property
    def steps(self) -> Bools:
        return self.in_force[self.year.timeline.slice_of_step]


class Outcome(NamedTuple):
    """One case. Its EUE is that of its parts, less the water of the limits that are `spent`."""

    case: Case
    parts: list[Part]
    reservoirs: Sequence[Reservoir] = ()
    spent: Bools = np.zeros((0, 0), dtype=np.bool_)
    """As [reservoir, year or season]."""

    @property
    def water_mwh(self) -> float:
        pairs = zip(self.reservoirs, self.spent, strict=True)
        return float(sum(reservoir.mwh[spent].sum() for reservoir, spent in pairs))

    def netted(self, figures: Floats) -> Floats:
        """[2, part of the year] with the water taken off the EUE pro rata."""
        if self.water_mwh:
            figures[EUE] *= 1 - self.water_mwh / figures[EUE].sum()
        return figures


class ReactingRisk:
    """Risk with `more_mw` on the net load of every step.

    Hydro is capacity like any other while it has water. Where lost load alone would use up its
    water, the EUE is that without it less its water, as for the other levels of the loading order.
    """

    def __init__(self, system: System, method: Method, more_mw: float = 0.0) -> None:
        self.system, self.method, self._more_mw = system, method, more_mw
        self._spans = spans_of(system)
        standing = {row: system.stores[row] for row in system.standing(system.stores)}
        self._pools = Pools(dict(enumerate(system.units)), standing or system.stores)
        self._generators: dict[frozenset[Loading], Generators] = {}
        self._years: dict[tuple[object, ...], ReactingYear] = {}

    def raised(self, more_mw: float) -> "ReactingRisk":
        """The same system with so much more load. The two share their outage tables."""
        raised = ReactingRisk(self.system, self.method, more_mw)
        raised._generators = self._generators
        return raised

    def _year(self, case: Case, without: frozenset[Loading] = frozenset()) -> ReactingYear:
        """Hydro conditions differ only in their water, so they share their years."""
        if without not in self._generators:
            self._generators[without] = Generators(self.system, self.method, without)
        if (key := (case.steps.start, case.factors, without)) not in self._years:
            timeline = Timeline(case, hourly_slices(self.system.units, case, self._spans, {}))
            generators = self._generators[without]
            self._years[key] = ReactingYear(timeline, generators, self._pools, self._more_mw)
        return self._years[key]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [self._outcome(case) for case in cases_of(self.system)]

    def _outcome(self, case: Case) -> Outcome:
        system, wet = self.system, self._year(case)
        slices = wet.timeline.slices
        whole = Outcome(case, [Part(wet, np.ones(len(slices), dtype=np.bool_))])
        if not system.standing(system.waters):
            return whole
        order = loading_order(system.units)
        raised = [piece.raised(self._more_mw) for piece in slices]
        idle = Dispatch(self.method, system.units, case, raised, order)
        if not idle.binding.spent[:, :, -1].any():
            return whole  # The water lasts even with no help from the stores.

        def year_without(left_out: int) -> ReactingYear:
            return self._year(case, idle.blocks_of(left_out))

        def unserved_mwh(left_out: int) -> Floats:
            return idle.by_season(year_without(left_out).by_slice[EUE][:, None])

        binding = _bind_last_level(idle.reservoirs, len(order), unserved_mwh)
        left_out = binding.left_out[idle.season_of, 0]
        parts = [Part(year_without(s), left_out == s) for s in sorted(set(left_out))]
        return Outcome(case, parts, idle.reservoirs, binding.spent[..., 0])

    def _parts(self) -> Iterator[tuple[float, Part]]:
        return ((each.case.probability, part) for each in self.outcomes for part in each.parts)

    @cached_property
    def _totals(self) -> Floats:
        both = np.zeros(2)
        for chance, (year, in_force) in self._parts():
            both += chance * year.by_slice @ in_force
        both[EUE] -= sum(each.case.probability * each.water_mwh for each in self.outcomes)
        return both

    @property
    def eue_mwh(self) -> float:
        return float(self._totals[EUE])

    @property
    def lole_hours(self) -> float:
        return float(self._totals[LOLE])

    @property
    def short_of_water(self) -> bool:
        """Whether lost load alone uses up the water of some hydro plant."""
        return any(each.spent.any() for each in self.outcomes)

    def _in_days(self, by_slice: Callable[[ReactingYear], Floats]) -> float:
        return float(sum(p * by_slice(year) @ in_force for p, (year, in_force) in self._parts()))

    @property
    def has_days(self) -> bool:
        load = self.system.load
        return isinstance(load, HourlyLoad) and load.step_hours <= 24

    @cached_property
    def lole_days(self) -> float:
        """Days with any loss of load, if each day's outages lasted all day."""
        return self._in_days(ReactingYear.lole_days)

    def indices(self) -> Adequacy:
        """`lole_days` takes a sweep of its own, so it waits to be read."""
        load, has_days = self.system.load, self.has_days
        return Adequacy(
            hours=load.hours,
            demand_mwh=load.energy_mwh,
            lole_hours=self.lole_hours,
            lole_days=partial(_lole_days, self.system, self.method) if has_days else None,
            loss_days=self._in_days(ReactingYear.loss_days) if has_days else None,
            eue_mwh=self.eue_mwh,
            notes=self.notes,
        )

    def events(self) -> float:
        """What running out of energy adds to the loss-of-load events a year."""
        return sum(chance * part.year.events() for chance, part in self._parts())

    def by_week(self) -> Floats:
        """EUE and LOLE, as [2, week]."""
        spans, both = spans_of(self.system, by_week=True), np.zeros((2, self.system.load.weeks))
        for each in self.outcomes:
            slices = hourly_slices(self.system.units, each.case, spans, {})
            weeks = [week for piece in slices for week in piece.span.weeks or ()]
            own = np.sum([p.year.in_slices(slices) * _holds(p, slices) for p in each.parts], axis=0)
            np.add.at(both.T, weeks, each.case.probability * each.netted(own).T)
        return both

    def by_step(self) -> Floats:
        """What each step of the whole series adds to the year's EUE and LOLE, as [2, step]."""
        assert isinstance(self.system.load, HourlyLoad)
        both = np.zeros((2, len(self.system.load.mw)))
        for each in self.outcomes:
            own = np.sum([part.year.by_step() * part.steps for part in each.parts], axis=0)
            both[:, each.case.steps] += each.case.probability * each.netted(own)
        return both

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*notes_on_reacting(self.system, self._pools.merged, self.short_of_water)]
        notes += weather_notes(self.system)
        for _, (year, _) in self._parts():
            notes += merged_states(year.timeline.slices)
            for piece in year.timeline.slices:
                notes += year.generators.beside_stores(piece.span).notes
        return tuple(dict.fromkeys(notes))


def _lole_days(system: System, method: Method) -> float:
    """Afresh, since a planner keeps thousands of results and could not keep their chains."""
    return ReactingRisk(system, method).lole_days


def _holds(part: Part, slices: Sequence[HourlySlice]) -> Bools:
    steps = part.steps
    return np.array([steps[piece.steps].any() for piece in slices])


def _bind_last_level(
    reservoirs: Sequence[Reservoir], loadings: int, unserved_mwh: Callable[[int], Floats]
) -> Binding:
    """The limits that bind at a single level, which comes after every place in the order."""
    before = [
        r._replace(place=r.place - loadings, after=None if r.after is None else r.after - loadings)
        for r in reservoirs
    ]
    return bind(before, unserved_mwh)
