"""The heading, unit and number format of every key that results use."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import floor, isfinite, log10
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

INDICES = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh")
OPERATION = ("energy_mwh", "capacity_factor", "cost", "starts", "curtailed_mwh")
STORAGE = ("name", "charging_mwh", "energy_mwh", "losses_mwh", "stored_cost_per_mwh")
SLOPES = (
    "d_energy_mwh_per_mw",
    "d_eue_mwh_per_mw",
    "d_cost_per_mw",
    "d_cost_per_mw_error",
    "value_per_mwh",
)
CREDITS = ("firm_capacity_mw", "elcc_mw", "elcc_mw_error", "elcc_share")
RATINGS = ("marginal_rating", "marginal_rating_error", "accredited_mw")
FUTURES = (
    "case",
    "probability",
    "total_cost",
    "worst_lole_hours",
    "foresight_cost",
    "likeliest_plan_cost",
)
MISSING = "-"
_MANY_MILLIONS = 1e8
_FIGURE = re.compile(r"-|[-+]?\d[\d,.]*(e[-+]\d+)?%?")


def significant(value: float, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands separators."""
    if not value:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.2e}"
    text = f"{value:,.{max(0, digits - 1 - floor(log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def small_percent(value: float, digits: int = 3) -> str:
    """A share that may be far below 1%."""
    return f"{significant(100 * value, digits)}%"


class Column(NamedTuple):
    """How one key is shown. `$` in a unit stands for the study's currency."""

    title: str
    unit: str = ""
    number: Callable[[float], str] = significant

    def heading(self, currency: str = "") -> str:
        unit = self.unit.replace("$", currency)
        unit = f"per {unit[1:]}" if unit.startswith("/") else unit
        return f"{self.title} ({unit})" if unit else self.title

    def text(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple | list):
            return ", ".join(map(self.text, value))
        if not isinstance(value, Real) or not isfinite(value):
            return MISSING
        if isinstance(value, Integral) and self.number is significant:
            return f"{int(value):,}"
        return self.number(float(value))


