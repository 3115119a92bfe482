"""A week's expected dispatch, stacked by fuel under the load."""

import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Palette, Trace
from planner.output.words.hours import dated

_MW = " (MW)"


def weeks(dispatch: pd.DataFrame | None, palette: Palette) -> dict[str, Figure]:
    """A chart of each week, with the steadiest fuel at the bottom and charging below 0."""
    if dispatch is None:
        return {}
    output = dispatch[[key for key in dispatch.columns if key.endswith(_MW)]]
    steadiness = output.mean() / output.abs().max()
    fuels = [str(key).removesuffix(_MW) for key in steadiness.sort_values(ascending=False).index]
    return {
        f"{name}_week": _week(str(name), steps, fuels, palette)
        for name, steps in dispatch.groupby("week", sort=False)
    }


def _week(name: str, steps: pd.DataFrame, fuels: list[str], palette: Palette) -> Figure:
    days = (steps["hour"] - steps["hour"].iloc[0]) / 24

    def area(label: str, mw: "pd.Series[float]", colour: str, group: str = "above") -> Trace:
        look = {"stackgroup": group, "fillcolor": colour, "line": {"width": 0, "color": colour}}
        look |= {"legendgroup": style.text(label), "hoverinfo": "name+y", "yhoverformat": ",.0f"}
        return style.scatter(label, days.round(4), mw, "lines", **look)

    traces = []
    for fuel in fuels:
        mw, colour = steps[fuel + _MW], palette.colour(fuel)
        traces.append(area(fuel, mw.clip(lower=0), colour))
        if (mw < 0).any():
            traces.append(area(fuel, mw.clip(upper=0), colour, "below") | {"showlegend": False})
    for label, colour in ("Unserved", style.ALARM), ("Curtailed", style.SPILT):
        if (mw := steps[f"{label.lower()}_mw"]).max() > 1e-3 * steps["load_mw"].max():
            traces.append(area(label, mw, colour))
    line = {"color": style.INK, "width": 1.5}
    traces.append(style.scatter("Load", days.round(4), steps["load_mw"], "lines", line=line))
    first = dated(steps)["day"].iloc[0] if "time" in steps else f"hour {steps['hour'].iloc[0]:,.0f}"
    title = f"{'A' if name == 'typical' else 'The'} {name} week, from {first}"
    x, y = style.axis("Time (days)", dtick=1), style.axis("Expected output (MW)")
    return style.figure(title, traces, x, y, legend={"traceorder": "reversed"}, hovermode="x")
