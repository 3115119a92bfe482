"""Plants behind links: a fuel and its converter, wind and its cable, or a store and its charger."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from math import inf

import numpy as np

from scenarios.importers.effects import (
    BOTH_EITHER,
    CO2_EITHER,
    CO2_HIGH,
    COST_HIGH,
    COST_LOW,
)
from scenarios.importers.pypsa.attributes import port_of
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import (
    Design,
    Part,
    costs_capital,
    honour_size,
    in_modules,
    size_of,
)
from scenarios.importers.pypsa.fleet import LEAST_MW
from scenarios.importers.pypsa.generators import emissions_t_per_mwh, is_named_shedding
from scenarios.importers.pypsa.operation import make_available, operate
from scenarios.importers.pypsa.storage import linked_store
from scenarios.importers.pypsa.supplies import (
    makes_idle,
    most_mw,
    mw_per_nominal,
    price_per_mwh,
    share_fuel,
    stock_mwh,
)

_ATMOSPHERE = re.compile(r"co2|.*atmosphere.*", re.I)
_LAYERS = 8
"""More follow the clipping of a supply by its link more closely, and slow the plan."""


def link_designs(context: Context) -> Iterator[Design]:
    """The plants that feed the electric buses from the others."""
    buses = context.buses
    for bus in buses.others:
        links_in, links_out, generators, stores = (
            context.in_service(bus.assets[kind])
            for kind in ("links_in", "links_out", "generators", "stores")
        )
        inward = [link for link in links_in if buses.is_electric(link, "bus0")]
        outward = [link for link in links_out if buses.is_electric(link, "bus1")]
        sources = [g for g in generators if g.number("sign") > 0 and not is_named_shedding(g)]
        two_way = [link for link in inward + outward if context.typical(link, "p_min_pu") < 0]
        if stores and not sources and (two_way or (inward and outward)):
            out, into = (outward or two_way)[0], (inward or two_way)[0]
            if design := linked_store(context, out, into, stores[0]):
                yield design
            continue
        sources += [store for store in stores if stock_mwh(context, store) > 0]
        if sources and outward:
            sources.sort(key=lambda source: price_per_mwh(context, source))
            yield from _supplied(context, sources, outward)


def _supplied(context: Context, sources: list[Asset], links: list[Asset]) -> Iterator[Design]:
    """The plants that a bus's sources, cheapest first, make with its links to electricity."""
    solved, cheapest = context.options.solved, sources[0]
    useful_mw = context.unlimited_mw / min(context.efficiency(link) for link in links)
    wanted_mw = np.minimum(np.sum([most_mw(context, link) for link in links], 0), useful_mw)
    if (most_mw(context, cheapest) >= wanted_mw).all() and not costs_capital(cheapest):
        designs = list(_with_ample_fuel(context, cheapest, links))
        if all(design.annual_energy_mwh is None for design in designs):
            for source in sources[1:]:
                if makes_idle(context, cheapest, source):
                    context.leave_out(source, "supplies of fuel that a cheaper one makes idle")
        yield from designs
    elif _one_grows(context, sources, links):
        yield from _in_layers(context, links[0], sources[0])
    elif any(size_of(asset, solved).grows for asset in (*sources, *links)):
        yield from _growing_together(context, sources, links)
    else:
        yield from _in_merit_order(context, sources, links)


def _pair(context: Context, link: Asset, source: Asset, name: str) -> tuple[Design, float]:
    """A plant with its fuel's cost and CO2, and the link's efficiency, by which they divide."""
    efficiency, sign = context.efficiency(link), 1.0
    if source.kind == "generators":
        source.honour("sign", "p_max_pu", "committable")
        sign = source.number("sign")
        co2_t = emissions_t_per_mwh(context, source) / sign
    else:
        context.take(source, "e_min_pu")
        network = context.network
        # PyPSA gives a store the carrier of its bus only if it has none of its own.
        co2_t = network.co2_t_per_mwh(
            source if source.text("carrier") else context.buses.of(source).asset
        )
    if (vented_t := _vented_t(context, link)) is not None:
        if co2_t:
            cause = "CO2 is that of the port to the atmosphere, without the fuel's co2_emissions"
            context.log.warn(cause, CO2_EITHER, link.name)
        co2_t = vented_t
    if co2_t < 0:
        context.log.warn("negative co2_emissions are taken as 0", CO2_HIGH, link.name)
    fields = {"co2_t_per_mwh": max(co2_t, 0.0) / efficiency}
    context.log.add("merged", f"with their supply {source.name} into plants, the links", link.name)
    carrier = link.text("carrier") or source.text("carrier")
    design = Design(name, carrier, [Part(link, 1 / efficiency)], fields, others=[source])
    context.charge(design, source, sign * efficiency)
    return design, efficiency


