"""What an importer returns: the study, and all that it did to the source on the way."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from costing.wording import listed
from scenarios.errors import InputError, Problem
from scenarios.exporting import is_workbook, write_study
from scenarios.schema.study import Study
from scenarios.writing import AnyPath, write_text

Action = Literal["warning", "assumed", "converted", "merged", "left out"]
ACTIONS: tuple[Action, ...] = ("warning", "assumed", "converted", "merged", "left out")
NOTES_FILE = "import-notes.txt"


@dataclass(frozen=True)
class ImportNote:
    """One thing that an importer did, and the names in the source that it did it to."""

    action: Action
    message: str
    names: tuple[str, ...] = ()

    def sentence(self, most_names: int | None = None) -> str:
        return f"{self.message}: {listed(self.names, most_names)}" if self.names else self.message


@dataclass(frozen=True)
class Imported:
    """A study made from another tool's files. `credit` says whose data they are."""

    study: Study
    notes: tuple[ImportNote, ...]
    credit: str

    def write(self, path: AnyPath) -> Path:
        """Write the study to a new folder or workbook; returns where its notes were put."""
        target = Path(path)
        beside = target.with_name(f"{target.stem}-{NOTES_FILE}") if is_workbook(path) else None
        if beside and beside.exists():
            raise InputError(Problem("already exists; remove it or choose a new name", str(beside)))
        write_study(self.study, target, comment=self.credit)
        lines = [f"{note.action}: {note.sentence()}\n" for note in self.notes]
        write_text(notes := beside or target / NOTES_FILE, "".join(lines))
        return notes


class Log:
    """Gathers notes; names that share a message share a note."""

    def __init__(self) -> None:
        self._names: defaultdict[tuple[Action, str], dict[str, None]] = defaultdict(dict)

    def add(self, action: Action, message: str, *names: str) -> None:
        self._names[action, message] |= dict.fromkeys(names)

    def warn(self, cause: str, effect: str, *names: str) -> None:
        """A way in which the study differs from its source, and what that does to results."""
        self.add("warning", f"{cause}, so {effect}", *names)

    def add_each(self, action: Action, message: str, names: Iterable[str]) -> None:
        """The same, but nothing when there are no names."""
        for name in names:
            self.add(action, message, name)

    def notes(self) -> tuple[ImportNote, ...]:
        notes = (ImportNote(*key, tuple(names)) for key, names in self._names.items())
        return tuple(sorted(notes, key=lambda note: ACTIONS.index(note.action)))
