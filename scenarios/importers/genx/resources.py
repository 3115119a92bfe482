"""A case's resources, each with the figures of all the tables that name it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan

from costing.arrays import Floats
from scenarios.errors import InputError, Problem, nearest
from scenarios.importers.effects import BOTH_LOW
from scenarios.importers.genx.case import Case
from scenarios.importers.genx.files import Sheet
from scenarios.importers.source import unique_names

_KINDS = {
    "Thermal": "THERM",
    "Vre": "VRE",
    "Hydro": "HYDRO",
    "Storage": "STOR",
    "Must_run": "MUST_RUN",
    "Flex_demand": "FLEX",
    "Vre_stor": "VRE_STOR",
    "Electrolyzer": "ELECTROLYZER",
}
"""The file of each kind, and the column that marks it in version 0.3's one table."""
_ASSIGNMENTS = (
    *("energy_share_requirement", "capacity_reserve_margin", "multistage_data"),
    *("minimum_capacity_requirement", "maximum_capacity_requirement"),
)


@dataclass
class Resource:
    """`given` figures replace those of its `cells`, which are its rows in each table."""

    case: Case
    name: str
    kind: str
    cells: list[tuple[Sheet, int]]
    given: dict[str, float] = field(default_factory=dict)
    part: str = ""
    """Of a co-located resource: `solar`, `wind` or `stor`."""
    shares: Floats | None = None

    def number(self, heading: str, default: float = 0.0) -> float:
        if heading in self.given:
            return self.given[heading]
        for sheet, at in (cell for cell in self.cells if heading in cell[0]):
            if not isnan(value := float(sheet.numbers(heading)[at])):
                return value
            if sheet.texts(heading)[at]:
                message = f"{heading} is no number, and is taken as {default:g}; give it a value"
                self.case.log.add("warning", message, self.name)
        return default

    __getitem__ = number

    def share(self, heading: str) -> float:
        """An efficiency, which is 1 by default."""
        if not 0 < (value := self.number(heading, 1.0)) <= 1:
            raise self.error("must be above 0 and at most 1", heading)
        return value

    @property
    def least_share(self) -> float:
        if not 0 <= (value := self["Min_Power"]) <= 1:
            raise self.error("must be a share of capacity, from 0 to 1", "Min_Power")
        return value

    def text(self, heading: str) -> str:
        return next((sheet.texts(heading)[at] for sheet, at in self.cells if heading in sheet), "")

    def tag(self, number: int, *stems: str) -> float:
        """Its figure for one of several policies, under any of the column's names."""
        kinds = f"_{self.part}", "_VreStor", ""
        values = (self[f"{stem}{kind}_{number}"] for stem in stems for kind in kinds)
        return next(filter(None, values), 0.0)

    @property
    def zone(self) -> int:
        """Counted from 0."""
        if (zone := self["Zone"]) not in range(1, len(self.case.zones) + 1):
            message = f"must be the number of a zone of Network.csv, 1 to {len(self.case.zones)}"
            raise self.error(message, "Zone")
        return int(zone) - 1

    @property
    def variability(self) -> Floats:
        return self.case.variability(self.name) if self.shares is None else self.shares

    @property
    def committed(self) -> bool:
        return self.kind == "Thermal" and self["Model"] == 1 and self.case.settings["UCommit"] > 0

    def warn(self, cause: str, effect: str) -> None:
        self.case.log.warn(cause, effect, self.name)

    def error(self, message: str, heading: str | None = None) -> InputError:
        sheet, at = self.cells[0]
        return sheet.table.error(message, at, heading)


def resources_of(case: Case) -> list[Resource]:
    """Those that can produce."""
    named: dict[str, Resource] = {}
    for resource in _listed(case):
        if named.setdefault(resource.name, resource) is not resource:
            raise resource.error("is also the name of another resource; rename one", "Resource")
    if not named:
        message = "has no resources; give the folder of a GenX case, with resources/Thermal.csv"
        raise InputError(Problem(f"{message} or the like", str(case.folder.path)))
    for sheet in filter(None, (case.folder.find(f"Resource_{n}.csv") for n in _ASSIGNMENTS)):
        for at, name in enumerate(sheet.texts("Resource")):
            if name not in named:
                message = f"{name!r} is no resource; {nearest(name, named)}"
                raise sheet.table.error(message, at, "Resource")
            named[name].cells.append((sheet, at))
    resources, first_bin, bins = [], None, 0.0
    for resource in named.values():
        bins -= 1
        if resource.kind == "Vre" and (own := resource.number("Num_VRE_Bins", 1)) >= 1:
            first_bin, bins = resource, own
        if resource.kind == "Electrolyzer":
            resource.warn("electrolyzers and the power that they draw are left out", BOTH_LOW)
        elif resource.kind != "Vre":
            resources.append(resource)
        elif first_bin and bins > 0:
            resource.given["Var_OM_Cost_per_MWh"] = first_bin["Var_OM_Cost_per_MWh"]
            resources.append(resource)
        else:
            message = "no Num_VRE_Bins counts these, so as in GenX they produce nothing"
            case.log.add("warning", message, resource.name)
    return resources


def _listed(case: Case) -> Iterator[Resource]:
    for kind in _KINDS:
        if sheet := case.folder.find(f"{kind}.csv"):
            for at, name in enumerate(unique_names(sheet.table, "Resource")):
                yield Resource(case, name, kind, [(sheet, at)])
    if sheet := case.folder.find("Generators_data.csv"):
        for at, name in enumerate(unique_names(sheet.table, "Resource")):
            resource = Resource(case, name, "", [(sheet, at)])
            if not (kinds := [kind for kind, mark in _KINDS.items() if resource[mark] > 0]):
                raise resource.error(f"is of no kind; set one of {', '.join(_KINDS.values())}")
            resource.kind, resource.given["Model"] = kinds[0], resource[_KINDS[kinds[0]]]
            resource.given["Can_Retire"] = resource.number("Can_Retire", resource["New_Build"] >= 0)
            yield resource
