"""Capacity credit: what one unit is worth in firm megawatts, at equal LOLE (Finger 1979, III.I)."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np

from costing.analytic.operate import operate, reacting_risk
from costing.analytic.shadow_prices import Prices, priced
from costing.arrays import Ints
from costing.indices.risk import BelievedRisk, Risk
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.resources.unit import Unit
from costing.results import Credit
from costing.system import System

_TOLERANCE = 1e-6
"""Of a credit, as a share of the unit's capacity."""

_RESCHEDULED_TOLERANCE = 2e-3
"""Likewise where each trial schedules the stores, which is dear and makes LOLE ragged."""

_REACTING_TOLERANCE = 2e-4
"""Likewise where each trial runs the chain of reacting stores."""

_SIMULATED_TOLERANCE = 5e-3
"""Likewise where each trial is a simulation."""

_SAME = 1e-10

_AnyRisk = Risk | BelievedRisk
_Pair = tuple[float | None, float | None]


class RiskByLoad(Protocol):
    """A system's risk with so much more load at all times."""

    def lole_hours(self, more_mw: float) -> float: ...

    def eue_mwh(self, more_mw: float) -> float: ...


def credit(system: System, method: Method | None = None) -> Credit:
    """Equivalent firm capacity and ELCC of one unit of each row of a one-node system."""
    method = method or Exact()
    system = _with_co2_priced(system, method)
    base = risk_of(system, method)
    found: dict[Hashable, _Pair] = {}
    pairs = []
    for row in range(len(system.units)):
        if (key := likeness(system, row)) not in found:
            found[key] = credit_of(system, method, base, row)
        pairs.append(found[key])
    return Credit(
        firm_capacity_mw=tuple(firm for firm, _ in pairs),
        elcc_mw=tuple(elcc for _, elcc in pairs),
        notes=(
            *notes_on(system, pairs),
            *(base.risk.notes if isinstance(base, BelievedRisk) else ()),
        ),
    )


def risk_of(system: System, method: Method) -> _AnyRisk:
    if system.has_reacting_stores:
        return BelievedRisk(reacting_risk(system, method))
    return Risk.of(system, method)


def _with_co2_priced(system: System, method: Method) -> System:
    """A CO2 limit touches LOLE only through scheduled stores, so its price is found once."""
    if system.co2_limit_t is None:
        return system
    free = replace(system, co2_limit_t=None)
    if system.stores_react or not (isinstance(system.load, HourlyLoad) and system.stores):
        return free
    blend = operate(system, method)
    prices = Prices(blend.co2_price_per_t)
    lost_load = blend.main.store_rates(prices.co2_per_t, system.value_of_lost_load).unserved
    units = [priced(unit, prices, row) for row, unit in enumerate(system.units)]
    return replace(free, units=units, value_of_lost_load=float(lost_load))


def own_maintenance(system: System, row: int) -> Ints:
    """1 in each period that the row's first unit is out, if the units take equal turns."""
    if system.maintenance is None or not (count := system.units[row].count):
        return np.zeros(len(system.units_out), dtype=np.int64)
    out = system.maintenance[:, row]
    own, optional = out == count, (out > 0) & (out < count)
    own |= optional & (np.cumsum(optional) <= round(out.sum() / count) - own.sum())
    return np.asarray(own, dtype=np.int64)


def _is_plain(unit: Unit) -> bool:
    """Whether its outage states say all that there is to say of its reliability."""
    return unit.dispatchable and not (unit.resource.water or unit.follows_weather)


def likeness(system: System, row: int) -> Hashable:
    """Thermal units with the same outages have the same credit, whatever they cost."""
    unit = system.units[row]
    if not _is_plain(unit):
        return row
    return unit.states, bool(unit.count), own_maintenance(system, row).tobytes()


def changed(system: System, row: int) -> System:
    """Without one unit of a row in service, or with the first unit of a candidate."""
    units, maintenance = list(system.units), system.maintenance
    units[row] = units[row].times(abs(units[row].count - 1))
    if maintenance is not None:
        maintenance = maintenance.copy()
        maintenance[:, row] -= own_maintenance(system, row)
    return replace(system, units=units, maintenance=maintenance)


