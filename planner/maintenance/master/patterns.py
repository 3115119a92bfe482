"""A lower bound on risk or squared reserve from a linear programme over weekly patterns.

The model is the programme's dual, so a new pattern is a new row. It puts a price on each unit out
in each week, on each weekly limit and on each precedence. At any prices, the least that the outages
pay plus each week's least figure net of prices is a lower bound, whatever the solver did.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.lib.stride_tricks import sliding_window_view

from costing.interface import Floats, Ints
from planner.maintenance.master.weekly import Bound, WeeklyProblem
from planner.solver import Solver, linear

_ROUNDS = 60
_SETTLED = 3e-3
"""The bound may stop this far under the programme's value, in mean weeks."""

_WORK_A_WEEK, _WORK = 2 * 10**7, 8 * 10**9
_KEEP = 0.6
"""The weight of the best prices so far in those tried next, which damps their swings."""


class _Prices(NamedTuple):
    out: Floats
    """[week, family]."""
    limit: Floats
    """[week, limit]."""
    order: Floats


def pattern_bounds(
    weekly: WeeklyProblem, starts: Ints, seconds_left: Callable[[], float]
) -> Iterator[Bound]:
    """Ever better bounds, one for each round. `starts` is a schedule that keeps the rules."""
    dual = _Dual(weekly, starts)
    best, prices = -np.inf, dual.first_prices()
    centre, ceiling, shares, work = prices, float(len(weekly.most)), None, 0
    for _ in range(_ROUNDS):
        bound, worked = dual.price(prices, min(max(ceiling - best, _SETTLED), 1.0) / 50)
        if bound > best:
            best, centre = bound, prices
        # The price of a limit moves to the units out, whose patterns keep that limit themselves.
        per_unit = dual.unit * (centre.out + centre.limit @ weekly.need.T)
        yield Bound(best * dual.unit, shares, prices=per_unit)
        work += worked
        if (
            ceiling - best < _SETTLED
            or work > _WORK
            or (solved := dual.solve(seconds_left())) is None
        ):
            return
        ceiling, latest, shares = solved
        prices = _Prices(
            *(_KEEP * a + (1 - _KEEP) * b for a, b in zip(centre, latest, strict=True))
        )


