"""Charts of a plan, stage by stage."""

import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Palette, Trace
from planner.output.words.columns import column
from planner.results.expansion import Evaluation, Plan

COST_COLOURS = {
    "capital": "#173f66",
    "fixed": "#4f86b8",
    "variable": style.PALE,
    "lost_load": style.ALARM,
    "salvage": "#7fb79c",
    "retirement": "#7d5a3c",
}


def builds(result: Evaluation, palette: Palette, what: str = "Capacity") -> Figure:
    """MW added in each stage and, below 0, retired. Hatching tells candidates of one fuel apart."""
    years = result.years["year"].tolist()
    traces = []
    for name, rows in result.builds.groupby("candidate", sort=False):
        added = rows.groupby("year")[["count", "capacity_mw"]].sum().reindex(years, fill_value=0)
        bar = style.bars(name, years, added["capacity_mw"], "")
        bar["marker"] = palette.hatched(str(name), result.builds["candidate"])
        traces.append(bar | style.hover((f"{name}, {y}" for y in years), added))
    retired = result.retirements
    for fuel, rows in retired.groupby(retired["unit"].map(palette.fuel), sort=False):
        gone = rows.groupby("year")[["count", "capacity_mw"]].sum().reindex(years, fill_value=0)
        bar = style.bars(f"{fuel}, retired", years, -gone["capacity_mw"], palette.colour(str(fuel)))
        traces.append(bar | style.hover((f"{fuel}, retired in {y}" for y in years), gone))
    title = f"{what} added and retired" if len(retired) else f"{what} added"
    return _stacked(title, traces, "Capacity (MW)")


def capacity_mix(result: Evaluation, palette: Palette) -> Figure:
    """Installed MW by fuel, with the peak load."""
    years = result.years
    line = {"color": style.INK, "width": 2}
    look = {"line": line, "marker": {"color": "white", "size": 8, "line": line}}
    peak = style.scatter("Peak load", years["year"], years["peak_mw"], "lines+markers", **look)
    peak |= style.hover(years["year"], years[["peak_mw", "reserve_margin"]])
    bars = _by_fuel(result, palette, "capacity_mw", 1.0)
    return _stacked("Installed capacity", [*bars, peak], "Capacity (MW)")


def energy_mix(result: Evaluation, palette: Palette) -> Figure:
    """Expected yearly output by fuel."""
    bars = _by_fuel(result, palette, "energy_mwh", 1e3)
    return _stacked("Expected generation", bars, "Energy (GWh a year)")


def emissions(result: Evaluation) -> Figure:
    """Yearly CO2, with a mark at the limit of each stage that has one."""
    table = result.years
    years, limits = table["year"].tolist(), table["co2_limit_t"].astype(float)
    divisor, unit = style.scaled(table["co2_t"].max(), "t")
    labels = style.hover(years, table[["co2_t", "co2_limit_t"]])
    traces = [style.bars("Emissions", years, table["co2_t"] / divisor, style.PALE) | labels]
    if limits.notna().any():
        mark = {"symbol": "line-ew", "size": 20, "line": {"color": style.INK, "width": 2.5}}
        traces.append(
            style.scatter("Limit", years, limits / divisor, "markers", marker=mark) | labels
        )
    return _stacked("Expected CO2", traces, f"CO2 ({unit} a year)", height=300)


def costs(result: Evaluation) -> Figure:
    """Present value by stage and kind of cost; salvage is a credit."""
    table = result.costs
    largest = float(table.drop(columns="year").abs().to_numpy().max())
    divisor, unit = style.scaled(largest, result.currency)
    traces = [
        style.bars(column(key).title, table["year"], table[key] / divisor, colour)
        | style.hover(table["year"], table[[key]], result.currency)
        for key, colour in COST_COLOURS.items()
        if key in table and table[key].any()
    ]
    return _stacked("Cost by stage", traces, f"Present value ({unit})")


def annual(result: Evaluation) -> dict[str, Figure]:
    """The revenue requirement of each calendar year by its parts, if the result has it."""
    if (table := result.annual) is None:
        return {}
    divisor, unit = style.scaled(table["revenue_requirement"].abs().max(), result.currency)
    parts = {"capital_charge": "capital", "fixed_cost": "fixed", "production_cost": "variable"}
    traces = [
        style.bars(column(key).title, table["year"], table[key] / divisor, COST_COLOURS[like])
        | style.hover(table["year"], table[[key, "cost_per_mwh"]], result.currency)
        for key, like in parts.items()
    ]
    return {"annual": _stacked("Revenue requirement", traces, f"Cost ({unit})", x="Calendar year")}


def comparison(result: Evaluation, other: Evaluation) -> Figure:
    """Two plans' cost per MWh in each calendar year; if they are hedged, in the first future."""
    traces = []
    for name, plan, colour in ("This plan", result, style.ACCENT), ("Compared", other, style.ALARM):
        assert plan.annual is not None
        table = plan.annual.drop_duplicates("year")
        look = {"line": {"color": colour, "dash": "solid" if plan is result else "dash"}}
        traces.append(
            style.scatter(name, table["year"], table["cost_per_mwh"], "lines+markers", **look)
            | style.hover(table["year"], table.drop(columns="year"), result.currency)
        )
    where = "" if result.futures is None else f" in the future {result.futures['case'].iloc[0]}"
    unit = f"Revenue requirement ({result.currency}/MWh)"
    return _stacked(f"What a MWh costs{where}", traces, unit, x="Calendar year")