def _vented_t(context: Context, link: Asset) -> float | None:
    """Per MWh that goes in, if one of its further ports leads to a CO2 bus."""
    for port in (name for name in link.component.columns if name == port_of(name)):
        bus = context.buses.named.get(link.text(port))
        if bus and (_ATMOSPHERE.fullmatch(bus.carrier) or _ATMOSPHERE.fullmatch(bus.name)):
            link.honour(port)
            return context.take(link, port.replace("bus", "efficiency"))
    return None


def _with_ample_fuel(context: Context, source: Asset, links: list[Asset]) -> Iterator[Design]:
    """Each link is a plant. Only the source's energy may limit them."""
    honour_size(source)
    running = []
    for link in links:
        design, gain = _pair(context, link, source, link.name)
        if operate(context, design, gain):
            running.append((design, gain))
        else:
            honour_size(link)
    share_fuel(context, source, running)
    return (design for design, _ in running)


def _joined(context: Context, link: Asset, source: Asset, several: bool) -> tuple[Design, float]:
    """A plant that either of the two may limit. With `several` sources each lends its name."""
    design, gain = _pair(context, link, source, f"{source.name} via {link.name}")
    design.name = design.name if several else link.name
    context.charge(design, link, gain)
    design.carrier = source.text("carrier") if several else design.carrier
    link.honour("p_max_pu", "committable")
    honour_size(link)
    honour_size(source)
    return design, gain


def _in_merit_order(context: Context, sources: list[Asset], links: list[Asset]) -> Iterator[Design]:
    """Step by step, the cheapest pair of source and link takes what both have left."""
    left_mw = {asset: most_mw(context, asset) for asset in (*sources, *links)}
    pairs = [_joined(context, *pair, len(sources) > 1) for pair in product(links, sources)]
    fed: dict[Asset, list[tuple[Design, float]]] = {source: [] for source in sources}
    for design, gain in sorted(pairs, key=lambda pair: pair[0].costs):
        link, source = design.assets
        flow_mw = np.minimum(
            np.minimum(left_mw[link], left_mw[source]), context.unlimited_mw / gain
        )
        left_mw[link], left_mw[source] = left_mw[link] - flow_mw, left_mw[source] - flow_mw
        design.fixed_mw = 0.0
        varying = source if source.series("p_max_pu") is not None else link
        design.fixed_mw = make_available(context, design, flow_mw * gain, varying)
        if design.fixed_mw:
            design.parts.append(Part(design.others.pop(), 1 / gain))
            fed[source].append((design, gain))
        elif most_mw(context, source).any() and most_mw(context, link).any():
            message = "plants for which cheaper ones leave no supply or link, even as a reserve"
            context.log.add("left out", message, design.name)
    if len({context.network.co2_t_per_mwh(source) for source in sources}) > 1:
        cause = "supplies share their links by cost, whatever their co2_emissions"
        context.log.warn(cause, CO2_EITHER, *(source.name for source in sources))
    if len({context.typical(link, "efficiency") for link in links}) > 1:
        cause = (
            "a supply whose p_nom falls short goes to its cheapest links, whatever their efficiency"
        )
        context.log.warn(cause, COST_HIGH, *(source.name for source in sources))
    for source, plants in fed.items():
        share_fuel(context, source, plants)
        if len(sources) > 1 and any(design.annual_energy_mwh is not None for design, _ in plants):
            cause = (
                "no other supply takes over the links of one that runs out (e_sum_max, e_initial)"
            )
            context.log.warn(cause, COST_HIGH, source.name)
        yield from (design for design, _ in plants)


