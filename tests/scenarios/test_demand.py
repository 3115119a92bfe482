"""From `[[load.period]]` to the load that is costed."""

from math import log

import numpy as np
import pytest

import costing
from scenarios.schema.demand import load_of
from scenarios.schema.load import Load, Period
from scenarios.schema.tables import Stage

LINE = {"hours": 8760, "points": [[0, 1000], [1, 400]]}
KNEE = {"minimum_mw": 400, "knee_mw": 900, "knee_probability": 0.2}


@pytest.mark.parametrize(
    ("form", "peak_mw", "mean_mw"),
    [
        ({"points": [[0, 1000], [1, 400]]}, 1000, 700),
        ({"points": [[0, 100], [1, 40]], "peak_mw": 500}, 500, 350),
        ({"polynomial": [1, -0.6], "peak_mw": 500}, 500, 350),
        ({"polynomial": [900, 0, -600]}, 900, 700),
        ({"mean_mw": 700, "deviation_mw": 50}, 850, 700),
        ({"mean_mw": 700, "deviation_mw": 50, "peak_mw": 800}, 800, 700),
        ({"uncertain_peak": KNEE | {"mean_peak_mw": 1000}}, 1000, 710),
        ({"uncertain_peak": KNEE | {"max_peak_mw": 900 + 100 * log(1000)}}, 1000, 710),
        ({"uncertain_peak": KNEE | {"mean_peak_mw": 1000, "distribution": "uniform"}}, 1000, 710),
        ({"uncertain_peak": KNEE | {"max_peak_mw": 1100, "distribution": "uniform"}}, 1000, 710),
    ],
)
def test_each_form_has_its_peak_and_energy_and_follows_a_forecast(form, peak_mw, mean_mw):
    given = Load(period=[{"hours": 8760, **form}])
    load = load_of(given)
    assert (load.peak_mw, load.energy_mwh / 8760) == pytest.approx((peak_mw, mean_mw))
    grown = load_of(given, Stage(year=2030, peak_mw=2000, energy_mwh=1500 * 8760))
    assert (grown.peak_mw, grown.energy_mwh) == pytest.approx((2000, 1500 * 8760))


def test_periods_keep_their_own_peaks_and_may_stand_for_a_year():
    days = [LINE | {"hours": 24}, LINE | {"hours": 72, "peak_mw": 500}]
    load = load_of(Load(period=days, represents_hours=8736))
    assert load.weekly_peak_mw == pytest.approx([1000] * 13 + [500] * 39)
    system = costing.System([costing.Unit("u", 700, 0.1)], load)
    assert costing.adequacy(system).lolp == pytest.approx(0.1 + 0.9 * 0.25 * 0.5)


def test_pooled_periods_become_one_normal_load():
    seasons = [{"hours": 4380, "mean_mw": mw, "deviation_mw": 30} for mw in (600, 680)]
    (year,) = load_of(Load(period=seasons, pool_periods=True)).periods
    assert year.hours_above(np.array([640.0, 690.0])) / 8760 == pytest.approx([0.5, 0.158655], 1e-5)


@pytest.mark.parametrize(
    ("form", "remedy"),
    [
        ({}, "give one of points, polynomial"),
        ({"points": [[0, 9], [1, 4]], "polynomial": [9]}, "keep one"),
        ({"mean_mw": 5}, "together"),
        ({"mean_mw": 5, "deviation_mw": 1, "peak_mw": 4}, "raise it"),
        ({"points": []}, "from share 0 to share 1"),
        ({"points": [[0, 9], [0.9, 4]]}, "from share 0 to share 1"),
        ({"points": [[0, 9], [0.6, 7], [0.5, 6], [1, 4]]}, "sort the points"),
        ({"points": [[0, 4], [1, 9]]}, "starts at the peak and falls"),
        ({"points": [[0, 0], [1, 0]], "peak_mw": 5}, "0 throughout"),
        ({"polynomial": [0.4, 0.6]}, "put the constant first"),
        ({"polynomial": [1, -2]}, "positive load"),
        ({"polynomial": [0]}, "positive load"),
        ({"uncertain_peak": KNEE}, "either mean_peak_mw or max_peak_mw"),
        ({"uncertain_peak": KNEE | {"max_peak_mw": 900}}, "peak above knee_mw"),
        ({"uncertain_peak": KNEE | {"max_peak_mw": 990}, "peak_mw": 9}, "remove the period's"),
    ],
)
def test_a_faulty_period_is_refused_with_the_remedy(form, remedy):
    with pytest.raises(ValueError, match=remedy):
        Period(hours=10, **form)
