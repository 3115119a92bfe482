"""The policies that a case switches on, as limits, build rules and reserves."""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from scenarios.importers.effects import BOTH_LOW, COST_EITHER, COST_HIGH, COST_LOW
from scenarios.importers.genx.case import Case
from scenarios.importers.genx.files import Sheet
from scenarios.importers.genx.fleet import Plant
from scenarios.importers.genx.network import Line
from scenarios.importers.genx.resources import Resource
from scenarios.importers.rows import Rows, rounded
from scenarios.schema.operation import Reserve
from scenarios.schema.tables import EnergyShare

_SHARES, _MARGINS = "Energy_share_requirement", "Capacity_reserve_margin"
_PRODUCTS = ("Reg", "regulation", "up"), ("Reg", "regulation", "down"), ("Rsv", "spinning", "up")
_WEATHER_FLEETS = (0, 0.5, 1, 2, 4)
"""Wind and sun of so many peak loads. A margin holds in the hour of highest load net of each."""

Members = Sequence[tuple[Resource, Plant]]
"""Each plant of the study, as it is in one stage."""


def _policy(case: Case, name: str) -> Sheet:
    sheet = case.folder.need(f"{name}.csv")
    if "PriceCap" in sheet or case.folder.find(f"{name}_slack.csv"):
        case.log.warn("a policy must be met, whatever its PriceCap", COST_HIGH, name)
    return sheet


def _by_zone(case: Case, sheet: Sheet, stem: str, tag: int) -> Floats:
    return sheet.first(len(case.zones), f"{stem}_{tag}")


def has_reserves(case: Case) -> bool:
    return bool(case.settings["OperationalReserves"] + case.settings["Reserves"])


def eligibility(resource: Resource) -> tuple[bool, ...]:
    """The energy shares and reserves that it counts for. A study tells those by a plant's fuel."""
    case = resource.case
    tags = _policy(case, _SHARES).tags("ESR") if case.settings["EnergyShareRequirement"] else ()
    reserves = ("Reg_Max", "Rsv_Max") if has_reserves(case) else ()
    return (*(resource.tag(n, "ESR") >= 0.5 for n in tags), *(resource[c] > 0 for c in reserves))


def co2_limits_t(case: Case, members: Members) -> dict[str | None, float]:
    """By area, and under None for the whole system."""
    if not (mode := case.settings["CO2Cap"]):
        return {}
    sheet, limits_t = _policy(case, "CO2_cap"), dict[str | None, float]()
    if mode == 3:
        case.log.warn("a CO2 rate is on a zone's demand, and not its generation", COST_EITHER)
    elif mode == 2 and case.settings.numbers("StorageLosses", 1)[0]:
        case.log.warn("a CO2 rate gives no allowance for the losses of stores", COST_HIGH)
    emitting = {resource.zone for resource, plant in members if plant.emits}
    for tag in sheet.tags("CO_2_Cap_Zone"):
        zones = np.flatnonzero(_by_zone(case, sheet, "CO_2_Cap_Zone", tag) == 1).tolist()
        if mode == 1:
            allowed_t = _by_zone(case, sheet, "CO_2_Max_Mtons", tag) * 1e6
        else:
            allowed_t = _by_zone(case, sheet, "CO_2_Max_tons_MWh", tag) * case.demand_mwh
        capped, total_t = sorted(emitting.intersection(zones)), allowed_t[zones].sum()
        if capped and len(capped) == len(emitting):
            own: dict[str | None, float] = {None: total_t}
        elif case.has_areas:
            weights = allowed_t if allowed_t[capped].all() else np.ones(len(allowed_t))
            own = {case.zones[z]: total_t * weights[z] / weights[capped].sum() for z in capped}
        else:
            case.log.warn("a CO2 cap on only some zones is left out", COST_LOW, f"cap {tag}")
            continue
        if len(own) > 1:
            cause = "zones that share a CO2 cap each keep to their own part"
            case.log.warn(cause, COST_HIGH, *map(str, own))
        for area, limit_t in own.items():
            limits_t[area] = rounded(min(limit_t, limits_t.get(area, limit_t)))
    return limits_t


def add_capacity_limits(case: Case, members: Members, rows: Rows) -> None:
    for end, word in (("Min", "Minimum"), ("Max", "Maximum")):
        if not case.settings[f"{end}CapReq"]:
            continue
        sheet = _policy(case, f"{word}_capacity_requirement")
        count = sheet.count(f"{end}CapReqConstraint")
        labels = sheet.texts("ConstraintDescription") if "ConstraintDescription" in sheet else []
        for at, mw in enumerate(sheet.first(count, f"{end}_MW").tolist()):
            tagged = (p for r, p in members if r.tag(at + 1, f"{end}_Cap", f"{end}CapTag") > 0)
            name = "".join(labels[at : at + 1]) or f"{end}CapReq {at + 1}"
            if terms := {row: 1.0 for plant in tagged for row in plant.names}:
                rows.add(case.rule(name, terms, **{end.lower(): mw}))
            elif end == "Min" and mw > 0:
                case.log.warn("a minimum that no plant counts for is left out", COST_LOW, name)


