"""A hedged plan: one set of early decisions for several futures, each of which then adapts.

Each future is first planned alone, side by side where there are workers. That gives the cost under
perfect foresight, whose mean bounds the hedge from below, and it leaves each node with cuts and
costed fleets. The same search that plans one future then plans the whole tree from there.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from costing.interface import Ints, Refusal
from planner.expansion.decisions import Decisions
from planner.expansion.foresight import bound_of, with_comparisons
from planner.expansion.horizon import Horizon
from planner.expansion.master.rounding import allowed_near
from planner.expansion.planning import Known, first_allowed, plan
from planner.expansion.subproblem import Subproblem, is_slow_to_cost, subproblem_of, subproblems_of
from planner.expansion.violations import broken_at, broken_build_rules
from planner.results.expansion import Iteration, Plan
from planner.search import Clock
from planner.workers.jobs import Data, Failure, Job
from planner.workers.pools import Pool
from scenarios import Build, InputError, Study, digest

_TIME_SHARES = {"foresight": 0.45, "likeliest": 0.3}
"""Of the time left, for the futures alone and then for the likeliest one's plan in the others."""

_WORTH_WORKERS = 8.0
"""Seconds of planning ahead, at the first future's pace, that repay starting local workers."""

_BATCH = 10
"""About how many futures each of several workers is given before the time is looked at again."""


class Alone(NamedTuple):
    """One future's own plan, and what its search learnt."""

    result: Plan
    units: Ints
    subproblems: list[Subproblem]


def hedged_plan(
    study: Study,
    horizon: Horizon,
    clock: Clock[Iteration],
    pool: Pool,
    *,
    start: Decisions | None,
    write_model: Path | None,
    check_years: int,
    **options: Any,
) -> Plan:
    """The plan of least expected cost that is found. `options` are those of `plan`."""
    first_allowed(horizon, None)  # Rules that no plan can keep are told before any search.
    futures = _Futures(study, horizon, clock, pool, options)
    foreseen = futures.plan_each("foresight", {case: {} for case in futures.cases})
    likeliest, options = futures.cases[0], options | {"write_model": write_model}
    if len(foreseen) < len(futures.cases):
        starts = [futures.joined(foreseen), futures.as_heaviest(foreseen), *filter(None, [start])]
        known = Known(futures.subproblems(foreseen), starts)
        result = plan(horizon, clock, known=known, check_years=check_years, **options)
        note = (
            f"There was time to plan only {len(foreseen)} of the {len(futures.cases)} futures "
            "alone, so the worth of foresight and of hedging is not known."
        )
        return replace(result, likeliest_case=likeliest, notes=(*result.notes, note))
    early = foreseen[likeliest].units[: futures.common]
    locked, faults = futures.adapted_to(early, foreseen)

    starts = [
        futures.joined(plans) for plans in (foreseen, locked) if plans.keys() == foreseen.keys()
    ]
    agreed = all(np.array_equal(x.units[: futures.common], early) for x in foreseen.values())
    known = Known(
        futures.subproblems(foreseen | locked),
        [*starts, *([start] if start else [])],
        sum(futures.chances[case] * bound_of(each.result) for case, each in foreseen.items()),
        settled=agreed and not futures.laborious,
    )
    result = plan(horizon, clock, known=known, check_years=check_years, **options)
    own, adapted = ({case: x.result for case, x in plans.items()} for plans in (foreseen, locked))
    return with_comparisons(result, likeliest, own, adapted, faults)


def plan_alone(study: Study, details: Mapping[str, Any]) -> Data:
    """A job: plan one future, from a `start` and with the `early` decisions fixed if given."""
    horizon, options = Horizon.of(study), details["options"]
    subproblems = details.get("subproblems") or subproblems_of(horizon, options["steering"])
    starts = []
    if (early := details.get("early")) is not None:
        horizon.fewest[: len(early)] = horizon.most[: len(early)] = early
        starts = [first_allowed(horizon, Decisions(horizon, details["start"]))]
    try:
        result = plan(
            horizon, Clock(details["seconds"]), known=Known(subproblems, starts), **options
        )
    except Refusal as refusal:
        raise InputError(str(refusal)) from None
    rows = result.decisions.filter(list(Build.model_fields)).to_dict("records")
    builds = (Build.model_validate({k: x for k, x in row.items() if x == x}) for row in rows)
    return {"alone": Alone(result, Decisions.of_rows(horizon, builds).units, subproblems)}


