"""The form of the exact method that suits how many fleets maintenance and water make of a year."""

from collections.abc import Sequence
from math import floor, log2
from typing import NamedTuple

from costing.analytic.cases import cases_of, separate_cases
from costing.analytic.limited_energy import MOST_IN_FULL
from costing.capacity import grid
from costing.capacity.steps import Step
from costing.load.year import PeriodLoad
from costing.methods.base import Method
from costing.methods.exact import Exact, split_note
from costing.resources.unit import Unit
from costing.system import System

_MUCH_WORK = 4 * 10**8
"""Points in all the tables of a year. With fewer, loading numba takes longer than it saves."""

_CALL_POINTS = 5000
"""What a table costs NumPy however short it is."""

_MOST_WORK, _MOST_POINTS = 10**10, 40 * 10**6
"""Points in all the tables, which bounds a sweep; and in one of each fleet, which bounds memory."""

_AMPLE_POINTS = 2**13
"""In a table that splits only the blocks of units. Cost is then right to about a part in 10⁷."""

_FEWEST_POINTS = 2**12

_COARSER = 10

_PROGRAMME_PASSES = 20
"""About what one solution of the full operating programme is worth."""


class _Tables(NamedTuple):
    """Each of so many `fleets` takes `each` tables, which reach over `width_mw` of outage.

    Under maintenance a week counts as a fleet, as the weeks are read one by one. Limited water
    takes so many `passes` over them all.
    """

    fleets: int
    each: int
    passes: int
    width_mw: float
    units: Sequence[Unit]
    """The rows that go into them, in every weather."""

    @classmethod
    def of(cls, system: System) -> "_Tables":
        rows = [
            row for row in system.standing(range(len(system.units))) if row not in system.outputs
        ]
        steps = [Step(row, system.units[row].count, system.units[row].states) for row in rows]
        # A unit of several blocks is convolved again for each, at every depth of the tree.
        blocks = [len(system.units[row].loading_blocks) for row in rows]
        each = sum(4 * count if count > 1 else 1 for count in blocks)
        conditions = [weather.units for weather in system.weather] or [tuple(system.units)]
        units = [own[row] for own in conditions for row in rows]
        fleets = 1 if system.maintenance is None else max(_fleets(system), system.load.weeks)
        return cls(fleets, each, _passes(system), grid.width_mw(steps), units)

    def common_mw(self, *, blocks: bool) -> float:
        """The largest step of which every size is a multiple, of units or also of their blocks."""
        sizes_mw = {mw for unit in self.units for mw, _ in unit.states}
        sizes_mw |= {b.capacity_mw for unit in self.units if blocks for b in unit.loading_blocks}
        return grid.common_grid_mw(Step(0, 1, ((mw, 0.5), (0.0, 0.5))) for mw in sizes_mw) or 0.0

    def are_slow(self, fleets: int) -> bool:
        """Whether those of so many fleets are, when NumPy builds them on the usual grid."""
        points = min(self.width_mw / (self.common_mw(blocks=True) or 1e-6), grid.MOST_POINTS)
        return fleets * self.passes * self.each * (points + _CALL_POINTS) >= _MUCH_WORK

    def grid_mw(self) -> float:
        """Exact if the work allows, and failing that exact for risk, which sees whole units."""
        most_points = min(_MOST_WORK / self.each, _MOST_POINTS) / (self.fleets * self.passes)
        finest_mw = max(self.width_mw / max(most_points, _FEWEST_POINTS), 1e-3)
        if (common_mw := self.common_mw(blocks=True)) >= finest_mw:
            return common_mw
        if (common_mw := self.common_mw(blocks=False)) >= finest_mw:
            ample_mw = max(finest_mw, self.width_mw / _AMPLE_POINTS)
            return common_mw * 0.5 ** max(floor(log2(common_mw / ample_mw)), 0)
        return grid.round_grid_mw(2 * finest_mw)


def _passes(system: System) -> int:
    """One for each case and each set of hydro plants that may run dry, and more for stores."""
    if not (plants := len(system.standing(system.waters))):
        return 1
    for_stores = 4 if system.standing(system.stores) else 1
    return len(cases_of(system)) * (1 << min(plants, MOST_IN_FULL)) * for_stores


def _fleets(system: System) -> int:
    out = system.units_out
    return 1 + int((out[1:] != out[:-1]).any(axis=1).sum())


def has_many_fleets(system: System) -> bool:
    """Whether maintenance gives a large fleet so many sets of units that their tables are slow."""
    return system.maintenance is not None and _Tables.of(system).are_slow(_fleets(system))


def fitted(method: Method | None, system: System) -> Method:
    """The method itself, by default the exact one, which sweeps many fleets on one grid."""
    method = method or Exact()
    if (
        type(method) is not Exact
        or (system.maintenance is None and not system.waters)
        or isinstance(system.load, PeriodLoad)
    ):
        return method
    tables = _Tables.of(system)
    # A grid that is forced to be very fine is left to the tables that bound their own memory.
    too_fine = method.grid_mw and tables.width_mw / method.grid_mw * tables.fleets > _MOST_POINTS
    if too_fine or not tables.are_slow(tables.fleets):
        return method
    from costing.methods.swept import Swept

    grid_mw, common_mw = method.grid_mw or tables.grid_mw(), tables.common_mw(blocks=True)
    whole = common_mw and abs(common_mw / grid_mw - round(common_mw / grid_mw)) < 1e-9
    return Swept(grid_mw, () if whole else (split_note(grid_mw),))


def rough(method: Method) -> Method:
    """For a guide, which among many fleets can do with a far coarser grid."""
    if type(method) is Exact or not isinstance(method, Exact):
        return method
    return type(method)(_COARSER * (method.grid_mw or 1.0))


def costing_work(system: System) -> int:
    """A measure of the time that one exact costing under maintenance takes."""
    passes = 1 + len(system.standing(system.waters)) + 3 * len(system.standing(system.stores))
    passes *= (len(system.areas) ** 2 or 1) * max(1, len(system.weather) // 2)
    passes *= len(cases_of(system)) * (1 if system.co2_limit_t is None else 4)
    if system.constrained:
        limited = system.fuels or system.waters or system.co2_limit_t is not None
        passes += _PROGRAMME_PASSES * len(separate_cases(system)) * (5 if limited else 1)
    rows = len(system.standing(range(len(system.units)))) + 2
    return max(system.load.weeks, _fleets(system)) * rows * passes