_WHOLE, _TENTHS, _LABEL = "{:z,.0f}".format, "{:z,.1f}".format, "{:.0f}".format
_PERCENT, _ERROR = "{:z,.1%}".format, "{:+z,.2%}".format
_INDEX = partial(significant, digits=5)
_COLUMNS = {
    "year": Column("Year", "", _LABEL),
    "end_year": Column("Last year", "", _LABEL),
    "length_years": Column("Years"),
    "count": Column("Units"),
    "number": Column("No."),
    "demand_mwh": Column("Demand", "MWh", _WHOLE),
    "energy_mwh": Column("Energy", "MWh", _WHOLE),
    "capacity_factor": Column("Capacity factor", "", _PERCENT),
    "reserve_margin": Column("Reserve margin", "", _PERCENT),
    "cost": Column("Cost", "$", _WHOLE),
    "co2_t": Column("CO2", "t", _WHOLE),
    "co2_limit_t": Column("CO2 limit", "t", _WHOLE),
    "co2_shadow_price_per_t": Column("CO2 price in dispatch", "$/t"),
    "curtailed_mwh": Column("Curtailed", "MWh", _WHOLE),
    "charging_mwh": Column("Charging", "MWh", _WHOLE),
    "purchased_mwh": Column("Bought", "MWh", _WHOLE),
    "sold_mwh": Column("Sold", "MWh", _WHOLE),
    "sales_revenue": Column("Sales", "$", _WHOLE),
    "need_mwh": Column("Need", "MW x hours", _WHOLE),
    "shortfall_mwh": Column("Short", "MW x hours", _WHOLE),
    "shadow_price": Column("Shadow price", "$"),
    "losses_mwh": Column("Losses", "MWh", _WHOLE),
    "net_import_mwh": Column("Net import", "MWh", _WHOLE),
    "forward_mwh": Column("Forward", "MWh", _WHOLE),
    "reverse_mwh": Column("Back", "MWh", _WHOLE),
    "from_area": Column("From"),
    "to_area": Column("To"),
    "congested_hours": Column("Congested", "hours", partial(significant, digits=3)),
    "starts": Column("Starts per unit"),
    "lolp": Column("LOLP", "", _INDEX),
    "lolp_limit": Column("LOLP limit"),
    "worst_lolp": Column("Worst LOLP"),
    "worst_lole_hours": Column("Worst LOLE", "hours"),
    "worst_eue_mwh": Column("Worst EUE", "MWh"),
    "max_regret": Column("Greatest regret", "$", _WHOLE),
    "cases_broken": Column("Cases with a limit broken"),
    "lole_hours": Column("LOLE", "hours", _INDEX),
    "lole_days": Column("LOLE", "days", _INDEX),
    "loss_days": Column("With loss", "days", _INDEX),
    "eue_mwh": Column("EUE", "MWh", _INDEX),
    "eue_fraction": Column("EUE over demand"),
    "eue_ppm": Column("Unserved energy", "ppm", partial(significant, digits=3)),
    "event_hours": Column("Length of an event", "hours"),
    "event_mw": Column("Depth of an event", "MW"),
    "event_mwh": Column("Unserved in an event", "MWh"),
    "capital_charge": Column("Capital charge", "$", _WHOLE),
    "revenue_requirement": Column("Revenue requirement", "$", _WHOLE),
    "curtailed_share": Column("Share curtailed", "", _PERCENT),
    "lolf": Column("LOLF", "events", _INDEX),
    "mean_duration_hours": Column("Mean length of an event", "hours"),
    "value_of_lost_load": Column("Value of lost load", "$/MWh"),
    "system_marginal_cost": Column("System marginal cost", "$/MWh", lambda v: significant(v, 6)),
    "d_energy_mwh_per_mw": Column("dEnergy", "MWh/MW", _TENTHS),
    "d_eue_mwh_per_mw": Column("dEUE", "MWh/MW"),
    "d_cost_per_mw": Column("dCost", "$/MW", _WHOLE),
    "value_per_mwh": Column("Value of 1 MWh more", "$"),
    "firm_capacity_mw": Column("Firm capacity", "MW", _TENTHS),
    "elcc_mw": Column("ELCC", "MW", _TENTHS),
    "elcc_share": Column("ELCC over capacity", "", _PERCENT),
    "marginal_rating": Column("Marginal rating", "", _PERCENT),
    "marginal_rating_error": Column("+/-", "", _PERCENT),
    "accredited_margin": Column("Accredited margin", "", _PERCENT),
    "accredited_mw": Column("Accredited", "MW", _TENTHS),
    "lole_error": Column("LOLE error", "", _ERROR),
    "eue_error": Column("EUE error", "", _ERROR),
    "cost_error": Column("Cost error", "", _ERROR),
    "energy_error": Column("Energy misplaced", "", lambda v: f"{v:.2%}"),
    "seconds": Column("Time", "s", lambda v: significant(v, 2)),
    "gap": Column("Gap", "", small_percent),
    "added_lole_hours": Column("Added LOLE", "hours"),
    "added_eue_mwh": Column("Added EUE", "MWh"),
    "best_start_week": Column("Best week nearby"),
    "best_start": Column("Best start nearby"),
    "best_saves_lole_hours": Column("Moving saves", "hours"),
    "share_of_lole": Column("Share of LOLE", "", _PERCENT),
    "cost_per_firm_mw": Column("Cost of a firm MW", "$", _WHOLE),
    "risk_share": Column("Share of added risk", "", _PERCENT),
    "compared_lolp": Column("Compared LOLP", "", _INDEX),
    "compared_mw": Column("Compared", "MW"),
    "cost_per_unit": Column("Cost per unit of the limit", "$"),
    "annual_cost_per_unit": Column("Annual cost per unit", "$"),
    "cost_reduction": Column("Cost must fall by", "", _PERCENT),
    "limit_value_per_mw": Column("Value under limits", "$/MW", _WHOLE),
    "at_limit": Column("At its own limit"),
    "long_run_marginal_cost_per_mwh": Column("Long-run marginal cost", "$/MWh"),
    "probability": Column("Probability", "", small_percent),
    "share": Column("Share", "", "{:.2%}".format),
    "min": Column("Least", "", small_percent),
    "max": Column("Most", "", small_percent),
    "foresight_cost": Column("With foresight", "$", _WHOLE),
    "likeliest_plan_cost": Column("Begun for the likeliest", "$", _WHOLE),
    "forced_outage_rate": Column("Forced outage rate", "", _PERCENT),
    "heat_rate_mmbtu_per_mwh": Column("Heat rate", "MMBtu/MWh"),
    "lifetime_years": Column("Life", "years"),
    "sum_squared_reserve": Column("Sum of squared reserve", "MW^2", _WHOLE),
    **{
        key: Column(key.replace("_", " ").capitalize(), "$", _WHOLE)
        for key in ("capital", "salvage", "fixed", "variable", "lost_load", "retirement", "regret")
    },
}
_SUFFIXES: dict[str, tuple[str, Callable[[float], str]]] = {
    "_per_mwh": ("$/MWh", significant),
    "_per_kw": ("$/kW", _INDEX),
    "_per_kw_year": ("$/kW a year", significant),
    "_per_mw": ("$/MW", _WHOLE),
    "_mwh": ("MWh", significant),
    "_mw": ("MW", significant),
    "_hours": ("hours", significant),
}


