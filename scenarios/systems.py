"""From a study, which spans years, to the system that is costed in one of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Protocol, TypeVar

import numpy as np

from costing import areas as network
from costing.divisible import sized, with_fractions
from costing.load.year import HourlyLoad
from costing.resources import unit as costed
from costing.resources.hydro import HydroCondition, Season
from costing.services import Fuel, Market
from costing.system import System
from scenarios.errors import InputError
from scenarios.prices import fuels_of, markets_of, production_credit, reserves_of
from scenarios.schema.demand import area_loads, load_of
from scenarios.schema.replacements import retirements
from scenarios.schema.study import Study
from scenarios.schema.tables import Block, Build, Candidate, Connection, Plant, Stage
from scenarios.schema.ties import Line, TieCandidate
from scenarios.schema.weather import OutageRates, share_profile


def stage_of(study: Study, year: int | None) -> Stage | None:
    """The stage that a year falls in; None without a year or without a forecast."""
    if year is None or not study.forecast:
        return None
    first = study.stages[0].year
    last = study.economics.end_year or study.stages[-1].year
    if not first <= year <= last:
        raise InputError(f"{year} is outside the study; choose a year from {first} to {last}")
    return [stage for stage in study.stages if stage.year <= year][-1]


def fleet_year(study: Study, year: int | None) -> int | None:
    """The year whose fleet and prices stand for `year`: the first of its stage."""
    stage = stage_of(study, year) or next(iter(study.stages), None)
    return stage.year if stage else year


def remaining(study: Study, builds: Sequence[Build], year: int | None) -> list[int]:
    """Existing units of each row in service, less those that a plan has retired or replaced."""
    retired = Counter[str]()
    for each in retirements(study, builds):
        retired[each.name] += each.units * (year is None or each.year <= year)
    return [(unit.count - retired[unit.name]) * unit.in_service(year) for unit in study.units]


def standing(
    candidate: Candidate | TieCandidate,
    builds: Iterable[Build],
    year: int | None,
    amount: str = "count",
) -> float:
    """Units of a candidate in service, or a size: one built in y with life L is gone in y + L."""
    return sum(
        getattr(build, amount) or 0.0
        for build in builds
        if build.candidate == candidate.name
        and (year is None or build.year <= year < build.year + candidate.lifetime_years)
    )


def co2_price(study: Study, year: int | None) -> float:
    """Per tonne: the stage's own price, or else the study's."""
    stage = stage_of(study, fleet_year(study, year))
    if stage and stage.co2_price_per_t is not None:
        return stage.co2_price_per_t
    return study.economics.co2_price_per_t


def system_of(study: Study, year: int | None = None, builds: Sequence[Build] = ()) -> System:
    """The system of one year, with no maintenance.

    Its rows are always the study's units and then its candidates; those not in service have a
    count of 0. Likewise its ties are the study's ties and then its tie candidates, and its areas
    follow `area_names`. Without a year the load is as given, and fleet and prices are the first
    stage's. Variable costs include fuel, the CO2 price and credits. After those come an area and
    a tie for each connection, and a row for any fraction of a unit that needs one.
    """
    stage = stage_of(study, year)
    then = fleet_year(study, year)
    fleet = _Fleet(study, then)
    units = list(map(fleet.row, study.units, remaining(study, builds, then)))
    units += [fleet.candidate(plant, builds) for plant in study.candidates]
    markets = markets_of(study, then, co2_price(study, then))
    fuels = tuple(
        fuel
        for fuel in fleet.fuels.values()
        if fuel.price_by_step is not None or fuel.min_mmbtu or fuel.max_mmbtu < inf
    )
    lost_load = study.economics.value_of_lost_load
    if lost_load is None:
        lost_load = _dearest(units, fuels, markets)
    rows = [row for row in study.forecast if stage and row.year == stage.year]
    areas = tuple(_area(study, name, load) for name, load in area_loads(study.load, rows).items())
    ties = [_tie(tie, tie.count * tie.in_service(then)) for tie in study.ties]
    ties += [_tie(tie, 0) for tie in study.tie_candidates]
    load = network.total_load(areas) if areas else load_of(study.load, stage)
    if study.connections:
        assert isinstance(load, HourlyLoad)
        behind, links = zip(*(_hybrid(study, x, load) for x in study.connections), strict=True)
        areas, ties = (*(areas or [network.Area(study.only_area, load)]), *behind), [*ties, *links]
    system = System(
        units,
        load,
        lost_load,
        forecast_sigma=study.load.forecast_sigma,
        seasons=tuple(Season(s.name, s.weeks) for s in study.season),
        hydro_conditions=tuple(
            HydroCondition(c.name, c.probability, c.energy_factor) for c in study.hydro_condition
        ),
        co2_limit_t=stage.co2_limit_t if stage else None,
        storage=study.costing.storage,
        areas=areas,
        ties=tuple(ties),
        sampling=network.Sampling(study.costing.seed or 0),
        fuels=fuels,
        markets=markets,
        reserves=reserves_of(study),
        operating_reserve_mw=study.reliability.operating_reserve_mw or 0.0,
    )
    if not builds:
        return system
    counts: list[float] = [*(unit.count for unit in units), *(tie.count for tie in ties)]
    for row, candidate in zip(candidate_rows(study), study.buildable, strict=True):
        counts[row] = standing(candidate, builds, then)
    return with_fractions(system, counts)


def candidate_rows(study: Study) -> list[int]:
    """The place of each of `buildable` among the `components` of a system with nothing built."""
    plants = len(study.units) + len(study.candidates)
    lines = plants + len(study.ties)
    return [*range(len(study.units), plants), *range(lines, lines + len(study.tie_candidates))]


def _hybrid(
    study: Study, connection: Connection, load: HourlyLoad
) -> tuple[network.Area, network.Tie]:
    """An area with no load for a connection's plants, behind a tie that never fails."""
    name, host = connection.name, connection.area or study.only_area
    return (
        network.Area(name, replace(load, mw=0.0 * load.mw), host=host),
        network.Tie(
            name, name, host, connection.export_mw, reverse_capacity_mw=connection.import_mw
        ),
    )


