"""A year seen as units in the loading order under a fixed net load, to be costed in batches."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from costing.analytic.cases import cases_of, spans_of
from costing.analytic.slices import slices_of
from costing.capacity.grid import round_grid_mw
from costing.load.base import Load
from costing.load.points import PointLoad
from costing.operation.sample import best_availability
from costing.resources.unit import PartialOutage, Unit
from costing.surfaces.choices import Choices, Fleet
from costing.surfaces.curves import AdditionCurves
from costing.system import System

_OPTIMISTIC_POINTS, _STEERING_POINTS = 2**14, 2**11


class Surrogates:
    """The `surrogate` at each fleet. A `plain` system has one for all, `exact` if allowed."""

    def __init__(self, choices: Choices, *, exact: bool) -> None:
        self._choices, base = choices, choices.base
        self.plain = exact and choices.whole and not base.networked and is_plain(base, choices.rows)
        self._latest: tuple[Fleet, AdditionCurves] | None = None

    def at(self, fleet: Fleet) -> AdditionCurves:
        choices, key = self._choices, () if self.plain else tuple(fleet)
        if self._latest is None or self._latest[0] != key:
            system = choices.base if self.plain else choices.system(fleet)
            self._latest = key, surrogate(system, choices.rows, exact=self.plain)
        return self._latest[1]


def is_plain(system: System, varied: Sequence[int]) -> bool:
    """Whether the surrogate is the system itself, whatever the counts of some rows.

    That takes steady blocks with no limit on energy or CO2, and fixed, free and sure output that
    no must-run plant displaces.
    """

    def plain(row: int, unit: Unit) -> bool:
        if not (unit.count or row in varied) or (unit.dispatchable and row not in system.waters):
            return True
        free = not (unit.forced_outage_rate or unit.variable_cost_per_mwh)
        return free and row in system.outputs and row not in varied

    if system.standing(system.outputs) and any(
        unit.must_run and (unit.count or row in varied) for row, unit in enumerate(system.units)
    ):
        return False
    steady = system.co2_limit_t is None and not (system.weather or system.constrained)
    return steady and all(plain(*each) for each in enumerate(system.units))


def surrogate(system: System, varied: Sequence[int], *, exact: bool) -> AdditionCurves:
    """Curves with wind and sun frozen into the load, unlimited water, and idle stores."""
    load, daily_peaks = _net_load(
        system, [system.units[row].steady(None, 1.0) for row in system.outputs]
    )
    lost_load, points = system.value_of_lost_load, None if exact else _STEERING_POINTS
    return AdditionCurves(system.units, varied, load, lost_load, daily_peaks, points=points)


def optimistic_surrogate(system: System, varied: Sequence[int]) -> AdditionCurves:
    """Curves whose risk is never above the system's, whatever the counts of the varied rows.

    Water and storage never run out, the weather is mild, and nothing is maintained. No wind or sun
    may be among those rows.
    """
    units = [
        u.steady(1 - best_availability(u) if u.dispatchable else 0.0, 1.0) for u in system.units
    ]
    load, daily_peaks = _net_load(system, [units[row] for row in system.outputs])
    grid_mw = round_grid_mw(system.load.peak_mw / _OPTIMISTIC_POINTS)
    units = [
        Unit(unit.name, grid_mw, 1.0, count=unit.count)  # Its output is in the load.
        if row in system.outputs
        else _rounded_up(unit, grid_mw)
        for row, unit in enumerate(units)
    ]
    return AdditionCurves(units, varied, load, 0.0, daily_peaks or PointLoad(np.zeros(1)))


def _net_load(system: System, plants: Sequence[Unit]) -> tuple[Load, Load | None]:
    """What some wind and solar plants leave of the load, and its daily peaks."""
    alone = replace(system, units=plants, maintenance=None)
    (case,) = cases_of(alone)
    (year,) = slices_of(plants, case, spans_of(alone), {})
    return year.load, year.daily_peaks


def _rounded_up(unit: Unit, grid_mw: float) -> Unit:
    """A plain unit on a grid, with at least another's capacity in every state."""

    def up(mw: float) -> float:
        return ceil(mw / grid_mw - 1e-9) * grid_mw

    partial = tuple(PartialOutage(up(s.available_mw), s.probability) for s in unit.partial_outages)
    capacity_mw, rate = up(unit.capacity_mw) or grid_mw, unit.forced_outage_rate
    return Unit(unit.name, capacity_mw, rate, count=unit.count, partial_outages=partial)
