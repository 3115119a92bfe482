"""The clock of a search: its time limit, Ctrl-C, and the record of its progress."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from time import monotonic

from planner.results.maintenance import MaintenanceIteration


class Watch:
    """Nothing but stopping depends on the time, so a search that runs to its end repeats."""

    def __init__(
        self, time_limit: float | None, progress: Callable[[MaintenanceIteration], None] | None
    ) -> None:
        self._started, self._progress = monotonic(), progress
        self._limit = inf if time_limit is None else time_limit
        self.history: list[MaintenanceIteration] = []
        self.interrupted = self.timed_out = False

    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else self._limit - (monotonic() - self._started)

    def up(self, reserve: float = 0.0) -> bool:
        """Whether to stop, leaving `reserve` seconds for what follows."""
        if self.seconds_left() > reserve:
            return False
        self.timed_out |= not self.interrupted
        return True

    def record(self, phase: str, best_value: float | None, lower_bound: float | None) -> None:
        seconds = monotonic() - self._started
        step = MaintenanceIteration(len(self.history) + 1, phase, seconds, best_value, lower_bound)
        self.history.append(step)
        if self._progress:
            self._progress(step)

    @contextmanager
    def running(self) -> Iterator[None]:
        """A first Ctrl-C lets compiled code finish its slice; a second stops the search at once."""

        def press(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        ours = threading.current_thread() is threading.main_thread()
        ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, press)
        try:
            with suppress(KeyboardInterrupt):
                yield
                return
            self.interrupted = True
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
