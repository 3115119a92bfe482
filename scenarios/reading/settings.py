"""A study's settings, from `study.toml` or from the `study` sheet of a workbook."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_origin

from pydantic import BaseModel

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.reading.cells import Sheet, is_blank, text_of
from scenarios.reading.context import Files, Reading
from scenarios.reading.date_columns import dates_in
from scenarios.reading.decoding import decoded, read_bytes
from scenarios.reading.measures import PERCENT
from scenarios.reading.numbers import parse_number
from scenarios.reading.table import Table
from scenarios.reading.table_files import read_table
from scenarios.schema.base import key_of
from scenarios.schema.faults import KeyPath, record_in
from scenarios.schema.study import Study

_SECTION = re.compile(r"\s*(\[\[?)\s*([\w.\- ]+?)\s*\]\]?\s*(#.*)?")
_KEY = re.compile(r"\s*([\w.\-]+)\s*=")
_PERCENT = re.compile(r"\s*-?\d+(\.\d+)?\s*%\s*")
_TEXT_KEYS = (
    "status",
    "clock",
    "name",
    "currency",
    "fuel",
    "profile",
    "unit",
    "before",
    "after",
    "encoding",
    "decimal",
)
_DATE_KEYS = ("start", "end", "first_day", "last_day")
_CHOICE_KEYS = ("storage", "salvage", "method", "distribution", "direction", "budget")
_NUMBERS_OF_FILES = ("capacity_mw", "fill_hours", "resample_minutes")
_KEY_HEADINGS, _VALUE_HEADINGS = ("key", "setting", "parameter"), ("value",)
_TYPOGRAPHIC = str.maketrans({"\xa0": " ", "“": '"', "”": '"'})
_MOST_ITEMS = 100_000


@dataclass
class Settings:
    """Nested keys and values as written, and the row of each key."""

    file: str
    data: dict[str, Any]
    key_rows: dict[KeyPath, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def read_toml(path: Path, reading: Reading) -> Settings:
    data = read_bytes(path, limits.SETTINGS_BYTES)
    if stated := re.search(rb"""(?m)^[ \t]*encoding *= *["']([\w-]+)""", data):
        reading.files = Files(encoding=stated[1].decode())
    text = decoded(data, str(path), reading)
    try:
        try:
            keys = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Text pasted from a word processor or a web page.
            keys = tomllib.loads(text.translate(_TYPOGRAPHIC))
        return Settings(str(path), _normalised(keys), _key_rows(text))
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        reason = str(error).replace(place[0], "") if place else str(error)[:100]
        message = (
            f"is not valid TOML ({reason}); write key = value, each key once, with text and"
            ' percentages in "quotes" and a point in decimals'
        )
        raise InputError(Problem(message, str(path), int(place[1]) if place else None)) from None


