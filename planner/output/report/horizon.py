"""The reports of `plan` and `evaluate`."""

from dataclasses import replace

import pandas as pd

from planner.output.report import hourly, network
from planner.output.report.charts import futures
from planner.output.report.charts import horizon as charts
from planner.output.report.charts.maintenance import gantt
from planner.output.report.charts.search import convergence
from planner.output.report.charts.style import Palette
from planner.output.report.outline import Outline, Section, Table, table
from planner.output.words import answers, limits, portfolios
from planner.output.words.columns import (
    FUTURES,
    cells,
    column,
    cost_keys,
    matrix_cells,
    significant,
    small_percent,
)
from planner.output.words.phrases import money
from planner.results.expansion import Evaluation, Plan

_MOST_BUILD_ROWS, _MOST_CANDIDATE_COLUMNS = 12, 8
_STAGE = ("year", "peak_mw", "capacity_mw", "reserve_margin")
_EMISSIONS = ("year", "co2_t", "co2_limit_t", "co2_shadow_price_per_t")


def evaluation(result: Evaluation, palette: Palette) -> Outline:
    """What is built, what it costs and how reliable it is."""
    sections = [Section("Limits not met", points=answers.violations(result)), _compared(result)]
    headlines = {}
    if result.total_cost is not None:
        headlines["Cost, at present value"] = money(result.total_cost, result.currency)
    else:
        headlines["Limits not met"] = f"{len(result.violations):,}"
    if len(result.years):
        label = f"Built before {result.hedge_until}" if result.hedge_until else "New capacity"
        plants, ties = _plants_and_ties(result)
        headlines[label] = f"{significant(plants['capacity_mw'].sum())} MW"
        if len(ties):
            headlines["New ties"] = f"{significant(ties['capacity_mw'].sum())} MW"
        headlines = limits.of_plan(result).headlines(worst=True) | headlines
        sections += _stages(result, palette) if result.futures is None else _hedge(result, palette)
    answer = [*answers.evaluation(result), *portfolios.verdict(result)]
    alarm = not result.violations.empty
    return Outline("Evaluation of a plan", answer, headlines, sections, alarm)


def plan(result: Plan, palette: Palette) -> Outline:
    """As for an evaluation, and how far the search got."""
    outline = evaluation(result, palette)
    proof = {} if result.gap is None else {"Gap to the lower bound": small_percent(result.gap)}
    lines = {"cost": "Plan tried", "best_cost": "Best plan", "lower_bound": "Lower bound"}
    search = Section(
        "How far from proved",
        "No plan within the limits can cost less than the lower bound. "
        "A plan that was tried may lie below it by breaking a limit.",
        convergence(result.history, lines, "Present value", result.currency),
        [table("Next-best plans found", answers.alternatives(result), None, result.currency)],
    )
    prices = Section(
        "What the limits cost",
        "What it would cost to tighten a limit a little, with units taken as divisible: at present "
        "value, and for one year of the stage. A candidate's value is what it saves in running "
        "cost, CO2 and lost load. With what the other limits add, one that is built about pays.",
        charts.net_values(result, palette),
        [
            table("Limits that bind", result.shadow_prices, None, result.currency),
            table(portfolios.NET_VALUES, result.net_values, None, result.currency),
            table(portfolios.LONG_RUN, portfolios.long_run(result), None, result.currency),
        ],
    )
    return replace(
        outline,
        subject="Expansion plan",
        answer=answers.plan(result),
        headlines={**outline.headlines, **proof},
        sections=[*outline.sections, prices, search],
        alarm=result.status == "infeasible",
    )


def _stages(result: Evaluation, palette: Palette) -> list[Section]:
    return [
        _builds(result, palette),
        _mix(result, palette),
        _costs(result),
        _reliability(result),
        hourly.dispatch(result, palette, f" in {result.years['year'].max()}"),
        *network.of_a_horizon(result),
        network.of_services(result),
        _maintenance(result, palette),
    ]


def _hedge(result: Evaluation, palette: Palette) -> list[Section]:
    """The tree and the futures side by side, and then the likeliest one stage by stage."""
    assert result.futures is not None
    money = result.currency
    likeliest = result.futures["case"].iloc[int(result.futures["probability"].argmax())]
    plan = result.decisions.fillna({"case": "All futures"})
    decided = Section(
        "What is decided, and when",
        f"Decisions before {result.hedge_until} are taken without knowing the future; later ones "
        "adapt to it. A blue stage builds, a red one retires units, and a white one does neither.",
        {"tree": futures.tree(result)},
        [
            table(
                "Units built and retired",
                plan,
                ["case", "year", "candidate", "count", "capacity_mw"],
            )
        ],
    )
    compared = Section(
        "The futures",
        "Each cost is the whole study's, should that future come. The plan's cost is their mean.",
        {"futures": futures.costs(result)},
        [
            table("At present value", result.futures, FUTURES, money),
            table(
                "In each year of a stage",
                result.years,
                ["case", *_STAGE, *limits.indices_shown(result)],
            ),
        ],
    )
    own = _stages(result.in_future(likeliest), palette)
    return [decided, compared, *(replace(x, title=f"{x.title}: {likeliest}") for x in own)]


