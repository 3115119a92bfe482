"""Reliability indices of the system and of each area, and the rule for who is believed.

Where stores react or hydro runs short of water, risk depends on the order of the hours, and the
quick simulation gives it. Otherwise the network's states do, and the simulation adds `loss_days`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from costing.analytic.cases import cases_of, separate_cases, spans_of
from costing.analytic.loss_days import lacks_repair_times
from costing.analytic.reliability import adequacy
from costing.analytic.reliability import indices_of as last_level
from costing.analytic.run import Blend, Demand, Run
from costing.analytic.simulated import SimulatedRisk, Water, waters_of
from costing.analytic.slices import Schedules, slices_of
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.network.congestion import Congestion
from costing.network.radial import RadialRisk
from costing.network.regions import connected_sets, graph_of, region_of
from costing.network.states import States, standard_error
from costing.network.timeline import Timeline
from costing.resources.order import loading_order
from costing.results import Adequacy, amended
from costing.simulation.quick.run import FIGURES
from costing.system import System

INDICES = ("lole_hours", "lole_days", "eue_mwh")

_MOST_REGIONS = 36
"""Beside single areas, that draws are aimed at. Any other is still counted, with more noise."""


class SimulatedAreas(SimulatedRisk):
    """The quick simulation of a system with areas."""

    @cached_property
    def inside(self) -> Floats:
        """The smallest sets, and the whole, whose tilt also serves the large ones."""
        graph, areas = graph_of(self.system), len(self.system.areas)
        small = connected_sets(graph, _MOST_REGIONS, lambda sets: [-len(each) for each in sets])
        sets = {*small, frozenset(graph)}
        ranked = sorted(map(sorted, sets), key=lambda members: (len(members), members))
        return np.array([np.bincount(members, minlength=areas) for members in ranked], float).T

    @cached_property
    def waters(self) -> list[Water | None]:
        """A plant sustains the least that it does in any region around it, taken as one node."""
        system = self.system
        regions = self.inside.T[
            self.inside[system.area_of_row[system.standing(system.waters)]].any(0)
        ]
        plain = np.isin(regions.sum(axis=1), (1, len(system.areas)))
        found = self._waters_in(regions[plain], [None] * len(self._cases))
        return self._waters_in(regions[~plain], found) if any(found) else found

    def _waters_in(self, regions: Floats, known: Sequence[Water | None]) -> list[Water | None]:
        system, found = self.system, list(known)
        for inside in regions:
            region = region_of(
                system, [a.name for a, x in zip(system.areas, inside, strict=True) if x]
            )
            rows, more_mw = list(region.rows), float(self._more_mw @ inside)
            for index, case in enumerate(separate_cases(region.system)):
                given = self._schedules[index]
                schedules = {place: given[row] for place, row in enumerate(rows) if row in given}
                if own := waters_of(region.system, [case], [schedules], more_mw)[0]:
                    shape = len(system.units), own.dry.shape[1]
                    whole = found[index] or Water(
                        np.zeros(shape), np.zeros(shape), np.zeros(shape[0])
                    )
                    dry, sustained, per_mwh = (each[: len(rows)] for each in own)
                    drier = dry - sustained > (whole.dry - whole.sustained)[rows]
                    whole.dry[rows] = np.where(drier, dry, whole.dry[rows])
                    whole.sustained[rows] = np.where(drier, sustained, whole.sustained[rows])
                    whole.per_mwh[rows] = np.maximum(whole.per_mwh[rows], per_mwh)
                    found[index] = whole
        return found


class NetworkRisk:
    """`schedules` are those of each case, and are needed only for stores that do not react."""

    def __init__(self, system: System, method: Method, schedules: Sequence[Schedules] = ()) -> None:
        self.system, self.method, self._schedules = system, method, schedules

    @cached_property
    def simulated(self) -> SimulatedAreas:
        reacting = self.system.has_reacting_stores
        why = "stores react across ties" if reacting else "hydro runs short of water"
        return SimulatedAreas(self.system, self.method, why, self._schedules)

    @property
    def is_simulated(self) -> bool:
        return self.system.has_reacting_stores or self.simulated.short_of_water

    @cached_property
    def demands(self) -> list[Demand]:
        system, spans, cases = self.system, spans_of(self.system), cases_of(self.system)
        return [
            Demand(case, own, slices_of(system.units, case, spans, own))
            for case, own in zip(cases, self._schedules or [{}] * len(cases), strict=True)
        ]

    @cached_property
    def congestion(self) -> Congestion:
        return Congestion(Timeline(self.system, self.demands))

    def indices(self, *, days: bool = False) -> Adequacy:
        """Of the system and of each area. Unless `days`, a dear `lole_days` waits to be read."""
        return self.simulated.indices(days=days) if self.is_simulated else self._of_states

    @cached_property
    def _of_states(self) -> Adequacy:
        system = replace(self.system.one_node, co2_limit_t=None)
        if self._schedules:
            run = Run(system, self.method, self.demands, loading_order(system.units))
            pooled = last_level(Blend(((1.0, run),)))
        else:
            pooled = adequacy(system, self.method)
        figures = indices_of(self.congestion, pooled)
        later = _LossDays(
            partial(SimulatedAreas, self.system, self.method, "", self._schedules), figures[0]
        )
        found = adequacy_of(self.system, figures, later.of)
        return amended(found, notes=tuple(dict.fromkeys([*pooled.notes, *self._notes(found)])))

    def _notes(self, found: Adequacy) -> Iterator[str]:
        if radial := self.congestion.radial:
            yield from sorted(radial.notes)
        if "lole_hours" in found.standard_errors:
            yield "What congestion adds to the risk is sampled, so it has a standard error."
        elif any(area.standard_errors for area in found.areas):
            yield "The system's risk is exact; how the areas share it is sampled."


class _LossDays:
    """`loss_days` by place: LOLE times the simulation's days for each hour. It keeps no draws."""

    def __init__(self, simulated: Callable[[], SimulatedRisk], figures: Floats) -> None:
        self._simulated, self._figures = simulated, figures

    @cached_property
    def _days(self) -> Floats | None:
        risk = self._simulated()
        assert isinstance(risk.system.load, HourlyLoad)
        if risk.system.load.step_hours > 24 or lacks_repair_times(risk.system):
            return None
        means = risk.simulation.estimate[0]
        days, hours = (means[FIGURES.index(name)] for name in ("loss_days", "lole_hours"))
        lole_hours, lole_days, _ = self._figures
        return np.asarray(np.maximum(lole_hours * days / np.where(hours, hours, 1.0), lole_days))

    def of(self, place: int) -> float | None:
        return None if self._days is None else float(self._days[place])