class _Futures:
    """The futures of a tree, from the likeliest down, as jobs for a pool."""

    def __init__(
        self,
        study: Study,
        horizon: Horizon,
        clock: Clock[Iteration],
        pool: Pool,
        options: Mapping[str, Any],
    ) -> None:
        self._horizon, self._clock, self._pool, self._options = horizon, clock, pool, options
        self._variations = {variation.name: variation for variation in study.variation}
        self._nodes = {str(case): nodes for case, nodes in horizon.futures.items()}
        firsts = {case: horizon.nodes[nodes[0]] for case, nodes in self._nodes.items()}
        self.chances = {case: node.probability for case, node in firsts.items()}
        self.cases = sorted(self.chances, key=lambda case: -self.chances[case])
        self._peak_mw = {case: horizon.peak_mw[nodes].sum() for case, nodes in self._nodes.items()}
        self._heaviest = max(self.cases, key=self._peak_mw.__getitem__)
        self._inputs = {case: digest(node.study) for case, node in firsts.items()}
        self.common = sum(map(horizon.is_common, self._nodes[self.cases[0]]))
        """How many stages are common."""
        self._seconds_each: float | None = None
        several = len(set(self._inputs.values())) > 1
        self.laborious = several and is_slow_to_cost(horizon.nodes[0].system)
        """If so, workers pay from the first future on, and no future's own plan is proved."""
        if self.laborious:
            self._options = {**options, "preliminary": True, "alternatives": 0}

    def plan_each(self, phase: str, details: Mapping[str, Mapping[str, Any]]) -> dict[str, Alone]:
        """Plan some futures, each with its own details. Equal ones are planned once.

        When time is up, only the likeliest and the one with the heaviest load are still planned.
        """
        distinct, first = dict[str, str](), (self.cases[0], self._heaviest)
        for case in sorted(details, key=lambda case: case not in first):
            distinct.setdefault(self._inputs[case], case)
        waiting, found = list(distinct.values()), dict[str, Alone]()
        deadline = self._clock.seconds + _TIME_SHARES[phase] * self._clock.seconds_left()
        while waiting and (waiting[0] in first or self._clock.seconds < deadline):
            ahead = (self._seconds_each or 0.0) * len(waiting)
            quick = ahead < _WORTH_WORKERS and not self.laborious
            here = not self._pool.chosen and (len(waiting) == 1 or quick)
            width, began = 1 if here else self._pool.width(len(waiting)), self._clock.seconds
            batch, turns = waiting[: _BATCH * (width - 1) + 1], ceil(len(waiting) / width)
            shared = {"options": self._options, "seconds": max(deadline - began, 0.0) / turns}
            jobs = {
                c: Job(plan_alone, self._variations[c], {**details[c], **shared}) for c in batch
            }
            for case, answer in self._pool.answers(jobs, here=here):
                found[case] = _checked(case, answer)
                self._record(phase)
            waiting = waiting[len(batch) :]
            self._seconds_each = self._seconds_each or self._clock.seconds - began
        same = {case: distinct[self._inputs[case]] for case in details}
        return {case: found[twin] for case, twin in same.items() if twin in found}

    def _record(self, phase: str) -> None:
        clock = self._clock
        clock.record(Iteration(len(clock.history) + 1, phase, clock.seconds, *[None] * 4))

    def adapted_to(
        self, early: Ints, foreseen: Mapping[str, Alone]
    ) -> tuple[dict[str, Alone], list[str]]:
        """Each future's best plan after some early decisions, and the first limit that they break.

        Where they break one, no future is worth planning again.
        """
        horizon, subproblems = self._horizon, self.subproblems(foreseen)
        agreeing = {
            case: x for case, x in foreseen.items() if np.array_equal(x.units[: len(early)], early)
        }
        units = np.zeros(horizon.shape, dtype=early.dtype)
        units[self._nodes[next(iter(self._nodes))][: len(early)]] = early
        begun = Decisions(horizon, units)
        faults = [x for x in broken_build_rules(begun) if horizon.is_common(x.node)]
        for n in filter(horizon.is_common, range(len(subproblems))):
            if not faults and subproblems[n].infeasibility(fleet := begun.fleets[n]):
                faults += broken_at(n, subproblems[n], fleet, subproblems[n].operate(fleet))
        if faults:
            return agreeing, [faults[0].message]
        locked, common = copy(horizon), [*filter(horizon.is_common, range(len(units)))]
        locked.fewest, locked.most = horizon.fewest.copy(), horizon.most.copy()
        locked.fewest[common] = locked.most[common] = units[common]
        if allowed_near(locked, locked.fewest) is None:
            return agreeing, ["no later decisions keep the build rules in every future"]
        details = {
            case: {"early": early, "start": alone.units, "subproblems": alone.subproblems}
            for case, alone in foreseen.items()
            if case not in agreeing
        }
        return agreeing | self.plan_each("likeliest", details), []

    def joined(self, plans: Mapping[str, Alone]) -> Decisions:
        """A plan for the tree: the mean of the futures' early totals, and then each one's own."""
        horizon = self._horizon
        totals = np.zeros(horizon.shape)
        for case, nodes in self._nodes.items():
            totals[nodes] = plans.get(case, plans[self._heaviest]).units.cumsum(axis=0)
        for stage in range(self.common):
            nodes = [self._nodes[case][stage] for case in self.cases]
            totals[nodes] = [self.chances[case] for case in self.cases] @ totals[nodes]
        before = [
            0.0 * x if n is None else totals[n]
            for n, x in zip(horizon.parents, totals, strict=True)
        ]
        return first_allowed(
            horizon, Decisions(horizon, totals - np.reshape(before, horizon.shape))
        )

    def as_heaviest(self, plans: Mapping[str, Alone]) -> Decisions:
        """The plan of the future with the heaviest load, in every future: dear, but likely safe."""
        return self.joined({self._heaviest: plans[self._heaviest]})

    def subproblems(self, plans: Mapping[str, Alone]) -> list[Subproblem]:
        """Those of the tree's nodes, with all that the futures' own searches learnt."""
        subproblems = []
        for node in self._horizon.nodes:
            if node.case is None or node.case not in plans:
                subproblems.append(subproblem_of(self._horizon, node, self._options["steering"]))
                continue
            subproblems.append(copy(plans[node.case].subproblems[node.index]))
            subproblems[-1].node = node
        return subproblems


def _checked(case: str, answer: Data | Failure) -> Alone:
    if not isinstance(answer, Failure):
        alone: Alone = answer["alone"]
        return alone
    if answer.traceback:
        raise RuntimeError(f"the future {case} could not be planned:\n{answer.traceback}")
    raise InputError(f"the future {case} could not be planned: {answer.message}")