def _dearest(
    units: Sequence[costed.Unit], fuels: Sequence[Fuel], markets: Sequence[Market]
) -> float:
    """The highest cost of a MWh from any block or market, in any step."""
    rises = {
        fuel.name: float(fuel.price_by_step.max()) - fuel.price_per_mmbtu
        for fuel in fuels
        if fuel.price_by_step is not None
    }
    costs = [
        block.variable_cost_per_mwh + rises.get(unit.fuel, 0.0) * block.heat_rate_mmbtu_per_mwh
        for unit in units
        for block in unit.loading_blocks
    ]
    costs += [float(np.max(x.price_per_mwh)) + x.co2_cost_per_mwh for x in markets if x.import_mw]
    return max(costs, default=0.0)


def _area(study: Study, name: str, load: HourlyLoad) -> network.Area:
    if (own := next((area for area in study.area if area.name == name), None)) is None:
        return network.Area(name, load)
    spare_mw = own.operating_reserve_mw or 0.0
    return network.Area(name, load, co2_limit_t=own.co2_limit_t, operating_reserve_mw=spare_mw)


def _tie(line: Line, count: int) -> network.Tie:
    return network.Tie(
        line.name,
        line.from_area,
        line.to_area,
        line.capacity_mw,
        reverse_capacity_mw=line.reverse_capacity_mw,
        count=count,
        forced_outage_rate=line.forced_outage_rate,
        mttr_hours=line.mttr_hours,
        loss=line.loss,
    )


class _OfUnit(Protocol):
    @property
    def unit(self) -> str: ...


_Row = TypeVar("_Row", bound=_OfUnit)
_Value = TypeVar("_Value")


