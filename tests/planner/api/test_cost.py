import numpy as np
import pandas as pd
import pytest
from pytest import approx

import planner
from planner.output.encoding import document
from scenarios import InputError, Study, Unit, examples, read_study
from tests.planner.studies import LOAD_MW, MARKUP, PLAN, SCHEDULE, awkward

RTS = read_study("rts79")


def says(result, words):
    return any(words in note for note in result.notes)


def test_the_rts_has_its_published_indices_and_computed_energies():
    result = planner.cost(RTS)
    assert (result.lole_hours, result.lole_days) == approx((9.394175, 1.368863), abs=1e-5)
    assert result.lolf == approx(2.01967, abs=1e-5)
    assert result.production_cost == approx(115_023_915.95, rel=1e-9)
    nuclear = result.units.set_index("name").loc["nuclear-400"]
    assert nuclear["energy_mwh"] == approx(6_142_753.9, abs=0.1)
    assert nuclear["capacity_factor"] == approx(6_142_753.9 / (800 * 8736))
    assert says(result, "Maintenance is not counted")


def test_a_schedule_is_counted_and_said_to_be():
    schedule = examples.file("rts79", "schedule.csv")
    result = planner.cost(RTS, schedule=schedule)
    assert result.lole_hours == approx(17.911573, abs=1e-6)
    assert planner.adequacy(RTS, schedule=schedule).eue_mwh == approx(2092.636, abs=1e-3)
    assert says(result, "counted as scheduled")
    assert not says(result, "not counted")


def test_the_equivalent_load_curve_ends_at_the_lole_and_the_stack_at_the_capacity():
    result = planner.cost(RTS)
    assert result.equivalent_load["equivalent_hours"].iloc[-1] == approx(result.lole_hours)
    assert result.equivalent_load["load_hours"].iloc[[0, -1]].tolist() == [8736, 0]
    assert result.loading["to_mw"].iloc[-1] == result.capacity_mw == 3405
    assert result.loading["variable_cost_per_mwh"].is_monotonic_increasing


def test_a_plan_may_be_records_dicts_a_frame_or_a_file(tmp_path):
    study = awkward()
    evaluation = planner.evaluate(study, PLAN, schedule=SCHEDULE)
    planner.write_result(evaluation, tmp_path)
    forms = [
        (PLAN, SCHEDULE),
        ([build.model_dump() for build in PLAN], [outage.model_dump() for outage in SCHEDULE]),
        (evaluation.builds, evaluation.maintenance),
        (tmp_path / "plan.csv", str(tmp_path / "schedule.csv")),
    ]
    for plan, schedule in forms:
        result = planner.cost(study, plan=plan, schedule=schedule, year=2033)
        assert result.lolp == approx(evaluation.years["lolp"].iloc[1], rel=1e-12)
        assert result.units.set_index("name")["count"][MARKUP] == 1
        assert says(result, "stage that starts in 2032")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"plan": PLAN}, "give a year too: one of 2030, 2032"),
        ({"year": 2040}, "outside the study"),
        ({"plan": [{"year": 2030, "candidate": "peeker", "count": 1}], "year": 2030}, "peaker"),
        ({"plan": pd.DataFrame({"year": [2030], "candidate": ["peaker"]}), "year": 2030}, "count"),
        ({"schedule": 3}, "a path, a list of Outage records or a DataFrame"),
        ({"method": "gausian"}, "did you mean 'gaussian'"),
        ({"slices": 3}, "the exact method does not take slices"),
        ({"method": "gaussian", "slices": 0}, "slices"),
        ({"method": "simulation", "years": 1}, "years"),
    ],
)
def test_bad_arguments_are_refused_with_a_remedy(options, words):
    with pytest.raises(InputError, match=words):
        planner.cost(awkward(), **options)


