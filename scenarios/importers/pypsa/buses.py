"""Which buses carry electricity, and what hangs on the others."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from scenarios.errors import InputError, nearest
from scenarios.importers.areas import areas_of_buses, check_area_count
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.network import Network
from scenarios.importers.source import FileOrFrame

_ELECTRIC = re.compile(r"|ac|dc|hv[ad]c|.*electric.*|elec|power|(low|medium|high).voltage", re.I)
LEAST_LINE_EFFICIENCY = 0.8
"""A one-way link that loses more than this allows converts a fuel; it does not transmit."""


@dataclass
class Bus:
    asset: Asset
    name: str
    carrier: str
    on_lines: bool = False
    assets: defaultdict[str, list[Asset]] = field(default_factory=lambda: defaultdict(list))
    """By component; links are under `links_in` and `links_out`."""

    def has(self, *kinds: str) -> bool:
        return any(self.assets[kind] for kind in kinds)

    @property
    def is_part_of_a_plant(self) -> bool:
        """Whether it only holds a store, a fuel, or a plant or farm behind one link.

        Authors often leave such a bus at PyPSA's default carrier, so its links must tell.
        """
        if (
            self.on_lines
            or self.has("loads", "storage_units")
            or not self.has("links_in", "links_out")
        ):
            return False
        if self.has("stores") and not self.has("generators"):
            return True
        if self.has("links_in"):
            return False
        links = self.assets["links_out"]
        converting = all(link.number("efficiency") < LEAST_LINE_EFFICIENCY for link in links)
        generators = self.assets["generators"]
        farm = len(generators) == 1 or all(g.series("p_max_pu") is not None for g in generators)
        return converting or (farm and len(links) == 1 and not self.has("stores"))


class Buses:
    """A network's buses; the electric ones are one node, or are grouped into areas."""

    def __init__(self, network: Network, areas: "bool | FileOrFrame", log: Log) -> None:
        self.named = {bus.name: Bus(bus, bus.name, bus.text("carrier")) for bus in network["buses"]}
        for kind in ("loads", "generators", "storage_units", "stores"):
            for asset in network[kind]:
                self.of(asset).assets[kind].append(asset)
        for link in network["links"]:
            self.of(link, "bus0").assets["links_out"].append(link)
            self.of(link, "bus1").assets["links_in"].append(link)
        for kind in ("lines", "transformers"):
            for line in network[kind]:
                self.of(line, "bus0").on_lines = self.of(line, "bus1").on_lines = True
        self._electric = {
            bus.name
            for bus in self.named.values()
            if bus.on_lines or (_ELECTRIC.fullmatch(bus.carrier) and not bus.is_part_of_a_plant)
        }
        if not self._electric and network["loads"]:
            carrier = self.of(network["loads"][0]).carrier
            self._electric = {bus.name for bus in self.named.values() if bus.carrier == carrier}
            log.add("assumed", f"the carrier {carrier!r}, that of the first load, is electricity")
        for bus in filter(lambda bus: bus.has("loads"), self.others):
            message = f"the carrier {bus.carrier!r} is taken as not electric; if it is, put AC"
            log.add("warning", f"{message} for the buses", bus.name)
        self.areas = self._grouped(network, areas, log)
        """The area of each electric bus; empty if they are one node."""
        for area in dict.fromkeys(self.areas.values()) or [""]:
            names = [bus.name for bus in self.electric if self.areas.get(bus.name, "") == area]
            if len(names) > 1:
                log.add(
                    "merged", f"into {f'the area {area}' if area else 'one'}, the buses", *names
                )

    def _grouped(self, network: Network, by: "bool | FileOrFrame", log: Log) -> dict[str, str]:
        rows, buses = {bus.name: bus.asset.at for bus in self.electric}, network.components["buses"]
        if isinstance(by, bool):
            areas = {name: name for name in rows if by}
            check_area_count(len(areas), "group the buses, as with --areas-by country")
        else:
            areas = areas_of_buses(buses.table, rows, by, log)
            column = by if isinstance(by, str) else None
            buses.columns = [name for name in buses.columns if name != column or name == "carrier"]
        return areas if len(set(areas.values())) > 1 else {}

    def area(self, asset: Asset, attribute: str = "bus") -> str:
        """Empty for one node, and for a bus that is not electric."""
        return self.areas.get(asset.text(attribute), "")

    def of(self, asset: Asset, attribute: str = "bus") -> Bus:
        if (name := asset.text(attribute)) not in self.named:
            message = f"{name!r} is not in buses.csv; {nearest(name, self.named)}"
            raise InputError(asset.problem(message, attribute))
        return self.named[name]

    def is_electric(self, asset: Asset, attribute: str = "bus") -> bool:
        return self.of(asset, attribute).name in self._electric

    @property
    def electric(self) -> list[Bus]:
        return [bus for bus in self.named.values() if bus.name in self._electric]

    @property
    def others(self) -> list[Bus]:
        return [bus for bus in self.named.values() if bus.name not in self._electric]
