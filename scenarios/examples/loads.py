"""The examples' hourly loads, built from their definitions."""

import csv
from pathlib import Path

import numpy as np

from costing.arrays import Floats

_RTS_TABLES = Path(__file__).parent / "rts_load"
_DAY_TYPES = ("weekday",) * 5 + ("weekend",) * 2
_DECIMALS = 6


def rts(peak_mw: float) -> Floats:
    """The 8,736 hours of the IEEE RTS: peak × week's share × day's share × hour's share."""
    weeks, days, hours = (_rts_table(name) for name in ("weekly", "daily", "hourly"))
    week = np.array(weeks["pct_of_annual_peak"], dtype=float)[:, None, None]
    day = np.array(days["pct_of_weekly_peak"], dtype=float)[:, None]
    shapes = {name: np.array(column, dtype=float) for name, column in hours.items()}
    hour = np.array([[shapes[f"{s}_{kind}"] for kind in _DAY_TYPES] for s in weeks["season"]])
    return np.asarray(np.round(peak_mw * week * day * hour / 100**3, _DECIMALS)).ravel()


def electrified(load_mw: Floats) -> Floats:
    """A year from 1 January with invented heat pumps in winter, and cars charged in the evening."""
    hour = np.arange(len(load_mw))
    heat = np.maximum(np.cos(2 * np.pi * hour / len(hour)), 0) ** 2
    cars = np.exp(-(((hour % 24 - 19) / 2.5) ** 2))
    return np.asarray(np.round(load_mw + load_mw.max() * (0.15 * heat + 0.1 * cars), _DECIMALS))


def heated(load_mw: Floats, temperature_c: Floats) -> Floats:
    """With invented heating of 1% of the peak for each degree under 5 °C."""
    heating_mw = 0.01 * load_mw.max() * np.maximum(5 - temperature_c, 0)
    return np.asarray(np.round(load_mw + heating_mw, _DECIMALS))


def three_areas() -> dict[str, Floats]:
    """The RTS's shape in three areas, shifted so that they do not all peak together."""
    summer_hours = 26 * 168
    return {
        "coast": np.roll(rts(500), 1),
        "valley": rts(900),
        "city": np.roll(rts(1400), summer_hours),
    }


def straight(peak_mw: float, minimum_mw: float, hours: int) -> Floats:
    """A duration curve that is a straight line."""
    return np.round(np.linspace(peak_mw, minimum_mw, hours), _DECIMALS)


def _rts_table(name: str) -> dict[str, list[str]]:
    rows = csv.reader((_RTS_TABLES / f"{name}.csv").read_text(encoding="utf-8").splitlines())
    return {header: cells for header, *cells in zip(*rows, strict=True)}
