"""What feeds a link from a bus that is not electric: a generator, or a store's stock of fuel."""

from math import inf

import numpy as np

from costing.arrays import Floats
from scenarios.importers.effects import BOTH_LOW, COST_HIGH
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, costs_capital, size_of
from scenarios.importers.pypsa.operation import limit_energy
from scenarios.importers.pypsa.storage import is_cyclic, yearly_stock


def stock_mwh(context: Context, store: Asset) -> float:
    """The fuel that a store starts with, and that it may be drawn below empty."""
    if is_cyclic(context, store):
        return 0.0
    least_pu = context.typical(store, "e_min_pu")
    floor_mwh = least_pu * size_of(store, context.options.solved).most if least_pu else 0.0
    return store.number("e_initial") - floor_mwh


def price_per_mwh(context: Context, source: Asset) -> float:
    return context.typical(source, "marginal_cost") / (source.number("sign") or 1.0)


def mw_per_nominal(context: Context, asset: Asset) -> Floats:
    share = np.maximum(context.steps(asset, "p_max_pu"), 0.0)
    return np.asarray(share * (asset.number("sign") if asset.kind == "generators" else 1.0))


def most_mw(context: Context, asset: Asset) -> Floats:
    """What a source can give to its bus, or a link can take from it, at each step."""
    if asset.kind == "stores":
        return np.full(len(context.period.study_rows), inf)
    share, size = mw_per_nominal(context, asset), size_of(asset, context.options.solved).most
    return np.multiply(share, size, out=np.zeros(len(share)), where=share > 0)


def share_fuel(context: Context, source: Asset, plants: list[tuple[Design, float]]) -> None:
    """Divide a source's energy among the plants that it feeds, by their size."""
    solved, hours = context.options.solved, context.period.year_hours
    draws_mw = [min(d.size_mw(solved).most, context.unlimited_mw) / gain for d, gain in plants]
    if source.kind == "stores":
        held_mwh = stock_mwh(context, source)
        periods = context.periods_of(source)
        if held_mwh >= sum(draws_mw) * sum(period.store_hours for period in periods):
            return
        yearly_mwh: float | None = yearly_stock(context, source, held_mwh)
    else:
        supply = Design(source.name, "", [])
        limit_energy(context, supply, source, source.number("sign"))
        yearly_mwh = supply.annual_energy_mwh
    if yearly_mwh is None or yearly_mwh >= sum(draws_mw) * hours:
        return
    limit = "e_initial" if source.kind == "stores" else "e_sum_max"
    if any(design.kind == "variable" or design.steps for design, _ in plants):
        cause = f"{limit} is left out for the supply of variable plants and of stepped costs"
        context.log.warn(cause, BOTH_LOW, source.name)
        return
    if len(plants) > 1:
        cause = f"a supply's {limit} is shared among its links by their size"
        context.log.warn(cause, COST_HIGH, source.name)
    for (design, gain), draw_mw in zip(plants, draws_mw, strict=True):
        design.annual_energy_mwh = yearly_mwh * gain * draw_mw / sum(draws_mw)


def makes_idle(context: Context, ample: Asset, other: Asset) -> bool:
    """Whether PyPSA would never draw on a supply, beside an ample one."""
    if other.kind != "generators" or other.curve("marginal_cost") or costs_capital(other):
        return False
    least = (context.steps(other, name) for name in ("p_min_pu", "p_set", "e_sum_min"))
    ours, theirs = (
        context.steps(a, "marginal_cost") / (a.number("sign") or 1) for a in (ample, other)
    )
    cleaner = context.network.co2_t_per_mwh(other) < context.network.co2_t_per_mwh(ample)
    return not (cleaner or (theirs < ours).any() or any((values > 0).any() for values in least))
