"""Charts that set the cases of a sweep side by side."""

from itertools import cycle

import numpy as np

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Palette
from planner.output.words.columns import significant
from planner.results.sweep import Sweep

MOST_CASES = 36

_LINES = ("#1f5c99", "#d9822b", "#2e7d5b", "#8a63b8", "#596068", "#b5485d")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
_LABELLED_CASES = 10
_LETTERS_ACROSS = 70
_SMALL = {"size": 11}


def costs(result: Sweep) -> Figure:
    """The cost of each case's own plan."""
    cases = result.cases.dropna(subset="total_cost").head(MOST_CASES)
    divisor, unit = style.scaled(cases["total_cost"].abs().max(), result.currency)
    amounts = (cases["total_cost"] / divisor).tolist()
    rows = cases[["total_cost", "gap", "worst_lolp"]]
    bars = style.row_bars("Cost", range(len(cases)), amounts, style.ACCENT)
    bars |= style.hover(cases["case"], rows, result.currency)
    bars |= {"text": [significant(amount) for amount in amounts], "textposition": "auto"}
    names, x_title = cases["case"].tolist(), f"Present value ({unit})"
    return style.rows_figure("Cost of each case", [bars], x_title, names, "Case", showlegend=False)


def builds(result: Sweep, palette: Palette) -> Figure:
    """MW built over the whole study in each case, by candidate."""
    names = result.cases.dropna(subset="total_cost")["case"].head(MOST_CASES).tolist()
    traces = []
    for candidate, rows in result.builds.groupby("candidate", sort=False):
        built = rows.groupby("case")[["count", "capacity_mw"]].sum().reindex(names, fill_value=0)
        bars = style.row_bars(candidate, range(len(names)), built["capacity_mw"].tolist(), "")
        bars["marker"] = palette.hatched(str(candidate), result.builds["candidate"])
        titles = (f"{candidate} in {name}" for name in names)
        traces.append(bars | style.hover(titles, built))
    return style.rows_figure("Capacity built in each case", traces, "Capacity (MW)", names, "Case")


def frontier(result: Sweep) -> Figure:
    """Cost against reliability, with a line through cases that differ only in their limits."""
    points = result.frontier
    divisor, unit = style.scaled(points["total_cost"].abs().max(), result.currency)
    keys = ["total_cost", "worst_lolp", "worst_lole_hours", "worst_eue_mwh"]
    curves, traces = points.groupby("curve", sort=False), []
    for (curve, rows), colour, symbol in zip(curves, cycle(_LINES), cycle(_SYMBOLS)):
        lolp, cost = 100 * rows["worst_lolp"], rows["total_cost"] / divisor
        look = {"line": {"color": colour, "width": 2}, "marker": {"symbol": symbol, "size": 9}}
        labels = style.hover(rows["case"], rows[keys], result.currency)
        traces.append(style.scatter(curve, lolp, cost, "lines+markers", **look) | labels)
    lowest, highest = points["worst_lolp"].min(), points["worst_lolp"].max()
    scale = {"type": "log", "dtick": "D2", "tickformat": "~g"} if 0 < 20 * lowest < highest else {}
    x = style.axis("LOLP of the riskiest stage (% of hours)", **scale)
    y = style.axis(f"Present value ({unit})", zeroline=False)
    return style.figure("Cost against reliability", traces, x, y, height=400)


def regret(result: Sweep) -> Figure:
    """Each plan in each case, shaded by regret and crossed where it breaks a limit."""
    plans = result.regret["plan"].unique()[:MOST_CASES].tolist()
    cases = result.regret["case"].unique()[:MOST_CASES].tolist()
    pairs = result.regret[result.regret["plan"].isin(plans) & result.regret["case"].isin(cases)]
    amounts = pairs["regret"].astype(float)
    divisor, unit = style.scaled(amounts.abs().fillna(0).max(), result.currency)
    keeps = pairs["limits_broken"] == 0
    # Regret is comparable only among plans that keep the limits, so the others get no shade.
    shade = (amounts / divisor).where(keeps)
    x, y = pairs["case"].map(cases.index), pairs["plan"].map(plans.index)
    grid = np.full((len(plans), len(cases)), np.nan)
    grid[y, x] = shade
    bar_title = {"text": style.text(f"Regret ({unit})"), "side": "right", "font": {"size": 13}}
    shading = {
        "type": "heatmap",
        "z": grid.tolist(),
        "zmin": 0,
        "zmax": float(shade.fillna(0).max()) or 1.0,
        "colorscale": [[0, "#eef4fa"], [1, "#6fa0cf"]],
        "colorbar": {"title": bar_title, "outlinewidth": 0, "thickness": 16},
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    figures = [significant(value, 3) if value > 0 else "0" for value in shade]
    marks = [text if len(cases) <= _LABELLED_CASES else " " for text in figures]
    titles = "The plan for " + pairs["plan"] + ", in " + pairs["case"]
    rows = pairs[["total_cost", "regret", "worst_lolp", "limits_broken"]]
    texts = np.where(keeps, np.where(shade.notna(), marks, " "), "\N{MULTIPLICATION SIGN}")
    font = {"color": np.where(keeps, style.INK, style.ALARM), "size": np.where(keeps, 13, 20)}
    labels = style.scatter("Regret", x, y, "text", text=texts, textfont=font)
    labels |= style.hover(titles, rows, result.currency)
    across, down = cases, plans
    if sum(map(len, cases)) > _LETTERS_ACROSS:
        numbers = {case: str(number) for number, case in enumerate(result.cases["case"], 1)}
        across = [numbers[case] for case in cases]
        down = [f"{plan} ({numbers[plan]})" for plan in plans]
    top_down, left_right = [len(plans) - 0.5, -0.5], [-0.5, len(cases) - 0.5]
    return style.figure(
        "Regret of each plan in each case",
        [shading, labels],
        style.names_axis("The case that comes true", across, range=left_right, tickfont=_SMALL),
        style.names_axis("The case planned for", down, range=top_down, tickfont=_SMALL),
        height=200 + 22 * len(plans),
        showlegend=False,
    )