class _Dual:
    """Risk is counted in `unit`s, each that of the first schedule's mean week."""

    def __init__(self, weekly: WeeklyProblem, starts: Ints) -> None:
        self.jobs, self.surface, self.pricer = weekly.jobs, weekly.surface, weekly.pricer
        self.family, self.counted = weekly.family, weekly.counted
        self.first, self.alike = weekly.patterns(starts), weekly.alike
        out = self.first
        # More out adds to risk, but it may well lower the squared reserve.
        self.least_price = -np.inf if self.surface.measures == ("reserve",) else 0.0
        values = self.surface.values(self.first)[:, 0]
        self.unit = float(values.mean()) or 1.0
        self.known: list[dict[tuple[int, ...], float]] = [{} for _ in out]
        self._build()
        for week, least in enumerate(self.surface.values(0 * out)[:, 0]):
            self._add_pattern(week, self.first[week], values[week])
            self._add_pattern(week, 0 * out[week], least)
        self.solver = Solver(self.model)

    def _build(self) -> None:
        jobs, model = self.jobs, pyo.ConcreteModel()
        self.model = model
        model.out = pyo.Var(list(np.ndindex(self.first.shape)))
        model.limit = pyo.Var(list(np.ndindex(jobs.ceiling.shape)), within=pyo.NonNegativeReals)
        model.order = pyo.Var(range(len(jobs.order)), within=pyo.NonNegativeReals)
        model.week = pyo.Var(range(len(self.first)))
        for (_, family), price in model.out.items():
            price.bounds = (self.least_price, None) if self.counted[family] else (0, 0)
        model.pattern, model.start = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
        model.job = pyo.Var([group[0] for group in self.alike])
        self.options = [
            (group, start)
            for group in self.alike
            for start in np.flatnonzero(jobs.allowed[group[0]]).tolist()
        ]
        for group, start in self.options:
            self._add_start(group[0], start)
        gains = [*map(len, self.alike), *[1] * len(self.first), *jobs.order[:, 2]]
        variables = [*model.job.values(), *model.week.values(), *model.order.values()]
        total = linear([*gains, *-jobs.ceiling.ravel()], [*variables, *model.limit.values()])
        model.bound = pyo.Objective(expr=total, sense=pyo.maximize)

    def _add_start(self, job: int, start: int) -> None:
        """A job pays no more than any of its starts would cost it."""
        jobs, model = self.jobs, self.model
        need = jobs.need[job, : jobs.length[job]]
        charges = [(1.0, model.out[start + k, self.family[job]]) for k in range(len(need))]
        charges += [(need[k, r], model.limit[start + k, r]) for k, r in np.argwhere(need)]
        for pair, side in np.argwhere(jobs.order[:, :2] == job):
            charges.append((-start if side else start, model.order[pair]))
        amounts, prices = zip(*charges, strict=True)
        model.start[job, start] = linear([-1, *amounts], [model.job[job], *prices]) >= 0

    def _add_pattern(self, week: int, pattern: Ints, value: float) -> None:
        """A week earns no more than any pattern's risk less its prices."""
        if (key := tuple(pattern.tolist())) not in self.known[week]:
            model, known = self.model, self.known[week]
            known[key] = risk = float(value) / self.unit
            prices = [model.out[week, family] for family in range(len(key))]
            model.pattern[week, len(known)] = linear([1, *key], [model.week[week], *prices]) <= risk

    def first_prices(self) -> _Prices:
        """For each family, what one of its units adds in the first schedule, on average."""
        saved = self.surface.savings(self.first)[..., 0].sum(axis=0) / self.unit
        out = np.tile(
            saved / np.maximum(np.count_nonzero(self.first, axis=0), 1), (len(self.first), 1)
        )
        return _Prices(out, np.zeros(self.jobs.ceiling.shape), np.zeros(len(self.jobs.order)))

    def _outages_pay(self, prices: _Prices) -> float:
        jobs = self.jobs
        total = prices.order @ jobs.order[:, 2] - (prices.limit * jobs.ceiling).sum()
        for job, *others in self.alike:
            need = jobs.need[job, : jobs.length[job]]
            weekly = np.column_stack([prices.out[:, self.family[job]], prices.limit])
            spans = sliding_window_view(weekly, len(need), axis=0)
            pays = spans[:, 0].sum(axis=1) + np.einsum("srk,kr->s", spans[:, 1:], need)
            delay = prices.order @ ((jobs.order[:, 0] == job) * 1.0 - (jobs.order[:, 1] == job))
            pays += delay * np.arange(len(pays))
            total += (1 + len(others)) * pays[jobs.allowed[job, : len(pays)]].min()
        return float(total)

    def price(self, prices: _Prices, slack: float) -> tuple[float, int]:
        """The bound at these prices and the work it took. Patterns met on the way become rows."""
        bound, work = self._outages_pay(prices), 0
        for week, (known, price) in enumerate(zip(self.known, prices.out, strict=True)):
            cutoff = (np.array(list(known.values())) - np.array(list(known)) @ price).min()
            cutoff, own_slack = self.unit * cutoff, self.unit * slack / len(self.known)
            priced = self.pricer.cheapest(week, self.unit * price, cutoff, own_slack, _WORK_A_WEEK)
            bound, work = bound + priced.bound / self.unit, work + priced.work
            for pattern, value in zip(priced.patterns, priced.values, strict=True):
                self._add_pattern(week, pattern, value)
        return bound, work

    def solve(self, seconds: float) -> tuple[float, _Prices, Floats] | None:
        """The most that the bound can reach, the prices, and the schedule as [job, start]."""
        outcome, model = self.solver.solve(time_limit=seconds), self.model
        if outcome.objective is None:
            return None
        shapes = self.first.shape, self.jobs.ceiling.shape, -1
        prices = [
            np.reshape([price.value for price in family.values()], shape)
            for family, shape in zip((model.out, model.limit, model.order), shapes, strict=True)
        ]
        prices = [prices[0] * self.counted, *(np.maximum(each, 0.0) for each in prices[1:])]
        shares = np.zeros(self.jobs.allowed.shape)
        duals = self.solver.duals(list(model.start.values()))
        for (group, start), dual in zip(self.options, duals, strict=True):
            shares[group, start] = abs(dual) / len(group)
        return outcome.objective, _Prices(*prices), shares
