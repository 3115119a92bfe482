"""How any figure of the full programme's solution moves with the plant and with the load.

Each column moves as its basis says, and the master then mixes them anew to keep the allowances.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.operation.accounts import Account, Block
from costing.operation.decomposition import Column, Decomposition
from costing.operation.programme import Amount, Size
from costing.threads import side_by_side


class Figures(NamedTuple):
    """Each is Σ `rates[figure, account, place]` × the year's accounts, plus what the stores give
    at `per_stored[figure, condition, area, point]` for each MW."""

    rates: Floats
    per_stored: Floats | None = None


class Slopes(NamedTuple):
    """As [figure, size, component], as [figure, row] for 1 MWh more of a unit's yearly water, and
    as [figure, area, point]."""

    per_unit: Floats
    per_water_mwh: Floats
    per_load: Floats


def per_allowance(solved: Decomposition, figures: Figures) -> Floats:
    """The master's duals for each figure in place of cost, as [figure, allowance]."""
    columns = [column for _, column in solved.mix]
    values = np.array([_value(solved, figures, column) for column in columns])
    use, block = np.array([x.use for x in columns]), np.array([x.block for x in columns])
    first = np.array([block.tolist().index(each) for each in block])
    binding = (solved.best[0] > 0) & (solved.excess == 0)
    duals = np.zeros((len(binding), len(figures.rates)))
    if binding.any():
        sizes = np.abs(use).sum(axis=0)[binding] + 1e-300
        moved = (use - use[first])[:, binding] / sizes
        duals[binding] = np.linalg.lstsq(moved, values - values[first], 1e-9)[0] / sizes[:, None]
    return duals.T


def _value(solved: Decomposition, figures: Figures, column: Column) -> Floats:
    values = np.tensordot(figures.rates, column.accounts)
    if figures.per_stored is not None:
        condition, points = solved.programme.blocks[column.block]
        own = figures.per_stored[:, condition, :, points]
        values += np.tensordot(own, column.by_step[1 : 1 + own.shape[1]])
    return values


def slopes_of(solved: Decomposition, figures: Figures) -> Slopes:
    """For one more unit of each row, size by size, and for 1 MW more load at each point."""
    programme, duals = solved.programme, per_allowance(solved, figures)
    per_unit = np.zeros((len(duals), len(Size), len(programme.counts)))
    per_water = np.zeros((len(duals), len(programme.system.units)))
    per_load = np.zeros((len(duals), *programme.sample.area_mw.shape))
    columns = [column for _, column in solved.mix]
    found = side_by_side(lambda column: _of_column(solved, figures, duals, column), columns)
    for (weight, column), (units, loads) in zip(solved.mix, found, strict=True):
        per_unit += weight * units
        per_load[..., programme.blocks[column.block][1]] += weight * loads
    for each, dual in zip(programme.allowances, duals.T, strict=True):
        if each.row is not None:
            per_unit[:, Size.ENERGY, each.row] += dual * each.allowed
            per_water[:, each.row] += dual * each.growth
    return Slopes(per_unit, per_water, per_load)


def _of_column(
    solved: Decomposition, figures: Figures, duals: Floats, column: Column
) -> tuple[Floats, Floats]:
    (block, *_), solution = solved.solve(column.block, column.prices, column.bases)
    hours, (condition, points) = solved.hours(column.block), solved.programme.blocks[column.block]
    energy_mw = block.accounts(solution.values)[:, Account.ENERGY]
    per_unit, per_load = [], np.zeros((len(duals), *block.sample.area_mw.shape))
    for figure, rates in enumerate(figures.rates):
        worth = hours[:, None, None] * (rates - solved.worth(column.block, duals[figure]))
        if figures.per_stored is not None:
            stored = figures.per_stored[figure, condition, :, points]
            worth[:, Account.STORED, : len(stored)] += stored.T
        moved = solution.sensitivity(block.gradient(worth))
        per_unit.append(moved.per_unit.sum(axis=-1))
        per_unit[-1][Size.POWER] += _by_sharing(block, energy_mw, worth[:, Account.ENERGY])
        for area, row, rise in block.per_load:
            per_load[figure, area] += rise * moved.per_side[:, row]
    return np.array(per_unit), per_load


def _by_sharing(block: Block, energy_mw: Floats, worth: Floats) -> Floats:
    """A row that grows takes more of the energy that it shares with others like it."""
    slopes = np.zeros(len(block.counts))
    for pool in block.pools:
        rows = [term.row for term in pool]
        total_mw = np.maximum(block.value(Amount(pool)), 1e-300)
        pooled_mw, pooled_worth = energy_mw[:, rows].sum(1), (energy_mw * worth)[:, rows].sum(1)
        for row, _, mw in pool:
            slopes[row] += np.sum(mw / total_mw * (pooled_mw * worth[:, row] - pooled_worth))
    return slopes
