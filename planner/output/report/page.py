"""From a result to its page, and to its figures."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.output.encoding import plain, tables
from planner.output.report import horizon, maintenance, sweep, year
from planner.output.report.assumptions import assumptions
from planner.output.report.charts.style import Figure, Palette
from planner.output.report.outline import Outline
from planner.output.stored import GENERATOR, is_report
from planner.results import Result
from scenarios import InputError, Problem
from scenarios.writing import AnyPath, write_text

if TYPE_CHECKING:
    import plotly.graph_objects as go

_OUTLINES: dict[str, Callable[[Any, Palette], Outline]] = {
    "cost": year.cost,
    "marginal": year.marginal,
    "credit": year.credit,
    "compare": year.compare,
    "plan": horizon.plan,
    "evaluate": horizon.evaluation,
    "maintenance evaluate": maintenance.evaluation,
    "maintenance optimise": maintenance.plan,
    "maintenance request": maintenance.requests,
    "sweep": sweep.sweep,
}
_OVER_A_HORIZON = ("plan", "evaluate", "sweep")


def write_report(result: Result, path: AnyPath) -> None:
    """Write a result as one HTML file that works offline. It replaces only an earlier report."""
    if Path(path).exists() and not is_report(Path(path)):
        message = "exists and is not an earlier report; move it or write elsewhere"
        raise InputError(Problem(message, str(path)))
    write_text(path, page(result))


def figures(result: Result) -> "dict[str, go.Figure]":
    """The charts of a result's report by name, as Plotly figures."""
    import plotly.graph_objects as go

    return {name: go.Figure(chart) for name, chart in _charts(_outline(result)).items()}


def page(result: Result) -> str:
    """The text of the report, with Plotly inside it."""
    from plotly.offline import get_plotlyjs

    outline = _outline(result)
    more = {"generator": GENERATOR, "charts": _charts(outline), "plotly": get_plotlyjs()}
    return _rendered("report.html", result, outline=outline, **more)


def for_a_notebook(result: Result) -> str:
    """The report's answer and tables, as a fragment of HTML with no script."""
    return _rendered("notebook.html", result, outline=_outline(result), frames=tables(result))


def _rendered(template: str, result: Result, **content: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("planner.output.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    study = result.provenance.study if result.provenance else "Study"
    return templates.get_template(template).render(study=study, **content)


def _outline(result: Result) -> Outline:
    palette = Palette(result.provenance.fuels if result.provenance else {})
    outline = _OUTLINES[result.kind](result, palette)
    closing = assumptions(result, horizon=result.kind in _OVER_A_HORIZON)
    return replace(outline, sections=[part for part in (*outline.sections, closing) if part])


def _charts(outline: Outline) -> dict[str, Figure]:
    return {name: plain(chart) for part in outline.sections for name, chart in part.charts.items()}
