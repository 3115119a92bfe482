"""Synthetic wind, sun and temperature. They imitate weather, and record no real site or year."""

import numpy as np

from costing.arrays import Floats

_HOURS = 8736
_LATITUDE = np.radians(40)
_DECIMALS = 3


def profiles() -> dict[str, Floats]:
    """One year of hourly output per MW and of temperature, from 1 January: always the same."""
    outputs = {"wind": np.round(_wind(), _DECIMALS), "solar": np.round(_solar(), _DECIMALS)}
    return outputs | {"temperature_c": np.round(_temperature_c()) + 0.0}


def _noise(seed: int, memory_hours: float) -> Floats:
    """Standard normal noise that forgets its past in about `memory_hours`."""
    # The legacy generator is the one whose stream NumPy promises never to change.
    shocks = np.random.RandomState(seed).standard_normal(_HOURS + 10 * int(memory_hours))
    weights = np.exp(-np.arange(10 * int(memory_hours) + 1) / memory_hours)
    return np.asarray(np.convolve(shocks, weights / np.linalg.norm(weights), "valid"), dtype=float)


def _wind() -> Floats:
    """Rayleigh wind speeds, stronger in winter, through the power curve of a spread-out fleet."""
    winter = np.cos(2 * np.pi * np.arange(_HOURS) / _HOURS)
    speed_m_per_s = (5.9 + 0.8 * winter) * np.hypot(_noise(1, 30), _noise(2, 30))
    return np.asarray(0.92 / (1 + np.exp(-(speed_m_per_s - 8.8) / 1.4)) * (speed_m_per_s > 3))


def _solar() -> Floats:
    """The sine of the sun's height, dimmed by cloud."""
    day, hour = np.divmod(np.arange(_HOURS), 24)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (day + 10) / 365)
    height = np.sin(_LATITUDE) * np.sin(declination)
    height += np.cos(_LATITUDE) * np.cos(declination) * np.cos(np.pi * (hour - 11.5) / 12)
    clearness = 1 - 0.75 / (1 + np.exp(1.2 + 1.8 * _noise(3, 20)))
    return np.asarray(np.maximum(height, 0) ** 0.8 * clearness)


def _temperature_c() -> Floats:
    """Seasons, nights and spells of weather, with three bitter days in December."""
    hour = np.arange(_HOURS)
    season = 12 - 10 * np.cos(2 * np.pi * (hour / _HOURS - 0.04))
    snap = -19 * np.exp(-(((hour / 24 - 351.5) / 2.2) ** 4))
    return np.asarray(season - 3 * np.cos(2 * np.pi * (hour - 4) / 24) + 2 * _noise(4, 48) + snap)