def credit_of(system: System, method: Method, base: _AnyRisk, row: int) -> _Pair:
    unit = system.units[row]
    certain = len(outcomes := {mw for mw, chance in unit.states if chance > 0}) == 1
    if _is_plain(unit) and certain and not own_maintenance(system, row).any():
        return (float(outcomes.pop()),) * 2
    other = changed(system, row)
    if unit.dispatchable and isinstance(base, Risk):
        moved: _AnyRisk = Risk(other, method, base.schedules)
    else:
        moved = risk_of(other, method)
    with_it, without = (base, moved) if unit.count else (moved, base)
    # If either must be simulated then both are, on the same draws.
    if isinstance(with_it, BelievedRisk) and with_it.risk.sampled:
        without = BelievedRisk(with_it.risk.of(other if unit.count else system))
    elif isinstance(without, BelievedRisk) and without.risk.sampled:
        with_it = BelievedRisk(without.risk.of(system if unit.count else other))
    return credit_between(with_it, without, system, row)


def credit_between(with_it: _AnyRisk, without: _AnyRisk, system: System, row: int) -> _Pair:
    """Firm capacity and ELCC, from the risks with and without one unit of a row."""
    if without.eue_mwh(0.0) <= 0:
        return None, None
    most_mw = system.units[row].capacity_mw * float(np.max(system.outputs.get(row, 1.0)))
    # Swapping a dispatchable unit for firm capacity leaves the stores' best schedule all but alone.
    afresh = not system.units[row].dispatchable
    return (
        matching_mw(without, with_it, -1, most_mw, afresh),
        matching_mw(with_it, without, 1, most_mw, afresh),
    )


def matching_mw(
    risk: _AnyRisk, target: _AnyRisk, sign: int, most_mw: float, afresh: bool = False
) -> float:
    """The load to add (sign 1) or take off (−1) to make a system as risky as `target`."""
    from scipy.optimize import brentq

    excess = excess_over(target)
    if isinstance(risk, BelievedRisk):
        tolerance = _SIMULATED_TOLERANCE if risk.risk.sampled else _REACTING_TOLERANCE
    else:
        afresh = afresh and any(risk.schedules)
        tolerance = _RESCHEDULED_TOLERANCE if afresh else _TOLERANCE

    @cache
    def rising(mw: float) -> float:
        if isinstance(risk, Risk) and afresh and mw:
            return sign * excess(risk.rescheduled(sign * mw), sign * mw)
        return sign * excess(risk, sign * mw)

    if rising(0.0) >= 0:
        return 0.0
    if rising(most_mw) <= 0:
        return float(most_mw)
    return float(brentq(rising, 0.0, most_mw, xtol=most_mw * tolerance, maxiter=500))


def excess_over(target: RiskByLoad) -> Callable[[RiskByLoad, float], float]:
    """How much riskier than `target` a system is under more load, from −1 to 1.

    LOLE moves in steps, so a range of loads can match it. EUE then decides, which is how a
    plant that gives nothing when load is lost gets 0.
    """
    lole_hours, eue_mwh = target.lole_hours(0.0), cache(lambda: target.eue_mwh(0.0))

    def excess(risk: RiskByLoad, more_mw: float) -> float:
        gap = _gap(risk.lole_hours(more_mw), lole_hours)
        if gap or not lole_hours:
            # Where no load is lost, the least capacity that achieves it is wanted.
            return gap or -_SAME
        return _SAME * _gap(risk.eue_mwh(more_mw), eue_mwh())

    return excess


def _gap(value: float, target: float) -> float:
    size = abs(value) + abs(target)
    return (value - target) / size if abs(value - target) > _SAME * size else 0.0


def notes_on(system: System, pairs: list[_Pair]) -> tuple[str, ...]:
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
    in_time_order = isinstance(system.load, HourlyLoad)
    if system.standing(system.stores) and in_time_order and not system.stores_react:
        notes.append("Stores keep their schedule while a thermal or hydro unit is credited.")
    return tuple(notes)
