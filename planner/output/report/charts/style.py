"""What all charts share: colours, layout, and the escaping of users' text."""

import html
import re
from collections.abc import Iterable, Mapping
from itertools import chain, cycle
from typing import Any

import pandas as pd

from planner.output.words.columns import column
from planner.output.words.phrases import scale_of

Figure = dict[str, Any]
Trace = dict[str, Any]
Axis = dict[str, Any]

INK = "#1c2733"
MUTED = "#56626f"
ACCENT = "#1f5c99"
PALE = "#a9c4de"
ALARM = "#c0392b"
SPILT = "#e3e7eb"
SEPARATOR = {"color": "white", "width": 0.6}
DASHED = {"color": INK, "dash": "dash", "width": 1.5}
HATCH = {"shape": "/", "fillmode": "overlay", "fgopacity": 0.7, "size": 6}
MOST_BARS = 30

_SHAPES = ("", "/", ".", "x", "\\", "-", "|", "+")
_RULE = "#e3e7eb"
_LONGEST_LABEL = 60
# Fuels that are often neighbours also differ in lightness, for printing in grey.
_CUSTOMARY = {
    "nuclear|uranium": "#a587d0",
    "coal": "#4a5159",
    "lignite|peat": "#7d5a3c",
    "gas|lng|ng|ccgt|ocgt": "#f5b355",
    "oil|diesel|distillate": "#bd5a43",
    "hydro|water": "#2f7fc1",
    "wind|onwind": "#63bfb4",
    "solar|pv": "#f7e27a",
    "storage|battery": "#dd8fb8",
    "biomass|biogas|waste": "#5f9e4f",
    "thermal": "#8795a5",
    "tie": "#173f66",
}
_SPARE = ("#1b4f72", "#b5bd4c", "#d4b499", "#117864", "#c2b0e2", "#e8705f", "#9ed0f0", "#7b2d5b")


class Palette:
    """One colour for each fuel of a study, the customary one where there is one."""

    def __init__(self, fuel_of: Mapping[str, str]) -> None:
        self.fuel_of = fuel_of
        self.colours: dict[str, str] = {}
        fuels, unused = sorted(set(fuel_of.values())), dict(_CUSTOMARY)
        for fuel in fuels:
            words = re.findall("[a-z]+", fuel.lower())
            for pattern in unused:
                if any(re.fullmatch(pattern, word) for word in words):
                    self.colours[fuel] = unused.pop(pattern)
                    break
        others = [fuel for fuel in fuels if fuel not in self.colours]
        spare = chain(_SPARE, unused.values(), cycle(_SPARE))
        self.colours.update(zip(others, spare, strict=False))

    def fuel(self, name: str) -> str:
        """The fuel of a unit or candidate."""
        return self.fuel_of.get(name, "other")

    def colour(self, fuel: str) -> str:
        return self.colours.get(fuel, MUTED)

    def hatched(self, name: str, among: Iterable[str]) -> dict[str, Any]:
        """A marker in a candidate's colour, hatched to tell it from others of its fuel."""
        kin = [other for other in dict.fromkeys(among) if self.fuel(other) == self.fuel(name)]
        pattern = HATCH | {"shape": _SHAPES[kin.index(name) % len(_SHAPES)]}
        return {"color": self.colour(self.fuel(name)), "line": SEPARATOR, "pattern": pattern}


def text(content: object) -> str:
    """Text escaped as HTML, as Plotly reads tags and entities in every label."""
    return html.escape(str(content), quote=False)


def label(content: object) -> str:
    """A name cut to fit an axis or a legend; hover labels and tables give it whole."""
    name, half = str(content), _LONGEST_LABEL // 2
    # Long names tend to differ at their ends.
    return text(name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}")


def hover(titles: Iterable[object], figures: pd.DataFrame, currency: str = "") -> Trace:
    """Hover labels: a title, and under it each figure of a row with its heading."""

    def line(key: Any, value: Any) -> str:
        return text(f"{column(key).heading(currency)}: {column(key).text(value)}")

    labels = [
        "<br>".join([text(title), *(line(*item) for item in row.items())])
        for title, row in zip(titles, figures.to_dict("records"), strict=True)
    ]
    return {"hovertext": labels, "hoverinfo": "text"}


def scaled(largest: float, unit: str) -> tuple[float, str]:
    """A divisor for an axis of large amounts, and its unit, such as "million USD"."""
    divisor, word = scale_of(largest)
    return divisor, f"{word} {unit}".strip()


def axis(title: str, **settings: Any) -> Axis:
    """An axis of figures, written out in full."""
    return {
        "title": {"text": text(title), "standoff": 10, "font": {"size": 13, "color": MUTED}},
        "automargin": True,
        "gridcolor": _RULE,
        "zerolinecolor": MUTED,
        "exponentformat": "none",
        "separatethousands": True,
        "ticklabelstandoff": 4,
        **settings,
    }


def names_axis(title: str, names: Iterable[object], **settings: Any) -> Axis:
    """An axis with a name at 0, 1, 2 and so on; Plotly would take some names for dates."""
    labels = [label(name) for name in names]
    ticks = {"tickvals": list(range(len(labels))), "ticktext": labels}
    return axis(title, **ticks, showgrid=False, zeroline=False, **settings)


def figure(title: str, traces: Iterable[Trace], x: Axis, y: Axis, **layout: Any) -> Figure:
    """A chart in the report's style."""
    heading = {"text": text(title), "font": {"size": 15, "weight": 600}}
    corner = {"x": 0, "xref": "container", "y": 1, "yanchor": "top", "pad": {"t": 10, "l": 2}}
    return {
        "data": list(traces),
        "layout": {
            "template": {},
            "title": heading | corner,
            "font": {"family": "Segoe UI, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
            "height": 360,
            "margin": {"l": 60, "r": 20, "t": 46, "b": 50},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
            "showlegend": True,
            "barmode": "relative",
            "bargap": 0.3,
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def scatter(name: object, x: Iterable[Any], y: Iterable[Any], mode: str, **look: Any) -> Trace:
    """Points, lines or both, as `mode` says."""
    return {"type": "scatter", "name": label(name), "x": [*x], "y": [*y], "mode": mode, **look}


def bars(name: object, x: Iterable[Any], y: Iterable[Any], colour: str, **look: Any) -> Trace:
    """Bars of height `y` at the places `x`."""
    marker = {"color": colour, "line": SEPARATOR}
    return {"type": "bar", "name": label(name), "x": [*x], "y": [*y], "marker": marker, **look}


def row_bars(name: object, rows: Iterable[int], values: Iterable[float], colour: str) -> Trace:
    """Horizontal bars on some rows of a `rows_figure`."""
    return bars(name, values, rows, colour, orientation="h")


def level(name: str, y: float, line: Mapping[str, Any]) -> dict[str, Any]:
    """A horizontal line across a chart, with an entry in the legend."""
    ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return {"type": "line", **ends, "line": line, "name": name, "showlegend": True}


def rows_figure(
    title: str, traces: Iterable[Trace], x_title: str, names: list[str], noun: str, **layout: Any
) -> Figure:
    """Horizontal bars, a named row for each from the top down, as tall as they need."""
    y = names_axis(noun, names, range=[len(names) - 0.5, -0.5])
    return figure(title, traces, axis(x_title), y, height=max(220, 110 + 23 * len(names)), **layout)
