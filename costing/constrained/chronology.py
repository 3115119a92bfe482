"""The programme's dispatch, step by step."""

import numpy as np

from costing.analytic.chronology import DispatchedWeek
from costing.analytic.hourly import in_time_order
from costing.arrays import Ints
from costing.operation.accounts import Account
from costing.operation.decomposition import Decomposition
from costing.operation.full import FullProgramme
from costing.operation.sample import every_point
from costing.system import System

_TOLERANCE = 5e-3
"""The share of its cost by which a year that is only to be drawn may miss its optimum."""


def roughly_solved(system: System) -> Decomposition:
    counts = np.array([float(each.count) for each in system.components])
    solved = Decomposition(FullProgramme(system, every_point(system), counts))
    solved.meet(_TOLERANCE, wholly=False)
    return solved


def programmed(solved: Decomposition, steps: Ints) -> DispatchedWeek:
    """Some steps of the load, given in order, as the mean of the solutions that hold them."""
    programme, system = solved.programme, solved.programme.system
    sample, load = programme.sample, in_time_order(system)
    assert sample.source is not None
    sources, plants = len(system.units) + len(system.markets), list(system.outputs)
    total, chance = np.zeros((sources + 2, len(steps))), np.zeros(len(steps))
    for weight, column in solved.mix:
        own = sample.source[programme.blocks[column.block][1]]
        if not (inside := np.isin(own, steps)).any():
            continue
        (block, *_), solution = solved.solve(column.block, column.prices, column.bases)
        accounts = block.accounts(solution.values)
        output_mw = (accounts[:, Account.ENERGY] - accounts[:, Account.CHARGE])[:, :sources].T
        offered_mw = sum(
            programme.counts[row] * system.units[row].mean_mw * block.available(row)
            for row in plants
        )
        curtailed_mw = (offered_mw - output_mw[plants].sum(axis=0)).clip(0)
        figures = np.vstack([output_mw, curtailed_mw, accounts[:, Account.LOST].sum(axis=1)])
        at, hours = steps.searchsorted(own[inside]), weight * solved.hours(column.block)[inside]
        np.add.at(total.T, at, (hours * figures[:, inside]).T)
        np.add.at(chance, at, hours)
    total /= chance
    return DispatchedWeek(steps, load.mw[steps], total[-2], total[-1], total[:-2])
