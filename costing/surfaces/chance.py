"""Valid cuts from a limit on the hours or the days in which load may be lost.

Such an index is at least Σ weight × P(the fixed fleet's capacity < need) over some windows, and
each need is linear in the counts of the other rows. That chance is not convex: a line that touches
its lower tail passes above it once a loss is all but sure. But no fleet has a greater need than one
with none of the varied units, so a line that stays under the chance that far holds for them all.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.resources.unit import Unit
from costing.surfaces.limits import RiskLimit
from costing.surfaces.loss_terms import LossTerms, Terms
from costing.surfaces.scarcity import Plane
from costing.surfaces.supplies import Supplies

_MARGIN = 0.05
"""The share of the peak by which lines hold past the greatest need, for varied units' outages."""

_ROUNDS, _SETTLED_MW = 30, 1e-3


class _Needs(NamedTuple):
    """Some terms at given counts: each window's need, and how far its line must hold."""

    terms: Terms
    mw: Floats
    up_to_mw: Floats


class ChanceBound:
    """The rows outside the fixed fleet count at their mean capacity, and a little more."""

    def __init__(self, supplies: Supplies) -> None:
        system, self._losses = supplies.system, LossTerms(supplies)
        self._rows = rows = self._losses.rows
        self._varied = np.isin(rows, list(supplies.varied))
        sizes_mw = (system.units[row].capacity_mw for row in supplies.varied)
        self._margin_mw = max([_MARGIN * system.load.peak_mw, *sizes_mw])
        self._mean_mw = np.array([system.units[row].mean_mw or 1.0 for row in rows])
        fleets = [weather.units for weather in system.weather] or [tuple(system.units)]
        self._variances = np.array([max(_variance(x[row]) for x in fleets) for row in rows])

    def plane(self, limit: RiskLimit, counts: Floats) -> Plane | None:
        """Under the firm MW that any fleet lacks for a limit, and highest near some counts.

        None if it would exclude no fleet.
        """
        own = counts[self._rows]
        needs = [self._needs(x, own) for x in self._losses.of(limit, counts) if len(x.weight)]
        if not needs:
            return None
        # Newton's method finds the firm MW with which the lines add up to the limit.
        lack_mw = max(each.mw.max() - each.terms.fleet.median_mw for each in needs)
        for _ in range(_ROUNDS):
            index, per_mw, per_unit = 0.0, 0.0, np.zeros(len(counts))
            for (fleet, weight, _, given_mw), need_mw, up_to_mw in needs:
                slopes, chances = fleet.line_under_loss(need_mw - lack_mw, up_to_mw)
                index, per_mw = index + float(weight @ chances), per_mw + float(weight @ slopes)
                per_unit[self._rows] -= (weight * slopes) @ given_mw
            if not per_mw:
                return None
            lack_mw += (step_mw := (index - limit.ceiling) / per_mw)
            if abs(step_mw) < _SETTLED_MW:
                break
        per_unit /= per_mw
        with_none_mw = lack_mw - per_unit[self._rows] @ (own * self._varied)
        return (float(lack_mw - per_unit @ counts), per_unit) if with_none_mw > 0 else None

    def _needs(self, terms: Terms, counts: Floats) -> _Needs:
        """Outages of the other rows can take a need past the margin m, where a line may be high.

        They pass it by at most their variance / 4m on average, so each unit is allowed that much
        more capacity. A store that gives more than its mean power varies more in proportion.
        """
        up_to_mw = terms.load_mw - terms.given_mw @ (counts * ~self._varied) + self._margin_mw
        variances = np.maximum(terms.given_mw / self._mean_mw, 1.0) ** 2 * self._variances
        terms = terms._replace(given_mw=terms.given_mw + variances / (4 * self._margin_mw))
        return _Needs(terms, terms.load_mw - terms.given_mw @ counts, up_to_mw)


def _variance(unit: Unit) -> float:
    return sum(chance * (mw - unit.mean_mw) ** 2 for mw, chance in unit.states)
