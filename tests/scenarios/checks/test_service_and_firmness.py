"""Plant that is counted for longer, or as firmer, than its row means."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios import Build, Study, system_of
from tests.scenarios.folders import warnings

A = {"name": "A", "capacity_mw": 100}
YEARS = range(2030, 2050)
STARTS = st.sets(st.sampled_from(YEARS[1:]), max_size=6).map(lambda later: [2030, *sorted(later)])


def staged(starts, **plants):
    forecast = [{"year": year, "peak_mw": 80} for year in starts]
    return Study(load=[60, 80], forecast=forecast, economics={"end_year": YEARS[-1]}, **plants)


def counted(study, builds=()):
    return [year for year in YEARS if system_of(study, year, builds).units[0].count]


@given(STARTS, st.integers(2025, 2049), st.integers(5, 25))
def test_a_unit_is_warned_of_just_when_its_years_are_not_kept(starts, first, life):
    study = staged(starts, units=[A | {"first_year": first, "last_year": first + life}])
    kept = counted(study) == [year for year in YEARS if first <= year <= first + life]
    assert bool(warnings(study)) != kept


@given(STARTS, st.integers(1, 25))
def test_a_candidate_is_warned_of_just_when_it_can_outlast_its_life(starts, life):
    study = staged(starts, candidates=[A | {"capital_cost_per_kw": 900, "lifetime_years": life}])
    longest = max(len(counted(study, [Build(year=y, candidate="A", count=1)])) for y in starts)
    told = warnings(study)
    assert f"counted for {longest}," in told if longest > life else not told


def test_a_retirement_says_how_long_the_unit_is_counted():
    told = warnings(staged([2030, 2040], units=[A | {"last_year": 2033}]))
    assert "ends in 2033, inside a stage, but is counted to 2039; add a stage in 2034" in told


@pytest.mark.parametrize(
    ("name", "fuel", "kind"),
    [
        ("Ridge", "Wind", "variable"),
        ("Ridge", "offwind-ac", "variable"),
        ("Field", "SUN", "variable"),
        ("Field", "Solar PV", "variable"),
        ("309_WIND_1", "", "variable"),
        ("NorthWindFarm2", "renewable", "variable"),
        ("PV3", "", "variable"),
        ("Mill", "Run-of-River", "variable"),
        ("BESS_2", "", "storage"),
        ("Cell", "MWH", "storage"),
        ("Windsor", "", None),
        ("Sun Valley", "", None),
        ("Wind River", "coal", None),
        ("A", "Gas with carbon capture and storage", None),
    ],
)
def test_wind_sun_and_stores_do_not_pass_for_thermal(name, fuel, kind):
    told = warnings(Study(load=[60, 80], units=[A | {"name": name, "fuel": fuel}]))
    assert f"set kind to {kind}" in told if kind else not told
