"""Plants made of links: from a fuel to electricity, or to a store and back."""

import re
from collections.abc import Iterator

import numpy as np

from scenarios.importers.pypsa.buses import LEAST_LINE_EFFICIENCY, Bus
from scenarios.importers.pypsa.designs import Context, Design, Part
from scenarios.importers.pypsa.generators import is_named_shedding
from scenarios.importers.pypsa.network import Asset

_ATMOSPHERE = re.compile(r"co2|.*atmosphere.*", re.I)


def link_designs(context: Context) -> Iterator[Design]:
    """The plants that feed the electric buses from the others."""
    buses, log = context.buses, context.log
    for bus in buses.others:
        inward = [link for link in bus.assets["links_in"] if buses.is_electric(link, "bus0")]
        outward = [link for link in bus.assets["links_out"] if buses.is_electric(link, "bus1")]
        supplies = [
            generator
            for generator in bus.assets["generators"]
            if generator.number("sign") > 0 and not is_named_shedding(generator)
        ]
        two_way = [link for link in inward + outward if context.mean(link, "p_min_pu") < 0]
        stores = bus.assets["stores"]
        if stores and not supplies and (two_way or (inward and outward)):
            yield from _storage(context, (outward or two_way)[0], (inward or two_way)[0], stores[0])
        elif sources := supplies or [store for store in stores if _holds_fuel(store)]:
            source = min(sources, key=lambda asset: context.mean(asset, "marginal_cost"))
            for link in outward:
                yield from _converter(context, link, source, bus)
    for link in context.network["links"]:
        if buses.is_electric(link, "bus0") and buses.is_electric(link, "bus1"):
            log.add("left out", "links between electric buses, with limits and losses", link.name)
            link.told = True
            if not LEAST_LINE_EFFICIENCY <= context.mean(link, "efficiency") <= 1:
                message = "these links seem to convert energy, yet both ends count as electricity"
                log.add("warning", f"{message}; give their buses carriers", link.name)


def _holds_fuel(store: Asset) -> bool:
    """It starts full, or may be drawn below empty."""
    return store.number("e_initial") > 0 or store.number("e_min_pu") < 0


def _converter(context: Context, link: Asset, source: Asset, bus: Bus) -> Iterator[Design]:
    """A link's size and costs are per MW that goes in, so each is divided by its efficiency."""
    efficiency, most_pu = context.efficiency(link), context.mean(link, "p_max_pu")
    if most_pu <= 0:
        return
    cost = context.mean(link, "marginal_cost") + context.mean(source, "marginal_cost")
    co2_t = context.network.co2_t_per_mwh(source)
    if source.component.kind == "generators":
        co2_t /= context.efficiency(source)
    else:
        co2_t = co2_t or context.network.co2_t_per_mwh(bus.asset)
    for port in range(2, 10):
        names = link.component.texts(f"bus{port}")
        other = context.buses.named.get(names[link.at]) if names else None
        if other and (_ATMOSPHERE.fullmatch(other.carrier) or _ATMOSPHERE.fullmatch(other.name)):
            link.read.add(f"bus{port}")
            co2_t = context.mean(link, f"efficiency{port}")
    source.told = True
    message = (
        f"with the fuel {source.name}, whose supply is taken as unlimited, into thermal plants"
    )
    context.log.add("merged", message, link.name)
    fields = {
        "variable_cost_per_mwh": cost / efficiency,
        "co2_t_per_mwh": max(co2_t, 0.0) / efficiency,
    }
    parts = [Part(link, 1 / (efficiency * most_pu))]
    carrier = link.text("carrier") or source.text("carrier")
    yield context.with_operation(Design(link.name, carrier, parts, fields), most_pu)


def _storage(context: Context, out: Asset, into: Asset, store: Asset) -> Iterator[Design]:
    """One storage plant, which charges at the power at which it discharges."""
    log, solved = context.log, context.options.solved
    discharging, out_mw, out_cost = _direction(context, out, context.buses.is_electric(out, "bus1"))
    charging, in_mw, in_cost = _direction(context, into, context.buses.is_electric(into, "bus0"))
    in_mw, in_cost = in_mw / charging, in_cost / discharging
    usable = (context.mean(store, "e_max_pu") - context.mean(store, "e_min_pu")) * discharging
    if min(out_mw, in_mw, usable) <= 0:
        return
    parts = [Part(out, 1 / out_mw), Part(store, 1 / usable)]
    design = Design(store.name, store.text("carrier"), parts)
    power, energy = (part.size_mw(solved) for part in parts)
    charger = Part(into, 1 / in_mw)
    if power.most == power.existing and energy.most == energy.existing:
        if not (power.most and energy.most and charger.size_mw(solved).most):
            return
        hours = energy.most / power.most
        if not np.isclose(charger.size_mw(solved).most, power.most):
            log.add("assumed", "the same power for charging as for discharging", store.name)
    else:
        hours = context.assumptions.storage_hours(design.names, design.carrier or store.name)
        parts += [charger] if into is not out else []
        message = "one ratio of energy to power, and a charger as large as the discharger"
        log.add("assumed", message, store.name)
    into.used = True
    parts[1] = Part(store, hours / usable)
    context.note_cyclic(store, "e_cyclic")
    links = dict.fromkeys([into.name, out.name])
    log.add("merged", f"with the store {store.name} into one storage plant, the links", *links)
    design.per_mw["storage_mwh"] = hours
    design.fields = {
        "kind": "storage",
        "round_trip_efficiency": min(charging * discharging, 1.0),
        "variable_cost_per_mwh": out_cost + in_cost,
    }
    yield design


def _direction(context: Context, link: Asset, forward: bool) -> tuple[float, float, float]:
    """Efficiency, MW delivered per MW of `p_nom`, and cost per MWh delivered, one way."""
    efficiency, cost = context.efficiency(link), context.mean(link, "marginal_cost")
    if forward:
        return efficiency, efficiency * context.mean(link, "p_max_pu"), cost / efficiency
    return 1 / efficiency, -context.mean(link, "p_min_pu"), -cost
