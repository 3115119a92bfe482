"""A system that is never worse than a given one, and whose weeks are independent."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

from costing.arrays import Floats
from costing.capacity.grid import round_grid_mw
from costing.resources.unit import PartialOutage, Unit
from costing.system import System
from planner.maintenance.goal import Measure
from planner.maintenance.net_load import NetLoad
from planner.maintenance.search.model import Model

_POINTS = 2**14


class Bound(NamedTuple):
    """No schedule is below `value`. `shares[job, start]` is the relaxation's own schedule."""

    value: float
    shares: Floats | None


def hopeful_model(system: System, measure: Measure) -> Model:
    """A model whose risk in any week, with any units out, is at most the system's.

    Water and stored energy never run out, and stores and variable plants never fail. Variable
    plants are never on maintenance either: the caller leaves them out of the patterns.
    Capacities that share no grid are rounded up to one.
    """
    units = [tireless(unit) for unit in system.units]
    model = Model(NetLoad(replace(system, units=units, maintenance=None)), (measure,), _POINTS)
    if model.on_grid:
        return model
    step_mw = round_grid_mw(max(model.step_mw, 1e-3))
    units = [_rounded_up(unit, step_mw) if unit.dispatchable else unit for unit in units]
    points = 2 + ceil(sum(unit.count * unit.capacity_mw for unit in units) / step_mw)
    return Model(NetLoad(replace(system, units=units, maintenance=None)), (measure,), points)


def tireless(unit: Unit) -> Unit:
    """A unit with no limit on its energy, and no failures unless it is dispatchable."""
    if unit.kind == "variable":
        return replace(unit, forced_outage_rate=0.0)
    rate = unit.forced_outage_rate if unit.dispatchable else 0.0
    return Unit(
        unit.name, unit.capacity_mw, rate, count=unit.count, partial_outages=unit.partial_outages
    )


def _rounded_up(unit: Unit, step_mw: float) -> Unit:
    def up(mw: float) -> float:
        return round(ceil(mw / step_mw - 1e-9) * step_mw, 3)

    partial = tuple(PartialOutage(up(s.available_mw), s.probability) for s in unit.partial_outages)
    return replace(unit, capacity_mw=up(unit.capacity_mw), partial_outages=partial)
