"""The capacity that a risk limit asks for: an estimate in firm MW, and a true inequality."""

from collections.abc import Sequence
from math import ceil, e, exp, inf

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import HourlyLoad
from costing.surfaces.curves import AdditionCurves
from costing.surfaces.expectation import Shifts, reach, with_units
from costing.surfaces.limits import NO_RISK, Limit, RiskLimit
from costing.system import System

_MOST_BUDGET = 4000
_MOST_POINTS = 1200
"""The size of the game's table. Rounding to it loosens the inequality by about 1 part in these."""

_LOG_STEP = 0.1


class RiskCurve:
    """A limit's index against firm capacity on top of some counts of the added rows."""

    def __init__(self, curves: AdditionCurves, limit: Limit, counts: Sequence[int]) -> None:
        self.curves, self.limit, self.counts = curves, limit, counts
        self._values = self._with(counts)

    def _with(self, counts: Sequence[int]) -> Floats:
        values = self.curves.index_curve(self.limit.index)
        for unit, count in zip(self.curves.shifts, counts, strict=True):
            if unit is not None:
                values = with_units(values, unit, count)
        return values

    @property
    def rises_over_limit(self) -> bool:
        """Whether it rises well over the limit. It may not, where the risk is for want of water."""
        return bool(self._values[0] > e * self.limit.ceiling)

    def firm_mw_for(self, value: float, values: Floats | None = None) -> float:
        """The firm capacity at which the index falls to `value`; negative if it is below."""
        values = self._values if values is None else values
        falling = np.minimum.accumulate(np.log(np.maximum(values, NO_RISK**2)))
        point = np.interp(-np.log(max(value, NO_RISK)), -falling, np.arange(len(values)))
        return float(point - self.curves.origin) * self.curves.step_mw

    def shortfall_mw(self, value: float) -> float:
        """The firm MW that a fleet with this value of the index lacks; negative if it has spare.

        The curve lends only its shape: it is moved by as little as makes it pass through the value.
        """
        ceiling, ends = self.limit.ceiling, (1 + 1e-6, 1 - 1e-6)
        low_mw, high_mw = (self.firm_mw_for(value * end) for end in ends)
        moved_mw = max(low_mw, 0.0) if value <= NO_RISK else min(max(0.0, low_mw), high_mw)
        short_mw = self.firm_mw_for(ceiling) - moved_mw
        return max(short_mw, 1e-6) if value > ceiling else min(short_mw, 0.0)

    @property
    def mw_per_unit(self) -> float:
        """The firm MW that it takes to lower the study's figure by 1, at the limit."""
        ceiling = self.limit.ceiling
        tight_mw, loose_mw = (self.firm_mw_for(ceiling * exp(k * _LOG_STEP)) for k in (-1, 1))
        return (tight_mw - loose_mw) / (2 * _LOG_STEP) * self.limit.per / ceiling

    def credits_mw(self, marginal_mw: Floats | None) -> Floats:
        """The firm MW that a whole unit of each added row equals, at the limit.

        A row that the curve does not model in full keeps its marginal credit, if one is given.
        """
        ceiling = self.limit.ceiling
        credits_mw = np.zeros(len(self.counts)) if marginal_mw is None else marginal_mw.copy()
        for j, unit in enumerate(self.curves.shifts):
            if unit is not None and (marginal_mw is None or not self.curves.limited[j]):
                fewer = [count - (k == j and count > 0) for k, count in enumerate(self.counts)]
                gain_mw = self.firm_mw_for(ceiling, self._with(fewer))
                gain_mw -= self.firm_mw_for(ceiling, with_units(self._values, unit))
                mean_mw = sum(points * chance for points, chance in unit) * self.curves.step_mw
                credits_mw[j] = gain_mw / (2 if self.counts[j] else 1) or credits_mw[j] or mean_mw
        return credits_mw


def most_unserved_mwh(system: System, limits: Sequence[RiskLimit]) -> float:
    """The most that a fleet within the limits can lose: at most all the load, whenever short."""
    load, highest = system.load, 1 + 3 * system.forecast_sigma
    limits = [limit for limit in limits if limit.area is None]
    hours = {"lole_hours": 1.0, "lole_days": 24.0, "loss_days": 24.0}
    if system.stores and not system.stores_react:
        # What a scheduled store fails to charge is lost too, and has no such bound.
        hours = {}
    sure = not system.forecast_sigma and all(u.mean_mw == u.capacity_mw for u in system.units)
    allowed_hours = min((x.ceiling for x in limits if x.index == "lole_hours"), default=inf)
    by_step = isinstance(load, HourlyLoad) and allowed_hours < load.weight_hours
    if sure and by_step and hours and not system.waters:
        # Where nothing is left to chance a step is short or not, and one is too many.
        return NO_RISK
    beyond_mwh, peak_mw = 0.0, load.peak_mw + float(system.spare_mw.sum())
    if not isinstance(load, HourlyLoad):
        beyond_mwh = sum(float(p.energy_above(np.array([load.peak_mw]))[0]) for p in load.periods)
    most = [limit.ceiling for limit in limits if limit.index == "eue_mwh"]
    most += [
        highest * (hours[limit.index] * limit.ceiling * peak_mw + beyond_mwh)
        for limit in limits
        if limit.index in hours
    ]
    return min(most, default=inf)


