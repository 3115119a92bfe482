"""The cases of a sweep: a study with some of its figures overridden."""

from collections.abc import Mapping
from itertools import product
from typing import Any, TypeVar

from scenarios.schema.base import Record
from scenarios.schema.rules.lookup import by_name
from scenarios.schema.settings import Economics, Reliability, Variation
from scenarios.schema.study import Study
from scenarios.schema.tables import Block, Plant, Stage
from scenarios.schema.ties import Tie

BASE = "base"

_Row = TypeVar("_Row", bound=Record)
_Factor = float | Mapping[str, float]


def cases_of(study: Study) -> tuple[Variation, ...]:
    """The study as it stands and its named variations, if it names any; then its grid."""
    named = [Variation(name=BASE), *study.variation] if study.variation else []
    cases = {variation.name: variation for variation in named}
    for values in product(*study.grid.values()) if study.grid else ():
        chosen: dict[str, Any] = dict(zip(study.grid, values, strict=True))
        name = label(chosen)
        while name in cases:
            name += " (grid)"
        # The values were checked with the study, and a long grid's name may pass a name's limit.
        cases[name] = Variation.model_construct(name=name, **chosen)
    return tuple(cases.values())


def overrides_of(variation: Variation) -> dict[str, float]:
    """What a variation sets. A factor for one fuel or candidate has a key of its own."""
    flat: dict[str, float] = {}
    for key, value in variation.model_dump(
        exclude={"name", "probability"}, exclude_none=True
    ).items():
        by_name = isinstance(value, dict)
        flat |= {f"{key}.{name}": x for name, x in value.items()} if by_name else {key: value}
    return flat


def label(overrides: Mapping[str, float]) -> str:
    """Such as "load_factor=1.1, lolp=0.01"."""
    return ", ".join(f"{key}={value:.12g}" for key, value in overrides.items()) or BASE


def varied(study: Study, variation: Variation) -> Study:
    """The study under a variation, with none of its own. Series and unchanged rows are shared."""
    given = variation.model_dump(exclude_none=True)
    changes: dict[str, Any] = {"variation": (), "grid": {}}
    for section, model in ("economics", Economics), ("reliability", Reliability):
        own = {key: given[key] for key in model.model_fields if key in given}
        changes[section] = getattr(study, section).replace(**own)
    first = {row.area: row for row in reversed(study.forecast)}
    changes["forecast"] = [_stage(first[row.area], row, variation) for row in study.forecast]
    if variation.fuel_cost_factor is not None:
        changes |= _fuel_costs(study, variation.fuel_cost_factor)
    if (factor := variation.capital_cost_factor) is not None:
        for table in ("candidates", "tie_candidates"):
            changes[table] = [
                _dearer(row, _for(factor, row.name))
                for row in changes.get(table, getattr(study, table))
            ]
        changes["capital_costs"] = [
            _dearer(row, _for(factor, row.candidate)) for row in study.capital_costs
        ]
    if (factor := variation.tie_capacity_factor) is not None:
        changes["ties"] = [_tie(row, _for(factor, row.name)) for row in study.ties]
    return study.replace(**changes)


def _for(factor: _Factor, name: str) -> float:
    return factor.get(name, 1.0) if isinstance(factor, Mapping) else factor


def _scaled(row: _Row, column: str, factor: float) -> _Row:
    value = getattr(row, column)
    return row if value is None or factor == 1 else row.replace(**{column: value * factor})


def _dearer(row: _Row, factor: float) -> _Row:
    """With each of its capital costs scaled: for power, and for a store's energy and charging."""
    for column in type(row).model_fields:
        row = _scaled(row, column, factor) if column.startswith("capital_cost_per_") else row
    return row


def _tie(tie: Tie, factor: float) -> Tie:
    return _scaled(_scaled(tie, "capacity_mw", factor), "reverse_capacity_mw", factor)


def _stage(first: Stage, stage: Stage, variation: Variation) -> Stage:
    """Energy keeps its proportion to the peak."""
    factor = variation.load_factor or 1.0
    if variation.load_growth is not None:
        grown_mw = first.peak_mw * (1 + variation.load_growth) ** (stage.year - first.year)
        factor *= grown_mw / stage.peak_mw
    if variation.co2_price_per_t is not None:
        stage = stage.replace(co2_price_per_t=None)
    return _scaled(_scaled(stage, "peak_mw", factor), "energy_mwh", factor)


def _fuel_costs(study: Study, factor: _Factor) -> dict[str, Any]:
    """With a heat rate the fuel's price changes; without one, the variable cost stands for it."""
    plants = by_name(study)

    def on_cost(plant: Plant, heat_rate: float | None) -> float:
        burns = plant.kind == "thermal" or isinstance(factor, Mapping)
        return _for(factor, plant.fuel) if burns and not heat_rate else 1.0

    def plant_row(row: Plant) -> Plant:
        return _scaled(row, "variable_cost_per_mwh", on_cost(row, row.heat_rate_mmbtu_per_mwh))

    def block_row(row: Block) -> Block:
        plant = plants[row.unit]
        if row.variable_cost_per_mwh is None:
            row = row.replace(variable_cost_per_mwh=plant.variable_cost_per_mwh)
        heat_rate = row.heat_rate_mmbtu_per_mwh or plant.heat_rate_mmbtu_per_mwh
        return _scaled(row, "variable_cost_per_mwh", on_cost(plant, heat_rate))

    return {
        "units": [plant_row(row) for row in study.units],
        "candidates": [plant_row(row) for row in study.candidates],
        "blocks": [block_row(row) for row in study.blocks],
        "fuel_prices": [
            _scaled(row, "price_per_mmbtu", _for(factor, row.fuel)) for row in study.fuel_prices
        ],
    }
