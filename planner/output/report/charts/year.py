"""Charts of one year: operation, marginal values, credit and methods."""

import numpy as np
import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Palette, Trace
from planner.output.words.columns import column
from planner.results.year import Comparison, Cost, Credit, Marginal

_MOST_BANDS = 60
_THINNEST_NAMED = 0.05


def equivalent_load(result: Cost, palette: Palette) -> Figure:
    """The equivalent load duration curve, with the loading order stacked under it."""
    curve = result.equivalent_load
    mw, hours = curve["load_mw"].to_numpy(), curve["equivalent_hours"].to_numpy()
    traces: list[Trace] = []
    shown: set[str] = set()
    outline = style.SEPARATOR if len(result.loading) <= _MOST_BANDS else {"width": 0}
    for band in _bands(result.loading, palette).to_dict("records"):
        low, high, fuel = band["from_mw"], band["to_mw"], band["fuel"]
        edge = np.concatenate([[low], mw[(mw > low) & (mw < high)], [high]])
        x, y = [0, *np.interp(edge, mw, hours).round(3), 0], [low, *edge, high]
        text = style.text(f"{band['name']}: {low:,.0f} to {high:,.0f} MW")
        traces.append(
            style.scatter(fuel, x, y, "lines", fill="toself", fillcolor=palette.colour(fuel))
            | {"line": outline, "legendgroup": style.text(fuel), "showlegend": fuel not in shown}
            | {"hoveron": "fills", "hoverinfo": "text", "text": text}
        )
        shown.add(fuel)
    lines = {
        "load_hours": ("Load", {"color": "#7fd0f5", "width": 2.5, "dash": "dot"}),
        "equivalent_hours": ("Load plus outages", {"color": "black", "width": 1.6}),
    }
    for key, (name, line) in lines.items():
        traces.append(style.scatter(name, curve[key], mw, "lines", line=line, hoverinfo="skip"))
    top = float(result.loading["to_mw"].max())
    return style.figure(
        "Equivalent load duration curve",
        traces,
        style.axis("Time for which the level is exceeded (hours)", range=[0, result.hours]),
        style.axis("Load (MW)", range=[0, 1.03 * max(top, mw.max())]),
        height=460,
        legend={"traceorder": "reversed", "tracegroupgap": 0},
        shapes=[style.level("Capacity", top, style.DASHED | {"color": style.ALARM})],
        annotations=_band_names(result, top),
    )


def _band_names(result: Cost, top_mw: float) -> list[dict[str, object]]:
    """A name for each band that is thick enough: inside it, or beside it if it is short."""
    loading, curve = result.loading, result.equivalent_load
    thick = loading[loading["to_mw"] - loading["from_mw"] > _THINNEST_NAMED * top_mw]
    middles_mw = (thick["from_mw"] + thick["to_mw"]) / 2
    lengths = np.interp(middles_mw, curve["load_mw"], curve["equivalent_hours"])
    starts = np.where(lengths < 0.2 * result.hours, lengths + 0.03 * result.hours, 0)
    look = {"showarrow": False, "bgcolor": "rgba(255,255,255,0.85)", "font": {"size": 11}}
    return [
        {"text": style.label(name), "x": x, "y": y, "xanchor": "left", "xshift": 4, **look}
        for name, x, y in zip(thick["name"], starts, middles_mw, strict=True)
    ]


def _bands(loading: pd.DataFrame, palette: Palette) -> pd.DataFrame:
    """The blocks, or runs of one fuel where there are too many to draw."""
    blocks = loading.assign(fuel=loading["name"].map(palette.fuel))
    if len(blocks) <= _MOST_BANDS:
        return blocks
    run = (blocks["fuel"] != blocks["fuel"].shift()).cumsum().rename("run")
    runs = blocks.groupby(run).agg({"fuel": "first", "from_mw": "min", "to_mw": "max"})
    return runs.assign(name=runs["fuel"])


def fuel_totals(result: Cost, palette: Palette) -> Figure:
    """Each fuel's share of capacity, energy and cost."""
    units = result.units.assign(capacity_mw=result.units["capacity_mw"] * result.units["count"])
    keys = [key for key in ("capacity_mw", "energy_mwh", "cost", "co2_t") if units[key].sum() > 0]
    totals = units.groupby(units["name"].map(palette.fuel))[keys].sum().query("capacity_mw > 0")
    shares = 100 * totals / totals.sum()
    traces = []
    for fuel in totals.sort_values(keys[:2][::-1], ascending=False).index:
        labels = [style.hover([fuel], totals.loc[[fuel], [key]], result.currency) for key in keys]
        bars = style.row_bars(fuel, range(len(keys)), shares.loc[fuel], palette.colour(fuel))
        traces.append(bars | labels[0] | {"hovertext": [each["hovertext"][0] for each in labels]})
    names = [column(key).title for key in keys]
    chart = style.rows_figure("Mix by fuel", traces, "Share of the total (%)", names, "Measure")
    chart["layout"]["height"] = max(260, 110 + 20 * len(traces))
    return chart


