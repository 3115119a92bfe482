"""The reference studies with areas, read as systems."""

import csv

import numpy as np

from costing import Area, HourlyLoad, System, Tie, Unit


def _rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def _columns(path):
    rows = _rows(path)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def _unit(row, profiles, count, co2_price):
    def number(name, default=0.0):
        return float(row.get(name) or default)

    return Unit(
        row["name"],
        number("capacity_mw"),
        number("forced_outage_rate"),
        number("variable_cost_per_mwh") + co2_price * number("co2_t_per_mwh"),
        int(number("count", count)),
        kind=row.get("kind") or "thermal",
        area=row["area"],
        mttr_hours=number("mttr_hours") or None,
        co2_t_per_mwh=number("co2_t_per_mwh"),
        profile=profiles.get(row.get("profile")),
        storage_mwh=number("storage_mwh"),
        round_trip_efficiency=number("round_trip_efficiency", 1.0),
    )


def three_areas(shared, *, candidates=False, peak_mw=3100.0):
    """`areas-3` in 2030 with nothing built."""
    folder = shared / "studies" / "areas-3"
    profiles = _columns(folder / "profiles.csv")
    units = [_unit(row, profiles, 1, 40.0) for row in _rows(folder / "units.csv")]
    ties = [
        Tie(row["name"], row["from_area"], row["to_area"], float(row["capacity_mw"]))
        for row in _rows(folder / "ties.csv")
    ]
    if candidates:
        units += [_unit(row, profiles, 0, 40.0) for row in _rows(folder / "candidates.csv")]
        ties += [
            Tie(f"link-{end}", "west", end, 250, count=0, forced_outage_rate=0.02, mttr_hours=24)
            for end in ("north", "east")
        ]
    loads = _columns(folder / "load.csv")
    areas = [Area(name, HourlyLoad(mw * peak_mw / mw.max())) for name, mw in loads.items()]
    return System.of_areas(units, areas, ties, value_of_lost_load=10_000.0)
