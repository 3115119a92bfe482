"""Finished work, kept under a digest of all that it depends on, so that a rerun can resume."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any

from planner.workers.jobs import VERSION, Data
from scenarios.exporting import is_workbook
from scenarios.writing import AnyPath, write_text

_KEY_LENGTH = 24


def key_of(*inputs: Any) -> str:
    """A digest of some inputs and of the version of firmplan."""
    return sha256(json.dumps([VERSION, *inputs], sort_keys=True).encode()).hexdigest()[:_KEY_LENGTH]


class Saved:
    """Files in `cases` under a result's folder, or beside its workbook; none without either."""

    def __init__(self, out: AnyPath | None) -> None:
        self._folder = None
        if out is not None:
            path = Path(out)
            self._folder = path.with_suffix(".cases") if is_workbook(path) else path / "cases"

    def get(self, key: str) -> Data | None:
        """The saved data; None if it is missing or damaged, so that the work is redone."""
        if self._folder is None:
            return None
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            checksum = stored.pop("checksum")
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return dict(stored) if checksum == key_of(key, stored) else None

    def put(self, key: str, data: Data) -> None:
        if self._folder is not None:
            content = data | {"checksum": key_of(key, data)}
            write_text(self._folder / f"{key}.json", json.dumps(content, allow_nan=False))
