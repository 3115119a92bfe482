"""The fuels, markets and reserves of one year of a study, as the costing takes them."""

from collections.abc import Sequence
from math import inf
from typing import TypeVar

import numpy as np

from costing import services
from costing.arrays import frozen
from scenarios.schema.calendar import months_of
from scenarios.schema.operation import FuelLimit
from scenarios.schema.study import Study
from scenarios.schema.tables import Candidate, FuelPrice, Plant

_Row = TypeVar("_Row", FuelPrice, FuelLimit)


def _latest(rows: Sequence[_Row], year: int | None) -> _Row | None:
    """The last row to have come into force by a year."""
    begun = [row for row in rows if (row.year or 0) <= (year or 0)]
    return max(reversed(begun), key=lambda row: row.year or 0, default=None)


def _price(rows: Sequence[FuelPrice], year: int | None, month: int | None) -> float:
    """In the same year a month's own row comes before one for all. The first holds before it."""
    rows = [row for own in (None, month) for row in rows if row.month == own]
    row = _latest(rows, max(year or 0, min(row.year or 0 for row in rows)))
    assert row
    return row.price_per_mmbtu


def fuels_of(study: Study, year: int | None) -> dict[str, services.Fuel]:
    """Each fuel that has a price. One that varies by month is taken at its mean over the load."""
    fuels = {}
    for name in dict.fromkeys(row.fuel for row in study.fuel_prices):
        rows, by_step = [row for row in study.fuel_prices if row.fuel == name], None
        if any(row.month for row in rows) and (months := months_of(study.load)) is not None:
            each, place = np.unique(months, return_inverse=True)
            prices = np.array([_price(rows, year, month) for month in each.tolist()])
            by_step = frozen(prices[place]) if np.ptp(prices) else None
            price = float(prices[0] if by_step is None else by_step.mean())
        else:
            price = _price(rows, year, None)
        limits = [row for row in study.fuel_limits if row.fuel == name]
        # A study with no years has one row that counts: the first.
        first = min((row.year or 0 for row in limits), default=0)
        limit = _latest(limits, first if year is None else year) or FuelLimit(fuel=name)
        most = inf if limit.max_mmbtu is None else limit.max_mmbtu
        fuels[name] = services.Fuel(name, price, by_step, limit.min_mmbtu, most)
    return fuels


def production_credit(study: Study, plant: Plant) -> float:
    """Per MWh all through a candidate's life, at the present value of the years that it lasts."""
    if not (isinstance(plant, Candidate) and plant.production_credit_per_mwh):
        return 0.0
    weights = (1 + study.economics.discount_rate) ** -np.arange(float(plant.lifetime_years))
    share = weights[: plant.production_credit_years].sum() / weights.sum()
    return plant.production_credit_per_mwh * float(share)


def markets_of(study: Study, year: int | None, co2_price: float) -> tuple[services.Market, ...]:
    """One for each row. Outside its years it has no capacity."""
    markets = []
    for row in study.markets:
        price = 1.0 if row.price_per_mwh is None else row.price_per_mwh
        limits_mw = (
            mw * row.in_service(year) for mw in (row.import_mw, row.export_mw, row.firm_mw)
        )
        import_mw, export_mw, firm_mw = limits_mw
        markets.append(
            services.Market(
                row.name,
                frozen(price * study.profiles[row.price_profile]) if row.price_profile else price,
                import_mw,
                export_mw,
                firm_mw,
                row.area or study.only_area,
                row.co2_t_per_mwh,
                row.co2_t_per_mwh * co2_price,
            )
        )
    return tuple(markets)


def reserves_of(study: Study) -> tuple[services.Reserve, ...]:
    """The same in every year."""
    return tuple(
        services.Reserve(
            row.name,
            frozen(row.mw * study.profiles[row.profile].clip(0)) if row.profile else row.mw,
            row.direction,
            row.load_share,
            row.variable_share,
            row.areas,
            row.fuels,
            row.shortfall_price_per_mwh,
        )
        for row in study.reserve
    )
