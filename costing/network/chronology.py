"""Figures that depend on the order of the hours: risk with stores that react, and loss days.

The network's states have no time order, but each region is a one-node system, for which the
chronological methods exist. So the level of each region's risk is taken from those, and the
states, with stores on their schedule, only say how the regions overlap and who is short in them.
"""

from functools import cache

import networkx as nx
import numpy as np

from costing.analytic.operate import reacting_risk
from costing.analytic.reacting.slopes import RiskSlopes
from costing.analytic.reliability import adequacy
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.methods.base import Method
from costing.network.congestion import Congestion
from costing.network.regions import Region, graph_of, region_of
from costing.network.risk import losses_of, scaled
from costing.resources.unit import Unit
from costing.results import Adequacy
from costing.system import System

_MOST_REGIONS = 12
"""Beside single areas. Each costs a chronological run, and the rest take their mean."""

_LEAST_SHARE = 1e-3
"""Of the riskiest region's hours, for a region to get a run of its own."""

_LEAST_FOR_SLOPES = 0.02
"""Likewise for its slopes, which cost several runs."""

_BANDS = 6
"""Of equal risk. Regions overlap more in their worst hours; more bands have fewer states each."""


class ByRegions:
    """Figures are [replicate, place], the places being the areas and then the system."""

    def __init__(self, congestion: Congestion, method: Method) -> None:
        self._system = system = congestion.line.system
        self._method, risks = method, congestion.regions
        self._states, unserved_mw = losses_of(congestion.states)
        self._unserved_mw = unserved_mw[:, :-1]
        states = self._states
        net_mw = states.capacity_mw - states.margin_mw
        depth_mw = net_mw @ risks.inside - risks.supply_mw(states)
        depth_mw[depth_mw <= TIE_MW] = 0.0
        graph = graph_of(system)
        hours = states.hours[0] @ (depth_mw > 0)
        hours[risks.whole] *= nx.is_connected(graph)
        ranked = [r for r in np.argsort(-hours).tolist() if hours[r] > 0]
        chosen = [
            region
            for rank, region in enumerate(ranked)
            if (rank < _MOST_REGIONS and hours[region] >= _LEAST_SHARE * hours.max())
            or len(risks.members[region]) == 1
        ]
        self._depth_mw, self._inside = depth_mw[:, chosen], risks.inside[:, chosen]
        regions: list[Region] = [
            region_of(system, [system.areas[area].name for area in risks.members[region]])
            for region in chosen
        ]
        self.regions = regions
        self.risk = cache(lambda i: reacting_risk(_with_a_store(regions[i].system), method))
        """Of a region, by its place in `regions`."""

    @cached_property
    def _indices(self) -> list[Adequacy]:
        return [
            self.risk(index).indices()
            if region.system.has_reacting_stores
            else adequacy(region.system, self._method)
            for index, region in enumerate(self.regions)
        ]

    def _rates(self, name: str, weights: Floats, measure: Floats) -> Floats:
        """Each region's own index over the states' measure of it, and last their mean."""
        own = np.array([getattr(each, name) or 0.0 for each in self._indices])
        seen = weights @ measure
        own, seen = np.append(own, own.sum()), np.column_stack([seen, seen.sum(axis=1)])
        return np.asarray(own / np.where(seen > 0, seen, np.inf))

    def _worst(self, place: int, scores: Floats) -> tuple[Ints, Ints]:
        """The states in which a place is short, and the region that holds it with the top score."""
        states = np.flatnonzero(self._unserved_mw[:, place])
        holds = self._inside[place] if place < len(self._inside) else 1.0
        padded = np.pad(scores[states] * holds, ((0, 0), (0, 1)), constant_values=1e-300)
        return states, padded.argmax(axis=1)

    def counted(self, name: str) -> Floats:
        """An index in hours or days. A state counts at the highest rate of its short regions."""
        hours, short = self._states.hours, (self._depth_mw > 0).astype(np.float64)
        rates = self._rates(name, hours, short)
        scores, by_place = short * (rates[0, :-1] + 1e-200), []
        for place in range(self._unserved_mw.shape[1]):
            states, worst = self._worst(place, scores)
            by_place.append((hours[:, states] * rates[:, worst]).sum(axis=1))
        return np.transpose(by_place)

    def known(self, name: str) -> bool:
        """Whether every region has an index."""
        return all(getattr(each, name) is not None for each in self._indices)

    @cached_property
    def _eue_rates(self) -> Floats:
        return self._rates("eue_mwh", self._states.depth_hours, self._depth_mw)

    def unserved_mwh(self) -> Floats:
        """An area's shortfall shrinks as that of the region which is then the worst around it."""
        rates, by_area = self._eue_rates, []
        scores = self._depth_mw * (rates[0, :-1] + 1e-200)
        for area, holds in enumerate(self._inside):
            states, worst = self._worst(area, scores)
            depth_mw = np.pad(
                self._depth_mw[states] * holds, ((0, 0), (0, 1)), constant_values=TIE_MW
            )
            mw = self._unserved_mw[states, area] * depth_mw[np.arange(len(states)), worst]
            mw /= depth_mw.max(axis=1)
            by_area.append((self._states.depth_hours[:, states] * rates[:, worst]) @ mw)
        return np.column_stack([*by_area, np.sum(by_area, axis=0)])

    def indices(self, pooled: Adequacy) -> Floats:
        """As [replicate, index, place]. The system's are no lower than those of one node."""
        counts = [self.counted("lole_hours"), self.counted("lole_days")]
        figures = np.stack([*counts, self.unserved_mwh()], axis=1)
        least = [pooled.lole_hours, pooled.lole_days or 0.0, pooled.eue_mwh]
        figures[..., -1] = np.maximum(figures[..., -1], least)
        figures[:, 2, :-1] = scaled(figures[:, 2, :-1], figures[:, 2, -1])
        return figures

    @cached_property
    def _binds(self) -> Floats:
        """1 where a region is the worst around some area, as [state, region]."""
        scores = self._depth_mw * (self._eue_rates[0, :-1] + 1e-200)
        binds = np.zeros((len(scores), len(self.regions) + 1))
        left = np.ones((len(scores), len(self.regions)))
        overlap = self._inside.T @ self._inside > 0
        for _ in range(min(len(self._inside), 3)):
            worst = np.pad(scores * left, ((0, 0), (0, 1)), constant_values=1e-300).argmax(axis=1)
            binds[np.arange(len(scores)), worst] = 1.0
            left *= ~np.pad(overlap, ((0, 1), (0, 0)))[worst]
        return binds[:, :-1]

    @cached_property
    def binding_hours(self) -> Floats:
        """The hours in which each region binds, and so sets a MW's worth."""
        return np.asarray(self._states.hours[0] @ self._binds)

    def by_step(self, own: Floats) -> tuple[Floats, Floats]:
        """The network's figures by step, from each region's EUE, LOLE and slope of EUE.

        They are EUE and LOLE as [2, place, step], right in shape but not in level, and the slope
        of EUE in each area's load. A region counts for the share of its short hours in which it
        is the worst, which is measured apart in bands of its risk.
        """
        states, scores = self._states, self._depth_mw * (self._eue_rates[0, :-1] + 1e-200)
        places, step = self._unserved_mw.shape[1], states.timeline.step[states.point]
        worst = np.full((places, len(step)), -1)
        for place in range(places):
            short, regions = self._worst(place, scores)
            worst[place, short] = regions
        risk, per_load = np.zeros((2, places, own.shape[2])), np.zeros((places - 1, own.shape[2]))
        for region, figures in enumerate(own.swapaxes(0, 1)):
            hours = states.hours[0] * (self._depth_mw[:, region] > 0)
            marks = np.vstack([worst == region, self._binds[:, region]])
            shares = _shares_by_step(marks, hours, step, figures[1])
            risk += shares[:-1] * figures[:2, None]
            per_load += np.outer(self._inside[:, region], shares[-1] * figures[2])
        return risk, per_load

    def eue_slopes(self) -> tuple[Floats, Floats]:
        """Per MW of each row, tie and area's load, and per MWh of each row, with stores reacting.

        Each region's own slopes count for the share of its short hours in which it binds.
        """
        system = self._system
        rows, ties = len(system.units), len(system.ties)
        per_mw, per_mwh = np.zeros(rows + ties + len(system.areas)), np.zeros(rows)
        shares = self.binding_hours / (self._states.hours[0] @ (self._depth_mw > 0))
        hours = shares * [each.lole_hours for each in self._indices]
        material = hours >= _LEAST_FOR_SLOPES * hours.max(initial=0.0)
        for area_holds in self._inside * hours:
            material[np.flatnonzero(area_holds == area_holds.max(initial=1e-300))] = True
        for index in np.flatnonzero(material).tolist():
            region, share = self.regions[index], shares[index]
            slopes, own = RiskSlopes(self.risk(index)), len(region.system.units)
            inward_mw = [line.capacity_mw for line in region.system.units[len(region.rows) :]]
            inward = inward_mw / system.line_mw.max(axis=1)[list(region.ties)]
            columns = [*region.rows, *(rows + tie for tie in region.ties)]
            per_mw[columns] += share * slopes.per_mw[:own] * [*[1.0] * len(region.rows), *inward]
            per_mwh[list(region.rows)] += share * slopes.per_mwh[: len(region.rows)]
            per_load = slopes.per_load.sum() + slopes.tied_hours / 2
            per_mw[rows + ties :] += share * per_load * self._inside[:, index]
        return per_mw, per_mwh


def _shares_by_step(marks: Floats, hours: Floats, step: Ints, risk: Floats) -> Floats:
    """The share of the states' hours that each row marks, in the band of each step's risk."""
    rising = np.argsort(risk, kind="stable")
    band = np.empty_like(rising)
    band[rising] = np.minimum(_BANDS * risk[rising].cumsum() / (risk.sum() or 1.0), _BANDS - 1)
    in_band = hours[:, None] * np.eye(_BANDS)[band[step]] + 1e-9 * hours[:, None]
    return np.asarray((marks @ in_band / in_band.sum(axis=0))[:, band])


def _with_a_store(system: System) -> System:
    """With a last row of no stores if it has no other, since their risk's slopes need one."""
    if system.stores:
        return system
    return system.with_rows(Unit("store", 1.0, count=0, kind="storage", storage_mwh=1.0))
