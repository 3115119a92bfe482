"""A network's tables, under the names that PyPSA gives to its CSV files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.imported import Log
from scenarios.importers.source import table_at
from scenarios.reading.table import Table
from scenarios.reading.table_files import read_table


class Curve(NamedTuple):
    """A piecewise attribute: `y[k]` holds from `x[k - 1]` to `x[k]`, for a cost."""

    x: Floats
    y: Floats


class Files(Protocol):
    """Where a network is stored."""

    stems: dict[str, str]
    """`generators`, `generators-p_max_pu`, `generators-marginal_cost-pw`, ..., and what the
    source calls each."""

    def table(self, stem: str, expected: Iterable[str], *, series: bool = False) -> Table:
        """The first column holds the names of the assets, or counts the snapshots."""

    def curves(self, stem: str, attribute: str) -> dict[str, Curve]:
        """By asset."""


def curve_of(columns: dict[str, Floats], attribute: str, file: str, name: str) -> Curve | None:
    """From an asset's columns of breakpoints, which are padded with blanks."""
    given = {key: values for key, values in columns.items() if not np.isnan(values).all()}
    if not given:
        return None
    if len(given) == 2 and attribute in given:
        y, (x,) = given.pop(attribute), given.values()
        x, y = x[~np.isnan(x)], y[~np.isnan(y)]
        if len(x) == len(y) > 1 and np.isfinite([x, y]).all() and (np.diff(x) > 0).all():
            return Curve(x, y)
    message = f"needs at least two breakpoints in rising order, each with its {attribute}"
    raise InputError(Problem(message, file, None, name))


class CsvFolder:
    """What `Network.export_to_csv_folder` writes."""

    def __init__(self, folder: Path, log: Log) -> None:
        self._folder, self._log = folder, log
        files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() == ".csv")
        self.stems = {file.stem.lower(): file.name for file in files}

    def table(self, stem: str, expected: Iterable[str], *, series: bool = False) -> Table:
        return table_at(self._folder / self.stems[stem], expected, self._log, series=series)

    def curves(self, stem: str, attribute: str) -> dict[str, Curve]:
        """The header has three rows: the asset, the attribute, and the word `breakpoint`."""
        path = self._folder / self.stems[stem]
        table = read_table(path, known=lambda text: text == "name", by_program=True)
        if table.texts(0)[:2] != ["attribute", "breakpoint"]:
            message = "must start with the rows name, attribute and breakpoint, as PyPSA writes it"
            raise InputError(Problem(message, table.file))
        body = replace(table, columns=[cells[2:] for cells in table.columns], rows=table.rows[2:])
        columns: dict[str, dict[str, Floats]] = {}
        for index, name in enumerate(table.headings[1:], 1):
            columns.setdefault(name, {})[table.texts(index)[0]] = body.numbers(index)
        curves = {name: curve_of(own, attribute, table.file, name) for name, own in columns.items()}
        return {name: curve for name, curve in curves.items() if curve}
