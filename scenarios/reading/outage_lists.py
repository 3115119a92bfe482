"""Operators' lists of outages, as ENTSO-E, CAISO and ERCOT publish them, read as schedules."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo

import numpy as np

from scenarios.errors import InputError
from scenarios.reading.cells import Column
from scenarios.reading.columns import Headings, split_brackets
from scenarios.reading.records import Records, records_of
from scenarios.reading.table import Table
from scenarios.reading.zones import zone_named, zones_in
from scenarios.schema.base import key_of
from scenarios.schema.rules.lookup import by_name
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage

# What each heading holds, the surest first. The last five are no field of a schedule.
_HEADINGS = {
    "unit": "resource name, resource id, resource unit code, asset name, asset code, unit id,"
    " unit code, power resource eic, production resource psr name, production resource name,"
    " production resource id",
    "start": "start time series, start ts, start outage, curtailment start date time,"
    " actual outage start, actual start, actual start date, planned start date, start date time",
    "end": "end time series, end ts, end outage, curtailment end date time, actual end date,"
    " actual end, planned end date, end date time",
    "available_mw": "available mw during outage, avail qty",
    "unavailable_mw": "curtailment mw, effective mw reduction due to outage",
    "period": "unavailability period, outage period, period",
    "installed": "installed capacity, installed gen capacity, installed, nominal power,"
    " resource pmax mw, available mw maximum",
    "id": "mrid, outage mrid, instance code, outage id",
    "version": "version, revision",
    "zone": "time zone",
}
_MEANING = {key_of(name): role for role, names in _HEADINGS.items() for name in names.split(",")}
_RANK = {key: rank for rank, key in enumerate(_MEANING)}
_IN_UTC = ("startts", "endts")
_DESCRIPTIVE = re.compile(
    r"(outage|fuel|production|plant|business|curve|asset|area)?type(code)?|fuel|nature(ofwork)?"
    r"|(cause|reason)(code|text)?|(area)?mapcode|area(code|name)|biddingzonedomain|oldversion"
    r"|netqualifyingcapacitymw|voltageconnectionlevel|pstn|resolution|qtyuom|duration(hours|days)?"
    r"|productionresourcelocation|updatetime|createddoctime|versionpublicationtimestamp"
    r"|currentasof|publishtime|reporttime"
)
_OWN = Headings(Outage.model_fields)


def knows(heading: str) -> bool:
    """Whether a heading is one of a schedule, or of an operator's list."""
    return _role(heading) is not None


def _key(heading: str) -> str:
    return key_of(re.split(r"[(\[]", heading)[0])


def _role(heading: str) -> str | None:
    if heading.startswith(("#", "_")):
        return None
    own = _OWN.match(heading)
    return _MEANING.get(_key(heading)) or (own.field if own else None)


def outages_in(table: Table, study: Study, skipped: Collection[int]) -> Records[Outage]:
    """The rows of a schedule or of an operator's list. The columns `skipped` are not read."""
    found = _List(table, study, skipped)
    plain, written = found.plain()
    read = records_of(plain, Outage)
    zones = dict(zip(table.rows, found.zones, strict=True))
    outages = [
        _in_zone(o, zones[row]) for o, row in zip(read.records, read.source.rows, strict=True)
    ]
    headings = {field: written.get(text, text) for field, text in read.source.headings.items()}
    problems = [replace(x, column=written.get(x.column or "", x.column)) for x in read.problems]
    return Records(outages, replace(read.source, headings=headings), problems, read.whole)


def _in_zone(outage: Outage, zone: tzinfo | None) -> Outage:
    ends = {"start": outage.start, "end": outage.end}
    naive = {key: x for key, x in ends.items() if isinstance(x, datetime) and not x.tzinfo}
    return (
        outage.replace(**{key: x.replace(tzinfo=zone) for key, x in naive.items()})
        if zone
        else outage
    )


