import html
import re
from dataclasses import replace

import pytest
from pytest import approx

import planner
from planner.output.report.charts.style import Palette
from planner.output.words.columns import significant
from planner.output.words.phrases import listed, money
from scenarios import Study, examples, read_study
from tests.planner.samples import NAMES, sample
from tests.planner.studies import LOAD_MW, PLAN, awkward, in_areas, large

pytestmark = pytest.mark.slow

NAMED_AXES = {"Unit", "Units out", "Case", "Method", "Measure", "Iteration"}
NAMED_AXES |= {"Area", "Day", "Future", "Month", "Request", "Stage"}


def answer(result, tmp_path):
    planner.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.search('class="answer">(.*?)</p>', page)[1])


@pytest.mark.parametrize("name", NAMES)
def test_every_axis_of_figures_names_its_unit(name):
    for figure in planner.figures(sample(name)).values():
        for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
            if not (title := axis.title.text):
                assert axis.visible is False or axis.ticktext
                continue
            assert title in NAMED_AXES or re.search(r"\(.+\)|year|The case", title), title


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_is_shown_the_answer_of_the_report(name, tmp_path):
    shown = sample(name)._repr_html_()
    assert answer(sample(name), tmp_path) in html.unescape(shown)
    assert "<table>" in shown and "<script" not in shown and len(shown) < 100_000


def test_ties_are_built_apart_from_plants():
    result = planner.evaluate(in_areas(), [*PLAN, {"year": 2030, "candidate": "line", "count": 1}])
    charts = planner.figures(result)
    assert sum(sum(bars.y) for bars in charts["builds"].data) == 90
    assert [(bars.name, sum(bars.y)) for bars in charts["tie_builds"].data] == [("line", 20)]
    assert "To the ties it adds 20 MW of line" in result._repr_html_()


def test_a_fuel_has_one_colour_in_every_chart():
    colours = {
        trace.fillcolor if trace.type == "scatter" else trace.marker.color
        for name in NAMES
        for figure in planner.figures(sample(name)).values()
        for trace in figure.data
        if trace.name == "coal"
    }
    assert len(colours) == 1


def test_fuels_of_a_kind_still_differ_in_colour():
    fuels = ["gas", "LNG", "natural gas", "coal", "Hard coal", *(f"x{n}" for n in range(10))]
    palette = Palette({fuel: fuel for fuel in fuels})
    assert len(set(map(palette.colour, fuels))) == len(fuels)


def test_the_charts_of_a_plan_add_up_to_its_figures(tmp_path):
    plan = examples.file("rashidaee-14", "published-plan.csv")
    result = planner.evaluate(read_study("rashidaee-14"), plan)
    charts = planner.figures(result)
    assert sum(sum(bars.y) for bars in charts["costs"].data) == approx(20.755102241)
    assert sum(sum(bars.y) for bars in charts["builds"].data) == 14_350
    over = charts["lolp"].data[1]
    assert [year for year, lolp in zip(over.x, over.y, strict=True) if lolp] == [1998, 2002]
    assert charts["lolp"].layout.shapes[0].y0 == approx(1)
    said = answer(result, tmp_path)
    assert all(words in said for words in ("14,350 MW", "20.76 billion USD", "1998 and 2002"))


def test_the_answer_claims_a_proof_only_when_there_is_one(tmp_path):
    stopped = replace(sample("plan"), status="feasible", gap=0.02, lower_bound=5e6)
    assert "proved" in answer(replace(stopped, status="optimal", gap=0.0), tmp_path)
    assert "proved" not in answer(stopped, tmp_path)
    assert "less than 5 million USD" in answer(stopped, tmp_path)
    assert answer(sample("plan-infeasible"), tmp_path).startswith("No plan")


def test_a_chart_of_many_units_shows_the_largest_and_says_so():
    chart = planner.figures(planner.cost(large(200)))["energy"]
    assert "the top 30 of 200 by energy" in chart.layout.title.text
    assert sum(len(bars.x) for bars in chart.data) == 30


@pytest.mark.parametrize("verb", ["cost", "marginal", "credit", "compare"])
@pytest.mark.parametrize("capacity_mw", [None, 1, 1000], ids=["no fleet", "all short", "no risk"])
def test_a_system_at_an_extreme_still_has_a_report(verb, capacity_mw, tmp_path):
    units = [{"name": "a", "capacity_mw": capacity_mw}] if capacity_mw else []
    study = Study(load=LOAD_MW[:48], units=units, candidates=() if units else awkward().candidates)
    options = {"method": "gaussian"} if verb == "compare" else {}
    assert "nan" not in answer(getattr(planner, verb)(study, **options), tmp_path)


def test_amounts_and_lists_read_as_they_would_be_said():
    assert [significant(x) for x in (0, 1200.0, 0.00107534, 12345678.9, -2.5, 3e-9)] == [
        *("0", "1,200", "0.001075", "12,345,679", "-2.5", "3.00e-09")
    ]
    assert money(16_208_674_223, "EUR") == "16.21 billion EUR"
    assert [listed(list(letters)) for letters in ("", "a", "ab", "abcdefghi")] == [
        *("", "a", "a and b", "a, b, c, d, e, f and 3 more")
    ]
