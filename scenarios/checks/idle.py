"""Inputs that have no effect."""

from collections.abc import Iterator

from costing.load.year import YEAR_HOURS
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.kinds import OF_STARTS, kinds_with
from scenarios.schema.operation import Market
from scenarios.schema.rules.lookup import burners, plants, rows_of
from scenarios.schema.study import Study
from scenarios.schema.tables import Block, Plant
from scenarios.schema.weather import TEMPERATURE

_OUTAGE_DETAILS = ("maintenance_earliest_start", "maintenance_latest_start", "maintenance_crew")
_SHIFTING = (*kinds_with("storage_mwh"), *kinds_with("payback"))


def idle_inputs(study: Study) -> Iterator[Fault]:
    """Each input that nothing uses, and why."""
    for part in (_in_plants, _in_tables, _in_horizon, _in_decisions, _in_maintenance):
        for path, reason in part(study):
            yield Fault(path, f"has no effect, as {reason}")
    yield from _unlimited_water(study)


def _in_plants(study: Study) -> Iterator[tuple[KeyPath, str]]:
    for path, plant in plants(study):
        if plant.derated_mw and not plant.derated_rate:
            yield (*path, "derated_mw"), "derated_rate is 0"
        if plant.round_trip_efficiency != 1 and plant.kind not in kinds_with(
            "round_trip_efficiency"
        ):
            yield (*path, "round_trip_efficiency"), "the unit is not storage"
        if plant.loading_order is not None and plant.kind not in kinds_with("loading_order"):
            yield (*path, "loading_order"), f"a {plant.kind} unit has no place in the order"
        if (plant.annual_energy_mwh or 0.0) > plant.capacity_mw * max(YEAR_HOURS):
            yield (*path, "annual_energy_mwh"), "one unit cannot generate so much in a year"
        if plant.charge_mw == 0 and plant.storage_mwh and not plant.inflow_mw:
            yield path, "it never fills; give it inflow_mw, or leave charge_mw blank"
        if column := next((name for name in OF_STARTS if getattr(plant, name)), None):
            if plant.must_run_mw:
                yield (*path, column), "the unit must run, and so never stops"
            elif not plant.min_stable_mw:
                yield (*path, column), "with no min_stable_mw the unit never has to stop"
        if plant.annual_energy_mwh == 0:
            yield path, "its annual_energy_mwh is 0; leave that blank for no limit"
        if not plant.maintenance_weeks and (
            plant.maintenance_crew
            or plant.maintenance_earliest_start
            or plant.maintenance_latest_start
        ):
            column = next(name for name in _OUTAGE_DETAILS if getattr(plant, name))
            yield (*path, column), "the unit has no maintenance_weeks"


def _fleet(study: Study) -> tuple[Plant, ...]:
    return (*study.units, *study.candidates)


def _in_tables(study: Study) -> Iterator[tuple[KeyPath, str]]:
    fleet = _fleet(study)
    used = (
        {name for plant in fleet for name in plant.profiles.values()} if study.profiles else set()
    )
    used |= {TEMPERATURE} if study.temperature_outages else set()
    used |= {market.price_profile or "" for market in study.markets}
    used |= {reserve.profile or "" for reserve in study.reserve}
    for index, market in enumerate(study.markets):
        if not (market.import_mw or market.export_mw):
            yield ("markets", index), "it has no import_mw and no export_mw"
    for name in study.profiles:
        if name not in used:
            yield ("profiles", name), "no unit or candidate names this profile"
    first_points = {row.fuel: i for i, row in reversed(list(enumerate(study.temperature_outages)))}
    for fuel, index in first_points.items():
        if fuel and all(plant.fuel != fuel for plant in fleet):
            yield ("temperature_outages", index), f"no unit or candidate burns {fuel!r}"
    if study.fuel_prices:
        burnt = {plant.fuel for plant in burners(study)}
        for index, price in enumerate(study.fuel_prices):
            if price.fuel not in burnt:
                yield ("fuel_prices", index), f"no unit with a heat rate burns {price.fuel!r}"
    for index, share in enumerate(study.capacity_share):
        if all(plant.fuel != share.fuel for plant in fleet):
            yield ("capacity_share", index), f"no unit or candidate burns {share.fuel!r}"
    if study.season and not any(row.season for row in study.hydro_energy):
        yield ("season",), "no row of hydro_energy names a season"
    limited = (plant.annual_energy_mwh is not None for plant in fleet)
    if study.hydro_condition and not study.hydro_energy and not any(limited):
        yield ("hydro_condition",), "no unit has an energy limit"
    if study.load.pool_periods and not study.load.period:
        yield ("load", "pool_periods"), "the load has no periods"
    if study.load.period and study.load.year_steps:
        yield ("load", "year_steps"), "the load is given as periods"