def _one_grows(context: Context, sources: list[Asset], links: list[Asset]) -> bool:
    """Whether they are one generator of unlimited energy and one link, of which one is fixed."""
    if len(sources) + len(links) > 2 or sources[0].kind == "stores":
        return False
    sizes = [size_of(asset, context.options.solved) for asset in (*sources, *links)]
    fixed = [size.most for size in sizes if not size.grows]
    return len(fixed) == 1 and fixed[0] < inf and sources[0].number("e_sum_max") == inf


def _in_layers(context: Context, link: Asset, source: Asset) -> Iterator[Design]:
    """A candidate for each step in the size of the one that grows, with what that step adds.

    The other clips the flow, so each adds less than the one below and they are built in order.
    """
    solved = context.options.solved
    growing, fixed = (link, source) if size_of(link, solved).grows else (source, link)
    size, limit_mw = size_of(growing, solved), most_mw(context, fixed)
    per_mw = mw_per_nominal(context, growing)
    filling = limit_mw.max() / per_mw[per_mw > 0].mean() if per_mw.any() else 0.0
    top = min(in_modules(growing, max(filling, size.least)), size.most)
    varies = np.ptp(limit_mw) or np.ptp(per_mw)
    step = in_modules(
        growing, max(top / _LAYERS if varies or growing.nominal("_mod") else top, LEAST_MW)
    )
    if (
        np.ptp(per_mw)
        or (varies and not growing.nominal("_mod"))
        or step > growing.nominal("_mod") > 0
    ):
        cause = "a p_nom_extendable supply or link beside a fixed one grows in a few steps, until"
        context.log.warn(f"{cause} its mean output fills that", COST_HIGH, growing.name)
    edges = np.unique(
        [0, size.existing, *np.arange(size.existing, top, step), max(top, size.existing)]
    )
    for number, (low, high) in enumerate(pairwise(edges.tolist()), 1):
        design, gain = _joined(context, link, source, False)
        design.name += f" {number}" * (number > 1)
        added_mw = np.minimum(high * per_mw, limit_mw) - np.minimum(low * per_mw, limit_mw)
        design.fixed_mw = 0.0
        varying = source if source.series("p_max_pu") is not None else link
        if mw := make_available(context, design, added_mw * gain, varying):
            design.parts, design.others = [Part(growing, (high - low) / mw)], [fixed]
            design.fixed_mw = mw
            if high > size.existing:
                design.must_build = float(np.clip((size.least - low) / (high - low), 0, 1))
            yield design


def _growing_together(
    context: Context, sources: list[Asset], links: list[Asset]
) -> Iterator[Design]:
    """Each source makes a plant with each link, which carries the most that the source gives."""
    for link, source in product(links, sources):
        design, gain = _joined(context, link, source, len(sources) > 1)
        if (link_pu := context.take(link, "p_max_pu")) <= 0:
            continue
        design.parts = [Part(link, 1 / (link_pu * gain))]
        if source.kind == "generators":
            design.parts.append(Part(design.others.pop(), 1.0))
            most_pu = make_available(context, design, context.steps(source, "p_max_pu"), source)
            if not most_pu:
                continue
            design.parts[1] = Part(source, 1 / (most_pu * source.number("sign") * gain))
        if len(sources) * len(links) > 1:
            cause = "p_nom_extendable supplies and links that share a bus are paired, each in full"
            context.log.warn(cause, BOTH_EITHER, link.name, source.name)
        elif design.profile is not None:
            cause = "a link carries its supply's whole peak where either is p_nom_extendable"
            context.log.warn(cause, COST_HIGH, link.name, source.name)
        elif source.kind == "stores":
            cause = "the cost of a store of fuel that is e_nom_extendable is left out"
            context.log.warn(cause, COST_LOW, source.name)
        share_fuel(context, source, [(design, gain)])
        yield design
