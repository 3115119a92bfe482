"""Writing and reading results."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from planner.output.destination import check_destination, stem_of
from planner.output.encoding import FORMAT, document, restored, tables
from planner.output.report.page import page
from planner.output.stored import REPORT, RESULT, stored_document
from planner.output.words import schedules
from planner.results import Result
from planner.results.expansion import Evaluation
from planner.results.maintenance import MaintenanceRequests
from scenarios import InputError, Problem
from scenarios.exporting import is_workbook
from scenarios.replacing import is_unfinished, replacing
from scenarios.writing import (
    AnyPath,
    Columns,
    refusing_unwritable,
    write_csv,
    write_text,
    write_workbook,
)

_CELL_CHARACTERS = 30_000


def write_result(result: Result, path: AnyPath) -> None:
    """Write a folder of CSV tables, `result.json` and `report.html`, or an .xlsx workbook.

    An earlier result there is replaced. Other files are left alone, and never overwritten.
    """
    target = Path(path)
    inputs = result.provenance._files if result.provenance else ()
    earlier = check_destination(target, type(result), inputs)
    if is_workbook(target):
        write_workbook(target, _sheets(result))
    else:
        _write_folder(result, target, earlier)


def read_result(path: AnyPath) -> Result:
    """A result from its folder, its workbook, or a file of what `--json` printed."""
    content = stored_document(source := Path(path))
    if content is None and is_unfinished(source.parent if source.name == RESULT else source):
        message = "holds no whole result, as writing it did not finish; run the command again"
        raise InputError(Problem(message, str(path)))
    if content is None:
        fault = "holds no result" if source.exists() else "does not exist"
        raise InputError(Problem(f"{fault}; give what --out wrote", str(path)))
    if content["format"] != FORMAT:
        message = f"is a result of format {content['format']}; upgrade firmplan to read it"
        raise InputError(Problem(message, str(path)))
    try:
        return restored(content)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        message = f"is damaged ({error}); run the command that made it again"
        raise InputError(Problem(message, str(path))) from error


def _tables(result: Result) -> dict[str, Any]:
    """The table of builds is saved as the whole plan, so that it can be given back as one."""
    if isinstance(result, MaintenanceRequests):
        return {"requests": schedules.requests_as_text(result)}
    return tables(result) | ({"builds": result.decisions} if isinstance(result, Evaluation) else {})


def _write_folder(result: Result, folder: Path, earlier: set[Path]) -> None:
    content = json.dumps(document(result), indent=1, allow_nan=False)
    texts = {REPORT: page(result), RESULT: content + "\n"}
    files = {f"{stem_of(name)}.csv": table for name, table in _tables(result).items()}
    outdated = [file.name for file in earlier]
    with refusing_unwritable(folder), replacing(folder, outdated) as scratch:
        for name, table in files.items():
            write_csv(scratch / name, table)
        for name, text in texts.items():
            write_text(scratch / name, text)


def _sheets(result: Result) -> dict[str, Columns]:
    content = document(result)
    frames = _tables(result)
    scalars = {key: value for key, value in content.items() if key not in (*frames, "columns")}
    keys, values = zip(*_flattened(scalars), strict=True)
    text = json.dumps(content, allow_nan=False)
    pieces = [text[at : at + _CELL_CHARACTERS] for at in range(0, len(text), _CELL_CHARACTERS)]
    return {
        "summary": {"key": keys, "value": values},
        **{stem_of(name): table for name, table in frames.items()},
        RESULT: {"The whole result, for firmplan to read back": pieces},
    }


def _flattened(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values, without the lists of records that have no place in a cell."""
    for key, value in content.items():
        if isinstance(value, dict):
            if key != "fuels" and "columns" not in value:
                yield from _flattened(value, f"{prefix}{key}.")
        else:
            items = value if isinstance(value, list) else [value]
            yield from ((prefix + key, item) for item in items if not isinstance(item, dict))
