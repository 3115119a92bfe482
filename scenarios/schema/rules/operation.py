"""Rules for commitment, reserves, markets and fuel contracts."""

from collections.abc import Iterator

from scenarios.errors import nearest
from scenarios.schema.calendar import months_of
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import burners, plants, unknown
from scenarios.schema.weather import TEMPERATURE

_WITH_A_CLOCK = ("min_stable_mw", "ramp_mw_per_hour", "self_discharge_per_hour")


def time_order(study: Fields) -> Iterator[Fault]:
    if not study.load.period:
        return
    paths: list[KeyPath] = [
        (*path, column)
        for path, plant in plants(study)
        for column in _WITH_A_CLOCK
        if getattr(plant, column)
    ][:1]
    firsts = {"markets": "name", "reserve": "name", "fuel_limits": "fuel"}
    paths += [(table, 0, column) for table, column in firsts.items() if getattr(study, table)]
    for path in paths:
        yield Fault(path, "needs the load in time order; give a load table instead of periods")


def monthly_prices(study: Fields) -> Iterator[Fault]:
    """A fuel that is priced by month needs a price for every month of the load."""
    rows = study.fuel_prices
    first = {row.fuel: index for index, row in reversed(list(enumerate(rows))) if row.month}
    if not first:
        return
    if (months := months_of(study.load)) is None:
        remedy = "give it a time column, or its first day as start = 2030-01-01 under [load]"
        if study.load.period or study.load.represents_hours:
            remedy = "give it as a dated series with no represents_hours, or one price for the year"
        path = "fuel_prices", min(first.values()), "month"
        yield Fault(path, f"is a month, and the load has no dates; {remedy}")
        return
    for fuel, index in first.items():
        given = {row.month for row in rows if row.fuel == fuel}
        if None not in given and (missing := sorted(set(months.tolist()) - given)):
            message = f"{fuel!r} has no price in month {', '.join(map(str, missing))}"
            remedy = "add a row for each, or one with no month for all the others"
            yield Fault(("fuel_prices", index, "month"), f"{message}; {remedy}")


def fuel_limits(study: Fields) -> Iterator[Fault]:
    burnt = {plant.fuel for plant in burners(study)} if study.fuel_limits else ()
    for index, row in enumerate(study.fuel_limits):
        at = "fuel_limits", index
        if row.max_mmbtu is not None and row.min_mmbtu > row.max_mmbtu:
            message = f"is {row.min_mmbtu:g}, above max_mmbtu, {row.max_mmbtu:g}"
            yield Fault((*at, "min_mmbtu"), f"{message}; correct one of them")
        if row.fuel not in study.fuels:
            yield unknown((*at, "fuel"), "fuel", row.fuel, study.fuels)
        elif row.fuel not in burnt:
            message = f"no unit with a heat rate burns {row.fuel!r}, so its use is not known"
            yield Fault((*at, "fuel"), f"{message}; give its units heat_rate_mmbtu_per_mwh")


def markets(study: Fields) -> Iterator[Fault]:
    for index, market in enumerate(study.markets):
        at = "markets", index
        if market.price_per_mwh is None and market.price_profile is None:
            message = "the market has no price; give price_per_mwh, price_profile or both"
            yield Fault((*at, "price_per_mwh"), message)
        if market.firm_mw > market.import_mw:
            message = f"is {market.firm_mw:g}, above import_mw, {market.import_mw:g}"
            yield Fault((*at, "firm_mw"), f"{message}; give the part of import_mw that is firm")
        if market.last_year is not None and (market.first_year or 0) > market.last_year:
            message = f"is before first_year, {market.first_year}; correct one of them"
            yield Fault((*at, "last_year"), message)
        if market.area is None and len(study.area_names) > 1:
            message = f"is required, as the load has areas; {nearest('', study.area_names)}"
            yield Fault((*at, "area"), message)


def reserves(study: Fields) -> Iterator[Fault]:
    for index, reserve in enumerate(study.reserve):
        at = "reserve", index
        if reserve.profile and "mw" not in reserve.model_fields_set:
            yield Fault(
                (*at, "mw"), "is required with profile; give the need when the profile is 1"
            )
        elif not reserve.model_fields_set & {"mw", "load_share", "variable_share"}:
            yield Fault(
                (*at, "mw"), "the reserve has no need; give mw, load_share or variable_share"
            )
        for what, known in ("area", study.area_names), ("fuel", study.fuels):
            for name in getattr(reserve, f"{what}s"):
                if name not in known:
                    yield unknown((*at, f"{what}s"), what, name, known)


def profiles(study: Fields) -> Iterator[Fault]:
    for table, column in ("markets", "price_profile"), ("reserve", "profile"):
        for index, row in enumerate(getattr(study, table)):
            if (name := getattr(row, column)) and name not in study.profiles.keys() - {TEMPERATURE}:
                yield unknown((table, index, column), "profile", name, study.profiles)
