"""The buses of RTS-GMLC as areas, and the branches between those as ties."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.areas import areas_of_buses
from scenarios.importers.effects import BOTH_LOW
from scenarios.importers.imported import Log
from scenarios.importers.rows import rounded
from scenarios.importers.source import FileOrFrame, filled, in_row, located, table_at, unique_names
from scenarios.reading.table import Table
from scenarios.schema.ties import Tie

NETWORK_FILES = ("bus.csv", "branch.csv", "dc_branch.csv")
_ENDS = ("UID", "From Bus", "To Bus")
_YEAR_HOURS = 8760
_STATES = range(3)
"""A DC line's state 0 is a full outage, and in states 1 and 2 it has part of its capacity."""


class Network:
    """`by` groups the buses, as `areas_of_buses` takes it."""

    def __init__(self, folder: Path, by: FileOrFrame, log: Log) -> None:
        self._folder, self._log = folder, log
        self._buses = self._table("bus.csv", "Bus ID", "Area", "MW Load")
        self._rows = {bus: at for at, bus in enumerate(unique_names(self._buses, "Bus ID"))}
        self._area_of = areas_of_buses(self._buses, self._rows, by, log)

    def _table(self, name: str, *expected: str) -> Table:
        if not (path := located(self._folder, name)):
            raise InputError(
                Problem(f"has no {name}, which areas need; restore it", str(self._folder))
            )
        return table_at(path, expected, self._log)

    def areas(self, table: Table, column: str) -> list[str]:
        """Those of the buses that a column names."""
        for at, bus in enumerate(buses := table.texts(column)):
            if bus not in self._area_of:
                raise InputError(table.problem(f"{bus!r} is not in bus.csv; add it", at, column))
        return [self._area_of[bus] for bus in buses]

    def loads_mw(self, published_mw: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each published area's series is shared among its buses by their `MW Load`."""
        weights: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        columns = self._buses.texts("Area"), self._area_of.values(), filled(self._buses, "MW Load")
        for published, area, mw in zip(*columns, strict=True):
            weights[published][area] += float(mw)
        loads_mw = dict.fromkeys(self._area_of.values(), 0 * next(iter(published_mw.values())))
        for published, series in published_mw.items():
            if not (total_mw := sum(weights[published].values())):
                message = f"has no bus with load in the area {published!r}, which has a series"
                raise InputError(
                    Problem(f"{message}; give its buses their MW Load", self._buses.file)
                )
            for area, mw in weights[published].items():
                loads_mw[area] = loads_mw[area] + series * (mw / total_mw)
        return loads_mw

    def ties(self) -> Iterator[Tie]:
        cause = "power flows freely inside an area, and between areas whatever the reactances"
        self._log.warn(cause, BOTH_LOW)
        lines = self._table("branch.csv", *_ENDS, "Cont Rating", "Perm OutRate", "Duration")
        hours = filled(lines, "Duration")
        down = filled(lines, "Perm OutRate") * hours / _YEAR_HOURS
        yield from self._between_areas(lines, "Cont Rating", down / (1 + down), hours)
        if located(self._folder, "dc_branch.csv"):
            links = self._table("dc_branch.csv", *_ENDS, "MW Load")
            yield from self._between_areas(links, "MW Load", *self._dc_outages(links))

    def _dc_outages(self, links: Table) -> tuple[Floats, Floats]:
        """The equivalent forced outage rate, and the mean length of an outage."""
        if "Line Outage Prob 0" not in links.headings:
            return np.zeros(len(links)), np.zeros(len(links))
        chances, rates, hours = (
            np.array([filled(links, f"Line Outage {what} {state}") for state in _STATES])
            for what in ("Prob", "Rate", "Dur")
        )
        left = [filled(links, f"Line Outage Loading {state}") / 100 for state in _STATES[1:]]
        lost = 1 - np.array([np.zeros(len(links)), *left])
        message = "the partial outages of DC lines into full ones that lose as much"
        self._log.add_each("converted", message, links.texts("UID"))
        return (chances * lost).sum(0), (rates * hours).sum(0) / np.maximum(rates.sum(0), 1e-9)

    def _between_areas(
        self, table: Table, rating: str, outage_rates: Floats, repair_hours: Floats
    ) -> Iterator[Tie]:
        ends = zip(self.areas(table, "From Bus"), self.areas(table, "To Bus"), strict=True)
        names, ratings_mw = unique_names(table, "UID"), filled(table, rating)
        for at, (source, sink) in enumerate(ends):
            if source == sink:
                self._log.add("left out", "the branches inside an area", names[at])
                continue
            try:
                yield Tie(
                    name=names[at],
                    from_area=source,
                    to_area=sink,
                    capacity_mw=float(ratings_mw[at]),
                    forced_outage_rate=rounded(outage_rates[at]),
                    mttr_hours=rounded(repair_hours[at]) or None,
                )
            except InputError as error:
                raise in_row(error, table, at) from None
