"""The Evaluator: all that a planner knows of the costing of one year."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isfinite
from typing import NamedTuple

import numpy as np

from costing.analytic.marginals import Derivatives
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.resources.unit import Unit
from costing.results import Adequacy, Costs
from costing.simulation.run import simulate_risk
from costing.surfaces.chance import chance_plane
from costing.surfaces.coarse import coarse_system
from costing.surfaces.cost_bound import CostBound, shadow_prices
from costing.surfaces.curves import AdditionCurves
from costing.surfaces.cuts import HeuristicCut, ValidCut
from costing.surfaces.limits import Limit, RiskLimit
from costing.surfaces.loss_terms import LossTerms
from costing.surfaces.relaxation import Planes
from costing.surfaces.scarcity import Plane
from costing.surfaces.shares import ShareBound, ShareLimit
from costing.surfaces.shortfall import RiskCurve, most_unserved_mwh, risk_inequality
from costing.surfaces.surrogate import is_plain, optimistic_surrogate, surrogate
from costing.system import System
from costing.verbs import Assessment, cost

Fleet = Sequence[int]

_NEAR = 0.06
"""Marginals serve for fleets within this share of the peak: they cost several costings each."""

_SAFE_RISK, _SAFE_COST = 0.1, 1e-3
"""Risk hardly matters under these shares: an index of its limit, and lost load of the cost."""


class _Marginals(NamedTuple):
    """What one more unit of each varied row does, near a fleet."""

    fleet: Floats
    excess_cost: Floats
    """To the cost, beyond what it does to the relaxation."""
    firm_mw: Floats
    """To the risk, as the firm capacity that it equals."""
    shares_mwh: dict[Limit, Floats]
    """To the index of each limit on a share of energy."""
    rough: bool
    """Whether stores were kept to their schedule, which is quicker but overstates risk."""


class Evaluator:
    """Costs, indices, marginals and cuts of a system as the counts of some of its rows vary.

    A fleet is a number for each of `rows`: the units added to it or, where its sign is −1, the
    units taken out of it. `grid_mw` is the exact method's; `steering` gives the marginals.
    """

    def __init__(
        self,
        system: System,
        rows: Sequence[int],
        signs: Sequence[int],
        limits: Sequence[Limit],
        *,
        grid_mw: float | None = None,
        steering: Method | None = None,
    ) -> None:
        self.base, self.limits, self.exact = system, tuple(limits), Exact(grid_mw)
        self._rows, self._signs = list(rows), np.array(signs, dtype=np.int64)
        self._grid_mw, self._steering = grid_mw, steering or Exact()
        self._counts = np.array([row.count for row in system.components], dtype=np.int64)
        sizes_mw = [*(unit.capacity_mw for unit in system.units), *system.line_mw.max(axis=1)]
        self._sizes_mw: Floats = np.array(sizes_mw, dtype=np.float64)[self._rows]
        self._risk_limits = [limit for limit in limits if isinstance(limit, RiskLimit)]
        self._share_limits = [limit for limit in limits if isinstance(limit, ShareLimit)]
        self._most_unserved_mwh = most_unserved_mwh(system, self._risk_limits)
        self._plain = grid_mw is None and not system.networked and is_plain(system, rows)
        self._marginals: list[_Marginals] = []
        self._safe: set[tuple[float, ...]] = set()
        """The counts costed so far whose risk hardly matters, so that rough marginals will do."""
        self._latest_curves: tuple[Fleet, AdditionCurves] | None = None

    @staticmethod
    def suited_to(system: System) -> type["Evaluator"]:
        """This class, or for a system with areas its subclass, which loads numba."""
        if not system.networked:
            return Evaluator
        from costing.surfaces.areas.evaluator import NetworkEvaluator

        return NetworkEvaluator

    @cached_property
    def coarse(self) -> "Evaluator":
        """That of a few of the weather years, or else itself. Its cuts bound nothing here."""
        system = coarse_system(self.base)
        return self if system is self.base else self._like(system, self.limits)

    def under(self, limits: Sequence[Limit]) -> "Evaluator":
        """The same year under other limits."""
        return self._like(self.base, limits)

    def _like(self, system: System, limits: Sequence[Limit]) -> "Evaluator":
        varied = self._rows, self._signs.tolist()
        return type(self)(system, *varied, limits, grid_mw=self._grid_mw, steering=self._steering)

    # Exact figures

    def counts(self, fleet: Fleet | Floats) -> Floats:
        """Of every row of units and of ties."""
        counts = self._counts.astype(np.float64)
        counts[self._rows] += self._signs * np.asarray(fleet)
        return counts

    def system(self, fleet: Fleet) -> System:
        """The system with a fleet."""
        return self.base.with_counts(np.rint(self.counts(fleet)).astype(np.int64).tolist())

    def costs(self, system: System) -> Costs:
        """Energies, costs and indices by the exact method."""
        days = any(limit.index == "lole_days" for limit in self.limits)
        costs = Assessment(system, self.exact).costs() if days else cost(system, self.exact)
        for limit in self.limits:
            limit.measure(costs)  # Some indices wait to be read, and would then hold up a thread.
        lost_cost = costs.eue_mwh * system.value_of_lost_load
        safe = all(x.measure(costs) < _SAFE_RISK * x.ceiling for x in self._risk_limits)
        if system.has_reacting_stores and safe and lost_cost < _SAFE_COST * costs.total_cost:
            self._safe.add(tuple(system.counts))
        return costs

    def weekly_lole_hours(self, system: System) -> Floats:
        """By the exact method."""
        return Assessment(system, self.exact).weekly_risk()[1]

    def checked(self, system: System, years: int, seed: Sequence[int]) -> Adequacy:
        """The indices on fresh draws, with their standard errors."""
        days = any(limit.index == "lole_days" for limit in self.limits)
        return simulate_risk(system, years, seed, days=days)

    @property
    def batched(self) -> bool:
        """Whether `batch` gives the exact method's figures."""
        in_time_order = any(limit.index == "loss_days" for limit in self.limits)
        return self._plain and not in_time_order and self._curves(()).exact

    def batch(self, box: Sequence[range]) -> tuple[Floats, list[Floats]]:
        """Cost and each limit's index for every fleet of a box, with an axis for each choice."""
        curves = self._curves(())
        ends = self.counts([each[0] for each in box]), self.counts([each[-1] for each in box])
        counts = [
            range(int(low), int(high) + 1) for low, high in np.sort(ends, axis=0).T[self._rows]
        ]
        signs = [sign for sign, each in zip(self._signs, box, strict=True) if len(each) > 1]
        turn = tuple(slice(None, None, sign) for sign in signs)

        def index_of(limit: Limit) -> Floats:
            if not isinstance(limit, ShareLimit):
                return curves.index(limit.index, counts)
            netted_mwh = self._netted_mwh[list(limit.rows)].sum()
            return np.asarray(limit.sign * (curves.energy(limit.rows, counts) + netted_mwh))

        def turned(figure: Floats) -> Floats:
            return np.asarray(figure[turn])

        return turned(curves.cost(counts)), [turned(index_of(limit)) for limit in self.limits]

    @cached_property
    def _netted_mwh(self) -> Floats:
        """The energy of each row that comes off the load, which no choice of blocks changes."""
        netted = [not unit.dispatchable for unit in self.base.units]
        return self.costs(self.base).energy_mwh * netted

    def batch_work(self, box: Sequence[range]) -> float:
        """Roughly the multiplications that `batch` takes."""
        widths = np.array([len(each) for each in box], dtype=np.float64)
        return float(widths.prod() * (widths @ self._sizes_mw) / 2 / self._curves(()).step_mw)

    def _curves(self, fleet: Fleet) -> AdditionCurves:
        """The surrogate with a fleet's wind and sun; for a plain system, the same for any."""
        key = () if self._plain else tuple(fleet)
        if self._latest_curves is None or self._latest_curves[0] != key:
            system = self.base if self._plain else self.system(fleet)
            self._latest_curves = key, surrogate(system, self._rows, exact=self._plain)
        return self._latest_curves[1]

    # Valid cuts

    @cached_property
    def _cost_bound(self) -> CostBound:
        return CostBound(self.base, self._rows, self._risk_limits)

    @cached_property
    def _emission_bound(self) -> CostBound:
        return CostBound(self.base, self._rows, self._risk_limits, emissions=True)

    def _in_fleet_terms(self, constant: float, per_row: Floats) -> tuple[float, Floats]:
        return float(constant + per_row @ self._counts), self._signs * per_row[self._rows]

    def _cuts_of(self, planes: Planes, *, maintained: bool = False) -> list[ValidCut]:
        return [
            ValidCut(
                *self._in_fleet_terms(constant, per_row), None, part, out if maintained else None
            )
            for part, (constant, per_row, out) in enumerate(zip(*planes, strict=True))
        ]

    def valid_cuts(self, fleet: Floats, shifts_mw: Sequence[float] = ()) -> list[ValidCut]:
        """Cuts that touch the relaxation at a fleet, whose units may be fractional.

        Where they are cheap, more touch it where each of `shifts_mw` more firm MW would put it.
        """
        bound, counts = self._cost_bound, self.counts(fleet)
        bound.reprice(counts)
        cuts = self._cuts_of(bound.planes(counts))
        for shift_mw in () if self.base.stores or self.base.waters else shifts_mw:
            cuts += self._cuts_of(bound.planes(counts, shift_mw))
        if bound.over_limit and isfinite(self._most_unserved_mwh):
            limit = next(limit for limit in self.limits if limit.kept_by_dispatch)
            cuts.append(ValidCut(*self._emission_plane(limit, counts), limit.name))
        if isfinite(self._most_unserved_mwh) and not self._plain:
            unserved, name = bound.unserved_plane(counts), self._risk_limits[0].name
            cuts += self._unserved_cuts(unserved, self._most_unserved_mwh, fleet, name)
        return [*cuts, *self.chance_cuts(fleet), *self.share_cuts(fleet)]

    def _unserved_cuts(
        self, unserved: Plane, most_mwh: float, fleet: Floats, limit: str
    ) -> Iterator[ValidCut]:
        """A plane under the EUE as a cut in MW, if it shows that a fleet loses too much."""
        excess, per_unit = self._in_fleet_terms(unserved[0] - most_mwh, unserved[1])
        if excess + per_unit @ fleet > 1e-6:
            hours = np.abs(per_unit / self._sizes_mw).max(initial=0.0) or 1.0
            yield ValidCut(excess / hours - 1e-6, per_unit / hours, limit)

    @cached_property
    def _loss_terms(self) -> LossTerms:
        return LossTerms(self._cost_bound.supplies)

    def chance_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        """For each limit on hours or days of loss, the least firm MW that is lacking."""
        for limit in self._risk_limits:
            if plane := chance_plane(self._loss_terms, limit, self.counts(fleet)):
                lack_mw, per_unit = self._in_fleet_terms(*plane)
                yield ValidCut(lack_mw - 1e-6, per_unit, limit.name)

    @cached_property
    def _share_bounds(self) -> list[tuple[Limit, ShareBound]]:
        system, most_mwh = self.base, self._most_unserved_mwh
        return [(x, ShareBound(system, x, self._rows, most_mwh)) for x in self._share_limits]

    def share_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        """For each share of energy, the least that is lacking, as MW all through the year."""
        hours = self.base.load.hours
        for limit, bound in self._share_bounds:
            if plane := bound.plane(self.counts(fleet)):
                mwh, per_unit = self._in_fleet_terms(plane[0] - limit.ceiling, plane[1])
                yield ValidCut(mwh / hours - 1e-6, per_unit / hours, limit.name)

    def maintenance_cuts(self, fleet: Floats, periods: Ints, weeks_out: Floats) -> list[ValidCut]:
        """Cuts on cost with unit-weeks out as [period, row], given the period of each week."""
        planes = self._cost_bound.planes_under_maintenance(self.counts(fleet), periods, weeks_out)
        return self._cuts_of(planes, maintained=True)

    def risk_cuts(self, fleet: Fleet, spreads: Sequence[float]) -> Iterator[ValidCut]:
        """Weighted counts that every fleet within a risk limit reaches, tightest near `fleet`.

        Unlike `chance_cuts` they keep new units' outages, but they cannot count new wind or sun.
        """
        if not (self._risk_limits and self._rows and spreads):
            return
        if any(row in self.base.outputs for row in self._rows):
            return
        system = self.system(fleet)
        curves = self._curves(()) if self.batched else optimistic_surrogate(system, self._rows)
        per_row = np.zeros(len(system.units))
        for limit in self._risk_limits if curves.exact else ():
            curve = RiskCurve(curves, limit, system.counts[self._rows].tolist())
            for spread in spreads:
                per_row[self._rows], least_mw = risk_inequality(curve, spread)
                if least_mw:
                    yield ValidCut(*self._in_fleet_terms(least_mw, -per_row), limit.name)

    def _emission_plane(self, limit: Limit, counts: Floats) -> tuple[float, Floats]:
        """Least CO2 less its limit, as the MW of the dirtiest plant that would emit as much."""
        self._emission_bound.reprice(counts)
        constant, per_row, _ = self._emission_bound.planes(counts)
        excess_t, per_unit_t = self._in_fleet_terms(constant.sum() - limit.ceiling, per_row.sum(0))
        return excess_t / self._t_per_mw, per_unit_t / self._t_per_mw

    @cached_property
    def _t_per_mw(self) -> float:
        rates = [block.co2_t_per_mwh for unit in self.base.units for block in unit.loading_blocks]
        return self.base.load.hours * (max(rates, default=0.0) or 1.0)

    # Heuristic cuts

    def optimality_cut(self, fleet: Fleet, excess_cost: float) -> HeuristicCut:
        """Running cost − relaxed cost ≥ its value at this fleet + marginals · (change in units).

        The valid cuts give cost its curvature, and this its true level and slope.
        """
        per_unit = self._marginals_near(fleet).excess_cost
        return HeuristicCut(excess_cost - float(per_unit @ fleet), per_unit)

    def feasibility_cut(
        self, limit: Limit, fleet: Fleet, value: float, *, blocks_only: bool = False
    ) -> HeuristicCut:
        """The MW that a fleet lacks, given its index, less the credit of each unit added to it.

        With `blocks_only`, only plant in the loading order has a credit; that needs no marginals.
        """
        if isinstance(limit, RiskLimit):
            curve = self.risk_curve(limit, fleet)
            known = None if blocks_only else self._marginals_near(fleet).firm_mw
            lack_mw, per_unit = curve.lack_mw(value), -self._signs * curve.credits_mw(known)
        elif isinstance(limit, ShareLimit):
            lack_mw = self.lack_mw(limit, fleet, value)
            per_unit = self._marginals_near(fleet).shares_mwh[limit] / self.base.load.hours
        else:
            lack_mw = (value - limit.ceiling) / self._t_per_mw
            _, per_unit = self._emission_plane(limit, self.counts(fleet))
        return HeuristicCut(lack_mw - float(per_unit @ fleet), per_unit, limit.name)

    def lack_mw(self, limit: Limit, fleet: Fleet, value: float) -> float:
        """What a fleet lacks, given its index: firm MW for risk, and mean output for a share."""
        if isinstance(limit, ShareLimit):
            return (value - limit.ceiling) / self.base.load.hours
        return self.risk_curve(limit, fleet).lack_mw(value)

    def mw_per_unit(self, limit: Limit, fleet: Fleet) -> float:
        """The MW of `lack_mw` that go with 1 in the study's figure, at a limit on risk."""
        return self.risk_curve(limit, fleet).mw_per_unit

    def risk_curve(self, limit: Limit, fleet: Fleet) -> RiskCurve:
        """A limit's index against firm capacity added to a fleet, by the surrogate."""
        counts = self.counts(fleet)[self._rows].astype(np.int64).tolist()
        return RiskCurve(self._curves(fleet), limit, counts)

    def _marginals_near(self, fleet: Fleet) -> _Marginals:
        rough, coarse = tuple(self.counts(fleet)) in self._safe, self.coarse
        for known in coarse._marginals:
            near = np.abs(known.fleet - fleet) @ self._sizes_mw <= _NEAR * self.base.load.peak_mw
            if near and (rough or not known.rough):
                return known
        coarse._marginals.insert(0, coarse._marginals_at(fleet, rough=rough))
        return coarse._marginals[0]

    def _marginals_at(self, fleet: Fleet, *, rough: bool) -> _Marginals:
        """From dE/dC. A whole unit has the mean of the slopes at the start and end of adding it.

        Those are the slope on a first MW of a new unit, and on the last MW of one that stands.
        """
        system, rows = self.system(fleet), self._rows
        system = replace(system, storage="scheduled") if rough else system
        unbuilt = [system.units[row].times(0) for row in rows]
        firm = Unit("firm", 1.0, 0.0, system.value_of_lost_load, 0)
        derivatives = Derivatives(
            replace(system, units=(*system.units, *unbuilt, firm)), self._steering
        )
        d_cost, d_eue = derivatives.cost_and_eue().per_mw
        new = slice(len(system.units), -1)
        # Only a standing unit of one block, with no water, has a last MW like all its others.
        averaged = [
            system.units[row].count > 0
            and len(unit.resource.blocks) == 1
            and row not in system.waters
            for row, unit in zip(rows, unbuilt, strict=True)
        ]

        def of_a_unit(per_mw: Floats) -> Floats:
            return np.asarray(
                self._sizes_mw * np.where(averaged, (per_mw[rows] + per_mw[new]) / 2, per_mw[new])
            )

        def of_a_share(limit: ShareLimit) -> Floats:
            twins = (new.start + j for j, row in enumerate(rows) if row in limit.rows)
            if not limit.rows:
                return np.zeros(len(rows))
            per_mw = derivatives.joint_energy([*limit.rows, *twins])
            return np.asarray(limit.sign * self._signs * of_a_unit(per_mw))

        relaxed = self._cost_bound.planes(
            self.counts(fleet), prices=shadow_prices(derivatives.blend)
        )
        shares = np.clip(d_eue[new] / d_eue[-1], 0, 1) if d_eue[-1] < 0 else _at_peak(system)[rows]
        return _Marginals(
            np.array(fleet, dtype=np.float64),
            self._signs * (of_a_unit(d_cost) - relaxed.per_unit.sum(axis=0)[rows]),
            self._sizes_mw * shares,
            {limit: of_a_share(limit) for limit in self._share_limits},
            rough,
        )


def _at_peak(system: System) -> Floats:
    """Each row's output per MW at the highest net load: its credit, where there is no risk."""
    shares = np.ones(len(system.units))
    if (outputs := system.outputs.items()) and isinstance(system.load, HourlyLoad):
        units = system.units
        net_mw = system.load.mw - sum(units[r].count * units[r].mean_mw * x for r, x in outputs)
        shares[list(system.outputs)] = [shape[net_mw.argmax()] for _, shape in outputs]
    return shares
