"""What a study may state about the files of its series, so that a download need not be edited."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scenarios.reading.measures import counted_measure
from scenarios.reading.stamps import DAY
from scenarios.reading.zones import zone_named
from scenarios.schema.base import Name, Positive, Record, Text


def as_list(value: Any) -> Any:
    """One item stands for a list of one; a workbook numbers its items from 0."""
    if isinstance(value, dict) and value and all(isinstance(key, int) for key in value):
        return [value[key] for key in sorted(value)]
    return value if isinstance(value, list | tuple) else [value]


Texts = Annotated[tuple[Text, ...], BeforeValidator(as_list)]


class SeriesFile(Record):
    """`[files.load]`: where a series is, and what its file leaves unsaid."""

    section: ClassVar[str] = "[files.load]"
    subject: ClassVar[str] = "the load"

    file: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """Paths from the study's folder, with `*` for any text. Several files are joined."""
    sheet: Text | None = None
    columns: Texts = ()
    """Added up."""
    unit: Text | None = None
    where: dict[str, Annotated[Texts, Field(min_length=1)]] | None = None
    """Keeps the rows that have one of these values in each of these columns."""
    add_up: Text | None = None
    """The column that names each row's area; the areas are added up."""
    areas: dict[Name, Annotated[Texts, Field(min_length=1)]] | None = None
    """The columns, or the names in the column of zones, that add up to each area."""
    time_column: Text | None = None
    time_zone: Text | None = None
    times: Literal["start", "end"] | None = None
    """Which end of its step a time marks."""
    first_day: date | None = None
    last_day: date | None = None
    resample_minutes: Annotated[int, Field(ge=5, le=180)] | None = None
    fill_hours: Annotated[float, Field(ge=0, le=24)] = 0.0
    """The longest gap to bridge with a straight line."""

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, text: str | None) -> str | None:
        if text is not None and counted_measure(text) is None:
            raise ValueError(f'{text!r} is no unit; write one such as "MW", "kWh" or "10000 kW"')
        return text

    @field_validator("areas")
    @classmethod
    def _counts_once(cls, areas: dict[str, Texts] | None) -> dict[str, Texts] | None:
        zones = [zone for own in (areas or {}).values() for zone in own]
        if twice := next((zone for zone in zones if zones.count(zone) > 1), None):
            raise ValueError(f"lists {twice!r} twice; put each zone in one area")
        return areas

    @field_validator("resample_minutes")
    @classmethod
    def _fills_a_day(cls, minutes: int | None) -> int | None:
        if minutes and DAY % minutes:
            raise ValueError("must divide a day into whole steps, as 15, 30 and 60 do")
        return minutes

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, text: str | None) -> str | None:
        if text is not None:
            zone_named(text)
        return text

    @property
    def zones(self) -> list[str]:
        """The columns or labels that are grouped into areas."""
        return [zone for own in (self.areas or {}).values() for zone in own]

    def advice(self, setting: str) -> str:
        """A remedy that names a key of this section."""
        return f"set {setting} under {self.section}"


class AlignedFile(SeriesFile):
    """A series that is put on the steps of the load."""

    align: Literal["time", "wrap", "row"] = "time"


class ValueFile(AlignedFile):
    """`[files.value]`: how to read the series that `marginal --value` is given."""

    section: ClassVar[str] = "[files.value]"
    subject: ClassVar[str] = "the series"

    @model_validator(mode="after")
    def _names_no_file(self) -> Self:
        if self.file:
            raise ValueError("names no file; remove file, and give it with --value")
        return self


class ProfileFile(AlignedFile):
    """`[[files.profiles]]`: a table of profiles, or with `name` the source of one profile."""

    section: ClassVar[str] = "[[files.profiles]]"
    subject: ClassVar[str] = "the profiles"

    name: Name | None = None
    capacity_mw: Positive | None = None
    """Divides output into a share of capacity."""

    @model_validator(mode="after")
    def _names_its_profile(self) -> Self:
        if self.areas:
            raise ValueError(f"areas groups the load; move it to {SeriesFile.section}")
        for key in ("columns", "add_up", "capacity_mw"):
            if getattr(self, key) and not self.name:
                raise ValueError(f'{key} makes one profile; say which, as in name = "wind"')
        return self
