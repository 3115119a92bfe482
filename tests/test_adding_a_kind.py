"""The manual's new kind of plant works everywhere, with one module and one line of schema."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import costing.resources
import planner
import scenarios
from costing.resources import base
from scenarios.schema import kinds

PAGE = Path(__file__).parents[1] / "docs" / "adding-a-kind.md"
HOUR = np.arange(168) % 24
SUN = np.sin((HOUR - 6) * np.pi / 12).clip(0)


@pytest.fixture
def new_kind(tmp_path, monkeypatch):
    module, line = re.findall(r"```py\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "clipped_solar.py").write_text(module, encoding="utf-8")
    monkeypatch.setattr(base, "_KINDS", dict(base.kinds()))
    monkeypatch.setattr(costing.resources, "__path__", [*costing.resources.__path__, str(tmp_path)])
    ((name, columns),) = eval(f"{{{line}}}", vars(kinds)).items()
    monkeypatch.setitem(kinds.KINDS, name, columns)
    yield name
    del sys.modules["costing.resources.clipped_solar"]


def study(kind, profile):
    solar = {"capacity_mw": 20, "kind": kind, "profile": "sun", "forced_outage_rate": 0.02}
    return scenarios.Study(
        load={"mw": 70 + 30 * SUN, "represents_hours": 8760},
        profiles={"sun": profile},
        economics={"value_of_lost_load": 2000},
        forecast=[{"year": 2030, "peak_mw": 100}, {"year": 2031, "peak_mw": 120}],
        units=[
            {"name": "gas", "capacity_mw": 40, "count": 3, "forced_outage_rate": 0.05}
            | {"variable_cost_per_mwh": 60},
            {"name": "farm", **solar},
        ],
        candidates=[
            {"name": "new", "capital_cost_per_kw": 900, "lifetime_years": 25, "max_total": 4}
            | solar
        ],
    )


def test_it_is_costed_given_marginals_simulated_and_planned(new_kind):
    new, same = study(new_kind, SUN), study("variable", np.minimum(1.3 * SUN, 1))

    def figures(study):
        plan = planner.plan(study)
        assert plan.builds["count"].sum() > 0
        return [
            *planner.cost(study).units["energy_mwh"],
            *planner.marginal(study).units["d_cost_per_mw"],
            *planner.cost(study, method="simulation", years=4).units["energy_mwh"],
            plan.total_cost,
        ]

    assert figures(new) == pytest.approx(figures(same), rel=1e-9)
    assert planner.cost(new).production_cost < planner.cost(study("variable", SUN)).production_cost


def test_a_study_cannot_name_it_before_it_is_added():
    with pytest.raises(scenarios.InputError, match="'clipped_solar' is not a choice"):
        study("clipped_solar", SUN)
