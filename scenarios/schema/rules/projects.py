"""Rules for what a plan may build: fractions, sized stores, credits, links and connections."""

from collections.abc import Iterator

from scenarios import limits
from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import by_name, lines, not_whole, plants, rows_of, unknown
from scenarios.schema.tables import Candidate

_OF_STORES = (
    *("min_hours", "max_hours", "capital_cost_per_kwh", "fixed_cost_per_kwh_year"),
    *("capital_cost_per_charge_kw", "fixed_cost_per_charge_kw_year"),
)


def fractions(study: Fields) -> Iterator[Fault]:
    """Only a divisible candidate's limits may be fractions."""
    whole = {each.name for each in study.buildable if not each.divisible}
    for table, index, row in rows_of(study, "candidates", "tie_candidates", "build_limits"):
        name = row.candidate if table == "build_limits" else row.name
        for column in ("max_per_stage", "max_total", "min_count", "max_count"):
            if name in whole and (count := getattr(row, column, None) or 0) % 1 > 0:
                yield Fault((table, index, column), not_whole(count, name))


def sizes(study: Fields) -> Iterator[Fault]:
    for index, plant in enumerate(study.candidates):
        for column, message in _size_faults(plant):
            yield Fault(("candidates", index, column), message)
    stores = {plant.name for plant in study.candidates if plant.kind == "storage"}
    for index, row in enumerate(study.capital_costs):
        if row.capital_cost_per_kwh and row.candidate not in stores:
            message = f"is for storage, which {row.candidate!r} is not; clear it"
            yield Fault(("capital_costs", index, "capital_cost_per_kwh"), message)


def _size_faults(plant: Candidate) -> Iterator[tuple[str, str]]:
    if plant.kind != "storage":
        message = f"does not apply to a {plant.kind} unit; clear it, or set kind to storage"
        yield from ((column, message) for column in _OF_STORES if getattr(plant, column))
    elif plant.storage_mwh is not None:
        message = "is for a store that the plan sizes; clear either it or storage_mwh"
        yield from ((column, message) for column in _OF_STORES[:2] if getattr(plant, column))
    elif plant.max_hours is not None and (plant.min_hours or 0.0) > plant.max_hours:
        message = f"is {plant.min_hours:g}, above max_hours, {plant.max_hours:g}"
        yield "min_hours", f"{message}; correct one of them"
    elif "storage_mwh" in plant.sized and not (
        plant.max_hours or plant.capital_cost_per_kwh or plant.fixed_cost_per_kwh_year
    ):
        yield "max_hours", "is required, as energy costs nothing; give it, or capital_cost_per_kwh"
    if "charge_mw" in plant.sized and not (
        plant.capital_cost_per_charge_kw or plant.fixed_cost_per_charge_kw_year
    ):
        message = "is 0, so nothing limits the charging power; give its cost, or give charge_mw"
        yield "capital_cost_per_charge_kw", f"{message}, or clear it to charge at capacity_mw"


def credits(study: Fields) -> Iterator[Fault]:
    for index, plant in enumerate(study.candidates):
        if plant.production_credit_per_mwh and plant.kind in ("storage", "demand_response"):
            message = f"is for plant that generates, which a {plant.kind} unit does not; clear it"
            yield Fault(("candidates", index, "production_credit_per_mwh"), message)


def links(study: Fields) -> Iterator[Fault]:
    """`requires` names a candidate in whole units, and `replaces` a row of units."""
    known, units = {x.name: x for x in study.buildable}, [unit.name for unit in study.units]
    circled: set[str] = set()
    for table, index, row in rows_of(study, "candidates", "tie_candidates"):
        path, chain = (table, index, "requires"), [row.name]
        while (name := known[chain[-1]].requires) in known and name not in chain:
            chain.append(name)
        if name == row.name and name not in circled:
            circled.update(chain)
            circle = " requires ".join(map(repr, [*chain, name]))
            yield Fault(path, f"goes round in a circle: {circle}; clear one of them")
        elif row.requires in known and known[row.requires].divisible:
            message = f"{row.requires!r} is divisible, so a sliver of it would do; make it whole"
            yield Fault(path, f"{message}, or set the ratio of their MW in a [[build_rule]]")
        elif isinstance(row.requires, str) and row.requires not in known:
            yield unknown(path, "candidate", row.requires, known)
    for index, plant in enumerate(study.candidates):
        path = "candidates", index, "replaces"
        if isinstance(plant.replaces, str) and plant.replaces not in units:
            yield unknown(path, "row of units", plant.replaces, units)
        elif plant.replaces and plant.divisible:
            yield Fault(path, "retires whole units; clear it, or set divisible to false")


def build_rules(study: Fields) -> Iterator[Fault]:
    fleet, ties = by_name(study), [line.name for _, line in lines(study)]
    for index, rule in enumerate(study.build_rule):
        at = "build_rule", index
        for name in rule.terms:
            if name in fleet and name in ties:
                yield Fault((*at, "terms", name), "names both a plant and a tie; rename one")
            elif name not in fleet and name not in ties:
                yield unknown((*at, "terms", name), "unit, candidate or tie", name, [*fleet, *ties])
        if rule.min is None and rule.max is None:
            yield Fault(at, "bounds nothing; give min or max, in MW")
        elif rule.min is not None and rule.max is not None and rule.min > rule.max:
            message = f"is {rule.min:g}, above max, {rule.max:g}; correct one of them"
            yield Fault((*at, "min"), message)
        if rule.last_year is not None and (rule.first_year or 0) > rule.last_year:
            message = f"is before first_year, {rule.first_year}; correct one of them"
            yield Fault((*at, "last_year"), message)


def connections(study: Fields) -> Iterator[Fault]:
    known = {connection.name: connection for connection in study.connections}
    for path, plant in plants(study):
        if not isinstance(name := plant.connection, str):
            continue
        if not known:
            message = f"there is no connection named {name!r}; give it a row in connections.csv"
            yield Fault((*path, "connection"), f"{message}, or start this heading with #")
        elif name not in known:
            yield unknown((*path, "connection"), "connection", name, known)
        elif plant.kind == "demand_response":
            yield Fault((*path, "connection"), "has no load behind it to cut; clear it")
        elif plant.area and known[name].area not in (None, plant.area):
            message = f"is {plant.area!r}, and its connection is in {known[name].area!r}"
            yield Fault((*path, "area"), f"{message}; correct one of them")
    taken = {study.only_area, *study.area_names, *(line.name for _, line in lines(study))}
    for index, connection in enumerate(study.connections):
        if connection.name in taken:
            message = f"{connection.name!r} is also the name of an area or a tie; rename one"
            yield Fault(("connections", index, "name"), message)
    if known and max(len(study.area_names), 1) + len(known) > limits.AREAS:
        message = f"and areas together are more than {limits.AREAS}, which is the limit"
        yield Fault(("connections",), f"{message}; give like hybrids one connection")
