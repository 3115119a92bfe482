"""Where stores that react meet the economic schedule: the lost load that reacting saves.

Energies and fuel come from a schedule that is fixed before outages. Stores that react leave less
load unserved than that schedule, and what they save must be generated somewhere. It is booked to
the dearest thermal block, which keeps total cost convex in the schedule's unserved energy.
"""

from typing import NamedTuple

import numpy as np

from costing.analytic.run import Blend, Rates, Run
from costing.arrays import Floats


class Relief(NamedTuple):
    """More energy from `mwh[row, block]`; less, in the rare case that reacting serves less.

    `marginal` is the share of one more MWh that each would get.
    """

    mwh: Floats
    marginal: Floats

    @classmethod
    def of(cls, blend: Blend, eue_mwh: float) -> "Relief":
        """What the dearest block has no room for goes to the next, and at last to all alike."""
        system = blend.main.system
        left_mwh = float(blend.main.unserved_mwh[-1]) - eue_mwh
        used_mwh, offered_mwh = _used_and_offered_mwh(blend)
        mwh, marginal = np.zeros((2, *used_mwh.shape))
        for loading in sorted(blend.main.order, key=lambda x: -x.cost_per_mwh):
            place = loading.row, loading.block
            if loading.row in system.waters or not offered_mwh[place]:
                continue
            mwh[place] = np.clip(left_mwh, -used_mwh[place], offered_mwh[place] - used_mwh[place])
            left_mwh -= mwh[place]
            if abs(left_mwh) <= 1e-12 * blend.main.unserved_mwh[0]:
                marginal[place] = 1.0
                return cls(mwh, marginal)
        used_mwh[system.standing(system.outputs), 0] = blend.main.netted_mwh[
            system.standing(system.outputs)
        ]
        marginal = (used_mwh + mwh) / ((used_mwh + mwh).sum() or 1.0)
        return cls(mwh + left_mwh * marginal, marginal)

    def by_row(self, run: Run, rates: Rates) -> Floats:
        """What it adds to each row's part of a figure."""
        return np.asarray((self.mwh * self._by_block(run, rates)).sum(axis=-1))

    def rate(self, run: Run, rates: Rates) -> Floats:
        """The worth of one more of its MWh, for each figure."""
        return np.asarray((self.marginal * self._by_block(run, rates)).sum(axis=(-2, -1)))

    def _by_block(self, run: Run, rates: Rates) -> Floats:
        worth: Floats = np.repeat(rates.rows[..., None], self.mwh.shape[1], axis=-1)
        rows, blocks = _places(run)
        worth[..., rows, blocks] = rates.loadings
        return worth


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
