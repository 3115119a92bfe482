"""What a reliability limit asks of added units: an estimate in firm MW, and a true inequality."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from costing.arrays import Floats, Ints
from costing.surfaces.curves import AdditionCurves
from costing.surfaces.expectation import Shifts, reach, with_units

_MOST_BUDGET = 4000
_MOST_POINTS = 1200
_NO_RISK = 1e-300


def risk_curve(curves: AdditionCurves, index: str, counts: Sequence[int]) -> Floats:
    """An index against firm capacity, on top of some added units."""
    curve = curves.index_curve(index)
    for unit, count in zip(curves.shifts, counts, strict=True):
        if unit is not None:
            curve = with_units(curve, unit, count)
    return curve


def firm_mw_for(curves: AdditionCurves, curve: Floats, value: float) -> float:
    """The firm capacity at which a risk curve falls to `value`; negative if it is below already."""
    falling = np.minimum.accumulate(np.log(np.maximum(curve, _NO_RISK)))
    point = np.interp(-np.log(max(value, _NO_RISK)), -falling, np.arange(len(curve)))
    return float(point - curves.origin) * curves.step_mw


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