def with_eue(found: Adequacy, eue_mwh: float) -> Adequacy:
    """Sampled indices with the system's EUE known, which the areas share as they did."""
    own = scaled(np.array([[area.eue_mwh for area in found.areas]]), np.array([eue_mwh]))[0]
    areas = tuple(amended(x, eue_mwh=mwh) for x, mwh in zip(found.areas, own.tolist(), strict=True))
    errors = {name: error for name, error in found.standard_errors.items() if name != "eue_mwh"}
    return amended(found, eue_mwh=eue_mwh, areas=areas, standard_errors=errors)


def indices_of(congestion: Congestion, pooled: Adequacy) -> Floats:
    """`INDICES` as [replicate, index, place], given those of one node.

    The places are the areas and then the system.
    """
    line, exact = congestion.line, congestion.exact_risk
    if exact and congestion.radial and congestion.radial.in_pairs:
        return _of_radial(line, exact)
    figures = _of_states(congestion, pooled)
    if not exact:
        return figures
    # Only the shares of a shortfall among three or more areas are left to the sample.
    known = np.repeat(_of_radial(line, exact), len(figures), axis=0)
    known[:, 2, :-1] = scaled(figures[:, 2, :-1] + 1e-9 * known[:, 2, :-1], known[:, 2, -1])
    return known


def losses_of(states: States) -> tuple[States, Floats]:
    """The short states, and their unserved MW in each area, in all, and as one node."""
    lost = states.some(np.flatnonzero(states.unserved_mw.any(axis=1)))
    pooled_mw = -lost.margin_mw.sum(axis=1)
    pooled_mw[pooled_mw <= TIE_MW] = 0.0
    return lost, np.column_stack([lost.unserved_mw, lost.unserved_mw.sum(axis=1), pooled_mw])


