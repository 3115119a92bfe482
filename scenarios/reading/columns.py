"""Each column's unit and usual names, and what a heading as written refers to."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.reading.measures import SAME, Measure, Scale, measure_of, scale_between
from scenarios.schema.base import key_of
from scenarios.spelling import is_misspelling

_ENERGY_A_YEAR = "MWh or MWh/year"
_WEEK = "number or week"
_YEAR = "number or year"

# A column's unit (None for text; "-" for a share), then the names it goes by without that unit.
COLUMNS: dict[str, tuple[str | None, str]] = {
    "name": (None, "unit, unit name, plant, plant name, generator, gen uid, candidate"),
    "area": (None, ""),
    "count": ("number", "units, number of units, no of units, num units, quantity, qty"),
    "capacity_mw": (
        "MW",
        "capacity, pmax, p nom, size, unit size, rating, rated capacity, net capacity,"
        " max capacity, unit capacity, nameplate, nameplate capacity, installed capacity, mw",
    ),
    "kind": (None, ""),
    "forced_outage_rate": ("-", "for, efor, eford, outage rate, equivalent forced outage rate"),
    "mttr_hours": ("hours", "mttr, mean time to repair, repair time, mean repair time"),
    "derated_rate": ("-", "partial outage rate, derated probability"),
    "derated_mw": ("MW", "derated, derated capacity"),
    "variable_cost_per_mwh": ("money/MWh", "variable cost, var cost, marginal cost, running cost"),
    "heat_rate_mmbtu_per_mwh": ("MMBtu/MWh", "heat rate"),
    "fixed_cost_per_kw_year": ("money/kW-year", "fixed cost, fom, fixed o&m, fixed o&m cost"),
    "fuel": (None, "fuel type, carrier"),
    "co2_t_per_mwh": ("t/MWh", "co2, co2 rate, co2 emissions, emission rate, emission factor"),
    "first_year": (_YEAR, "commissioning year, online year, start year, earliest year"),
    "last_year": (_YEAR, "final year"),
    "must_run_mw": ("MW", "must run, must run capacity"),
    "loading_order": ("number", "merit order, dispatch order"),
    "profile": (None, "profile name"),
    "outage_profile": (None, ""),
    "annual_energy_mwh": (_ENERGY_A_YEAR, "annual energy"),
    "storage_mwh": ("MWh", "storage, storage capacity, energy capacity"),
    "round_trip_efficiency": ("-", "rte"),
    "charge_mw": ("MW", "charging power, charge power"),
    "inflow_mw": ("MW", "inflow"),
    "inflow_profile": (None, ""),
    "max_hours_per_day": ("hours or hours/day", "hours per day"),
    "payback": ("-", ""),
    "maintenance_weeks": ("weeks or weeks/year", "maintenance, maint, maintenance duration"),
    "maintenance_earliest_start": (_WEEK, "earliest start"),
    "maintenance_latest_start": (_WEEK, "latest start"),
    "maintenance_crew": ("number", "crew, manpower"),
    "min_stable_mw": ("MW", "min stable, min stable level, minimum stable level, pmin"),
    "start_cost": ("money", "startup cost"),
    "start_fuel_mmbtu": ("MMBtu", "start fuel, startup fuel"),
    "min_up_hours": ("hours", "min up, min up time"),
    "min_down_hours": ("hours", "min down, min down time"),
    "ramp_mw_per_hour": ("MW/h", "ramp, ramp rate"),
    "self_discharge_per_hour": ("-", ""),
    "retirable_from": (_YEAR, "earliest retirement"),
    "retirement_cost_per_kw": ("money/kW", "retirement cost, decommissioning cost"),
    "capital_cost_per_kw": ("money/kW", "capital cost, capex, overnight cost, investment cost"),
    "lifetime_years": ("years", "lifetime, life, economic life"),
    "max_per_stage": ("number", "max units per stage"),
    "max_total": ("number", "max units"),
    "construction_years": ("years", "construction, construction time"),
    "divisible": (None, ""),
    "requires": (None, ""),
    "replaces": (None, ""),
    "investment_credit": ("-", "itc, investment tax credit"),
    "production_credit_per_mwh": ("money/MWh", "production credit, ptc, production tax credit"),
    "production_credit_years": ("years", "ptc years"),
    "min_hours": ("hours", ""),
    "max_hours": ("hours", ""),
    "capital_cost_per_kwh": ("money/kWh", "energy capital cost"),
    "fixed_cost_per_kwh_year": ("money/kWh-year", "energy fixed cost"),
    "capital_cost_per_charge_kw": ("money/kW", "charge capital cost"),
    "fixed_cost_per_charge_kw_year": ("money/kW-year", "charge fixed cost"),
    "connection": (None, ""),
    "year": (_YEAR, ""),
    "peak_mw": ("MW", "peak, peak load, peak demand"),
    "energy_mwh": (_ENERGY_A_YEAR, "energy, annual energy, energy demand"),
    "co2_limit_t": ("t or t/year", "co2 limit, co2 cap, emission limit"),
    "co2_price_per_t": ("money/t", "co2 price, carbon price"),
    "capital_budget": ("money", "budget"),
    "load": (None, "load shape, shape"),
    "fuels": (None, "fuel"),
    "min": ("-", "minimum, min share"),
    "max": ("-", "maximum, max share"),
    "case": (None, "future"),
    "unit": (None, "name, unit name, plant, generator"),
    "must_run": (None, ""),
    "available_mw": ("MW", "available, available capacity"),
    "probability": ("-", ""),
    "price_per_mmbtu": ("money/MMBtu", "price, fuel price"),
    "month": ("number or month", ""),
    "min_mmbtu": ("MMBtu or MMBtu/year", "min, minimum, take or pay"),
    "max_mmbtu": ("MMBtu or MMBtu/year", "max, maximum"),
    "import_mw": ("MW", "import, import limit"),
    "export_mw": ("MW", "export, export limit"),
    "firm_mw": ("MW", "firm"),
    "price_per_mwh": ("money/MWh", "price"),
    "price_profile": (None, "profile"),
    "loss": ("-", "losses"),
    "candidate": (None, "name, unit, plant, technology"),
    "min_count": ("number", "min, minimum"),
    "max_count": ("number", "max, maximum"),
    "season": (None, ""),
    "condition": (None, "hydro condition"),
    "temperature_c": ("°C", "temperature, temp, air temperature, dry bulb"),
    "from_area": (None, "from, from zone, from region, area from, zone from, region from"),
    "to_area": (None, "to, to zone, to region, area to, zone to, region to"),
    "reverse_capacity_mw": ("MW", "reverse capacity, backward capacity"),
    "start_week": (_WEEK, "week"),
    "start": (_WEEK, "start date, first day, from, begin, outage start, planned start, start time"),
    "end": (_WEEK, "end date, last day, to, until, finish, outage end, planned end, end time"),
    "unavailable_mw": (
        "MW",
        "unavailable, unavailable capacity, reduction, mw reduction, derating, derate, mw out,"
        " outage mw, capacity out",
    ),
    "status": (None, "outage status, doc status"),
    "days": ("number or days", "duration, length"),
    "earliest": (_WEEK, "earliest start, not before, window start"),
    "latest": (_WEEK, "latest end, latest finish, not after, window end"),
    "crew": (None, "crew pool, team"),
    "crew_size": ("number", ""),
    "number": ("number", "no, unit number, unit no"),
    "load_mw": (
        "MW",
        "load, demand, system load, total load, system demand, total demand, value, mw",
    ),
    "load_mwh": ("MWh", "load, demand, system load, total load, consumption"),
    # No record has these: `derived_columns` turns them into a plant's own.
    "mttf_hours": ("hours", "mttf, mean time to failure, mean time to fail"),
    "mtbf_hours": ("hours", "mtbf, mean time between failures"),
    "planned_outage_rate": ("-", "por, scheduled outage rate, gen scheduled outage rate"),
    "vom_per_mwh": (
        "money/MWh",
        "vom, vom cost, variable o&m, variable o&m cost, var o&m, var o&m cost, gen variable om",
    ),
    "fuel_cost_per_mwh": ("money/MWh", "fuel cost"),
    "summer_capacity_mw": ("MW", "summer capacity, net summer capacity"),
    "total_capacity_mw": (
        "MW",
        "total capacity, existing capacity, existing cap, gen predetermined cap,"
        " build gen predetermined",
    ),
    "capacity_limit_mw": ("MW", "capacity limit, max cap, gen capacity limit, p nom max"),
    "retirement_year": (_YEAR, "planned retirement year, decommissioning year, date out"),
    "duration_hours": (
        "hours",
        "duration, storage duration, max hours, gen storage energy to power ratio",
    ),
    "stored_mwh": ("MWh", "existing cap mwh"),
    "charge_efficiency": ("-", "eff up, efficiency store"),
    "discharge_efficiency": ("-", "eff down, efficiency dispatch"),
    "efficiency": ("-", ""),
    "is_variable": ("number", "gen is variable, vre"),
    "is_buildable": ("number", "new build"),
    "delay_hours": ("hours", "max flexible demand delay"),
    "advance_hours": ("hours", "max flexible demand advance"),
}

_IN_USE = {key_of(n) for field, (_, names) in COLUMNS.items() for n in (field, *names.split(","))}
"""A name of some other table's column is no misspelling."""
_NOTES = re.compile(r"(note|remark|comment|description|source|reference)s?\d*")
_BRACKETS = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\s*")


