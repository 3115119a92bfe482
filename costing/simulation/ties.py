"""A batch of years in several areas, joined by ties that fail."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.flows import Arcs, share_shortfall
from costing.load.base import TIE_MW
from costing.resources.order import Loading
from costing.simulation.accounts import Accounts, Shortfall
from costing.simulation.availability import Availability, Levels
from costing.simulation.grid import Grid
from costing.simulation.transport import (
    Lines,
    Offers,
    add_levels,
    book_levels,
    dispatch,
    felt,
    tie_use,
)


class _Offer(NamedTuple):
    """The (row, block) of each plant in one area that has the same place in the merit order."""

    tier: int
    area: int
    cost_per_mwh: float
    blocks: list[tuple[int, int]]


class TiedGrid(Grid):
    """Plants of equal cost serve their own areas first, so a tie carries only what it pays to."""

    def __init__(self, fleet: Availability, *, losses: bool) -> None:
        """With `losses` it can find shortfalls, but cannot `serve`."""
        super().__init__(fleet)
        system = fleet.system
        self.ends, self.loss, arcs, arc_mw = system.lossy_links if losses else system.lossless_links
        arc = arcs[:, 0].copy()
        self._levels = cache(fleet.levels)
        self._arcs = Arcs.of(self.shape[0], self.ends, self.loss)
        up = np.reshape([fleet.lines_up(tie) for tie in range(len(arc))], (len(arc), fleet.size))
        self._lines = Lines(arc, system.line_mw, up)
        self._limit_mw = up.T @ arc_mw
        self.limit_mw = self._limit_mw.reshape(*fleet.shape, 2 * len(self.ends))

    def total_mw(self, rows: Iterable[int]) -> Floats:
        total_mw = np.zeros(self.shape)
        for row in self.fleet.system.standing(rows):
            for block in range(len(self.fleet.system.units[row].loading_blocks)):
                add_levels(total_mw[self.area_of_row[row]], *self._levels(row, block))
        return total_mw

    def felt_mw(self, deficit_mw: Floats, area: int, most_mw: float = np.inf) -> Floats:
        by_state = deficit_mw.reshape(len(deficit_mw), -1)
        return felt(self._arcs, by_state, self._limit_mw, area, most_mw).reshape(self.fleet.shape)

    def _shared(self, deficit_mw: Floats, states: Ints) -> Floats:
        """The unserved load of some states, as [state, area]."""
        margin_mw = -deficit_mw.reshape(len(deficit_mw), -1).T[states]
        return share_shortfall(self._arcs, margin_mw, self._limit_mw[states])[0]

    def unserved_mw(self, deficit_mw: Floats) -> Floats:
        states = np.flatnonzero((deficit_mw > TIE_MW).any(axis=0))
        unserved_mw = np.zeros(self.fleet.shape)
        unserved_mw.ravel()[states] = self._shared(deficit_mw, states).sum(axis=1)
        return unserved_mw

    def _offers(self, order: Sequence[Loading]) -> Iterator[_Offer]:
        """Must-run blocks, variable plants by cost, and the rest, in tiers of one cost and CO2."""
        system = self.fleet.system
        costs = {r: system.units[r].variable_cost_per_mwh for r in system.standing(system.outputs)}
        merit = [((costs[row], -1.0), (row, 0)) for row in sorted(costs, key=costs.__getitem__)]
        blocks_in_order = [((x.cost_per_mwh, x.co2_t_per_mwh), (x.row, x.block)) for x in order]
        forced = sum(x.must_run for x in order)
        merit = [*blocks_in_order[:forced], *merit, *blocks_in_order[forced:]]
        for tier, ((cost, _), alike) in enumerate(groupby(merit, key=lambda each: each[0])):
            by_area: dict[int, list[tuple[int, int]]] = {}
            for _, (row, block) in alike:
                by_area.setdefault(int(self.area_of_row[row]), []).append((row, block))
            yield from (_Offer(tier, area, cost, blocks) for area, blocks in by_area.items())

    def serve(
        self, accounts: Accounts, net_mw: Floats, order: Sequence[Loading]
    ) -> Sequence[Shortfall]:
        fleet, offers = self.fleet, list(self._offers(order))
        offer_mw, load_mw = np.zeros((len(offers), *fleet.shape)), net_mw
        variable = [offer.blocks[0][0] in fleet.system.outputs for offer in offers]
        for offer, mw, is_variable in zip(offers, offer_mw, variable, strict=True):
            for block in offer.blocks:
                add_levels(mw, *self._levels(*block))
            if is_variable:
                load_mw[offer.area] += mw
        weather_mw = {place: offer_mw[place].copy() for place in np.flatnonzero(variable).tolist()}
        tier, area = np.array([offer[:2] for offer in offers], np.int64).reshape(-1, 2).T.copy()
        merit = Offers(tier, area, offer_mw.reshape(len(offers), fleet.size))
        by_state = load_mw.reshape(len(load_mw), -1)
        marginal, import_mw = dispatch(self._arcs, merit, by_state, self._limit_mw)
        for place, (offer, mw) in enumerate(zip(offers, offer_mw, strict=True)):
            own = [self._levels(*block) for block in offer.blocks]
            _book(accounts, offer, own, mw, weather_mw.get(place))

        costs = np.array([0.0, *{x.tier: x.cost_per_mwh for x in offers}.values(), np.inf])
        states = np.flatnonzero(marginal.max(axis=0) == len(costs) - 1)
        unserved_mw = self._shared(import_mw, states)
        import_mw[:, states] -= unserved_mw.T
        given = import_mw, self._limit_mw, marginal, costs, fleet.shape[1]
        accounts.add_ties(tie_use(self._arcs, self._lines, *given))
        accounts.price_charging(lambda a: np.append(costs[:-1], costs[-2])[marginal[a]])
        return self._listed(states, unserved_mw)

    def shortfalls(self, deficit_mw: Floats) -> Sequence[Shortfall]:
        states = np.flatnonzero((deficit_mw > TIE_MW).any(axis=0))
        unserved_mw = self._shared(deficit_mw, states)
        return self._listed(states, unserved_mw * (unserved_mw > TIE_MW))

    def _listed(self, states: Ints, unserved_mw: Floats) -> Sequence[Shortfall]:
        year, step = np.divmod(states, self.fleet.shape[1])
        return [
            Shortfall(year[mw > 0], step[mw > 0], mw[mw > 0])
            for mw in (unserved_mw.sum(axis=1), *unserved_mw.T)
        ]


def _book(
    accounts: Accounts,
    offer: _Offer,
    levels: Sequence[Levels],
    taken_mw: Floats,
    weather_mw: Floats | None,
) -> None:
    """Share an offer's output: pro rata to what the weather gives, or else block by block."""
    if weather_mw is not None:
        taken_mw = np.divide(taken_mw, weather_mw, out=taken_mw, where=weather_mw > 0)
    for (row, block), own in zip(offer.blocks, levels, strict=True):
        offered, taken = sums = np.zeros((2, len(taken_mw)))
        book_levels(taken_mw, *own, weather_mw is not None, sums)
        accounts.add_output(row, block, taken, 0.0 if weather_mw is None else offered - taken)
