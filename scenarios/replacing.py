"""Replacing several files of a folder as one change, so that a kill never leaves a mixed set.

The folder may hold other people's files, or be a working directory, so it cannot itself be
replaced. All the old files leave before any new one comes. The keystone, which vouches for the
rest, leaves first and comes last. A change that did not finish is undone.
"""

import os
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_WORKSPACE = ".firmplan.part"
_KEYSTONES = ("result.json", "study.toml")


@contextmanager
def replacing(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder, whose files replace their namesakes and the `outdated` ones at the end."""
    old, new, arrived = _workspace(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        _settle(folder)
        try:
            for part in (old, new, arrived):
                part.mkdir(parents=True)
            yield new
            coming = _names(new)
            for name in reversed(_names(folder)):
                if name in coming or name in outdated:
                    (folder / name).replace(old / name)
            for name in coming:
                (arrived / name).touch()
                (new / name).replace(folder / name)
        finally:
            _settle(folder)


def is_unfinished(folder: Path) -> bool:
    """Whether a change to the folder's files is under way, or was cut short."""
    return (folder / _WORKSPACE).is_dir()


def recover(folder: Path) -> None:
    """Undo a change that was cut short, and remove what it left."""
    if is_unfinished(folder):
        with _locked(folder):
            _settle(folder)


def _workspace(folder: Path) -> list[Path]:
    """Where the old files wait, where the new ones do, and a mark for each that has moved in."""
    return [folder / _WORKSPACE / part for part in ("old", "new", "arrived")]


def _names(folder: Path) -> list[str]:
    """The files of a folder, with the keystone last."""
    names = (file.name for file in folder.glob("*") if file.is_file())
    return sorted(names, key=lambda name: (name in _KEYSTONES, name))


def _settle(folder: Path) -> None:
    """Undo a change of which some new file has yet to come. This may itself be cut short."""
    old, new, arrived = _workspace(folder)
    if _names(new):
        for name in _names(arrived):
            (folder / name).unlink(missing_ok=True)
            (arrived / name).unlink()
        for name in _names(old):
            (old / name).replace(folder / name)
    shutil.rmtree(folder / _WORKSPACE, ignore_errors=True)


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
