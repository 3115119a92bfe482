"""The capacity of each resource: units for what stands, and a candidate for what may be built."""

import re
from collections.abc import Sequence
from math import floor
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.importers.effects import BOTH_EITHER, BOTH_HIGH, COST_EITHER, COST_HIGH, COST_LOW
from scenarios.importers.genx.operation import Columns, blocks, operation
from scenarios.importers.genx.resources import Resource
from scenarios.importers.rows import KW_PER_MW, Rows, nominal_mw, present_value, rounded
from scenarios.importers.source import in_row
from scenarios.schema.settings import BuildRule
from scenarios.schema.tables import BuildLimit, Candidate, CapitalCost, Unit

_LEFT_OUT = (
    *("Min_Cap_MWh", "Max_Cap_MWh", "Min_Charge_Cap_MW", "Max_Charge_Cap_MW", "Fusion"),
    *("Min_Retired_Cap_MW", "Min_Retired_Energy_Cap_MW", "Min_Retired_Charge_Cap_MW"),
)
"""Inputs that count in GenX when they are above 0."""
_BY_STAGE = re.compile(
    r"inv_cost_per_|existing_|m(in|ax)_cap_mw$|min_retired|cum_min|wacc|capital|new_build"
)
"""Columns in which stages may differ without a warning."""


class Plant(NamedTuple):
    """A resource in each stage, and the study's rows for it."""

    stages: Sequence[Resource]
    fuel: str
    old: Unit | None
    new: Candidate | None

    @property
    def emits(self) -> bool:
        return any(row.co2_t_per_mwh for row in (self.old, self.new) if row)

    @property
    def names(self) -> list[str]:
        return [row.name for row in (self.old, self.new) if row]


def add_plant(stages: Sequence[Resource], fuel: str, rows: Rows) -> Plant:
    resource = stages[0]
    for heading in (heading for heading in _LEFT_OUT if resource[heading] > 0):
        resource.warn(f"{heading} is left out", COST_LOW)
    try:
        old = _standing(resource, fuel, rows)
        plant = Plant(stages, fuel, old, _buildable(stages, fuel, old, rows))
        for row in filter(None, (plant.old, plant.new)):
            rows.add(row, *blocks(resource, row.name, row.capacity_mw))
        _limit(plant, rows)
    except InputError as error:
        sheet, at = resource.cells[0]
        raise in_row(error, sheet.table, at) from None
    if not plant.names:
        rows.log.add("left out", "resources that neither stand nor may be built", resource.name)
    for later in stages[1:]:
        for heading in resource.cells[0][0].headings(read=True):
            if not _BY_STAGE.match(heading.lower()) and later.text(heading) != resource.text(
                heading
            ):
                resource.warn(f"{heading} stays that of the first stage", COST_EITHER)
    return plant


def _usable(resource: Resource) -> float:
    """The MW that the study has for each of GenX's. Flexible demand has no profile here."""
    return float(resource.variability.mean()) if resource.kind == "Flex_demand" else 1.0


def _size_mw(resource: Resource) -> float | None:
    """`Cap_Size`, which is 1 or 0 where it means nothing."""
    size_mw = resource["Cap_Size"]
    if resource.committed and size_mw <= 0:
        raise resource.error("must be above 0 for a committed unit; give its MW", "Cap_Size")
    sized = resource.committed or (size_mw > 1 and resource.kind in ("Thermal", "Hydro"))
    return size_mw if sized else None


def _standing(resource: Resource, fuel: str, rows: Rows) -> Unit | None:
    if (total_mw := resource["Existing_Cap_MW"] * _usable(resource)) <= 0:
        return None
    count = max(1, round(total_mw / (_size_mw(resource) or total_mw)))
    columns = operation(resource, total_mw / count, rows)
    fixed = resource["Fixed_OM_Cost_per_MWyr"] * resource["Existing_Cap_MW"]
    if resource.kind == "Storage":
        columns["storage_mwh"] = rounded(resource["Existing_Cap_MWh"] * resource.share("Eff_Down"))
        fixed += resource["Fixed_OM_Cost_per_MWhyr"] * resource["Existing_Cap_MWh"]
        if resource["Model"] == 2:
            columns["charge_mw"] = resource["Existing_Charge_Cap_MW"]
            fixed += resource["Fixed_OM_Cost_Charge_per_MWyr"] * columns["charge_mw"]
        if columns["storage_mwh"] <= 0:
            resource.warn("a store that stands with no Existing_Cap_MWh is left out", BOTH_HIGH)
            return None
    if resource["Can_Retire"] == 1:
        columns["retirable_from"] = resource.case.year
        resource.warn("plant retires in whole units, of Cap_Size or else all of it", COST_HIGH)
    fixed_per_kw = rounded(fixed / total_mw / KW_PER_MW)
    name = rows.name(resource.name)
    return Unit(name=name, count=count, fuel=fuel, fixed_cost_per_kw_year=fixed_per_kw, **columns)


