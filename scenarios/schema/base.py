"""What all input records share."""

import re
import unicodedata
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

_SPACES = re.compile(r"[\s\0-\x1f\x7f\u200b\ufeff\ufffe\uffff\ud800-\udfff]+")


def tidy(text: str) -> str:
    """Text in one form, so that names which look the same are the same."""
    return _SPACES.sub(" ", unicodedata.normalize("NFC", text)).strip()


Name = Annotated[str, Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=0)]
Year = Annotated[int, Field(ge=0, le=9999)]
Week = Annotated[int, Field(ge=1, le=52)]


class Record(BaseModel):
    """Immutable, finite, and with no keys but its own."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
