"""Every kind of report, opened from a file in headless Chromium with no network."""

import shutil
from dataclasses import replace
from html import escape
from pathlib import Path

import pytest

import planner
from tests.planner.samples import NAMES, sample
from tests.planner.studies import MARKUP, large, spread_schedule

sync_api = pytest.importorskip(
    "playwright.sync_api", reason="needs playwright, from the test extra"
)

pytestmark = pytest.mark.slow

MARKS = ".bars .point path, .scatterlayer path, .scatterlayer text, .heatmaplayer image"
CLIPPED = """[...document.querySelectorAll("html, .table div")]
    .filter(part => part.scrollWidth > part.clientWidth + 1).map(part => part.innerText)"""


@pytest.fixture(scope="module")
def tab():
    """One tab for all the tests, as it then compiles Plotly only once."""
    with sync_api.sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", "chrome")
        places = [*map(shutil.which, names), playwright.chromium.executable_path]
        path = next((place for place in places if place and Path(place).is_file()), None)
        if path is None:
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path)
        context = browser.new_context(offline=True, viewport={"width": 1100, "height": 800})
        context.set_default_timeout(120_000)
        page, faults = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.is_navigation_request() or faults.append(sent.url))
        yield page, faults


@pytest.fixture
def opened(tab, tmp_path):
    """Opens a result's report, and afterwards fails on any error or any request for more."""
    page, faults = tab
    faults.clear()

    def open_report(result):
        planner.write_report(result, tmp_path / "report.html")
        page.emulate_media(media="screen")
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body.drawn")
        return page

    yield open_report
    assert faults == []


@pytest.mark.parametrize("name", NAMES)
def test_every_chart_is_drawn(name, opened):
    page, charts = opened(sample(name)), planner.figures(sample(name))
    assert page.locator("h1").inner_text() == f"Study of {MARKUP}"
    assert page.locator("figure").count() == len(charts) > 0
    for chart in charts:
        assert page.locator(f"#{chart}").locator(MARKS).count(), chart
    assert page.locator("b, i").count() == 0
    assert page.evaluate(CLIPPED) == []
    assert not {"nan", "NaN", "None", "undefined"} & set(page.inner_text("body").split())


@pytest.mark.parametrize(("name", "chart"), [("evaluate", "builds"), ("marginal", "candidates")])
def test_markup_in_a_name_stays_text_in_tables_legends_and_hover_labels(name, chart, opened):
    page = opened(sample(name))
    assert MARKUP in page.locator("th, td").all_inner_texts()
    legend = page.locator(f"#{chart} .legendtext").all_text_contents()
    assert MARKUP in legend
    row = [bars.name for bars in planner.figures(sample(name))[chart].data].index(escape(MARKUP))
    bars = page.locator(f"#{chart} .trace.bars").nth(row).locator(".point path")
    bars.first.hover(force=True)
    assert page.locator(f"#{chart} .hovertext").text_content().startswith(MARKUP)


def test_a_fuel_stays_text_in_the_legend_of_a_week_of_dispatch(opened):
    page = opened(sample("cost-hourly"))
    assert {MARKUP, "<i>wind", "Curtailed"} <= {
        *page.locator("#typical_week .legendtext").all_text_contents()
    }


def test_a_table_too_wide_for_the_page_is_shown_whole_in_parts(opened):
    result = sample("evaluate")
    wide = result.annual.assign(**{f"figure_number_{k}": 123_456_789 for k in range(20)})
    page = opened(replace(result, annual=wide))
    assert page.evaluate(CLIPPED) == []
    assert page.locator("td", has_text="123,456,789").count() == 20 * len(wide)


@pytest.mark.parametrize("name", ["plan-hedged", "marginal", "sweep"])
def test_a_result_in_a_notebook_has_its_answer_and_tables_as_text(name, tab):
    page, _ = tab
    page.goto("about:blank")
    page.set_content(sample(name)._repr_html_())
    assert f"Study of {MARKUP}" in page.inner_text("strong")
    assert page.locator("details[open] table").first.is_visible()
    assert page.locator("b, i, script").count() == 0


def test_200_units_fit_the_page_and_all_of_them_print(opened):
    study = large(200)
    page = opened(planner.evaluate_maintenance(study, spread_schedule(study)))
    assert page.locator("#maintenance .xy .bars .point").count() == 200
    page.emulate_media(media="print")
    sizes = page.evaluate(
        """[...document.querySelectorAll("figure, .table div")].map(part =>
        [part.scrollWidth - part.clientWidth, part.scrollHeight - part.clientHeight])"""
    )
    assert max(map(max, sizes)) <= 1
    assert page.evaluate("document.body.getBoundingClientRect().width") < 182 / 25.4 * 96
