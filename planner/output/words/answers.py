"""The answer that a result gives, in a few sentences."""

from typing import TYPE_CHECKING, Any

from planner.output.words import decisions, limits, portfolios
from planner.output.words.columns import column, small_percent
from planner.output.words.phrases import counted, listed, money, sentence

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.expansion import Evaluation, Plan
    from planner.results.sweep import Sweep
    from planner.results.year import Cost

_NOTABLE = 0.005
"""A share of wind and sun whose curtailment is part of the answer."""


def missing_indices(result: "Cost") -> list[str]:
    """Why each index that is None cannot be had."""
    return [f"{column(key).heading()}: {why.rstrip('.')}." for key, why in result.reasons.items()]


def _variable(units: "pd.DataFrame") -> "pd.DataFrame":
    from planner.results.fleet import of_kind

    return units[of_kind(units, "variable")]


def curtailed(result: "Cost") -> list[str]:
    """The share of wind and sun that nothing takes, if it is worth a word."""
    own = _variable(result.units)[["curtailed_mwh", "energy_mwh"]].sum()
    share = own["curtailed_mwh"] / (own.sum() or 1.0)
    return [f"It curtails {small_percent(share, 2)} of its wind and sun."] * bool(share >= _NOTABLE)


def curtailment(result: "Evaluation") -> "pd.DataFrame":
    """The stages in which wind or sun is curtailed, with the share of it that is."""
    keys = [key for key in ("case", "year") if key in result.years]
    if "curtailed_mwh" not in result.years:
        return result.years[keys].head(0).assign(curtailed_mwh=0.0, curtailed_share=0.0)
    used = _variable(result.mix).groupby(keys, as_index=False)["energy_mwh"]
    table = result.years[[*keys, "curtailed_mwh"]].merge(used.sum(), on=keys)
    offered_mwh = table.pop("energy_mwh") + table["curtailed_mwh"]
    return table.assign(curtailed_share=table["curtailed_mwh"] / offered_mwh).query(
        "curtailed_mwh >= 0.5"
    )


def _most_curtailed(result: "Evaluation") -> list[str]:
    stages = curtailment(result).query(f"curtailed_share >= {_NOTABLE}")
    return [
        f"It curtails {small_percent(x['curtailed_share'], 2)} of its wind and sun in {x['year']}."
        for x in stages.nlargest(1, "curtailed_share").to_dict("records")
    ]


def violations(result: Any) -> list[str]:
    """A sentence for each limit that a plan or a schedule breaks."""
    names = result.provenance.fuels if result.provenance else ()
    return [sentence(message, names) for message in result.violations["message"]]


def evaluation(result: "Evaluation") -> list[str]:
    """What a plan builds, what it costs, and whether it keeps the limits."""
    if result.total_cost is None:
        nearest = "No plan was found that keeps every limit; the one shown came nearest."
        return [nearest, *violations(result)[:1]]
    sentences = [*decisions.decided(result), decisions.cost(result), *portfolios.revenue(result)]
    sentences += [*_most_curtailed(result), *limits.plan_lead(result)]
    if broken := len(result.violations):
        years = [f"{year:.0f}" for year in result.violations["year"].dropna().unique()]
        where = f" in {listed(years)}" if years else ""
        return [*sentences, f"It breaks {counted(broken, 'limit')}{where and ','}{where}."]
    return [*sentences, "It keeps every limit."]


def plan(result: "Plan") -> list[str]:
    """As for an evaluation, and how far the plan is from proved."""
    if result.status == "infeasible":
        return evaluation(result)
    if result.status == "optimal":
        proof = "It is proved to be the cheapest such plan."
    elif result.gap is None or result.lower_bound is None:
        proof = "It is the best plan found; the search stopped before it had a bound."
    else:
        proof = (
            f"It is the best plan found, and no other can save more than "
            f"{small_percent(result.gap)}: none costs less than "
            f"{money(result.lower_bound, result.currency)}."
        )
    return [
        *evaluation(result),
        proof,
        *portfolios.price_of_co2(result),
        *decisions.worth_of_hedging(result),
    ]


def alternatives(result: "Plan") -> "pd.DataFrame":
    """Each next-best plan in one row: rank, extra_cost, and how it differs from the best."""
    import pandas as pd

    def counts(plan: "pd.DataFrame") -> "pd.Series[int]":
        cases = plan["case"].fillna("") if "case" in plan else ""
        return plan.assign(case=cases).groupby(["case", "year", "candidate"])["count"].sum()

    rows = []
    for rank, other in result.alternatives.groupby("rank"):
        change = counts(other).sub(counts(result.decisions), fill_value=0)
        steps = [
            f"{c['count']:+.0f} {c['candidate']} in {c['year']:.0f}"
            + (f" of {c['case']}" if c["case"] else "")
            for c in change[change != 0].reset_index().to_dict("records")
        ]
        rows.append((rank, other["extra_cost"].iloc[0], ", ".join(steps)))
    return pd.DataFrame(rows, columns=["rank", "extra_cost", "difference"])


def sweep(result: "Sweep") -> list[str]:
    """The range of costs, the cases without a plan, and the plan that stands up best."""
    cases, currency = result.cases, result.currency
    planned = cases[cases["total_cost"].notna()].sort_values("total_cost").to_dict("records")
    if not planned:
        return ["No plan was found that keeps every limit in any case."]
    low, high = (
        f"{money(planned[i]['total_cost'], currency)} ({planned[i]['case']})" for i in (0, -1)
    )
    sentences = [f"The plan costs {low}."]
    if len(planned) > 1:
        sentences = [f"The plans of {len(planned):,} cases cost from {low} to {high}."]
    for status, words in ("infeasible", "No plan was found for"), ("failed", "Planning failed for"):
        if names := list(cases.loc[cases["status"] == status, "case"]):
            sentences.append(f"{words} {listed(names)}.")
    ranked = cases[cases["max_regret"].notna()].sort_values(["cases_broken", "max_regret"])
    if len(ranked) > 1:
        best, costed = ranked.to_dict("records")[0], result.regret["case"].nunique()
        record = f"keeps the limits of all {costed:,} cases"
        if broken := best["cases_broken"]:
            record = f"breaks a limit in {broken:,} of {costed:,} cases, the fewest of any"
        sentences.append(
            f"The safest is the plan for {best['case']}: it {record}, and its regret is at most "
            f"{money(best['max_regret'], currency)}."
        )
    return sentences
