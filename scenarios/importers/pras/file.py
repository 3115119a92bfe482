"""A `.pras` file: HDF5 with a group for each kind of asset.

A group's `_core` lists its assets, and each other dataset holds one property as [step, asset].
Properties leave this module in MW and MWh.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem, nearest
from scenarios.importers.effects import RISK_EITHER
from scenarios.importers.imported import Log
from scenarios.schema.base import tidy

_OLDEST, _NEWEST = (0, 5), (0, 8)
_MINUTES = {"sec": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
_MW = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
_MWH = {f"{unit}h": factor for unit, factor in _MW.items()}
_NO_LIMIT = 2**32 - 1
_REMEDY = "write one with PRAS's savemodel"


@contextmanager
def open_pras(path: Path, log: Log) -> Iterator["PrasFile"]:
    try:
        import h5py
    except ImportError:
        message = "reading a .pras file needs an extra; run pip install 'firmplan[pras]'"
        raise InputError(Problem(message, str(path))) from None
    if not path.is_file():
        message = "is a folder; give a .pras file" if path.exists() else "does not exist"
        raise InputError(Problem(message, str(path)))
    try:
        with h5py.File(path, "r") as root:
            yield PrasFile(root, path.name, log)
    except (OSError, RuntimeError):
        raise InputError(Problem(f"is no HDF5 file, or is damaged; {_REMEDY}", str(path))) from None


class PrasFile:
    """An open file. Indexed by a group's name, it gives that group, which may be empty."""

    def __init__(self, root: Any, name: str, log: Log) -> None:
        self._root, self.name, self._log = root, name, log
        self._groups: dict[str, Group] = {}
        written = self._attribute("pras_dataversion")
        version = tuple(map(int, re.findall(r"\d{1,4}", written)[:2]))
        if version < _OLDEST:
            raise self.fault(f"is in format {written}; save it again with PRAS 0.5 or later")
        if version > _NEWEST:
            log.add("warning", f"the file is in format {written}, and is read as format 0.8")
        self.steps = self._count("timestep_count")
        self.step_minutes = self._count("timestep_length") * self._unit("timestep_unit", _MINUTES)
        self.mw, self.mwh = self._unit("power_unit", _MW), self._unit("energy_unit", _MWH)
        try:
            self.start = datetime.fromisoformat(self._attribute("start_timestamp"))
        except ValueError:
            raise self.fault("start_timestamp must read as 2020-12-31T23:00:00-07:00") from None

    def __getitem__(self, kind: str) -> "Group":
        if kind not in self._groups:
            self._groups[kind] = Group(self, kind, self._root.get(kind))
        return self._groups[kind]

    def fault(self, message: str) -> InputError:
        return InputError(Problem(message, self.name))

    def warn_of_unread(self) -> None:
        """Name what no part of the import asked for, such as the additions of a later format."""
        unread = [kind for kind in self._root if kind not in self._groups]
        unread += [f"{g.kind}/{name}" for g in self._groups.values() for name in g.unread]
        if unread:
            self._log.warn("data of unknown meaning are left out", RISK_EITHER, *unread)

    def _attribute(self, name: str) -> str:
        if name not in self._root.attrs:
            raise self.fault(f"has no {name}, so it holds no PRAS system; {_REMEDY}")
        return " ".join(map(_text, np.ravel(self._root.attrs[name])))

    def _count(self, name: str) -> int:
        if not re.fullmatch(r"[1-9]\d{0,8}(\.0)?", text := self._attribute(name)):
            raise self.fault(f"{name} is {text!r}; give a whole number above 0")
        return int(float(text))

    def _unit(self, name: str, factors: dict[str, float]) -> float:
        if (unit := self._attribute(name)) not in factors:
            raise self.fault(f"{name} is {unit!r}; choose from {', '.join(factors)}")
        return factors[unit]


class Group:
    """The assets of one kind."""

    def __init__(self, file: PrasFile, kind: str, group: Any) -> None:
        self.file, self.kind, self._group = file, kind, group
        if group is not None and not hasattr(group, "keys"):
            raise file.fault(f"{kind} must be a group of datasets; {_REMEDY}")
        self.unread = [] if group is None else list(group)
        self._core: Any = np.empty(0)
        if group is not None:
            self._core = self._dataset("_core", limits.TABLE_ROWS)
        if self._core.ndim != 1:
            raise self.fault("_core", f"must be a list with an entry for each asset; {_REMEDY}")

    def __len__(self) -> int:
        return len(self._core)

    def texts(self, field: str) -> list[str]:
        if len(self) and field not in (self._core.dtype.names or ()):
            raise self.fault("_core", f"has no field {field}; {_REMEDY}")
        return [_text(entry[field]) for entry in self._core]

    def regions(self, field: str) -> list[str]:
        """A field that names a region."""
        known, own = self.file["regions"].texts("name"), self.texts(field)
        for at, region in enumerate(own):
            if region not in known:
                message = f"{region!r} is not among the regions; {nearest(region, known)}"
                raise self.fault("_core", message, at + 1, field)
        return own

    def mw(self, name: str) -> Floats:
        """As [asset, step], like every property. Where the file sets no limit it is infinite."""
        return self._amounts(name) * self.file.mw

    def mwh(self, name: str) -> Floats:
        return self._amounts(name) * self.file.mwh

    def shares(self, name: str) -> Floats:
        return self.values(name, 0.0, 1.0)

    def _amounts(self, name: str) -> Floats:
        values = self.values(name, 0.0, np.inf)
        values[values >= _NO_LIMIT] = np.inf
        return values

    def values(self, name: str, least: float, most: float) -> Floats:
        if not len(self):
            self.unread.clear()
            return np.empty((0, self.file.steps))
        values, shape = self._dataset(name, limits.CELLS), (self.file.steps, len(self))
        if values.shape != shape or values.dtype.kind not in "iuf":
            message = f"must be {shape[0]:,} rows of {shape[1]:,} numbers, one for each asset"
            raise self.fault(name, f"{message}; {_REMEDY}")
        if (wrong := ~((values >= least) & (values <= most))).any():
            step, at = np.argwhere(wrong)[0].tolist()
            span = f"from {least:g} to {most:g}" if most < np.inf else f"of {least:g} or more"
            label = self.texts("name")[at] if "name" in (self._core.dtype.names or ()) else at + 1
            message = f"is {values[step, at]:g}; give a figure {span}"
            raise self.fault(name, message, step + 1, str(label))
        return np.ascontiguousarray(values.T, dtype=float)

    def fault(
        self, dataset: str, message: str, row: int | None = None, column: str | None = None
    ) -> InputError:
        return InputError(Problem(message, f"{self.file.name}, {self.kind}/{dataset}", row, column))

    def _dataset(self, name: str, most_values: int) -> Any:
        if getattr(dataset := self._group.get(name), "size", None) is None:
            raise self.fault(name, f"is missing; {_REMEDY}")
        if dataset.size > most_values:
            raise self.fault(name, f"has more than {most_values:,} values, which is the limit")
        if name in self.unread:
            self.unread.remove(name)
        return np.asarray(dataset[()])


def _text(value: Any) -> str:
    """Strings of fixed length are padded, with whatever follows their closing zero."""
    if isinstance(value, bytes):
        value = value.partition(b"\0")[0].decode(errors="replace")
    return tidy(str(value))
