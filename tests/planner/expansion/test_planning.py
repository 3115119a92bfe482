"""Planning the reference studies, stopping early, and explaining what cannot be done."""

import pytest

import planner
import scenarios

OPTIMA = {"park-14": 16_208_674_223, "rashidaee-14": 20_335_860_900, "park-24": 24_067_615_979}


def changed(rows, **fields):
    return [row.model_dump() | fields for row in rows]


@pytest.fixture(scope="module")
def park():
    return scenarios.read_study("park-14")


@pytest.mark.parametrize(
    "name", ["park-14", *(pytest.param(name, marks=pytest.mark.slow) for name in [*OPTIMA][1:])]
)
def test_the_reference_optimum_is_proved(name):
    plan = planner.plan(scenarios.read_study(name))
    assert (plan.status, plan.gap, plan.lower_bound) == ("optimal", 0, plan.total_cost)
    assert plan.total_cost == pytest.approx(OPTIMA[name], rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["park-14", "rashidaee-14"])
def test_the_loop_alone_comes_within_a_thousandth(name):
    plan = planner.plan(scenarios.read_study(name), search="master")
    assert plan.violations.empty
    assert "lattice" not in set(plan.history.phase)
    assert plan.lower_bound < OPTIMA[name] - 1 < plan.total_cost < OPTIMA[name] * 1.001


@pytest.mark.slow
def test_ten_candidates_over_thirty_stages():
    plan = planner.plan(scenarios.read_study("growth-30"))
    assert (plan.status, len(plan.violations)) == ("feasible", 0)
    assert plan.total_cost < 32_641_621_418 * 1.0002
    assert plan.gap == pytest.approx(1 - plan.lower_bound / plan.total_cost)
    assert 0 < plan.gap < 0.02


def test_an_approximate_method_steers_and_the_exact_one_verifies(park):
    short = park.replace(forecast=park.forecast[:2], economics={"discount_rate": 0.085})
    plan = planner.plan(short, method="gaussian", search="master")
    checked = planner.evaluate(short, plan.builds)
    assert plan.years.drop(columns="long_run_marginal_cost_per_mwh").equals(checked.years)
    assert checked.violations.empty
    assert any("gaussian" in note for note in plan.notes)


@pytest.mark.parametrize("option", [{"time_limit": 0}, {"gap": 0.05}])
def test_stopping_early_gives_a_verified_plan_and_claims_no_proof(park, option):
    plan = planner.plan(park, **option)
    assert (plan.status, len(plan.violations)) == ("feasible", 0)
    assert plan.lower_bound < OPTIMA["park-14"] - 1 < plan.total_cost
    assert "proof" not in set(plan.history.phase)


def test_ctrl_c_gives_the_best_plan_so_far(park):
    seen = []

    def interrupt(step):
        seen.append(step.best_cost)
        if step.best_cost:
            raise KeyboardInterrupt

    plan = planner.plan(park, progress=interrupt)
    assert plan.status == "feasible"
    assert plan.total_cost == pytest.approx(seen[-1])
    assert any("interrupted" in note for note in plan.notes)


def test_an_impossible_study_names_the_stage_the_limit_and_the_shortfall(park):
    study = scenarios.read_study("rashidaee-14")
    plan = planner.plan(study.replace(candidates=changed(study.candidates, max_per_stage=1)))
    first = plan.violations.iloc[0]
    assert (plan.status, plan.total_cost, plan.lower_bound) == ("infeasible", None, None)
    assert (first.year, first.limit) == (1998, "lolp")
    assert f"{first.shortfall_mw:,.1f} MW" in first.message
    assert plan.builds.query("year == 1998")["count"].tolist() == [1] * 5


def test_committed_builds_that_break_a_budget_are_bad_input(park):
    study = park.model_copy(
        update={
            "build_limits": (scenarios.BuildLimit(year=1998, candidate="PWR", min_count=1),),
            "forecast": (scenarios.Stage(year=1998, peak_mw=7000, capital_budget=1e6),),
        }
    )
    with pytest.raises(scenarios.InputError, match=r"over the budget.*lower min_count"):
        planner.plan(study)


def test_a_shadow_price_is_the_slope_of_cost_in_its_limit():
    """With small units whole numbers hardly matter, so the slope can be seen by replanning."""
    rts = scenarios.read_study("rts79")
    small = {"name": "small", "capacity_mw": 2, "forced_outage_rate": 0.05, "lifetime_years": 20}
    study = rts.replace(
        units=changed(rts.units, maintenance_weeks=0),
        candidates=[small | {"capital_cost_per_kw": 900, "variable_cost_per_mwh": 150}],
        forecast=[{"year": 2030, "peak_mw": 3000}],
    )
    tight, middle, loose = (
        planner.plan(study.replace(reliability={"lole_hours": hours})) for hours in (2, 2.4, 2.8)
    )
    (price,) = middle.shadow_prices.cost_per_unit
    hours = loose.years.lole_hours[0] - tight.years.lole_hours[0]
    assert price == pytest.approx((tight.total_cost - loose.total_cost) / hours, rel=0.03)
