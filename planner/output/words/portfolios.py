"""A plan's money by year, and two plans side by side, in words and tables."""

from typing import TYPE_CHECKING

from planner.output.words.columns import side_by_side, significant, small_percent
from planner.output.words.phrases import counted, money

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.expansion import Evaluation, Plan

ANNUAL = "Money by calendar year, not discounted"
NET_VALUES = "What a MW is worth in a year, at those prices"
LONG_RUN = "More load of the same shape, when the plan may change"


def revenue(result: "Evaluation") -> list[str]:
    """What a MWh costs in the first year and in the last."""
    if result.annual is None or result.futures is not None:
        return []
    years = result.annual["year"]
    first, last = (significant(x, 3) for x in result.annual["cost_per_mwh"].iloc[[0, -1]])
    change = f" in {years.min()}, and {last} in {years.max()}" * (first != last)
    return [f"It requires a revenue of {first} {result.currency}/MWh{change}."]


def long_run(result: "Plan") -> "pd.DataFrame":
    """Each stage's long-run marginal cost, where it is known."""
    table = result.years.filter(["case", "year", "long_run_marginal_cost_per_mwh"])
    return table.dropna() if "long_run_marginal_cost_per_mwh" in table else table.head(0)


def price_of_co2(result: "Plan") -> list[str]:
    """In the stage where it is highest."""
    prices = result.shadow_prices
    if "annual_cost_per_unit" not in prices:
        return []
    rows = prices[prices["limit"] == "co2_limit_t"].nlargest(1, "annual_cost_per_unit")
    return [
        f"In {row['year']} the CO2 limit costs {significant(row['annual_cost_per_unit'], 3)} "
        f"{result.currency}/t at the margin."
        for row in rows.to_dict("records")
    ]


def verdict(result: "Evaluation") -> list[str]:
    """How the compared plan differs in cost, and whether it keeps the limits."""
    if (other := result.compared) is None or not result.total_cost or other.total_cost is None:
        return []
    more = other.total_cost - result.total_cost
    cost = f"{money(abs(more), result.currency)} ({small_percent(abs(more / result.total_cost))})"
    cost = f"{cost} {'more' if more > 0 else 'less'}" if more else "the same"
    broken = len(other.violations)
    record = f"breaks {counted(broken, 'limit')}" if broken else "keeps every limit"
    return [f"The compared plan costs {cost}, and {record}."]


def tables(result: "Evaluation") -> "dict[str, pd.DataFrame]":
    """By their titles: the whole study's figures, and the decisions and stages that differ."""
    import pandas as pd

    if (other := result.compared) is None or result.comparison is None:
        return {}
    figures = result.comparison
    shown = figures[["evaluated", "compared"]].any(axis=1) | (figures["name"] == "limits_broken")
    plans = {"evaluated_mw": result, "compared_mw": other}
    keys = [key for key in ("case", "year", "candidate") if key in result.decisions]
    built = pd.DataFrame(
        {
            name: plan.decisions.fillna({"case": "All futures"}).groupby(keys)["capacity_mw"].sum()
            for name, plan in plans.items()
        }
    ).fillna(0.0)
    built["difference_mw"] = built["compared_mw"] - built["evaluated_mw"]
    stages = result.years.filter(["case", "year"])
    for key in ("lole_hours", "production_cost", *["co2_t"] * bool(result.years["co2_t"].any())):
        stages[key], stages[f"compared_{key}"] = result.years[key], other.years[key]
    return {
        "The two plans, over the whole study": side_by_side(figures[shown], result.currency),
        "Decisions that differ": built[built["difference_mw"] != 0].sort_index().reset_index(),
        "The two plans, in each year of a stage": stages,
    }
