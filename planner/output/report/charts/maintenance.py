"""Charts of a maintenance schedule, week by week."""

from math import nan

import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Palette, Trace

_MOST_ROWS = 40
_LETTERS_A_WEEK = 2.5
_ROW_PIXELS = 17
_RISK_PIXELS = 170
_TALLEST_PIXELS = 720
_OTHER_RISKS = {
    "base_lolp": ("With no maintenance", style.INK),
    "compared_lolp": ("Other schedule", style.ALARM),
}


def gantt(title: str, outages: pd.DataFrame, weeks: pd.DataFrame, palette: Palette) -> Figure:
    """`outages` has unit, number, start_week and weeks; `weeks` has week and lole_hours.

    Each unit has a row, until there are too many to name; then outages share rows.
    """
    table = outages.sort_values(["start_week", "unit", "number"]).reset_index(drop=True)
    several = table.groupby("unit")["number"].transform("max") > 1
    table["label"] = table["unit"].where(
        ~several, table["unit"] + " #" + table["number"].astype(str)
    )
    table["opens"], table["closes"] = _extents(table, weeks)
    named = table["label"].nunique() <= _MOST_ROWS
    table["row"] = pd.factorize(table["label"])[0] if named else _lanes(table)
    rows = int(table["row"].max()) + 1 if len(table) else 1
    pixels = min(max(_ROW_PIXELS * rows, 90), _TALLEST_PIXELS)
    split = _RISK_PIXELS / (_RISK_PIXELS + pixels)
    traces = [
        _outage_bars(str(fuel), part, palette, not named and rows * _ROW_PIXELS <= pixels)
        for fuel, part in table.groupby(table["unit"].map(palette.fuel))
    ]
    place = {"domain": [split, 1], "range": [rows - 0.4, -0.6], "tickfont": {"size": 11}}
    y = style.names_axis(
        "Unit" if named else "Units out", table["label"].unique() if named else [], **place
    )
    risk_axis = style.axis("LOLE (hours)", domain=[0, 0.86 * split], rangemode="tozero")
    x = _weeks_axis(weeks) | {"anchor": "y2"}
    height = 100 + _RISK_PIXELS + pixels
    layout = {"yaxis2": risk_axis, "barmode": "overlay", "height": height, "bargap": 0.2}
    return style.figure(title, [*traces, *_risks(weeks)], x, y, **layout)


def _extents(outages: pd.DataFrame, weeks: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Where each outage opens and closes on an axis of weeks, to the day if it has dates."""
    if "start" not in outages or "start" not in weeks:
        return outages["start_week"] - 0.5, outages["start_week"] + outages["weeks"] - 0.5
    origin = pd.Timestamp(weeks["start"].iloc[0])
    first, last = (
        (pd.to_datetime(outages[key], format="ISO8601") - origin) / pd.Timedelta(weeks=1) + 0.5
        for key in ("start", "end")
    )
    last += ~outages["end"].str.contains(":") / 7  # A bare date is a whole day.
    return first.clip(lower=0.5), last.clip(upper=len(weeks) + 0.5)


def reserve(weeks: pd.DataFrame) -> Figure:
    """Installed capacity above each week's peak: what is out, and what is left."""
    labels = _week_labels(weeks, ["peak_mw", "out_mw", "reserve_mw"])
    traces = [
        style.bars("Reserve", weeks["week"], weeks["reserve_mw"], style.ACCENT, **labels),
        style.bars("On maintenance", weeks["week"], weeks["out_mw"], style.PALE, **labels),
    ]
    y = style.axis("Capacity above the week's peak (MW)")
    return style.figure("Weekly reserve", traces, _weeks_axis(weeks), y, bargap=0.2)


def requests(names: list[str], table: pd.DataFrame) -> Figure:
    """The LOLE that each request adds as it is asked, and at its best other time."""
    rows = list(range(len(table)))
    others = [x[0]["added_lole_hours"] if x else nan for x in table["alternatives"]]
    traces = [
        style.row_bars("As asked", rows, table["added_lole_hours"], style.ACCENT),
        style.row_bars("At the best other time", rows, others, style.PALE),
    ]
    title = "Risk of each request"
    return style.rows_figure(title, traces, "Added LOLE (hours)", names, "Request", barmode="group")


def _weeks_axis(weeks: pd.DataFrame) -> style.Axis:
    last = int(weeks["week"].max())
    ticks = [1, *range(4, last + 1, 4)]
    return style.axis("Week of the year", range=[0.5, last + 0.5], tickvals=ticks)


def _week_labels(weeks: pd.DataFrame, keys: list[str]) -> Trace:
    return style.hover((f"Week {week}" for week in weeks["week"]), weeks[keys])


def _risks(weeks: pd.DataFrame) -> list[Trace]:
    """Weekly LOLE as bars, with lines for what it would otherwise be."""
    bars = style.bars("Weekly risk", weeks["week"], weeks["lole_hours"], style.PALE, yaxis="y2")
    bars["marker"]["line"] = {"color": style.ACCENT, "width": 0.6}
    traces = [bars | _week_labels(weeks, ["lole_hours"])]
    for key, (name, colour) in _OTHER_RISKS.items():
        if key in weeks and weeks[key].notna().any():
            look = {"line": {"color": colour, "width": 1.3, "shape": "hvh"}, "hoverinfo": "skip"}
            hours = weeks[key] * weeks["hours"]
            traces.append(style.scatter(name, weeks["week"], hours, "lines", yaxis="y2", **look))
    return traces


def _outage_bars(fuel: str, outages: pd.DataFrame, palette: Palette, labelled: bool) -> Trace:
    widths = outages["closes"] - outages["opens"]
    told = ["start", "end", "available_mw"] if "start" in outages else ["start_week", "weeks"]
    fits = labelled & (outages["label"].str.len() <= _LETTERS_A_WEEK * widths)
    return {
        **style.row_bars(fuel, outages["row"], widths, palette.colour(fuel)),
        "base": outages["opens"].tolist(),
        "width": 0.8,
        "text": outages["label"].where(fits, "").map(style.label).tolist(),
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 10},
        **style.hover(outages["label"], outages.filter(told)),
    }


def _lanes(outages: pd.DataFrame) -> list[int]:
    """The first free row for each outage in order of start, which takes the fewest rows."""
    free_from: list[int] = []
    lanes = []
    for start, weeks in zip(outages["start_week"], outages["weeks"], strict=True):
        lane = next((i for i, free in enumerate(free_from) if free <= start), len(free_from))
        free_from[lane : lane + 1] = [start + weeks]
        lanes.append(lane)
    return lanes