def _normalised(value: Any, key: str = "") -> Any:
    """Percentages as fractions, and choices in lower case."""
    if isinstance(value, dict):
        return {name: _normalised(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_normalised(item, key) for item in value]
    if isinstance(value, bool) and key != "pool_periods":
        # As text it is refused, where pydantic would take it for the number 1.
        return str(value).lower()
    if not isinstance(value, str) or key in (*_TEXT_KEYS, "units"):
        return value
    if key in _CHOICE_KEYS:
        return re.sub(r"[\s-]+", "_", value.strip().casefold())
    if _PERCENT.fullmatch(value):
        return PERCENT(float(value.strip().rstrip("%")))
    return value


def _key_rows(text: str) -> dict[KeyPath, int]:
    """The line of each section and key, which `tomllib` does not tell."""
    rows: dict[KeyPath, int] = {}
    items: Counter[KeyPath] = Counter()
    section: KeyPath = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _SECTION.fullmatch(line[:200]):
            names = [name.strip() for name in header[2].split(".")]
            section = ()
            for depth, name in enumerate(names, 1):
                section = (*section, name)
                rows.setdefault(section, number)
                if depth == len(names) and header[1] == "[[":
                    items[section] += 1
                if items[section]:
                    section = (*section, items[section] - 1)
            rows.setdefault(section, number)
        elif key := _KEY.match(line):
            rows.setdefault((*section, *key[1].split(".")), number)
    return rows


def read_settings_sheet(sheet: Sheet, reading: Reading) -> Settings:
    """Rows of `key` and `value`, with keys such as `capacity_share.1.fuel`."""
    headings = (*_KEY_HEADINGS, *_VALUE_HEADINGS)
    table = read_table(sheet, known=lambda text: key_of(text) in headings, reading=reading)
    keys, values = (
        next((i for i, text in enumerate(table.headings) if key_of(text) in names), None)
        for names in (_KEY_HEADINGS, _VALUE_HEADINGS)
    )
    if keys is None or values is None:
        raise InputError(table.problem("needs the headings 'key' and 'value'; add them", None))
    settings = Settings(table.file, {})
    for at, key in enumerate(table.texts(keys)):
        if is_blank(table.columns[values][at]) or key.startswith("#"):
            continue
        names = [name.strip().casefold().replace(" ", "_") for name in key.split(".")]
        path = tuple(int(n) - 1 if re.fullmatch(r"[1-9][0-9]{0,5}", n) else n for n in names)
        try:
            _put(settings.data, path, _cell_value(table, values, at, path))
        except ValueError as error:
            settings.problems.append(table.problem(f"{key}: {error}", at, values))
        for end in range(1, len(path) + 1):
            settings.key_rows.setdefault(path[:end], table.rows[at])
    settings.data = _normalised(_with_lists(settings.data, Study))
    return settings


def _cell_value(table: Table, column: int, at: int, path: KeyPath) -> Any:
    cell = table.columns[column][at]
    text = text_of(cell)
    if path[-1] in _DATE_KEYS and (day := dates_in(table, [column]).get((at, column))):
        if isinstance(day, Problem):
            raise ValueError(day.message)
        return day.isoformat()
    names_a_file = path[0] == "files" and path[-1] not in _NUMBERS_OF_FILES
    names_a_crew = "fixed" in path and path[-1] == "crew"
    lists_names = path[0] == "reserve" and path[-1] in ("areas", "fuels")
    if (
        names_a_crew
        or path[-1] in (*_TEXT_KEYS, *_CHOICE_KEYS, *_DATE_KEYS)
        or ((names_a_file or lists_names) and text[:1] not in ("[", "{"))
    ):
        return text
    if not isinstance(cell, str):
        return int(cell) if float(cell).is_integer() and abs(cell) <= 2**53 else float(cell)
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if text[:1] in ("[", "{"):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise ValueError('is not a list; write it as [1, 2] or ["a", "b"]') from None
    number, beside = parse_number(text, table.mark(column))
    if beside not in ("", "%"):
        raise ValueError(f"{beside!r} does not belong beside this figure; write it alone")
    return PERCENT(number) if beside else number


def _put(data: dict[Any, Any], path: KeyPath, value: Any) -> None:
    if len(path) > 8 or not isinstance(path[0], str):
        raise ValueError("is not a key; write one such as economics.discount_rate")
    for part in path[:-1]:
        data = data.setdefault(part, {})
        if not isinstance(data, dict):
            break
    if not isinstance(data, dict) or path[-1] in data:
        raise ValueError("is given twice; keep one")
    data[path[-1]] = value


def _with_lists(data: Any, model: type[BaseModel] | None) -> Any:
    """Sections numbered 1, 2, ... as lists. A number that is left out shows as an empty section."""
    if not isinstance(data, dict) or model is None:
        return data
    nested = {}
    for key, value in data.items():
        known = model.model_fields.get(key)
        inner = record_in(known.annotation) if known else None
        listed = known and inner and get_origin(known.annotation) is tuple
        if listed and isinstance(value, dict) and all(isinstance(n, int) for n in value):
            count = min(max(value, default=-1) + 1, _MOST_ITEMS)
            nested[str(key)] = [_with_lists(value.get(n, {}), inner) for n in range(count)]
        else:
            nested[str(key + 1 if isinstance(key, int) else key)] = _with_lists(value, inner)
    return nested
