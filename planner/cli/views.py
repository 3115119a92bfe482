"""Results as the terminal shows them."""

from typing import TYPE_CHECKING

from planner.cli import terminal
from planner.output.words import answers
from planner.output.words.columns import CREDITS, INDICES, OPERATION, SLOPES, STORAGE, column

if TYPE_CHECKING:
    from planner import Comparison, Cost, Credit, Evaluation, Marginal, Plan

_MATRIX_ROWS = 12
_UNIT = ("name", "count", "capacity_mw")


def cost(result: "Cost") -> None:
    """Units, stores and the system's figures."""
    money = result.currency
    units = result.units[result.units["count"] > 0]
    keys = [*_UNIT, *OPERATION]
    emissions = ["co2_t"] if result.co2_t else []
    terminal.table("Units", units, keys + emissions, money)
    terminal.table("Storage", units.dropna(subset="charging_mwh"), STORAGE, money)
    keys = ["hours", "peak_mw", "demand_mwh", "production_cost", "lost_load_cost", *emissions]
    keys += ["co2_shadow_price_per_t"] if result.co2_shadow_price_per_t else []
    keys += [*INDICES, "eue_fraction", "lolf", "mean_duration_hours"]
    keys += ["simulated_years"] if result.simulated_years else []
    terminal.figures(result, keys, money, f"System, by the {result.method} method")
    terminal.notes(answers.missing_indices(result), "Not given")


def marginal(result: "Marginal") -> None:
    """Derivatives, candidates and, when it is small, the matrix."""
    money = result.currency
    terminal.figures(result, ["system_marginal_cost", "value_of_lost_load"], money)
    keys = [*_UNIT, *SLOPES]
    terminal.table("For 1 MW more on one unit", result.units, keys, money)
    terminal.table("Candidates, for a year", result.candidates, None, money)
    if len(result.units) <= _MATRIX_ROWS:
        title = "MWh more from each row, for 1 MW more on a unit of the column"
        terminal.matrix(title, result.energy_matrix, column("d_energy_mwh_per_mw"))
    elif len(result.energy_shifts):
        terminal.say()
        terminal.say("The matrix dE(k)/dC(j) is too wide to print; --json and --out give it.")


def credit(result: "Credit") -> None:
    """Credits, and the risk at which they hold."""
    keys = [*_UNIT, *CREDITS]
    terminal.table("Credit of one unit", result.units, keys)
    terminal.figures(result, ["lole_hours"])


def compare(result: "Comparison") -> None:
    """Figures, errors and energies by method."""
    keys = ["method", *INDICES, "production_cost"]
    terminal.table("Figures", result.methods, keys, result.currency)
    keys = ["method", "lole_error", "eue_error", "cost_error", "energy_error", "seconds"]
    terminal.table("Against the exact method", result.methods, keys)
    terminal.matrix("Energy (MWh)", result.energies.set_index("name"), column("energy_mwh"))


def evaluation(result: "Evaluation") -> None:
    """Builds, stages and costs, and then the answer, where the eye ends up."""
    _horizon(result)
    _verdict(result, answers.evaluation(result))


def plan(result: "Plan") -> None:
    """As an evaluation, with what the search learnt on the way."""
    _horizon(result)
    terminal.table("What the limits cost", result.shadow_prices, None, result.currency)
    terminal.table("Next-best plans", answers.alternatives(result), None, result.currency)
    _verdict(result, answers.plan(result))


def _horizon(result: "Evaluation") -> None:
    terminal.table("Builds", result.builds, None, result.currency)
    keys = ["year", "peak_mw", "capacity_mw", "reserve_margin", *INDICES]
    terminal.table("Stages", result.years, keys)
    terminal.table("Costs, at present value", result.costs, None, result.currency)
    if outages := len(result.maintenance):
        terminal.say()
        terminal.say(f"{outages:,} maintenance outages are counted; --json and --out list them.")


def _verdict(result: "Evaluation", sentences: list[str]) -> None:
    terminal.notes(answers.violations(result), "Limits not met")
    terminal.say()
    terminal.say(" ".join(sentences))