def is_note(heading: str) -> bool:
    """Whether a column or sheet is its author's own, and not meant to be read."""
    return heading.startswith(("#", "_")) or bool(_NOTES.fullmatch(key_of(heading)))


def split_brackets(heading: str) -> tuple[str, str]:
    """A heading without its closing brackets, and what those hold."""
    text = unicodedata.normalize("NFKC", heading)
    match = _BRACKETS.fullmatch(text)
    return (match[1].strip(), match[2].strip()) if match and match[1].strip() else (text, "")


@dataclass(frozen=True)
class Heading:
    """The field that a heading names and the units that it states; `fault` if they do not fit."""

    field: str
    scale: Scale = SAME
    currency: str | None = None
    fault: str | None = None
    rank: int = 0
    """Above 0 for a name that gives way to any column of lower rank for the same field."""


class _Name(NamedTuple):
    text: str
    implied_unit: str
    field: str
    rank: int


class Headings:
    """Recognises the headings of one kind of table."""

    def __init__(self, fields: Iterable[str], fallbacks: Mapping[str, str] | None = None) -> None:
        """`fallbacks` lists more names for a field, best first, any implied unit in brackets."""
        self.fields = tuple(fields)
        usual = [(n, field, 0) for field in self.fields[::-1] for n in COLUMNS[field][1].split(",")]
        usual += [(field, field, 0) for field in self.fields]
        for field, others in (fallbacks or {}).items():
            if field in self.fields:
                usual += [(n, field, rank) for rank, n in enumerate(others.split(","), 1)]
        names = (_Name(*split_brackets(text), field, rank) for text, field, rank in usual if text)
        self._names = {key_of(name.text): name for name in names}

    def knows(self, heading: str) -> bool:
        return self.match(heading) is not None

    def match(self, heading: str) -> Heading | None:
        """What a heading such as `Pmax (kW)` or `fixed_cost_per_mw_year` stands for."""
        if len(heading) > 200 or heading.startswith(("#", "_")):
            return None
        name, bracket = split_brackets(heading)
        # The longest known name wins, and what is left of the heading must be a unit.
        ends = [len(name), *reversed([m.start() for m in re.finditer(r"[\s_,/%]", name)])]
        for end in ends:
            stem, rest = name[:end], re.sub(r"^[\s_,]*(in[\s_])?", "", name[end:])
            known = None if re.search(r"[%$€£]", stem) else self._names.get(key_of(stem))
            if known and (not rest or (COLUMNS[known.field][0] and measure_of(rest))):
                if key_of(stem) == key_of(known.field) and not rest:
                    rest = _own_unit(known.field)
                # Brackets may also hold another name for the column, as in `Outage rate (FOR)`.
                other = None if measure_of(bracket) else self._names.get(key_of(bracket))
                stated = [rest, "" if other and other.field == known.field else bracket]
                found = _with_units(known.field, stated if any(stated) else [known.implied_unit])
                return replace(found, rank=known.rank)
        return None

    def near(self, heading: str, taken: Collection[str]) -> str | None:
        """The field, not yet `taken`, one of whose names a heading misspells, in the same unit."""
        text, bracket = split_brackets(heading)
        for name in (
            self._names.values() if key_of(text) not in _IN_USE - self._names.keys() else ()
        ):
            if name.field not in taken and is_misspelling(text, name.text):
                # Taking the hint must not change what the figures mean.
                meant = _with_units(name.field, [bracket or name.implied_unit])
                return name.field if meant.scale == SAME and not meant.fault else None
        return None

    def remedy(self, heading: str) -> str | None:
        """What to do with a column whose meaning is known, but which cannot be read as it is."""
        return None


