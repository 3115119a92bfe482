"""The rows of the plant that stands, and the columns that candidates share with them."""

from collections.abc import Sequence
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from scenarios.importers.effects import COST_HIGH
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import COST, Design, Part
from scenarios.importers.rows import KW_PER_MW, Rows, rounded
from scenarios.schema.operation import FuelLimit, Market
from scenarios.schema.tables import Block, FuelPrice, Unit
from scenarios.schema.ties import Tie

LEAST_MW = 1e-3
_LAST_YEAR = 9999
_OUTAGES = ("forced_outage_rate", "mttr_hours")


class Dated(NamedTuple):
    """A plant's design in one period."""

    context: Context
    design: Design


def add_standing(history: Sequence[Dated], rows: Rows) -> None:
    """One row for each run of periods in which the plant is the same."""
    runs: list[list[Dated]] = []
    for dated in history:
        before = runs[-1][-1] if runs else None
        follows = before and before.context.period.end_year == dated.context.period.year
        if before and follows and before.design.is_like(dated.design):
            runs[-1].append(dated)
        else:
            runs.append([dated])
    for run in runs:
        context, design = run[0]
        total_mw = design.size_mw(context.options.solved).existing
        if total_mw < LEAST_MW and not (design.kind == "market" and design.export_mw):
            continue
        name = design.name if run is runs[0] else f"{design.name} ({context.period.year})"
        if run is not runs[0]:
            message = "plants that change between periods into a row for each"
            rows.log.add("converted", message, design.name)
        if total_mw == inf:
            total_mw = context.unlimited_mw
            rows.log.add("converted", f"an infinite size into {total_mw:,g} MW", design.name)
        add = _add_market if design.kind == "market" else _add_units
        add(run, rows.name(name), total_mw, rows)


def _years(run: Sequence[Dated]) -> dict[str, Any]:
    context, design = run[-1]
    if not context.by_period:
        return {}
    later = (p.year for p in context.network.snapshots.periods if p.year > context.period.year)
    gone = min([*later, *(asset.end_year for asset in design.assets)])
    last_year = ceil(gone) - 1 if gone < _LAST_YEAR else None
    return {"first_year": run[0].context.period.year, "last_year": last_year}


def _add_market(run: Sequence[Dated], name: str, total_mw: float, rows: Rows) -> None:
    context, design = run[0]
    price = {"price_per_mwh": design.fields[COST]}
    if design.priced_by:
        price = {"price_profile": rows.profile(name, design.fields[COST] + design.price_swing)}
    columns = {key: x for key, x in design.fields.items() if key in Market.model_fields}
    columns |= {"import_mw": rounded(total_mw), "firm_mw": rounded(total_mw)}
    columns["export_mw"] = rounded(min(design.export_mw, context.unlimited_mw))
    rows.add(Market(name=name, **columns, **price, **_years(run)))


def _add_units(run: Sequence[Dated], name: str, total_mw: float, rows: Rows) -> None:
    design = run[0].design
    lead, size_mw = design.parts[0].asset, unit_mw(run[0])
    if lead.kind != "stores" and lead.flag("committable") and not lead.nominal("_mod"):
        size_mw = total_mw
    if size_mw is None and design.kind not in ("variable", "tie"):
        message = (
            "each is taken as one unit, which overstates the risk if it stands for several;"
            " give capacity_mw by carrier in a table (--carriers FILE)"
        )
        rows.log.add("warning", message, design.name)
    count = max(1, round(total_mw / (size_mw or total_mw)))
    if count > 1:
        rows.log.add("converted", "into equal units of about the size given", design.name)
    columns = shared_columns(run, name, total_mw / count, rows) | _years(run)
    if design.kind == "tie":
        del columns["fixed_cost_per_kw_year"]
        rows.add(Tie(**columns, count=count))
        return
    columns |= energy_columns(design, name, count, rows)
    rows.add(unit := Unit(**columns, count=count))
    for share, cost, must_run in design.steps:
        sizes = {"capacity_mw": rounded(share * unit.capacity_mw), COST: rounded(cost)}
        rows.add(Block(unit=name, must_run=must_run, **sizes))
    if unit.fixed_cost_per_kw_year:
        cause = "the fom_cost of plant that stands counts here, but not in PyPSA's objective"
        rows.log.warn(cause, COST_HIGH, *(part.asset.name for part in design.parts))


