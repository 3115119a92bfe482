"""Storage plants: storage units, stores between links, and stores on an electric bus."""

from collections.abc import Iterator
from math import inf

import numpy as np

from costing.load.year import WEEK_HOURS
from scenarios.importers.effects import (
    BOTH_EITHER,
    BOTH_HIGH,
    BOTH_LOW,
    CO2_EITHER,
    COST_EITHER,
    COST_HIGH,
)
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, Part, costs_capital, size_of
from scenarios.importers.pypsa.operation import yearly_share

_CYCLE = {
    "storage_units": ("cyclic_state_of_charge", "state_of_charge_initial"),
    "stores": ("e_cyclic", "e_initial"),
}
_IDLE = "storage plants, in the periods in which they cannot deliver"
_NO_ROOM_HOURS = 1e-6
"""A store needs some energy, and a river plant with a `max_hours` of 0 has none."""


def storage_designs(context: Context) -> Iterator[Design]:
    """Those on the electric buses."""
    for kind, design_of in (("storage_units", _storage_unit), ("stores", _bare_store)):
        for asset in context.in_service(context.network[kind]):
            if context.buses.is_electric(asset) and (design := design_of(context, asset)):
                yield design


def is_cyclic(context: Context, store: Asset) -> bool:
    """Whether it ends as full as it began. Honours the attributes that say how it starts."""
    switch, initial = _CYCLE[store.kind]
    store.honour(switch, f"{switch}_per_period", initial, f"{initial}_per_period")
    if context.by_period and store.flag(f"{switch}_per_period"):
        return True
    return store.flag(switch) and not _restarts(context, store)


def _restarts(context: Context, store: Asset) -> bool:
    return context.by_period and store.flag(f"{_CYCLE[store.kind][1]}_per_period")


def yearly_stock(context: Context, store: Asset, mwh: float) -> float:
    """A year's part of what a store starts with, once or in each period."""
    if _restarts(context, store):
        return mwh * context.period.year_hours / context.period.store_hours
    return yearly_share(context, store, _CYCLE[store.kind][1], mwh) if mwh else 0.0


def _cycle_yearly(context: Context, store: Asset) -> None:
    """A store of the study ends each year as full as it began."""
    switch, initial = _CYCLE[store.kind]
    if not is_cyclic(context, store):
        cause = f"{switch} is off, yet the year ends with the charge it began with, not {initial}"
        context.log.warn(cause, COST_EITHER, store.name)
    elif len(context.periods_of(store)) > 1 and not store.flag(f"{switch}_per_period"):
        cause = f"{switch}_per_period is off, yet no energy passes between periods"
        context.log.warn(cause, COST_HIGH, store.name)
    if context.period.repeats_runs:
        cause = "snapshots are repeated by their objective weights, so stores see another order"
        context.log.warn(cause, COST_EITHER, store.name)


def _charge_at(design: Design, ratio: float) -> None:
    """Give a storage plant `ratio` MW of charging for each MW of discharging."""
    if not np.isclose(ratio, 1.0):
        design.per_mw["charge_mw"] = ratio


def _storage_unit(context: Context, unit: Asset) -> Design | None:
    """A store; or hydro with a yearly energy, where it only spends what it starts with."""
    out_pu, in_pu = context.take(unit, "p_max_pu"), -context.take(unit, "p_min_pu")
    discharging, hours = context.efficiency(unit, "efficiency_dispatch"), unit.number("max_hours")
    charging = context.take(unit, "efficiency_store") if in_pu > 0 else 0.0
    unit.honour("max_hours", "efficiency_store", "inflow")
    if in_pu < 0:
        context.log.warn("a least output (p_min_pu above 0) is left out", COST_EITHER, unit.name)
    if (inflow_mw := context.steps(unit, "inflow")).min() < 0:
        context.log.warn("a negative inflow is left out", BOTH_LOW, unit.name)
    fed, pumps, stock_mwh = inflow_mw.max() > 0, min(charging, hours) > 0, 0.0
    if not is_cyclic(context, unit) and (fed or not pumps):
        stock_mwh = yearly_stock(context, unit, unit.number("state_of_charge_initial"))
    if out_pu <= 0 or not (fed or pumps or stock_mwh > 0):
        context.leave_out(unit, _IDLE)
        return None
    if context.network.co2_t_per_mwh(unit) and not is_cyclic(context, unit):
        cause = "the co2_emissions of a storage unit's carrier are left out"
        context.log.warn(cause, CO2_EITHER, unit.name)
    fields = {"variable_cost_per_mwh": context.take(unit, "marginal_cost")}
    design = Design(unit.name, unit.text("carrier"), [Part(unit, 1 / out_pu)], fields)
    if not (fed or pumps):
        design.fields["kind"], design.annual_energy_mwh = "hydro", stock_mwh * discharging
        context.log.add("converted", "a stock of energy into hydro with a yearly energy", unit.name)
        return design
    if fed:
        # A store of the study has no opening stock, so that arrives evenly instead.
        stock_mw = max(stock_mwh, 0.0) / context.period.year_hours
        design.inflow_mw = (np.maximum(inflow_mw, 0.0) + stock_mw) * discharging
    _charge_at(design, in_pu / out_pu if pumps else 0.0)
    hours = max(hours * discharging / out_pu, _NO_ROOM_HOURS)
    _as_store(context, design, unit, hours, charging * discharging if pumps else 1.0)
    return design