def _in_horizon(study: Study) -> Iterator[tuple[KeyPath, str]]:
    years = study.stage_years
    on_co2: list[KeyPath] = [
        ("forecast", index, "co2_limit_t" if stage.co2_limit_t is not None else "co2_price_per_t")
        for index, stage in enumerate(study.forecast)
        if stage.co2_limit_t is not None or stage.co2_price_per_t
    ]
    if study.economics.co2_price_per_t:
        on_co2.append(("economics", "co2_price_per_t"))
    on_co2 += [("area", i, "co2_limit_t") for i, x in enumerate(study.area) if x.co2_limit_t]
    emitters: tuple[Plant | Block | Market, ...] = (*_fleet(study), *study.blocks, *study.markets)
    if on_co2 and not any(row.co2_t_per_mwh for row in emitters):
        yield on_co2[0], "no unit has co2_t_per_mwh"
    if not years:
        return
    for table, index, unit in rows_of(study, "units", "ties"):
        if unit.count and not any(unit.in_service(year) for year in years):
            yield (table, index), "it is in service in no stage's first year"
    for table, index, candidate in rows_of(study, "candidates", "tie_candidates"):
        first, last = candidate.first_year or 0, candidate.last_year or years[-1]
        if not any(first <= year <= last for year in years):
            yield (table, index), "no stage starts from its first_year to its last_year"
    for table in ("capital_costs", "fuel_prices", "fuel_limits"):
        rows = getattr(study, table)
        for index, row in enumerate(rows):
            late = (row.year or 0) > years[-1]
            # A fuel's first price also holds before its year.
            if late and (table != "fuel_prices" or _earlier_price(study, row.fuel, row.year)):
                yield (table, index), f"the last stage starts in {years[-1]}"
                break


def _in_decisions(study: Study) -> Iterator[tuple[KeyPath, str]]:
    years = sorted({stage.year for stage in study.forecast})
    for index, unit in enumerate(study.units):
        if (first := unit.retirable_from) is None:
            if unit.retirement_cost_per_kw:
                yield ("units", index, "retirement_cost_per_kw"), "the unit has no retirable_from"
        elif not any(year >= first and unit.in_service(year) for year in years):
            yield ("units", index, "retirable_from"), "the unit stands in no stage from then on"
    for index, rule in enumerate(study.build_rule):
        if not any(map(rule.holds_in, years)):
            yield ("build_rule", index), "no stage starts from its first_year to its last_year"
    units = {unit.name: unit for unit in study.units}
    for index, plant in enumerate(study.candidates):
        if plant.production_credit_years and not plant.production_credit_per_mwh:
            yield ("candidates", index, "production_credit_years"), "there is no credit"
        if old := units.get(plant.replaces or ""):
            first = max(plant.first_year or 0, old.retirable_from or 0)
            if not any(first <= y <= (plant.last_year or y) and old.in_service(y) for y in years):
                reason = (
                    f"no unit of {old.name!r} stands to be retired in a year when it may be built"
                )
                yield ("candidates", index), reason
    for index, connection in enumerate(study.connections):
        if all(plant.connection != connection.name for plant in _fleet(study)):
            yield ("connections", index), "no unit or candidate names it as its connection"
    if study.economics.budget == "as_spent" and all(x.capital_budget is None for x in study.stages):
        yield ("economics", "budget"), "no stage has a capital_budget"
    named = {stage.load for stage in study.forecast}
    for name in study.load.shapes:
        if name not in named:
            yield ("load", "shapes", name), "no stage names this shape"
    making = {p.fuel for p in _fleet(study) if p.inflow_mw or p.kind not in _SHIFTING}
    for index, share in enumerate(study.energy_shares):
        if not any(year >= share.year for year in years):
            yield ("energy_shares", index), f"no stage starts in {share.year} or later"
        for fuel in share.fuels_among(study.fuels):
            if fuel not in making:
                reason = "only moves energy, which counts for the fuel that generated it"
                yield ("energy_shares", index, "fuels"), f"far as {fuel!r} goes: it {reason}"


def _earlier_price(study: Study, fuel: str, year: int) -> bool:
    return any(row.fuel == fuel and (row.year or 0) < year for row in study.fuel_prices)


def _in_maintenance(study: Study) -> Iterator[tuple[KeyPath, str]]:
    rules = study.maintenance
    if not rules.model_fields_set:
        return
    fleet = _fleet(study)
    maintained = {plant.name for plant in fleet if plant.maintenance_weeks}
    maintained |= {job.unit for job in study.maintenance_jobs}
    if not maintained:
        if rules.model_dump(exclude_defaults=True):
            yield ("maintenance",), "no unit has maintenance_weeks"
        return
    if rules.crew is not None and not any(plant.maintenance_crew for plant in fleet):
        yield ("maintenance", "crew"), "no unit has maintenance_crew"
    for index, rule in enumerate(rules.precedence):
        for name in sorted({rule.before, rule.after} - maintained):
            yield ("maintenance", "precedence", index), f"{name!r} has no maintenance_weeks"


def _unlimited_water(study: Study) -> Iterator[Fault]:
    """A season or condition that a unit's rows leave out does not limit it."""
    if not study.hydro_energy:
        return
    given = {(row.unit, row.season, row.condition) for row in study.hydro_energy}
    first = {row.unit: i for i, row in reversed(list(enumerate(study.hydro_energy)))}
    seasons = [season.name for season in study.season] or [""]
    conditions = [condition.name for condition in study.hydro_condition] or [""]
    for plant in _fleet(study):
        if plant.name not in first or plant.annual_energy_mwh is not None:
            continue
        for season, condition in ((s, c) for s in seasons for c in conditions):
            if not any(
                (plant.name, s, c) in given for s in (season, None) for c in (condition, None)
            ):
                when = " and ".join(repr(name) for name in (season, condition) if name)
                message = f"{plant.name!r} has no energy for {when}; add a row for it"
                yield Fault(("hydro_energy", first[plant.name], "unit"), message)
                break
