"""Working on independent things side by side, where compiled code lets threads run at once."""

import os
import threading
from collections.abc import Callable, Sequence
from multiprocessing.pool import ThreadPool
from typing import TypeVar

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

_MOST_THREADS = 4
"""Each holds the arrays of a whole costing, and more would mostly wait for the interpreter."""

_worker = threading.local()


def side_by_side(work: Callable[[_Item], _Answer], items: Sequence[_Item]) -> list[_Answer]:
    """`work` on each item. Work that is itself one of several stays in its own thread.

    Ctrl-C is raised at once: no item is begun after it, and those under way are not waited for.
    """
    threads = min(len(items), os.cpu_count() or 1, _MOST_THREADS)
    if threads < 2 or hasattr(_worker, "busy"):
        return list(map(work, items))
    with ThreadPool(threads, setattr, (_worker, "busy", True)) as pool:
        return pool.map(work, items, chunksize=1)
