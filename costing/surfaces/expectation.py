"""E[curve(Y)] for every combination of unit counts in a box, by one matrix product."""

from collections.abc import Sequence
from math import prod

import numpy as np

from costing.arrays import Floats
from costing.capacity.convolution import expect

Shifts = tuple[tuple[int, float], ...]
"""A unit's states as (points of the grid, probability)."""


def reach(shifts: Shifts) -> int:
    """The unit's capacity in points."""
    return max(points for points, _ in shifts)


def with_units(curves: Floats, shifts: Shifts, units: int = 1) -> Floats:
    """y ↦ E[curve(y + the capacity of some units)] on the last axis, with 0 past its end."""
    points, chances = zip(*shifts, strict=True)
    for _ in range(units):
        curves = expect(curves, points, chances, curves.shape[-1])
    return curves


def _with_unit_drawn(chances: Floats, shifts: Shifts) -> Floats:
    """Distributions of capacity with one more unit: the transpose of `with_units`."""
    return with_units(chances[..., ::-1], shifts)[..., ::-1]


def expected_over_box(
    curve: Floats, shifts: Sequence[Shifts | None], counts: Sequence[range]
) -> Floats:
    """The result has an axis for each range longer than 1; it is 1 long where `shifts` is None.

    The first axes become distributions of capacity and the rest become curves, so that neither
    side is much larger than the square root of the box.
    """
    pairs = list(zip(shifts, counts, strict=True))
    for unit, each in pairs:
        if unit is not None:
            curve = with_units(curve, unit, each.start)
    axes = [(unit, len(each)) for unit, each in pairs if unit is not None and len(each) > 1]
    sizes = [size for _, size in axes]
    spans = [reach(unit) * (size - 1) for unit, size in axes]
    split = min(range(len(axes) + 1), key=lambda k: prod(sizes[:k]) + prod(sizes[k:]))

    curves = curve[None, : sum(spans) + 1]
    for axis in reversed(range(split, len(axes))):
        unit, size = axes[axis]
        stacked, needed = [curves], sum(spans[:axis]) + 1
        for _ in range(size - 1):
            stacked.append(with_units(stacked[-1], unit))
        curves = np.concatenate([each[:, :needed] for each in stacked])

    chances = np.zeros((1, curves.shape[1]))
    chances[0, 0] = 1.0
    for unit, size in reversed(axes[:split]):
        stacked = [chances]
        for _ in range(size - 1):
            stacked.append(_with_unit_drawn(stacked[-1], unit))
        chances = np.concatenate(stacked)
    shape = [1 if unit is None else len(each) for unit, each in pairs if len(each) > 1]
    return (chances @ curves.T).reshape(shape)
