"""What a plan decides, and what a hedge is worth, in sentences."""

from typing import TYPE_CHECKING

from planner.output.words.columns import significant
from planner.output.words.phrases import counted, listed, money

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.expansion import Evaluation, Plan

_MOST_NAMED = 6


def decided(result: "Evaluation") -> list[str]:
    """What is built and retired; in a hedged plan, what is common to the futures."""
    is_tie = result.is_tie(result.builds["candidate"])
    built = _amounts(result.builds[~is_tie], "candidate") or ("no plant" if is_tie.any() else "")
    ties, retired = (
        _amounts(result.builds[is_tie], "candidate"),
        _amounts(result.retirements, "unit"),
    )
    more = [f"To the ties it adds {ties}."] * bool(ties) + [f"It retires {retired}."] * bool(
        retired
    )
    if result.futures is None:
        return [f"The plan builds {built or 'nothing'}.", *more]
    futures, year = counted(len(result.futures), "future"), result.hedge_until
    if result.years["year"].min() >= (year or 0):
        return [f"No decision is common to the {futures}: each has its own plan from the start."]
    sentences = [
        f"Before {year}, whatever the future, the plan builds {built or 'nothing'}.",
        *more,
    ]
    if result.years["year"].max() >= (year or 0):
        sentences.append(f"From {year} it adapts to each of {futures}.")
    return sentences


def _amounts(rows: "pd.DataFrame", key: str) -> str:
    """Such as "600 MW in 2030: 400 MW of gas (2 units) and 200 MW of wind (1 unit)"."""
    rows = rows[rows["count"] > 0]
    if rows.empty:
        return ""
    totals = rows.groupby(key)[["count", "capacity_mw"]].sum()
    parts = [
        f"{significant(row['capacity_mw'])} MW of {name} ({counted(int(row['count']), 'unit')})"
        for name, row in totals.sort_values("capacity_mw", ascending=False).iterrows()
    ]
    first, last = rows["year"].min(), rows["year"].max()
    when = f"in {first}" if first == last else f"from {first} to {last}"
    total = f"{significant(totals['capacity_mw'].sum())} MW"
    if key == "unit" and len(parts) > _MOST_NAMED:
        return f"{total} ({counted(int(totals['count'].sum()), 'unit')}) {when}"
    return f"{total} {when}: {listed(parts)}" if len(parts) > 1 else f"{parts[0]} {when}"


def cost(result: "Evaluation") -> str:
    """Of a plan that has one."""
    amount = money(result.total_cost or 0.0, result.currency)
    sentence = f"costs {amount} at present value, with running costs and lost load"
    if result.futures is None or len(result.futures) == 1:
        return f"It {sentence}."
    ranked = result.futures.sort_values("total_cost").to_dict("records")
    low, high = (
        f"{money(x['total_cost'], result.currency)} ({x['case']})" for x in (ranked[0], ranked[-1])
    )
    return f"On average it {sentence}: from {low} to {high}."


def worth_of_hedging(result: "Plan") -> list[str]:
    """Against perfect foresight, and against planning for the likeliest future alone."""
    if (foresight := result.perfect_foresight_value) is None:
        return []
    saving, case = result.hedging_saving, result.likeliest_case
    outcome = "would break a limit in another"
    if saving is not None:
        outcome = f"would cost {money(saving, result.currency)} more" if saving else "is as good"
    return [
        f"Planning for the likeliest future ({case}) alone {outcome}, and perfect foresight would "
        f"save {money(foresight, result.currency) if foresight else 'nothing'}."
    ]
