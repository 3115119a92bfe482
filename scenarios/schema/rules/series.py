"""Rules for the load and the profiles."""

from collections.abc import Iterable, Iterator

import numpy as np

from costing.arrays import Floats
from costing.load.year import HourlyLoad
from scenarios import limits
from scenarios.errors import closest
from scenarios.schema.demand import load_of, shape_of
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import plants
from scenarios.schema.weather import TEMPERATURE

_LISTED = 5
_MOST_HOURS = 1e6
_NEGATIVE_ENERGY = 1e-4
PROFILE_NOISE = 1e-9
"""What dividing output by capacity can leave outside 0 to 1."""


def _outside(values: Floats, bottom: float, top: float) -> Iterator[tuple[int, float, str]]:
    """The first values that are out of range; the last tells how many follow."""
    if values.min() >= bottom and values.max() <= top:
        return
    wrong = np.flatnonzero(~((values >= bottom) & (values <= top)))
    for number, index in enumerate(wrong[:_LISTED].tolist(), 1):
        rest = len(wrong) - _LISTED if number == _LISTED else 0
        yield index, float(values[index]), f" (and {rest:,} more below)" if rest > 0 else ""


def load(study: Fields) -> Iterator[Fault]:
    given = study.load
    if (given.mw is None) == (not given.period):
        state = "has both" if given.period else "needs either"
        joint, remedy = ("and", "keep one") if given.period else ("or", "add one")
        message = f"the study {state} a load table (load.csv) {joint} [[load.period]] sections"
        yield Fault(("load",), f"{message}; {remedy}")
    elif given.mw is not None:
        for name, mw in given.areas.items():
            yield from _load_values(mw, ("load", "areas", name)) if mw.any() else ()
        if not (given.areas and given.mw.any()):
            yield from _load_values(given.mw, ("load", "mw"))
        if given.year_steps and sum(given.year_steps) != len(given.mw):
            message = (
                f"add up to {sum(given.year_steps):,}, and the load has {len(given.mw):,} rows"
            )
            yield Fault(("load", "year_steps"), f"{message}; give the rows of each weather year")
    else:
        for index, period in enumerate(given.period):
            if not limits.LEAST_MW <= (peak_mw := period.curve().peak_mw) <= limits.LOAD_MW:
                message = f"has a peak of {peak_mw:g} MW, which no system has; give the load in MW"
                yield Fault(("load", "period", index), message)
            if not 1e-3 <= period.hours <= _MOST_HOURS:
                yield Fault(("load", "period", index, "hours"), "is no part of a year; give hours")
        for name in ("lole_days", "loss_days"):
            if getattr(study.reliability, name) is not None:
                message = "needs daily peaks, which duration curves lack; use lole_hours or lolp"
                yield Fault(("reliability", name), message)
    if given.represents_hours and not 1 <= given.represents_hours <= _MOST_HOURS:
        yield Fault(("load", "represents_hours"), "must be a span in hours, such as 8760")


def _is_net_load(mw: Floats) -> bool:
    """A net load eases through 0, where a slip or a mark for no data, such as -999, jumps."""
    crossing = (mw[1:] < 0) != (mw[:-1] < 0)
    return bool(crossing.any() and np.abs(np.diff(mw))[crossing].mean() < mw.max() / 3)


def _load_values(mw: Floats, path: KeyPath) -> Iterator[Fault]:
    net = mw.min() < 0 and _is_net_load(mw)
    for index, value, more in _outside(mw, -limits.LOAD_MW if net else 0, limits.LOAD_MW):
        if value < 0:
            remedy = (
                "load does not fall to a negative figure in one step, so fill in the gap,"
                " or give generation as a variable unit"
            )
        elif value > 0 and np.isfinite(value):
            remedy = f"the limit is {limits.LOAD_MW:,} MW, so state its unit, as in 'load (kW)'"
        else:
            remedy = "give a number"
        yield Fault((*path, index), f"is {value:g}{more}; {remedy}")
    if 0 <= mw.max() < limits.LEAST_MW:
        yield Fault(path, "is 0 throughout; give the load in MW")


