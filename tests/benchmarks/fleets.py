"""Large fleets for the costing benchmarks."""

from functools import cache

import numpy as np

import scenarios


@cache
def _rts():
    return scenarios.read_study("rts79")


def _study(units, mw):
    load = _rts().load.model_copy(update={"mw": mw})
    return _rts().replace(units=units, load=load)


def multiplied_rts(fleet, load, nudge=1.0):
    """`nudge` scales the outage rates and the load, to make a study that is like no other."""
    units = [
        unit.model_copy(
            update={
                "count": unit.count * fleet,
                "forced_outage_rate": unit.forced_outage_rate * nudge,
            }
        )
        for unit in _rts().units
    ]
    return _study(units, _frozen(_rts().load.mw * load * nudge))


def distinct_units(count, years=1, nudge=1.0):
    """Units of 12 to 400 MW, no two with the same outage rate or cost, under the RTS load shape."""
    rng = np.random.default_rng(0)
    sizes, rates = rng.integers(12, 401, count), rng.uniform(0.01, 0.12, count)
    units = [
        scenarios.Unit(
            name=f"u{row}",
            capacity_mw=float(sizes[row]),
            forced_outage_rate=float(rates[row] * nudge),
            variable_cost_per_mwh=float(rng.uniform(5, 45)),
        )
        for row in range(count)
    ]
    peak_mw = sizes @ (1 - rates) - np.sqrt(sizes**2 @ (rates * (1 - rates)))
    shape = np.concatenate([_rts().load.mw * (1 - 0.001 * year) for year in range(years)])
    return _study(units, _frozen(shape * (nudge * peak_mw / shape.max())))


def flat_year(count, seed=0):
    """Like units, each with an overhaul, under seasons so flat that no valley can hold them all."""
    rng = np.random.default_rng(seed)
    sizes, rates = rng.integers(12, 401, count), rng.uniform(0.01, 0.12, count)
    units = [
        scenarios.Unit(
            name=f"u{row}",
            capacity_mw=float(size),
            forced_outage_rate=rate,
            variable_cost_per_mwh=rng.uniform(5, 45),
            maintenance_weeks=min(6, 2 + int(size // 75)),
        )
        for row, (size, rate) in enumerate(zip(sizes, rates, strict=True))
    ]
    weeks = _rts().load.mw.reshape(52, -1)
    peaks = weeks.max(axis=1, keepdims=True)
    shape = weeks / peaks * (peaks / peaks.max()) ** 0.25
    peak_mw = sizes @ (1 - rates) * 0.96 - 3 * np.sqrt(sizes**2 @ (rates * (1 - rates)))
    return _study(units, _frozen(shape.ravel() * peak_mw))


def _frozen(mw):
    mw.flags.writeable = False
    return mw
