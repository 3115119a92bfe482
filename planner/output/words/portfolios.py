"""A plan's money by year, and two plans side by side, in words and tables."""

from typing import TYPE_CHECKING

from planner.output.words.columns import side_by_side, significant, small_percent
from planner.output.words.phrases import counted, money

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.expansion import Evaluation

ANNUAL = "Money by calendar year, not discounted"


def revenue(result: "Evaluation") -> list[str]:
    """What a MWh costs in the first year and in the last."""
    if result.annual is None or result.futures is not None:
        return []
    ends = (
        f"{significant(row['cost_per_mwh'], 3)} {result.currency}/MWh in {row['year']}"
        for row in result.annual.iloc[[0, -1]].to_dict("records")
    )
    return [f"It requires a revenue of {' and '.join(dict.fromkeys(ends))}."]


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
