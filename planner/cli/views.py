"""Results as the terminal shows them."""

from typing import TYPE_CHECKING

import planner
from planner.cli import terminal
from planner.output.words import (
    answers,
    credits,
    hours,
    limits,
    margins,
    network,
    portfolios,
    schedules,
    services,
    spread,
)
from planner.output.words.columns import (
    CREDITS,
    FUTURES,
    INDICES,
    OPERATION,
    RATINGS,
    SLOPES,
    STORAGE,
    column,
    cost_keys,
    side_by_side,
)

if TYPE_CHECKING:
    from planner import Comparison, Cost, Credit, Evaluation, MaintenanceEvaluation, Marginal, Sweep

_MATRIX_ROWS, _MATRIX_CASES = 12, 8
_UNIT = ("name", "area", "count", "capacity_mw")


def _network(result: "Cost | Marginal | Credit | Evaluation") -> None:
    for title, rows, keys in network.tables(result):
        terminal.table(title, rows, keys, result.currency)


def _services(result: "Cost | Evaluation") -> None:
    for title, rows in services.tables(result):
        terminal.table(title, rows, None, result.currency)


def _hours(result: "Cost | Marginal") -> None:
    if result.hourly is not None:
        steps = hours.dated(result.hourly)
        days = hours.riskiest_days(result, steps)
        terminal.table("The riskiest days", days, None, result.currency)
        terminal.say(*hours.summary(result, steps), "--json and --out give every step.")


def cost(result: "Cost") -> None:
    """Units, stores and the system's figures."""
    money = result.currency
    units = result.units[result.units["count"] > 0]
    emissions = ["co2_t"] if result.co2_t else []
    terminal.table("Units", units, [*_UNIT, *OPERATION, *emissions], money)
    terminal.table("Storage", units.dropna(subset="charging_mwh"), STORAGE, money)
    _network(result)
    _services(result)
    keys = ["hours", "peak_mw", "demand_mwh", "production_cost", "lost_load_cost", *emissions]
    keys += [
        x for x in ("co2_shadow_price_per_t", "start_cost", "curtailed_mwh") if getattr(result, x)
    ]
    keys += [
        *limits.indices_shown(result),
        "eue_fraction",
        "eue_ppm",
        "lolf",
        "mean_duration_hours",
    ]
    keys += ["simulated_years"] if result.simulated_years else []
    terminal.figures(result, keys, money, f"System, by the {result.method} method")
    terminal.table(spread.PERCENTILES, result.percentiles)
    if result.loss_days is not None:
        terminal.say(limits.ON_DAYS)
    terminal.notes(answers.missing_indices(result), "Not given")
    _hours(result)
    terminal.say(limits.year_lead(result), *spread.tails(result), *answers.curtailed(result))


def marginal(result: "Marginal") -> None:
    """Derivatives, candidates and, when it is small, the matrix."""
    money = result.currency
    terminal.figures(result, ["system_marginal_cost", "value_of_lost_load"], money)
    _network(result)
    terminal.table("For 1 MW more on one unit", result.units, [*_UNIT, *SLOPES], money)
    terminal.table("What the limits cost", result.shadow_prices, None, money)
    terminal.table("Candidates, for a year", result.candidates, margins.CANDIDATES, money)
    terminal.table(margins.STEPS, margins.steps(result), None, money)
    if len(result.units) <= _MATRIX_ROWS:
        title = "MWh more from each row, for 1 MW more on a unit of the column"
        terminal.matrix(title, result.energy_matrix, column("d_energy_mwh_per_mw"))
    elif len(result.energy_shifts):
        terminal.say("The matrix dE(k)/dC(j) is too wide to print; --json and --out give it.")
    _hours(result)
    terminal.listing("The series, in a year", margins.avoided_figures(result).items())
    if answer := margins.reliability(result) + margins.candidates(result) + margins.avoided(result):
        terminal.say(*answer)


def credit(result: "Credit") -> None:
    """Credits, and the risk at which they hold."""
    if result.units["elcc_mw"].notna().any():
        terminal.table("Credit of one unit", result.units, [*_UNIT, *CREDITS])
    terminal.table("Marginal ratings", result.units, [*_UNIT, *RATINGS])
    terminal.matrix(credits.SEASONS, credits.by_season(result), column("marginal_rating"))
    terminal.table(credits.CLASSES, result.classes)
    terminal.table(credits.SATURATION, result.saturation)
    _network(result)
    terminal.say(*credits.answer(result))


def compare(result: "Comparison") -> None:
    """Figures, errors and energies by method."""
    keys = ["method", *INDICES, "production_cost"]
    terminal.table("Figures", result.methods, keys, result.currency)
    keys = ["method", "lole_error", "eue_error", "cost_error", "energy_error", "seconds"]
    terminal.table("Against the exact method", result.methods, keys)
    if result.areas is not None:
        terminal.table("Risk by area", *network.by_method(result.areas))
    terminal.matrix("Energy (MWh)", result.energies.set_index("name"), column("energy_mwh"))


