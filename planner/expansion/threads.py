"""Working on the nodes of a horizon side by side."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from costing.interface import side_by_side
from planner.expansion.subproblem import Subproblem

_Answer = TypeVar("_Answer")


class _SerialBlas:
    """Holds BLAS to one thread, as its idle threads would spin on the cores that ours need.

    The setting is the whole process's, so the last search to finish restores it.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limits = ThreadpoolController().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


SERIAL_BLAS = _SerialBlas()


def at_each(
    subproblems: Sequence[Subproblem],
    work: Callable[..., _Answer],
    *arguments: Iterable[Any],
    compiled: bool = False,
) -> list[_Answer]:
    """`work(subproblem, its own arguments)` for every node, in threads where that pays.

    A node's work touches only that node, so the answers do not depend on the number of threads.
    They pay only for compiled loops: where the nodes say so, or the caller does with `compiled`.
    """
    calls = list(zip(subproblems, *arguments, strict=True))
    if not (compiled or any(subproblem.releases_gil for subproblem in subproblems)):
        return [work(*call) for call in calls]
    # The nodes of equal futures share what they learn, so they take turns.
    turns = defaultdict(list)
    for n, subproblem in enumerate(subproblems):
        turns[id(subproblem.known)].append(n)
    with SERIAL_BLAS:
        # Later stages have more plant and take longer, so they go first.
        parts = side_by_side(lambda own: {n: work(*calls[n]) for n in own}, [*turns.values()][::-1])
    answers = {n: answer for part in parts for n, answer in part.items()}
    return [answers[n] for n in range(len(calls))]