def shapes(study: Fields) -> Iterator[Fault]:
    mw, known = study.load.mw, study.load.shapes
    for index, stage in enumerate(study.forecast):
        if stage.load and mw is None:
            message = "a shape needs a load in time order; give a load table, or clear this cell"
            yield Fault(("forecast", index, "load"), message)
        elif stage.load and stage.load not in known:
            yield Fault(("forecast", index, "load"), no_shape(stage.load, known))
    for name, values in known.items():
        yield from _load_values(values, ("load", "shapes", name))
        if mw is not None and len(values) != len(mw):
            message = f"has {len(values):,} values, and the load has {len(mw):,}"
            yield Fault(("load", "shapes", name), f"{message}; give one for each step of the load")


def no_shape(name: str, known: Iterable[str]) -> str:
    near = closest(name, known)
    remedy = (
        f"did you mean {near!r}?" if near else "add a column with this heading to the load table"
    )
    return f"there is no load shape named {name!r}; {remedy}"


def profile_values(study: Fields) -> Iterator[Fault]:
    least = {market.price_profile: -limits.NUMBER for market in study.markets}
    least |= {reserve.profile: -PROFILE_NOISE for reserve in study.reserve}
    shares = (
        {name for _, plant in plants(study) for name in plant.profiles.values()} if least else ()
    )
    for name, values in study.profiles.items():
        if name in least and name not in shares:
            for index, value, more in _outside(values, least[name], limits.NUMBER):
                message = f"is {value:g}{more}; give a number, which for a reserve is 0 or more"
                yield Fault(("profiles", name, index), message)
            continue
        if name == TEMPERATURE:
            for index, value, more in _outside(values, limits.COLDEST_C, limits.HOTTEST_C):
                message = f"is {value:g}{more}, which no weather is; give Celsius, or head it (°F)"
                yield Fault(("profiles", name, index), message)
            continue
        for index, value, more in _outside(values, -PROFILE_NOISE, 1 + PROFILE_NOISE):
            message = f"is {value:.10g}{more}, and a profile is a share of capacity from 0 to 1"
            remedy = (
                f"head percentages '{name} (%)', or for MW give the profile's name and"
                " capacity_mw under [[files.profiles]]"
            )
            yield Fault(("profiles", name, index), f"{message}; {remedy}")


def profile_lengths(study: Fields) -> Iterator[Fault]:
    mw = study.load.mw
    if mw is None:
        if study.profiles and study.load.period:
            message = "profiles need a load in time order; give a load table instead of periods"
            yield Fault(("profiles",), message)
        return
    for name, values in study.profiles.items():
        if len(values) != len(mw):
            message = f"has {len(values):,} values, and the load has {len(mw):,}"
            yield Fault(("profiles", name), f"{message}; give one for each step of the load")


def reshaping(study: Fields) -> Iterator[Fault]:
    stages = [(i, stage) for i, stage in enumerate(study.forecast) if stage.energy_mwh]
    if not stages or any(load(study)) or any(shapes(study)):
        return
    for index, stage in stages:
        if stage.area and stage.area not in study.load.areas:
            continue
        base = shape_of(study.load.of_area(stage.area), stage)
        base_fall = base.peak_mw - base.energy_mwh / base.hours
        path = ("forecast", index, "energy_mwh")
        energy_mwh, most_mwh = stage.energy_mwh or 0.0, stage.peak_mw * base.hours
        if base_fall <= 1e-9 * base.peak_mw:
            yield Fault(path, "a flat load cannot be reshaped to an energy; clear this cell")
        elif energy_mwh >= most_mwh * (1 - 1e-9):
            message = f"must be below {most_mwh:,.0f} MWh, the peak held for {base.hours:,g} hours"
            yield Fault(path, f"{message}; check its unit, or set [load] represents_hours")
        elif isinstance(base, HourlyLoad):
            least_mwh = most_mwh * (1 - base_fall / (base.peak_mw - float(base.mw.min())))
            if energy_mwh < least_mwh * (1 - 1e-9):
                message = f"must be at least {least_mwh:,.0f} MWh, or the lowest load falls below 0"
                yield Fault(path, f"{message}; check its unit")
        # A curve pushed below 0 has more energy above 0 than it was given.
        elif load_of(study.load, stage).energy_mwh > energy_mwh * (1 + _NEGATIVE_ENERGY):
            message = "is so low for this peak that load would fall below 0; check its unit"
            yield Fault(path, message)
