"""The risk of one case: that of stores that never run out, plus what running out adds."""

from collections.abc import Sequence

import numpy as np

from costing.analytic.reacting.chain import Chain
from costing.analytic.reacting.pools import Pools, State
from costing.analytic.reacting.rule import POWER
from costing.analytic.reacting.supply import Generators, Timeline
from costing.analytic.slices import HourlySlice
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.base import TIE_MW, Load
from costing.load.mixture import Rescaled
from costing.load.points import PointLoad

EUE, LOLE = range(2)


class ReactingYear:
    """One case met by some generators and the stores, with `more_mw` on the load of every step."""

    def __init__(
        self, timeline: Timeline, generators: Generators, pools: Pools, more_mw: float = 0.0
    ) -> None:
        self.timeline, self.generators, self.pools = timeline, generators, pools
        self._more_mw = more_mw

    @cached_property
    def chains(self) -> list[tuple[State, Chain]]:
        """One for each state of the stores' own outages in which any is up."""
        time, chains = self.timeline, []
        load, capacity = time.load, time.capacity(self.generators)
        net_mw, traits = time.net_mw + self._more_mw, self.pools.traits
        for state in self.pools.states(capacity.moves.variance):
            limits = self.pools.limits(state, time.in_service, time.case.steps)
            if limits[:, POWER].max() > TIE_MW:
                chain = Chain(net_mw, load.step_hours, load.day, capacity, limits, traits)
                chains.append((state, chain))
        return chains

    def _mixed(self, by_chain: Sequence[Floats]) -> Floats:
        terms = zip(self.chains, by_chain, strict=True)
        return sum(
            (state.chance * x for (state, _), x in terms), np.zeros(len(self.timeline.net_mw))
        )

    @cached_property
    def depletion(self) -> Floats:
        """What running out adds to the EUE and the LOLE of each step, as [2, step]."""
        found = [chain.depletion for _, chain in self.chains]
        both = self._mixed([x.lost_mw for x in found]), self._mixed([x.lolp for x in found])
        return np.maximum(both, 0.0) * self.timeline.load.weight_hours

    def _finals(self, piece: HourlySlice, load: Load) -> tuple[float, float]:
        raised = Rescaled(load, shift_mw=self._more_mw) if self._more_mw else load
        return self.generators.beside_stores(piece.span).final(raised)

    def in_slices(self, slices: Sequence[HourlySlice]) -> Floats:
        """EUE and LOLE in each of some slices of the case, as [2, slice]."""
        never_empty = np.array([self._finals(piece, piece.load) for piece in slices]).T
        depleted = np.array([self.depletion[:, piece.steps].sum(axis=1) for piece in slices]).T
        return np.asarray(never_empty + depleted)

    @cached_property
    def by_slice(self) -> Floats:
        """The same for its own slices."""
        return self.in_slices(self.timeline.slices)

    def _days(self, by_chain: Sequence[Floats]) -> Floats:
        """The days short at their peak if stores never ran out, plus what the chains add."""
        time = self.timeline
        added = np.bincount(time.slice_of_step, self._mixed(by_chain), len(time.slices))
        peaks = [self._finals(s, p)[LOLE] if (p := s.daily_peaks) else 0.0 for s in time.slices]
        return np.asarray(peaks + time.load.repeats * added)

    def lole_days(self) -> Floats:
        """In each of its slices."""
        return self._days([chain.fixed_days() for _, chain in self.chains])

    def loss_days(self) -> Floats:
        """In each of its slices."""
        return self._days([chain.depletion.days for _, chain in self.chains])

    def events(self) -> float:
        """What running out adds to the year's loss-of-load events."""
        added = sum(state.chance * chain.events() for state, chain in self.chains)
        return self.timeline.load.repeats * added

    def by_step(self) -> Floats:
        """EUE and LOLE in each step, as [2, step]. It needs the exact method."""
        both = self.depletion.copy()
        for piece in self.timeline.slices:
            assert piece.net and isinstance(piece.load, PointLoad)
            fleet = self.generators.beside_stores(piece.span)
            by_point = fleet.by_point(piece.net.mw + self._more_mw)
            both[:, piece.steps] += piece.net.state_hours @ np.array(by_point)
        return both

    def eue_per_load(self) -> Floats:
        """The slope of EUE for more load in each step. It needs the exact method."""
        hours = np.full(len(self.timeline.net_mw), self.timeline.load.weight_hours)
        found = self._mixed([chain.slopes(hours).net_mw for _, chain in self.chains])
        for piece in self.timeline.slices:
            assert piece.net
            fleet = self.generators.beside_stores(piece.span)
            short = fleet.by_point(piece.net.mw + 3 * TIE_MW)[1]
            found[piece.steps] += piece.net.state_hours @ short
        return found
