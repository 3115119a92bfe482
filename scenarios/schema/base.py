"""What all input records share."""

import re
import sys
import unicodedata
from contextlib import suppress
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    ValidationError,
)

from scenarios import limits
from scenarios.schema.faults import Fault, faults_of
from scenarios.schema.origin import Origin

_SPACES = re.compile(r"[\s\0-\x1f\x7f\u200b\ufeff\ufffe\uffff\ud800-\udfff]+")


def tidy(text: str) -> str:
    """Text in one form, so that names which look the same are the same."""
    return _SPACES.sub(" ", unicodedata.normalize("NFC", text)).strip()


def key_of(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def _as_text(value: Any) -> Any:
    """Tidy text. A name such as 101 may come as a number."""
    if isinstance(value, str):
        return tidy(value)
    whole = type(value) is int or (isinstance(value, float) and value.is_integer())
    return str(int(value)) if whole else value


def _as_date(value: Any) -> date:
    """A date, the day of a time, or either as ISO text. No other spelling is safe by itself."""
    with suppress(ValueError):
        day = datetime.fromisoformat(str(value)).date()
        if not isinstance(value, int | float) and 1000 <= day.year < 9000:
            return day
    raise ValueError(f"is {str(value)[:40]!r}, and must be a date such as 2030-04-03")


def _as_moment(value: Any) -> date:
    """A date, or a `datetime` if it has a time of day."""
    day = _as_date(value)
    return datetime.fromisoformat(str(value)) if ":" in str(value) else day


def _whole_as_int(value: float) -> float:
    return int(value) if value == int(value) else value


Quantity = Annotated[float, AfterValidator(_whole_as_int), PlainSerializer(lambda value: value)]
"""A number of units: an `int`, unless it is a fraction of divisible plant."""

Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[str, Field(min_length=1, max_length=limits.NAME_LENGTH), BeforeValidator(_as_text)]
Number = Annotated[float, Field(ge=-limits.NUMBER, le=limits.NUMBER)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=limits.NUMBER)]
NonNegative = Annotated[float, Field(ge=0, le=limits.NUMBER)]
Count = Annotated[int, Field(ge=0, le=2**53)]
Year = Annotated[int, Field(ge=0, le=9999)]
Week = Annotated[int, Field(ge=1, le=52)]
Day = Annotated[date, BeforeValidator(_as_date)]
Moment = Annotated[date, PlainValidator(_as_moment), PlainSerializer(str, when_used="json")]
WeekOrDay = Annotated[
    Annotated[Week, Tag("[week]")] | Annotated[Day, Tag("[date]")],
    Discriminator(lambda value: "[date]" if re.search(r"\d[-/]", str(value)) else "[week]"),
]


class Record(BaseModel):
    """Immutable, finite, and with no keys but its own. Bad data raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # Type checkers keep pydantic's signatures.
    if not TYPE_CHECKING:

        def __init__(self, /, **data):
            try:
                super().__init__(**data)
            except ValidationError as error:
                raise Origin().error(faults_of(error, type(self))) from None

        # Nested records are then validated by pydantic itself, which gathers all their faults.
        __init__.__pydantic_base_init__ = True

        @classmethod
        def model_validate(cls, obj, **options):
            try:
                return super().model_validate(obj, **options)
            except ValidationError as error:
                raise Origin().error(faults_of(error, cls)) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new record."""
        return type(self)(**{name: getattr(self, name) for name in self.model_fields_set} | changes)


AnyRecord = TypeVar("AnyRecord", bound=Record)


def attempt(model: type[AnyRecord], data: Any) -> tuple[AnyRecord | None, list[Fault]]:
    """A record, or else its faults."""
    try:
        return model.__pydantic_validator__.validate_python(data), []
    except ValidationError as error:
        return None, faults_of(error, model)


def is_frame(value: Any) -> bool:
    """Whether a value is a pandas frame. Asking does not load pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_rows(frame: Any, model: type[Record]) -> list[dict[str, Any]]:
    """A frame's rows without their blanks. An index counts as a column if it is named like one."""
    levels = [name for name in frame.index.names if name in model.model_fields.keys() - {*frame}]
    frame = frame.reset_index(levels) if levels else frame
    rows = zip(frame.to_dict("records"), frame.notna().to_dict("records"), strict=True)
    return [{name: cell for name, cell in row.items() if given[name]} for row, given in rows]
