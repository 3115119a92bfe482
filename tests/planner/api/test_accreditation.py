"""A system brought to its limit, and the tables that are made from marginal ratings."""

import numpy as np
import pytest
from pytest import approx

import planner
from scenarios import InputError, Unit, read_study

RTS = read_study("rts79")
SUN = np.sin(np.arange(8736) * 2 * np.pi / 24 - np.pi / 2).clip(0)


@pytest.mark.parametrize("limit", [{"lole_hours": 2.4}, {"loss_days": 5}, {"eue_fraction": 2e-5}])
def test_at_its_limit_the_shifted_load_just_meets_it(limit):
    study, ((key, allowed),) = RTS.replace(reliability=limit), limit.items()
    result = planner.credit(study, at_limit=True, elcc=False)
    shifted = planner.adequacy(study.replace(load=np.add(RTS.load.mw, result.load_shift_mw)))
    if key == "eue_fraction":
        assert shifted.eue_mwh / planner.adequacy(RTS).demand_mwh == approx(allowed, rel=2e-3)
    else:
        assert getattr(shifted, key) == approx(allowed, rel=2e-3)
    assert not any("Warning" in note for note in result.notes)


def test_credits_far_from_any_limit_are_warned_of():
    idle = RTS.replace(load=np.multiply(RTS.load.mw, 0.6))
    assert "far from any usual standard" in planner.credit(idle, elcc=False).notes[0]
    limited = idle.replace(reliability={"lole_hours": 2.4})
    assert "far from the study's limit" in planner.credit(limited, elcc=False).notes[0]
    with pytest.raises(InputError, match="no limit on risk"):
        planner.credit(idle, at_limit=True)


def test_classes_and_seasons_add_up_to_the_year():
    result = planner.credit(RTS, elcc=False)
    units, seasons = result.units.set_index("name"), result.seasons
    coal_mw = (units["marginal_rating"] * units["count"] * units["capacity_mw"])[
        units["fuel"] == "coal"
    ].sum()
    assert result.classes.set_index("fuel")["accredited_mw"]["coal"] == approx(coal_mw)
    assert result.accredited_margin == approx(result.classes["accredited_mw"].sum() / 2850 - 1)
    by_season = seasons.groupby("name")["marginal_rating"]
    assert by_season.size().eq(4).all()
    year = units["marginal_rating"].sort_index()
    assert ((by_season.min() < year) & (year < by_season.max())).all()


def test_the_rating_of_solar_falls_as_more_is_built():
    solar = Unit(name="pv", kind="variable", fuel="solar", capacity_mw=20, profile="sun")
    study = RTS.replace(units=[*RTS.units, solar], profiles={"sun": SUN})
    points = planner.credit(study, saturation=True, elcc=False).saturation
    assert points["marginal_rating"].is_monotonic_decreasing
    assert points["marginal_rating"].iloc[-1] < points["marginal_rating"].iloc[0] / 2
    area_mw = np.trapezoid(points["marginal_rating"], points["added_mw"])
    assert points["elcc_mw"].iloc[-1] == approx(area_mw, rel=0.15)
