"""Generators and storage units on the electric buses."""

import re

import numpy as np

from costing.arrays import Floats
from scenarios.importers.pypsa.designs import Context, Design, Part
from scenarios.importers.pypsa.network import Asset

_SHEDDING = re.compile(
    r"load.?shed|shedding|unserved|unmet|not.served|lost.?load|voll|ens|load", re.I
)
_WEATHER = re.compile(r"wind|solar|pv|ror|river|wave|tidal", re.I)
_SLACK_COST_PER_MWH = 1000.0
_FUEL_COST_PER_MWH = 20.0


def is_named_shedding(generator: Asset) -> bool:
    """By its carrier, or by the last one or two words of its name."""
    words = re.split(r"[\s_-]+", generator.name)
    labels = generator.text("carrier"), generator.text("carrier").split(" ")[0], *words[-1:]
    return any(_SHEDDING.fullmatch(label) for label in (*labels, " ".join(words[-2:])))


def lost_load_value(context: Context, generator: Asset, peak_mw: float) -> float | None:
    """Per MWh, if it stands for shed load: so named, or free to have, huge and very dear."""
    if (sign := generator.number("sign")) <= 0:
        return None
    cost = context.mean(generator, "marginal_cost") / sign
    if is_named_shedding(generator) and cost > 0:
        return cost
    free = not generator.number("capital_cost") and not generator.number("overnight_cost") > 0
    huge = Part(generator, 1 / sign).size_mw(False).most >= peak_mw
    return cost if free and huge and cost >= _SLACK_COST_PER_MWH else None


def generator_design(context: Context, generator: Asset) -> Design | None:
    log, name = context.log, generator.name
    series, sign = generator.series("p_max_pu"), generator.number("sign")
    shape = None if series is None else series[context.period.rows]
    if sign <= 0 or (generator.number("p_max_pu") if shape is None else shape.max()) <= 0:
        log.add("left out", "generators that cannot produce, or that stand for demand", name)
        return None
    co2_t = context.network.co2_t_per_mwh(generator) / context.efficiency(generator) / sign
    if co2_t < 0:
        log.add("left out", "the negative emissions of", name)
    fields = {
        "variable_cost_per_mwh": context.mean(generator, "marginal_cost") / sign,
        "co2_t_per_mwh": max(co2_t, 0.0),
    }
    design = Design(name, generator.text("carrier"), [Part(generator, 1.0)], fields)
    if shape is not None and _follows_weather(context, design, shape):
        most_pu = max(float(shape.max()), 1.0)
        if shape.min() < 0:
            log.add("left out", "the negative values of p_max_pu", name)
        design.fields["kind"], design.profile = "variable", np.maximum(shape / most_pu, 0.0)
    else:
        most_pu = context.mean(generator, "p_max_pu")
        context.with_operation(design, most_pu)
    if most_pu != 1:
        log.add("converted", "capacity into p_nom times p_max_pu", name)
    design.parts = [Part(generator, 1 / (most_pu * sign))]
    return design


def _follows_weather(context: Context, design: Design, shape: Floats) -> bool:
    """A variable plant runs whenever it can, which would misplace one that burns a dear fuel."""
    if kind := context.assumptions.given("kind", design.names):
        return bool(kind == "variable")
    dear = design.fields["variable_cost_per_mwh"] > _FUEL_COST_PER_MWH
    fuelled = design.fields["co2_t_per_mwh"] or design.parts[0].asset.flag("committable")
    if np.ptp(shape) and (fuelled or (dear and not _WEATHER.search(design.carrier or design.name))):
        message = "thermal, not variable, as they emit, are committable or cost much to run"
        context.log.add("assumed", message, design.name)
        return False
    return bool(np.ptp(shape))


def storage_unit_design(context: Context, unit: Asset) -> Design | None:
    """A store; or a hydro plant where it has an inflow or cannot charge."""
    log, name = context.log, unit.name
    out_pu, in_pu = context.mean(unit, "p_max_pu"), -context.mean(unit, "p_min_pu")
    discharging = context.efficiency(unit, "efficiency_dispatch")
    charging = context.mean(unit, "efficiency_store") if in_pu > 0 else 0.0
    water_mwh = context.mean(unit, "inflow") * context.period.year_hours
    if not charging and not unit.flag("cyclic_state_of_charge"):
        water_mwh += unit.number("state_of_charge_initial") * context.period.energy_per_year
    hours = unit.number("max_hours")
    if out_pu <= 0 or (water_mwh <= 0 and min(charging, hours) <= 0):
        log.add("left out", "storage units that cannot deliver anything", name)
        return None
    fields = {"variable_cost_per_mwh": context.mean(unit, "marginal_cost")}
    design = Design(name, unit.text("carrier"), [Part(unit, 1 / out_pu)], fields)
    if water_mwh > 0:
        design.fields["kind"], design.annual_energy_mwh = "hydro", water_mwh * discharging
        message = "into hydro with a yearly energy, without reservoir size or pumping"
        log.add("converted", message, name)
        return design
    if not np.isclose(in_pu, out_pu):
        log.add("assumed", "the same power for charging as for discharging", name)
    context.note_cyclic(unit, "cyclic_state_of_charge")
    design.fields |= {"kind": "storage", "round_trip_efficiency": charging * discharging}
    design.per_mw["storage_mwh"] = hours * discharging / out_pu
    return design
