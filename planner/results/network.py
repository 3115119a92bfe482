"""The tables of areas and of ties, which the results of a study with areas have."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from costing import Adequacy, Costs, Marginals, System, TieFlow
from costing.interface import Floats

RISKS = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh", "eue_fraction")
_FLOWS = ("forward_mwh", "reverse_mwh", "net_mwh", "congested_hours")
_SAMPLED = ("lole_hours", "eue_mwh", "forward_mwh", "reverse_mwh", "congested_hours")


def network_tables(
    system: System, costs: Costs, marginals: Marginals | None = None
) -> dict[str, pd.DataFrame]:
    """`areas` and `ties` as operated, with marginals if there are any; nothing for one node."""
    if not system.areas:
        return {}
    areas = area_risks(system, costs)
    generation_mwh = _by_area(system, costs.energy_mwh - costs.charging_mwh)
    areas = areas.assign(
        generation_mwh=generation_mwh,
        net_import_mwh=areas["demand_mwh"] - areas["eue_mwh"] - generation_mwh,
        production_cost=_by_area(system, costs.cost),
        co2_t=_by_area(system, costs.co2_t),
    )
    ties = tie_table(system).join(_figures(costs.ties, _FLOWS))
    ties["congested_share"] = ties["congested_hours"] / costs.hours
    if system.lossy:
        ties["losses_mwh"] = [tie.loss_mwh for tie in costs.ties]
    if marginals is None:
        return {"areas": areas, "ties": ties[ties["count"] > 0].reset_index(drop=True)}
    errors = marginals.standard_errors
    price = marginals.area_marginal_cost if system.networked else marginals.system_marginal_cost
    areas = areas.assign(
        marginal_cost_per_mwh=price,
        marginal_cost_per_mwh_error=sampling_error(errors, "area_marginal_cost"),
    )
    ties = ties.assign(
        d_eue_mwh_per_mw=marginals.tie_d_eue_mwh_per_mw[: len(ties)],
        value_per_mw=-marginals.tie_d_cost_per_mw[: len(ties)],
        value_per_mw_error=sampling_error(errors, "tie_d_cost_per_mw", len(ties)),
    )
    return {"areas": areas, "ties": ties}


def area_risks(system: System, indices: Adequacy) -> pd.DataFrame:
    """Each area's load, its own capacity, and its reliability indices."""
    sizes_mw = np.array([unit.count * unit.capacity_mw for unit in system.units])
    areas = pd.DataFrame(
        {
            "name": pd.Series([area.name for area in system.areas], dtype="str"),
            "peak_mw": [area.load.peak_mw for area in system.areas],
            "capacity_mw": _by_area(system, sizes_mw),
        }
    )
    areas["reserve_margin"] = areas["capacity_mw"] / areas["peak_mw"].replace(0.0, np.nan) - 1
    return areas.join(_figures(indices.areas, ("demand_mwh", *RISKS)))


def tie_table(system: System) -> pd.DataFrame:
    """name, from_area, to_area, count, and what one line carries each way."""
    types = dict.fromkeys(("name", "from_area", "to_area"), "str") | {"count": "int64"}
    types |= dict.fromkeys(("capacity_mw", "reverse_capacity_mw"), "float")
    rows = [(t.name, t.from_area, t.to_area, t.count, *t.limits_mw) for t in system.ties]
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def sampling_error(
    errors: Mapping[str, Floats], name: str, rows: int | None = None
) -> Floats | float:
    """The standard errors of a figure's first rows; NaN where it was not sampled."""
    if name not in errors:
        return np.nan
    return np.where(errors[name] > 0, errors[name], np.nan)[:rows]


def _by_area(system: System, by_row: Floats) -> Floats:
    return np.bincount(system.area_of_row, by_row, len(system.areas)).astype(float)


def _figures(parts: Sequence[Adequacy | TieFlow], keys: Sequence[str]) -> pd.DataFrame:
    """A row for each part. A figure that can be sampled has its standard error beside it."""
    columns = {}
    for key in keys:
        columns[key] = [getattr(part, key) for part in parts]
        if key in _SAMPLED:
            columns[f"{key}_error"] = [part.standard_errors.get(key) or None for part in parts]
    return pd.DataFrame(columns, dtype=float)
