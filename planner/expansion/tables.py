"""Result tables from figures by node."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon


def table(rows: Iterable[Sequence[Any]], **types: type) -> pd.DataFrame:
    """A frame whose columns have their types even when it is empty."""
    return pd.DataFrame(list(rows), columns=list(types)).astype(types)


def by_node(horizon: Horizon, rows: Iterable[Sequence[Any]], **types: type) -> pd.DataFrame:
    """A table of rows that each start with a node, which `dated` turns into words."""
    frame = table(rows, node=int, **types)
    return dated(horizon, frame.pop("node").tolist(), frame)


def dated(horizon: Horizon, nodes: Sequence[int], frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with the `year` of each row's node in front.

    In a hedged plan its `case` comes before that, and the rows of each future stand together.
    """
    places = table(((horizon.nodes[n].case, horizon.years[n]) for n in nodes), case=str, year=int)
    if horizon.hedge_until is None:
        return pd.concat([places[["year"]], frame], axis=1)
    rank = {case: place for place, case in enumerate(horizon.futures)}
    order = np.argsort([rank[horizon.nodes[n].case] for n in nodes], kind="stable")
    return pd.concat([places, frame], axis=1).iloc[order].reset_index(drop=True)


def plan_columns(horizon: Horizon) -> dict[str, type]:
    """The figures of a plan file. It has fractions and sizes only if the study does."""
    fractions = any(option.amount == "fractions" for option in horizon.options)
    sizes = sorted({x.column for x in horizon.options if not x.adds}, reverse=True)
    return {"count": float if fractions else int, **dict.fromkeys(sizes, float)}


def decision_tables(decisions: Decisions) -> dict[str, Any]:
    """`builds` and `retirements` that are common, and in a hedged plan those of each future."""
    horizon, tables = decisions.horizon, {}
    for title, sign, name, paid in (
        ("builds", 1, "candidate", "capital_cost"),
        ("retirements", -1, "unit", "retirement_cost"),
    ):
        common, later = list[tuple[Any, ...]](), list[tuple[Any, ...]]()
        types: dict[str, type] = {name: str, "count": int, "capacity_mw": float, paid: float}
        types |= plan_columns(horizon) if sign > 0 else {}
        for n, j, figures in decisions.rows:
            if (option := horizon.options[j]).sign == sign:
                weights = (horizon.decider == n) * [node.probability for node in horizon.nodes]
                # Where futures differ in their prices, a common build is shown at the expected one.
                prices = np.average(horizon.capital_paid, axis=0, weights=weights)
                own = [each.row == option.row for each in horizon.options]
                figures |= {name: option.name, paid: prices * own @ decisions.units[n]}  # type: ignore[dict-item]
                figures["capacity_mw"] = figures["count"] * option.capacity_mw
                (common if horizon.is_common(n) else later).append((n, *map(figures.get, types)))
        tables[title] = by_node(horizon, common, **types).drop(columns="case", errors="ignore")
        if horizon.hedge_until is not None:
            tables[f"future_{title}"] = by_node(horizon, later, **types)
    return tables
