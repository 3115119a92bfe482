"""Risk by the quick simulation, with the water and any schedules of each case settled first."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case, separate_cases, spans_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.fitting import fitted
from costing.analytic.notes import notes_on_simulated
from costing.analytic.reacting.slopes import EueSlopes, growth_of
from costing.analytic.shortage import Shortage, within_water
from costing.analytic.slices import HourlySlice, Schedules, hourly_slices
from costing.areas import MOST_EFFORT
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.resources.order import loading_order
from costing.results import Adequacy, amended
from costing.simulation.quick import prices
from costing.simulation.quick.run import FIGURES, Simulation
from costing.simulation.quick.slopes import Slopes, slopes_of
from costing.simulation.quick.year import Outlook
from costing.system import System


class Water(NamedTuple):
    """Of one case: the shares of each row that are dry, and dry but sustained, as [row, step].

    With them comes the EUE that 1 MWh more water on a unit saves, as [row].
    """

    dry: Floats
    sustained: Floats
    per_mwh: Floats


def waters_of(
    system: System, cases: Sequence[Case], schedules: Sequence[Schedules], more_mw: float
) -> list[Water | None]:
    """Those of one node. One is None if the water lasts with no help from stores that react."""
    if not system.standing(system.waters):
        return [None] * len(cases)
    method, order, found, last = fitted(None, system), loading_order(system.units), [], None
    for case, own in zip(cases, schedules, strict=True):
        if own or last is None or not case.has_load_of(last.case):
            slices = hourly_slices(system.units, case, spans_of(system), own)
            raised = [piece.raised(more_mw) for piece in slices]
        last = Dispatch(method, system.units, case, raised, order, beside=last)
        found.append(_water(system, last, slices))
    return found


def _water(system: System, dispatch: Dispatch, slices: Sequence[HourlySlice]) -> Water | None:
    case = dispatch.case
    if not (shortage := Shortage(dispatch)).dry.any():
        return None
    assert isinstance(case.load, HourlyLoad)
    found, per_mwh = (
        np.zeros((2, len(system.units), len(case.load.mw))),
        np.zeros(len(system.units)),
    )
    for piece, own in zip(slices, shortage.by_row().swapaxes(0, 1), strict=True):
        found[:, :, piece.steps] = own[..., None]
    for reservoir, spent in zip(dispatch.reservoirs, dispatch.binding.spent[..., -1], strict=True):
        growth = dispatch.allowance(reservoir.row).growth
        per_mwh[reservoir.row] += growth @ (spent & (reservoir.mwh > 0))
    return Water(found[0], found[1], per_mwh)


class SimulatedRisk:
    """The risk of one node; `network.risk` extends it to areas. Places end with the system.

    `why` says why no analytic method is believed. `schedules` has those of each case, where stores
    do not react. With `like` it takes the draws of the same rows under other counts or loads.
    """

    sampled = True

    def __init__(
        self,
        system: System,
        method: Method,
        why: str = "",
        schedules: Sequence[Schedules] = (),
        like: "SimulatedRisk | None" = None,
    ) -> None:
        assert isinstance(system.load, HourlyLoad)
        self.system, self.method, self.why, self._load = system, method, why, system.load
        self._cases, self._like = separate_cases(system), like
        self._schedules = schedules or [{}] * len(self._cases)
        self._more_mw: Floats = np.zeros(max(len(system.areas), 1))

    def of(self, system: System) -> "SimulatedRisk":
        """Of the same rows under other counts or loads, on the same draws."""
        return type(self)(system, self.method, self.why, self._schedules, self._like or self)

    def sharper(self, times: float) -> "SimulatedRisk":
        """The same with so many times the effort."""
        effort = min(times * self.system.sampling.effort, MOST_EFFORT)
        system = replace(self.system, sampling=replace(self.system.sampling, effort=effort))
        return type(self)(system, self.method, self.why, self._schedules)

    def raised(self, more_mw: float, areas: Sequence[int]) -> "SimulatedRisk":
        """Likewise with so much more load in each of some areas, whatever the forecast error."""
        raised = self.of(self.system)
        raised._more_mw = np.bincount(areas, [more_mw] * len(areas), len(self._more_mw)).astype(
            float
        )
        return raised

    @cached_property
    def inside(self) -> Floats:
        """1 for the areas of each region that may be short together, as [area, region]."""
        return np.ones((1, 1))

    @cached_property
    def waters(self) -> list[Water | None]:
        """For each case."""
        return waters_of(self.system, self._cases, self._schedules, self._more_mw.sum())

    @property
    def short_of_water(self) -> bool:
        """Whether lost load alone uses up the water of some plant."""
        return any(self.waters)

    def _simulation(self, *, watered: bool, like: Simulation | None = None) -> Simulation:
        outlooks = []
        for case, own, water in zip(self._cases, self._schedules, self.waters, strict=True):
            rows = np.flatnonzero(water.dry.any(axis=1)).tolist() if water else []
            wet = {row: 1 - water.dry[row] for row in rows if water}
            sustained = {row: water.sustained[row] for row in rows if water and watered}
            load = case.steps, case.factors[0][0], self._more_mw
            outlooks.append(Outlook(case.probability, *load, own, wet, sustained))
        return Simulation(self.system, outlooks, (self._like or self).inside, like)

    @cached_property
    def simulation(self) -> Simulation:
        return self._simulation(watered=True, like=self._like.simulation if self._like else None)

    def _mean(self, name: str) -> float:
        return float(self.simulation.estimate[0][FIGURES.index(name), -1])

    @property
    def eue_mwh(self) -> float:
        return self._mean("eue_mwh")

    @property
    def lole_hours(self) -> float:
        return self._mean("lole_hours")

    def events(self, _: Callable[[], float]) -> float:
        """Loss-of-load events a year. Unlike the chain, it needs no help to count them."""
        return self._mean("lolf")

    def indices(self, *, days: bool = False) -> Adequacy:
        """`lole_days` takes a run of its own, so unless `days` it waits to be read."""
        load, (means, errors) = self._load, self.simulation.estimate
        names = FIGURES[: 3 if load.step_hours <= 24 else 2]
        later = _HeldDays(type(self), self.system, self.method, self._schedules)

        def of(place: int, demand_mwh: float) -> Adequacy:
            own = dict(zip(names, errors[:, place].tolist(), strict=False))
            own["lolp"] = own["lole_hours"] / load.hours
            figures = dict(zip(names, means[:, place].tolist(), strict=False))
            found = Adequacy(hours=load.hours, demand_mwh=demand_mwh, **figures)
            if days and "loss_days" in names:
                mean, own["lole_days"] = (float(x[place]) for x in self.simulation.held_days)
                found = amended(found, lole_days=mean)
            elif "loss_days" in names:
                found = amended(found, lole_days=partial(later.of, place))
            return amended(found, standard_errors={k: error for k, error in own.items() if error})

        areas = tuple(of(place, x.load.energy_mwh) for place, x in enumerate(self.system.areas))
        return amended(of(-1, load.energy_mwh), areas=areas, notes=self.notes)

    @property
    def notes(self) -> tuple[str, ...]:
        simulation = self.simulation
        draws = f"{simulation.draws:,} {'years' if simulation.whole_years else 'days'}"
        error = float(simulation.estimate[1][FIGURES.index("lole_hours"), -1])
        share = error / self.lole_hours if self.lole_hours else None
        return (*notes_on_simulated(self.system, self.why, draws, share, self.short_of_water),)

    def by_step(self) -> Floats:
        """What each step of the whole series adds to the year's EUE and LOLE, as [2, step]."""
        return self.simulation.by_step()[:, -1]

    def by_week(self) -> Floats:
        """EUE and LOLE, as [2, week]."""
        load = self._load
        return np.array([np.bincount(load.week, each, load.weeks) for each in self.by_step()])

    @cached_property
    def _slopes(self) -> list[Slopes]:
        """A MW saves water wherever the dry plants run, so the slopes are those without them."""
        simulation = self._simulation(watered=False) if self.short_of_water else self.simulation
        return [*map(slopes_of, zip(*simulation.rounds, strict=True))]

    @cached_property
    def per_area_load(self) -> Floats:
        """The slope of EUE in each area's load before forecast error, as [area, step]."""
        found = np.zeros((len(self.inside), len(self._load.mw)))
        for case, slopes in zip(self._cases, self._slopes, strict=True):
            found[:, case.steps] += case.factors[0][0] * slopes.per_load
        return found

    @property
    def per_firm_mw(self) -> Floats:
        """The slope of EUE for 1 MW more load at all times in each area."""
        return np.asarray(np.sum([slopes.per_firm_mw for slopes in self._slopes], axis=(0, 1)))

    def eue_per_load(self) -> Floats:
        """`per_area_load` on one node."""
        return np.asarray(self.per_area_load[0])

    @cached_property
    def _first_units(self) -> tuple[Floats, Floats]:
        """Per unit as [area, component], and per MWh of the water of a unit as [row]."""
        system, rows = self.system, len(self.system.units)
        per_unit, per_mwh = np.zeros_like(self._slopes[0].per_unit), np.zeros(rows)
        for case, slopes in zip(self._cases, self._slopes, strict=True):
            own = slopes.per_unit.copy()
            for row in system.waters:
                unit, hours = system.units[row], slopes.per_load[system.area_of_row[row]]
                shape = 1.0 if unit.profile is None else unit.profile[case.steps]
                could = hours * shape * unit.mean_mw / unit.capacity_mw / case.probability
                served, more = within_water(system, row, case, could)
                shares = slopes.per_firm_mw[:, system.area_of_row[row]]
                own[:, row] = (
                    -case.probability * unit.capacity_mw * served * shares / (shares.sum() or 1)
                )
                per_mwh[row] -= case.probability * more
            per_unit += own
        for row, store in system.stores.items():
            limits = store.power_mw, store.energy_mwh, store.charging_mw
            per_unit[:, row] += self._per_limit[:, : prices.INFLOW, row] @ limits
            per_unit[:, row] += self._per_limit[:, prices.INFLOW, row]
        return per_unit, per_mwh

    @cached_property
    def _per_limit(self) -> Floats:
        return np.asarray(np.sum([slopes.per_limit for slopes in self._slopes], axis=0))

    @property
    def per_unit(self) -> Floats:
        """The slope of each area's EUE for one more unit of each row and tie: [area, component]."""
        return self._first_units[0]

    @property
    def per_store_mwh(self) -> Floats:
        """The same for 1 MWh more in the size of each row of stores: [area, row]."""
        return self._per_limit[:, prices.ENERGY]

    @cached_property
    def slopes(self) -> EueSlopes:
        """`per_mw` goes on to the ties."""
        system, (per_unit, per_mwh) = self.system, self._first_units
        sizes_mw = [*(unit.capacity_mw for unit in system.units), *system.line_mw.max(axis=1)]
        built = np.array([each.count > 0 for each in system.components])
        grown = np.sum([slopes.per_growth for slopes in self._slopes], axis=0)
        per_mw = np.where(built, grown, per_unit.sum(axis=0)) / np.maximum(sizes_mw, 1e-300)
        per_mwh = per_mwh * ~built[: len(per_mwh)]
        for case, water in zip(self._cases, self.waters, strict=True):
            per_mwh -= case.probability * water.per_mwh if water else 0.0
        per_limit = self._per_limit.sum(axis=0)
        for row, store in system.stores.items():
            per_mwh[row] = per_limit[prices.ENERGY, row] * (not store.renewed_daily)
            if built[row]:
                more = growth_of(system.units[row])
                limits = more.power_mw, more.energy_mwh, more.charging_mw
                per_mw[row] += per_limit[: prices.INFLOW, row] @ limits
        per_load = np.zeros(len(self._load.mw))
        for case, slopes in zip(self._cases, self._slopes, strict=True):
            per_load[case.steps] += slopes.per_load[0]
        return EueSlopes(per_mw, per_mwh, per_load, 0.0)


class _HeldDays:
    """`lole_days` by place, found afresh: a planner could not keep the draws of all its results."""

    def __init__(
        self, kind: type[SimulatedRisk], system: System, method: Method, own: Sequence[Schedules]
    ) -> None:
        self._risk = partial(kind, system, method, "", own)

    @cached_property
    def _days(self) -> Floats:
        return self._risk().simulation.held_days[0]

    def of(self, place: int) -> float:
        return float(self._days[place])
