"""The headings of units and candidates, with those that other tools and data sets use."""

import re

from scenarios.reading.columns import Heading, Headings, split_brackets
from scenarios.reading.derived_columns import sources_for
from scenarios.reading.measures import measure_of
from scenarios.schema.base import Record, key_of
from scenarios.schema.operation import Market
from scenarios.schema.tables import Connection, Plant
from scenarios.schema.ties import Line

# Names that count only where no better one is there, best first. Brackets hold the tool's unit.
FALLBACKS = {
    "name": "resource, generation project, generator name, station, technology",
    "area": "zone, region, load zone, gen load zone",
    "capacity_mw": "cap size, gen unit size",
    "forced_outage_rate": "gen forced outage rate",
    "heat_rate_mmbtu_per_mwh": (
        "full load heat rate, gen full load heat rate, average heat rate, avg heat rate,"
        " net heat rate"
    ),
    "fixed_cost_per_kw_year": (
        "fixed om cost per mwyr (per MW-year), gen fixed om (per MW-year), fom cost"
    ),
    "fuel": "primary fuel, energy source, energy source 1, energy source code, gen energy source",
    "first_year": "operating year, date in, build year",
    "storage_mwh": "nameplate energy capacity",
    "round_trip_efficiency": "gen storage efficiency",
    "capital_cost_per_kw": "gen overnight cost (per MW)",
    "lifetime_years": "gen max age",
    "is_variable": "num vre bins",
}
TIE_FALLBACKS = {
    "name": "tie, line, link, interface, interconnector",
    "capacity_mw": "forward capacity, transfer capacity, transfer limit, ntc, limit",
    "count": "lines, circuits",
}
_OTHER_FALLBACKS: dict[type[Record], dict[str, str]] = {
    Market: {"name": "market, hub"},
    Connection: {"name": "connection", "export_mw": "limit, capacity"},
}

_PER_KWH = {
    "capital_cost_per_kw": "energy capital cost",
    "fixed_cost_per_kw_year": "energy fixed cost",
}
"""What a heading such as `capex ($/kWh)` stands for."""

# Columns that resemble one of ours and mean something else, by a pattern for their `key_of`.
_REMEDIES = {
    r"fuel(cost|price)(?!.*wh).*|fuel.*(btu|gj)": (
        "may be a price of heat, which goes in fuel_prices.csv with a heat rate here; a cost for"
        " each MWh generated is headed 'fuel cost (per MWh)'"
    ),
    r"invcost.*|annu(ity|alised|alized).*": (
        "is a cost for each year, not an overnight cost; divide it by the capital recovery factor"
        " and give that as capital_cost_per_kw of a candidate"
    ),
    r"(failure|repair)rate.*|lambda|mu": (
        "is a frequency, not a share of time; give its inverse in hours, as mttf_hours for"
        " failures and mttr_hours for repairs"
    ),
    r"(equivalent)?availability.*|eaf": (
        "may count planned outages too; give the share of time on forced outage as"
        " forced_outage_rate, and planned outages as maintenance_weeks"
    ),
    r"pmin.*|min(imum)?(stable)?(load|power|gen|output|level).*": (
        "is a limit while running; give it in MW as min_stable_mw. It is not must_run_mw, which"
        " runs in every hour"
    ),
    r"ramp.*": "may be in any unit; give it as ramp_mw_per_hour, for one unit",
    r"capacityfactor.*|cf": (
        "is not an input; give wind and sun a profile, and hydro its annual_energy_mwh"
    ),
    r"winter(net)?capacity.*|netwintercapacity.*": "is not modelled, as a unit has one rating",
    r"existingcap.*": "is plant that stands, which belongs in units.csv",
    r"(gen)?capacitylimit.*|maxcap(mw)?|pnommax": (
        "limits what may be built, and is not what stands; it belongs in candidates.csv"
    ),
}


class PlantHeadings(Headings):
    """Recognises the headings of units or candidates."""

    def match(self, heading: str) -> Heading | None:
        name, bracket = split_brackets(heading)
        if key_of(name) == "fuel" and bracket and measure_of(bracket):
            heading = f"fuel cost ({bracket})"
        found = super().match(heading)
        if found and found.fault and bracket and found.field in _PER_KWH:
            per_kwh = super().match(f"{_PER_KWH[found.field]} ({bracket})")
            found = per_kwh if per_kwh and not per_kwh.fault else found
        of_heat = found and found.field == "fuel_cost_per_mwh" and self.remedy(heading)
        return None if of_heat or key_of(heading) in ("ramp", "ramprate") else found

    def remedy(self, heading: str) -> str | None:
        key = key_of(heading)
        return next((text for name, text in _REMEDIES.items() if re.fullmatch(name, key)), None)


def headings_of(model: type[Record]) -> Headings:
    """The recogniser for a table of such records."""
    fields = model.model_fields
    if issubclass(model, Plant):
        return PlantHeadings([*fields, *sources_for(fields)], FALLBACKS)
    if issubclass(model, Line):
        return Headings(fields, TIE_FALLBACKS)
    return Headings(fields, {"area": FALLBACKS["area"]} | _OTHER_FALLBACKS.get(model, {}))
