"""Must-run output comes before wind, sun and everything else.

    Σ must-run output(t) ≥ min(its mean capacity, the area's load)

Beyond its area's load it is still the first to be used, wherever there is a use for it.
"""

from collections.abc import Collection, Sequence

import numpy as np

from costing.operation.accounts import Block
from costing.operation.programme import Amount, Term
from costing.resources.hydro import HydroCondition
from costing.resources.unit import Unit
from costing.system import System


def add_must_run(
    block: Block,
    area: int,
    outputs: Sequence[int],
    condition: HydroCondition | None,
    held: Collection[int] | None,
) -> None:
    """The least of the two is not linear in the plant, as a bound needs.

    So a bound counts only the rows that are `held` to at most their units in the system.
    """
    system, load_mw = block.system, block.sample.area_mw[area].clip(0)
    terms = [
        Term(row, size, per_unit * _watered(system, row, condition))
        for output in outputs
        for row, size, per_unit in block.uppers[output].terms
        if held is None or row in held
    ]
    if held is None:
        counted = 1.0 * (block.value(Amount(terms)) <= load_mw)
        side_mw = (counted - 1) * load_mw
    else:
        most_mw = sum(system.units[row].count * per_unit for row, _, per_unit in terms)
        counted, side_mw = np.ones(len(load_mw)), np.maximum(most_mw - load_mw, 0.0)
    least = [Term(row, size, -counted * per_unit) for row, size, per_unit in terms]
    must_run = block.row(Amount(least, side_mw), equation=False)
    block.per_load.append((area, must_run, (counted - 1) * (load_mw > 0)))
    for output in outputs:
        block.add(must_run, -1.0, output)


def _watered(system: System, row: int, condition: HydroCondition | None) -> float:
    """The share of a row's must-run output that it has water for in every season."""
    if row not in system.waters:
        return 1.0
    unit: Unit = system.units[row]
    mwh = system.waters[row].allowance(condition, [x.name for x in system.seasons]).mwh
    weeks = np.array([system.load.weeks, *(len(season.weeks) for season in system.seasons)])
    hours = system.load.hours * np.minimum(weeks / system.load.weeks, 1.0)
    return float(min(1.0, *mwh / (max(unit.must_run_mw, unit.min_stable_mw) * hours)))