def _as_store(
    context: Context, design: Design, store: Asset, hours: float | None, efficiency: float
) -> None:
    """`store` is the part that holds the energy. Without `hours` a plan sizes that."""
    if efficiency > 1 + 1e-9:
        context.log.warn("a round-trip efficiency above 1 is taken as 1", COST_HIGH, design.name)
    if context.period.year_steps and (hours or inf) > WEEK_HOURS:
        context.log.warn("no stored energy passes between weather years", BOTH_HIGH, store.name)
    _cycle_yearly(context, store)
    design.fields |= {"kind": "storage", "round_trip_efficiency": min(efficiency, 1.0)}
    if loss := context.take(store, "standing_loss"):
        design.fields["self_discharge_per_hour"] = loss
    if hours:
        design.per_mw["storage_mwh"] = hours


def _usable(context: Context, store: Asset) -> float:
    """The share of its `e_nom` that it can cycle. Its `marginal_cost` nets out over a cycle."""
    context.take(store, "marginal_cost")
    return context.take(store, "e_max_pu") - context.take(store, "e_min_pu")


def _chosen_hours(
    context: Context, design: Design, energy: Part, link_mw: float = inf
) -> float | None:
    """The duration that the user gives a store that grows. With none, a plan sizes its energy.

    If that is fixed, it goes with the power of whichever link is fixed too.
    """
    store, label = energy.asset, design.carrier or design.name
    size = energy.size_mw(context.options.solved)
    own = None if size.grows or inf in (link_mw, size.most) else size.most / link_mw
    names, needed = [*design.names, store.name], not (size.grows or own)
    if hours := context.assumptions.storage_hours(names, label, needed) or own:
        cause = "storage that is e_nom_extendable or p_nom_extendable has one ratio of energy to"
        context.log.warn(f"{cause} power", COST_HIGH, store.name, *(a.name for a in design.assets))
        design.parts.insert(1, Part(store, hours * energy.per_mw))
    else:
        design.sized["kwh"] = energy
    return hours


def _bare_store(context: Context, store: Asset) -> Design | None:
    """It has no limit on power, so it gets as much as a step or the load can use."""
    size = size_of(store, context.options.solved)
    if min(usable := _usable(context, store), size.most) <= 0:
        context.leave_out(store, _IDLE)
        return None
    design, energy = Design(store.name, store.text("carrier"), []), Part(store, 1 / usable)
    if size.grows:
        hours = _chosen_hours(context, design, energy)
    else:
        hours = max(context.period.step_minutes / 60, size.most * usable / context.unlimited_mw)
        design.parts = [Part(store, hours / usable)]
    if design.sized:
        design.fixed_mw = context.unlimited_mw
    if design.sized or not size.grows:
        context.log.add("assumed", "ample power for a store on an electric bus", store.name)
    _as_store(context, design, store, hours, 1.0)
    return design


def linked_store(context: Context, out: Asset, into: Asset, store: Asset) -> Design | None:
    """One storage plant, from a store and the links out of and into it, which may be the same."""
    solved, buses = context.options.solved, context.buses
    discharging, out_mw, out_cost = _direction(context, out, buses.is_electric(out, "bus1"))
    charging, in_mw, in_cost = _direction(context, into, buses.is_electric(into, "bus0"))
    usable = _usable(context, store) * discharging
    assets = list(dict.fromkeys([store, into, out]))
    if min(out_mw, in_mw, usable, *(size_of(asset, solved).most for asset in assets)) <= 0:
        for asset in assets:
            context.leave_out(asset, _IDLE, None if is_cyclic(context, store) else BOTH_EITHER)
        return None
    discharger, charger = Part(out, 1 / out_mw), Part(into, charging / in_mw)
    design, held = Design(store.name, store.text("carrier"), [discharger]), Part(store, 1 / usable)
    power, energy, intake = (part.size_mw(solved) for part in (discharger, held, charger))
    power_mw, intake_mw = (
        x.most if x.most < inf else context.unlimited_mw for x in (power, intake)
    )
    hours: float | None = min(energy.most / power_mw, context.period.year_hours)
    if power.grows or energy.grows or intake.grows:
        fixed_mw = min((x.most for x in (power, intake) if not x.grows), default=inf)
        hours = _chosen_hours(context, design, held, fixed_mw)
    else:
        design.parts.append(Part(store, (hours or 0.0) / usable))
    if not power.grows and (design.sized or not (energy.grows or intake.grows)):
        design.fixed_mw = power_mw
    if into is out:
        _charge_at(design, discharger.per_mw / charger.per_mw)
    elif design.sized and costs_capital(into):
        design.sized["charge_kw"] = charger
    elif design.fixed_mw:
        design.others = [into]
        _charge_at(design, intake_mw / power_mw)
    else:
        design.parts.append(charger)
        if design.sized:
            cause = "a store charges at the power of its link out, whatever is p_nom_extendable"
            context.log.warn(cause, COST_HIGH, into.name, out.name)
    message = f"with the store {store.name} into one storage plant, the links"
    context.log.add("merged", message, *(link.name for link in assets[1:]))
    design.fields["variable_cost_per_mwh"] = out_cost + in_cost / discharging
    _as_store(context, design, store, hours, charging * discharging)
    return design


def _direction(context: Context, link: Asset, forward: bool) -> tuple[float, float, float]:
    """Efficiency, MW delivered per MW of `p_nom`, and cost per MWh delivered, one way."""
    efficiency, cost = context.efficiency(link), context.take(link, "marginal_cost")
    link.honour("committable")
    if forward:
        return efficiency, efficiency * context.take(link, "p_max_pu"), cost / efficiency
    return 1 / efficiency, -context.take(link, "p_min_pu"), -cost
