"""Where stores that react meet the economic schedule: the lost load that reacting saves.

Energies and fuel come from a schedule that is fixed before outages. Stores that react leave less
load unserved than that schedule, and what they save must be generated somewhere. It is booked to
the dearest thermal block in service, at the cost and CO2 of `System.backstop`. That price is the
same for every fleet of a study, so a bound can charge it too. Only demand response that is a last
resort is booked what it cuts, and its payback goes to that block.
"""

from typing import NamedTuple

import numpy as np

from costing.analytic.run import Blend, Rates, Run
from costing.arrays import Floats


class Relief(NamedTuple):
    """More energy from `mwh[row, block]`; less, in the rare case that reacting serves less."""

    mwh: Floats
    marginal: Floats
    """The share of each block in the price of one more MWh."""
    called_mwh: Floats
    """What each row cuts as a last resort."""
    paid_back_mwh: Floats

    @classmethod
    def of(cls, blend: Blend, eue_mwh: float, called_mwh: Floats | None = None) -> "Relief":
        """Given the EUE of stores that react."""
        system = blend.main.system
        if called_mwh is None:
            called_mwh = np.zeros(len(system.units))
        paid_back_mwh = np.zeros(len(system.units))
        for row in system.last_resorts:
            paid_back_mwh[row] = called_mwh[row] * (system.stores[row].payback or 0.0)
        saved_mwh = blend.main.unserved_mwh[-1] - eue_mwh
        if paid_back_mwh.any():
            # What no plant has room for never returns, and is part of the EUE.
            used_mwh, offered_mwh = _used_and_offered_mwh(blend)
            room_mwh = (offered_mwh - used_mwh).sum() - saved_mwh + called_mwh.sum()
            paid_back_mwh *= np.clip(room_mwh / paid_back_mwh.sum(), 0.0, 1.0)
        more_mwh = float(saved_mwh - called_mwh.sum() + paid_back_mwh.sum())
        return cls(*_shared_out(blend, more_mwh), called_mwh, paid_back_mwh)

    def by_row(self, run: Run, rates: Rates) -> Floats:
        """What it adds to each row's part of a figure. All more energy has the one price."""
        worth = self.rate(run, rates) if self.mwh.sum() > 0 else self._by_block(run, rates)
        return np.asarray((self.mwh * worth).sum(axis=-1) + self.called_mwh * rates.rows)

    def rate(self, run: Run, rates: Rates) -> Floats:
        """The worth of one more of its MWh, for each figure."""
        own = (self.marginal * self._by_block(run, rates)).sum(axis=(-2, -1))
        return np.where((self.mwh.sum() <= 0) | np.isnan(rates.backstop), own, rates.backstop)

    def _by_block(self, run: Run, rates: Rates) -> Floats:
        worth: Floats = np.repeat(rates.rows[..., None], self.mwh.shape[1], axis=-1)
        rows, blocks = _places(run)
        worth[..., rows, blocks] = rates.loadings
        return worth


def _shared_out(blend: Blend, more_mwh: float) -> tuple[Floats, Floats]:
    """`Relief.mwh` and `marginal`.

    What the dearest block has no room for goes to the next, and at last to all plant alike;
    or to the stores, if nothing else generates.
    """
    system, left_mwh = blend.main.system, more_mwh
    used_mwh, offered_mwh = _used_and_offered_mwh(blend)
    by_cost = sorted(blend.main.order, key=lambda x: -x.cost_per_mwh)
    places = [(x.row, x.block) for x in by_cost if x.row not in system.waters]
    places = [place for place in places if offered_mwh[place]]
    mwh, marginal = np.zeros((2, *used_mwh.shape))
    for place in places:
        mwh[place] = np.clip(left_mwh, -used_mwh[place], offered_mwh[place] - used_mwh[place])
        left_mwh -= mwh[place]
        if abs(left_mwh) <= 1e-12 * blend.main.unserved_mwh[0]:
            marginal[place] = 1.0
            break
    else:
        variable = system.standing(system.outputs)
        used_mwh[variable, 0] = blend.main.netted_mwh[variable]
        if not (used_mwh + mwh).any():
            used_mwh[system.standing(system.stores), 0] = 1.0
        marginal = (used_mwh + mwh) / ((used_mwh + mwh).sum() or 1.0)
        mwh += left_mwh * marginal
    if places and more_mwh > 0:
        marginal[:] = 0.0
        marginal[places[0]] = 1.0
    return mwh, marginal


def _places(run: Run) -> tuple[list[int], list[int]]:
    return [x.row for x in run.order], [x.block for x in run.order]


def _used_and_offered_mwh(blend: Blend) -> Floats:
    """What each block of the loading order generates, and what it could, as [2, row, block]."""
    units = blend.main.system.units
    both = np.zeros((2, len(units), max(len(unit.loading_blocks) for unit in units)))
    for share, run in blend.runs:
        both[0][_places(run)] += share * run.loading_mwh
    unit_hours = np.zeros(len(units))
    for case, _, slices in blend.main.demands:
        for piece in slices:
            unit_hours += case.probability * piece.load.hours * np.array(piece.span.counts)
    for x in blend.main.order:
        both[1, x.row, x.block] = unit_hours[x.row] * units[x.row].block_means_mw[x.block]
    return both
