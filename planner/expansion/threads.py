"""Working on the nodes of a horizon side by side."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from planner.expansion.subproblem import Subproblem

_Answer = TypeVar("_Answer")

_MOST_THREADS = 4
"""Each holds the arrays of a whole costing, and more would mostly wait for the interpreter."""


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
    # The nodes of equal futures share what they learn, so they take turns.
    turns = defaultdict(list)
    for n, subproblem in enumerate(subproblems):
        turns[id(subproblem.known)].append(n)
    threads = min(len(turns), os.cpu_count() or 1, _MOST_THREADS)
    if threads < 2 or not (compiled or any(subproblem.releases_gil for subproblem in subproblems)):
        return [work(*call) for call in calls]
    pool = ThreadPoolExecutor(threads)
    try:
        # Later stages have more plant and take longer, so they go first.
        parts = pool.map(lambda own: {n: work(*calls[n]) for n in own}, reversed(turns.values()))
        answers = {n: answer for part in parts for n, answer in part.items()}
    finally:
        pool.shutdown(cancel_futures=True)
    return [answers[n] for n in range(len(calls))]
