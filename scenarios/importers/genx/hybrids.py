"""A co-located resource as one plain resource for each of its parts."""

from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from scenarios.importers.effects import BOTH_EITHER, BOTH_LOW, COST_HIGH, COST_LOW
from scenarios.importers.genx.resources import Resource

_SIZES = ("Existing", "Min", "Max")


def parts_of(site: Resource) -> list[Resource]:
    """Panels, turbines and a store, each with the inverter and grid connection that it needs."""
    inverter, parts = site.share("EtaInverter"), []
    if site["ELEC"]:
        site.warn("electrolyzers and the power that they draw are left out", BOTH_LOW)
    for part in (name for name in ("Solar", "Wind") if site[name]):
        gain = inverter if part == "Solar" else 1.0
        link = 1 / ratio if (ratio := site[f"Inverter_Ratio_{part}"]) > 0 else gain
        given = {f"{stem}_Cap_MW": site.number(f"{stem}_Cap_{part}_MW", -1) for stem in _SIZES}
        given |= _costs(site, link, link * (part == "Solar"), f"Inv_Cost_{part}_per_MWyr")
        given["Fixed_OM_Cost_per_MWyr"] += site[f"Fixed_OM_{part}_Cost_per_MWyr"]
        given["Var_OM_Cost_per_MWh"] += site[f"Var_OM_Cost_per_MWh_{part}"]
        shares = np.minimum(gain * site.case.variability(site.name, part.lower()), link)
        parts.append(_part(site, "Vre", part.lower(), given, shares))
    if way := next((way for way in ("DC", "AC") if site[f"STOR_{way}_DISCHARGE"]), None):
        parts.append(_store(site, way, inverter if way == "DC" else 1.0, alone=not parts))
    if site["New_Build"] == 1:
        cause = "co-located parts are sized apart, and a store beside a plant connects for nothing"
        site.warn(cause, BOTH_EITHER if len(parts) > 1 else COST_HIGH)
    elif len(parts) > 1:
        site.warn("co-located parts are not held to their Existing_Cap_MW together", COST_LOW)
    return parts


def _store(site: Resource, way: str, gain: float, alone: bool) -> Resource:
    """A symmetric one has its `Power_to_Energy`, and any other charges as it discharges."""
    given = _costs(site, alone, alone * (way == "DC"), "")
    given |= {"Model": 1, "Min_Cap_MW": -1, "Max_Cap_MW": -1}
    given |= {f"Eff_{end}": site.share(f"Eff_{end}_{way}") * gain for end in ("Up", "Down")}
    given["Var_OM_Cost_per_MWh"] += site[f"Var_OM_Cost_per_MWh_Discharge_{way}"]
    given["Var_OM_Cost_per_MWh_In"] = site[f"Var_OM_Cost_per_MWh_Charge_{way}"]
    if site[f"STOR_{way}_DISCHARGE"] == 1 and (rate := site[f"Power_to_Energy_{way}"] * gain) > 0:
        given |= {"Min_Duration": 1 / rate, "Max_Duration": 1 / rate}
        given["Existing_Cap_MW"] = site["Existing_Cap_MWh"] * rate
    else:
        given["Existing_Cap_MW"] = site[f"Existing_Cap_Discharge_{way}_MW"] * gain
        for stem in ("Inv_Cost", "Fixed_OM_Cost"):
            ends = (site[f"{stem}_{end}_{way}_per_MWyr"] for end in ("Charge", "Discharge"))
            given[f"{stem}_per_MWyr"] += sum(ends) / gain
    return _part(site, "Storage", "stor", given, None)


def _costs(site: Resource, grid_mw: float, inverter_mw: float, own: str) -> dict[str, float]:
    """For 1 MW of a part, which needs so much connection and so much inverter."""
    return {
        "Inv_Cost_per_MWyr": grid_mw * site["Inv_Cost_per_MWyr"]
        + inverter_mw * site["Inv_Cost_Inverter_per_MWyr"]
        + (site[own] if own else 0.0),
        "Fixed_OM_Cost_per_MWyr": grid_mw * site["Fixed_OM_Cost_per_MWyr"]
        + inverter_mw * site["Fixed_OM_Inverter_Cost_per_MWyr"],
        "Var_OM_Cost_per_MWh": site["Var_OM_Cost_per_MWh"],
    }


def _part(
    site: Resource, kind: str, part: str, given: dict[str, float], shares: Floats | None
) -> Resource:
    name = f"{site.name}_{part}"
    return replace(site, name=name, kind=kind, part=part, given=given, shares=shares)
