"""The chart of a search's incumbent and lower bound, iteration by iteration."""

from collections.abc import Mapping

import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Trace

_STEPS = {"marker": {"size": 5}}
_BEST: Trace = {**_STEPS, "line": {"color": style.ACCENT, "shape": "hv"}}
_LOOKS: dict[str, Trace] = {
    "cost": {"mode": "markers", "marker": {"color": style.PALE, "size": 9}},
    "lower_bound": {**_STEPS, "line": style.DASHED | {"shape": "hv"}},
}


def convergence(
    history: pd.DataFrame, lines: Mapping[str, str], measure: str, unit: str
) -> dict[str, Figure]:
    """The best value coming down to meet the bound; no chart if the search had neither."""
    amounts = history[list(lines)].astype(float).dropna(axis="columns", how="all")
    if amounts.empty:
        return {}
    divisor, axis_unit = style.scaled(amounts.abs().max().max(), unit)
    steps = zip(history["iteration"], history["phase"], strict=True)
    rows = history.drop(columns=["iteration", "phase"])
    labels = style.hover((f"Iteration {number}: {phase}" for number, phase in steps), rows, unit)
    traces = [
        style.scatter(lines[key], history["iteration"], amounts[key] / divisor, "lines+markers")
        | _LOOKS.get(key, _BEST)
        | labels
        for key in amounts.columns
    ]
    x = style.axis("Iteration", showgrid=False, zeroline=False, dtick=1 + len(history) // 20)
    y = style.axis(f"{measure} ({axis_unit})", zeroline=False)
    return {"convergence": style.figure("Convergence", traces, x, y, height=340)}
