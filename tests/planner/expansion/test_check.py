"""The check of a plan by simulation, and the search that goes on where it fails."""

from dataclasses import replace
from unittest.mock import patch

import pytest

import costing
import planner
from costing.interface import Evaluator
from planner.expansion import correction, planning
from scenarios import InputError
from tests.planner.studies import PLAN, awkward, with_battery, with_battery_briefly

LIMIT = with_battery_briefly().reliability.lolp


@pytest.fixture(scope="module")
def unchecked():
    return planner.plan(with_battery_briefly(), check_years=0)


def test_the_simulated_figures_stand_beside_the_analytic_ones(unchecked):
    years = planner.evaluate(with_battery(), unchecked.builds, check_years=2000).years
    assert "simulated_lole_hours" not in unchecked.years
    apart = (years.simulated_lole_hours - years.lole_hours).abs()
    assert (apart < 0.1 * years.lole_hours + 3 * years.simulated_lole_hours_error).all()
    assert list(years.simulated_lolp * 8736) == pytest.approx(list(years.simulated_lole_hours))


def test_an_exact_figure_is_not_simulated():
    assert "simulated_lole_hours" not in planner.evaluate(awkward(), PLAN).years


@pytest.fixture
def riskier(monkeypatch):
    """A simulation that finds three times the analytic hours."""

    def checked(_, system, *__):
        found = costing.adequacy(system)
        errors = {"lole_hours": 0.01 * found.lole_hours}
        return replace(found, lole_hours=3 * found.lole_hours, standard_errors=errors)

    monkeypatch.setattr(Evaluator, "checked", checked)


def test_a_plan_that_fails_is_corrected_and_keeps_the_bound_of_its_limit(unchecked, riskier):
    with patch.object(planning, "shadow_prices", wraps=planning.shadow_prices) as priced:
        plan = planner.plan(with_battery_briefly())
    third = planner.plan(
        with_battery_briefly().replace(reliability={"lolp": LIMIT / 3.01}), check_years=0
    )
    assert (3 * unchecked.years.lolp > LIMIT).any()
    assert (plan.years.simulated_lolp <= LIMIT).all()
    assert (plan.status, plan.proved) == ("feasible", False)
    assert plan.total_cost == pytest.approx(third.total_cost)
    assert plan.lower_bound == pytest.approx(unchecked.total_cost)
    assert plan.years.lolp_limit.tolist() == pytest.approx([LIMIT, LIMIT])
    assert {"checked", "corrected"} <= set(plan.history.phase)
    assert any("tighter limit" in note for note in plan.notes)
    assert priced.call_args.args[0].bounds.upper_bound == pytest.approx(plan.total_cost)


def test_a_limit_that_only_the_check_shows_broken_is_a_violation(unchecked, riskier):
    found = planner.evaluate(with_battery_briefly(), unchecked.builds).violations
    assert set(found.limit) == {"lolp"}
    assert (found.value > LIMIT).all()
    assert "a simulation gives lolp" in found.message[0]


def test_a_plan_that_cannot_be_corrected_is_not_feasible(riskier, monkeypatch):
    monkeypatch.setattr(correction, "_MOST_CORRECTIONS", 0)
    plan = planner.plan(with_battery_briefly())
    assert (plan.status, plan.proved, set(plan.violations.limit)) == ("infeasible", False, {"lolp"})


def test_a_fleet_within_the_chains_error_of_the_limit_leaves_no_proof(unchecked):
    close = with_battery_briefly().replace(reliability={"lolp": 1.02 * unchecked.years.lolp.max()})
    plan = planner.plan(close, check_years=0)
    assert (plan.status, plan.proved) == ("feasible", False)
    assert any("not a proof" in note for note in plan.notes)


def test_one_year_has_no_standard_error():
    with pytest.raises(InputError, match="check_years must be 0"):
        planner.plan(with_battery_briefly(), check_years=1)