def net_values(result: Plan, palette: Palette) -> dict[str, Figure]:
    """Each candidate's net value as a share of its cost, by stage. A full mark is a build."""
    if (table := result.net_values) is None or table.empty or result.futures is not None:
        return {}
    traces = []
    for name, rows in table[table["annual_cost_per_mw"] > 0].groupby("candidate", sort=False):
        colour = palette.colour(palette.fuel(str(name)))
        symbols = ["circle" if mw else "circle-open" for mw in rows["built_mw"]]
        look = {"marker": {"symbol": symbols, "size": 11}, "line": {"color": colour, "width": 1}}
        shares = 100 * rows["net_value_per_mw"] / rows["annual_cost_per_mw"]
        labels = (f"{name}, {year}" for year in rows["year"])
        traces.append(
            style.scatter(name, rows["year"], shares, "lines+markers", **look)
            | style.hover(labels, rows.filter(like="_mw"), result.currency)
        )
    chart = _stacked("Which candidates pay (full marks are built)", traces, "Net value (% of cost)")
    chart["layout"]["xaxis"]["categoryorder"] = "category ascending"
    return {"net_values": chart} if traces else {}


def curtailment(stages: pd.DataFrame) -> Figure:
    """The share of wind and sun that nothing takes."""
    bars = style.bars("Curtailed", stages["year"], 100 * stages["curtailed_share"], style.MUTED)
    bars |= style.hover(stages["year"], stages.drop(columns="year"))
    return _stacked("Wind and sun curtailed", [bars], "Curtailed (% of offer)", height=260)


def risk(result: Evaluation, key: str, limit: float) -> Figure:
    """One reliability index in each stage, against its limit unless that is NaN."""
    title, unit, factor = {
        "lolp": ("Loss-of-load probability", "LOLP (% of hours)", 100),
        "lole_hours": ("Loss-of-load expectation", "LOLE (hours a year)", 1),
        "lole_days": ("Loss-of-load expectation on daily peaks", "LOLE (days a year)", 1),
        "loss_days": ("Days with any loss of load", "Days a year", 1),
        "eue_fraction": ("Expected unserved energy", "EUE (% of demand)", 100),
    }[key]
    years, values = result.years["year"].tolist(), result.years[key].astype(float)
    labels = style.hover(years, result.years[[key]])
    over = values > limit * (1 + 1e-9)
    name = "Within the limit" if limit >= 0 else column(key).title
    traces = [style.bars(name, years, values.mask(over) * factor, style.ACCENT) | labels]
    if over.any():
        bar = style.bars("Over the limit", years, values.where(over) * factor, style.ALARM)
        bar["marker"]["pattern"] = style.HATCH
        traces.append(bar | labels)
    if (checked := f"simulated_{key}") in result.years:
        figures = result.years[[checked, f"{checked}_error"]].astype(float)
        look = {
            "marker": {"color": style.INK},
            "error_y": {"array": [*figures.iloc[:, 1] * factor]},
        }
        dots = style.scatter("By simulation", years, figures[checked] * factor, "markers", **look)
        traces.append(dots | style.hover(years, figures))
    chart = _stacked(title, traces, unit, height=300)
    if limit >= 0:
        chart["layout"]["shapes"] = [style.level("Limit", limit * factor, style.DASHED)]
        if checked not in result.years:
            chart["layout"]["yaxis"]["range"] = [0, 1.1 * factor * max(limit, values.max())]
    return chart


def _stacked(
    title: str,
    traces: list[Trace],
    unit: str,
    height: int = 360,
    x: str = "First year of the stage",
) -> Figure:
    """Bars by stage. The stages are evenly spaced whatever their lengths."""
    years = style.axis(x, type="category", showgrid=False, tickangle=0, nticks=16)
    return style.figure(
        title, traces, years, style.axis(unit), height=height, legend={"traceorder": "reversed"}
    )


def _by_fuel(result: Evaluation, palette: Palette, key: str, divisor: float) -> list[Trace]:
    """A bar for each fuel, with the one that runs most at the bottom."""
    mix = result.mix.assign(fuel=result.mix["name"].map(palette.fuel))
    totals = mix.groupby("fuel")[["energy_mwh", "capacity_mw"]].sum().query("capacity_mw > 0")
    years = result.years["year"].tolist()
    traces = []
    for fuel in (totals["energy_mwh"] / totals["capacity_mw"]).sort_values(ascending=False).index:
        amounts = mix[mix["fuel"] == fuel].groupby("year")[[key]].sum().reindex(years, fill_value=0)
        labels = style.hover((f"{fuel}, {year}" for year in years), amounts)
        traces.append(
            style.bars(fuel, years, amounts[key] / divisor, palette.colour(fuel)) | labels
        )
    return traces
