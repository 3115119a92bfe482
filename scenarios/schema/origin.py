"""Where a study's data came from, so that a fault can be shown at its file, row and column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Ints
from scenarios.errors import InputError, Problem, capped
from scenarios.schema.faults import Fault, KeyPath


@dataclass(frozen=True)
class Source:
    """One table's file, the row number of each record, and each field's heading as written."""

    file: str
    rows: Sequence[int] | Ints = ()
    headings: Mapping[str, str] = field(default_factory=dict)
    row_files: NDArray[np.object_] | None = None
    """The file of each record, where several were joined."""
    parts: Mapping[str, "Source"] = field(default_factory=dict)
    """The source of each field that has one of its own."""

    def take(self, picked: Ints) -> "Source":
        """The source of some of the records."""
        files = None if self.row_files is None else self.row_files[picked]
        return replace(self, rows=np.asarray(self.rows)[picked], row_files=files)

    def locate(self, path: KeyPath, message: str) -> Problem:
        index = next((part for part in path if isinstance(part, int | np.integer)), None)
        name = next((part for part in path if isinstance(part, str)), None)
        if name and name in self.parts:
            return self.parts[name].locate(path, message)
        file, row = self.file, None
        if index is not None and index < len(self.rows):
            file = file if self.row_files is None else self.row_files[index]
            row = int(self.rows[index])
        return Problem(message, file, row, name and self.headings.get(name, name))


@dataclass(frozen=True)
class SeriesOrigin:
    """How a series was read. Times are the starts of its first and last steps, on its own clock."""

    file: str | None = None
    column: str | None = None
    unit: str | None = None
    time_zone: str | None = None
    first_time: str | None = None
    last_time: str | None = None


@dataclass(frozen=True, eq=False)
class StepTimes:
    """When each step of a load starts, in minutes since 1970."""

    local: Ints
    """On the load's own clock."""
    steady: Ints
    """On a clock that never changes, which is UTC if the `zone` is known."""
    zone: str | None = None


@dataclass(frozen=True)
class Origin:
    """The sources of a study. One built in code has none, and its faults bear Python's indices."""

    tables: Mapping[str, Source] = field(default_factory=dict)
    settings_file: str | None = None
    key_rows: Mapping[KeyPath, int] = field(default_factory=dict)
    notes: tuple[Problem, ...] = ()
    """What the reader had to assume or pass over."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The study's `[files]`, which hold for its plans and schedules too."""
    load: SeriesOrigin = SeriesOrigin()
    areas: Mapping[str, SeriesOrigin] = field(default_factory=dict)
    profiles: Mapping[str, SeriesOrigin] = field(default_factory=dict)
    times: StepTimes | None = None
    """None for a load without dates."""

    def locate(self, fault: Fault) -> Problem:
        path, message = fault.path, fault.message
        if path[:2] == ("load", "shapes") and "shapes" in self.tables:
            path = path[1:]
        table = self.tables.get(str(path[0])) if path else None
        if table and path[:2] == ("load", "areas"):
            return table.locate(path[2:], message)
        if table and (path[0] != "load" or path[1:2] == ("mw",)):
            return table.locate(path[1:], message)
        if not path:
            return Problem(message, self.settings_file)
        if self.settings_file is None:
            name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
            return Problem(message, name.lstrip("."))
        rows = (self.key_rows.get(path[:end]) for end in range(len(path), 0, -1))
        row = next(filter(None, rows), None)
        return Problem(f"{dotted(path)}: {message}", self.settings_file, row)

    def error(self, faults: Iterable[Fault]) -> InputError:
        return InputError(capped(map(self.locate, faults)))


def dotted(path: KeyPath) -> str:
    """A path as users write it, counting from 1: `capacity_share.2.fuel`."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in path)
