"""One stage of a case: its zones, hours, demand and fuels."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios import limits
from scenarios.importers.areas import check_area_count
from scenarios.importers.effects import BOTH_EITHER
from scenarios.importers.genx.files import Folder, Settings, Sheet
from scenarios.importers.imported import Log
from scenarios.importers.rows import rounded
from scenarios.importers.source import filled
from scenarios.schema.settings import BuildRule

_VARIABILITY = {
    "": "Generators_variability.csv",
    "solar": "Vre_and_stor_solar_variability.csv",
    "wind": "Vre_and_stor_wind_variability.csv",
}


class Case:
    """Series have the steps of the study: GenX's hours, with representative periods repeated."""

    def __init__(self, path: Path, year: int, settings: Settings, one_node: bool, log: Log) -> None:
        self.year, self.settings, self.log = year, settings, log
        self.years: dict[str, Any] = {}
        """Those of a row that holds in this stage alone."""
        if settings["MultiStage"]:
            self.years = {"first_year": year, "last_year": year}
        self.folder = Folder(path, settings, log)
        self.demand = self.folder.need("Demand_data.csv", "Load_data.csv", series=True)
        self.network = self.folder.find("Network.csv")
        self.zones = _zones(self.network)
        self.has_areas = len(self.zones) > 1 and not one_node
        if self.has_areas:
            check_area_count(len(self.zones), "give --one-node")
        self.hours = self.demand.count("Time_Index")
        self.rows, self.year_hours = self._in_time_order()
        self.loads_mw = np.array(
            [
                self.demand.first(self.hours, f"Demand_MW_z{zone}", f"Load_MW_z{zone}")[self.rows]
                for zone in range(1, len(self.zones) + 1)
            ]
        )
        """By zone and step."""
        total_mw, by_zone = self.loads_mw.sum(axis=0), zip(self.zones, self.loads_mw, strict=True)
        self.by_area: dict[str, Floats] = dict(by_zone) if self.has_areas else {"": total_mw}
        self.peak_mw = float(total_mw.max())
        if self.peak_mw <= 0:
            raise self.demand.table.error("has no demand; give it in MW under Demand_MW_z1")
        self.demand_mwh: Floats = self.loads_mw.mean(axis=1) * self.year_hours
        self.lost_load_value, self.segments = self._curtailment()
        """Per MWh; and the share of demand and the price of each cheaper segment."""
        self.voluntary_share = sum(share for share, _ in self.segments)

    def _curtailment(self) -> tuple[float, list[tuple[float, float]]]:
        demand, count = self.demand, max(self.demand.count("Demand_Segment"), 1)
        prices = demand.first(1, "Voll") * demand.first(count, "Cost_of_Demand_Curtailment_per_MW")
        shares = demand.first(count, "Max_Demand_Curtailment")
        value = float(prices[shares >= 1].min(initial=prices.max()))
        pairs = zip(shares.tolist(), map(rounded, prices), strict=True)
        return value, [(share, price) for share, price in pairs if share > 0 and price < value]

    def rule(self, name: str, terms: dict[str, float], **bounds: float | None) -> BuildRule:
        """One that holds in this stage."""
        name = f"{name} ({self.year})" if self.years else name
        return BuildRule(name=name, terms=terms, **self.years | bounds)

    def _in_time_order(self) -> tuple[Ints, float]:
        """The row that each step takes, and the hours that they stand for."""
        demand = self.demand
        periods = int(demand.first(1, "Rep_Periods")[0])
        length = int(demand.first(1, "Timesteps_per_Rep_Period")[0])
        if periods < 1 or not 0 < periods * length == self.hours:
            message = f"{periods} periods of {length} steps are not the {self.hours:,} rows"
            raise demand.table.error(f"{message} of Time_Index; correct one", 0, "Rep_Periods")
        weights = demand.first(periods, "Sub_Weights")
        if weights.min() <= 0 or weights.sum() / weights.min() * length > limits.SERIES_ROWS:
            message = "must be the hours that the period stands for"
            raise demand.table.error(message, int(weights.argmin()), "Sub_Weights")
        total, order = _whole_year(weights.sum()), np.arange(periods)
        if periods > 1:
            cause = "representative periods follow one another, and a store need not end each as it"
            self.log.warn(f"{cause} began", BOTH_EITHER)
            if mapped := self.folder.find("Period_map.csv"):
                order = filled(mapped.table, "Rep_Period_Index").astype(np.int64) - 1
                if set(order.tolist()) != set(range(periods)):
                    message = f"must name each of the periods 1 to {periods}; correct it"
                    raise mapped.table.error(message, None, "Rep_Period_Index")
            elif np.ptp(weights):
                ends = np.rint(weights.cumsum() / min(length, weights.min())).astype(np.int64)
                order = order.repeat(np.diff(ends, prepend=0))
        rows = (order[:, None] * length + np.arange(length)).ravel()
        if total in YEAR_HOURS and abs(len(rows) - total) < length < total:
            rows = np.resize(rows, int(total))
        if len(rows) != self.hours:
            self.log.add("converted", f"the periods into {len(rows):,} hours, each by its weight")
        return rows, total

    def area(self, zone: int) -> str | None:
        """Of a zone, counted from 0."""
        return self.zones[zone] if self.has_areas else None

    def variability(self, resource: str, part: str = "") -> Floats:
        """A resource's share of capacity at each step, which is 1 if it has no column."""
        sheet = self.folder.need(_VARIABILITY[part], series=True)
        if resource not in sheet:
            return np.full(len(self.rows), 0.0 if part else 1.0)
        return sheet.first(self.hours, resource)[self.rows]

    def fuel(self, name: str) -> tuple[float, Floats] | None:
        """Tonnes of CO2 in an MMBtu, and its price at each step; None if there is no such fuel."""
        sheet = self.folder.need("Fuels_data.csv", series=True)
        if name not in sheet:
            return None
        values = sheet.first(self.hours + 1, name)
        return float(values[0]), values[1:][self.rows]


def _whole_year(hours: float) -> float:
    """Weights that are written in few digits miss the year by a little."""
    return float(next((year for year in YEAR_HOURS if abs(hours - year) < 0.5), hours))


def _zones(network: Sheet | None) -> list[str]:
    """Their names, which GenX's examples put in a first column that it does not read."""
    if not network:
        return ["z1"]
    numbered = [f"z{zone + 1}" for zone in range(max(network.count("Network_zones"), 1))]
    if re.match(r"network_|z1$", heading := network.table.headings[0], re.I):
        return numbered
    labels = network.texts(heading)[: len(numbered)]
    return labels if len({*labels} - {""}) == len(numbered) else numbered
