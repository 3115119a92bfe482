"""Supply: each area's generators, as straight pieces of the curve of their cost.

    base + Σ_k piece(k, t) enters the balance,    0 ≤ piece(k, t) ≤ width(k, t)

Only the part of the curve that the rest of the programme can reach in a step is given to it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.operation.programme import Amount, Programme

_PIECES = 16
"""In a step. Time grows with them, and the error in cost falls as their square."""

_MARGIN = 0.05
"""The pieces run on by this share of the reach, so that their ends never set a price."""

_FLAT = 1e-4
"""Prices under this share of the dearest are much alike."""

_DOUBLINGS = 32.0
"""In placing knots, so many doublings of the price count as much as the whole capacity."""

_JUMP = 0.15
"""A jump to twice the price counts as this share of the capacity, which is enough for a knot."""

_NARROW_MW = 1e-9


class Curve(NamedTuple):
    """A rising staircase of marginal cost: `prices[k]` holds up to `mw[k]`, and the last beyond.

    The first is that of surplus, below 0 MW, and the last that of lost load.
    """

    mw: Floats
    prices: Floats

    def at(self, mw: Floats) -> Floats:
        return self.prices[self.mw.searchsorted(mw)]

    def stairs(self) -> "Curve":
        """The same with no stair that is empty, or as high as the one before."""
        wide = np.append(np.diff(self.mw, prepend=-np.inf) > 0, True)
        mw, prices = self.mw[wide[:-1]], self.prices[wide]
        rises = np.diff(prices) > 1e-12 * prices[-1]
        return Curve(mw[rises], prices[np.append(True, rises)])


class NegativeOffer(NamedTuple):
    """Output whose cost is below 0, as `mw[area, step]`."""

    cost_per_mwh: float
    mw: Floats


class Supply(NamedTuple):
    """What the generators of each area must meet, and at what cost.

    `net_mw[area, step]` follows `curves[area][curve_of_step[step]]`. `floor_mw` is the net load at
    which all output is curtailed. The `negative` offers are the first stairs above it.
    """

    net_mw: Floats
    curves: Sequence[Sequence[Curve]]
    curve_of_step: Ints
    negative: Sequence[NegativeOffer] = ()
    floor_mw: Floats | None = None


def add_supply(programme: Programme, area: int, supply: Supply) -> None:
    """The last family to be added to an area's balance."""
    balance = programme.balance[area]
    low_mw, high_mw = _reach_mw(programme, balance)
    credited_mw = np.sum([offer.mw[area] for offer in supply.negative], axis=0)
    if supply.floor_mw is not None:
        low_mw = np.maximum(low_mw, supply.floor_mw[area] + credited_mw)
        high_mw = np.maximum(high_mw, low_mw)
    curves, curve_of_step = [curve.stairs() for curve in supply.curves[area]], supply.curve_of_step
    pieces = min(max(len(curve.prices) for curve in curves), _PIECES)
    widths_mw, prices = np.empty((2, pieces, len(low_mw)))
    for index, curve in enumerate(curves):
        if len(own := np.flatnonzero(curve_of_step == index)):
            widths_mw[:, own], prices[:, own] = _pieces(curve, low_mw[own], high_mw[own], pieces)
    # The first piece starts at the low end of the reach, so that much is supplied already.
    base_mw = low_mw - credited_mw
    programme.sides[balance] = Amount(constant=programme.sides[balance].constant - base_mw)
    below = [(offer.mw[area], offer.cost_per_mwh) for offer in supply.negative]
    for width_mw, price in (*below, *zip(widths_mw, prices, strict=True)):
        programme.add(balance, 1.0, programme.variable(Amount(constant=width_mw), price))


def _reach_mw(programme: Programme, balance: int) -> tuple[Floats, Floats]:
    """A little less and a little more than the others in a balance can leave to the generators."""
    others = programme.coefficients(balance).items()
    mw = programme.table([x * programme.value(programme.uppers[each]) for each, x in others])
    load_mw = programme.sides[balance].constant
    margin_mw = _MARGIN * np.abs(mw).sum(axis=1).max() or 1.0
    given_mw, taken_mw = mw.clip(min=0).sum(axis=1), -mw.clip(max=0).sum(axis=1)
    return load_mw - given_mw - margin_mw, load_mw + taken_mw + margin_mw


def _pieces(curve: Curve, low_mw: Floats, high_mw: Floats, pieces: int) -> tuple[Floats, Floats]:
    """The widths and mean prices of pieces from `low_mw` to `high_mw`, each as [piece, step]."""
    first, stop = curve.mw.searchsorted(low_mw, side="right"), curve.mw.searchsorted(high_mw)
    inner_mw = np.append(curve.mw, np.inf)[_knots(curve, first, stop, pieces - 1)]
    knots_mw = np.vstack([low_mw, inner_mw.clip(low_mw, high_mw), high_mw])
    edges_mw = np.concatenate([[low_mw.min()], curve.mw, [high_mw.max()]])
    edges_mw = edges_mw.clip(edges_mw[0], edges_mw[-1])
    area = np.append(0.0, np.cumsum(np.diff(edges_mw) * curve.prices))
    widths_mw, cost = (
        np.diff(knots_mw, axis=0),
        np.diff(np.interp(knots_mw, edges_mw, area), axis=0),
    )
    # An empty piece is never used, but its price must keep the order.
    means = np.divide(cost, widths_mw, out=np.zeros_like(cost), where=widths_mw > _NARROW_MW)
    return widths_mw, np.maximum.accumulate(means.clip(*curve.prices[[0, -1]]), axis=0)


def _knots(curve: Curve, first: Ints, stop: Ints, knots: int) -> Ints:
    """Which of the edges from `first` up to `stop` each step keeps: all, if there are few enough.

    Otherwise they are evenly spaced along the curve, on which prices count by their logarithm.
    """
    doublings = np.diff(np.log2(curve.prices + _FLAT * (curve.prices[-1] or 1.0)))
    rises = doublings / _DOUBLINGS + _JUMP * np.minimum(doublings, 1.0) ** 2
    widths = np.diff(curve.mw, prepend=0.0) / curve.mw.max(initial=1e-9)
    along = np.append(0.0, np.cumsum(widths + rises))
    spaced = np.linspace(along[first], along[stop], knots + 2)[1:-1]
    every = np.minimum(first + np.arange(knots)[:, None], len(curve.mw))
    return np.where(stop - first <= knots, every, along.searchsorted(spaced) - 1)