def test_a_refusal_of_the_costing_is_an_input_error():
    load = {"period": [{"hours": 8760, "points": [(0, 100), (1, 40)]}]}
    study = Study(load=load, units=[Unit(name="a", capacity_mw=120, forced_outage_rate=0.1)])
    with pytest.raises(InputError, match="time order"):
        planner.cost(study, method="simulation")
    result = planner.cost(study)
    assert (result.lolf, result.lole_days) == (None, None)
    assert set(result.reasons) == {"lolf", "lole_days", "loss_days"}
    assert says(result, "gives no value_of_lost_load")
    assert says(planner.compare(study, method="simulation"), "simulation method is left out")


@pytest.mark.parametrize("verb", ["marginal", "credit", "plan"])
def test_what_needs_derivatives_refuses_simulation(verb):
    with pytest.raises(InputError, match="simulation gives no derivatives"):
        getattr(planner, verb)(awkward(), method="simulation")


def test_the_study_chooses_the_method_until_the_caller_does():
    study = awkward(costing={"method": "gaussian", "slices": 2})
    assert planner.cost(study).provenance.options == {"method": "gaussian", "slices": 2}
    assert planner.cost(study, slices=5).lolp != planner.cost(study).lolp
    assert planner.cost(study, method="exact").lolp == planner.cost(awkward()).lolp


def test_a_simulation_has_standard_errors_that_cover_the_exact_figure():
    result = planner.cost(RTS, method="simulation", years=300, seed=1)
    assert result.simulated_years == 300
    assert abs(result.lole_hours - 9.394175) < 4 * result.standard_errors["lole_hours"] < 6


def test_a_simulation_with_a_store_also_gives_the_indices_on_a_fixed_schedule():
    store = Unit(name="battery", kind="storage", capacity_mw=200, storage_mwh=400)
    study = RTS.replace(units=[*RTS.units, store])
    printed = document(planner.cost(study, method="simulation", years=200, seed=1))
    exact = planner.adequacy(study)
    for key, value in (
        ("scheduled_lole_hours", exact.lole_hours),
        ("scheduled_eue_mwh", exact.eue_mwh),
    ):
        assert abs(printed[key] - value) < 4 * printed["standard_errors"][key] < value


def test_energy_balances_with_wind_and_a_store():
    study = Study(
        load=LOAD_MW[:336],
        economics={"value_of_lost_load": 1000},
        profiles={"breeze": np.tile([1.0] * 20 + [0.1] * 28, 7)},
        units=[
            Unit(name="base", capacity_mw=100, forced_outage_rate=0.02, variable_cost_per_mwh=20),
            Unit(name="peak", capacity_mw=60, forced_outage_rate=0.05, variable_cost_per_mwh=90),
            Unit(name="wind", capacity_mw=110, kind="variable", profile="breeze"),
            Unit(
                name="store",
                capacity_mw=10,
                kind="storage",
                storage_mwh=40,
                round_trip_efficiency=0.8,
            ),
        ],
    )
    result = planner.cost(study)
    units = result.units.set_index("name")
    store, wind = units.loc["store"], units.loc["wind"]
    supplied_mwh = units["energy_mwh"].sum() + result.eue_mwh
    assert supplied_mwh == approx(result.demand_mwh + store["charging_mwh"])
    assert store["losses_mwh"] == approx(0.2 * store["charging_mwh"]) != 0
    assert 0 < store["stored_cost_per_mwh"] < 90
    assert wind["energy_mwh"] + wind["curtailed_mwh"] == approx(110 * 7 * 22.8)
    assert says(result, "336 hours, not for a year")


def test_the_digest_follows_the_study_the_plan_and_the_schedule():
    def digest(study=None, **options):
        return planner.cost(study or awkward(), year=2032, **options).provenance.digest

    digests = [
        digest(),
        digest(awkward(load=LOAD_MW + 1e-6)),
        digest(plan=PLAN),
        digest(plan=PLAN[:1]),
        digest(schedule=SCHEDULE),
    ]
    assert len(set(digests)) == len(digests)
    assert digest(plan=list(PLAN)) == digests[2]
