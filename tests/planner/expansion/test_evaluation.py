"""A plan's cost against the reference values and against sums done by hand."""

import numpy as np
import pytest

import planner
import scenarios
from scenarios import InputError, Study

UNIT_COST = 100 * 1000 * 500
YEARLY_COST = 80 * 8760 * 10


def evaluated(name, file):
    return planner.evaluate(scenarios.read_study(name), scenarios.examples.file(name, file))


@pytest.mark.parametrize(
    ("name", "file", "cost"),
    [
        ("park-14", "best-plan.csv", 16_208_674_223),
        ("park-14", "published-plan.csv", 17_206_070_444),
        ("park-24", "best-plan.csv", 24_067_615_979),
        ("park-24", "published-plan.csv", 26_457_648_425),
        ("rashidaee-14", "best-plan.csv", 20_335_860_900),
        ("growth-30", "best-plan.csv", 32_641_621_418),
    ],
)
def test_reference_costs(name, file, cost):
    result = evaluated(name, file)
    assert result.total_cost == pytest.approx(cost, rel=1e-8)
    assert result.violations.empty


def test_the_published_plan_of_rashidaee_breaks_its_limit_twice():
    result = evaluated("rashidaee-14", "published-plan.csv")
    published = [0.0124, 0.0094, 0.0118, 0.0090, 0.0096, 0.0095, 0.0084]
    assert result.total_cost == pytest.approx(20_755_102_241, rel=1e-8)
    assert list(result.years.lolp) == pytest.approx(published, abs=1e-4)
    assert result.violations[["year", "limit"]].values.tolist() == [[1998, "lolp"], [2002, "lolp"]]


def test_the_shortfall_is_the_firm_capacity_that_mends_the_limit():
    study = scenarios.read_study("rashidaee-14")
    plan = scenarios.examples.file("rashidaee-14", "published-plan.csv")
    short_mw = planner.evaluate(study, plan).violations.shortfall_mw[0]

    def lolp(firm_mw):
        units = [*study.units, scenarios.Unit(name="firm", capacity_mw=firm_mw)]
        return planner.adequacy(study.replace(units=units), plan=plan, year=1998).lolp

    assert lolp(short_mw + 0.01) <= 0.01 < lolp(short_mw - 0.1)


def flat(years, candidate=(), **changes):
    plant = {"name": "new", "capacity_mw": 100, "variable_cost_per_mwh": 10}
    plant |= {"capital_cost_per_kw": 500, "lifetime_years": 10, **dict(candidate)}
    forecast = [{"year": year, "peak_mw": 80} for year in years]
    return Study(**{"load": np.ones(8760), "candidates": [plant], "forecast": forecast, **changes})


def one_unit(study, year=2030):
    return planner.evaluate(study, [{"year": year, "candidate": "new", "count": 1}])


def test_unequal_stages_are_discounted_year_by_year_from_the_first_january():
    economics = {"discount_rate": 0.1, "salvage": "none", "end_year": 2036}
    costs = one_unit(flat([2030, 2031, 2035], economics=economics)).costs
    by_year = YEARLY_COST / 1.1 ** (np.arange(7) + 0.5)
    assert list(costs.capital) == [UNIT_COST, 0, 0]
    assert list(costs.variable) == pytest.approx(np.add.reduceat(by_year, [0, 1, 5]))


@pytest.mark.parametrize(
    ("salvage", "rate", "share"),
    [
        ("sinking_fund", 0.0, 0.6),
        ("linear", 0.1, 0.6 / 1.1**4),
        ("sinking_fund", 0.1, (1 - (1.1**4 - 1) / (1.1**10 - 1)) / 1.1**4),
    ],
)
def test_salvage_after_four_of_ten_years(salvage, rate, share):
    economics = {"discount_rate": rate, "salvage": salvage, "end_year": 2033}
    salvaged = one_unit(flat([2030], economics=economics)).costs.salvage[0]
    assert salvaged == pytest.approx(-share * UNIT_COST)


def test_a_unit_is_gone_in_the_year_its_life_ends():
    assert list(one_unit(flat([2030, 2039, 2040])).years.capacity_mw) == [100, 100, 0]


def test_each_broken_build_rule_is_named():
    study = flat(
        [2030, 2031],
        {"max_per_stage": 1, "max_total": 1},
        build_limits=[{"year": 2031, "candidate": "new", "min_count": 1}],
        forecast=[
            {"year": 2030, "peak_mw": 80, "capital_budget": 1e6},
            {"year": 2031, "peak_mw": 80},
        ],
    )
    result = planner.evaluate(study, [{"year": 2030, "candidate": "new", "count": 2}])
    assert set(result.violations.limit) == {"max_count", "max_total", "min_count", "capital_budget"}


def test_a_load_that_is_not_a_year_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="represents_hours"):
        one_unit(flat([2030], load=np.ones(168)))