def unit_energies(result: Cost, palette: Palette) -> Figure:
    """Expected output of each row."""
    units = result.units[result.units["count"] > 0]
    units = units.assign(value=units["energy_mwh"] / 1e3)
    keys = ["energy_mwh", "capacity_factor", "cost"]
    return _ranked("Expected generation", units, "Energy (GWh)", keys, palette, result.currency)


def unit_values(result: Marginal, palette: Palette) -> Figure:
    """What one more MW on each row saves."""
    saving = -result.units["d_cost_per_mw"]
    units = result.units.assign(value=saving, value_per_mw=saving)
    unit = f"Saving ({result.currency} per MW)"
    keys = ["value_per_mw", "d_energy_mwh_per_mw", "d_eue_mwh_per_mw"]
    return _ranked("Value of 1 MW more", units, unit, keys, palette, result.currency)


def candidate_values(result: Marginal, palette: Palette) -> Figure:
    """Each candidate's value as a bar, and its annual cost as a mark to be passed."""
    given = result.candidates.dropna(axis=1)
    values = list(given.filter(regex="^(|reliability_|limit_)value_per_mw").columns)
    table = result.candidates.assign(value=result.candidates[values].sum(axis=1))
    keys = ["net_value_per_mw", *values, "annual_cost_per_mw"]
    title, unit = "Value against annual cost", f"Value ({result.currency} per MW a year)"
    return _ranked(title, table, unit, keys, palette, result.currency, "annual_cost_per_mw")


def credits(result: Credit, palette: Palette) -> Figure:
    """ELCC as a share of capacity."""
    units = result.units.assign(value=100 * result.units["elcc_share"])
    keys = ["capacity_mw", "elcc_mw", "firm_capacity_mw"]
    title = "Effective load-carrying capability"
    return _ranked(title, units, "ELCC (% of capacity)", keys, palette, "")


def ratings(result: Credit, palette: Palette) -> Figure:
    """Each row's marginal rating."""
    units = result.units.assign(value=100 * result.units["marginal_rating"])
    keys = ["marginal_rating", "accredited_mw"]
    return _ranked("Marginal ratings", units, "Marginal rating (%)", keys, palette, "")


def saturation(points: pd.DataFrame, palette: Palette) -> Figure:
    """A line for each class: its marginal rating against the capacity that is added."""
    traces = [
        style.scatter(fuel, own["added_mw"], 100 * own["marginal_rating"], "lines+markers")
        | {"line": {"color": palette.colour(str(fuel)), "width": 3}}
        | style.hover(own["fuel"], own.drop(columns="fuel"))
        for fuel, own in points.groupby("fuel", sort=False)
    ]
    x, y = style.axis("Capacity added (MW)"), style.axis("Marginal rating (%)", rangemode="tozero")
    return style.figure("How ratings fall as more is built", traces, x, y)


def method_errors(result: Comparison, keys: dict[str, str], title: str) -> Figure:
    """Two errors of each method, side by side."""
    table = result.methods[result.methods["method"] != "exact"]
    traces = [
        style.row_bars(name, range(len(table)), 100 * table[key], colour)
        | style.hover(table["method"], table[[key]])
        | {"text": [column(key).text(v) for v in table[key]], "textposition": "outside"}
        | {"constraintext": "none"}
        for (key, name), colour in zip(keys.items(), (style.ACCENT, style.PALE), strict=True)
    ]
    names, unit = table["method"].tolist(), "Error against the exact method (%)"
    chart = style.rows_figure(title, traces, unit, names, "Method", barmode="group")
    chart["layout"]["height"] = max(220, 110 + 44 * len(names))
    errors = np.append(100 * table[list(keys)].fillna(0).to_numpy(), 0)
    room = 0.15 * np.ptp(errors) or 1.0
    chart["layout"]["xaxis"]["range"] = [errors.min() - room, errors.max() + room]
    return chart


def _ranked(
    title: str,
    table: pd.DataFrame,
    unit: str,
    keys: list[str],
    palette: Palette,
    currency: str,
    mark: str | None = None,
) -> Figure:
    """A bar of `value` for each of the rows that are largest in the first of `keys`."""
    top = table.sort_values(keys[0], ascending=False, kind="stable").head(style.MOST_BARS)
    top = top.reset_index(drop=True)
    if len(top) < len(table):
        title += f": the top {len(top)} of {len(table):,} by {column(keys[0]).title.lower()}"
    traces = [
        style.row_bars(fuel, rows.index, rows["value"], palette.colour(str(fuel)))
        | style.hover(rows["name"], rows[keys], currency)
        for fuel, rows in top.groupby(top["name"].map(palette.fuel), sort=False)
    ]
    if mark:
        outline = {"color": style.INK, "width": 2}
        marker = {"symbol": "diamond", "size": 11, "color": "white", "line": outline}
        points = style.scatter(column(mark).title, top[mark], top.index, "markers", marker=marker)
        traces.append(points | style.hover(top["name"], top[keys], currency))
    return style.rows_figure(title, traces, unit, top["name"].tolist(), "Unit")
