"""Two evaluated plans side by side."""

import pandas as pd

from planner.expansion.economics import discount
from planner.results.expansion import Evaluation


def comparison(evaluated: Evaluation, compared: Evaluation, rate: float) -> pd.DataFrame:
    """name, and that figure of each plan. `rate` is the discount rate."""
    both = {"evaluated": _figures(evaluated, rate), "compared": _figures(compared, rate)}
    table = pd.DataFrame(both, dtype=float)
    table["difference"] = table["compared"] - table["evaluated"]
    return table.rename_axis("name").reset_index()


def _figures(plan: Evaluation, rate: float) -> dict[str, float]:
    """Over the whole study. Of a hedged plan they are the means over its futures, or the worst."""

    def chances(rows: pd.DataFrame) -> "pd.Series[float] | float":
        if plan.futures is None or "case" not in rows:
            return 1.0
        return rows["case"].map(plan.futures.set_index("case")["probability"]).fillna(1.0)

    def total(rows: pd.DataFrame, figures: "pd.Series[float]") -> float:
        return float((chances(rows) * figures).sum())

    years, annual, decided = plan.years, plan.annual, plan.decisions
    assert annual is not None
    worth = annual["year"].map(lambda year: discount(rate, year - annual["year"].min()))
    demand_mwh = years["demand_mwh"].to_numpy().repeat(years["length_years"].to_numpy())
    paid = total(annual, worth * annual["revenue_requirement"])
    is_tie, mw = plan.is_tie(decided["candidate"]), decided["capacity_mw"]
    summed = [key for key in ("co2_t", "curtailed_mwh", "eue_mwh") if key in years]
    return {
        "total_cost": plan.total_cost or 0.0,
        **{str(key): x for key, x in plan.costs.select_dtypes(float).sum().items()},
        "levelised_cost_per_mwh": paid / total(annual, worth * demand_mwh),
        "built_mw": total(decided, mw.clip(lower=0) * ~is_tie),
        "ties_built_mw": total(decided, mw * is_tie),
        "retired_mw": total(decided, -mw.clip(upper=0)),
        **{key: total(years, years[key] * years["length_years"]) for key in summed},
        "worst_lole_hours": years["lole_hours"].max(),
        "limits_broken": len(plan.violations),
    }
