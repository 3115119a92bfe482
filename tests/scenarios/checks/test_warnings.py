"""Inputs that have no effect, or look like a slip, are reported."""

import pytest

from scenarios import Study, check_study
from tests.scenarios.folders import UNITS, place, read

A = {"name": "A", "capacity_mw": 100}
NEW = {"name": "New", "capacity_mw": 50, "capital_cost_per_kw": 900, "lifetime_years": 30}
STAGES = {"forecast": [{"year": 2030, "peak_mw": 80}]}
SEASONS = [
    {"name": "wet", "first_week": 40, "last_week": 10},
    {"name": "dry", "first_week": 11, "last_week": 39},
]


def unit(**columns):
    return {"units": [A | columns]}


DOUBTFUL = [
    (unit(derated_mw=50), "derated_rate is 0"),
    (unit(round_trip_efficiency=0.8), "not storage"),
    (unit(annual_energy_mwh=1e9), "cannot generate so much"),
    (unit(annual_energy_mwh=0), "leave that blank"),
    (unit(maintenance_crew=[4]), "no maintenance_weeks"),
    (unit(forced_outage_rate=1), "never runs"),
    (unit(co2_t_per_mwh=920), "kg"),
    (unit(fixed_cost_per_kw_year=26400), "per MW"),
    (unit(capacity_mw=100_000), "both are in MW"),
    (unit(last_year=2029) | STAGES, "in service in no stage"),
    ({"candidates": [NEW | {"first_year": 2031}]} | STAGES, "no stage starts"),
    ({"candidates": [NEW | {"capital_cost_per_kw": 9e5}]}, "per MW"),
    ({"candidates": [NEW | {"fuel": "Gas"}]} | unit(fuel="gas"), "two fuels"),
    ({"profiles": {"wind": [0, 0, 0]}}, "names this profile"),
    ({"fuel_prices": [{"fuel": "gas", "price_per_mmbtu": 3}]}, "burns 'gas'"),
    ({"capacity_share": [{"fuel": "oil", "max": 0.3}]}, "burns 'oil'"),
    ({"season": SEASONS}, "names a season"),
    (
        {"season": SEASONS, "hydro_energy": [{"unit": "A", "energy_mwh": 1, "season": "wet"}]},
        "no energy for 'dry'",
    ),
    ({"hydro_condition": [{"name": "dry", "probability": 1}]}, "no unit has an energy limit"),
    ({"economics": {"co2_price_per_t": 50}}, "no unit has co2_t_per_mwh"),
    ({"maintenance": {"crew": 5}}, "no unit has maintenance_weeks"),
    ({"maintenance": {"crew": 5}} | unit(maintenance_weeks=2), "no unit has maintenance_crew"),
    ({"reliability": {"reserve_margin_min": 15}}, "for 15%, write 0.15"),
    ({"load": [90, 50, 10, -5, -8, 12]}, "below 0 in 2 of 6 steps"),
    ({"load": [60] * 8759}, "8,759 hours"),
    ({"load": [60] * 8759 + [900]}, "times the mean load"),
]


@pytest.mark.parametrize(("fields", "told"), DOUBTFUL, ids=[told for _, told in DOUBTFUL])
def test_a_doubt_is_told_once(fields, told):
    (warning,) = check_study(Study(**{"units": [A], "load": [60, 70, 80]} | fields))
    assert told in warning.message


def test_a_warning_has_its_place_in_the_file(tmp_path):
    (warning,) = check_study(read(tmp_path, units=UNITS.replace("0.082", "")))
    assert place(warning) == ("units.csv", 3, "forced_outage_rate")
    assert "never fails" in warning.message
