"""Allowances: what a year may use of CO2, of a fuel or of water, and what it must pay for.

    Σ_t hours(t) × use(t) ≤ allowed

These rows span the blocks of the full programme, so `decomposition` meets them by their prices.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from costing.arrays import Bools, Floats
from costing.load.year import HourlyLoad
from costing.operation.accounts import Account, blank_accounts
from costing.operation.limits import conditions_of, seasons_of
from costing.operation.plants import rates_of
from costing.operation.sample import Sample
from costing.system import System

Kind = Literal["co2", "area_co2", "fuel", "take_or_pay", "water"]


@dataclass(frozen=True, eq=False)
class Allowance:
    """Its use is Σ `rates[account, place]` × accounts. A minimum has both sides negative.

    Any excess costs `penalty`, which is a true cost only under take-or-pay. A price of `typical`
    would about double the cost of running.
    """

    kind: Kind
    name: str
    rates: Floats
    allowed: float
    penalty: float
    typical: float
    row: int | None = None
    """For water, `allowed` is for each unit of this row, at some points of one hydro condition."""
    condition: int | None = None
    scope: tuple[int, int] | None = None
    """Its possible year, and 0 for all of that or else 1 + its season."""
    points: Bools | None = None
    growth: float = 0.0
    """Of `allowed`, with 1 MWh more a year."""


def allowances_of(
    system: System, sample: Sample, typical_per_mwh: float, lost_per_mwh: float, bound: bool = False
) -> list[Allowance]:
    """Load is shed for want of fuel or water, but never to cut CO2, unless it is for a `bound`."""
    units, markets = system.units, system.markets
    rates = [np.array([rates_of(block) for block in unit.loading_blocks]) for unit in units]
    dirtiest_t = max([x[:, 1].max() for x in rates] + [x.co2_t_per_mwh for x in markets] + [0.0])

    def of(account: Account, places: list[int], sign: float = 1.0) -> Floats:
        chosen = blank_accounts(system)
        chosen[account, places] = sign
        return chosen

    found, most_per_mwh = [], lost_per_mwh * (2 if bound else 1 / 4)
    per_t = most_per_mwh / (dirtiest_t or 1), typical_per_mwh / (dirtiest_t or 1)
    if system.co2_limit_t is not None:
        sources = of(Account.CO2, [*range(len(units) + len(markets))])
        found.append(Allowance("co2", "", sources, system.co2_limit_t, *per_t))
    for area in system.areas:
        if area.co2_limit_t is not None:
            own = of(Account.CO2, [k for k, x in enumerate(system.host_of_row) if x == area.name])
            found.append(Allowance("area_co2", area.name, own, area.co2_limit_t, *per_t))
    for fuel in system.fuels:
        rows = [row for row, unit in enumerate(units) if unit.fuel == fuel.name]
        heat = min((x for row in rows for x in rates[row][:, 2] if x > 0), default=1.0)
        typical = typical_per_mwh / heat
        if fuel.max_mmbtu < inf:
            burnt, penalty = of(Account.FUEL, rows), 2 * lost_per_mwh / heat
            found.append(Allowance("fuel", fuel.name, burnt, fuel.max_mmbtu, penalty, typical))
        if fuel.min_mmbtu:
            unburnt = of(Account.FUEL, rows, -1.0), -fuel.min_mmbtu, max(fuel.price_per_mmbtu, 0.0)
            found.append(Allowance("take_or_pay", fuel.name, *unburnt, typical))
    for row in system.waters:
        energy, prices = of(Account.ENERGY, [row]), (2 * lost_per_mwh, typical_per_mwh)
        for mwh, condition, scope, points, growth in _water(system, sample, row):
            water = Allowance("water", units[row].name, energy, mwh, *prices, row, condition)
            found.append(replace(water, scope=scope, points=points, growth=growth))
    return found


def _water(
    system: System, sample: Sample, row: int
) -> Iterator[tuple[float, int, tuple[int, int], Bools, float]]:
    """One unit's water in each condition, possible year and season, weighted by their chances."""
    load, every = system.load, np.arange(len(sample.hours))
    assert isinstance(load, HourlyLoad)
    years = [
        ((x.start <= every) & (every < x.stop), sample.hours[x.start] / load.weight_hours)
        for x in sample.cycles
    ]
    years = [(points, chance / len(load.year_steps)) for points, chance in years]
    for index, (condition, wet) in enumerate(conditions_of(system)):
        mwh, growth = system.waters[row].allowance(condition, seasons_of(system))
        for scope in np.flatnonzero(np.isfinite(mwh)).tolist():
            for number, (year, chance) in enumerate(years or [(every >= 0, 1.0)]):
                points = year & (sample.season == scope - 1) if scope else year
                weight = wet * chance
                yield weight * mwh[scope], index, (number, scope), points, weight * growth[scope]
