"""The form of the exact method that suits a year's number of fleets."""

from costing.analytic.cases import cases_of
from costing.capacity import grid
from costing.capacity.steps import Step
from costing.methods.base import Method
from costing.methods.exact import Exact, split_note
from costing.system import System

_MANY = 6000
"""Changes of the fleet times its rows. With fewer, loading numba takes longer than it saves."""

_COARSER = 10

_MOST_POINTS, _MOST_WORK = 40 * 10**6, 10**10
"""Of one table for each fleet, which bounds memory; and times the rows, which bounds a sweep."""


def _fleets(system: System) -> int:
    out = system.units_out
    return 1 + int((out[1:] != out[:-1]).any(axis=1).sum())


def has_many_fleets(system: System) -> bool:
    """Whether outages by date give a large fleet many different sets of units in service."""
    return system.period != "week" and _fleets(system) * len(system.units) >= _MANY


def costing_work(system: System) -> int:
    """A measure of the time that one exact costing under maintenance takes."""
    passes = 1 + len(system.standing(system.waters)) + 3 * len(system.standing(system.stores))
    passes *= (len(system.areas) ** 2 or 1) * max(1, len(system.weather) // 2)
    passes *= len(cases_of(system)) * (1 if system.co2_limit_t is None else 4)
    rows = len(system.standing(range(len(system.units)))) + 2
    return max(system.load.weeks, _fleets(system)) * rows * passes


def rough(method: Method) -> Method:
    """For a guide, which among many fleets can do with a far coarser grid."""
    if type(method) is Exact or not isinstance(method, Exact):
        return method
    return type(method)(_COARSER * (method.grid_mw or 1.0))


def fitted(method: Method | None, system: System) -> Method:
    """The method itself, by default the exact one, unless outages by date make many fleets.

    They then share one grid: that of their capacities if the work allows, and else a coarser one.
    """
    method = method or Exact()
    if type(method) is not Exact or not has_many_fleets(system):
        return method
    from costing.methods.swept import Swept

    rows = [unit for unit in system.units if unit.count and unit.resource.output is None]
    steps = [Step(row, unit.count, unit.states) for row, unit in enumerate(rows)]
    work = min(_MOST_WORK, _MOST_POINTS * len(rows)) / _fleets(system)
    finest_mw = max(grid.finest_grid_mw(steps, work), 1e-3)
    conditions = [weather.units for weather in system.weather] or [tuple(system.units)]
    sizes_mw = {
        mw
        for units in conditions
        for unit in units
        if unit.count and unit.resource.output is None
        for mw in (*(mw for mw, _ in unit.states), *(b.capacity_mw for b in unit.loading_blocks))
    }
    common_mw = grid.common_grid_mw(Step(0, 1, ((mw, 0.5), (0.0, 0.5))) for mw in sizes_mw) or 0.0
    grid_mw = max(method.grid_mw or common_mw, 1e-3)
    if not method.grid_mw and common_mw < finest_mw:
        grid_mw = grid.round_grid_mw(finest_mw)
    whole = common_mw and abs(common_mw / grid_mw - round(common_mw / grid_mw)) < 1e-9
    return Swept(grid_mw, () if whole else (split_note(grid_mw),))