def column(key: str) -> Column:
    """How a key is shown; one that is not listed goes by the unit in its name."""
    if key in _COLUMNS:
        return _COLUMNS[key]
    if key.endswith("_error"):
        return Column("+/-", "", partial(significant, digits=2))
    if key.startswith("compared_"):
        own = column(key.removeprefix("compared_"))
        return own._replace(title=f"{own.title}, compared")
    if key.startswith("simulated_") and (index := key.removeprefix("simulated_")) in _COLUMNS:
        return Column("Simulated", _COLUMNS[index].unit, partial(significant, digits=3))
    number: Callable[[float], str]
    unit, number = ("$", _WHOLE) if key.endswith("_cost") else ("", significant)
    for suffix, style in _SUFFIXES.items():
        if key.endswith(suffix):
            key, (unit, number) = key.removesuffix(suffix), style
            break
    return Column(key.replace("_", " ").capitalize(), unit, number)


def cost_keys(costs: "pd.DataFrame") -> list[str]:
    """The columns of a plan's costs, without that for retirements where nothing is paid for any."""
    return [key for key in costs.columns if key != "retirement" or costs[key].any()]


class Cells(NamedTuple):
    """One column of a table, as text."""

    heading: str
    texts: list[str]
    numeric: bool


def cells(
    frame: "pd.DataFrame", keys: Sequence[str] | None, currency: str, *, brief: bool = False
) -> list[Cells]:
    """Columns of a frame as text, leaving out those that hold nothing.

    If `brief`, indices have a digit fewer, and large sums of money are in millions.
    """
    given = [key for key in (frame.columns if keys is None else keys) if key in frame]
    styles = {key: column(key) for key in given if key == given[0] or frame[key].notna().any()}
    shown = []
    for key, style in (_brief(frame, styles) if brief else styles).items():
        texts = [style.text(value) for value in frame[key].tolist()]
        shown.append(Cells(style.heading(currency), texts, all(map(_FIGURE.fullmatch, texts))))
    return shown


def _brief(frame: "pd.DataFrame", styles: dict[str, Column]) -> dict[str, Column]:
    sums = [key for key, style in styles.items() if (style.unit, style.number) == ("$", _WHOLE)]
    largest = frame[sums].select_dtypes("number").abs().max()
    millions = {
        str(key): Column(styles[str(key)].title, "million $", partial(_in_millions, most))
        for key, most in largest.items()
        if largest.max() >= _MANY_MILLIONS
    }
    indices = {
        key: x._replace(number=significant) for key, x in styles.items() if x.number is _INDEX
    }
    return styles | indices | millions


def _in_millions(most: float, value: float) -> str:
    """With the decimals that give the `most` in its column four digits, from one to three."""
    return f"{value / 1e6:z,.{min(max(9 - floor(log10(most or 1e9)), 1), 3)}f}"


def in_parts(
    columns: Sequence[Cells], width_of: Callable[[Cells], float], room: float
) -> Iterator[list[Cells]]:
    """A table that is too wide as several, each of which starts with its first column."""
    part = [columns[0]]
    for each in columns[1:]:
        if len(part) > 1 and sum(map(width_of, [*part, each])) > room:
            yield part
            part = [columns[0]]
        part.append(each)
    yield part


def side_by_side(figures: "pd.DataFrame", currency: str) -> "pd.DataFrame":
    """A table whose rows are keys, each under its heading and in its own number format."""
    table = figures.astype(object)
    for index, name in enumerate(figures["name"]):
        style = column(name)
        table.iloc[index] = [style.heading(currency), *map(style.text, figures.iloc[index, 1:])]
    return table


def matrix_cells(frame: "pd.DataFrame", style: Column) -> list[Cells]:
    """A frame of like figures as text, headed by its own index and column names."""
    figures = (Cells(str(key), list(map(style.text, row)), True) for key, row in frame.items())
    return [Cells("Name", list(map(str, frame.index)), False), *figures]
