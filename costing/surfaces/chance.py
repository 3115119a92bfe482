"""Valid cuts from a limit on the hours or the days in which load may be lost.

Such an index is at least Σ weight × P(the fixed fleet's capacity < need) over some windows, and
each need is linear in the capacity of the other rows. That chance is not convex: a line that
touches its lower tail passes above it once a loss is all but sure. But no need is above the load,
so a line that stays under the chance that far holds for every fleet. On a line, the other rows'
outages count only by their mean.
"""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from costing.surfaces.limits import RiskLimit
from costing.surfaces.loss_terms import LossTerms, Terms
from costing.surfaces.scarcity import Plane

_ROUNDS, _SETTLED_MW = 30, 1e-3


def chance_plane(losses: LossTerms, limit: RiskLimit, counts: Floats) -> Plane | None:
    """Under the firm MW that any fleet lacks for a limit, and highest near some counts of all rows.

    None where there are no windows, or if even the fixed fleet alone would pass.
    """
    terms = [each for each in losses.of(limit, counts) if len(each.weight)]
    needs_mw = [each.load_mw - each.given_mw @ counts for each in terms]
    pairs = zip(terms, needs_mw, strict=True)
    # Newton's method finds the firm MW with which the lines add up to the limit. Any lines give a
    # true plane. It starts where the neediest window is more likely short than not.
    shortfall_mw = max(
        (mw.max() - 1.01 * each.fleet.median_mw - 1 for each, mw in pairs), default=0.0
    )
    per_unit = None
    for _ in range(_ROUNDS):
        index, per_mw, slopes = _on_lines(terms, [mw - shortfall_mw for mw in needs_mw])
        if not per_mw:
            break
        step_mw, per_unit = (index - limit.ceiling) / per_mw, slopes / per_mw
        shortfall_mw += step_mw
        if abs(step_mw) < _SETTLED_MW:
            break
    if per_unit is None or (constant_mw := float(shortfall_mw - per_unit @ counts)) <= 0:
        return None
    return constant_mw, per_unit


def _on_lines(terms: Sequence[Terms], needs_mw: Sequence[Floats]) -> tuple[float, float, Floats]:
    """The index on the best lines at some needs, and its slopes in a MW of need and in each row."""
    index, per_mw, per_unit = 0.0, 0.0, np.zeros(1)
    for each, need_mw in zip(terms, needs_mw, strict=True):
        slopes, chances = each.fleet.line_under_loss(need_mw, each.highest_mw)
        index += float(each.weight @ chances)
        per_mw += float(each.weight @ slopes)
        per_unit = per_unit - (each.weight * slopes) @ each.given_mw
    return index, per_mw, per_unit