def _by_unit(rows: Iterable[_Row]) -> dict[str, list[_Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.unit].append(row)
    return grouped


def _given(value: _Value | None, otherwise: _Value) -> _Value:
    return otherwise if value is None else value


class _Fleet:
    """Joins a plant's row to its side tables, at one year's prices."""

    def __init__(self, study: Study, year: int | None) -> None:
        self._study, self._year, self._profiles = study, year, study.profiles
        self._jobs = {job.unit for job in study.maintenance_jobs}
        self._outage_rates = OutageRates(study)
        self._blocks = _by_unit(study.blocks)
        self._states = _by_unit(study.outage_states)
        self._energy = _by_unit(study.hydro_energy)
        self._co2_price = co2_price(study, year)
        self.fuels = fuels_of(study, year)

    def _cost(self, fuel: str, variable: float, heat_rate: float | None, co2_t: float) -> float:
        fuel_cost = heat_rate * self.fuels[fuel].price_per_mmbtu if heat_rate else 0.0
        return variable + fuel_cost + co2_t * self._co2_price

    def _block(self, plant: Plant, block: Block) -> costed.Block:
        co2_t = _given(block.co2_t_per_mwh, plant.co2_t_per_mwh)
        variable = _given(block.variable_cost_per_mwh, plant.variable_cost_per_mwh)
        heat_rate = _given(block.heat_rate_mmbtu_per_mwh, plant.heat_rate_mmbtu_per_mwh)
        cost = self._cost(plant.fuel, variable, heat_rate, co2_t)
        cost -= production_credit(self._study, plant)
        order = _given(block.loading_order, plant.loading_order)
        return costed.Block(block.capacity_mw, cost, co2_t, block.must_run, order, heat_rate or 0.0)

    def _with_side_tables(self, plant: Plant, unit: costed.Unit) -> costed.Unit:
        blocks = [self._block(plant, block) for block in self._blocks.get(plant.name, ())]
        if blocks:
            # Published blocks are rounded, so the top one takes up the difference.
            rest_mw = plant.capacity_mw - sum(block.capacity_mw for block in blocks[:-1])
            blocks[-1] = replace(blocks[-1], capacity_mw=rest_mw)
        states = [(s.available_mw, s.probability) for s in self._states.get(plant.name, ())]
        if plant.derated_rate:
            states.insert(0, (plant.derated_mw or 0.0, plant.derated_rate))
        if not blocks and not states:
            return unit
        partial = tuple(costed.PartialOutage(*state) for state in states)
        return replace(unit, blocks=tuple(blocks), partial_outages=partial)

    def candidate(self, plant: Candidate, builds: Sequence[Build]) -> costed.Unit:
        """With no units. A store that the plan sizes has the plan's proportions, if it has any."""
        if not plant.sized:
            return self.row(plant, 0)
        unit = self.row(plant.replace(**plant.usual_sizes), 0)
        most_mwh = plant.storage_mwh or (plant.max_hours or inf) * plant.capacity_mw
        least_mw = 0.0 if "charge_mw" in plant.sized else _given(plant.charge_mw, plant.capacity_mw)
        filling = most_mwh / (plant.round_trip_efficiency * least_mw) if least_mw else inf
        unit = replace(unit, cycle_hours=most_mwh / plant.capacity_mw + filling)
        totals = {size: standing(plant, builds, self._year, size) for size in plant.sized}
        return sized(unit, standing(plant, builds, self._year), **totals)

    def row(self, plant: Plant, count: int) -> costed.Unit:
        limits = [
            costed.EnergyLimit(row.energy_mwh, row.season, row.condition)
            for row in self._energy.get(plant.name, ())
        ]
        if plant.annual_energy_mwh is not None:
            limits.append(costed.EnergyLimit(plant.annual_energy_mwh))
        rates = plant.variable_cost_per_mwh, plant.heat_rate_mmbtu_per_mwh, plant.co2_t_per_mwh
        unit = costed.Unit(
            plant.name,
            plant.capacity_mw,
            plant.forced_outage_rate,
            self._cost(plant.fuel, *rates) - production_credit(self._study, plant),
            count,
            kind="hydro" if limits else plant.kind,
            mttr_hours=plant.mttr_hours,
            co2_t_per_mwh=plant.co2_t_per_mwh,
            fuel=plant.fuel,
            area=plant.connection or plant.area or self._study.only_area,
            must_run_mw=plant.must_run_mw,
            loading_order=plant.loading_order,
            profile=share_profile(self._profiles, plant.profile),
            outage_profile=self._outage_rates.of(plant),
            energy_limits=tuple(limits),
            storage_mwh=plant.storage_mwh or 0.0,
            round_trip_efficiency=plant.round_trip_efficiency,
            charge_mw=plant.charge_mw,
            inflow_mw=plant.inflow_mw,
            inflow_profile=share_profile(self._profiles, plant.inflow_profile),
            max_hours_per_day=plant.max_hours_per_day or 24.0,
            payback=plant.payback,
            heat_rate_mmbtu_per_mwh=plant.heat_rate_mmbtu_per_mwh or 0.0,
            min_stable_mw=plant.min_stable_mw,
            start_cost=plant.start_cost,
            start_fuel_mmbtu=plant.start_fuel_mmbtu,
            min_up_hours=plant.min_up_hours,
            min_down_hours=plant.min_down_hours,
            ramp_mw_per_hour=plant.ramp_mw_per_hour,
            self_discharge_per_hour=plant.self_discharge_per_hour,
            maintained=bool(plant.maintenance_weeks) or plant.name in self._jobs,
        )
        unit = self._with_side_tables(plant, unit)
        if not unit.start_fuel_mmbtu:
            return unit
        start = plant.start_cost, plant.start_fuel_mmbtu, unit.start_co2_t
        return replace(unit, start_cost=self._cost(plant.fuel, *start))
