"""How each kind of resource runs, as the columns of a unit of some size."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.importers.effects import BOTH_EITHER, BOTH_LOW, CO2_HIGH, COST_EITHER, COST_LOW
from scenarios.importers.genx.resources import Resource
from scenarios.importers.rows import Rows, rounded
from scenarios.schema.tables import Block

Columns = dict[str, Any]
_COST = "variable_cost_per_mwh"


def fuel_of(resource: Resource) -> str:
    """The fuel that it pays for, if any. Of several it takes the first."""
    name = resource.text("Fuel1" if resource["Multi_Fuels"] else "Fuel")
    if name in ("", "None") or not (_heat_rate(resource) or _fuel_curve(resource)):
        return ""
    if resource.case.fuel(name) is None:
        raise resource.error(f"{name!r} is not in Fuels_data.csv; add it, or write None", "Fuel")
    return name


def _heat_rate(resource: Resource) -> float:
    return resource[f"Heat_Rate{'1' if resource['Multi_Fuels'] else ''}_MMBTU_per_MWh"]


def _burning(resource: Resource, mmbtu_per_mwh: float) -> Columns:
    """The cost and CO2 that go with a heat rate. Captured CO2 is paid for."""
    cost, fuel = resource["Var_OM_Cost_per_MWh"], fuel_of(resource)
    if not (fuel and (priced := resource.case.fuel(fuel))):
        return {_COST: cost}
    if resource["Multi_Fuels"]:
        resource.warn("a plant with several fuels burns only its Fuel1", COST_EITHER)
    burnt_t, captured = priced[0] * mmbtu_per_mwh, resource["CO2_Capture_Fraction"]
    if (emitted_t := burnt_t * (1 - resource["Biomass"] - captured)) < 0:
        resource.warn("negative emissions are taken as 0", CO2_HIGH)
    return {
        _COST: cost + burnt_t * captured * resource["CCS_Disposal_Cost_per_Metric_Ton"],
        "heat_rate_mmbtu_per_mwh": mmbtu_per_mwh or None,
        "co2_t_per_mwh": max(emitted_t, 0.0),
    }


def _fuel_curve(resource: Resource) -> list[tuple[float, float]]:
    """Where each segment of a committed unit's fuel use starts, in MW, and its heat rate."""
    tags = resource.cells[0][0].tags("PWFU_Heat_Rate_MMBTU_per_MWh") if resource.committed else ()
    rates = ((tag, resource[f"PWFU_Heat_Rate_MMBTU_per_MWh_{tag}"]) for tag in tags)
    return [(resource[f"PWFU_Load_Point_MW_{tag - 1}"], rate) for tag, rate in rates if rate]


def blocks(resource: Resource, name: str, unit_mw: float) -> Iterator[Block]:
    """Those of a piecewise fuel use. The lowest one also burns the fuel at no load."""
    if not (fuel_of(resource) and (curve := _fuel_curve(resource))):
        return
    size_mw, (starts, rates) = resource["Cap_Size"], np.array(curve).T
    points = np.unique(np.clip([*starts, resource.least_share * size_mw, size_mw], 0, size_mw))
    for low, high in pairwise(points.tolist()):
        rate = rates[starts <= low][-1]
        rate += 0 if low else resource["PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h"] / high
        mw = (high - low) / size_mw * unit_mw
        yield Block(unit=name, **_rounded({"capacity_mw": mw} | _burning(resource, rate)))


def _profile(resource: Resource, rows: Rows) -> str | None:
    shares = resource.variability
    if shares.min() < 0 or shares.max() > 1:
        resource.warn("a variability outside 0 to 1 is cut to that range", BOTH_EITHER)
    if resource.kind == "Thermal" and shares.min() >= 1:
        return None
    return rows.profile(resource.name, shares.clip(0, 1))


def _ramp(resource: Resource, unit_mw: float) -> Columns:
    up, down = (min(resource.number(f"Ramp_{way}_Percentage", 1), 1) for way in ("Up", "Dn"))
    if up != down:
        resource.warn("the lower of the ramp rates up and down holds both ways", BOTH_EITHER)
    slower = min(up, down)
    return {"ramp_mw_per_hour": max(slower * unit_mw, limits.LEAST_MW)} if slower < 1 else {}


