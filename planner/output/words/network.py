"""Areas and ties in words, and the columns in which they are shown."""

from typing import TYPE_CHECKING, Any

from planner.output.words.columns import significant
from planner.output.words.phrases import money

if TYPE_CHECKING:
    import pandas as pd

_RISK = ("lole_hours", "lole_hours_error", "lole_days", "eue_mwh", "eue_mwh_error")
_PRICE = ("marginal_cost_per_mwh", "marginal_cost_per_mwh_error")
_VALUE = ("value_per_mw", "value_per_mw_error", "firm_capacity_mw", "firm_capacity_mw_error")
_ACCREDITED = ("accredited_mw", "accredited_margin", "marginal_rating")


def tables(result: Any) -> "list[tuple[str, pd.DataFrame, list[str]]]":
    """The title, rows and columns of each table of a result's areas and ties."""
    areas, ties = result.areas, result.ties
    if areas is None:
        return []
    when = [key for key in ("case", "year") if key in areas]
    areas = areas.rename(columns={"name": "area"})
    ties = ties.rename(columns={"name": "tie", "count": "lines"})
    one_way = ties["reverse_capacity_mw"] != ties["capacity_mw"]
    size = ["capacity_mw", *["reverse_capacity_mw"] * bool(one_way.any())]
    flows = ["from_area", "to_area", "forward_mwh", "reverse_mwh", "losses_mwh"]
    shown = [
        ("Risk by area", areas, ["area", "peak_mw", "reserve_margin", *_RISK]),
        ("Energy by area", areas, ["area", "demand_mwh", "net_import_mwh", *_PRICE]),
        ("Ties", ties, ["tie", "lines", *size, "congested_hours", *_VALUE, "marginal_rating"]),
        ("Flows on the ties", ties[ties["lines"] > 0], ["tie", *flows]),
    ]
    if "net_import_mwh" not in areas:
        shown = shown[::2]
    if "accredited_mw" in areas:
        shown.insert(1, ("Accredited by area", areas, ["area", "peak_mw", *_ACCREDITED]))
    return [(title, rows, [*when, *keys]) for title, rows, keys in shown]


def by_method(areas: "pd.DataFrame") -> "tuple[pd.DataFrame, list[str]]":
    """The rows and columns of each area's risk under each costing method."""
    return areas.rename(columns={"name": "area"}), ["method", "area", *_RISK]


def findings(areas: "pd.DataFrame", ties: "pd.DataFrame", currency: str) -> list[str]:
    """Where risk is highest, how marginal costs differ, and which tie binds most, in one year."""
    if len(areas) < 2:
        return []
    sentences = []
    if areas["lole_hours"].max() > 0:
        high, low = _extremes(areas, "lole_hours")
        most, least = (significant(area["lole_hours"], 3) for area in (high, low))
        sentences.append(
            f"Each area is short for {most} hours."
            if most == least
            else f"The area most at risk is {high['name']}, short for {most} hours, against "
            f"{least} in {low['name']}."
        )
    if "marginal_cost_per_mwh" in areas:
        high, low = _extremes(areas, "marginal_cost_per_mwh")
        most, least = (significant(area["marginal_cost_per_mwh"], 3) for area in (high, low))
        if most != least:
            sentences.append(
                f"More load costs from {least} {currency}/MWh in {low['name']} to {most} in "
                f"{high['name']}."
            )
    if "congested_hours" in ties and ties["congested_hours"].max() >= 1:
        tie = _extremes(ties, "congested_hours")[0]
        hours = f"{tie['congested_hours']:,.0f} hours"
        sentences.append(f"The most congested tie is {tie['name']}, for {hours}.")
    if "value_per_mw" in ties and ties["value_per_mw"].max() >= 1:
        tie = _extremes(ties, "value_per_mw")[0]
        saving = money(tie["value_per_mw"], currency)
        sentences.append(f"A MW more of tie is worth most on {tie['name']}: it saves {saving}.")
    return sentences


def _extremes(table: "pd.DataFrame", key: str) -> tuple[dict[Any, Any], dict[Any, Any]]:
    rows = table.sort_values(key, ascending=False, kind="stable").to_dict("records")
    return rows[0], rows[-1]
