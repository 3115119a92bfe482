"""Capacity credit: what one unit is worth in firm megawatts, at equal LOLE (Finger 1979, III.I)."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache

import numpy as np

from costing.arrays import Ints
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.cases import spans_of
from costing.operation.operate import operate
from costing.operation.slices import slices_of
from costing.results import Credit
from costing.risk import Risk
from costing.system import System

_TOLERANCE = 1e-6
"""Of a credit, as a share of the unit's capacity."""

_SAME = 1e-10

_Pair = tuple[float | None, float | None]


def credit(system: System, method: Method | None = None) -> Credit:
    """Equivalent firm capacity and ELCC of one unit of each row.

    A unit in service is taken out of the system, and a candidate is added to it. Its firm
    capacity is the capacity that never fails and gives the same LOLE in its place. Its ELCC is
    the load that it lets the system add to every hour, at the LOLE that it has without the unit.
    """
    method = method or Exact()
    base = Risk(system, method, operate(system, method).main.demands)
    found: dict[Hashable, _Pair] = {}
    pairs = []
    for row in range(len(system.units)):
        if (key := _likeness(system, row)) not in found:
            found[key] = _credit_of(system, method, base, row)
        pairs.append(found[key])
    return Credit(
        firm_capacity_mw=tuple(firm for firm, _ in pairs),
        elcc_mw=tuple(elcc for _, elcc in pairs),
        notes=_notes(system, pairs),
    )


def _own_maintenance(system: System, row: int) -> Ints:
    """1 in each week that the row's first unit is out, if the units take equal turns."""
    if system.maintenance is None or not (count := system.units[row].count):
        return np.zeros(system.load.weeks, dtype=np.int64)
    out = system.maintenance[:, row]
    own, optional = out == count, (out > 0) & (out < count)
    own |= optional & (np.cumsum(optional) <= round(out.sum() / count) - own.sum())
    return own.astype(np.int64)


def _likeness(system: System, row: int) -> Hashable:
    """Thermal units with the same outages have the same credit, whatever they cost."""
    unit = system.units[row]
    if unit.kind != "thermal":
        return row
    return unit.states, bool(unit.count), _own_maintenance(system, row).tobytes()


def _changed(system: System, row: int) -> System:
    """Without one unit of a row in service, or with the first unit of a candidate."""
    units, maintenance = list(system.units), system.maintenance
    units[row] = units[row].times(abs(units[row].count - 1))
    if maintenance is not None:
        maintenance = maintenance.copy()
        maintenance[:, row] -= _own_maintenance(system, row)
    return replace(system, units=units, maintenance=maintenance)


def _credit_of(system: System, method: Method, base: Risk, row: int) -> _Pair:
    unit = system.units[row]
    certain = len(outcomes := {mw for mw, chance in unit.states if chance > 0}) == 1
    if unit.kind == "thermal" and certain and not _own_maintenance(system, row).any():
        return (float(outcomes.pop()),) * 2
    other = _changed(system, row)
    if unit.dispatchable:
        spans = spans_of(other)
        demands = [
            demand._replace(slices=slices_of(other.units, demand.case, spans, demand.schedules))
            for demand in base.demands
        ]
    else:
        demands = list(operate(other, method).main.demands)
    changed = Risk(other, method, demands)
    with_it, without = (base, changed) if unit.count else (changed, base)
    if without.eue_mwh(0.0) <= 0:
        return None, None
    most_mw = unit.capacity_mw * (1.0 if unit.profile is None else float(unit.profile.max()))
    against_with, against_without = _excess_over(with_it), _excess_over(without)
    return (
        _root(lambda mw: -against_with(without, -mw), most_mw),
        _root(lambda mw: against_without(with_it, mw), most_mw),
    )


def _excess_over(target: Risk) -> Callable[[Risk, float], float]:
    """How much riskier than `target` a system is under more load, from −1 to 1.

    LOLE moves in steps, so a range of loads can match it. EUE then decides, which is how a
    plant that gives nothing when load is lost gets 0.
    """
    lole_hours, eue_mwh = target.lole_hours(0.0), cache(lambda: target.eue_mwh(0.0))

    def excess(risk: Risk, more_mw: float) -> float:
        gap = _gap(risk.lole_hours(more_mw), lole_hours)
        if gap or not lole_hours:
            # Where no load is lost, the least capacity that achieves it is wanted.
            return gap or -_SAME
        return _SAME * _gap(risk.eue_mwh(more_mw), eue_mwh())

    return excess


def _gap(value: float, target: float) -> float:
    size = abs(value) + abs(target)
    return (value - target) / size if abs(value - target) > _SAME * size else 0.0


def _root(rising: Callable[[float], float], most_mw: float) -> float:
    """Where a rising function of MW passes 0, within what the unit can give."""
    from scipy.optimize import brentq

    rising = cache(rising)
    if rising(0.0) >= 0:
        return 0.0
    if rising(most_mw) <= 0:
        return float(most_mw)
    return float(brentq(rising, 0.0, most_mw, xtol=_TOLERANCE * most_mw, maxiter=500))


def _notes(system: System, pairs: list[_Pair]) -> tuple[str, ...]:
    notes = []
    if (None, None) in pairs:
        notes.append(
            "A unit has no credit where no load is lost even without it; "
            "choose a later year or a higher load."
        )
    if system.maintenance is not None and system.maintenance.any():
        notes.append(
            "Each row is credited for its unit that goes on maintenance first. "
            "A row with no unit in service is credited without maintenance."
        )
    if any(unit.kind == "storage" for unit in system.units):
        notes.append(
            "Stores are scheduled afresh with and without a store or a variable plant. They keep "
            "their schedule while load, firm capacity or another unit changes."
        )
    return tuple(notes)
