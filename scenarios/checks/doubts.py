"""Warnings: inputs that are valid, but have no effect or look like a slip."""

from collections.abc import Iterator
from itertools import chain

from costing.arrays import Floats
from costing.load.year import YEAR_HOURS, weather_years
from scenarios.checks.areas import odd_network
from scenarios.checks.firmness import overstated_firmness
from scenarios.checks.idle import idle_inputs
from scenarios.checks.service import rounded_service
from scenarios.errors import Problem, gathered
from scenarios.schema.base import key_of
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.rules.lookup import limits_of, plants, rows_of
from scenarios.schema.study import Study

_HARD_CURRENCIES = ("USD", "EUR", "GBP", "$", "€", "£")
_OUT_OF_SCALE = 50
_SPIKE = 10
_FEW = 0.05
_DAY, _NEAR_MIDNIGHT = 1440, 180


def check_study(study: Study) -> tuple[Problem, ...]:
    """What the reader had to assume, and the inputs that have no effect or look wrong.

    A study with errors cannot be read or built at all: that raises `InputError`.
    """
    faults = chain(
        idle_inputs(study),
        overstated_firmness(study),
        rounded_service(study),
        odd_network(study),
        _odd_plants(study),
        _odd_fuels(study),
        _odd_load(study),
        _odd_limits(study),
    )
    origin = study._origin
    return gathered([*origin.notes, *map(origin.locate, faults)])


def _odd_plants(study: Study) -> Iterator[Fault]:
    priced_high = 1e5 if study.currency in _HARD_CURRENCIES else float("inf")
    for path, plant in plants(study):
        if plant.forced_outage_rate == 1:
            message = "is 1, so the unit never runs; if it means 1%, write 0.01"
            yield Fault((*path, "forced_outage_rate"), message)
        if plant.co2_t_per_mwh > 10:
            message = "is far above any fuel's; if it is in kg, head it 'co2 (kg/MWh)'"
            yield Fault((*path, "co2_t_per_mwh"), message)
        if (plant.heat_rate_mmbtu_per_mwh or 0) > 100:
            message = "is far above any plant's; if need be, head it 'heat rate (Btu/kWh)'"
            yield Fault((*path, "heat_rate_mmbtu_per_mwh"), message)
        if plant.fixed_cost_per_kw_year > priced_high / 40:
            message = "looks like a cost per MW; if so, head it 'fixed cost (per MW-year)'"
            yield Fault((*path, "fixed_cost_per_kw_year"), message)
    for table, index, candidate in rows_of(study, "candidates", "tie_candidates"):
        if candidate.capital_cost_per_kw > priced_high:
            message = "looks like a cost per MW; if so, head it 'capital cost (per MW)'"
            yield Fault((table, index, "capital_cost_per_kw"), message)


def _odd_fuels(study: Study) -> Iterator[Fault]:
    first: dict[str, str] = {}
    for fuel in dict.fromkeys(plant.fuel for plant in (*study.units, *study.candidates)):
        if (other := first.setdefault(key_of(fuel), fuel)) != fuel and other:
            path = next(path for path, plant in plants(study) if plant.fuel == fuel)
            message = f"{fuel!r} and {other!r} count as two fuels; spell them alike"
            yield Fault((*path, "fuel"), message)


def _odd_load(study: Study) -> Iterator[Fault]:
    load = study.load
    if load.mw is None:
        return
    steps, step_hours = len(load.mw), load.step_minutes / 60
    hours = (load.year_steps or weather_years(steps, step_hours))[0] * step_hours
    ragged = hours > 0.98 * min(YEAR_HOURS) and round(hours) not in YEAR_HOURS
    if ragged and load.represents_hours is None:
        message = (
            f"covers {hours:,g} hours, which is not a whole number of years, and is costed as"
            " given; look for missing rows, add a time column, or set step_minutes or year_steps"
        )
        yield Fault(("load", "mw"), message)
    first = int(study._origin.times.local[0]) % _DAY if study._origin.times else 0
    if _NEAR_MIDNIGHT < first < _DAY - _NEAR_MIDNIGHT and steps * step_hours > 24:
        message = (
            f"starts at {first // 60:02}:{first % 60:02}, and days are counted from then, as for"
            " LOLE in days; for the calendar's days, set first_day under [files.load]"
        )
        yield Fault(("load", "mw", 0), message)
    given: dict[KeyPath, Floats] = {("load", "areas", name): mw for name, mw in load.areas.items()}
    for path, mw in (given or {("load", "mw"): load.mw}).items():
        if len(surplus := (mw < 0).nonzero()[0]):
            message = (
                f"is below 0 in {len(surplus):,} of {steps:,} steps, which count as 0; for stores"
                " to use that surplus, give the gross load, and the generation as a variable unit"
            )
            yield Fault((*path, int(surplus[0])), message)
        if 0 < len(nil := (mw == 0).nonzero()[0]) < _FEW * steps and _is_cliff(mw, int(nil[0])):
            message = f"drops to 0 in {len(nil):,} of {steps:,} steps; if that stands for no data"
            yield Fault((*path, int(nil[0])), f"{message}, leave them blank and set fill_hours")
        if hours >= min(YEAR_HOURS) and mw.max() * steps > _SPIKE * mw.clip(min=0.0).sum():
            message = f"{mw.max():g} is over {_SPIKE} times the mean load; check it"
            yield Fault((*path, int(mw.argmax())), message)
    peak_mw = float(load.mw.max())
    if study.forecast:
        peak_mw = study.stages[0].peak_mw
    fleet_mw = sum(unit.capacity_mw * unit.count for unit in study.units)
    too_small = not study.candidates and fleet_mw * _OUT_OF_SCALE < peak_mw
    if too_small or fleet_mw > _OUT_OF_SCALE * peak_mw:
        message = f"{fleet_mw:,.6g} MW stand against a peak of {peak_mw:,.6g} MW"
        yield Fault(("units",), f"{message}; check that both are in MW")


def _is_cliff(mw: Floats, at: int) -> bool:
    """Whether the step before is far from 0. A true load eases down, and a gap in data drops."""
    return bool(mw[at - 1] > mw.max() / 5)


def _odd_limits(study: Study) -> Iterator[Fault]:
    shares: list[tuple[KeyPath, float | None, float]] = [
        ((*path, key), getattr(limits, key), doubtful)
        for path, limits in limits_of(study)
        for key, doubtful in (("reserve_margin_min", 2), ("reserve_margin_max", 10), ("lolp", 0.5))
    ]
    shares += [
        (("maintenance", "reserve_margin_min"), study.maintenance.reserve_margin_min, 2),
        (("economics", "discount_rate"), study.economics.discount_rate, 0.5),
    ]
    for path, value, doubtful in shares:
        if value is not None and value >= doubtful:
            message = f"{value:g} means {value:.0%}; for {value:g}%, write {value / 100:g}"
            yield Fault(path, message)
