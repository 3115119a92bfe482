"""Charts of a hedged plan: its tree of decisions, and what each future costs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.output.report.charts import style
from planner.output.report.charts.style import Figure, Trace
from planner.output.words.columns import significant, small_percent
from planner.results.expansion import Evaluation

_WIDTH_CHARACTERS = 128
"""What fits across the tree in its small type; the stages share it."""

_LINE_PIXELS, _MOST_LINES = 14, 5
_BUILT, _RETIRED, _IDLE = style.ACCENT, style.ALARM, "white"


def tree(result: Evaluation) -> Figure:
    """A trunk of common decisions, and a branch for each future, as thick as it is likely.

    Each stage lists its decisions where they fit, and else their MW; its hover label has them all.
    """
    assert result.futures is not None
    years, plan = sorted(set(result.years["year"])), result.decisions
    common = sum(year < (result.hedge_until or 0) for year in years)
    cases, chances = list(result.futures["case"]), list(result.futures["probability"])
    middle = (len(cases) - 1) / 2
    stops = [(t, middle, "All futures", plan["case"].isna()) for t in range(common)]
    traces = [_line(range(common), [middle] * common, 1.0)]
    for row, (case, chance) in enumerate(zip(cases, chances, strict=True)):
        own = range(common, len(years))
        stops += [(t, row, case, plan["case"] == case) for t in own]
        # A branch leaves the trunk in the last third of the way to its first stage.
        x, y = [common - 1, common - 0.55, common - 0.45], [middle, middle, row]
        x, y = (x, y) if common else ([], [])
        traces.append(_line([*x, *own, len(years) - 0.5], [*y, *[row] * (len(own) + 1)], chance))

    room = _WIDTH_CHARACTERS * 3 // 4 // len(years)
    taken = [plan[mine & (plan["year"] == years[t])] for t, _, _, mine in stops]
    labels = [_label(rows, room) for rows in taken]
    marker = {
        "size": 11,
        "color": list(map(_colour, taken)),
        "line": {"color": style.INK, "width": 1.2},
    }
    nodes = style.scatter("Stages", (x[0] for x in stops), (x[1] for x in stops), "markers+text")
    titles = (f"{name}, {years[t]}" for t, _, name, _ in stops)
    nodes |= {
        "marker": marker,
        "text": ["<br>".join(lines) for lines in labels],
        "cliponaxis": False,
    }
    nodes |= {"textposition": "top center", "textfont": {"size": 11}, "hoverinfo": "text"}
    nodes["hovertext"] = [
        "<br>".join(map(style.text, [title, *_steps(rows)]))
        for title, rows in zip(titles, taken, strict=True)
    ]
    names = (
        f"{_cut(case, 22)} ({small_percent(x)})" for case, x in zip(cases, chances, strict=True)
    )
    x_axis = style.names_axis("First year of the stage", years, range=[-0.6, len(years) - 0.5])
    y_axis = style.names_axis("", names, side="right", range=[len(cases) - 0.8, -0.9])
    row_pixels = 28 + _LINE_PIXELS * max(1, *map(len, labels))
    look: dict[str, Any] = {"height": 110 + row_pixels * len(cases), "showlegend": False}
    return style.figure("The tree of decisions", [*traces, nodes], x_axis, y_axis, **look)


def _line(x: Iterable[float], y: Iterable[float], chance: float) -> Trace:
    line = {"color": style.PALE, "width": 1.5 + 6 * chance}
    return style.scatter("", x, y, "lines", line=line, hoverinfo="skip")


def _steps(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["count"], rows["candidate"], strict=True)
    return [f"{count:+} {name}".replace("-", "−", count < 0) for count, name in pairs]


def _label(rows: pd.DataFrame, room: int) -> Sequence[str]:
    steps = _steps(rows)
    if len(steps) > _MOST_LINES or (room < 14 and any(len(step) > room for step in steps)):
        mw = rows["capacity_mw"]
        sums = ("+", mw[mw > 0].sum()), ("−", -mw[mw < 0].sum())
        steps = [f"{sign}{significant(x, 2)}{' MW' * (room >= 9)}" for sign, x in sums if x]
    return [style.text(_cut(step, max(room, 7))) for step in steps]


def _cut(words: str, room: int) -> str:
    return words if len(words) <= room else f"{words[: room - 1]}…"


def _colour(rows: pd.DataFrame) -> str:
    return _IDLE if rows.empty else _RETIRED if (rows["count"] < 0).any() else _BUILT


def costs(result: Evaluation) -> Figure:
    """Each future's cost under the hedge, beside its cost under other ways to plan."""
    assert result.futures is not None
    futures, rows = result.futures, range(len(result.futures))
    divisor, unit = style.scaled(float(np.abs(futures["total_cost"]).max()), result.currency)
    ways = {
        "foresight_cost": ("With perfect foresight", style.PALE),
        "total_cost": ("This plan", style.ACCENT),
        "likeliest_plan_cost": ("Begun for the likeliest future", style.MUTED),
    }
    traces = [
        style.row_bars(name, rows, futures[key] / divisor, colour)
        | style.hover(futures["case"], futures[[key]], result.currency)
        for key, (name, colour) in ways.items()
        if key in futures and futures[key].notna().all()
    ]
    names, title = list(futures["case"]), f"Present value ({unit})"
    chart = style.rows_figure(
        "Cost in each future", traces, title, names, "Future", barmode="group"
    )
    chart["layout"]["height"] = 130 + (10 + 12 * len(traces)) * len(names)
    return chart
