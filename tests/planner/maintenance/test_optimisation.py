import signal
from functools import cache

import pytest

import planner
from planner.maintenance import multistart, optimisation
from planner.maintenance.relaxations import Relaxations
from planner.search import Bounds
from scenarios import InputError, Reliability, Study, read_study
from tests.planner.maintenance.tiny import (
    OBJECTIVES,
    every_outcome,
    mixed_study,
    study_of,
    thermal_study,
)

CLAIMED = []


@cache
def case(make, seed):
    study = make(seed)
    return study, every_outcome(study)


@pytest.fixture
def unlisted(monkeypatch):
    """Tiny cases are otherwise solved by trying every schedule."""
    monkeypatch.setattr(multistart, "schedule_count", lambda jobs: 10**9)
    monkeypatch.setattr(optimisation, "_MOVES", 20_000)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(optimisation, "_MOVES", 3_000)


@pytest.fixture(autouse=True)
def claims(monkeypatch):
    """Every bound as it was claimed, before any is withdrawn."""
    claimed, raise_bound = [], Bounds.raise_bound

    def noting(self, bound):
        claimed.append(bound)
        raise_bound(self, bound)

    monkeypatch.setattr(Bounds, "raise_bound", noting)
    monkeypatch.setitem(globals(), "CLAIMED", claimed)


@pytest.fixture
def inflated(monkeypatch):
    for name in "linear", "dynamic":

        def doubled(*arguments, true=getattr(Relaxations, name)):  # noqa: B008
            return (bound._replace(value=2 * bound.value) for bound in true(*arguments))

        monkeypatch.setattr(Relaxations, name, doubled)


def check(study, outcomes, objective):
    result = planner.optimise_maintenance(study, objective=objective)
    if not outcomes:
        assert result.status == "infeasible"
        assert result.conflict
        assert len(result.violations)
        return result
    best = min(outcome[objective] for outcome in outcomes)
    assert result.violations.empty
    assert result.objective_value == pytest.approx(best, rel=1e-9)
    assert 0 < max(CLAIMED) <= best * (1 + 1e-9)
    assert result.lower_bound == pytest.approx(max(CLAIMED), rel=1e-9)
    return result


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_the_best_by_enumeration(seed, unlisted):
    check(*case(thermal_study, seed), OBJECTIVES[seed // 2 % 4])


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_few_schedules_are_all_tried_which_is_a_proof(seed):
    result = check(*case(thermal_study, seed), OBJECTIVES[seed // 2 % 4])
    assert result.status == "infeasible" or (result.status, result.gap) == ("optimal", 0)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "objective"), [(0, "cost"), (1, "lole")])
def test_hydro_storage_and_wind(seed, objective, unlisted):
    check(*case(mixed_study, seed), objective)


def test_cost_is_minimised_under_the_limits(unlisted):
    study, outcomes = case(thermal_study, 14)
    least = min(outcome["lole"] for outcome in outcomes)
    cheapest = min(outcomes, key=lambda outcome: outcome["cost"])
    assert least < cheapest["lole"]
    limit = (least + cheapest["lole"]) / 2
    limited = study.model_copy(update={"reliability": Reliability(lole_hours=limit)})
    check(limited, [outcome for outcome in outcomes if outcome["lole"] <= limit], "cost")

    limited = study.model_copy(update={"reliability": Reliability(lole_hours=least / 2)})
    assert "no schedule has less than" in check(limited, [], "cost").conflict[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_bound_above_the_schedule_is_withdrawn_as_a_fault(objective, unlisted, inflated):
    study, outcomes = case(thermal_study, 14)
    result = planner.optimise_maintenance(study, objective=objective)
    assert result.objective_value == pytest.approx(min(each[objective] for each in outcomes))
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert result.history["lower_bound"].isna().all()
    assert any(note.startswith("Internal fault") for note in result.notes)


def test_a_false_bound_does_not_prove_a_limit_impossible(unlisted, inflated):
    study, outcomes = case(thermal_study, 14)
    limit = Reliability(lole_hours=0.99 * min(outcome["lole"] for outcome in outcomes))
    result = planner.optimise_maintenance(study.replace(reliability=limit), objective="cost")
    assert (result.status, result.conflict) == ("unknown", ())
    assert any(note.startswith("Internal fault") for note in result.notes)


def test_a_load_given_as_duration_curves(unlisted):
    periods = [{"hours": 336, "points": [(0, peak_mw), (1, 30)]} for peak_mw in (100, 60, 110)]
    units = study_of([("a", 60, 2, {}), ("b", 60, 0, {})]).units
    result = planner.optimise_maintenance(Study(load={"period": periods}, units=units))
    assert result.schedule["start_week"].tolist() == [3]
    assert result.status == "optimal"


@pytest.mark.slow
def test_a_short_search_proves_the_best_known_and_repeats(brief):
    study = read_study("maintenance-21")
    first, second = (planner.optimise_maintenance(study, objective="reserve") for _ in range(2))
    assert first.schedule.equals(second.schedule)
    assert (first.status, first.sum_squared_reserve) == ("optimal", 13_664_879)
    again = planner.evaluate_maintenance(study, first.schedule)
    assert again.sum_squared_reserve == first.sum_squared_reserve
    assert again.violations.empty


def test_ctrl_c_returns_the_best_so_far(brief):
    result = planner.optimise_maintenance(
        read_study("rts79"), progress=lambda step: signal.raise_signal(signal.SIGINT)
    )
    assert (result.status, result.iterations, len(result.schedule)) == ("feasible", 2, 32)
    assert any("Ctrl-C" in note for note in result.notes)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_no_time_still_gives_a_schedule_and_the_risk_with_no_maintenance_as_its_bound(brief):
    result = planner.optimise_maintenance(read_study("rts79"), time_limit=0)
    assert (result.status, result.lower_bound) == ("feasible", pytest.approx(9.39418, abs=1e-5))
    assert any("time limit" in note for note in result.notes)


@pytest.mark.parametrize(
    ("weeks", "options", "message"),
    [
        (1, {"objective": "lolee"}, "did you mean 'lole'"),
        (1, {"time_limit": float("nan")}, "0 or more"),
        (0, {}, "no unit in service needs maintenance"),
    ],
)
def test_bad_requests(weeks, options, message):
    with pytest.raises(InputError, match=message):
        planner.optimise_maintenance(study_of([("a", 150, weeks, {})]), **options)
