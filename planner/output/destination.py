"""Where a result may be written: never over an input, nor over a file that is not a result's."""

import os
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryFile

from planner.output.encoding import table_names
from planner.output.stored import REPORT, RESULT, is_report, stored_document
from planner.results import Result
from scenarios import InputError, Problem
from scenarios.exporting import is_workbook
from scenarios.replacing import recover
from scenarios.writing import AnyPath

_INPUT_NAMES = {"builds": "plan", "maintenance": "schedule"}
_OTHER_FORMATS = (".csv", ".html", ".json", ".ods", ".toml", ".xls", ".xlsm")


def stem_of(table: str) -> str:
    """A table's file or sheet: those that can be given back as inputs are named as inputs."""
    return _INPUT_NAMES.get(table, table)


def check_destination(path: AnyPath, kind: type[Result], inputs: Iterable[AnyPath]) -> set[Path]:
    """Refuse a place that is unsafe or cannot be written; else give an earlier result's files.

    An earlier result whose replacement was cut short is first put back.
    """
    target = Path(path)
    try:
        if is_workbook(target):
            wanted, earlier = {target}, {target} if stored_document(target) else set()
        else:
            _check_folder(target)
            recover(target)
            wanted, earlier = _files(target, table_names(kind)), _earlier_files(target)
        given = [Path(file) for file in inputs if Path(file).is_file()]
        for file in sorted(wanted | earlier):
            if file.exists() and any(file.samefile(other) for other in given):
                raise _refusal("is an input of this run; write the result elsewhere", file)
            if os.path.lexists(file) and file not in earlier:
                raise _refusal("is not from an earlier result; move it or write elsewhere", file)
        home = next(place for place in (target, *target.absolute().parents) if place.exists())
        TemporaryFile(dir=home.parent if home in earlier else home).close()
    except OSError as error:
        raise _refusal(f"cannot be written ({error.strerror}); choose another path", path) from None
    return earlier


def _check_folder(folder: Path) -> None:
    if folder.is_file() or (folder.suffix.lower() in _OTHER_FORMATS and not folder.is_dir()):
        raise _refusal("a result is written to a folder or to an .xlsx workbook", folder)
    if (folder / "study.toml").exists():
        raise _refusal(
            f"holds a study; choose another folder, such as {folder / 'results'}", folder
        )


def _files(folder: Path, tables: Iterable[str]) -> set[Path]:
    return {folder / RESULT, folder / REPORT, *(folder / f"{stem_of(t)}.csv" for t in tables)}


def _earlier_files(folder: Path) -> set[Path]:
    content = stored_document(folder)
    # The names come from a file, and only a plain one cannot lead out of the folder.
    files = _files(folder, filter(str.isidentifier, content["columns"])) if content else set()
    files.discard(folder / REPORT)
    if is_report(folder / REPORT):
        files.add(folder / REPORT)
    return {file for file in files if file.is_file()}


def _refusal(message: str, path: AnyPath) -> InputError:
    return InputError(Problem(message, str(path)))
