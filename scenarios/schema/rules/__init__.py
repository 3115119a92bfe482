"""Every rule that spans a study's fields."""

from collections.abc import Callable, Iterator, Set
from itertools import islice

from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.rules import (
    areas,
    decisions,
    fleet,
    horizon,
    maintenance,
    operation,
    projects,
    series,
    side_tables,
    weather,
)

_PLANTS = {"units", "candidates"}
_BUILT = {*_PLANTS, "tie_candidates"}
MOST_FAULTS = 200

# Each rule, with the fields that it must see whole to be sure of what it reports.
_RULES: tuple[tuple[Callable[[Fields], Iterator[Fault]], Set[str]], ...] = (
    (fleet.size, _PLANTS),
    (fleet.names, set()),
    (fleet.columns, set()),
    (fleet.profiles, {"profiles"}),
    (fleet.energies, {"hydro_energy"}),
    (fleet.prices, {"fuel_prices"}),
    (fleet.fuels, _PLANTS),
    (side_tables.references, _BUILT),
    (side_tables.repeats, set()),
    (side_tables.blocks, {"blocks"}),
    (side_tables.outage_states, set()),
    (side_tables.hydro_energy, {"season", "hydro_condition"}),
    (side_tables.seasons, {"season"}),
    (side_tables.conditions, {"hydro_condition"}),
    (series.load, {"load"}),
    (series.profile_values, set()),
    (series.profile_lengths, {"load"}),
    (series.shapes, {"load"}),
    (series.reshaping, {"load"}),
    (areas.references, {"load"}),
    (areas.placement, {"load"}),
    (areas.ties, set()),
    (areas.varied_ties, {"ties"}),
    (areas.forecast, {"load", "forecast"}),
    (weather.curves, {*_PLANTS, "profiles"}),
    (weather.outage_chances, {"profiles", "temperature_outages"}),
    (weather.time_order, {"load"}),
    (weather.repair_times, {"profiles", "temperature_outages"}),
    (operation.time_order, {"load"}),
    (operation.monthly_prices, {"load", "fuel_prices"}),
    (operation.fuel_limits, {*_PLANTS, "blocks"}),
    (operation.markets, {"load"}),
    (operation.reserves, {*_PLANTS, "load"}),
    (operation.profiles, {"profiles"}),
    (horizon.forecast, set()),
    (horizon.bounds, set()),
    (horizon.build_years, {"forecast"}),
    (horizon.variations, _BUILT),
    (horizon.grid, set()),
    (decisions.energy_shares, _PLANTS),
    (decisions.probabilities, set()),
    (projects.fractions, set()),
    (projects.sizes, set()),
    (projects.credits, set()),
    (projects.links, _BUILT),
    (projects.build_rules, {*_BUILT, "ties"}),
    (projects.connections, {"connections"}),
    (maintenance.outages, {"load"}),
    (maintenance.crew, set()),
    (maintenance.jobs, {*_PLANTS, "load", "maintenance"}),
    (maintenance.groups, {*_PLANTS, "load"}),
    (maintenance.fixed, {*_PLANTS, "forecast", "economics", "load"}),
)


def broken_rules(study: Fields, damaged: Set[str] = frozenset()) -> list[Fault]:
    """The study's faults. `damaged` names fields of which some part could not be read.

    A plant's figures that could not be read are NaN, with which no comparison holds.
    """
    faults: list[Fault] = []
    for rule, needs in _RULES:
        if not needs & damaged:
            faults += islice(rule(study), MOST_FAULTS)
    return faults