def _days_per_hour(line: Timeline) -> float:
    load = line.system.load
    assert isinstance(load, HourlyLoad)
    return 1 / load.step_hours


def _of_radial(line: Timeline, risk: RadialRisk) -> Floats:
    """The indices as [1, index, place], the places being the areas and the system."""
    lolp = np.column_stack([risk.area_lolp, risk.lolp])
    days = [line.hours @ (each * line.riskiest_of_day(each)) for each in lolp.T]
    unserved_mw = np.column_stack([risk.area_unserved_mw, risk.unserved_mw])
    per_hour = _days_per_hour(line)
    return np.array([[line.hours @ lolp, np.multiply(days, per_hour), line.hours @ unserved_mw]])


def _of_states(congestion: Congestion, pooled: Adequacy) -> Floats:
    """Likewise with the replicates. The system's are one node's, plus the states' difference."""
    line, (states, unserved_mw) = congestion.line, losses_of(congestion.states)
    short = (unserved_mw > 0).astype(np.float64)
    if states.sampled:
        lolp = _rough_lolp(congestion)
    else:
        hours = [np.bincount(states.point, states.hours[0] * x, len(line.hours)) for x in short.T]
        lolp = np.transpose(hours) / line.hours[:, None]
    peaks = np.transpose([line.riskiest_of_day(each)[states.point] for each in lolp.T])
    figures = np.stack(
        [
            states.hours @ short,
            states.hours @ (short * peaks) * _days_per_hour(line),
            states.depth_hours @ unserved_mw,
        ],
        axis=1,
    )
    system = figures[..., -2] - figures[..., -1] + [getattr(pooled, x) or 0.0 for x in INDICES]
    system[:, 1] = np.maximum(system[:, 1], pooled.lole_days or 0.0)
    areas = figures[..., :-2]
    for index in (0, 1):
        # An area's share of the system's hours is known better than its own count of them.
        seen = figures[:, 0, -2:-1]
        areas[:, index] *= np.divide(system[:, :1], seen, out=np.ones_like(seen), where=seen > 0)
    areas[:, 2] = scaled(areas[:, 2], system[:, 2])
    return np.concatenate([areas, system[..., None]], axis=2)


def _rough_lolp(congestion: Congestion) -> Floats:
    """Enough to find each day's riskiest point, as [point, place]; net load breaks ties."""
    regions, net_mw = congestion.regions, congestion.line.mean_net_mw
    total_mw = net_mw.sum(axis=1)
    load_mw = np.column_stack([net_mw, total_mw, total_mw])
    chance = regions.area_chance
    chance = np.column_stack([chance, chance.max(axis=1), regions.chance(regions.whole)])
    return np.asarray(np.log(chance + 1e-300) + 1e-9 * load_mw / (np.abs(load_mw).max() or 1.0))


def scaled(parts: Floats, total: Floats) -> Floats:
    """Each row of parts in proportion, to add up to its total."""
    seen = parts.sum(axis=1, keepdims=True)
    even = np.full_like(parts, 1 / parts.shape[1])
    return np.asarray(np.divide(parts, seen, out=even, where=seen > 0) * total[:, None])


def adequacy_of(
    system: System, figures: Floats, loss_days: Callable[[int], float | None]
) -> Adequacy:
    """The result for indices by place, and for a function that gives the loss days of a place."""
    errors, load = standard_error(figures), system.load
    daily = isinstance(load, HourlyLoad) and load.step_hours <= 24

    def indices(place: int, demand_mwh: float) -> Adequacy:
        lole_hours, lole_days, eue_mwh = values = figures[0, :, place].tolist()
        named = zip(INDICES, errors[:, place].tolist(), values, strict=True)
        own = {name: error for name, error, value in named if error > 1e-12 * value}
        if not daily:
            own.pop("lole_days", None)
        if "lole_hours" in own:
            own["lolp"] = own["lole_hours"] / load.hours
        return Adequacy(
            hours=load.hours,
            demand_mwh=demand_mwh,
            lole_hours=lole_hours,
            lole_days=lole_days if daily else None,
            eue_mwh=eue_mwh,
            loss_days=partial(loss_days, place),
            standard_errors=own,
        )

    areas = tuple(indices(place, area.load.energy_mwh) for place, area in enumerate(system.areas))
    return amended(indices(-1, load.energy_mwh), areas=areas)
