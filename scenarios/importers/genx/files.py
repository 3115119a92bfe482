"""A case's settings and tables. Each notes what is read, so that the rest can be named."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER
from scenarios.importers.imported import Log
from scenarios.importers.source import located, table_at

_HEADINGS = (
    *("Resource", "Time_Index", "Network_zones", "Network_Lines", "Min_MW", "Max_MW"),
    *("Reg_Req_Percent_VRE", "Period_Index"),
)
_IMMATERIAL = (
    *("Write", "Output", "Print", "Overwrite", "Enable", "Compute", "Solver", "ParameterScale"),
    *("ObjScale", "Modeling", "MGA", "Method", "OperationWrapping", "Benders", "Convergence"),
    *("TimeDomainReduction", "StorageVirtual", "VirtualCharge", "StorageLosses"),
)
"""How the names start of settings on solving and reporting, or on details that a warning covers."""


class Settings:
    """One of the YAML files. A key that is absent takes GenX's default."""

    def __init__(self, case: Path, name: str, log: Log) -> None:
        self._log, self._file, self._read = log, f"settings/{name}", set[str]()
        self._values: Any = {}
        if not (path := located(case, self._file)):
            log.add("warning", f"there is no {self._file}, so GenX's defaults hold")
        elif path.stat().st_size > limits.SETTINGS_BYTES:
            raise self._error("is too large to be settings")
        else:
            try:
                self._values = yaml.safe_load(path.read_bytes().replace(b"\t", b" ")) or {}
            except yaml.YAMLError as error:
                row = mark.line + 1 if (mark := getattr(error, "problem_mark", None)) else None
                raise self._error("is not YAML; write each line as Key: value", row) from None
        if not isinstance(self._values, dict):
            raise self._error("has no settings; write each line as Key: value")

    def _error(self, message: str, row: int | None = None) -> InputError:
        return InputError(Problem(message, self._file, row))

    def text(self, key: str, default: str) -> str:
        self._read.add(key)
        return str(self._values.get(key, default))

    def numbers(self, key: str, *default: float) -> list[float]:
        self._read.add(key)
        values = self._values.get(key, list(default))
        values = values if isinstance(values, list) else [values]
        if not values or not all(isinstance(x, int | float) and 0 <= x <= 1000 for x in values):
            raise self._error(f"{key} must be a number from 0 to 1000; correct it")
        return values

    def __getitem__(self, key: str) -> float:
        """A switch, which is off by default."""
        return self.numbers(key, 0)[0]

    def warn_of_unread(self) -> None:
        for key, value in self._values.items():
            if value and key not in self._read and not str(key).startswith(_IMMATERIAL):
                self._log.warn(f"these settings of {self._file} are left out", BOTH_EITHER, key)


def _key(heading: str) -> str:
    return heading.lower().replace(" ", "_")


class Sheet:
    """A table whose headings match in any case, and with spaces for underscores."""

    def __init__(self, path: Path, log: Log, series: bool) -> None:
        self.table = table_at(path, _HEADINGS, log, series=series)
        self._columns = {_key(text): index for index, text in enumerate(self.table.headings)}
        self._read: set[int] = set()
        self._numbers = cache(self.table.numbers)
        self._texts = cache(self.table.texts)

    def __contains__(self, heading: str) -> bool:
        return _key(heading) in self._columns

    def _index(self, *headings: str) -> int:
        """Of a column that is required, under its name or an earlier one."""
        found = (self._columns[_key(text)] for text in headings if text in self)
        if (index := next(found, None)) is None:
            raise self.table.error("is required; add a column with this heading", None, headings[0])
        self._read.add(index)
        return index

    def numbers(self, *headings: str) -> Floats:
        """With NaN for blanks."""
        return self._numbers(self._index(*headings))

    def texts(self, heading: str) -> list[str]:
        return self._texts(self._index(heading))

    def first(self, count: int, *headings: str) -> Floats:
        """The figures at the top of a column. GenX sets lists of unlike length side by side."""
        values, index = self.numbers(*headings)[:count], self._index(*headings)
        if len(values) < count:
            message = f"has {len(values):,} rows where {count:,} are needed; add the rest"
            raise self.table.error(message, None, index)
        if len(blank := np.flatnonzero(np.isnan(values))):
            raise self.table.error("needs a number", int(blank[0]), index)
        return values

    def count(self, heading: str) -> int:
        """The cells of a column that are filled."""
        return sum(map(bool, self.texts(heading)))

    def tags(self, stem: str) -> range:
        """The numbers of the columns `stem_1`, `stem_2`, ..."""
        return range(
            1, next(n for n in range(1, len(self._columns) + 2) if f"{stem}_{n}" not in self)
        )

    def says_anything(self, heading: str) -> bool:
        return heading not in _HEADINGS and bool({*self.table.texts(heading)} - {"", "0", "-1"})

    def headings(self, read: bool) -> list[str]:
        """Those that have been read, or those that have not."""
        every = enumerate(self.table.headings)
        return [text for at, text in every if text and (at in self._read) == read]


class Folder:
    """The inputs of one stage. Version 0.3 has them all at the top, and 0.4 in subfolders."""

    def __init__(self, path: Path, settings: Settings, log: Log) -> None:
        self.path, self._log, self._sheets = path, log, dict[Path, Sheet]()
        resources = settings.text("ResourcesFolder", "resources")
        assignments = settings.text("ResourcePoliciesFolder", "policy_assignments")
        self._subfolders = (
            settings.text("SystemFolder", "system"),
            *(resources, f"{resources}/{assignments}", settings.text("PoliciesFolder", "policies")),
            *(".", "Policies", settings.text("TimeDomainReductionFolder", "TDR_results")),
        )

    def find(self, *names: str, series: bool = False) -> Sheet | None:
        """A table under its name or an earlier one. The whole year comes before a reduced one."""
        places = (f"{folder}/{name}" for folder in self._subfolders for name in names)
        path = next(filter(None, (located(self.path, place) for place in places)), None)
        if path and path not in self._sheets:
            self._sheets[path] = Sheet(path, self._log, series)
        return self._sheets[path] if path else None

    def need(self, *names: str, series: bool = False) -> Sheet:
        if sheet := self.find(*names, series=series):
            return sheet
        message = f"has no {names[0]}; give the folder of a GenX case, with all that it switches on"
        raise InputError(Problem(message, str(self.path)))

    def note_unread(self) -> None:
        for path, sheet in self._sheets.items():
            self._log.add_each(
                "left out",
                f"the columns of {path.name}",
                filter(sheet.says_anything, sheet.headings(read=False)),
            )
        for at, name in enumerate(self._subfolders[:5]):
            folder = located(self.path, name)
            for path in sorted(set(folder.glob("*.csv") if folder else ()) - self._sheets.keys()):
                if at == 1 and not path.name.lower().startswith("resource_"):
                    self._log.warn("these files of resources are left out", BOTH_EITHER, path.name)
                else:
                    self._log.add("left out", "the files", path.name)
