"""The Evaluator: all that a planner knows of the costing of one year."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from costing.areas import MOST_EFFORT, Sampling
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.sample import period_of_week
from costing.results import Adequacy, Costs, amended, as_one_area
from costing.surfaces.choices import Choices, Fleet
from costing.surfaces.constrained import ConstrainedRelaxed
from costing.surfaces.cuts import HeuristicCut
from costing.surfaces.estimates import Estimates, typical_years
from costing.surfaces.limits import Limit, RiskLimit
from costing.surfaces.relaxed import Relaxed
from costing.surfaces.shares import ShareLimit
from costing.surfaces.surrogate import Surrogates
from costing.system import System
from costing.verbs import Assessment, risk_of

_Indices = TypeVar("_Indices", bound=Adequacy)


class Evaluator:
    """The exact figures of a system as the counts of some of its rows vary, and its cuts.

    `relaxed` gives valid cuts, and `estimates` heuristic ones. `rows`, `signs` and `amounts` are
    those of `Choices`. `grid_mw` is the exact method's; `steering` gives the marginals of
    one node. For each row that may be maintained, `in_service` is the least share of the year left.
    """

    def __init__(
        self,
        system: System,
        rows: Sequence[int],
        signs: Sequence[int],
        limits: Sequence[Limit],
        *,
        amounts: Sequence[str] = (),
        grid_mw: float | None = None,
        steering: Method | None = None,
        in_service: Mapping[int, float] | None = None,
    ) -> None:
        self.base, self.limits, self.exact = system, tuple(limits), Exact(grid_mw)
        self.choices = Choices(system, rows, signs, amounts)
        self._surrogates = Surrogates(self.choices.at_risk(), exact=grid_mw is None)
        relaxed = ConstrainedRelaxed if system.constrained else Relaxed
        self._relaxed = partial(relaxed, self.choices.linear(), in_service=in_service or {})
        self.relaxed = self._relaxed(self.limits)
        steering = steering if steering and not system.networked else Exact()
        self.estimates = Estimates(self.choices, self._surrogates, steering)

    def under(self, limits: Sequence[Limit]) -> "Evaluator":
        """The same year under other limits."""
        other = copy(self)
        other.limits, other.relaxed = tuple(limits), self._relaxed(limits)
        return other

    @cached_property
    def period_of_week(self) -> Ints:
        """The periods by which cuts count maintenance."""
        return period_of_week(self.base)

    # Exact figures

    def risk(self, system: System) -> Adequacy:
        """The indices of `costs`, without the stores' economic schedule."""
        return self._read(risk_of(system, self.exact, days=self._days))

    @property
    def _days(self) -> bool:
        return any(limit.index == "lole_days" for limit in self.limits)

    def costs(self, system: System, risk: Adequacy | None = None) -> Costs:
        """Energies, costs and indices by the exact method, given its `risk` if that is known.

        The energy of a fraction of a unit counts with its row's, as the limits know no other.
        """
        costs = Assessment(system, self.exact, risk).costs(days=self._days)
        rows = [row if x.part_of is None else x.part_of for row, x in enumerate(system.units)]
        energies = {key: getattr(costs, key) for key in ("energy_mwh", "charging_mwh")}
        costs = amended(costs, **{k: np.bincount(rows, x, len(rows)) for k, x in energies.items()})
        if not system.networked:
            return self._read(costs)
        # An index that waited to be read would keep all the network's states in memory.
        areas = tuple(amended(area, loss_days=area.loss_days) for area in costs.areas)
        return self._read(amended(costs, loss_days=costs.loss_days, areas=areas))

    def _read(self, indices: _Indices) -> _Indices:
        """Some indices wait to be read, which is better done in the thread that found them."""
        for limit in self.limits:
            if isinstance(limit, RiskLimit):
                limit.measure(indices)
        return indices

    def weekly_lole_hours(self, system: System) -> Floats:
        """By the exact method."""
        return Assessment(system, self.exact).weekly_risk()[1]

    def checked(self, system: System, effort: float, seed: Sequence[int]) -> Adequacy:
        """The indices on fresh draws, which are simulated even where the chain is believed."""
        fresh = system.sampling.seed + 1 + int(np.random.default_rng(seed).integers(2**30))
        system = replace(system.at_risk, sampling=Sampling(fresh, min(effort, MOST_EFFORT)))
        if system.networked:
            return risk_of(system, self.exact, days=self._days)
        from costing.analytic.simulated import SimulatedRisk

        found = SimulatedRisk(system.one_node, self.exact, "it is a check").indices(days=self._days)
        return as_one_area(found) if system.areas else found

    # Whole boxes of fleets at once

    @property
    def batched(self) -> bool:
        """Whether `batch` gives the exact method's figures."""
        in_time_order = any(limit.index == "loss_days" for limit in self.limits)
        plain = self._surrogates.plain and not (in_time_order or self.base.risk_apart)
        return plain and self._surrogates.at(()).exact

    def batch(self, box: Sequence[range]) -> tuple[Floats, list[Floats]]:
        """Cost and each limit's index for every fleet of a box, with an axis for each choice."""
        curves, choices = self._surrogates.at(()), self.choices
        ends = [choices.counts([each[end] for each in box])[choices.rows] for end in (0, -1)]
        counts = [range(int(low), int(high) + 1) for low, high in np.sort(ends, axis=0).T]
        signs = [sign for sign, each in zip(choices.signs, box, strict=True) if len(each) > 1]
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
        points = widths @ self.choices.sizes_mw / self._surrogates.at(()).step_mw
        return float(widths.prod() * points / 2)

    # Heuristic cuts

    typical_years = staticmethod(typical_years)

    def feasibility_cut(self, limit: Limit, fleet: Fleet, value: float) -> HeuristicCut:
        """The MW that a fleet lacks, given its index, less the credit of each unit added to it."""
        if isinstance(limit, RiskLimit):
            return self.estimates.risk_cut(limit, fleet, value)
        if isinstance(limit, ShareLimit):
            return self.estimates.share_cut(limit, fleet, value)
        _, per_unit = self.relaxed.emission_plane(limit, np.array(fleet, dtype=np.float64))
        shortfall_mw = (value - limit.ceiling) / self.relaxed.t_per_mw
        return HeuristicCut(shortfall_mw - float(per_unit @ fleet), per_unit, limit.name)
