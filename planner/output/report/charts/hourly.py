"""Heat maps of risk and of marginal cost, by the time of day and of year."""

from calendar import month_abbr

import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure
from planner.output.words.columns import column

_MOST_DAYS = 45
"""A load of more days than this is drawn by month."""

# A few cells hold most of the risk, so the colours change fastest at the low end.
_STOPS = (0.0, 0.03, 0.15, 0.45, 1.0)
_REDS = ("#ffffff", "#fde3cf", "#f5a877", "#d9532c", "#7a1409")
_BLUES = ("#f4f8fc", "#d9e7f4", "#93bade", "#3c7ab5", "#0e2f52")


def risk(steps: pd.DataFrame, hours_a_step: float, place: str = "") -> Figure:
    """What each cell adds to the year's LOLE, in which a step counts for `hours_a_step`."""
    cells = _cells(steps, "lolp", "sum") * hours_a_step
    title = f"When load is at risk{place}"
    return _heat_map(title, cells, "lole_hours", "", _REDS, zmin=0, zmax=cells.max().max() or 1)


def marginal_cost(steps: pd.DataFrame, currency: str, place: str = "") -> Figure:
    """The mean over each cell's steps."""
    cells = _cells(steps, "marginal_cost_per_mwh", "mean")
    title = f"What one more MWh costs{place}"
    return _heat_map(title, cells, "marginal_cost_per_mwh", currency, _BLUES)


def _cells(steps: pd.DataFrame, key: str, total: str) -> pd.DataFrame:
    """A row for each month, or for each day of a short load, and a column for each hour."""
    by_day = steps["day"].nunique() <= _MOST_DAYS
    grouped = steps.groupby(["day" if by_day else "month", "clock"])[key].agg(total)
    cells: pd.DataFrame = grouped.unstack()
    if by_day:
        return cells.reindex(steps["day"].unique()).rename_axis("Day")
    return cells.rename(index=lambda month: month_abbr[month + 1]).rename_axis("Month")


def _heat_map(
    title: str,
    cells: pd.DataFrame,
    key: str,
    currency: str,
    colours: tuple[str, ...],
    **scale: float,
) -> Figure:
    form = column(key)
    heading = form.heading(currency)
    labels = [
        [
            style.text(f"{name}, {hour:02}:00") + "<br>" + style.text(f"{heading}: {form.text(z)}")
            for hour, z in row.items()
        ]
        for name, row in cells.iterrows()
    ]
    trace = {
        "type": "heatmap",
        "x": cells.columns.tolist(),
        "y": list(range(len(cells))),
        "z": cells.to_numpy().tolist(),
        "colorscale": [list(stop) for stop in zip(_STOPS, colours, strict=True)],
        "colorbar": {
            "title": {"text": style.text(heading), "side": "right"},
            "thickness": 14,
            "outlinewidth": 0,
            "exponentformat": "none",
        },
        "xgap": 1,
        "ygap": 1,
        "hovertext": labels,
        "hoverinfo": "text",
        "hoverongaps": False,
        **scale,
    }
    x = style.axis("Hour of the day (start)", showgrid=False, zeroline=False, tick0=0, dtick=2)
    y = style.names_axis(str(cells.index.name), cells.index, range=[len(cells) - 0.5, -0.5])
    return style.figure(title, [trace], x, y, height=max(220, 110 + 21 * len(cells)))