def energy_columns(design: Design, name: str, count: int, rows: Rows) -> dict[str, Any]:
    """The plant's yearly energy or inflow, shared among so many units."""
    if design.inflow_mw is not None:
        return rows.inflow(name, design.inflow_mw / count)
    mwh = design.annual_energy_mwh
    return {} if mwh is None else {"annual_energy_mwh": mwh / count}


def unit_mw(dated: Dated) -> float | None:
    """The table's size, or else the network's module."""
    context, design = dated
    modules = (part.asset.nominal("_mod") / part.per_mw for part in design.parts)
    given: float | None = context.assumptions.given("capacity_mw", design.names)
    return given or next(filter(None, modules), None)


def fixed_cost_per_kw_year(context: Context, parts: Sequence[Part]) -> float:
    fom = sum(part.asset.number("fom_cost") * part.per_mw for part in parts)
    return fom * context.period.costs_per_year / KW_PER_MW


def shared_columns(history: Sequence[Dated], name: str, mw: float, rows: Rows) -> dict[str, Any]:
    """Those that a unit and a candidate share, for one unit of `mw`."""
    context, design = history[0]
    columns = design.fields | {
        "name": name,
        "capacity_mw": rounded(mw),
        "fixed_cost_per_kw_year": fixed_cost_per_kw_year(context, design.parts),
        **{column: rounded(share * mw) for column, share in design.per_mw.items()},
    }
    if design.kind == "tie":
        del columns["kind"]
    else:
        columns |= {"fuel": design.carrier} | _own_fuel(history, name, rows)
    for column in _OUTAGES if design.kind == "tie" else (*_OUTAGES, "maintenance_weeks"):
        if (value := context.assumptions.given(column, design.names)) is not None:
            columns[column] = value
    if "forced_outage_rate" not in columns:
        message = (
            "PyPSA has no outage rates, so these never fail and the risk is understated;"
            " give forced_outage_rate by carrier in a table (--carriers FILE)"
        )
        rows.log.add("warning", message, design.carrier or design.name)
    if design.profile is not None:
        columns["profile"] = rows.profile(name, design.profile)
    return columns


def _own_fuel(history: Sequence[Dated], name: str, rows: Rows) -> dict[str, Any]:
    """A cost that changes by period or by month, or a least energy, goes with a fuel."""
    costs: dict[tuple[int, int | None], float] = {}
    for context, design in history:
        year, cost = context.period.year, design.fields.get(COST, 0.0)
        if context.months is None or not design.price_swing.any():
            costs[year, None] = cost
            continue
        for month, step in zip(*np.unique(context.months, return_index=True), strict=True):
            costs[year, int(month)] = cost + design.price_swing[step]
    least_mwh = history[0].design.least_energy_mwh
    if min(costs.values()) == max(costs.values()) and not least_mwh:
        return {}
    fuel, floor = f"fuel of {name}", min(*costs.values(), 0.0)
    for (year, month), cost in costs.items():
        rows.add(
            FuelPrice(fuel=fuel, year=year, month=month, price_per_mmbtu=rounded(cost - floor))
        )
    if least_mwh:
        context = history[-1].context
        rows.add(FuelLimit(fuel=fuel, year=history[0].context.period.year, min_mmbtu=least_mwh))
        if context.period is not context.network.snapshots.periods[-1]:
            rows.add(FuelLimit(fuel=fuel, year=context.period.end_year))
    message = (
        "a cost that changes, or e_sum_min, into a fuel of the plant's own at a heat rate of 1"
    )
    rows.log.add("converted", message, name)
    return {"fuel": fuel, "heat_rate_mmbtu_per_mwh": 1.0, COST: floor}
