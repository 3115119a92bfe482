import pytest
from pytest import approx

import planner
from scenarios import InputError, Unit, read_study
from tests.planner.studies import MARKUP, PLAN, awkward, large

RTS = read_study("rts79")


def total_cost(study):
    result = planner.cost(study, plan=PLAN, year=2032)
    return result.production_cost + result.lost_load_cost


def test_the_rts_marginals_are_the_computed_ones():
    result = planner.marginal(RTS)
    nuclear = result.units.set_index("name").loc["nuclear-400"]
    assert result.system_marginal_cost == approx(14.8365, rel=1e-4)
    assert nuclear[["d_eue_mwh_per_mw", "d_cost_per_mw"]].tolist() == approx(
        [-2.107, -62_826], rel=5e-3
    )


def test_each_column_of_the_matrix_balances_against_unserved_energy():
    result = planner.marginal(RTS)
    matrix, units = result.energy_matrix, result.units.set_index("name")
    assert matrix.sum().tolist() == approx((-units["d_eue_mwh_per_mw"]).tolist())
    assert matrix.loc["hydro-50", "oil-12"] == 0 > matrix.loc["oil-12", "hydro-50"]


def test_a_large_matrix_is_left_out_until_asked_for():
    result = planner.marginal(large(101))
    assert result.energy_matrix.empty
    assert any("--matrix" in note for note in result.notes)
    assert planner.marginal(large(101), matrix=True).energy_matrix.shape == (101, 101)


def test_a_candidate_is_valued_as_a_new_unit_even_where_one_is_built():
    study = awkward()
    result = planner.marginal(study, plan=PLAN, year=2032)
    candidate = result.candidates.set_index("name").loc[MARKUP]
    sliver = Unit(name="new", capacity_mw=0.01, forced_outage_rate=0.05, variable_cost_per_mwh=25)
    saving = total_cost(study) - total_cost(study.replace(units=[*study.units, sliver]))
    assert candidate["value_per_mw"] == approx(saving / 0.01, rel=2e-3)
    assert (
        candidate["value_per_mw"] > -1.01 * result.units.set_index("name")["d_cost_per_mw"][MARKUP]
    )
    annuity = 600_000 / sum(1.07 ** -(year + 0.5) for year in range(20))
    assert candidate["net_value_per_mw"] == approx(candidate["value_per_mw"] - annuity)


def test_a_unit_that_never_fails_is_credited_with_its_capacity():
    perfect = Unit(name="perfect", capacity_mw=100, forced_outage_rate=0)
    units = planner.credit(RTS.replace(units=[*RTS.units, perfect])).units.set_index("name")
    figures = units.loc["perfect", ["firm_capacity_mw", "elcc_mw", "elcc_share"]]
    assert figures.tolist() == approx([100, 100, 1], rel=1e-4)


def test_compare_measures_every_method_against_the_exact_one():
    result = planner.compare(RTS, slices=1, years=20)
    methods = result.methods.set_index("method")
    assert len(methods) == 7
    assert result.energies.columns[1:].tolist() == methods.index.tolist()
    gaussian = planner.cost(RTS, method="gaussian", slices=1)
    assert methods.loc["gaussian", "lole_error"] == approx(gaussian.lole_hours / 9.394175 - 1)
    assert result.energies["gaussian"].tolist() == gaussian.units["energy_mwh"].tolist()
    with pytest.raises(InputError, match="none of the methods compared takes years"):
        planner.compare(RTS, method="moca", years=20)