def _own_unit(field: str) -> str:
    """The unit that a field's own name states."""
    named = re.search(r"_(mwh?|hours|t|c|kwh?|kwh?_year|mmbtu|mw_per_hour)$", field)
    return (COLUMNS[field][0] or "").split(" or ")[0] if named else ""


def _with_units(field: str, stated: list[str]) -> Heading:
    unit = COLUMNS[field][0]
    if unit is None:
        return Heading(field)
    scales, currency = set(), None
    for text in filter(None, stated):
        given = measure_of(text)
        if not given or not (scale := _scale(given, unit)):
            usual = unit.split(" or ")[0]
            forms = {"-": "as a fraction or in %", "number": "as a plain number"}
            wanted = forms.get(usual, f"in {usual} or a multiple of it")
            # The unit may be the sign of another quantity, as in `storage_mw`.
            remedy = f"if it is {field}, give it {wanted}; if not, start its heading with #"
            return Heading(field, fault=f"cannot be read in {text!r}; {remedy}")
        scales.add(scale)
        currency = given.currency or currency
    if len(scales) > 1:
        return Heading(field, fault="states two different units; keep the one that is meant")
    return Heading(field, next(iter(scales), SAME), currency)


def _scale(given: Measure, unit: str) -> Scale | None:
    # A bare sign, as in `variable_cost_per_mwh ($)`, tells the currency and nothing else.
    if unit.startswith("money/") and given.dimensions == {("money", 1)} and given.size == 1:
        return SAME
    scale = scale_between(given, unit)
    return None if unit.startswith("number") and scale != SAME else scale
