"""Warnings about plant that counts as firmer than it is likely to be."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from scenarios.schema.base import key_of
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.rules.lookup import plants
from scenarios.schema.study import Study
from scenarios.schema.weather import OutageRates

# Whole words, so that Windsor is no wind farm. WND, SUN and MWH are EIA's codes for fuels.
_SOURCES = {
    "variable": re.compile(
        r"\b((on|off)(shore)?)?wind(farm|park|power|kraft|energie)?\b|\b(on|off)shore$|풍력|태양광"
        r"|\b(solar(pv|park|farm)?|[dur]?t?pv|photovolta\w+|csp|wnd|^sun$|vre|ror|run of river"
        r"|tidal|[eé]oli(en|enne|c[ao])|solaire|fotovolta\w+|variable$)\b|风电|風力|光伏|太陽光"
    ),
    "storage": re.compile(r"\b(batter(y|ies|ie)|b?ess|storage|pumped|phs|psh|^mwh$|^store$)\b"),
}
_NEEDS = {"variable": "a profile", "storage": "storage_mwh"}
_VAGUE_FUEL = re.compile(r"(none|na|other|res?|renewables?|electricity|free)?")


@lru_cache(maxsize=4096)
def limited_source(label: str) -> str | None:
    """`variable` or `storage`, if a label such as `Onshore Wind` or `BESS_2` names such plant."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    words = re.sub(r"[\W\d_]+", " ", spaced).casefold().strip()
    if "carbon" in words or "capture" in words:
        return None
    return next((kind for kind, pattern in _SOURCES.items() if pattern.search(words)), None)


def source_of(name: str, fuel: str) -> tuple[str, str] | None:
    """The column that shows a plant to be variable or storage, and which of the two it is."""
    column, label = ("name", name) if _VAGUE_FUEL.fullmatch(key_of(fuel)) else ("fuel", fuel)
    return (column, kind) if (kind := limited_source(label)) else None


def remedy_for(kind: str) -> str:
    return f"is of kind thermal, and firm in every hour; set kind to {kind}, with {_NEEDS[kind]}"


def overstated_firmness(study: Study) -> Iterator[Fault]:
    """Wind, sun and stores that count as thermal plant, and units that never fail by oversight."""
    yield from _taken_as_thermal(study)
    yield from _never_failing(study)


def _taken_as_thermal(study: Study) -> Iterator[Fault]:
    rows: dict[tuple[str, str, str], list[KeyPath]] = defaultdict(list)
    for path, plant in plants(study):
        if (
            plant.kind == "thermal"
            and not plant.profile
            and (source := source_of(plant.name, plant.fuel))
        ):
            rows[*source, getattr(plant, source[0])].append(path)
    for (column, kind, label), paths in rows.items():
        more = f", here and in {len(paths) - 1:,} more rows," if len(paths) > 1 else ""
        yield Fault((*paths[0], column), f"{label!r}{more} {remedy_for(kind)}")


def _never_failing(study: Study) -> Iterator[Fault]:
    rated = any(unit.forced_outage_rate for unit in study.units)
    with_states = {state.unit for state in study.outage_states}
    by_weather = OutageRates(study)
    for path, plant in plants(study):
        if plant.forced_outage_rate or by_weather.of(plant) is not None:
            continue
        blank = "forced_outage_rate" not in plant.model_fields_set
        partial = plant.derated_rate or plant.name in with_states
        if blank and rated and plant.kind == "thermal":
            message = "is blank, so the unit never fails; write 0 if that is meant"
            yield Fault((*path, "forced_outage_rate"), message)
        elif plant.mttr_hours and not partial and (blank or not rated):
            message = (
                "is a repair time with no outage rate, so the unit never fails;"
                " add forced_outage_rate or mttf_hours"
            )
            yield Fault((*path, "mttr_hours"), message)
