"""Analytic derivatives of energy, cost and reliability (Park and Seo 1982)."""

from collections.abc import Callable

import numpy as np

from costing.arrays import Floats
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.notes import notes_of
from costing.operation.operate import operate
from costing.operation.run import Blend, Rates, Run
from costing.operation.slopes import Slopes, energy_of
from costing.results import Marginals
from costing.system import System


def marginals(system: System, method: Method | None = None) -> Marginals:
    """What 1 MW more on each row, and 1 MWh more of water or storage, is worth."""
    blend = operate(system, method or Exact())
    rows = len(system.units)
    (d_cost, d_eue, d_co2), (d_energy, d_cost_per_mwh) = np.zeros((3, rows)), np.zeros((2, rows))
    load_cost = 0.0
    for share, run in blend.runs:
        rates = _stacked(
            run.rates(1.0, blend.co2_price_per_t, system.value_of_lost_load),
            run.rates(0.0, 0.0, 1.0),
            *([run.rates(0.0, 1.0)] if len(blend.runs) > 1 else []),
        )
        for dispatch in run.dispatches:
            chance = share * dispatch.case.probability
            slopes = Slopes(dispatch, rates)
            for total, slope in zip((d_cost, d_eue, d_co2), slopes.capacity(), strict=False):
                total += chance * slope
            d_energy += chance * slopes.own_energy()
            d_cost_per_mwh += chance * slopes.water()[0]
            load_cost += chance * float(slopes.load[0])
    return Marginals(
        system_marginal_cost=load_cost / system.load.hours,
        d_energy_mwh_per_mw=d_energy - _energy_per_t(blend) * d_co2,
        d_eue_mwh_per_mw=d_eue,
        d_cost_per_mw=d_cost,
        d_cost_per_mwh=d_cost_per_mwh,
        notes=notes_of(blend),
    )


def energy_matrix(system: System, method: Method | None = None) -> Floats:
    """dE(k)/dC(j) as [row k, row j], for 1 MW more on one unit of row j."""
    blend = operate(system, method or Exact())
    rows = list(range(len(system.units)))
    matrix = _expected(blend, lambda run: energy_of(run.dispatches[0], rows))
    if len(blend.runs) == 1:
        return matrix
    d_co2 = _expected(blend, lambda run: _stacked(run.rates(0.0, 1.0)))
    return matrix - np.outer(_energy_per_t(blend), d_co2)


def _expected(blend: Blend, rates_of: Callable[[Run], Rates]) -> Floats:
    slopes = [
        share * dispatch.case.probability * Slopes(dispatch, rates_of(run)).capacity()
        for share, run in blend.runs
        for dispatch in run.dispatches
    ]
    return np.asarray(np.sum(slopes, axis=0))


def _stacked(*figures: Rates) -> Rates:
    return Rates(*(np.array(field) for field in zip(*figures, strict=True)))


def _energy_per_t(blend: Blend) -> Floats | float:
    """How each row's energy moves when the blend shifts to emit one more tonne."""
    if len(blend.runs) == 1:
        return 0.0
    (_, first), (_, second) = blend.runs
    moved_mwh = second.by_row(second.energy_rates) - first.by_row(first.energy_rates)
    return moved_mwh / (second.co2_t - first.co2_t)
