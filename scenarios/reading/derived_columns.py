"""A plant's figures worked out from other columns, such as its outage rate from MTTF and MTTR."""

from collections import Counter
from collections.abc import Collection, Mapping
from math import floor, isclose, prod
from typing import Any

from costing.load.year import WEEKS
from scenarios.errors import Problem
from scenarios.reading.table import Table
from scenarios.schema.base import key_of

Cells = dict[str, Any]

GIVES = {
    "mttf_hours": "forced_outage_rate",
    "mtbf_hours": "forced_outage_rate",
    "planned_outage_rate": "maintenance_weeks",
    "vom_per_mwh": "variable_cost_per_mwh",
    "fuel_cost_per_mwh": "variable_cost_per_mwh",
    "summer_capacity_mw": "capacity_mw",
    "total_capacity_mw": "capacity_mw",
    "capacity_limit_mw": "max_total",
    "retirement_year": "last_year",
    "lifetime_years": "last_year",
    "duration_hours": "storage_mwh",
    "charge_efficiency": "round_trip_efficiency",
    "discharge_efficiency": "round_trip_efficiency",
    "efficiency": "round_trip_efficiency",
    "is_variable": "kind",
}
"""The field that each such column leads to."""

_OF_UNITS_ONLY = ("total_capacity_mw", "retirement_year")
_IDENTIFIERS = ("generatorid", "genid", "unitid", "plantcode", "plantid", "id")
# How far two routes to one figure may differ. Published tables round to two digits or so.
_ROUNDING = 0.05


def sources_for(fields: Collection[str]) -> list[str]:
    """The columns that a table with these fields may derive some of them from."""
    barred = () if "count" in fields else _OF_UNITS_ONLY
    return [s for s, field in GIVES.items() if field in fields and s not in (*fields, *barred)]


