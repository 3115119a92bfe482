"""Solving the full programme within its allowances, by Dantzig and Wolfe's decomposition.

Each round solves the blocks at some prices for the allowances, which gives a lower bound. A small
master then mixes each block's solutions so far to meet the allowances, and its duals are the next
prices, kept in a box around the best so far (Marsten, Hogan and Blankenship's boxstep).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.operation.accounts import Account, blank_accounts
from costing.operation.full import Built, FullProgramme
from costing.operation.reserves import need, shortfall_price
from costing.operation.solution import Bases, Solution
from costing.system import System
from costing.threads import side_by_side

_MOST_ROUNDS = 80

_FIRST_BOX, _WARM_BOX, _GROWTH = 0.3, 0.1, 3.0
"""Half the box, as a share of a typical price and of a known one; and its growth when it binds."""

_RUN_BLOCKS = 26
"""Blocks that one thread solves in turn, each from the basis of the one before."""

_MASTER_SCALE = 1e4
"""A typical year's cost as HiGHS sees it."""


class Column(NamedTuple):
    """One solution of one block at some `prices`. Totals are its part of the mean year."""

    block: int
    prices: Floats
    bases: Bases
    objective: float
    """Without those prices."""
    use: Floats
    accounts: Floats
    by_step: Floats
    """The running cost an hour, and each area's `STORED` and then `LOST`, as [figure, step]."""
    reserves: Floats
    """Each one's need and price, summed over the hours, as [2, reserve]."""
    congested_hours: Floats
    charging_cost: Floats
    """What each row draws, at its area's prices."""
    plane: Floats
    """Its objective at those prices is at least plane · (1, counts), whatever the counts."""


def running_cost(system: System) -> Floats:
    """As rates on the accounts. Lost load and fuel that is paid for unburnt are no part of it."""
    rates = blank_accounts(system)
    rates[Account.COST], rates[Account.REVENUE] = 1.0, -1.0
    prices = [shortfall_price(system, reserve) for reserve in system.reserves]
    rates[Account.SHORT, : len(prices)] = prices
    return rates


