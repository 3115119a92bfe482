"""Systems with fractions of units, and with stores of any size.

3.4 units that can fail are three whole ones, and a row more with one of 0.4 times the size. Where
outages cannot tell the difference, they are four units of 0.85 times the size.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor
from typing import TypeVar

import numpy as np

from costing.areas import Tie
from costing.arrays import Floats
from costing.resources.unit import Unit
from costing.system import System

NEXT_TO_NONE = 1e-9
"""Of a unit. It stands for no size at all where a size must be above 0."""

_Row = TypeVar("_Row", Unit, Tie)


def with_fractions(system: System, counts: Sequence[float] | Floats) -> System:
    """The system with other counts of its `components`. Any rows that they need come last."""
    if np.abs(np.rint(counts) - counts).max(initial=0.0) <= NEXT_TO_NONE:
        return system.with_counts(np.rint(counts).astype(np.int64).tolist())
    assert system.maintenance is None
    plants = len(system.units)
    units, ties = _divided(system.units, counts[:plants]), _divided(system.ties, counts[plants:])
    return replace(system, units=units, ties=ties)


def _divided(rows: Sequence[_Row], counts: Sequence[float] | Floats) -> list[_Row]:
    own, parts = list[_Row](), list[_Row]()
    for place, (row, count) in enumerate(zip(rows, map(float, counts), strict=True)):
        if abs(count - round(count)) <= NEXT_TO_NONE:
            own.append(row.times(round(count)))
        elif not row.can_fail or (isinstance(row, Unit) and row.maintained):
            own.append(row.portion(count / ceil(count)).times(ceil(count)))
        else:
            own.append(row.times(floor(count)))
            part = row.portion(count % 1).times(1)
            parts.append(replace(part, name=f"{row.name} (part)", part_of=place))
    return own + parts


def sized(
    unit: Unit, count: float, storage_mwh: float | None = None, charge_mw: float | None = None
) -> Unit:
    """A row of stores of which `count` units have these sizes together. None leaves a size be."""
    if count > NEXT_TO_NONE and storage_mwh is not None:
        unit = replace(unit, storage_mwh=max(storage_mwh / count, NEXT_TO_NONE * unit.capacity_mw))
    if count > NEXT_TO_NONE and charge_mw is not None:
        unit = replace(unit, charge_mw=charge_mw / count)
    return unit
