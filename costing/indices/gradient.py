"""The believed indices of any system, with the slopes of its EUE: what a search asks of risk."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.analytic.marginals import Derivatives
from costing.analytic.operate import reacting_risk
from costing.analytic.reliability import adequacy
from costing.arrays import Floats
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Adequacy, as_one_area
from costing.system import System


class RiskGradient(NamedTuple):
    """`eue_per_unit[place, component]` is in MWh a year, and is 0 or less for useful plant.

    The places are `System.areas` and then the system, so the last row is always the system's. The
    components are the rows of units and then of ties. `eue_per_mwh[place, row]` is for the size
    of a store.
    """

    indices: Adequacy
    eue_per_unit: Floats
    eue_per_mwh: Floats


def loading_order_derivatives(system: System, method: Method | None) -> Derivatives:
    """Those of the convolution alone. Only a system with areas loads the network's modules."""
    if not system.networked:
        return Derivatives(system, method)
    from costing.network.marginals import NetworkDerivatives

    return NetworkDerivatives(system, method)


def risk_gradient(
    system: System, method: Method | None = None, *, effort: float = 1.0, days: bool = False
) -> RiskGradient:
    """The indices that `adequacy` gives, and the slope of EUE for one more unit of each row.

    A slope is the tangent for a new unit with outages of its own, whether or not the row has any:
    its size times the slope on its first MW. Simulated figures are on fixed draws, and their slopes
    are taken along each path. Their standard error is about 3% over the root of `effort`, and their
    time is about in proportion to it. `lole_days` may take a second run, so it waits to be read
    unless `days`. No economic schedule is made unless `System.storage` asks for one.
    """
    method = method or Exact()
    sampling = replace(system.sampling, effort=effort * system.sampling.effort)
    system = replace(system.at_risk, sampling=sampling)
    if system.networked:
        from costing.network.operation import Network

        network = Network(system, method)
        by_area = network.risk.simulated.per_unit, network.risk.simulated.per_store_mwh
        places = (np.vstack([each, each.sum(axis=0)]) for each in by_area)
        return RiskGradient(network.indices_with(days=days), *places)
    indices, *slopes = _of_one_node(system.one_node, method, days)
    places = (np.tile(each, (1 + len(system.areas), 1)) for each in slopes)
    return RiskGradient(as_one_area(indices) if system.areas else indices, *places)


def _of_one_node(system: System, method: Method, days: bool) -> tuple[Adequacy, Floats, Floats]:
    rows = len(system.units)
    # A row with no units has the slope of a first one.
    twinned = system.with_rows(*(unit.times(0) for unit in system.units))
    sizes_mw = np.array([unit.capacity_mw for unit in system.units])
    if not (system.stores and system.stores_react):
        free = twinned if system.stores else replace(twinned, co2_limit_t=None)
        per_mw, per_mwh = Derivatives(free, method).cost_and_eue()
        return adequacy(system, method), sizes_mw * per_mw[1, rows:], per_mwh[1, :rows]
    from costing.analytic.simulated import SimulatedRisk

    risk = reacting_risk(system, method)
    indices = risk.indices(days=days) if system.has_reacting_stores else adequacy(system, method)
    if isinstance(risk, SimulatedRisk):
        return indices, risk.per_unit[0], risk.per_store_mwh[0]
    slopes = risk.of(twinned).slopes
    return indices, sizes_mw * slopes.per_mw[rows:], slopes.per_mwh[:rows]