class Decomposition:
    """`mix` holds the columns of the best solution, with their weights.

    It starts from the `prices` and the `bases` of a like programme, if it is given any. No price
    goes above `steepest` times its typical level.
    """

    def __init__(
        self,
        programme: FullProgramme,
        prices: Floats | None = None,
        bases: Sequence[Bases | None] = (),
        steepest: float = np.inf,
    ) -> None:
        self.programme, allowances = programme, programme.allowances
        self.allowed = np.array(
            [x.allowed * (1 if x.row is None else programme.counts[x.row]) for x in allowances]
        )
        self.penalties = np.array([min(x.penalty, steepest * x.typical) for x in allowances])
        self._typical = np.array([x.typical for x in allowances])
        self._box = _FIRST_BOX * self._typical
        if prices is None:
            prices = self._typical * [limit.kind == "water" for limit in allowances]
        else:
            self._box = _WARM_BOX * np.maximum(prices, self._box)
        self._money = programme.scale.typical * max(abs(programme.system.load.energy_mwh), 1.0)
        self.bases = list(bases) or [None] * len(programme.blocks)
        self.rounds: list[tuple[Floats, list[Column]]] = []
        self._solve_blocks(np.minimum(prices, self.penalties))
        self.mix = [(1.0, column) for column in self.rounds[0][1]]
        self.best, self.excess, self.gap = self.rounds[0], 0 * self.allowed, 0.0
        """The round with the best bound; the use beyond each allowance; the share of cost open."""

    def meet(self, tolerance: float, beside: Floats | float = 0.0, *, wholly: bool = True) -> None:
        """Go on until `gap` is within a tolerance and, if `wholly`, no excess can be avoided.

        The year uses so much `beside` the programme.
        """
        if not len(allowed := self.allowed - beside - 1e-10 * np.abs(self.allowed)):
            return
        for _ in range(_MOST_ROUNDS):
            bounds = [
                sum(x.objective + prices @ x.use for x in columns) - prices @ allowed
                for prices, columns in self.rounds
            ]
            self.best = self.rounds[np.argmax(bounds)]
            centre = self.best[0]
            self.mix, _ = self._master(allowed, 0 * centre, self.penalties)
            excess = sum(weight * x.use for weight, x in self.mix) - allowed
            self.excess = excess * (excess * self._typical > 1e-11 * self._money)
            cost = sum(weight * x.objective for weight, x in self.mix)
            size = max(abs(cost), 0.1 * self._money)
            self.gap = max((cost + self.penalties @ self.excess - max(bounds)) / size, 0.0)
            low, high = (centre - self._box).clip(0), np.minimum(centre + self._box, self.penalties)
            avoidable = (self.excess > 0) & (high < self.penalties)
            if self.gap <= tolerance and not (wholly and avoidable.any()):
                return
            _, prices = self._master(allowed, low, high)
            self._box[np.abs(prices - centre) > 0.999 * self._box] *= _GROWTH
            self._solve_blocks(prices)

    def _master(
        self, allowed: Floats, low: Floats, high: Floats
    ) -> tuple[list[tuple[float, Column]], Floats]:
        """The cheapest mix, where an allowance sells at `low` and is bought at `high`."""
        from scipy.sparse import csc_array

        from costing.highs import Highs

        columns = list({id(x): x for _, own in self.rounds for x in own}.values())
        money, blocks, limits = _MASTER_SCALE / self._money, len(self.bases), len(allowed)
        unit, traded = money * self._typical, np.eye(limits + blocks, limits)
        chosen = np.eye(blocks)[:, [x.block for x in columns]]
        matrix = np.vstack([(unit * np.array([x.use for x in columns])).T, chosen])
        sparse = csc_array(np.hstack([matrix, -traded, traded]))
        costs = [money * x.objective for x in columns], high / self._typical, -low / self._typical
        sides, highs = np.append(unit * allowed, np.ones(blocks)), Highs()
        entries = sparse.indptr, sparse.indices, sparse.data
        highs.load(np.concatenate(costs), np.full(sparse.shape[1], np.inf), entries, sides, sides)
        if (status := highs.run()) != "optimal" and not highs.has_solution:
            raise ArithmeticError(f"the master of the operating programme is {status}")
        weights, duals = highs.solution
        mix = [(float(w), x) for w, x in zip(weights, columns, strict=False) if w > 1e-12]
        return mix, np.clip(-duals[:limits] * self._typical, low, high)

    # The blocks

    def within(self, index: int) -> Iterator[tuple[int, Floats]]:
        """The allowances that a block draws on, with 1 in the steps in which it does."""
        condition, points = self.programme.blocks[index]
        for number, each in enumerate(self.programme.allowances):
            if each.points is None:
                yield number, np.ones(points.stop - points.start)
            elif each.condition == condition and each.points[points].any():
                yield number, each.points[points].astype(np.float64)

    def hours(self, index: int) -> Floats:
        """Of the mean year, that each step of a block stands for."""
        condition, points = self.programme.blocks[index]
        return self.programme.conditions[condition][1] * self.programme.sample.hours[points]

    def worth(self, index: int, prices: Floats) -> Floats:
        """Some prices for the allowances, as rates on a block's [step, account, place]."""
        worth = blank_accounts(self.programme.system, len(self.hours(index)))
        for number, steps in self.within(index):
            rates = self.programme.allowances[number].rates
            worth[:, rates != 0] += prices[number] * np.outer(steps, rates[rates != 0])
        return worth

    def solve(
        self, index: int, prices: Floats, like: Bases | None, other: FullProgramme | None = None
    ) -> tuple[Built, Solution]:
        """One block at some prices: its own, or that of the programme for `other` counts."""
        built = (other or self.programme).build(index)
        if prices.any():
            more = built.block.gradient(self.worth(index, prices)).T
            built.block.costs = [cost + x for cost, x in zip(built.block.costs, more, strict=True)]
        return built, Solution(built.block, like)

    def _solve_blocks(self, prices: Floats) -> None:
        before = self.rounds[-1][1] if self.rounds else None

        def in_turn(blocks: range) -> list[Column]:
            columns: list[Column] = []
            for index in blocks:
                own = [number for number, _ in self.within(index)]
                if before and (before[index].prices[own] == prices[own]).all():
                    columns.append(before[index])
                    continue
                like = self.bases[index] or (columns[-1].bases if columns else None)
                columns.append(self._column(index, prices, *self.solve(index, prices, like)))
                self.bases[index] = columns[-1].bases
            return columns

        every = range(len(self.bases))
        runs = [every[first : first + _RUN_BLOCKS] for first in every[::_RUN_BLOCKS]]
        self.rounds.append((prices, [x for run in side_by_side(in_turn, runs) for x in run]))

    def _column(self, index: int, prices: Floats, built: Built, solution: Solution) -> Column:
        system, hours, (block, flows, rows) = self.programme.system, self.hours(index), built
        accounts, use = block.accounts(solution.values), np.zeros(len(prices))
        for number, steps in self.within(index):
            total = np.tensordot(hours * steps, accounts, 1)
            use[number] = np.vdot(total, self.programme.allowances[number].rates)
        by_area = accounts[:, [Account.STORED, Account.LOST], : len(block.balance)]
        by_step = [np.tensordot(accounts, running_cost(system)), *by_area.reshape(len(hours), -1).T]
        needs = block.table([block.value(need(block, reserve)) for reserve in system.reserves])
        drawn_mw = accounts[:, Account.CHARGE, : len(system.units)]
        congested = np.zeros(len(system.ties))
        for sent, source, sink, lines in flows:
            full = solution.values[:, sent] >= 0.999999 * block.value(block.uppers[sent])
            gain = solution.prices[sink] - solution.prices[source]
            full &= gain > 0.01 * self.programme.scale.typical
            congested[[x.row - len(system.units) for x in lines]] += hours @ full
        return Column(
            index,
            prices,
            solution.bases,
            float(hours @ solution.cost_by_step - prices @ use),
            use,
            np.tensordot(hours, accounts, 1),
            np.array(by_step),
            np.array([hours @ needs, -hours @ solution.duals[:, rows]]),
            congested,
            hours @ (drawn_mw * solution.prices[system.area_of_row].T),
            solution.dual_plane() @ hours,
        )

    # The mix

    @property
    def weights(self) -> dict[int, float]:
        """By the identity of each column."""
        return {id(column): round(weight, 9) for weight, column in self.mix}

    def total(self, field: str) -> Floats:
        """One of the columns' totals, for the mean year."""
        return np.asarray(sum(weight * getattr(column, field) for weight, column in self.mix))

    def by_step(self) -> Floats:
        """The columns' `by_step`, as [figure, condition, point]."""
        programme = self.programme
        shape = len(self.mix[0][1].by_step), len(programme.conditions), len(programme.sample.hours)
        found = np.zeros(shape)
        for weight, column in self.mix:
            condition, points = programme.blocks[column.block]
            found[:, condition, points] += weight * column.by_step
        return found
