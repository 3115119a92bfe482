"""Finding a stored result, and telling it from other people's files."""

import json
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from scenarios.exporting import is_workbook

RESULT = "result.json"
REPORT = "report.html"
GENERATOR = '<meta name="generator" content="firmplan">'

_HEAD_BYTES = 512


def is_report(path: Path) -> bool:
    """Whether a file is one of our reports."""
    try:
        with path.open("rb") as file:
            return GENERATOR.encode() in file.read(_HEAD_BYTES)
    except OSError:
        return False


def stored_document(path: Path) -> dict[str, Any] | None:
    """What a result's folder, JSON file or workbook holds; None if that is not a result."""
    try:
        if is_workbook(path):
            content = json.loads(_sheet_text(path))
        else:
            content = json.loads((path / RESULT if path.is_dir() else path).read_bytes())
    except (OSError, ValueError, KeyError, RecursionError, BadZipFile, ParseError):
        return None
    marks = {"format", "kind", "provenance", "columns"}
    return content if isinstance(content, dict) and marks <= content.keys() else None


def _sheet_text(path: Path) -> str:
    from openpyxl import load_workbook

    with path.open("rb") as file:
        sheet = load_workbook(file, read_only=True)[RESULT]
        return "".join(str(row[0]) for row in sheet.iter_rows(min_row=2, values_only=True) if row)