def horizon(result: "Evaluation") -> None:
    """Builds, stages and costs, and for a search its shadow prices and next-best plans."""
    money, hedged = result.currency, result.futures is not None
    before = f" before {result.hedge_until}, in every future" if hedged else ""
    terminal.table(f"Builds{before}", result.builds, None, money)
    terminal.table(f"Retirements{before}", result.retirements, None, money)
    for title, later in (
        ("Builds", result.future_builds),
        ("Retirements", result.future_retirements),
    ):
        if later is not None:
            terminal.table(f"{title} in each future", later, None, money)
    keys = [
        "year",
        "peak_mw",
        "capacity_mw",
        "reserve_margin",
        *limits.stage_keys(result, limits.indices_shown(result)),
    ]
    if hedged:
        keys = ["case", *(key for key in keys if key not in ("reserve_margin", "lolp"))]
    terminal.table("Stages", result.years, keys)
    _network(result)
    terminal.table("Wind and sun curtailed, in a year", answers.curtailment(result))
    _services(result)
    terminal.table("Shares of energy", result.energy_shares, None, money)
    if result.futures is None:
        terminal.table("Costs, at present value", result.costs, cost_keys(result.costs), money)
        terminal.table(portfolios.ANNUAL, result.annual, None, money)
    else:
        terminal.table("Futures, at present value", result.futures, FUTURES, money)
    if outages := len(result.maintenance):
        terminal.say(f"{outages:,} maintenance outages are counted; --json and --out list them.")
    answer = answers.evaluation(result)
    if isinstance(result, planner.Plan):
        terminal.table("What the limits cost", result.shadow_prices, None, result.currency)
        terminal.table(portfolios.NET_VALUES, result.net_values, None, money)
        terminal.table(portfolios.LONG_RUN, portfolios.long_run(result), None, money)
        terminal.table("Next-best plans", answers.alternatives(result), None, result.currency)
        answer = answers.plan(result)
    terminal.notes(answers.violations(result), "Limits not met")
    for title, rows in portfolios.tables(result).items():
        terminal.table(title, rows, None, money)
    if result.compared:
        terminal.notes(answers.violations(result.compared), "Limits that the compared plan breaks")
    terminal.say(*answer, *portfolios.verdict(result))


def maintenance(result: "MaintenanceEvaluation") -> None:
    """Outages, weeks and the year, and for a search any rules that conflict."""
    terminal.table("Outages", result.schedule.sort_values("start_week", kind="stable"))
    keys = ["week", "peak_mw", "out_mw", "reserve_mw", "crew", "lolp", "compared_lolp", "eue_mwh"]
    terminal.table("Weeks", result.weeks, [*keys, "production_cost"], result.currency)
    terminal.table("The year", side_by_side(result.comparison, result.currency))
    if result.years is not None:
        terminal.table("Each year of the list", result.years, None, result.currency)
    _network(result)
    terminal.notes(result.violations["message"], "Rules broken")
    answer = schedules.evaluation(result)
    if isinstance(result, planner.MaintenancePlan):
        terminal.notes(result.conflict, "These cannot all hold")
        answer = schedules.plan(result)
    terminal.say(*answer)


def requests(result: "planner.MaintenanceRequests") -> None:
    """Each request's figures, the reasons against any, and better times."""
    terminal.table("Requests", result.requests, schedules.REQUESTS, result.currency)
    terminal.notes(schedules.refusals(result), "Reasons against")
    terminal.table("Better times, each for its request alone", schedules.other_times(result))
    terminal.say(*schedules.requests(result))


def sweep(result: "Sweep") -> None:
    """Cases, their builds and, while it fits, the matrix of regret."""
    cases, money = result.cases, result.currency
    keys = ["case", "status", "total_cost", "gap", "built_mw", "worst_lolp"]
    terminal.table("Cases", cases, keys, money)
    built = result.builds.pivot_table("capacity_mw", "case", "candidate", "sum", 0.0, sort=False)
    terminal.matrix("Built (MW)", built, column("capacity_mw"))
    on_a_curve = result.frontier[result.frontier.duplicated("curve", keep=False)]
    keys = ["case", "worst_lolp", "worst_lole_hours", "worst_eue_mwh", "total_cost"]
    terminal.table("Cost against reliability", on_a_curve, keys, money)
    if len(result.regret) and len(cases) <= _MATRIX_CASES:
        regret = result.regret
        marks = (regret["limits_broken"] > 0).map({True: "*", False: " "})
        texts = regret.assign(text=regret["regret"].map(column("regret").text) + marks)
        matrix = texts.pivot_table("text", "plan", "case", "first", sort=False)
        title = f"Regret of each row's plan in each column's case ({money}); * breaks a limit"
        terminal.matrix(title, matrix, column("regret"))
    elif len(result.regret):
        keys = ["case", "max_regret", "cases_broken"]
        terminal.table("Each case's plan, over all cases", cases, keys, money)
    unplanned = cases[cases["total_cost"].isna()]
    terminal.notes(unplanned["case"] + ": " + unplanned["message"], "Cases without a plan")
    terminal.say(*answers.sweep(result))
