"""The generators on the electric buses: plants, and those that stand for lost load."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from scenarios.importers.effects import BOTH_EITHER, CO2_EITHER, CO2_HIGH, COST_HIGH, COST_LOW
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, Part, costs_capital, honour_size, size_of
from scenarios.importers.pypsa.operation import operate

_SHEDDING = re.compile(
    r"load.?shed|shedding|unserved|unmet|not.served|lost.?load|voll|ens|slack", re.I
)
_SLACK_COST_PER_MWH = 1000.0
"""No plant that is free to have costs as much to run."""


def generator_designs(context: Context, generators: Sequence[Asset]) -> Iterator[Design]:
    for generator in context.in_service(list(generators)):
        design = None
        if (sign := generator.number("sign")) > 0:
            generator.honour("sign")
            fields = {"co2_t_per_mwh": emissions_t_per_mwh(context, generator) / sign}
            parts = [Part(generator, 1 / sign)]
            design = Design(generator.name, generator.text("carrier"), parts, fields)
            design = operate(context, design, sign)
        if design := design or _buyer(context, generator):
            yield design
        elif sign < 0 or context.steps(generator, "p_min_pu").min() < 0:
            what = "generators that only draw power (p_min_pu or sign below 0)"
            context.leave_out(generator, what, BOTH_EITHER)
        elif costs_capital(generator) and size_of(generator, context.options.solved).least:
            what = "generators that must be built (p_nom_min) but cannot produce"
            context.leave_out(generator, what, COST_LOW)
        else:
            context.leave_out(generator, "generators, in the periods in which they cannot produce")


def _buyer(context: Context, generator: Asset) -> Design | None:
    """One that may draw any power up to a steady limit, and give none."""
    sign, size = generator.number("sign"), size_of(generator, context.options.solved)
    ends = sign * np.array([context.steps(generator, f"p_{end}_pu") for end in ("min", "max")])
    if size.grows or np.ptp(ends, axis=1).any() or ends.max() != 0 or ends.min() == 0:
        return None
    generator.honour("sign", "p_min_pu", "p_max_pu")
    design = Design(generator.name, generator.text("carrier"), [Part(generator, 1.0)], fixed_mw=0.0)
    design.export_mw = -float(ends.min()) * size.most
    context.charge(design, generator, sign)
    return design


def emissions_t_per_mwh(context: Context, generator: Asset) -> float:
    """Its carrier's over its efficiency, for which PyPSA has no other use."""
    generator.honour("efficiency")
    if (co2_t := context.network.co2_t_per_mwh(generator)) < 0:
        context.log.warn("negative co2_emissions are taken as 0", CO2_HIGH, generator.name)
    return co2_t / context.efficiency(generator) if co2_t > 0 else 0.0


def is_named_shedding(generator: Asset) -> bool:
    """By its carrier or the end of its name. PyPSA's own are `<bus> load`, of carrier `load`."""
    words, carrier = re.split(r"[\s_-]+", generator.name), generator.text("carrier")
    labels = carrier, carrier.split(" ")[0], words[-1], " ".join(words[-2:])
    own = carrier.lower() == "load" or generator.name == f"{generator.text('bus')} load"
    return own or any(_SHEDDING.fullmatch(label) for label in labels)


def shedding_among(context: Context, generators: Sequence[Asset]) -> list[Asset]:
    """Those that stand for lost load. A name is not enough: the cost must fit it."""
    free = [g for g in generators if g.number("sign") > 0 and not costs_capital(g)]
    others = (g for g in generators if g.number("sign") > 0 and not is_named_shedding(g))
    plant_costs = (cost for g in others if (cost := _cost(context, g)) < _SLACK_COST_PER_MWH)
    dearest = max(plant_costs, default=0.0)

    def sheds(generator: Asset) -> bool:
        if is_named_shedding(generator):
            return _cost(context, generator) > max(dearest, 0.0)
        huge = size_of(generator, False).most * generator.number("sign") >= context.peak_mw
        return huge and _cost(context, generator) >= _SLACK_COST_PER_MWH

    return [generator for generator in free if sheds(generator)]


def _cost(context: Context, generator: Asset) -> float:
    return context.typical(generator, "marginal_cost") / generator.number("sign")


def lost_load_value(context: Context, shedding: Sequence[Asset]) -> float | None:
    """Per MWh: the user's, or else the cost of the dearest load shedding."""
    if context.options.value_of_lost_load is not None or not shedding:
        for generator in shedding:
            context.leave_out(generator, "load shedding, as a value of lost load is given")
        return context.options.value_of_lost_load
    value, total_mw = max(_cost(context, generator) for generator in shedding), 0.0
    for generator in shedding:
        honour_size(generator)
        generator.honour("sign", "efficiency")
        total_mw += size_of(generator, False).most * generator.number("sign")
        if context.take(generator, "marginal_cost") / generator.number("sign") < value:
            cause = "load shedding is valued at the dearest marginal_cost of any"
            context.log.warn(cause, COST_HIGH, generator.name)
        if context.network.co2_t_per_mwh(generator):
            cause = "load shedding has none of the co2_emissions of its carrier"
            context.log.warn(cause, CO2_EITHER, generator.name)
        if len(context.periods_of(generator)) < len(context.network.snapshots.periods):
            cause = "load may be shed in every stage, whatever the build_year and lifetime"
            context.log.warn(cause, COST_LOW, generator.name)
    names = [generator.name for generator in shedding]
    if total_mw < context.peak_mw * (1 - 1e-6):
        context.log.warn("any load may be shed, not only p_nom of it", COST_LOW, *names)
    return value
