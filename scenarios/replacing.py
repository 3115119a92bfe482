"""Replacing several files of a folder as one change, which a kill cannot leave half made unseen.

One of the files, the keystone, vouches for the rest: it is the first to go and the last to come.
All the old files go before any new one comes, so the two sets never stand side by side. The old
ones wait in a hidden workspace until the end, and a change that did not finish is undone.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_WORKSPACE = ".firmplan.part"
_JOURNAL = "journal.json"


@contextmanager
def replacing(folder: Path, keystone: str, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder, whose files replace their namesakes and the `outdated` ones at the end."""
    work = folder / _WORKSPACE
    old, new = work / "old", work / "new"

    def keystone_last(names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda name: (name == keystone, name))

    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        _settle(folder)
        try:
            old.mkdir(parents=True)
            new.mkdir()
            yield new
            coming = keystone_last(file.name for file in new.iterdir())
            going = keystone_last(n for n in {*coming, *outdated} if (folder / n).is_file())
            (work / "draft").write_text(json.dumps([going, coming]), encoding="utf-8")
            (work / "draft").replace(work / _JOURNAL)
            for name in reversed(going):
                (folder / name).replace(old / name)
            for name in coming:
                (new / name).replace(folder / name)
        finally:
            _settle(folder)


def is_unfinished(folder: Path) -> bool:
    """Whether a change to the folder's files is under way, or was cut short."""
    return (folder / _WORKSPACE / _JOURNAL).is_file()


def recover(folder: Path) -> None:
    """Undo a change that was cut short, and remove what it left."""
    if (folder / _WORKSPACE).is_dir():
        with _locked(folder):
            _settle(folder)


def _settle(folder: Path) -> None:
    """Keep a change whose keystone is in place, and undo any other. It may itself be cut short."""
    work = folder / _WORKSPACE
    old, new = work / "old", work / "new"
    if is_unfinished(folder):
        going, coming = _journal(work)
        if coming and (new / coming[-1]).exists():
            for name in coming:
                if not (new / name).exists():
                    # From here on, a file of this name in the folder is known to be the old one.
                    (folder / name).touch()
                    (folder / name).replace(new / name)
            for name in going:
                if (old / name).exists() and not (folder / name).exists():
                    (old / name).replace(folder / name)
        (work / _JOURNAL).unlink()
    shutil.rmtree(work, ignore_errors=True)


def _journal(work: Path) -> tuple[list[str], list[str]]:
    """The files that go and those that come. Only a plain name cannot lead out of the folder."""
    try:
        going, coming = (
            [name for name in names if Path(name).name == name]
            for names in json.loads((work / _JOURNAL).read_bytes())
        )
    except (ValueError, TypeError):
        return [], []
    return going, coming


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for any other writer of the folder, where the file system has locks."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