def _thermal(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    columns = {"profile": _profile(resource, rows)} | _ramp(resource, unit_mw)
    if (least_mw := resource.least_share * unit_mw) and columns["profile"]:
        resource.warn("Min_Power shrinks with a plant's variability", COST_LOW)
    if not resource.committed:
        return columns | {"must_run_mw": least_mw}
    starts = {
        "min_stable_mw": least_mw,
        "start_cost": resource["Start_Cost_per_MW"] * unit_mw,
        "start_fuel_mmbtu": resource["Start_Fuel_MMBTU_per_MW"] * unit_mw * bool(fuel_of(resource)),
        "min_up_hours": resource["Up_Time"],
        "min_down_hours": resource["Down_Time"],
    }
    # With no least output a unit can stay on for nothing.
    return columns | starts if least_mw else columns


def _variable(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    if resource.kind == "Vre" and resource.variability.min() >= 1:
        resource.warn("with no variability of their own, these always give full output", BOTH_LOW)
    return {"kind": "variable", "profile": _profile(resource, rows)}


def _must_run(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    resource.warn("must-run output may be curtailed when there is a surplus", COST_LOW)
    if fuel_of(resource):
        return {"profile": _profile(resource, rows), "must_run_mw": unit_mw}
    return _variable(resource, unit_mw, rows)


def _hydro(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    """Its variability is its inflow. A reservoir of no stated size can hold a year's."""
    gain, hours = resource.share("Eff_Down"), resource["Hydro_Energy_to_Power_Ratio"]
    inflow_mw, ramp = resource.variability.clip(0) * unit_mw * gain, _ramp(resource, unit_mw)
    least_mw = resource.least_share * unit_mw
    if hours <= 0:
        energy_mwh = float(inflow_mw.mean()) * resource.case.year_hours
        return ramp | {"kind": "hydro", "annual_energy_mwh": energy_mwh, "must_run_mw": least_mw}
    if least_mw or ramp:
        resource.warn("a reservoir's Min_Power and ramp rates are left out", COST_LOW)
    store = {"kind": "storage", "storage_mwh": hours * unit_mw * gain, "charge_mw": 0}
    return store | rows.inflow(resource.name, inflow_mw)


def _storage(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    efficiency = resource.share("Eff_Up") * resource.share("Eff_Down")
    return {
        "kind": "storage",
        "round_trip_efficiency": efficiency,
        "self_discharge_per_hour": resource["Self_Disch"],
        _COST: resource["Var_OM_Cost_per_MWh"] + resource["Var_OM_Cost_per_MWh_In"] / efficiency,
    }


def _flexible(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    """Demand response of its mean availability, whose cut returns on the same day."""
    cause = "flexible demand has its mean availability, and shifts within the day for as many hours"
    resource.warn(f"{cause} as it may be delayed or advanced", BOTH_EITHER)
    hours = max(resource[f"Max_Flexible_Demand_{way}"] for way in ("Delay", "Advance"))
    payback = 1 / resource.share("Flexible_Demand_Energy_Eff")
    return {
        "kind": "demand_response",
        "max_hours_per_day": min(max(hours, 1), 24),
        "payback": payback,
        _COST: resource["Var_OM_Cost_per_MWh_In"] + resource["Var_OM_Cost_per_MWh"] * payback,
    }


_KINDS: dict[str, Callable[[Resource, float, Rows], Columns]] = {
    "Thermal": _thermal,
    "Vre": _variable,
    "Must_run": _must_run,
    "Hydro": _hydro,
    "Storage": _storage,
    "Flex_demand": _flexible,
}


def operation(resource: Resource, unit_mw: float, rows: Rows) -> Columns:
    """The columns that a unit and a candidate share."""
    curve = _fuel_curve(resource)
    columns = _burning(resource, _heat_rate(resource) or (curve[-1][1] if curve else 0.0))
    columns |= _KINDS[resource.kind](resource, unit_mw, rows)
    if resource["Maint"] == 1:
        resource.warn("maintenance (MAINT) is left out; give maintenance_weeks", BOTH_LOW)
    return _rounded(columns | {"area": resource.case.area(resource.zone), "capacity_mw": unit_mw})


def _rounded(columns: Columns) -> Columns:
    return {key: rounded(x) if isinstance(x, float) else x for key, x in columns.items()}
