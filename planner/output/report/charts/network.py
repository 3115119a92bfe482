"""Charts of areas, and the diagram of the ties between them."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from costing.interface import Floats
from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Trace
from planner.output.words.columns import column, significant

_CONGESTION = (
    (0.1, "Congested under 10% of hours", style.PALE),
    (0.5, "Congested 10% to 50%", "#e0a030"),
    (np.inf, "Congested over 50%", style.ALARM),
)
_COLOURS = ("#1f5c99", "#d9822b", "#117864", "#7b2d5b", "#8795a5", "#5f9e4f", "#a587d0")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
_MOST_LABELLED = 9
"""Corridors, or areas, whose figures fit in the diagram; beyond that they show on hovering."""
_LONGEST_NAME = 24
_OF_AN_AREA = ["peak_mw", "capacity_mw", "lole_hours", "net_import_mwh", "marginal_cost_per_mwh"]
_OF_A_TIE = ["capacity_mw", "net_mwh", "congested_hours", "value_per_mw"]


def by_area(areas: pd.DataFrame, key: str, title: str, currency: str) -> Figure:
    """A bar for each area, with whiskers of two standard errors where it was sampled."""
    names, heading = areas["name"].tolist(), column(key).heading(currency)
    bars = style.row_bars(heading, range(len(names)), areas[key], style.ACCENT)
    bars |= style.hover(names, areas[[key]], currency)
    if (errors := areas[f"{key}_error"]).notna().any():
        bars["error_x"] = {"array": [*(2 * errors.fillna(0.0))], "color": style.INK, "width": 3}
    return style.rows_figure(title, [bars], heading, names, "Area", showlegend=False)


def by_stage(
    areas: pd.DataFrame, key: str, title: str, currency: str, limits: Mapping[str, float]
) -> Figure:
    """A line for each area through the stages, and a dashed one for its limit."""
    traces, shapes = [], []
    looks = zip(cycle(_COLOURS), cycle(_SYMBOLS))
    for (name, rows), (colour, symbol) in zip(
        areas.groupby("name", sort=False), looks, strict=False
    ):
        look = {"line": {"color": colour}, "marker": {"symbol": symbol, "size": 8}}
        line = style.scatter(name, rows["year"], rows[key], "lines+markers", **look)
        traces.append(
            line | style.hover((f"{name}, {y}" for y in rows["year"]), rows[[key]], currency)
        )
        if (limit := limits.get(str(name))) is not None:
            dashed = style.DASHED | {"color": colour}
            shapes.append(style.level(style.label(f"Limit in {name}"), limit, dashed))
    years = areas["year"].unique().tolist()
    x = style.axis("Stage", tickvals=years, tickformat="d", separatethousands=False, showgrid=False)
    y = style.axis(column(key).heading(currency), rangemode="tozero")
    return style.figure(title, traces, x, y, shapes=shapes, height=320)


def diagram(areas: pd.DataFrame, ties: pd.DataFrame, title: str, currency: str) -> Figure:
    """Areas joined by corridors, each of which is all the ties between two areas."""
    names = areas["name"].tolist()
    ends = np.sort(
        [[names.index(a), names.index(b)] for a, b in ties[["from_area", "to_area"]].to_numpy()]
    )
    corridors = {
        (a, b): ties[(ends == (a, b)).all(axis=1)] for a, b in np.unique(ends, axis=0).tolist()
    }
    places = _places(len(names), list(corridors))
    labelled = max(len(corridors), len(names)) <= _MOST_LABELLED
    widest_mw = max(max(_capacities_mw(rows, names[a])) for (a, _), rows in corridors.items())
    lines, marks, labels = [], [], []
    for (a, b), rows in corridors.items():
        lines.append(
            _line(rows, places[[a, b]], max(_capacities_mw(rows, names[a])) / (widest_mw or 1))
        )
        marks += _arrow(rows, places[[a, b]], names[a], lines[-1]["line"]["color"], currency)
        if labelled:
            figures = _corridor_figures(rows, names[a], currency)
            labels.append(_label(places[[a, b]].mean(axis=0), list(figures), size=12))
    lines.sort(key=lambda line: line["legendrank"])
    for place, line in enumerate(lines):
        line["showlegend"] = not place or line["name"] != lines[place - 1]["name"]
    for area, place in zip(areas.to_dict("records"), places, strict=True):
        texts = [
            f"<b>{_short(area['name'])}</b>",
            *(_area_figures(area, currency) if labelled else ()),
        ]
        box = {"bordercolor": style.ACCENT, "borderwidth": 1.5, "borderpad": 7 if labelled else 3}
        hover = style.hover([area["name"]], pd.DataFrame([area]).filter(_OF_AN_AREA), currency)
        labels.append(_label(place, texts, size=13) | box | {"hovertext": hover["hovertext"][0]})
    reach = np.abs(places).max(axis=0) + np.array([0.35, 0.22])
    x, y = ({"visible": False, "range": [-r, r], "fixedrange": True} for r in reach.tolist())
    return style.figure(
        title,
        [*lines, *marks],
        x,
        y,
        annotations=labels,
        height=int(min(150 + 200 * reach[1] * max(1, len(names) / 6) ** 0.5, 900)),
        legend={"orientation": "h", "y": 0, "yanchor": "top", "itemsizing": "constant"},
        margin={"l": 10, "r": 10, "t": 46, "b": 30},
    )


def _places(areas: int, corridors: list[tuple[int, int]]) -> Floats:
    """x and y within ±1, with distances like those along the ties, and the long side level."""
    import networkx as nx

    graph = nx.empty_graph(areas)
    graph.add_edges_from(corridors)
    hops = np.asarray(nx.floyd_warshall_numpy(graph))
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 0.5
    distances = {a: dict(enumerate(row)) for a, row in enumerate(hops)}
    places = np.array(list(nx.kamada_kawai_layout(graph, distances).values()))
    if areas == 3 and len(corridors) == 3:
        return np.array([[-1.0, -0.7], [0.0, 0.7], [1.0, -0.7]])
    places = places @ np.linalg.svd(places - places.mean(axis=0))[2].T
    places -= (places.max(axis=0) + places.min(axis=0)) / 2
    return np.asarray(places / np.abs(places).max())


def _capacities_mw(rows: pd.DataFrame, start: str) -> tuple[float, float]:
    """What a corridor carries away from one of its ends, and towards it."""
    limits_mw = rows[["capacity_mw", "reverse_capacity_mw"]].to_numpy()
    turned = (rows["from_area"] != start).to_numpy()[:, None]
    away, back = rows["count"].to_numpy() @ np.where(turned, limits_mw[:, ::-1], limits_mw)
    return float(away), float(back)


def _line(rows: pd.DataFrame, ends: Floats, size: float) -> Trace:
    rank, name, look = len(_CONGESTION), "Not in service", style.DASHED | {"color": style.MUTED}
    if rows["count"].any():
        share = rows["congested_share"].max()
        rank = next(i for i, band in enumerate(_CONGESTION) if share < band[0])
        name, look = _CONGESTION[rank][1], {"color": _CONGESTION[rank][2], "width": 2 + 7 * size}
    legend = {"legendgroup": name, "legendrank": rank + 1}
    return style.scatter(
        name, ends[:, 0], ends[:, 1], "lines", line=look, hoverinfo="skip", **legend
    )


def _arrow(rows: pd.DataFrame, ends: Floats, start: str, colour: str, currency: str) -> list[Trace]:
    """A head that points the way of the net flow, and tells of each tie on hovering."""
    net_mwh = rows["net_mwh"].where(rows["from_area"] == start, -rows["net_mwh"]).sum()
    tail, tip = ends if net_mwh >= 0 else ends[::-1]
    points = np.array([tail, tail + 0.74 * (tip - tail)])
    head = {"symbol": "triangle-up" if net_mwh else "circle", "size": [0, 20 if net_mwh else 9]}
    marker = head | {"angleref": "previous", "color": colour, "opacity": 1, "line": style.SEPARATOR}
    figures = rows.rename(columns={"count": "lines"}).filter(["lines", *_OF_A_TIE])
    told = "<br><br>".join(style.hover(rows["name"], figures, currency)["hovertext"])
    hover = {"hovertext": ["", told], "hoverinfo": ["skip", "text"], "showlegend": False}
    return [
        style.scatter("Net flow", points[:, 0], points[:, 1], "markers", marker=marker, **hover)
    ]


def _corridor_figures(rows: pd.DataFrame, start: str, currency: str) -> Iterator[str]:
    if rows["count"].any():
        sizes = dict.fromkeys(map(significant, sorted(_capacities_mw(rows, start), reverse=True)))
        yield f"{' / '.join(sizes)} MW, congested {rows['congested_share'].max():.0%}"
    if "value_per_mw" in rows:
        yield style.text(f"1 MW more saves {rows['value_per_mw'].max():z,.0f} {currency}")


def _area_figures(area: Mapping[Any, Any], currency: str) -> Iterator[str]:
    yield f"LOLE {significant(area['lole_hours'], 3)} hours"
    if "marginal_cost_per_mwh" in area:
        yield style.text(f"{significant(area['marginal_cost_per_mwh'], 3)} {currency}/MWh")


def _short(name: str) -> str:
    return style.text(name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…")


def _label(place: Floats, lines: list[str], size: int) -> dict[str, Any]:
    where = {"x": place[0], "y": place[1], "xanchor": "center", "yanchor": "middle"}
    look = {"showarrow": False, "bgcolor": "white", "font": {"size": size}}
    return {"text": "<br>".join(lines), "visible": bool(lines), **where, **look}
