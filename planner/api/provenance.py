"""Recording in a result its inputs, options and package versions."""

import json
import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from hashlib import sha256
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

from planner.api.arguments import PlanLike, ScheduleLike, builds_of, outages_of
from planner.output.words.phrases import sentence
from planner.results import AnyResult, Provenance
from planner.results.fleet import fuels_of
from scenarios import Outage, Study, check_study, digest

_PACKAGES = ("firmplan", "numpy", "scipy", "numba", "pandas", "pyomo", "highspy")
_SETTINGS: dict[str, Any] = {
    "economics": True,
    "reliability": True,
    "area": True,
    "capacity_share": True,
    "load": {"forecast_sigma", "step_minutes", "represents_hours"},
    "maintenance": {
        "crew",
        "reserve_margin_min",
        "weekly_lolp",
        "exclusion",
        "precedence",
        "crew_pool",
    },
    "hydro_condition": True,
    "candidates": {
        "__all__": {
            "name",
            "capacity_mw",
            "forced_outage_rate",
            "variable_cost_per_mwh",
            "heat_rate_mmbtu_per_mwh",
            "fixed_cost_per_kw_year",
            "capital_cost_per_kw",
            "lifetime_years",
        }
    },
    "tie_candidates": {
        "__all__": {
            "name",
            "from_area",
            "to_area",
            "capacity_mw",
            "forced_outage_rate",
            "fixed_cost_per_kw_year",
            "capital_cost_per_kw",
            "lifetime_years",
        }
    },
}


def recorded(
    result: AnyResult,
    study: Study,
    *,
    plan: "PlanLike | None" = None,
    compared: "PlanLike | None" = None,
    schedule: "ScheduleLike | None" = None,
    requests: "ScheduleLike | None" = None,
    **options: Any,
) -> AnyResult:
    """The result with its provenance, and with the warnings of its inputs among its notes."""
    given: dict[str, Any] = {}
    warnings = list(check_study(study))
    for name, decided in ("plan", plan), ("compare", compared):
        if decided is not None:
            builds = builds_of(decided, study)
            given[name] = [build.model_dump(exclude_none=True) for build in builds]
            warnings += builds.warnings
    for name, rows in ("schedule", schedule), ("requests", requests):
        if rows is not None:
            outages = outages_of(rows, study, hedged=True)
            given[name] = plain_rows(outages)
            warnings += outages.warnings
    fingerprint = digest(study)
    if given:
        fingerprint = sha256(json.dumps([fingerprint, given]).encode()).hexdigest()
    chosen = {name: value for name, value in options.items() if value is not None}
    provenance = Provenance(
        study=study.name,
        currency=study.currency,
        digest=fingerprint,
        options=chosen | given,
        versions=dict(_versions()),
        assumptions=study.model_dump(mode="json", include=_SETTINGS, exclude_none=True),
        fuels=fuels_of(study),
        _files=tuple(
            str(Path(file).absolute())
            for file in (plan, compared, schedule, requests)
            if isinstance(file, str | PathLike)
        ),
    )
    names = {*provenance.fuels, *provenance.fuels.values(), *study.area_names}
    notes = (sentence(note, names) for note in (*result.notes, *map(str, warnings)))
    return replace(result, notes=tuple(dict.fromkeys(notes)), provenance=provenance)


def plain_rows(schedule: Sequence[Outage]) -> list[dict[str, Any]]:
    """A schedule as JSON data. An outage by week has no keys for dates and deratings."""
    always = {"unit", "start_week", "number", "year"}
    rows = (outage.model_dump(mode="json") for outage in schedule)
    return [{k: v for k, v in row.items() if k in always or v is not None} for row in rows]


@cache
def _versions() -> tuple[tuple[str, str], ...]:
    installed = ((name, metadata.version(name)) for name in _PACKAGES)
    return (*installed, ("python", platform.python_version()))
