"""Marginal ratings: each row's effect on unserved energy, as a share of that of firm capacity.

    rating = (dEUE / dC of the row) / (dEUE / dC of capacity that never fails)

Operators know it as the marginal reliability impact, or the marginal ELCC. The firm capacity is in
a row's own area; for a tie, 1 MW at each end; and for an area, spread over all areas by demand.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.analytic.marginals import Derivatives
from costing.analytic.operate import reacting_risk
from costing.analytic.reliability import indices_in
from costing.areas import MOST_EFFORT, Sampling
from costing.arrays import Floats
from costing.methods.base import Method
from costing.resources.unit import Unit
from costing.results import Ratings
from costing.system import System

_REPLICATES, _EFFORT = 8, 0.5
"""Simulations on seeds of their own, whose spread gives the standard error, and the effort of each.
On New England in three zones they leave a rating within 0.002."""


class _Slopes(NamedTuple):
    """Of EUE per MW of each row, tie and area, and of the firm MW that each is set against."""

    own: Floats
    firm: Floats
    eue_mwh: float
    sampled: bool


def ratings_of(system: System, method: Method, effort: float = 1.0) -> Ratings:
    """From the gradient of the believed EUE."""
    slopes_of = _with_areas if system.networked else _on_one_node
    seed, effort = system.sampling.seed, min(_EFFORT * effort * system.sampling.effort, MOST_EFFORT)
    found = [slopes_of(replace(system, sampling=Sampling(seed, effort)), method)]
    for more in range(1, _REPLICATES) if found[0].sampled else ():
        found.append(slopes_of(replace(system, sampling=Sampling(seed + more, effort)), method))
    own, firm = np.array([x.own for x in found]), np.array([x.firm for x in found])
    mean_firm = np.where(firm.mean(axis=0) < 0, firm.mean(axis=0), np.nan)
    ratings = own.mean(axis=0) / mean_firm + 0.0
    units, ties, areas = np.split(ratings, [len(system.units), len(system.components)])
    errors = {}
    if len(found) > 1:
        spread = ((own - ratings * firm) / mean_firm).std(axis=0, ddof=1)
        errors["units"] = spread[: len(units)] / np.sqrt(len(found))
    eue_mwh = float(np.mean([x.eue_mwh for x in found]))
    return Ratings(units=units, ties=ties, areas=areas, eue_mwh=eue_mwh, standard_errors=errors)


def _on_one_node(system: System, method: Method) -> _Slopes:
    wider = system.one_node.with_rows(Unit("firm", 1.0, 0.0, system.value_of_lost_load, 0))
    if system.stores and system.stores_react:
        risk = reacting_risk(wider, method)
        eue_mwh, sampled, (per_mw, per_mwh, *_) = risk.eue_mwh, risk.sampled, risk.slopes
    else:
        # The CO2 limit bears on risk only through the schedule of stores.
        free = wider if system.stores else replace(wider, co2_limit_t=None)
        derivatives = Derivatives(free, method)
        eue_mwh, sampled = indices_in(derivatives.operation).eue_mwh, False
        per_mw, per_mwh = (slopes[1] for slopes in derivatives.cost_and_eue())
    units = per_mw[:-1] + per_mwh[:-1] * _hours_of_energy(system)
    own = np.append(units, np.full(len(system.areas), per_mw[-1]))
    return _Slopes(own, np.full(len(own), per_mw[-1]), eue_mwh, sampled)


def _with_areas(system: System, method: Method) -> _Slopes:
    from costing.network.operation import Network

    risk, rows = Network(system, method).risk.simulated, len(system.units)
    per_mw, areas = risk.slopes.per_mw, -risk.per_firm_mw
    units = per_mw[:rows] + risk.slopes.per_mwh[:rows] * _hours_of_energy(system)
    everywhere = np.full(len(areas), system.demand_shares @ areas)
    firm = areas[system.area_of_row], areas[system.tie_ends].sum(axis=1), everywhere
    return _Slopes(np.hstack([units, per_mw[rows:], areas]), np.hstack(firm), risk.eue_mwh, True)


def _hours_of_energy(system: System) -> Floats:
    """The MWh of storage or water that go with 1 MW more of each row in service.

    The slope per MW has them already for demand response, and for a row with no units.
    """
    mwh = np.zeros(len(system.units))
    for row, store in system.stores.items():
        mwh[row] = 0.0 if store.renewed_daily else store.energy_mwh
    for row, water in system.waters.items():
        mwh[row] = water.yearly_mwh(system.seasons, system.hydro_conditions)
    sizes_mw = [unit.capacity_mw for unit in system.units]
    return np.asarray(np.where(np.isfinite(mwh) & (system.counts > 0), mwh, 0.0) / sizes_mw)
