import signal
from math import inf

import pytest

from planner.search import Bounds, Clock, Verified


def bounded(bound, *solutions):
    bounds = Bounds()
    bounds.raise_bound(bound)
    for solution in solutions:
        bounds.offer(solution)
    return bounds


def test_a_feasible_solution_replaces_a_cheaper_one_that_is_not():
    bounds = bounded(90, Verified("short", 50, 0.3), Verified("safe", 100), Verified("dear", 101))
    assert bounds.incumbent.solution == "safe"
    assert (bounds.lower_bound, bounds.gap, bounds.proved) == (90, 0.1, False)
    assert bounds.within(0.1)
    assert not bounds.within(0.09)


@pytest.mark.parametrize("bound", [100, 100 - 1e-9, 100 + 1e-5])
def test_a_bound_that_meets_the_incumbent_proves_it(bound):
    bounds = bounded(bound, Verified("plan", 100))
    assert (bounds.proved, bounds.lower_bound, bounds.gap, bounds.notes()) == (True, 100, 0, [])
    assert bounds.raw_bound == bound


@pytest.mark.parametrize("bound", [100.001, 200, inf])
def test_a_bound_above_the_incumbent_is_withdrawn(bound):
    bounds = bounded(bound, Verified("plan", 100))
    assert (bounds.proved, bounds.lower_bound, bounds.gap) == (False, None, None)
    assert not bounds.within(0.5)
    assert bounds.incumbent.solution == "plan"
    assert "withdrawn" in bounds.notes()[0]


def test_only_an_infinite_bound_proves_that_nothing_is_feasible():
    assert bounded(inf, Verified("short", 50, 0.3)).proved
    assert not bounded(1e9, Verified("short", 50, 0.3)).proved


def test_the_first_interrupt_ends_the_time_and_the_second_the_search():
    clock, reached = Clock(), []
    with clock.running():
        signal.raise_signal(signal.SIGINT)
        reached.append(clock.up())
        signal.raise_signal(signal.SIGINT)
        reached.append("too far")
    assert (reached, clock.interrupted, clock.timed_out) == ([True], True, False)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
