"""A lower bound on a large fleet's risk under any schedule, by water-filling effective MW.

Let L_i be the capacity that unit i has on forced outage, and Y all that is out in a week. Tilting
each unit's chances by exp(θ L_i) splits the week's risk exactly, for any set S on maintenance:

    risk(S) = exp(θ m) · Ψ(S),    m = Σ_{i in S} e_i,    e_i = c_i − ln E[exp(θ L_i)] / θ

e_i is Garver's effective capacity, and Ψ(S) is a constant times the tilted mean of
curve(Y) exp(−θ Y). Where θ is the slope of ln risk, Ψ hardly depends on which units make up m. It
is bounded below by its Fourier series, with each term at its worst over all such sets. The year's
effective MW-weeks are then poured into the weeks at the least risk, which a price on them bounds
(Lagrangian duality).
"""

from collections.abc import Callable, Sequence
from math import ceil, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.capacity.grid import common_grid_mw, round_grid_mw
from costing.capacity.steps import Step
from costing.resources.unit import Unit

_TILTS, _CLOSE = (0.5, 5.0), 0.2
"""The range in which θ times the deviation of capacity is sought, and how closely."""

_PERIOD, _MOST_POINTS = 32, 2**17
"""The Fourier series' period in tilted deviations, and the most points of the lattice in it."""

_HIGHEST_TERM = 12
"""Terms are bounded one by one up to this frequency times the tilted deviation."""

_BAND = 0.025
"""The width of a band of m, in tilted deviations."""

_TAIL_PRICES = (0.3, 1.0, 3.0)
"""For bounding the other terms, in multiples of the fleet's damping per effective MW."""

Curve = Callable[[Floats], Floats]
"""A week's risk at each of some capacities."""


class Fleet(NamedTuple):
    """Single units on a lattice, with every loss rounded down to it."""

    top_mw: float
    step_mw: float
    lost: Ints
    """[unit, state], in points; the last state is the whole unit."""
    chance: Floats
    may_be_out: Bools

    @classmethod
    def of(cls, units: list[Unit], may_be_out: Bools) -> "Fleet":
        """Of single units."""
        states = max(len(unit.states) for unit in units)
        mw, chance = np.array(
            [[(u.capacity_mw, 0.0)] * (states - len(u.states)) + [*u.states] for u in units]
        ).transpose(2, 0, 1)
        lost_mw = mw[:, :1] - mw
        deviation_mw = sqrt(_variance(lost_mw, chance).sum())
        finest_mw = max(2 * _PERIOD * deviation_mw / _MOST_POINTS, 1e-3)
        step_mw = common_grid_mw(Step(0, 1, ((x, 0.5), (0.0, 0.5))) for x in set(lost_mw.flat))
        step_mw = step_mw if step_mw and step_mw >= finest_mw else round_grid_mw(finest_mw)
        lost = np.floor(lost_mw / step_mw + 1e-9).astype(np.int64)
        return cls(float(mw[:, 0].sum()), step_mw, lost, chance, may_be_out)


def _variance(lost: Floats | Ints, chance: Floats) -> Floats:
    mean = (chance * lost).sum(axis=1, keepdims=True)
    return np.asarray((chance * (lost - mean) ** 2).sum(axis=1))


