"""A stage seen as thermal units under a fixed load, so that additions can be costed in batches."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from costing.analytic.shadow_prices import Prices, priced
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats, Ints
from costing.capacity.grid import round_grid_mw
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.points import PointLoad
from costing.resources.unit import PartialOutage, Unit
from costing.surfaces.curves import AdditionCurves
from costing.surfaces.sample import sample_of
from costing.system import System
from planner.expansion.horizon import Horizon

_HARDEST_SHARE = 0.005
_OPTIMISTIC_POINTS = 2**14


def is_thermal(horizon: Horizon) -> bool:
    """Whether a sketch leaves nothing out: only thermal units, and free output that never fails."""
    if horizon.maintained or horizon.study.costing.grid_mw is not None:
        return False
    return all(
        system.co2_limit_t is None and _is_plain(unit, row >= horizon.first_row)
        for system in horizon.systems
        for row, unit in enumerate(system.units)
    )


def _is_plain(unit: Unit, candidate: bool) -> bool:
    if unit.kind == "thermal" or candidate:
        return unit.kind == "thermal"
    free = not (unit.forced_outage_rate or unit.variable_cost_per_mwh)
    return not unit.count or (unit.kind == "variable" and free)


def sketch(
    horizon: Horizon, system: System, prices: Prices, units_out: Ints | None = None
) -> AdditionCurves:
    """Wind, sun, storage and maintenance are frozen into the load; water and CO2 are priced."""
    net = WeeklyLoads(replace(system, maintenance=None))
    out_mw = np.zeros(system.load.weeks)
    if units_out is not None:
        out_mw = units_out @ np.array([unit.mean_mw * unit.dispatchable for unit in system.units])
    days = horizon.study.reliability.lole_days is not None
    return AdditionCurves(
        [priced(unit, prices, row) for row, unit in enumerate(system.units)],
        range(horizon.first_row, len(system.units)),
        _year(net.loads, out_mw),
        system.value_of_lost_load,
        _year(net.daily_peaks, out_mw) if days else None,
    )


def optimistic_sketch(horizon: Horizon, stage: int, standing: Sequence[int]) -> AdditionCurves:
    """Curves whose risk is never above the stage's, whatever is built.

    Water and storage never run out, and nothing is maintained. Where variable plants may be built,
    only the hours that are hardest with `standing` count, each unit giving its best in them.
    """
    system, first = horizon.systems[stage], horizon.first_row
    steady = [
        replace(unit, forced_outage_rate=0.0) if not unit.dispatchable else unit
        for unit in system.units
    ]
    no_stores = [unit.times(0) if unit.kind == "storage" else unit for unit in steady]
    net = WeeklyLoads(replace(system, units=no_stores))
    no_shift = np.zeros(system.load.weeks)
    load = _year(net.loads, no_shift)
    days = horizon.study.reliability.lole_days is not None
    peaks = _year(net.daily_peaks, no_shift) if days else None
    best_output = dict.fromkeys(range(first, len(steady)), 1.0)
    if any(unit.kind == "variable" for unit in steady[first:]):
        load, best_output = _hardest_hours(horizon.system(stage, standing), first)
        # Daily peaks move as plants are added, so they are left out and bound nothing.
        peaks = PointLoad(np.zeros(1))
    grid_mw = round_grid_mw(system.load.peak_mw / _OPTIMISTIC_POINTS)
    units = [
        _rounded_up(unit, best_output.get(row, 0.0) if unit.kind == "variable" else 1.0, grid_mw)
        for row, unit in enumerate(steady)
    ]
    return AdditionCurves(units, range(first, len(units)), load, 0.0, peaks)


def _hardest_hours(system: System, first: int) -> tuple[Load, dict[int, float]]:
    sample = sample_of(system)
    output_mw = {r: system.units[r].capacity_mw * shape for r, shape in sample.output.items()}
    existing_mw, new_mw = (
        sum(system.units[row].count * mw for row, mw in output_mw.items() if (row < first) == old)
        for old in (True, False)
    )
    net_mw = sample.mw - existing_mw
    hardest = np.argsort(new_mw - net_mw)[: ceil(_HARDEST_SHARE * len(net_mw))]
    best = {
        row: float(shape[hardest].max()) for row, shape in sample.output.items() if row >= first
    }
    return PointLoad(net_mw[hardest], sample.hours[hardest]), best


def _rounded_up(unit: Unit, share: float, grid_mw: float) -> Unit:
    def up(mw: float) -> float:
        return ceil(share * mw / grid_mw - 1e-9) * grid_mw

    if not up(unit.capacity_mw):
        return Unit(unit.name, grid_mw, 1.0, count=unit.count)
    partial = tuple(PartialOutage(up(s.available_mw), s.probability) for s in unit.partial_outages)
    capacity_mw, rate = up(unit.capacity_mw), unit.forced_outage_rate
    return Unit(unit.name, capacity_mw, rate, count=unit.count, partial_outages=partial)


def _year(weeks: Sequence[Load], shift_mw: Floats) -> Load:
    """The weeks as one load, each raised by its shift."""
    points = [week for week in weeks if isinstance(week, PointLoad)]
    if len(points) == len(weeks):
        mw = np.concatenate([week.mw + shift for week, shift in zip(points, shift_mw, strict=True)])
        return PointLoad(mw, np.concatenate([week.duration_hours for week in points]))
    alike: dict[tuple[int, float], list[Load]] = {}
    for week, shift in zip(weeks, shift_mw.tolist(), strict=True):
        alike.setdefault((id(week), shift), []).append(week)
    return Mixture(
        tuple(Rescaled(same[0], 1.0, shift, len(same)) for (_, shift), same in alike.items())
    )
