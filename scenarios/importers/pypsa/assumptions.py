"""What a PyPSA network does not say, as the user gives it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Annotated, Any, Literal

from pydantic import Field

from costing.wording import listed
from scenarios.errors import InputError, Problem, nearest
from scenarios.importers.imported import Log
from scenarios.importers.source import FileOrFrame, table_of_frame
from scenarios.reading.columns import Headings
from scenarios.reading.records import records_of
from scenarios.reading.table_files import read_table
from scenarios.schema.base import Name, NonNegative, Positive, Record, Share, key_of
from scenarios.schema.settings import Rate
from scenarios.schema.tables import Capacity, Lifetime, Units

_KEY_HEADINGS = ("carrier", "technology")
_NAMES_SHOWN = 20
_REMEDIES = {
    "capacity_mw": ("the size of one unit", "--unit-mw"),
    "lifetime_years": ("a lifetime", "--lifetime-years"),
    "storage_mwh": ("the energy that one unit can deliver", "--storage-hours"),
}


class CarrierData(Record):
    """A row of the carriers table. It holds for the carrier, or the one asset, of its name."""

    name: Name
    capacity_mw: Capacity | None = None
    """Of one unit."""
    lifetime_years: Lifetime | None = None
    forced_outage_rate: Share | None = None
    mttr_hours: Positive | None = None
    maintenance_weeks: Annotated[int, Field(ge=0, le=52)] | None = None
    storage_mwh: Positive | None = None
    """That one unit can deliver, for a store whose size PyPSA would choose."""
    max_total: Units | None = None
    kind: Literal["thermal", "variable"] | None = None
    """How to take a generator that has a p_max_pu series."""


class Options(Record):
    """The keywords of `import_pypsa`."""

    unit_mw: Capacity | None
    lifetime_years: Lifetime | None
    storage_hours: Positive | None
    lole_hours: NonNegative | None
    value_of_lost_load: NonNegative | None
    discount_rate: Rate | None
    solved: bool


def read_carriers(source: FileOrFrame, log: Log) -> list[CarrierData]:
    headings = Headings(CarrierData.model_fields)
    if isinstance(source, str | PathLike):
        table = read_table(
            source,
            known=lambda text: key_of(text) in _KEY_HEADINGS or bool(headings.match(text)),
            sheet_names=("carriers",),
        )
    else:
        table = table_of_frame(source, "the carriers")
    table.headings = ["name" if key_of(h) in _KEY_HEADINGS else h for h in table.headings]
    read = records_of(table, CarrierData)
    if read.problems:
        raise InputError(read.problems)
    for note in (*table.reading.notes, *table.reading.clues):
        log.add("warning", str(note))
    return read.records


class Assumptions:
    """Looks figures up by name and then by carrier, and keeps a list of those that are lacking."""

    def __init__(self, rows: Sequence[CarrierData], options: Options) -> None:
        self._options = options
        self._rows: dict[str, CarrierData] = {}
        for row in rows:
            if self._rows.setdefault(row.name.casefold(), row) is not row:
                raise InputError(f"the carriers table has {row.name!r} twice; keep one row")
        self._asked: dict[str, None] = {}
        self._lacking: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def given(self, field: str, names: Sequence[str]) -> Any:
        """The figure of the first of these names that has one, or None."""
        self._asked |= dict.fromkeys(names)
        rows = (self._rows.get(name.casefold()) for name in names)
        return next((v for row in rows if row and (v := getattr(row, field)) is not None), None)

    def storage_hours(self, names: Sequence[str], label: str, needed: bool) -> float | None:
        """Energy over power. When it is lacking any figure will do, as the import will stop."""
        unit_mw = self.given("capacity_mw", names) or self._options.unit_mw
        if mwh := self.given("storage_mwh", names):
            if not unit_mw:
                self.lacks("capacity_mw", label)
            return float(mwh / (unit_mw or mwh))
        if needed and not self._options.storage_hours:
            self.lacks("storage_mwh", label)
        return self._options.storage_hours or (1.0 if needed else None)

    def lacks(self, field: str, name: str) -> None:
        self._lacking[field][name] = None

    def problems(self) -> Iterator[Problem]:
        for field, names in self._lacking.items():
            what, option = _REMEDIES[field]
            yield Problem(
                f"the network lacks {what} for {listed(names, _NAMES_SHOWN)}; give {field} by "
                f"carrier in a table (--carriers FILE), or {option} for all"
            )

    def note_unused(self, log: Log) -> None:
        asked = {name.casefold() for name in self._asked}
        for key, row in self._rows.items():
            if key not in asked:
                remedy = nearest(row.name, filter(None, self._asked))
                log.add("warning", f"{row.name!r} in the carriers table is not imported; {remedy}")
