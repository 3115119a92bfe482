"""The tables of a study that is being imported."""

from collections import defaultdict
from collections.abc import Container
from itertools import chain, count
from math import floor, log10, sqrt
from typing import Any

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.importers.effects import BOTH_EITHER, BOTH_LOW
from scenarios.importers.imported import Log
from scenarios.schema.base import Record, tidy
from scenarios.schema.fields import TABLES
from scenarios.schema.operation import Reserve
from scenarios.schema.settings import Area, BuildRule, Costing
from scenarios.schema.study import Study
from scenarios.schema.tables import Stage, Unit

KW_PER_MW = 1000.0
UNDATED_YEAR = 2030
"""The first stage of a source that names no year."""
_SAME_SHAPE = 1e-3
"""The share of its peak by which a stage's load may miss the source's without a warning."""
_FIELDS = {record: field for field, record in TABLES.items()}
_FIELDS |= {Area: "area", BuildRule: "build_rule", Reserve: "reserve"}


def rounded(value: float) -> float:
    """To twelve digits, so that 0.9 × 10 is written as 9."""
    return float(f"{value:.12g}")


def nominal_mw(peak_mw: float) -> float:
    """The unit of a divisible candidate that has no size: a power of 10, up to 5% of the peak."""
    return float(10 ** floor(log10(peak_mw / 20)))


def present_value(rate: float, years: float) -> float:
    """Of 1 a year, paid at mid-year: √(1 + r) (1 − (1 + r)^−n) / r."""
    return float(sqrt(1 + rate) * (1 - (1 + rate) ** -years) / rate) if rate > 1e-9 else years


class Rows:
    """A study's records, by table. Each name is used once, and equal series share a profile."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self.tables: defaultdict[str, list[Any]] = defaultdict(list)
        self.profiles: dict[str, Floats] = {}
        self._taken: set[str] = set()
        self._profile_names: dict[bytes, str] = {}
        self._variable_rows: dict[str, int] = {}

    def name(self, wanted: str) -> str:
        """Takes a name for a plant or tie, or else the same with a number."""
        if (name := unused(tidy(wanted), self._taken)) != tidy(wanted):
            self.log.add("converted", "names already taken into", name)
        self._taken.add(name)
        return name

    def profile(self, name: str, shares: Floats) -> str:
        """Returns the name that the series has in the study."""
        name = self._profile_names.setdefault(shares.tobytes(), unused(name, self.profiles))
        self.profiles.setdefault(name, shares)
        return name

    def inflow(self, name: str, mw: Floats) -> dict[str, Any]:
        """A store's columns for its inflow at each step."""
        shape = self.profile(name, mw / mw.max()) if np.ptp(mw) else None
        return {"inflow_mw": rounded(mw.max()), "inflow_profile": shape}

    def add(self, *records: Record) -> None:
        for record in records:
            self.tables[_FIELDS[type(record)]].append(record)

    def merge(self, unit: Unit) -> None:
        """Identical variable plants share a row, as their outages are costed by row."""
        units = self.tables["units"]
        at = len(units)
        if unit.kind == "variable":
            at = self._variable_rows.setdefault(unit.model_dump_json(exclude={"name"}), at)
        if at == len(units):
            units.append(unit)
        else:
            units[at] = units[at].replace(count=units[at].count + 1)
            self.log.add("merged", f"into the row {units[at].name}, its identical units", unit.name)

    def add_stage(
        self, year: int, area: str, first_mw: Floats, mw: Floats, hours: float, co2_t: float | None
    ) -> None:
        """A stage has the load shape of the first, brought to its own peak and energy."""
        if first_mw.max() <= 0:
            if mw.any():
                self.log.warn("an area with no load in the first stage has none", BOTH_LOW, area)
            return
        peak_mw = max(float(mw.max()), limits.LEAST_MW)
        base, own, stretch, energy_mwh = first_mw / first_mw.max(), mw / peak_mw, 1.0, None
        drop, own_drop = 1 - base.mean(), 1 - own.mean()
        if mw.any() and not np.isclose(drop, own_drop) and 0 < own_drop * np.ptp(base) <= drop > 0:
            stretch, energy_mwh = own_drop / drop, float(mw.mean()) * hours
        if mw.any() and (
            len(own) != len(base) or np.abs(1 - (1 - base) * stretch - own).max() > _SAME_SHAPE
        ):
            self.log.warn(
                "the load has the shape of the first stage in these too", BOTH_EITHER, str(year)
            )
        stage = Stage(year=year, area=area or None, peak_mw=peak_mw, energy_mwh=energy_mwh)
        self.add(stage.replace(co2_limit_t=co2_t))

    def of(self, *tables: str) -> list[Any]:
        return [row for table in tables for row in self.tables[table]]

    @property
    def can_fail(self) -> bool:
        rows = self.of("units", "candidates", "ties", "tie_candidates")
        return any(row.forced_outage_rate for row in rows)

    def with_foresight(self) -> Costing:
        """Where nothing fails there is nothing to react to, so stores run as in the source."""
        if self.can_fail or all(row.kind != "storage" for row in self.of("units", "candidates")):
            return Costing()
        message = 'stores run with foresight, as in the source (storage = "scheduled")'
        remedy = "take that line out of study.toml once the plants have outage rates"
        self.log.add("assumed", f"{message}; {remedy}")
        return Costing(storage="scheduled")

    def study(self, **settings: Any) -> Study:
        tables = {name: tuple(rows) for name, rows in self.tables.items() if rows}
        return Study(**{"profiles": self.profiles} | tables | settings)


def unused(wanted: str, taken: Container[str]) -> str:
    """The name, or else the same with the first number that makes it new."""
    numbered = (f"{wanted} ({number})" for number in count(2))
    return next(name for name in chain([wanted], numbered) if name not in taken)