class WaterFilling:
    """The bound for a fleet whose units are each out for `weeks_out` weeks, wherever they like.

    `given[week, unit]` marks those that are out already. Capacity above `peak_mw` has no risk.
    """

    def __init__(
        self,
        fleet: Fleet,
        curves: Sequence[Curve],
        peak_mw: Floats,
        weeks_out: Floats,
        given: Bools,
    ) -> None:
        self._fleet, self._curves, self._weeks_out, self._given = fleet, curves, weeks_out, given
        self._first = np.floor((fleet.top_mw - peak_mw) / fleet.step_mw)

    def _curve(self, week: int, points_out: Floats) -> Floats:
        return self._curves[week](self._fleet.top_mw - self._fleet.step_mw * points_out)

    def bound(self) -> float:
        """Any θ gives a true bound. The best is sought on the leading terms, and then proved."""
        from scipy.optimize import minimize_scalar

        if not (deviation := sqrt(_variance(self._fleet.lost, self._fleet.chance).sum())):
            return 0.0

        def loss(tilt: float, proved: bool = False) -> float:
            return -self._bound(_Tilted(self._fleet, tilt / deviation), proved=proved)

        best = minimize_scalar(loss, bounds=_TILTS, options={"xatol": _CLOSE})
        return -loss(best.x, proved=True)

    def _bound(self, tilted: "_Tilted", *, proved: bool) -> float:
        """max over λ of λ Σ e_i weeks_i + Σ_week min over m of (risk − λ m)."""
        theta, edges = tilted.theta, tilted.edges
        least = np.array(
            [self._least_risk(tilted, week, proved) for week in range(len(self._first))]
        )
        risk, flat = least[:, 0], least[:, 1]
        given = self._given @ tilted.effective
        water = tilted.effective @ self._weeks_out + given.sum()
        reached = edges[1:] >= given[:, None]

        def dual(log_price: float) -> float:
            price, width = np.exp(log_price), np.diff(edges)
            # In a band the risk is at least `flat`, and at least `risk` × exp(θ × the rise in m).
            rise = ((log_price - np.log(theta * risk + 1e-300)) / theta).clip(0, width)
            net = np.maximum(risk * np.exp(theta * rise) - price * rise, flat - price * width)
            net = np.where(reached, net - price * edges[:-1], np.inf)
            return float(price * water + net.min(axis=1).sum())

        # It is concave in the price, so each finer grid holds the best.
        prices = np.log(theta * max(flat.max(), 1e-200)) - np.linspace(-2, 60, 32)
        for _ in range(4):
            values = [dual(price) for price in prices]
            middle, gap = prices[np.argmax(values)], abs(prices[1] - prices[0])
            prices = np.linspace(middle - gap, middle + gap, 9)
        return max(values)

    def _least_risk(self, tilted: "_Tilted", week: int, proved: bool) -> tuple[Floats, Floats]:
        """Two lower bounds on a week's risk at the start of each band of m."""
        theta, edges, first = tilted.theta, tilted.edges, self._first[week]
        beyond = np.arange(tilted.period // 2)
        bump = self._curve(week, first + beyond) * np.exp(-theta * beyond)
        mean = tilted.least_mean(bump, first, proved).clip(min=0.0)
        risk = mean * np.exp(np.minimum(tilted.log_scale + theta * (edges[:-1] - first), 30.0))
        # More out never lowers the risk, and a larger set has a part within one unit of any m.
        reach = ceil(tilted.effective.max() / edges[1]) + 1
        of_a_part = sliding_window_view(np.append(np.zeros(reach - 1), risk), reach).min(axis=1)
        with_none_forced = self._curve(week, edges[:-1])
        return risk, np.maximum(np.maximum.accumulate(of_a_part), with_none_forced)


class _Tilted:
    """A fleet under one θ, in points of its lattice. Arrays by band hold for any set in it."""

    def __init__(self, fleet: Fleet, theta: float) -> None:
        self._fleet, self.theta, lost, size = fleet, theta, fleet.lost, fleet.lost[:, -1]
        weights = fleet.chance * np.exp(theta * (lost - size[:, None]))
        self._chance = weights / weights.sum(axis=1, keepdims=True)
        self.effective: Floats = np.maximum(-np.log(weights.sum(axis=1)) / theta, 1e-9)
        self.log_scale = float(theta * (size - self.effective).sum())
        self._deviation = sqrt(_variance(lost, self._chance).sum())
        self.period = 2 ** max(ceil(_PERIOD * self._deviation - 1).bit_length(), 8)
        most = self.effective[fleet.may_be_out].sum()
        self.edges = np.linspace(0, most, min(ceil(most / (_BAND * self._deviation)), 2000) + 1)

        self._omega = 2 * pi / self.period * np.arange(1, self.period // 2)
        self._omega = self._omega[self._omega * self._deviation <= _HIGHEST_TERM]
        waves = np.exp(1j * self._omega[:, None, None] * lost)
        logs = np.log((self._chance * waves).sum(axis=2) + 1e-100)
        changes = 1j * self._omega[:, None] * size - logs
        # The least and the most of ln E[exp(iωY)], as [term, band]: amplitude, then phase.
        self._amplitude = [
            np.exp(np.minimum(logs.real.sum(axis=1)[:, None] + x, 0.0))
            for x in self._range(changes.real)
        ]
        self._phase = [logs.imag.sum(axis=1)[:, None] + x for x in self._range(changes.imag)]
        means = (self._chance * lost).sum(axis=1)
        self._mean = [means.sum() + x[0] for x in self._range((size - means)[None])]

    def _range(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the most of Σ_{i in S} values[k, i], as [k, band]: fractional knapsacks."""
        sizes, found = self.effective[self._fleet.may_be_out], []
        for sign in -1, 1:
            most = []
            for own in sign * values[:, self._fleet.may_be_out]:
                order = np.argsort(-own / sizes)
                filled, gained = (np.append(0.0, x[order].cumsum()) for x in (sizes, own))
                # The gain is concave in m, so in a band it is highest nearest to its peak.
                nearest = filled[gained.argmax()].clip(self.edges[:-1], self.edges[1:])
                most.append(np.interp(nearest, filled, gained))
            found.append(sign * np.array(most))
        return found[0], found[1]

    def least_mean(self, bump: Floats, first: float, proved: bool) -> Floats:
        """Of bump[Y − first] under the tilted chances, by band; unless `proved`, nearly."""
        series, terms = np.fft.rfft(bump, self.period) / self.period, len(self._omega)
        own = series[1 : terms + 1]
        low, high = ((np.angle(own) - self._omega * first)[:, None] + x for x in self._phase)
        through_trough = np.floor((high - pi) / (2 * pi)) > np.floor((low - pi) / (2 * pi))
        cosine = np.where(through_trough, -1.0, np.minimum(np.cos(low), np.cos(high)))
        mean = series[0].real + 2 * np.abs(own) @ (cosine * np.where(cosine > 0, *self._amplitude))
        # The series repeats the bump. Bernstein's inequality bounds the chance of meeting a copy.
        away = np.minimum(
            self._mean[0] - first + self.period / 2, first + self.period - self._mean[1]
        )
        away, largest = away.clip(min=0.0), self._fleet.lost.max()
        mean -= (
            2 * bump.max() * np.exp(-(away**2) / (2 * self._deviation**2 + 2 * largest * away / 3))
        )
        if proved:
            prices, damping = self._tail
            rest = 2 * damping @ np.abs(series[terms + 1 :])
            mean -= (rest[:, None] * np.exp(np.minimum(np.outer(prices, self.edges[1:]), 300))).min(
                axis=0
            )
        return np.asarray(mean)

    @cached_property
    def _tail(self) -> tuple[Floats, Floats]:
        """Prices p, and for each a bound on |E exp(iωY)| exp(−p m) in each further term.

        A unit in service damps a term by exp(−a), a ≥ P(up) P(out) (1 − cos ωc). Those of S do
        not, and Σ_{i in S} a_i ≤ p m + Σ_i (a_i − p e_i)⁺.
        """
        fleet, up = self._fleet, (self._chance * (self._fleet.lost == 0)).sum(axis=1)
        weights = up * self._chance[:, -1]
        prices = np.multiply(_TAIL_PRICES, weights.sum() / self.effective.sum())
        terms = np.arange(len(self._omega) + 1, self.period // 2 + 1)
        wave = (1 - np.cos(2 * pi / self.period * np.arange(self.period))).astype(np.float32)
        damping = np.zeros((len(prices), len(terms)), dtype=np.float32)
        kept = np.where(fleet.may_be_out, np.outer(prices, self.effective), np.inf).astype(
            np.float32
        )
        for size, weight, most in zip(fleet.lost[:, -1], weights.tolist(), kept.T, strict=True):
            damping += np.minimum(weight * wave[terms * size & self.period - 1], most[:, None])
        return prices, np.exp(-0.999 * damping.astype(np.float64))
