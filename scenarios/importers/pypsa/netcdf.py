"""What `Network.export_to_netcdf` writes, as the tables of a CSV export.

The variable `generators_p_nom` is a column, along the names in `generators_i`.
`generators_t_p_max_pu` is a series, and `generators_pw_marginal_cost` a piecewise curve.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.pypsa.files import Curve, curve_of
from scenarios.reading.cells import Column, text_of
from scenarios.reading.table import Table

_INDEXES = {"snapshots": "snapshot", "investment_periods": "period"}
_VARYING = re.compile(r"(.+?)_(t|pw)_(.+)")
_REMEDY = "write one with Network.export_to_netcdf"


@contextmanager
def open_netcdf(path: Path) -> Iterator["NetCdf"]:
    try:
        import netCDF4
    except ImportError:
        message = "reading netCDF needs an extra; run pip install 'firmplan[netcdf]'"
        raise InputError(Problem(f"{message}, or export CSV files instead", str(path))) from None
    try:
        # On Windows the library cannot open a path with accents, so Python opens the file.
        with path.open("rb") as file:
            content = mmap(file.fileno(), 0, access=ACCESS_READ)
        dataset = netCDF4.Dataset("network.nc", memory=content)
    except (OSError, RuntimeError, ValueError):
        raise InputError(
            Problem(f"is no netCDF file, or is damaged; {_REMEDY}", str(path))
        ) from None
    with dataset:
        dataset.set_auto_mask(False)
        yield NetCdf(dataset, path.name)


class NetCdf:
    """An open file. Variables are read when they are asked for."""

    def __init__(self, dataset: Any, name: str) -> None:
        self._dataset, self._name = dataset, name
        self._variables: dict[str, Any] = dataset.variables
        if "scenario" in dataset.dimensions:
            message = "holds scenarios; export one of them, from Network.get_scenario"
            raise InputError(Problem(message, name))
        if "buses_i" not in self._variables:
            raise InputError(Problem(f"holds no PyPSA network with buses; {_REMEDY}", name))
        self.stems = {"network": "network"}
        for variable in self._variables:
            if f"{variable}_i" in self._variables and (match := _VARYING.fullmatch(variable)):
                kind, form, attribute = match.groups()
                self.stems[f"{kind}-{attribute}{'-pw' if form == 'pw' else ''}"] = variable
            elif variable in _INDEXES or (variable[-2:] == "_i" and not _VARYING.match(variable)):
                self.stems[variable.removesuffix("_i")] = variable.removesuffix("_i")

    def table(self, stem: str, expected: Iterable[str], *, series: bool = False) -> Table:
        variable = self.stems[stem]
        if stem == "network":
            keys = (key for key in self._dataset.ncattrs() if key.startswith("network_"))
            own = {key.removeprefix("network_"): self._dataset.getncattr(key) for key in keys}
            return self._table(stem, {key: [str(value)] for key, value in own.items()})
        if "-" in stem:
            values = self._along(variable, "snapshots", f"{variable}_i")
            columns = dict(zip(self._names(f"{variable}_i"), values.T, strict=True))
            return self._table(variable, {"": np.arange(len(values), dtype=float), **columns})
        index = stem if stem in _INDEXES else f"{stem}_i"
        static = {_INDEXES.get(stem, "name"): self._column(index)}
        for name, other in self._variables.items():
            if name != index and name.startswith(f"{stem}_") and other.dimensions[:1] == (index,):
                static[name.removeprefix(f"{stem}_")] = self._column(name)
        return self._table(stem, static)

    def curves(self, stem: str, attribute: str) -> dict[str, Curve]:
        variable = self.stems[stem]
        values = self._along(variable, f"{variable}_i", f"{variable}_attr_i", "breakpoint")
        axes, file = self._names(f"{variable}_attr_i"), f"{self._name}, {variable}"
        curves = {
            name: curve_of(dict(zip(axes, own, strict=True)), attribute, file, name)
            for name, own in zip(self._names(f"{variable}_i"), values, strict=True)
        }
        return {name: curve for name, curve in curves.items() if curve}

    def _table(self, label: str, columns: dict[str, Column]) -> Table:
        rows = range(1, len(next(iter(columns.values()), ())) + 1)
        file = f"{self._name}, {label}"
        return Table(file, list(columns), list(columns.values()), rows)

    def _fault(self, variable: str, message: str) -> InputError:
        return InputError(Problem(message, f"{self._name}, {variable}"))

    def _values(self, variable: str) -> Any:
        if self._variables[variable].size > limits.CELLS:
            raise self._fault(
                variable, f"has more than {limits.CELLS:,} values, which is the limit"
            )
        try:
            values = np.asarray(self._variables[variable][:])
        except (OSError, RuntimeError, UnicodeError):
            raise self._fault(variable, f"is damaged; {_REMEDY}") from None
        # Widened bit for bit, a single-precision 0.1 would be 0.10000000149. Series are too long
        # to respell, and are never compared with a limit.
        respell = values.dtype == np.float32 and values.ndim != 2
        return values.astype(str).astype(float) if respell else values

    def _along(self, variable: str, *dimensions: str) -> Any:
        """A variable of numbers, with its axes in this order."""
        own, values = self._variables[variable].dimensions, self._values(variable)
        if sorted(own) != sorted(dimensions) or values.dtype.kind not in "biuf":
            raise self._fault(variable, f"must be numbers by {', '.join(dimensions)}; {_REMEDY}")
        return values.transpose([own.index(name) for name in dimensions]).astype(float)

    def _names(self, variable: str) -> list[str]:
        return [text_of(cell) for cell in self._column(variable)]

    def _column(self, variable: str) -> Column:
        """As a CSV file would spell it: times as dates, and a missing number as a blank."""
        from netCDF4 import num2date

        values, unit = self._values(variable), getattr(self._variables[variable], "units", "")
        if " since " in unit:
            try:
                values = num2date(values, unit, "proleptic_gregorian")
            except (ValueError, OverflowError):
                raise self._fault(
                    variable, f"has times in {unit!r}, which cannot be read"
                ) from None
        return ["" if value != value else str(value) for value in values.tolist()]
