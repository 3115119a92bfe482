"""The lines of Network.csv as ties, and their reinforcement as tie candidates."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.importers.effects import BOTH_LOW, COST_EITHER
from scenarios.importers.genx.case import Case
from scenarios.importers.genx.files import Sheet
from scenarios.importers.rows import KW_PER_MW, Rows, present_value, rounded
from scenarios.importers.source import in_row
from scenarios.schema.ties import Tie, TieCandidate

_LIFE_YEARS = 60
"""GenX's lines never retire."""


class Line(NamedTuple):
    """Its row of Network.csv, and the study's rows for it."""

    at: int
    names: list[str]


def add_lines(cases: Sequence[Case], rows: Rows) -> Iterator[Line]:
    case = cases[0]
    if not (sheet := case.network) or len(case.zones) == 1:
        return
    if not case.has_areas:
        rows.log.warn("the zones are one node, without their lines", BOTH_LOW, *case.zones)
        return
    if case.settings["DC_OPF"]:
        rows.log.warn("lines carry any flow within their limits, without DC_OPF", BOTH_LOW)
    count = sheet.count("Network_Lines")
    labels = sheet.texts("transmission_path_name") if "transmission_path_name" in sheet else []
    for at in range(count):
        start, end = (case.zones[zone] for zone in _ends(sheet, at, len(case.zones)))
        name, mw = (
            "".join(labels[at : at + 1]) or f"{start}_to_{end}",
            _at(sheet, at, "Line_Max_Flow_MW"),
        )
        columns: dict[str, Any] = {"from_area": start, "to_area": end}
        own: list[Tie | TieCandidate] = []
        try:
            columns["loss"] = _loss(case, sheet, at, mw, name)
            if mw > 0:
                own.append(Tie(name=rows.name(name), capacity_mw=mw, **columns))
            if case.settings["NetworkExpansion"] and (new := _reinforcement(cases, sheet, at, mw)):
                own.append(TieCandidate(name=rows.name(f"{name} (new)"), **columns, **new))
        except InputError as error:
            raise in_row(error, sheet.table, at) from None
        rows.add(*own)
        yield Line(at, [row.name for row in own])


def _at(sheet: Sheet, at: int, heading: str) -> float:
    return float(sheet.first(at + 1, heading)[at])


def _ends(sheet: Sheet, at: int, zones: int) -> tuple[int, int]:
    """From two columns, or from one for each zone, with 1 at the start and −1 at the end."""
    if "z1" in sheet and "Start_Zone" not in sheet:
        marks = np.array([_at(sheet, at, f"z{zone + 1}") for zone in range(zones)])
        return int(marks.argmax()), int(marks.argmin())
    for heading in ("Start_Zone", "End_Zone"):
        if _at(sheet, at, heading) not in range(1, zones + 1):
            raise sheet.table.error(f"must be the number of a zone, 1 to {zones}", at, heading)
    return int(_at(sheet, at, "Start_Zone")) - 1, int(_at(sheet, at, "End_Zone")) - 1


def _loss(case: Case, sheet: Sheet, at: int, mw: float, name: str) -> float:
    if case.settings.numbers("Trans_Loss_Segments", 1)[0] < 2:
        return _at(sheet, at, "Line_Loss_Percentage")
    case.log.warn(
        "quadratic losses are a fixed share, that at half of the limit", COST_EITHER, name
    )
    ohms, kv = (_at(sheet, at, f"Line_{what}") for what in ("Resistance_Ohms", "Voltage_kV"))
    return rounded(ohms * mw / 2 / kv**2) if kv else 0.0


def _reinforcement(cases: Sequence[Case], sheet: Sheet, at: int, mw: float) -> dict[str, Any]:
    """Its unit is all that one stage may add."""
    if (unit_mw := _at(sheet, at, "Line_Max_Reinforcement_MW")) <= 0:
        return {}
    years: float = _LIFE_YEARS
    limits: dict[str, float] = {"max_total": 1}
    if cases[0].settings["MultiStage"]:
        years = present_value(_at(sheet, at, "WACC"), _at(sheet, at, "Capital_Recovery_Period"))
        room_mw = max(_at(sheet, at, "Line_Max_Flow_Possible_MW") - mw, 0)
        limits = {"max_per_stage": 1, "max_total": rounded(room_mw / unit_mw)}
    yearly = _at(sheet, at, "Line_Reinforcement_Cost_per_MWyr")
    return limits | {
        "capacity_mw": unit_mw,
        "divisible": True,
        "capital_cost_per_kw": rounded(yearly * years / KW_PER_MW),
        "lifetime_years": _LIFE_YEARS,
    }