class _List:
    """A table's columns by what they hold, with each row's time zone."""

    def __init__(self, table: Table, study: Study, skipped: Collection[int]) -> None:
        self._table, self._study = table, study
        self._kept = [index for index in range(len(table.headings)) if index not in skipped]
        self._of: dict[str | None, list[int]] = {}
        for index in sorted(self._kept, key=lambda i: _RANK.get(_key(table.headings[i]), 999)):
            self._of.setdefault(_role(table.headings[index]), []).append(index)
        self._made: dict[str, tuple[str, Column]] = {}
        self.zones: list[tzinfo | None] = [None] * len(table)

    def plain(self) -> tuple[Table, dict[str, str]]:
        """The table under a schedule's headings, and how each new heading was written."""
        table = self._table
        self._choose_unit()
        self._take_times()
        self._take_depth()
        ignored = [i for i in self._kept if self._only_describes(i)]
        if ignored:
            names = ", ".join(table.headings[index] for index in ignored)
            table.reading.notes.append(
                table.problem(f"these columns are not modelled: {names}", None)
            )
        kept, rows = [i for i in self._kept if i not in ignored], self._latest_rows()
        columns = [*(table.columns[i] for i in kept), *(cells for _, cells in self._made.values())]
        plain = replace(
            table,
            headings=[*(table.headings[index] for index in kept), *self._made],
            columns=[[cells[at] for at in rows] for cells in columns],
            rows=[table.rows[at] for at in rows],
        )
        return plain, {field: heading for field, (heading, _) in self._made.items()}

    def _only_describes(self, index: int) -> bool:
        heading = self._table.headings[index]
        if (role := _role(heading)) in ("crew", "crew_size"):
            return not self._study.maintenance.crew_pool
        if role is None:
            return bool(_DESCRIPTIVE.fullmatch(_key(heading)))
        return role not in Outage.model_fields

    def _make(self, field: str, used: Sequence[int], cells: Column) -> None:
        """Put a field's cells in place of the columns that they came from."""
        self._made[field] = self._table.headings[used[0]], cells
        self._kept = [index for index in self._kept if index not in used]

    def _is_foreign(self, role: str) -> bool:
        return any(_key(self._table.headings[i]) in _MEANING for i in self._of.get(role, ()))

    def _choose_unit(self) -> None:
        """Of a list's names and codes, the column that has most of the study's units."""
        if self._is_foreign("unit"):
            table, names, columns = self._table, by_name(self._study), self._of["unit"]
            columns.sort(key=lambda index: -sum(text in names for text in table.texts(index)))
            self._make("unit", columns, table.columns[columns[0]])

    def _take_times(self) -> None:
        """An actual time comes before a planned one. A zone may be named in brackets."""
        table, periods = self._table, self._of.get("period", [])[:1]
        for side, field in enumerate(("start", "end")):
            columns = self._of.get(field, [])
            if columns and not (self._is_foreign(field) or zones_in(table.headings[columns[0]])):
                continue
            if columns:
                each = zip(*map(table.texts, columns), strict=True)
                texts = [next(filter(None, cells), "") for cells in each]
            elif periods and all(" - " in text for text in table.texts(periods[0])):
                texts = [text.split(" - ")[side] for text in table.texts(periods[0])]
            else:
                continue
            heading = table.headings[(columns or periods)[0]]
            headed = (UTC,) if _key(heading) in _IN_UTC else zones_in(heading)
            for at, text in enumerate(texts):
                texts[at], bracket = split_brackets(text)
                self.zones[at] = next(iter(zones_in(bracket) or headed), self.zones[at])
            self._make(field, columns or periods, texts)
        if (column := self._of.get("zone")) and not any(self.zones):
            self.zones = [self._zone(text, at) for at, text in enumerate(table.texts(column[0]))]
            self._kept.remove(column[0])

    def _zone(self, text: str, at: int) -> tzinfo | None:
        try:
            return next(iter(zones_in(text)), None) or (zone_named(text) if text else None)
        except ValueError as error:
            raise InputError(self._table.problem(str(error), at, self._of["zone"][0])) from None

    def _take_depth(self) -> None:
        """A list's own size for a unit may not be the study's, so what is left counts first.

        Failing that, an outage of the list's whole size is one of the whole unit.
        """
        table, sizes = self._table, self._of.get("installed", [])
        left, lost = (self._of.get(field, []) for field in ("available_mw", "unavailable_mw"))
        if left and (sizes or self._is_foreign("available_mw")):
            self._make("available_mw", [*left, *lost], table.columns[left[0]])
        elif lost and (sizes or self._is_foreign("unavailable_mw")):
            cells = list(table.columns[lost[0]])
            if sizes:
                whole = table.numbers(lost[0]) >= table.numbers(sizes[0])
                cells = ["" if out else cell for out, cell in zip(whole, cells, strict=True)]
            self._make("unavailable_mw", lost, cells)

    def _latest_rows(self) -> list[int]:
        """Where outages have ids: the latest version of each, and the last row for each start."""
        table, every = self._table, list(range(len(self._table)))
        if "id" not in self._of:
            return every
        ids = [text or at for at, text in enumerate(table.texts(self._of["id"][0]))]
        versions = [0.0] * len(table)
        if column := self._of.get("version"):
            versions = np.nan_to_num(table.numbers(column[0])).tolist()
        latest = dict(sorted(zip(ids, versions, strict=True), key=lambda pair: pair[1]))
        same = (self._cells(field) for field in ("unit", "number", "start"))
        keys = list(zip(ids, *same, strict=True))
        rows = sorted({keys[at]: at for at in every if versions[at] == latest[ids[at]]}.values())
        if dropped := len(every) - len(rows):
            message = f"{dropped:,} of the rows are left out, as a later one has the same outage"
            table.reading.notes.append(table.problem(message, None, self._of["id"][0]))
        return rows

    def _cells(self, field: str) -> Column:
        if field in self._made:
            return self._made[field][1]
        return (
            self._table.columns[self._of[field][0]]
            if field in self._of
            else [""] * len(self._table)
        )
