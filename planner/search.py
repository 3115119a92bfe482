"""The incumbent, lower bound and clock that the expansion and maintenance searches share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf, isfinite
from time import monotonic
from typing import Generic, TypeVar

from planner.interrupts import on_interrupt
from planner.results import INTERNAL_FAULT

ROUNDING = 1e-10
"""Objective values closer than this, relatively, differ by rounding alone."""

SOLVER_TOLERANCE = 1e-6
"""By how much, relatively, a solver's bound may exceed the true one: 10 times HiGHS's tolerance."""

Solution = TypeVar("Solution")
Step = TypeVar("Step")


def just_under(value: float) -> float:
    """What an objective must be under to count as better than `value`."""
    return value - ROUNDING * abs(value) if value < inf else inf


class Clock(Generic[Step]):
    """Time limit, interrupt and progress log of a search.

    The clock only stops a search, so one that runs to its end is reproducible.
    """

    def __init__(
        self, time_limit: float | None = None, progress: Callable[[Step], None] | None = None
    ) -> None:
        self._started, self._progress = monotonic(), progress
        self._limit = inf if time_limit is None else time_limit
        self.history: list[Step] = []
        self.interrupted = self.timed_out = False

    @property
    def seconds(self) -> float:
        """Since the search began."""
        return monotonic() - self._started

    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else self._limit - self.seconds

    def up(self, reserve: float = 0.0) -> bool:
        """Whether to stop now, so as to leave `reserve` seconds for what follows."""
        if self.seconds_left() > reserve:
            return False
        self.timed_out |= not self.interrupted
        return True

    def unrecorded(self) -> "Clock[Step]":
        """A clock with the same time left, for work that nobody watches."""
        return Clock(self.seconds_left())

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """Keep a share of the time limit for what follows the block."""
        limit, self._limit = self._limit, (1 - share) * self._limit
        try:
            yield
        finally:
            self._limit = limit

    def record(self, step: Step) -> None:
        """Log an iteration, and show it to whoever is watching."""
        self.history.append(step)
        if self._progress:
            self._progress(step)

    @contextmanager
    def running(self, *, patient: bool = True) -> Iterator[None]:
        """Turn Ctrl-C into the end of the block, with `interrupted` set.

        If `patient`, the first press only makes the time be up, so that compiled code can finish
        its slice; a second ends the block at once.
        """

        def press(*_: object) -> None:
            if self.interrupted or not patient:
                raise KeyboardInterrupt
            self.interrupted = True

        try:
            with on_interrupt(press):
                yield
        except KeyboardInterrupt:
            self.interrupted = True


@dataclass(frozen=True, eq=False)
class Verified(Generic[Solution]):
    """A solution whose objective and limits have been computed by the exact method."""

    solution: Solution
    value: float
    infeasibility: float = 0.0
    """How badly it breaks the limits; 0 if it is feasible."""

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: feasibility first, and then the objective."""
        return self.infeasibility, self.value

    def beats(self, other: "Verified[Solution] | None") -> bool:
        """Whether it is better by more than rounding."""
        return other is None or self.rank < (other.infeasibility, just_under(other.value))


class Bounds(Generic[Solution]):
    """The incumbent and the lower bound of a minimisation, and what they prove together.

    The bound is kept as it was given, never clamped to the incumbent. If it exceeds a feasible
    incumbent by more than the solver's tolerance, one of the two is wrong. The incumbent was
    verified, so it stays; the bound is withdrawn for good, and with it any proof.
    """

    def __init__(self, *, proof_gap: float = ROUNDING, resolution: float = 0.0) -> None:
        """A relative gap of `proof_gap` is a proof. Differences under `resolution` are noise."""
        self.incumbent: Verified[Solution] | None = None
        """The best feasible solution, or else the nearest to being feasible."""
        self.raw_bound = -inf
        """The highest bound claimed so far; infinite for a claim that nothing is feasible."""
        self._proof_gap, self._resolution = proof_gap, resolution

    def offer(self, verified: Verified[Solution]) -> bool:
        """Update the incumbent, and say whether this solution is better by more than rounding."""
        better = verified.beats(self.incumbent)
        if self.incumbent is None or verified.rank < self.incumbent.rank:
            self.incumbent = verified
        return better

    def raise_bound(self, bound: float) -> None:
        """Claim that no feasible solution is under `bound`."""
        self.raw_bound = max(self.raw_bound, bound)

    @property
    def upper_bound(self) -> float:
        """The incumbent's value; infinite while nothing is feasible."""
        best = self.incumbent
        return inf if best is None or best.infeasibility else best.value

    @property
    def feasible(self) -> bool:
        return self.upper_bound < inf

    @property
    def contradicted(self) -> bool:
        """Whether the bound is above a feasible solution, which is an internal fault."""
        value = self.upper_bound
        return self.raw_bound > value + SOLVER_TOLERANCE * abs(value) + self._resolution

    @property
    def proved(self) -> bool:
        """Whether the incumbent is optimal or, if it is not feasible, nothing is."""
        if not self.feasible:
            return self.raw_bound == inf
        return self.within(self._proof_gap)

    def within(self, gap: float) -> bool:
        """Whether the incumbent is feasible, and proved within a share `gap` of the optimum."""
        value = self.upper_bound
        close = value - self.raw_bound <= gap * abs(value) + self._resolution
        return self.feasible and close and not self.contradicted

    @property
    def lower_bound(self) -> float | None:
        """The bound to report: None where there is none, or it has been withdrawn."""
        if self.contradicted or not isfinite(self.raw_bound):
            return None
        return self.upper_bound if self.proved else self.raw_bound

    @property
    def gap(self) -> float | None:
        """(incumbent − lower bound) / incumbent."""
        bound, value = self.lower_bound, self.upper_bound
        return None if bound is None or not self.feasible else (value - bound) / (abs(value) or 1.0)

    def notes(self) -> list[str]:
        """What a result must say about its bound."""
        if not self.contradicted:
            return []
        return [
            f"{INTERNAL_FAULT}: a lower bound of {self.raw_bound:.10g} was derived, above "
            f"this verified answer's {self.upper_bound:.10g}. The answer meets its limits, but "
            "the bound and any proof are withdrawn. Please report this, with the study."
        ]
