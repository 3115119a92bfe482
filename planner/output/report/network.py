"""The sections of a report on areas and ties."""

import pandas as pd

from planner.output.report.charts import network as charts
from planner.output.report.charts.style import Figure
from planner.output.report.outline import Section, table
from planner.output.words import network as words
from planner.output.words import services
from planner.results.expansion import Evaluation
from planner.results.year import Cost, Credit, Marginal

_CHARTS = {
    "area_risk": ("lole_hours", "Hours short, by area"),
    "area_prices": ("marginal_cost_per_mwh", "Marginal cost of load, by area"),
}
_AREAS = (
    "The system is short when any area is, so its LOLE is at least each area's. An area serves "
    "its own load first, and its reserve margin counts only its own plant."
)
_TIES = (
    "A tie is congested when it is full and one more MW would lower cost or lost load. A line's "
    "width is the capacity between two areas, and its arrow the way of the net flow."
)
_CREDITS = "A line's firm capacity is the plant at each of its ends that would do as well."


def of_a_year(result: Cost | Marginal | Credit) -> list[Section]:
    """None for one node."""
    areas, ties = result.areas, result.ties
    if areas is None or ties is None:
        return []
    drawn = {
        name: charts.by_area(areas, key, title, result.currency)
        for name, (key, title) in _CHARTS.items()
        if key in areas
    }
    return _sections(result, drawn, areas, ties, "")


def of_a_horizon(result: Evaluation) -> list[Section]:
    """Every stage in the charts of areas, and the last in the diagram."""
    areas, ties = result.areas, result.ties
    if areas is None or ties is None or areas.empty:
        return []
    given = result.provenance.assumptions.get("area", []) if result.provenance else []
    limits = {"lole_hours": {a["name"]: a["lole_hours"] for a in given if "lole_hours" in a}}
    drawn = {
        name: charts.by_stage(areas, key, title, result.currency, limits.get(key, {}))
        for name, (key, title) in _CHARTS.items()
        if key in areas
    }
    year = areas["year"].max()
    last = areas[areas["year"] == year], ties[ties["year"] == year]
    return _sections(result, drawn, *last, f" in {year}")


def _sections(
    result: Cost | Marginal | Credit | Evaluation,
    by_area: dict[str, Figure],
    areas: pd.DataFrame,
    ties: pd.DataFrame,
    when: str,
) -> list[Section]:
    currency, operated = result.currency, "congested_hours" in ties
    tables = [
        (table(title, rows, keys, currency), "tie" in keys)
        for title, rows, keys in words.tables(result)
    ]
    diagram = {}
    if operated and len(ties):
        diagram["ties"] = charts.diagram(areas, ties, f"The ties{when}", currency)
    lead = _TIES if operated else _CREDITS
    if operated and "value_per_mw" not in ties:
        lead += " The marginal command adds what a MW more is worth."
    return [
        Section("Between the areas", lead, diagram, [t for t, of_ties in tables if of_ties]),
        Section("Area by area", _AREAS, by_area, [t for t, of_ties in tables if not of_ties]),
    ]


def of_services(result: Cost | Evaluation) -> Section:
    """Empty, and so left out, where there are none."""
    tables = [table(title, rows, None, result.currency) for title, rows in services.tables(result)]
    return Section("Markets, reserves and limits", tables=tables)


def findings(result: Cost | Marginal | Credit) -> list[str]:
    """What a year's areas and ties add to its answer."""
    if result.areas is None or result.ties is None:
        return []
    return words.findings(result.areas, result.ties, result.currency)
