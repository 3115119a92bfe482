"""The closing section of every report: what was assumed, and what made the result."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.output.report.outline import Section, pairs, table
from planner.output.words.columns import column, significant, small_percent
from planner.output.words.phrases import counted, listed
from planner.results import Provenance, Result

_LABELS = {
    "economics.discount_rate": "Discount rate",
    "economics.value_of_lost_load": "Value of lost load ($/MWh)",
    "economics.salvage": "Salvage rule",
    "economics.co2_price_per_t": "CO2 price ($/t)",
    "reliability.lolp": "Highest LOLP allowed",
    "reliability.lole_hours": "Highest LOLE allowed (hours a year)",
    "reliability.lole_days": "Highest LOLE allowed (days a year)",
    "reliability.loss_days": "Most days a year with any loss of load",
    "reliability.eue_fraction": "Highest share of demand unserved",
    "reliability.reserve_margin_min": "Lowest reserve margin",
    "reliability.reserve_margin_max": "Highest reserve margin",
    "load.forecast_sigma": "Standard deviation of the load forecast",
    "load.step_minutes": "Step of the load (minutes)",
    "load.represents_hours": "Hours that the load stands for",
    "maintenance.crew": "Maintenance crew each week",
    "maintenance.reserve_margin_min": "Lowest weekly reserve margin",
    "maintenance.weekly_lolp": "Highest weekly LOLP",
    "maintenance.exclusion": "Groups of units with a limit on outages",
    "maintenance.precedence": "Rules on the order of outages",
}
_SHARES = ("_rate", "lolp", "_fraction", "_min", "_max", "_sigma")
_OF_A_HORIZON = ("economics.salvage", "economics.end_year", "capacity_share")


def assumptions(result: Result, *, horizon: bool) -> Section:
    """Notes, settings and provenance. The limits on a plan are listed only with a `horizon`."""
    tables = []
    if made := result.provenance:
        # A schedule is checked against the reliability limits; a plain costing is not.
        unused = _OF_A_HORIZON + (() if "maintenance" in result.kind else ("reliability.",))
        settings = {
            label.replace("$", made.currency, 1) if key in _LABELS else label: value
            for key, label, value in _settings(made.assumptions)
            if horizon or not key.startswith(unused)
        }
        weighed = horizon or result.kind == "marginal"
        given = made.assumptions if weighed else {}
        candidates, ties = given.get("candidates"), given.get("tie_candidates")
        tables = [
            pairs("The study's settings", ("Setting", "Value"), settings),
            table("Candidates, as given", pd.DataFrame(candidates), None, made.currency),
            table("Tie candidates, as given", pd.DataFrame(ties), None, made.currency),
            pairs("How this result was made", ("Item", "Value"), _record(result.kind, made)),
        ]
    return Section("Assumptions", tables=tables, points=result.notes)


def _settings(sections: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The dotted key, label and value of each setting."""
    for section, settings in sections.items():
        for name, value in settings.items() if isinstance(settings, dict) else ():
            key = f"{section}.{name}"
            if value != []:
                yield key, _LABELS.get(key, column(name).title), _value(name, value)
    for area in sections.get("area", ()):
        for name in [name for name in area if name != "name"]:
            label = f"{_LABELS.get(f'reliability.{name}', name)}: {area['name']}"
            yield "reliability.area", label, _value(name, area[name])
    for share in sections.get("capacity_share", ()):
        bounds = f"{small_percent(share['min'])} to {small_percent(share['max'])}"
        yield "capacity_share", f"Share of capacity: {share['fuel']}", bounds
    for water in sections.get("hydro_condition", ()):
        terms = f"{small_percent(water['probability'])} of years"
        terms += f", energy factor {significant(water['energy_factor'])}"
        yield "hydro_condition", f"Hydro condition: {water['name']}", terms


def _value(name: str, value: Any) -> str:
    if isinstance(value, list):
        if isinstance(value[0], dict):
            return str(len(value))
        return f"{significant(min(value))} to {significant(max(value))}"
    if isinstance(value, str):
        return value.replace("_", " ")
    return small_percent(value) if name.endswith(_SHARES) else column(name).text(value)


def _record(command: str, made: Provenance) -> dict[str, str]:
    options = [f"{name} {_option(value)}" for name, value in made.options.items()]
    return {
        "Command": f"firmplan {command}",
        "Options": "; ".join(options) or "none",
        "Digest of the inputs (SHA-256)": made.digest,
        "Versions": ", ".join(f"{name} {version}" for name, version in made.versions.items()),
    }


def _option(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    if all(isinstance(item, dict) for item in value):
        return f"of {counted(len(value), 'row')}"
    return listed([str(item) for item in value])