def _compared(result: Evaluation) -> Section:
    if result.compared is None:
        return Section("Against the compared plan")
    return Section(
        "Against the compared plan",
        "A difference is the compared plan less this one. Money for the whole study is at present "
        "value. The rest of this report is on this plan alone.",
        {"comparison": charts.comparison(result, result.compared)},
        [table(title, x, None, result.currency) for title, x in portfolios.tables(result).items()],
        [f"Compared plan: {fault}" for fault in answers.violations(result.compared)],
    )


def _plants_and_ties(result: Evaluation) -> tuple[pd.DataFrame, pd.DataFrame]:
    is_tie = result.is_tie(result.builds["candidate"])
    return result.builds[~is_tie], result.builds[is_tie]


def _builds(result: Evaluation, palette: Palette) -> Section:
    (plants, ties), money = _plants_and_ties(result), result.currency
    drawn = {}
    if len(plants) or len(result.retirements):
        drawn["builds"] = charts.builds(replace(result, builds=plants), palette)
    if len(ties):
        alone = replace(result, builds=ties, retirements=result.retirements.head(0))
        drawn["tie_builds"] = charts.builds(alone, palette, "Ties")
    return Section(
        "What is built and retired" if len(result.retirements) else "What is built",
        "Each change is on 1 January of the year shown. Money is as paid, not discounted.",
        drawn,
        [
            _builds_table("Plant added", plants, money),
            table("Ties added", ties, None, money),
            table("Units retired", result.retirements, None, money),
        ],
    )


def _builds_table(caption: str, builds: pd.DataFrame, currency: str) -> Table:
    """A row for each build, or where that would be long, a column of MW for each candidate."""
    if len(builds) <= _MOST_BUILD_ROWS or builds["candidate"].nunique() > _MOST_CANDIDATE_COLUMNS:
        return table(caption, builds, None, currency)
    mw = builds.pivot_table("capacity_mw", "year", "candidate", "sum", sort=False).sort_index()
    sums = [key for key in ("capacity_mw", "storage_mwh", "capital_cost") if key in builds]
    totals = builds.groupby("year", as_index=False)[sums].sum(min_count=1)
    year, *whole = cells(totals, None, currency, brief=True)
    by_candidate = matrix_cells(mw, column("capacity_mw"))[1:]
    return Table(f"{caption} (MW)", [year, *by_candidate, *whole], len(totals))


def _mix(result: Evaluation, palette: Palette) -> Section:
    emitting = result.years if result.years["co2_t"].any() else result.years.head(0)
    curtailed = answers.curtailment(result)
    return Section(
        "Capacity and energy",
        "Existing and new units together. Generation allows for forced outages.",
        {
            "capacity_mix": charts.capacity_mix(result, palette),
            "energy_mix": charts.energy_mix(result, palette),
            **({"curtailment": charts.curtailment(curtailed)} if len(curtailed) else {}),
            **({"emissions": charts.emissions(result)} if len(emitting) else {}),
        },
        [
            table("Emissions in each year of a stage", emitting, _EMISSIONS, result.currency),
            table("Wind and sun curtailed, in a year", curtailed),
            table("Shares of demand", result.energy_shares, None, result.currency),
        ],
    )


def _costs(result: Evaluation) -> Section:
    if result.costs.empty:
        return Section("What it costs")
    totals = result.costs[cost_keys(result.costs)].drop(columns="year").sum()
    whole = totals.to_frame().T.assign(total_cost=totals.sum())
    return Section(
        "What it costs",
        f"Discounted to 1 January {result.years['year'].iloc[0]}. Salvage is the value that new "
        "units still have when the study ends. By calendar year, capital less salvage is an "
        "annuity over a unit's years in the study, and lost load is left out.",
        {"costs": charts.costs(result), **charts.annual(result)},
        [
            table("Over the whole study", whole, None, result.currency),
            table(portfolios.ANNUAL, result.annual, None, result.currency),
        ],
    )


def _reliability(result: Evaluation) -> Section:
    years, given = result.years, limits.limits_of(result)
    drawn = {key: charts.risk(result, key, limit) for key, limit in given.items()}
    lead = (
        "LOLP is the share of hours in which load exceeds the capacity available, LOLE the same "
        "in hours or days a year, and EUE the energy not served. All are from the exact method."
    )
    if any(key.startswith("simulated_") for key in years.columns):
        lead += " The simulation checks it on fresh draws; +/- is its standard error."
    # Callers of `figures` count on this chart, whatever the study limits.
    drawn["lolp"] = charts.risk(result, "lolp", years["lolp_limit"].astype(float).min())
    keys = [*_STAGE, *limits.stage_keys(result, limits.indices_shown(result))]
    return Section(
        "How reliable it is", lead, drawn, [table("In each year of a stage", years, keys)]
    )


def _maintenance(result: Evaluation, palette: Palette) -> Section:
    outages, weeks = result.maintenance, result.weeks
    if outages.empty:
        return Section("Maintenance")
    maintained = result.years[result.years["year"].isin(outages["year"])]
    year = maintained["year"].iloc[int(maintained["lolp"].argmax())]
    title = f"Outages and weekly risk in {year}"
    outages = outages[outages["year"] == year]
    chart = gantt(title, outages, weeks[weeks["year"] == year], palette)
    lead = "This is the stage with the highest risk. The result's schedule.csv has every stage."
    return Section("Maintenance", lead, {"maintenance": chart}, [table("Outages", outages)])
