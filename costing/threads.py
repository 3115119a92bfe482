"""Working on independent things side by side, where compiled code lets threads run at once."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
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
    waiting, answers = deque(enumerate(items)), [Future[_Answer]() for _ in items]

    def serve() -> None:
        _worker.busy = True
        with suppress(IndexError):
            while True:
                place, item = waiting.popleft()
                try:
                    answers[place].set_result(work(item))
                except BaseException as error:
                    answers[place].set_exception(error)

    # The library's pools either hold up an exit, or add threads that each keep a heap of their own.
    workers = [threading.Thread(target=serve, daemon=True) for _ in range(threads)]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
    finally:
        waiting.clear()
    return [answer.result() for answer in answers]