def risk_inequality(curve: RiskCurve, spread: float) -> tuple[Floats, float]:
    """`least_weight`, with Garver's weights at a multiple of the curve's own spread of risk."""
    curves, limit = curve.curves, curve.limit
    short_mw = curve.firm_mw_for(limit.ceiling)
    spread_mw = max(short_mw - curve.firm_mw_for(e * limit.ceiling), curves.step_mw / 20)
    weights_mw = garver_weights_mw(curves, spread * spread_mw)
    about_mw = max(float(weights_mw @ curve.counts) + short_mw, 0.0)
    weights_mw, least_mw = least_weight(curves, limit.index, limit.ceiling, weights_mw, about_mw)
    return weights_mw, least_mw * (1 - 1e-9)


def garver_weights_mw(curves: AdditionCurves, spread_mw: float) -> Floats:
    """−m ln E[exp(−capacity / m)]: a unit's worth where risk falls e-fold in m MW (Garver 1966)."""
    weights_mw = np.zeros(len(curves.shifts))
    for row, unit in enumerate(curves.shifts):
        if unit is not None:
            points, chances = np.array(unit).T
            exponents = np.log(chances) - points * curves.step_mw / spread_mw
            weights_mw[row] = -spread_mw * np.logaddexp.reduce(exponents)
    return weights_mw


def least_weight(
    curves: AdditionCurves, index: str, ceiling: float, weights_mw: Floats, about_mw: float
) -> tuple[Floats, float]:
    """(w, B) such that all counts n that keep an index under its ceiling have w · n ≥ B.

    w is `weights_mw`, rounded; `about_mw` is roughly what B will be. The proof is a game that a
    planner could only gain by: spend a budget on units one at a time, seeing after each whether
    it has failed. Its least risk h(B, y) = min_j E[h(B − w_j, y + capacity_j)] is at most that of
    any counts fixed in advance.
    """
    curve = curves.index_curve(index)[curves.origin :]
    rows = [row for row, unit in enumerate(curves.shifts) if unit is not None and reach(unit)]
    whole = np.zeros(len(weights_mw), dtype=np.int64)
    if not rows or curve[0] <= ceiling:
        return np.zeros(len(whole)), float(curve[0] > ceiling)
    most_mw = 1.1 * about_mw + 2 * weights_mw.max()
    unit_mw, whole[rows] = _whole_weights(weights_mw[rows], most_mw / _MOST_BUDGET)
    budget = ceil(most_mw / unit_mw)
    units = {row: curves.shifts[row] or () for row in rows}
    per_weight = max(reach(units[row]) / whole[row] for row in rows)
    curve = curve[: ceil(budget * min(per_weight, 2 * unit_mw / curves.step_mw)) + 1]
    stride = _stride([reach(unit) for unit in units.values()], len(curve))
    risk = np.tile(curve[::stride], (budget + 1, 1))
    # The largest units are chosen first, so they come last here and have the least to go on.
    for row in sorted(rows, key=lambda row: whole[row]):
        unit: Shifts = tuple((-(-points // stride), chance) for points, chance in units[row])
        weight = int(whole[row])
        for start in range(weight, budget + 1, weight):
            spent = risk[start : start + weight]
            before = risk[start - weight : start - weight + len(spent)]
            np.minimum(spent, with_units(before, unit), out=spent)
    least = int(np.count_nonzero(risk[:, 0] > ceiling))
    return whole.astype(np.float64) * unit_mw, least * unit_mw


def _whole_weights(weights_mw: Floats, finest_mw: float) -> tuple[float, Ints]:
    """The unit in which the weights are nearest to whole numbers, and those numbers."""
    units_mw = finest_mw * np.linspace(1, 3, 2000)[:, None]
    whole = np.maximum(np.rint(weights_mw / units_mw), 1)
    ratios = whole * units_mw / weights_mw
    best = np.argmin(ratios.max(axis=1) / ratios.min(axis=1))
    return float(units_mw[best, 0]), whole[best].astype(np.int64)


def _stride(sizes: Sequence[int], points: int) -> int:
    """A coarser grid to round capacities up to, which can only lower the risk."""
    least = ceil(points / _MOST_POINTS)
    return min(range(least, 3 * least), key=lambda k: max(-size % k / size for size in sizes))
