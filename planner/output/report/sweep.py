"""The report of `sweep`."""

from planner.output.report.charts import sweep as charts
from planner.output.report.charts.style import Palette
from planner.output.report.outline import Outline, Section, table
from planner.output.words import answers
from planner.output.words.columns import small_percent
from planner.output.words.phrases import money
from planner.results.sweep import Sweep

_FIGURES = ("status", "total_cost", "gap", "built_mw", "worst_lolp", "worst_lole_hours")
_ROBUSTNESS = ("max_regret", "cases_broken")


def sweep(result: Sweep, palette: Palette) -> Outline:
    """What each case builds and costs, and how each plan fares when another case comes true."""
    cases, currency = result.cases, result.currency
    planned, unplanned = cases[cases["total_cost"].notna()], cases[cases["total_cost"].isna()]
    headlines = {"Cases with a plan": f"{len(planned):,} of {len(cases):,}"}
    reasons = unplanned["case"] + ": " + unplanned["message"]
    sections = [Section("Cases without a plan", points=reasons.tolist())]
    if len(planned):
        headlines["Lowest cost"] = money(planned["total_cost"].min(), currency)
        headlines["Highest cost"] = money(planned["total_cost"].max(), currency)
        sections += [_plans(result, palette), _frontier(result), _regret(result)]
    overrides = cases.drop(columns=[*_FIGURES, *_ROBUSTNESS, "message"])
    if len(overrides.columns) > 1:
        sections.append(Section("The cases", tables=[table("What each overrides", overrides)]))
    answer = answers.sweep(result)
    if planned["gap"].notna().all() and len(planned):
        widest = planned["gap"].max()
        proof = f"within {small_percent(widest)} of the cheapest" if widest else "the cheapest"
        answer.append(f"Each plan is proved to be {proof} for its case.")
    return Outline("Scenario sweep", answer, headlines, sections, planned.empty)


def _plans(result: Sweep, palette: Palette) -> Section:
    drawn = {"costs": charts.costs(result)}
    if len(result.builds):
        drawn["builds"] = charts.builds(result, palette)
    return Section(
        "A plan for each case",
        "Each case is planned as if it were certain." + _cut(result),
        drawn,
        [table("Cases", result.cases, ["case", *_FIGURES], result.currency)],
    )


def _frontier(result: Sweep) -> Section:
    return Section(
        "What reliability costs",
        "A line joins the cases that differ only in their reliability limits.",
        {"frontier": charts.frontier(result)} if len(result.frontier) > 1 else {},
    )


def _regret(result: Sweep) -> Section:
    if len(result.regret) <= 1:
        return Section("If another case comes true")
    first = result.broken_limits.drop_duplicates(["plan", "case"])
    return Section(
        "If another case comes true",
        "Regret is what a plan costs above the cheapest plan that keeps the case's limits. "
        "A red cross marks a plan that breaks one of them." + _cut(result),
        {"regret": charts.regret(result)},
        [
            table("Each plan at its worst", result.cases, ["case", *_ROBUSTNESS], result.currency),
            table(
                "The first limit that a plan breaks in a case", first, ["plan", "case", "message"]
            ),
        ],
    )


def _cut(result: Sweep) -> str:
    many = len(result.cases) > charts.MOST_CASES
    return f" The charts show the first {charts.MOST_CASES} cases." if many else ""
