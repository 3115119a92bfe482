"""Rules for units and candidates."""

from collections.abc import Iterator

from scenarios import limits
from scenarios.errors import closest
from scenarios.schema.base import key_of
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.kinds import KINDS, OF_COMMITMENT, kinds_with
from scenarios.schema.rules.lookup import burners, plants, repeated, unknown
from scenarios.schema.tables import Plant
from scenarios.schema.weather import TEMPERATURE

_REFUSED_ELSEWHERE = (
    *("profile", "annual_energy_mwh", "derated_rate", "must_run_mw", "storage_mwh"),
    *("charge_mw", "inflow_mw", "inflow_profile", "max_hours_per_day", "payback"),
    *(*OF_COMMITMENT, "self_discharge_per_hour"),
)
CHANCE_TOLERANCE = 1e-12


def size(study: Fields) -> Iterator[Fault]:
    if not study.units and not study.candidates:
        yield Fault(("units",), "the study has no units and no candidates; give it at least one")
    if sum(unit.count or 0 for unit in study.units) > limits.UNITS:
        message = f"there are more than {limits.UNITS:,} units, which is the limit"
        yield Fault(("units",), f"{message}; merge the smallest")
    if len(study.candidates) > limits.CANDIDATES:
        message = f"there are more than {limits.CANDIDATES:,} candidates, which is the limit"
        yield Fault(("candidates",), f"{message}; keep one row for each kind of plant")


def names(study: Fields) -> Iterator[Fault]:
    rows = list(plants(study))
    for index in repeated(plant.name for _, plant in rows):
        path, plant = rows[index]
        message = f"{plant.name!r} is already the name of a unit or candidate; rename one"
        yield Fault((*path, "name"), f"{message}, or give identical units one row and a count")


def columns(study: Fields) -> Iterator[Fault]:
    for path, plant in plants(study):
        for column, message in _faults_of(plant):
            yield Fault((*path, column), message)


def _faults_of(plant: Plant) -> Iterator[tuple[str, str]]:
    for column in _REFUSED_ELSEWHERE:
        if getattr(plant, column) and plant.kind not in (kinds := kinds_with(column)):
            message = f"does not apply to a {plant.kind} unit"
            yield column, f"{message}; clear it, or set kind to {' or '.join(kinds)}"
    if plant.annual_energy_mwh == 0 and plant.kind not in kinds_with("annual_energy_mwh"):
        yield "annual_energy_mwh", f"does not apply to a {plant.kind} unit; clear it"
    for needed in KINDS[plant.kind].required:
        if getattr(plant, needed) is None and needed not in getattr(plant, "sized", ()):
            yield needed, f"is required for a {plant.kind} unit; give it a value"
    for column in ("must_run_mw", "derated_mw", "min_stable_mw"):
        if (mw := getattr(plant, column) or 0) > plant.capacity_mw:
            message = f"is {mw:g}, above the unit's {plant.capacity_mw:g} MW"
            yield column, f"{message}; give the figure for one unit"
    if plant.inflow_profile and plant.inflow_mw == 0:
        yield "inflow_mw", "is required with inflow_profile; give the inflow when the profile is 1"
    if plant.derated_rate > 0 and plant.derated_mw is None:
        yield "derated_mw", "is required with derated_rate; give the capacity that is left"
    if (chance := plant.forced_outage_rate + plant.derated_rate) > 1 + CHANCE_TOLERANCE:
        yield "derated_rate", f"and forced_outage_rate add up to {chance:g}; keep the sum within 1"
    if plant.last_year is not None and (plant.first_year or 0) > plant.last_year:
        yield "last_year", f"is before first_year, {plant.first_year}; correct one of them"


def profiles(study: Fields) -> Iterator[Fault]:
    for path, plant in plants(study):
        for column, name in plant.profiles.items():
            if name == TEMPERATURE:
                message = "must name a profile of shares from 0 to 1"
                yield Fault(
                    (*path, column), f"{message}; temperature acts through temperature_outages"
                )
            elif name not in study.profiles:
                yield unknown((*path, column), "profile", name, study.profiles)


def energies(study: Fields) -> Iterator[Fault]:
    listed = {row.unit for row in study.hydro_energy}
    for path, plant in plants(study):
        if plant.kind == "hydro" and plant.annual_energy_mwh is None and plant.name not in listed:
            message = (
                "is required for a hydro unit that has no rows in hydro_energy; give its energy,"
                " or make it thermal (unlimited) or variable (with a profile)"
            )
            yield Fault((*path, "annual_energy_mwh"), message)


def prices(study: Fields) -> Iterator[Fault]:
    priced = dict.fromkeys(row.fuel for row in study.fuel_prices)
    burning = {plant.name for plant in burners(study)}
    for path, plant in plants(study):
        if plant.name in burning and plant.fuel not in priced:
            need = "start fuel" if plant.start_fuel_mmbtu else "a heat rate"
            if not plant.fuel:
                message = f"is required with {need}; name a fuel of fuel_prices"
            else:
                near = closest(plant.fuel, priced)
                remedy = f"did you mean {near!r}?" if near else "add one to fuel_prices"
                message = f"{plant.fuel!r} has no price, which {need} needs; {remedy}"
            yield Fault((*path, "fuel"), message)


def _fuel_references(study: Fields) -> Iterator[tuple[KeyPath, str]]:
    """Each place where a limit or a variation names a fuel."""
    for index, share in enumerate(study.capacity_share):
        yield ("capacity_share", index, "fuel"), share.fuel
    for index, row in enumerate(study.energy_shares):
        for fuel in row.fuels_among(study.fuels):
            yield ("energy_shares", index, "fuels"), fuel
    for index, variation in enumerate(study.variation):
        if isinstance(variation.fuel_cost_factor, dict):
            for fuel in variation.fuel_cost_factor:
                yield ("variation", index, "fuel_cost_factor", fuel), fuel


def fuels(study: Fields) -> Iterator[Fault]:
    references = list(_fuel_references(study))
    used = study.fuels if references else ()
    for path, fuel in references:
        if fuel not in used:
            # A ceiling on a fuel that nothing burns is idle, unless it is a slip for another.
            ceiling = path[0] == "capacity_share" and not study.capacity_share[int(path[1])].min
            if not ceiling or closest(fuel, used):
                yield unknown(path, "fuel", fuel, used)
            continue
        alike = {other for other in used if other != fuel and key_of(other) == key_of(fuel)}
        for place, plant in plants(study) if alike else ():
            if plant.fuel in alike:
                message = f"{plant.fuel!r} would not count as {fuel!r} in {path[0]}"
                yield Fault((*place, "fuel"), f"{message}; spell them alike")