def add_energy_shares(case: Case, members: Members, rows: Rows) -> None:
    """The zones' shares of their own demand, as one share of the system's."""
    if not case.settings["EnergyShareRequirement"]:
        return
    sheet, least = _policy(case, _SHARES), dict[str, float]()
    case.log.warn(
        "an energy share is met by what is built, never by running out of order", COST_HIGH
    )
    for tag in sheet.tags("ESR"):
        share = float(np.average(_by_zone(case, sheet, "ESR", tag), weights=case.demand_mwh))
        credits = [(resource.tag(tag, "ESR"), resource, plant) for resource, plant in members]
        for resource in (resource for credit, resource, _ in credits if credit not in (0, 1)):
            resource.warn("an ESR credit counts in full from 0.5, and else not", COST_EITHER)
        if fuels := "+".join(sorted({plant.fuel for credit, _, plant in credits if credit >= 0.5})):
            least[fuels] = max(rounded(share), least.get(fuels, 0.0))
        elif share:
            case.log.warn("a share that no plant counts for is left out", COST_LOW, f"ESR_{tag}")
    rows.add(*(EnergyShare(year=case.year, fuels=f, min=share) for f, share in least.items()))


def add_margins(case: Case, members: Members, lines: Sequence[Line], rows: Rows) -> None:
    """Σ derated capacity ≥ (1 + margin) × demand. GenX asks it of every hour."""
    if not case.settings["CapacityReserveMargin"]:
        return
    sheet = _policy(case, _MARGINS)
    cause = "a capacity reserve margin holds in a few hours, with stores and lines at full power"
    case.log.warn(cause, BOTH_LOW)
    for tag in sheet.tags("CapRes"):
        margins = _by_zone(case, sheet, "CapRes", tag)
        need_mw = ((margins != 0) * (1 + margins - case.voluntary_share)) @ case.loads_mw
        firm, weather = dict[str, float](), dict[str, Floats]()
        for resource, plant in members:
            if factor := resource.tag(tag, "Derating_factor", "CapRes"):
                if resource.kind in ("Vre", "Must_run"):
                    weather |= dict.fromkeys(plant.names, factor * resource.variability)
                else:
                    firm |= dict.fromkeys(plant.names, factor)
        for at, names in lines:
            if case.network and case.network.first(at + 1, f"CapRes_Excl_{tag}")[at]:
                firm |= dict.fromkeys(names, case.network.first(at + 1, f"DerateCapRes_{tag}")[at])
        typical_mw = need_mw.max() * sum(weather.values()) / max(len(weather), 1)
        for hour in sorted({int((need_mw - n * typical_mw).argmax()) for n in _WEATHER_FLEETS}):
            terms = firm | {name: rounded(x[hour]) for name, x in weather.items() if x[hour]}
            if terms and need_mw[hour] > 0:
                name = f"CapRes_{tag} in hour {hour + 1}"
                rows.add(case.rule(name, terms, min=rounded(need_mw[hour])))


def add_reserves(case: Case, members: Members, rows: Rows) -> None:
    """Regulation both ways, and spinning reserve upward."""
    if not has_reserves(case):
        return
    sheet = case.folder.need("Operational_reserves.csv", "Reserves.csv")

    def figure(*headings: str) -> float:
        return float(sheet.first(1, *headings)[0])

    dynamic = "Dynamic_Contingency" in sheet and figure("Dynamic_Contingency")
    if dynamic and case.settings["UCommit"]:
        case.log.warn("Dynamic_Contingency is left out, for Static_Contingency_MW", COST_EITHER)
    spinning = {
        "mw": figure("Static_Contingency_MW"),
        "shortfall_price_per_mwh": figure("Unmet_Rsv_Penalty_Dollar_per_MW"),
    }
    for stem, name, direction in _PRODUCTS:
        own = spinning if stem == "Rsv" else {}
        shares = {
            "load_share": figure(f"{stem}_Req_Percent_Demand", f"{stem}_Req_Percent_Load"),
            "variable_share": figure(f"{stem}_Req_Percent_VRE"),
        }
        if not (any(shares.values()) or own.get("mw")):
            continue
        givers = [(resource, plant) for resource, plant in members if resource[f"{stem}_Max"] > 0]
        for resource, _ in givers:
            if resource[f"{stem}_Max"] < 1 or resource[f"{stem}_Cost"]:
                resource.warn(f"{stem}_Max and {stem}_Cost set no limit and no cost", COST_LOW)
        if fuels := sorted({plant.fuel for _, plant in givers}):
            named = {"name": f"{name} {direction}", "direction": direction, "fuels": fuels}
            rows.add(Reserve.model_validate(named | shares | own))
        else:
            case.log.warn("a reserve that no plant may give is left out", COST_LOW, name)
