"""Small studies on disk, for the tests of reading and checking."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from scenarios import InputError, check_study, read_study

FROZEN = Path(__file__).parents[1] / "frozen" / "format-1"

UNITS = """name,count,capacity_mw,forced_outage_rate,mttr_hours,variable_cost_per_mwh,fuel
Nuclear,1,1200,0.12,150,5.5,uranium
Coal,2,350.5,0.082,48,21,coal
Turbine,3,50,0.1,24,1250.75,oil
"""
LOAD = "load_mw\n1500\n1650.5\n1900\n1200\n"


def write(folder, toml="format = 1\n", **tables):
    """A study of three rows of units, with any table replaced. None leaves one out."""
    folder.mkdir(exist_ok=True)
    files = {
        f"{name}.csv": text for name, text in ({"units": UNITS, "load": LOAD} | tables).items()
    }
    for name, content in {"study.toml": toml, **files}.items():
        if content is None:
            (folder / name).unlink(missing_ok=True)
        else:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def read(folder, toml="format = 1\n", **tables):
    return read_study(write(folder, toml, **tables))


def problems(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return caught.value.problems


def refusal(folder, toml="format = 1\n", **tables):
    """The one problem of a study."""
    (problem,) = problems(read, folder, toml, **tables)
    return problem


def place(problem):
    return Path(problem.file).name, problem.row, problem.column


def warnings(study):
    return "\n".join(map(str, check_study(study)))


def workbook(path, formats=(), merged=(), **sheets):
    """A workbook of rows of cells. Formats and merges apply to the last sheet."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, number_format in dict(formats).items():
        sheet[cell].number_format = number_format
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path)
    return path
