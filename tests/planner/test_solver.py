"""The adapter against each known way in which Pyomo or HiGHS fails silently."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from math import nan

import numpy as np
import pyomo.environ as pyo
import pytest

from planner.solver import Solver, linear


def small_lp():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, None))
    model.unheld = pyo.Var(bounds=(3, 5))
    model.need = pyo.Constraint(expr=model.x >= 2)
    model.cost = pyo.Objective(expr=4 * model.x)
    return model


def market_split(rows=6, columns=50):
    """Hard enough to outlast any limit here, and feasible with nothing chosen."""
    weights = np.random.default_rng(0).integers(1, 100, (rows, columns))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(columns), domain=pyo.Binary, initialize=0)
    model.miss = pyo.Var(range(rows), bounds=(0, None))
    model.rows = pyo.ConstraintList()
    for miss, row in zip(model.miss.values(), weights, strict=True):
        model.rows.add(linear(row, model.x.values()) + miss == int(row.sum() // 2))
    model.cost = pyo.Objective(expr=sum(model.miss.values()))
    return model


def test_solution_duals_and_a_variable_in_no_constraint():
    model = small_lp()
    solver = Solver(model)
    assert solver.solve() == ("optimal", 8, 8)
    assert (model.x.value, model.unheld.value) == (2, 3)
    assert solver.duals([model.need]) == [4]


@pytest.mark.parametrize("coefficient", [1e16, 1e-10, nan])
def test_a_coefficient_that_highs_would_drop_is_refused(coefficient):
    model = small_lp()
    solver = Solver(model)
    solver.solve()
    model.cut = pyo.Constraint(expr=linear([coefficient], [model.x]) >= 1)
    with pytest.raises(ArithmeticError, match="cut"):
        solver.solve()


@pytest.mark.parametrize("option", [{"mip_rel_gapp": 0.1}, {"threads": 2}])
def test_an_option_that_would_be_ignored_or_break_later_solves_is_refused(option):
    with pytest.raises(ValueError, match="would not honour"):
        Solver(small_lp(), **option)


def test_infeasible_and_unbounded_are_told_apart():
    model = small_lp()
    model.x.setub(1)
    assert Solver(model).solve().status == "infeasible"
    model.x.setub(None)
    model.cost.sense = pyo.maximize
    assert Solver(model).solve().status == "unbounded"


def test_a_time_out_returns_the_incumbent_and_its_limit_does_not_linger():
    model = market_split()
    solver = Solver(model)
    outcome = solver.solve(time_limit=0.5, warm_start=True)
    assert outcome.status == "feasible"
    assert outcome.bound < outcome.objective == pytest.approx(pyo.value(model.cost))
    model.x.domain = pyo.UnitInterval
    # Half a second is already on this solver's clock.
    assert solver.solve(time_limit=0.4).status == "optimal"


def test_a_gap_does_not_linger():
    model = market_split(rows=2, columns=12)
    solver = Solver(model)
    solver.solve(gap=1e9)
    assert solver.solve().objective == pytest.approx(Solver(model.clone()).solve(gap=0).objective)


def test_the_solver_works_again_after_ctrl_c():
    model = market_split()
    solver = Solver(model)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        solver.solve(time_limit=60)
    model.x.domain = pyo.UnitInterval
    assert solver.solve().status == "optimal"


def test_nothing_is_printed_and_redirected_output_does_not_deadlock(capfd):
    with redirect_stdout(sys.stderr):
        assert Solver(small_lp()).solve().solved
    assert capfd.readouterr() == ("", "")


def test_rows_switched_off_and_on_and_fixed_variables_are_followed():
    model = small_lp()
    model.y = pyo.Var(bounds=(0, 9))
    model.y.fix(5)
    model.more = pyo.Constraint(expr=model.x >= model.y)
    solver = Solver(model)
    assert solver.solve().objective == 20
    model.more.deactivate()
    assert solver.solve().objective == 8
    model.more.activate()
    model.y.fix(7)
    assert solver.solve().objective == 28


@pytest.mark.parametrize("windows", [False, True])
def test_threads_solve_side_by_side(windows, monkeypatch):
    monkeypatch.setattr("costing.highs._ON_WINDOWS", windows)

    def solved(columns):
        return Solver(market_split(2, columns)).solve(gap=0).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solved, range(8, 12))) == [solved(n) for n in range(8, 12)]
