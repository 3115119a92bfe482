"""The RTS-GMLC test system, from its published folder."""

from collections import defaultdict
from dataclasses import dataclass
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.imported import Imported, Log
from scenarios.importers.rows import Rows
from scenarios.importers.rts_network import NETWORK_FILES, Network
from scenarios.importers.rts_reserves import LOST_LOAD_PER_MWH, RESERVES_FILE, add_reserves
from scenarios.importers.rts_series import POINTERS_FILE, Pointers, Supply
from scenarios.importers.source import FileOrFrame, filled, in_row, located, table_at, unique_names
from scenarios.schema.base import is_frame
from scenarios.schema.load import Load
from scenarios.schema.settings import Economics
from scenarios.schema.tables import Block, FuelPrice, Unit
from scenarios.writing import AnyPath

_CREDIT = "Imported from RTS-GMLC, provided by DOE/NREL/ALLIANCE."
_TONNES_PER_LB = 0.45359237e-3
_MOST_POINTS = 12
_TEXTS = ("GEN UID", "Unit Type", "Fuel")
_REQUIRED = ("PMax MW", "FOR", "Fuel Price $/MMBTU", "Output_pct_0", "HR_avg_0")
_OPTIONAL = (
    "MTTR Hr",
    "Scheduled Maint Weeks",
    "VOM",
    "Emissions CO2 Lbs/MMBTU",
    "Storage Roundtrip Efficiency",
    "Pump Load MW",
    *(f"{stem}_{point}" for stem in ("Output_pct", "HR_incr") for point in range(1, _MOST_POINTS)),
)
_COMMITMENT = (
    *("PMin MW", "Ramp Rate MW/Min", "Min Up Time Hr", "Min Down Time Hr"),
    *("Start Heat Cold MBTU", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $"),
)
_NEED_SERIES = ("WIND", "PV", "RTPV", "CSP", "HYDRO", "ROR")
_RESERVOIR_COLUMNS = ("GEN UID", "Storage", "Max Volume GWh", "position")


@dataclass(frozen=True)
class _Reservoir:
    name: str
    mwh: float


def import_rts_gmlc(
    source: AnyPath, *, areas: "bool | FileOrFrame" = False, commitment: bool = False
) -> Imported:
    """The study in the RTS-GMLC repository, its `RTS_Data` folder or its `SourceData` folder.

    It is one node unless `areas` is True, for the published areas; or names a column of `bus.csv`,
    or a file with the columns `bus` and `area`, by which to group the buses. With `commitment` it
    has least outputs, cold starts, least times up and down, ramps and reserves.
    """
    gen, pointers_file = _files(Path(source))
    log = Log()
    pointers = Pointers(pointers_file, log, commitment)
    by = "Area" if isinstance(areas, bool) else areas
    network = Network(gen.parent, by, log) if is_frame(areas) or areas else None
    load = _load(pointers, network, log)
    fleet = _Fleet(pointers, _reservoirs(gen.parent, log), log)
    headings = (*_TEXTS, *["Bus ID"] * bool(network), *["Category"] * commitment)
    required = (*_REQUIRED, *(_COMMITMENT if commitment else ()))
    table = table_at(gen, (*headings, *required, *_OPTIONAL), log)
    places = network.areas(table, "Bus ID") if network else [None] * len(table)
    numbers = {name: filled(table, name) for name in required}
    numbers |= {name: table.numbers(name) for name in _OPTIONAL if name in table.headings}
    texts = unique_names(table, "GEN UID"), table.texts("Unit Type"), table.texts("Fuel")
    for at, (name, unit_type, fuel) in enumerate(zip(*texts, strict=True)):
        row = {k: float(values[at]) for k, values in numbers.items() if not isnan(values[at])}
        try:
            fleet.add(name, places[at], unit_type.upper(), fuel, defaultdict(float, row))
        except InputError as error:
            raise in_row(error, table, at) from None
    if commitment:
        fuels = defaultdict[str, set[str]](set)
        for name, category in zip(texts[0], table.texts("Category"), strict=True):
            fuels[category] |= {unit.fuel for unit in fleet.rows.of("units") if unit.name == name}
        add_reserves(gen.parent, pointers, load.areas if by == "Area" else (), fuels, fleet.rows)
        log.add("assumed", "every start is a cold one")
    else:
        log.add("left out", "commitment and reserves; give --commitment for them")
    pointers.note_unused()
    unread = (heading for heading in table.headings if heading not in (*headings, *numbers))
    log.add_each("left out", "the columns of gen.csv", unread)
    read = ("gen.csv", "storage.csv", POINTERS_FILE, *(NETWORK_FILES if network else ()))
    read += (RESERVES_FILE,) * commitment
    others = (file.name for file in gen.parent.glob("*.csv") if file.name.lower() not in read)
    log.add_each("left out", "the files", sorted(others))
    fleet.rows.add(*(network.ties() if network else ()))
    fleet.rows.add(*(FuelPrice(fuel=k, price_per_mmbtu=v) for k, v in fleet.prices.items()))
    economics = Economics(value_of_lost_load=LOST_LOAD_PER_MWH) if commitment else Economics()
    study = fleet.rows.study(name="RTS-GMLC", load=load, economics=economics)
    return Imported(study, log.notes(), _credit(gen.parent))


def _load(pointers: Pointers, network: Network | None, log: Log) -> Load:
    loads_mw = pointers.loads_mw()
    steps = Load(step_minutes=pointers.step_minutes, start=pointers.start)
    if network:
        return steps.replace(areas=network.loads_mw(loads_mw))
    log.add("merged", "all buses into one; give --areas to keep the areas and their ties")
    if len(loads_mw) > 1:
        log.add("merged", "into one load, the areas", *loads_mw)
    return steps.replace(mw=np.sum(list(loads_mw.values()), axis=0))


def _files(source: Path) -> tuple[Path, Path]:
    for folder in ("RTS_Data/SourceData", "SourceData", "."):
        if gen := located(source, f"{folder}/gen.csv"):
            if pointers := located(gen.parent, POINTERS_FILE):
                return gen, pointers
            raise InputError(Problem(f"has no {POINTERS_FILE}; restore it", str(gen.parent)))
    message = "has no RTS_Data/SourceData/gen.csv; give the RTS-GMLC folder as it is published"
    raise InputError(Problem(message, str(source)))


def _credit(source_data: Path) -> str:
    """The data's terms ask that their notice go with every copy."""
    notice = located(source_data, "../../NOTICE.md")
    if not notice or not notice.is_file():
        return f"{_CREDIT}\nIts data use notice must go with every copy."
    text = notice.read_text(encoding="utf-8-sig", errors="replace")
    return f"{_CREDIT}\n\n" + "".join(c for c in text if c.isprintable() or c == "\n")


def _reservoirs(folder: Path, log: Log) -> dict[str, list[_Reservoir]]:
    """The upper reservoirs of each plant."""
    found = defaultdict(list)
    if path := located(folder, "storage.csv"):
        table = table_at(path, _RESERVOIR_COLUMNS, log)
        columns = table.texts("GEN UID"), table.texts("Storage"), table.texts("position")
        volumes = filled(table, "Max Volume GWh").tolist()
        for plant, name, position, gwh in zip(*columns, volumes, strict=True):
            if position.lower() == "tail":
                log.add("left out", "the lower reservoirs", name)
            else:
                found[plant].append(_Reservoir(name, gwh * 1000))
    return found


class _Fleet:
    """The study's tables, grown by one row of gen.csv at a time."""

    def __init__(self, pointers: Pointers, reservoirs: dict[str, list[_Reservoir]], log: Log):
        self._pointers, self._reservoirs, self._log = pointers, reservoirs, log
        self.rows = Rows(log)
        self.prices: dict[str, float] = {}

    def add(
        self, name: str, area: str | None, unit_type: str, fuel: str, row: dict[str, float]
    ) -> None:
        if row["PMax MW"] == 0:
            self._log.add("left out", "units with no active power", name)
            return
        weeks = row["Scheduled Maint Weeks"]
        if weeks % 1:
            self._log.add("converted", "maintenance rounded to whole weeks, at least 1", name)
        common = {
            "area": area,
            "capacity_mw": row["PMax MW"],
            "fuel": fuel,
            "forced_outage_rate": row["FOR"],
            "mttr_hours": row["MTTR Hr"] or None,
            "variable_cost_per_mwh": row["VOM"],
            "maintenance_weeks": max(round(weeks), int(weeks > 0)),
        }
        reservoirs = self._reservoirs.get(name, [])
        names, mwh = [r.name for r in reservoirs], sum(r.mwh for r in reservoirs)
        supply = self._pointers.supply(name, names)
        if unit_type == "STORAGE" or (supply and supply.is_inflow and mwh):
            if not mwh:
                raise InputError(f"{name} has no volume; give it a head reservoir in storage.csv")
            store = Unit(name=name, kind="storage", storage_mwh=mwh, **common)
            self._add_store(store, row, supply, pumps=unit_type == "STORAGE")
        elif supply:
            self._log.add_each("left out", "the reservoirs of plants whose output is given", names)
            self._add_variable(name, common, supply.mw)
        elif unit_type in _NEED_SERIES:
            raise InputError(f"{name} has no DAY_AHEAD series; add one to {POINTERS_FILE}")
        else:
            self._add_thermal(name, common, row)

    def _add_store(
        self, store: Unit, row: dict[str, float], supply: Supply | None, pumps: bool
    ) -> None:
        """A battery; or a reservoir of water or heat, which pumps only if it has a pump load."""
        message = "the head volume is deliverable, and the year is a cycle"
        self._log.add("assumed", message, store.name)
        columns: dict[str, Any] = {}
        if charge_mw := row["Pump Load MW"] or pumps * store.capacity_mw:
            efficiency = row["Storage Roundtrip Efficiency"]
            columns["round_trip_efficiency"] = efficiency / 100 if efficiency > 1 else efficiency
        if charge_mw != store.capacity_mw:
            columns["charge_mw"] = charge_mw
        if supply:
            columns |= self.rows.inflow(store.name, supply.mw)
        self.rows.add(store.replace(**columns))

    def _add_variable(self, name: str, common: dict[str, Any], output_mw: Floats) -> None:
        unit = Unit(name=name, kind="variable", profile=name, **common)
        given_mw = np.minimum(output_mw, unit.capacity_mw)
        if (cut := output_mw.sum() - given_mw.sum()) > 1e-6 * output_mw.sum():
            message = f"the {cut / output_mw.sum():.1%} of a series that is too much for the plant"
            self._log.add("left out", message, name)
        self.rows.merge(unit.replace(profile=self.rows.profile(name, given_mw / unit.capacity_mw)))

    def _add_thermal(self, name: str, common: dict[str, Any], row: dict[str, float]) -> None:
        """Block k burns its incremental heat rate; the first burns the average up to its top."""
        shares, heats = [row["Output_pct_0"]], [row["Output_pct_0"] * row["HR_avg_0"] / 1000]
        for point in range(1, _MOST_POINTS):
            share = row[f"Output_pct_{point}"] - sum(shares)
            if share > 0 and (rate := row[f"HR_incr_{point}"]):
                shares.append(share)
                heats.append(share * rate / 1000)
            elif share > 0:
                self._log.add("merged", "blocks that burn no fuel into the one below", name)
                shares[-1] += share
        if not shares[0]:
            del shares[0], heats[0]
        if shares and abs(sum(shares) - 1) > 1e-3:
            raise InputError(f"the Output_pct columns of {name} end at {sum(shares):g}, not at 1")
        co2_t_per_mmbtu = row["Emissions CO2 Lbs/MMBTU"] * _TONNES_PER_LB

        def burning(mmbtu_per_mwh: float) -> dict[str, Any]:
            return {
                "heat_rate_mmbtu_per_mwh": _rounded(mmbtu_per_mwh) or None,
                "co2_t_per_mwh": _rounded(mmbtu_per_mwh * co2_t_per_mmbtu),
            }

        fuel = self._priced(common["fuel"], row["Fuel Price $/MMBTU"])
        columns = common | burning(sum(heats)) | _commitment(row) | {"fuel": fuel}
        self.rows.add(Unit(name=name, **columns))
        for share, heat in zip(shares, heats, strict=True) if len(shares) > 1 else ():
            mw = _rounded(share * row["PMax MW"])
            self.rows.add(Block(unit=name, capacity_mw=mw, **burning(heat / share)))

    def _priced(self, fuel: str, price: float) -> str:
        """The fuel's name, with its price added where an earlier unit pays another."""
        name = fuel or "fuel"
        if self.prices.setdefault(name, price) != price:
            name = f"{name} at {price}"
            self.prices[name] = price
            self._log.add("converted", "a second price of a fuel into a fuel of its own", name)
        return name


def _commitment(row: dict[str, float]) -> dict[str, Any]:
    """Nothing, unless those columns were read. Over a cycle there is a stop for each start."""
    ramp_mw = _rounded(60 * row["Ramp Rate MW/Min"])
    ramp = {"ramp_mw_per_hour": ramp_mw} if 0 < ramp_mw < row["PMax MW"] else {}
    starts = {
        "min_stable_mw": row["PMin MW"],
        "start_cost": row["Non Fuel Start Cost $"] + row["Non Fuel Shutdown Cost $"],
        "start_fuel_mmbtu": row["Start Heat Cold MBTU"],
        "min_up_hours": row["Min Up Time Hr"],
        "min_down_hours": row["Min Down Time Hr"],
    }
    return ramp | starts if row["PMin MW"] else ramp


def _rounded(value: float) -> float:
    """Without the noise that the source's shares, given to nine digits, leave in a product."""
    return round(value, 6)