def _buildable(
    stages: Sequence[Resource], fuel: str, old: Unit | None, rows: Rows
) -> Candidate | None:
    opened = [resource for resource in stages if resource["New_Build"] == 1]
    if not opened or (usable := _usable(resource := opened[0])) <= 0:
        return None
    settings, unit_mw = resource.case.settings, _size_mw(resource)
    whole = (resource.committed and settings["UCommit"] == 1) or (
        settings["DiscreteInvestments"] and resource["Discrete_Build"] and resource["Cap_Size"] > 0
    )
    unit_mw = resource["Cap_Size"] if whole else unit_mw or nominal_mw(resource.case.peak_mw)
    columns = operation(resource, unit_mw, rows) | _investment(resource, usable)
    if (most_mw := resource["Max_Cap_MW"] * usable) > 0 and not _needs_a_rule(stages, old):
        most = max(most_mw - (old.count * old.capacity_mw if old else 0), 0) / unit_mw
        columns["max_total"] = floor(most + 1e-9) if whole else rounded(most)
    if 0 in (columns.get("max_total"), columns.get("max_hours")):
        return None
    name = rows.name(f"{resource.name} (new)" if old else resource.name)
    if len(stages) > 1:
        columns |= {"first_year": resource.case.year, "last_year": opened[-1].case.year}
        for later in opened[1:]:
            costs = _investment(later, usable)
            own = {key: costs[key] for key in CapitalCost.model_fields if key in costs}
            rows.add(CapitalCost(candidate=name, year=later.case.year, **own))
        for year in (closed.case.year for closed in stages if closed["New_Build"] != 1):
            if resource.case.year < year < opened[-1].case.year:
                rows.add(BuildLimit(candidate=name, year=year, max_count=0))
    return Candidate(name=name, fuel=fuel, divisible=not whole, **columns)


def _investment(resource: Resource, usable: float) -> Columns:
    """GenX's yearly costs of capital, as the overnight costs whose annuities they are."""
    life = (
        resource["Lifetime"]
        if resource["Lifetime"] >= 1
        else 15
        if resource.kind == "Storage"
        else 30
    )
    years: float = round(life)
    if resource.case.settings["MultiStage"]:
        years = present_value(resource["WACC"], resource["Capital_Recovery_Period"] or life)

    def costs(size: str, heading: str, per: float) -> Columns:
        capital, fixed = (resource[f"{stem}_Cost_{heading}"] for stem in ("Inv", "Fixed_OM"))
        return {
            f"capital_cost_per_{size}": rounded(capital * years / per / KW_PER_MW),
            f"fixed_cost_per_{size}_year": rounded(fixed / per / KW_PER_MW),
        }

    columns = {"lifetime_years": round(life)} | costs("kw", "per_MWyr", usable)
    if resource.kind == "Storage":
        # GenX's energy is the charge held, and the study's is what that delivers.
        gain, most_hours = resource.share("Eff_Down"), resource.case.year_hours
        columns |= costs("kwh", "per_MWhyr", gain)
        columns["min_hours"] = rounded(max(resource["Min_Duration"], 0) * gain)
        columns["max_hours"] = rounded(resource.number("Max_Duration", most_hours) * gain)
        if resource["Model"] == 2 and any(
            (own := costs("charge_kw", "Charge_per_MWyr", 1)).values()
        ):
            columns |= own
        elif resource["Model"] == 2:
            resource.warn("charging that costs nothing has the power of discharging", COST_HIGH)
        if resource["Existing_Cap_MW"] > 0:
            resource.warn("new power and energy are a store apart from the old one", BOTH_EITHER)
    return columns


def _needs_a_rule(stages: Sequence[Resource], old: Unit | None) -> bool:
    """Whether `Max_Cap_MW`, which bounds what is in service, is more than a limit on building."""
    return len(stages) > 1 or bool(old and old.retirable_from)


def _limit(plant: Plant, rows: Rows) -> None:
    for resource in plant.stages if plant.names else ():
        least, most = (resource[f"{end}_Cap_MW"] * _usable(resource) for end in ("Min", "Max"))
        most *= _needs_a_rule(plant.stages, plant.old)
        if least > 0 or most > 0:
            terms = dict.fromkeys(plant.names, 1.0)
            bounds = {"min": least if least > 0 else None, "max": most if most > 0 else None}
            rows.add(resource.case.rule(f"size of {resource.name}", terms, **bounds))


def add_retrofits(plants: Sequence[Plant], rows: Rows) -> None:
    """What a cluster has in service, as it was or converted, is at most what stood."""
    clusters: dict[tuple[str, str], dict[str, float]] = {}
    stood_mw: dict[tuple[str, str], float] = {}
    for (resource, *_), _, old, new in plants:
        source = old if resource["Can_Retrofit"] == 1 else None
        option = new if resource["Retrofit"] == 1 else None
        if source or option:
            key = resource.text("Retrofit_Id"), resource.text("region")
            terms = clusters.setdefault(key, {})
            terms |= {source.name: 1.0} if source else {}
            terms |= {option.name: 1 / resource.share("Retrofit_Efficiency")} if option else {}
            stood_mw[key] = stood_mw.get(key, 0) + (resource["Existing_Cap_MW"] if source else 0)
    for key, terms in clusters.items():
        rows.add(BuildRule(name=f"retrofit {' '.join(key)}", terms=terms, max=stood_mw[key]))