class Derivation:
    """Replaces such columns in a table's rows by the fields that they give, and says how."""

    def __init__(self, table: Table, written: Mapping[str, str], fields: Collection[str]) -> None:
        """`written` has each field's heading in the file."""
        self._table, self._written = table, written
        self._sources = [source for source in sources_for(fields) if source in written]
        self._problems: list[Problem] = []
        self._noted: set[tuple[str, str]] = set()
        self._at = 0

    def apply(self, rows: list[Cells], unread: list[set[str]]) -> list[Problem]:
        """Change the rows in place. `unread` has each row's fields that are lost to a fault."""
        self._tell_apart(rows)
        if not self._sources:
            return []
        steps = self._kind, self._size, self._outages, self._costs, self._years, self._storage
        for at, (row, lost) in enumerate(zip(rows, unread, strict=True)):
            self._at = at
            given = {source: row.pop(source) for source in self._sources if source in row}
            # GenX writes -1 for no limit.
            if given.get("capacity_limit_mw") == -1:
                del given["capacity_limit_mw"]
            for source in [source for source, value in given.items() if value < 0]:
                self._refuse(source, f"is {given.pop(source):g}, and must be at least 0")
                lost.add(source)
            if lost:
                # What the row needs may be derived, and is then not to be reported as missing.
                needed = {"capacity_mw", "storage_mwh" if row.get("kind") == "storage" else ""}
                lost |= {GIVES[source] for source in self._sources} & needed - row.keys()
                lost -= set(self._sources)
                continue
            for step in steps:
                step(row, given)
        return self._problems

    def _note(self, source: str, message: str) -> None:
        """Say once for the column how it was read."""
        if (source, message) not in self._noted:
            self._noted.add((source, message))
            self._table.reading.notes.append(
                self._table.problem(message, None, self._written[source])
            )

    def _refuse(self, source: str, message: str) -> None:
        self._problems.append(self._table.problem(message, self._at, self._written[source]))

    def _settle(self, row: Cells, field: str, value: float, source: str) -> None:
        """Give the row a field. A figure of its own stands, with a warning if the two differ."""
        if not isclose(own := row.setdefault(field, value), value, rel_tol=_ROUNDING):
            message = f"gives {value:.4g} for {field}, but the row's own {own:.4g} is used"
            note = self._table.problem(message, self._at, self._written[source])
            self._table.reading.notes.append(note)

    def _tell_apart(self, rows: list[Cells]) -> None:
        """Add identifiers to the names that repeat, as a station's does for each generator."""
        columns = {key_of(heading): i for i, heading in enumerate(self._table.headings)}
        for index in (columns[key] for key in _IDENTIFIERS if key in columns):
            names = Counter(row.get("name") for row in rows)
            for row, label in zip(rows, self._table.texts(index), strict=True):
                if label and "name" in row and names[row["name"]] > 1:
                    row["name"] += f" {label}"
                    heading = self._table.headings[index]
                    self._note("name", f"repeats, so {heading!r} is added to the names that do")

    def _kind(self, row: Cells, given: Cells) -> None:
        if given.get("is_variable") and row.setdefault("kind", "variable") == "variable":
            row.setdefault("profile", row.get("name"))

    def _size(self, row: Cells, given: Cells) -> None:
        if summer_mw := given.get("summer_capacity_mw"):
            if "capacity_mw" not in row or "nameplate" in key_of(self._written["capacity_mw"]):
                row["capacity_mw"] = summer_mw
                self._note("summer_capacity_mw", "is taken as the net capacity all year")
            else:
                self._note("summer_capacity_mw", "is ignored where the row has a capacity")
        total_mw, size_mw = given.get("total_capacity_mw"), row.get("capacity_mw")
        if total_mw == 0:
            # A row needs some size, though nothing of it stands.
            row.update(count=0, capacity_mw=size_mw or 1.0)
            self._note("total_capacity_mw", "is 0 in some rows, which count for nothing")
        elif total_mw and row.get("count"):
            self._settle(row, "capacity_mw", total_mw / row["count"], "total_capacity_mw")
        elif total_mw:
            count = max(round(min(total_mw / size_mw, 1e9)), 1) if size_mw else 1
            row.update(count=row.get("count", count), capacity_mw=total_mw / count)
            how = "the nearest whole number of equal units" if size_mw else "a single unit"
            self._note("total_capacity_mw", f"is taken as {how}")
        # GenX gives the energy of the whole row too.
        if "storage_mwh" in row and key_of(self._written["storage_mwh"]) == "existingcapmwh":
            row["storage_mwh"] /= row.get("count") or 1
        if size_mw and "capacity_limit_mw" in given:
            units = floor(min(given["capacity_limit_mw"] / size_mw, 1e9) + 1e-9)
            self._settle(row, "max_total", units, "capacity_limit_mw")

    def _outages(self, row: Cells, given: Cells) -> None:
        """rate = MTTR / (MTTF + MTTR) = MTTR / MTBF: any two of them give the third."""
        for source in [source for source in ("mttf_hours", "mtbf_hours") if source in given]:
            hours, up_only = given[source], source == "mttf_hours"
            repair, rate = row.get("mttr_hours", 0), row.get("forced_outage_rate")
            if not up_only:
                self._note(source, "is taken to include the repair; if it does not, head it MTTF")
            if repair > 0:
                cycle = hours + repair if up_only else hours
                self._settle(row, "forced_outage_rate", repair / cycle, source)
            elif rate is None:
                self._refuse(source, "gives no outage rate by itself; add mttr_hours, or the rate")
            elif 0 < rate < 1:
                row.setdefault("mttr_hours", hours * rate / (1 - rate if up_only else 1))
        if (planned := given.get("planned_outage_rate", 0)) > 1:
            self._refuse("planned_outage_rate", f"is {planned:g}; if in %, say so in the heading")
        elif planned:
            self._settle(row, "maintenance_weeks", round(planned * WEEKS), "planned_outage_rate")
            self._note("planned_outage_rate", "is rounded to whole weeks of maintenance a year")

    def _costs(self, row: Cells, given: Cells) -> None:
        parts = [source for source in ("vom_per_mwh", "fuel_cost_per_mwh") if source in given]
        if not parts:
            return
        heat_rate = "heat_rate_mmbtu_per_mwh" in row
        if heat_rate and given.get("fuel_cost_per_mwh"):
            self._refuse(parts[-1], "would count fuel twice, with the heat rate; keep one of them")
        total = sum(given[source] for source in parts)
        self._settle(row, "variable_cost_per_mwh", total, parts[0])
        unfuelled = not heat_rate and parts == ["vom_per_mwh"]
        if unfuelled and row["variable_cost_per_mwh"] == total and "kind" not in row:
            self._note(parts[0], "is all that a MWh costs in rows with no heat rate or fuel cost")

    def _years(self, row: Cells, given: Cells) -> None:
        if "last_year" in row:
            for source in sorted(given.keys() & {"retirement_year", "lifetime_years"}):
                self._note(source, "is ignored where the row has a last_year")
        elif "retirement_year" in given:
            year = given["retirement_year"]
            row["last_year"] = year if year == row.get("first_year") else year - 1
            self._note("retirement_year", "is taken as the first year out of service")
        elif "lifetime_years" in given and row.get("first_year"):
            row["last_year"] = row["first_year"] + given["lifetime_years"] - 1
        elif "lifetime_years" in given:
            self._note("lifetime_years", "retires no unit that lacks a first_year")

    def _storage(self, row: Cells, given: Cells) -> None:
        stores = row.get("kind") == "storage"
        if "duration_hours" in given and stores and "capacity_mw" in row:
            energy_mwh = given["duration_hours"] * row["capacity_mw"]
            self._settle(row, "storage_mwh", energy_mwh, "duration_hours")
        elif "duration_hours" in given:
            self._note("duration_hours", "is ignored for rows whose kind is not storage")
        ways = [way for way in ("charge_efficiency", "discharge_efficiency") if way in given]
        if ways and stores:
            self._settle(row, "round_trip_efficiency", prod(map(given.__getitem__, ways)), ways[0])
        elif ways:
            self._note(ways[0], "is ignored for rows whose kind is not storage")
        if "efficiency" in given and stores:
            self._settle(row, "round_trip_efficiency", given["efficiency"], "efficiency")
            self._note("efficiency", "is taken as that of the round trip, for storage")
        elif "efficiency" in given:
            message = (
                "is ignored for rows whose kind is not storage; to cost fuel, give"
                " heat_rate_mmbtu_per_mwh = 3.412 / efficiency, and fuel_prices.csv"
            )
            self._note("efficiency", message)
