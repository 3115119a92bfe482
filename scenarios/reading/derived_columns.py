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
    "is_buildable": "max_total",
    "retirement_year": "last_year",
    "lifetime_years": "last_year",
    "duration_hours": "storage_mwh",
    "stored_mwh": "storage_mwh",
    "charge_efficiency": "round_trip_efficiency",
    "discharge_efficiency": "round_trip_efficiency",
    "efficiency": "round_trip_efficiency",
    "is_variable": "kind",
    "delay_hours": "kind",
    "advance_hours": "kind",
}
"""The field that each such column leads to."""

_OF_UNITS_ONLY = ("total_capacity_mw", "retirement_year", "stored_mwh")
_OF_STORES = ("duration_hours", "stored_mwh", "charge_efficiency", "discharge_efficiency")
_IDENTIFIERS = ("generatorid", "genid", "unitid", "plantcode", "plantid", "id")
_TRUE = ("true", "t", "yes", "y", "on", "1")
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
        self._at = 0

    def apply(self, rows: list[Cells], unread: list[set[str]]) -> list[Problem]:
        """Change the rows in place. `unread` has each row's fields that are lost to a fault."""
        self._tell_apart(rows)
        steps = self._kind, self._size, self._limit, self._outages, self._costs, self._years
        for at, (row, lost) in enumerate(zip(rows, unread, strict=True) if self._sources else ()):
            self._at = at
            given = {source: row.pop(source) for source in self._sources if source in row}
            for source in [source for source, value in given.items() if value < 0]:
                self._refuse(source, f"is {given.pop(source):g}, and must be at least 0")
                lost.add(source)
            for step in () if lost else (*steps, self._storage):
                step(row, given)
            if lost:
                # What the row needs may be derived, and is then not to be reported as missing.
                needed = {"capacity_mw", "storage_mwh" if row.get("kind") == "storage" else ""}
                lost |= {GIVES[source] for source in self._sources} & needed - row.keys()
                lost -= set(self._sources)
        return self._problems

    def _note(self, source: str, message: str) -> None:
        """Say how a column was read."""
        self._table.warn(message, None, self._written[source])

    def _warn(self, source: str, message: str) -> None:
        self._table.warn(message, self._at, self._written[source])

    def _refuse(self, source: str, message: str) -> None:
        self._problems.append(self._table.problem(message, self._at, self._written[source]))

    def _settle(self, row: Cells, field: str, value: float, source: str) -> None:
        """Give the row a field. A figure of its own stands, with a warning if the two differ."""
        if not isclose(own := row.setdefault(field, value), value, rel_tol=_ROUNDING):
            self._warn(
                source, f"gives {value:.4g} for {field}, but the row's own {own:.4g} is used"
            )

    def _tell_apart(self, rows: list[Cells]) -> None:
        """Add identifiers to the names that repeat, as a station's does for each generator."""
        columns = {key_of(heading): heading for heading in self._table.headings}
        for heading in (columns[key] for key in _IDENTIFIERS if key in columns):
            names = Counter(row.get("name") for row in rows)
            for row, label in zip(rows, self._table.texts(heading), strict=True):
                if label and "name" in row and names[row["name"]] > 1:
                    row["name"] += f" {label}"
                    self._note("name", f"repeats, so {heading!r} is added to the names that do")

    def _kind(self, row: Cells, given: Cells) -> None:
        if given.get("is_variable") and row.setdefault("kind", "variable") == "variable":
            row.setdefault("profile", row.get("name"))
        if given.get("stored_mwh"):
            row.setdefault("kind", "storage")
        shifts = [source for source in ("delay_hours", "advance_hours") if given.get(source)]
        if shifts and row.setdefault("kind", "demand_response") == "demand_response":
            hours = row.setdefault("max_hours_per_day", min(sum(given[s] for s in shifts), 24))
            row.setdefault("payback", 1.0)
            message = (
                f"makes {row.get('name')!r} demand_response for {hours:g} hours a day, with all"
                " its capacity on call whatever its profile, so risk is likely too low"
            )
            self._warn(shifts[0], message)

    def _size(self, row: Cells, given: Cells) -> None:
        summer_mw, total_mw = given.get("summer_capacity_mw"), given.get("total_capacity_mw")
        if "summer_capacity_mw" in self._sources:
            if "capacity_mw" in row and "nameplate" not in key_of(self._written["capacity_mw"]):
                self._note("summer_capacity_mw", "is ignored where the row has a capacity")
            elif summer_mw:
                row["capacity_mw"] = summer_mw
                self._note("summer_capacity_mw", "is taken as the net capacity all year")
            elif summer_mw == 0:
                row.update(count=0, capacity_mw=row.get("capacity_mw") or 1.0)
                self._warn("summer_capacity_mw", "gives no capacity, so the row counts for nothing")
            elif "capacity_mw" in row:
                self._warn("summer_capacity_mw", "is blank, so the nameplate capacity is used")
        size_mw = row.get("capacity_mw")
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

    def _limit(self, row: Cells, given: Cells) -> None:
        if given.get("is_buildable") == 0:
            self._settle(row, "max_total", 0, "is_buildable")
            self._warn("is_buildable", "is not 1, so the candidate is never built")
        elif row.get("capacity_mw") and "capacity_limit_mw" in given:
            units = min(given["capacity_limit_mw"] / row["capacity_mw"], 1e9)
            units = units if row.get("divisible") in _TRUE else floor(units + 1e-9)
            self._settle(row, "max_total", units, "capacity_limit_mw")

    def _outages(self, row: Cells, given: Cells) -> None:
        """rate = MTTR / (MTTF + MTTR) = MTTR / MTBF: any two of them give the third."""
        for source in [source for source in ("mttf_hours", "mtbf_hours") if source in given]:
            hours, up_only = given[source], source == "mttf_hours"
            repair, rate = row.get("mttr_hours", 0), row.get("forced_outage_rate")
            if not up_only:
                self._note(source, "is taken to include the repair; if it does not, head it MTTF")
            if repair > 0:
                self._settle(row, "forced_outage_rate", repair / (hours + repair * up_only), source)
            elif rate is None:
                self._refuse(source, "gives no outage rate by itself; add mttr_hours, or the rate")
            elif 0 < rate < 1:
                row.setdefault("mttr_hours", hours * rate / (1 - rate * up_only))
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
        elif year := given.get("retirement_year"):
            row["last_year"] = year if year == row.get("first_year") else year - 1
            self._note("retirement_year", "is taken as the first year out of service")
        elif "lifetime_years" in given and row.get("first_year"):
            row["last_year"] = row["first_year"] + given["lifetime_years"] - 1
        elif "lifetime_years" in given:
            self._note("lifetime_years", "retires no unit that lacks a first_year")

    def _storage(self, row: Cells, given: Cells) -> None:
        if row.get("kind") != "storage":
            message = "is ignored for rows whose kind is not storage"
            for source in filter(given.__contains__, _OF_STORES):
                self._note(source, message)
            if "efficiency" in given:
                remedy = "give heat_rate_mmbtu_per_mwh = 3.412 / efficiency, and fuel_prices.csv"
                self._note("efficiency", f"{message}; to cost fuel, {remedy}")
            return
        # GenX's energy and PyPSA's max_hours are of the charge held, of which less is delivered.
        delivered = given.get("discharge_efficiency", 1.0)
        if "stored_mwh" in given:
            energy_mwh = given["stored_mwh"] * delivered / (row.get("count") or 1)
            self._settle(row, "storage_mwh", energy_mwh, "stored_mwh")
        if "duration_hours" in given and "capacity_mw" in row:
            held = key_of(self._written["duration_hours"]) == "maxhours"
            energy_mwh = given["duration_hours"] * row["capacity_mw"] * (delivered if held else 1)
            self._settle(row, "storage_mwh", energy_mwh, "duration_hours")
        if ways := [way for way in ("charge_efficiency", "discharge_efficiency") if way in given]:
            self._settle(row, "round_trip_efficiency", prod(given[way] for way in ways), ways[0])
        if "efficiency" in given:
            self._settle(row, "round_trip_efficiency", given["efficiency"], "efficiency")
            self._note("efficiency", "is taken as that of the round trip, for storage")
