"""What `marginal` finds, in words: the worth of a series, and of reliability."""

from typing import TYPE_CHECKING

from planner.output.words.columns import column, significant
from planner.output.words.limits import Standing
from planner.output.words.phrases import listed, money

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.year import Marginal

CANDIDATES = (
    "name",
    "value_per_mw",
    "reliability_value_per_mw",
    "limit_value_per_mw",
    "annual_cost_per_mw",
    "net_value_per_mw",
    "cost_reduction",
)
STEPS = "The plan with one unit more or fewer, for a year"

_ABOUT = 0.1
"""A candidate whose net value is within this share of its annual cost about breaks even."""

_AVOIDED = {
    "energy_mwh": "Energy of the series (MWh)",
    "fuel_cost": "Fuel and running cost avoided ($)",
    "co2_cost": "CO2 cost avoided ($)",
    "lost_load_cost": "Cost of lost load avoided ($)",
    "avoided_cost": "Avoided cost ($)",
    "cost_per_mwh": "Avoided cost ($/MWh)",
    "co2_t": "CO2 avoided (t)",
    "lole_hours": "LOLE avoided (hours)",
    "lole_days": "LOLE avoided (days)",
    "eue_mwh": "EUE avoided (MWh)",
    "firm_capacity_mw": "Firm capacity (MW)",
    "elcc_mw": "ELCC (MW)",
}


def avoided_figures(result: "Marginal") -> dict[str, str]:
    """The parts of the avoided cost and the changes in risk, by their labels."""
    if result.avoided is None:
        return {}
    figures = vars(result.avoided) | {"avoided_cost": result.avoided_cost}
    return {
        label.replace("$", result.currency): column(key).text(figures[key])
        for key, label in _AVOIDED.items()
        if figures[key] is not None
    }


def avoided(result: "Marginal") -> list[str]:
    """What the series saves or costs, and what it does to risk."""
    if result.avoided is None or result.avoided_cost is None:
        return []
    parts, total, currency = result.avoided, result.avoided_cost, result.currency
    sentence = f"The series {'saves' if total >= 0 else 'costs'} {money(abs(total), currency)}"
    if parts.cost_per_mwh is not None and parts.cost_per_mwh > 0:
        sentence += f", or {significant(parts.cost_per_mwh)} {currency} for each of its MWh"
    if (firm_mw := parts.firm_capacity_mw) is None:
        return [f"{sentence}."]
    hours = f"{significant(abs(parts.lole_hours), 3)} hours"
    if not parts.lole_hours:
        return [f"{sentence}.", "It leaves LOLE as it is."]
    effect = f"lowers LOLE by {hours}" if parts.lole_hours > 0 else f"raises LOLE by {hours}"
    like = "firm capacity" if firm_mw >= 0 else "steady load"
    return [f"{sentence}.", f"It {effect}, as {significant(abs(firm_mw), 3)} MW of {like} would."]


def reliability(result: "Marginal") -> list[str]:
    """Where the plan stands against its limit, and what the limit is worth."""
    if (price := result.reliability_price) is None:
        return []
    standing = Standing.named(price.limit, price.value, price.allowed)
    lead = f"The plan has {standing.words}."
    if not price.per_firm_mw:
        return [lead, "That limit makes this stage build nothing, so it adds no value."]
    worth = f"{significant(price.per_firm_mw, 3)} {result.currency}"
    last, following = price.last_unit_per_firm_mw, price.next_unit_per_firm_mw
    ends = []
    if last is not None and not standing.is_over:
        ends.append(f"the dearest unit that it forces costs {significant(last, 3)}")
    if following is not None:
        ends.append(f"the cheapest next one would cost {significant(following, 3)}")
    reason = f": {listed(ends)}" if ends else ""
    return [lead, f"That limit makes a firm MW worth about {worth} a year{reason}."]


def steps(result: "Marginal") -> "pd.DataFrame":
    """The table of steps, with the limited figure under its own name."""
    import pandas as pd

    if result.reliability_price is None or result.reliability_steps is None:
        return pd.DataFrame()
    key = result.reliability_price.limit.partition(" (")[0].removesuffix("_min")
    return result.reliability_steps.rename(columns={"value": key, "change": "units_added"})


def candidates(result: "Marginal") -> list[str]:
    """Which candidates pay. With a price between two whole units, a narrow margin is no verdict."""
    table = result.candidates.dropna(subset="net_value_per_mw")
    if table.empty:
        return []
    table = table.sort_values("net_value_per_mw", ascending=False)
    net, names = table["net_value_per_mw"], table["name"]
    priced = result.shadow_prices is not None and len(result.shadow_prices)
    if not (priced or (result.reliability_price and result.reliability_price.per_firm_mw)):
        who = listed(names[net > 0].tolist()) or "no candidate"
        return [f"At the margin, {who} would save more than the annual cost."]
    near = net.abs() <= _ABOUT * table["annual_cost_per_mw"]
    groups = {
        "would pay": names[~near & (net > 0)],
        f"would break even to within {_ABOUT:.0%} of the annual cost": names[near],
        "would not pay": names[~near & (net < 0)],
    }
    parts = [f"{listed(own.tolist())} {words}" for words, own in groups.items() if len(own)]
    return [f"At the limits' prices, {'; '.join(parts)}."]
