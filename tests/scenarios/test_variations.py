import numpy as np
import pytest

from scenarios import InputError, Study, Variation, digest
from scenarios.systems import system_of
from scenarios.variations import cases_of, overrides_of, varied

STUDY = Study(
    load=[60.0, 80.0, 100.0, 70.0] * 2190,
    economics={"discount_rate": 0.05, "co2_price_per_t": 0},
    reliability={"lolp": 0.01, "reserve_margin_max": 0.5},
    units=[
        {"name": "priced", "capacity_mw": 50, "fuel": "gas", "heat_rate_mmbtu_per_mwh": 8,
         "variable_cost_per_mwh": 3},
        {"name": "lumped", "capacity_mw": 50, "fuel": "coal", "variable_cost_per_mwh": 20,
         "co2_t_per_mwh": 1},
        {"name": "blocks", "capacity_mw": 60, "fuel": "gas", "variable_cost_per_mwh": 5},
        {"name": "store", "capacity_mw": 5, "kind": "storage", "storage_mwh": 9,
         "variable_cost_per_mwh": 1},
    ],
    blocks=[
        {"unit": "blocks", "capacity_mw": 20},
        {"unit": "blocks", "capacity_mw": 20, "variable_cost_per_mwh": 30},
        {"unit": "blocks", "capacity_mw": 20, "heat_rate_mmbtu_per_mwh": 10},
    ],
    candidates=[
        {"name": name, "capacity_mw": 10, "variable_cost_per_mwh": 7, "capital_cost_per_kw": 900,
         "lifetime_years": 20}
        for name in ("a", "b")
    ],
    capital_costs=[{"candidate": "a", "year": 2033, "capital_cost_per_kw": 600}],
    fuel_prices=[{"fuel": "gas", "price_per_mmbtu": 4}],
    forecast=[
        {"year": 2030, "peak_mw": 100},
        {"year": 2033, "peak_mw": 120, "energy_mwh": 780_000, "co2_price_per_t": 50},
    ],
)  # fmt: skip


def under(**overrides):
    return varied(STUDY, Variation(name="case", **overrides))


def block_costs(study, year=2030):
    units = system_of(study, year).units
    return [block.variable_cost_per_mwh for unit in units for block in unit.loading_blocks]


def test_no_override_changes_nothing_and_nothing_is_copied():
    assert under() == STUDY
    changed = under(load_factor=1.2, fuel_cost_factor={"coal": 2})
    assert np.shares_memory(changed.load.mw, STUDY.load.mw)
    assert changed.units[0] is STUDY.units[0]


def test_a_case_does_not_depend_on_its_name_or_on_the_other_cases():
    with_grid = STUDY.replace(grid={"lolp": [0.1]}, variation=[{"name": "x", "lolp": 0.2}])
    assert digest(varied(with_grid, Variation(name="y", lolp=0.3))) == digest(under(lolp=0.3))


def test_load_grows_from_the_first_stage_and_keeps_its_shape():
    first, second = under(load_growth=0.1, load_factor=2).forecast
    assert (first.peak_mw, second.peak_mw) == pytest.approx((200, 200 * 1.1**3))
    assert second.energy_mwh / second.peak_mw == pytest.approx(780_000 / 120)


def test_a_fuel_factor_changes_fuel_and_nothing_else():
    assert block_costs(STUDY) == [35, 20, 5, 30, 45, 1, 7, 7]
    assert block_costs(under(fuel_cost_factor=2)) == [67, 40, 10, 60, 85, 1, 14, 14]
    assert block_costs(under(fuel_cost_factor={"gas": 2})) == [67, 20, 10, 60, 85, 1, 7, 7]


def test_a_capital_factor_reaches_later_years_and_combines_with_a_fuel_factor():
    study = under(capital_cost_factor={"a": 0.5}, fuel_cost_factor=2)
    rows = *study.candidates, *study.capital_costs
    assert [row.capital_cost_per_kw for row in rows] == [450, 900, 300]
    assert study.candidates[0].variable_cost_per_mwh == 14


def test_a_co2_price_replaces_those_of_the_stages():
    assert block_costs(under(co2_price_per_t=10), 2033)[1] == 30


def test_settings_that_are_not_named_stay():
    study = under(discount_rate=0.0, lole_hours=3)
    assert study.economics.discount_rate == 0
    assert study.reliability == STUDY.reliability.replace(lole_hours=3)


def test_an_override_that_contradicts_the_study_is_refused():
    with pytest.raises(InputError, match="above reserve_margin_max"):
        under(reserve_margin_min=0.6)


def test_cases_are_the_base_the_variations_and_the_grid():
    def names(**sweep):
        return [case.name for case in cases_of(STUDY.replace(**sweep))]

    assert names() == []
    assert names(variation=[{"name": "base", "lolp": 0.1}]) == ["base"]
    clash = names(variation=[{"name": "lolp=0.1"}], grid={"lolp": [0.1]})
    assert clash == ["base", "lolp=0.1", "lolp=0.1 (grid)"]
    assert names(grid={"load_factor": [1, 1.1], "lolp": [0.01, 0.02]})[1:3] == [
        "load_factor=1, lolp=0.02",
        "load_factor=1.1, lolp=0.01",
    ]


def test_factors_by_name_have_keys_of_their_own():
    case = Variation(name="x", lolp=0.1, fuel_cost_factor={"gas": 2})
    assert overrides_of(case) == {"fuel_cost_factor.gas": 2, "lolp": 0.1}


@pytest.mark.parametrize(
    ("sweep", "meant"),
    [
        ({"grid": {"load_grwoth": [0.01]}}, "load_growth"),
        ({"variation": [{"name": "x", "discount": 0.01}]}, "discount_rate"),
        ({"variation": [{"name": "x", "fuel_cost_factor": {"gaz": 2}}]}, "gas"),
    ],
)
def test_a_misspelt_key_gets_the_nearest_name(sweep, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        STUDY.replace(**sweep)
