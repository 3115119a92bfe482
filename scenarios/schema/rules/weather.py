"""Rules for outages that follow the weather, and for plant that needs the load in time order."""

from collections.abc import Iterator

from scenarios.errors import closest
from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.rules.fleet import CHANCE_TOLERANCE
from scenarios.schema.rules.lookup import by_name, plants, repeated, unknown
from scenarios.schema.weather import TEMPERATURE, OutageRates


def curves(study: Fields) -> Iterator[Fault]:
    rows = study.temperature_outages
    if not rows:
        return
    if TEMPERATURE not in study.profiles:
        message = f"there is no temperature series; add a column {TEMPERATURE} to the profiles"
        yield Fault(("temperature_outages", 0, TEMPERATURE), f"{message}, or remove this table")
    names, fuels = by_name(study), {plant.fuel for _, plant in plants(study)} - {""}
    for index, row in enumerate(rows):
        at = ("temperature_outages", index)
        if (row.unit is None) == (row.fuel is None):
            yield Fault((*at, "unit"), "a row is for one unit or for one fuel; name just one")
        elif row.unit is not None and row.unit not in names:
            yield unknown((*at, "unit"), "unit", row.unit, names)
        # A published table has fuels that the study lacks, so only a likely slip is an error.
        elif row.fuel is not None and row.fuel not in fuels and closest(row.fuel, fuels, 0.85):
            yield unknown((*at, "fuel"), "fuel", row.fuel, fuels)
    for index in repeated((row.unit, row.fuel, row.temperature_c) for row in rows):
        message = f"{rows[index].temperature_c:g} is given twice for one curve; keep one"
        yield Fault(("temperature_outages", index, TEMPERATURE), message)


def outage_chances(study: Fields) -> Iterator[Fault]:
    rates = OutageRates(study)
    for path, plant in plants(study):
        if (rate := rates.of(plant)) is None:
            continue
        partial = sum(s.probability for s in study.outage_states if s.unit == plant.name)
        partial += plant.derated_rate
        if partial and rate.max() + partial > 1 + CHANCE_TOLERANCE:
            message = f"with the weather's worst rate, {rate.max():g}, the outage chances pass 1"
            yield Fault((*path, "derated_rate"), f"{message}; lower one of them")


def time_order(study: Fields) -> Iterator[Fault]:
    for path, plant in plants(study) if study.load.period else ():
        needs = {
            "kind": plant.kind == "demand_response",
            "inflow_mw": bool(plant.inflow_mw),
            "charge_mw": plant.charge_mw not in (None, plant.capacity_mw),
            "capital_cost_per_charge_kw": "charge_mw" in getattr(plant, "sized", ()),
            "connection": bool(plant.connection),
        }
        if column := next((column for column, needed in needs.items() if needed), None):
            message = "needs the load in time order; give a load table instead of periods"
            yield Fault((*path, column), message)


def repair_times(study: Fields) -> Iterator[Fault]:
    limits = [each.loss_days for each in (study.reliability, *study.area)]
    if all(limit is None for limit in [*limits, *(each.loss_days for each in study.variation)]):
        return
    rates, derated = OutageRates(study), {state.unit for state in study.outage_states}
    for path, plant in plants(study):
        fails = plant.forced_outage_rate or plant.derated_rate or plant.name in derated
        generates = plant.kind in ("thermal", "hydro")
        if generates and not plant.mttr_hours and (fails or rates.of(plant) is not None):
            message = "the limit on loss_days depends on how long repairs take"
            yield Fault((*path, "mttr_hours"), f"{message}; give the hours, or limit lole_days")
