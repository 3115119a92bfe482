"""One study, planned through the public functions and set against enumeration."""

from math import inf, isclose
from typing import NamedTuple

import planner
from scenarios import InputError
from tests.benchmarks.campaign.families import FAMILIES, drawn

ROUNDING = 1e-9


class Trial(NamedTuple):
    """`costs` are those of all the feasible plans, from the lowest up.

    There is no `plan` where the study was refused, as none can keep its build rules.
    """

    plan: planner.Plan | None
    options: dict
    costs: list[float]
    failures: list[str]

    @property
    def proved(self):
        return self.plan is None or self.plan.proved

    @property
    def best(self):
        """Whether the plan is a cheapest one, or there is none."""
        cost = self.plan and self.plan.total_cost
        return not self.costs or _same(cost, self.costs[0]) or (cost or inf) < self.costs[0]


def trial(family, seed):
    study, options = drawn(family, seed)
    hedge = {key: value for key, value in options.items() if key == "hedge_until"}
    enumeration = FAMILIES[family].enumeration(study, **hedge)
    costs = enumeration.feasible_costs()
    try:
        plan = planner.plan(study, alternatives=2, check_years=0, **options)
    except InputError as error:
        return Trial(None, options, costs, [f"false proof: {error}"] * bool(costs))
    return Trial(plan, options, costs, list(failures(plan, min(costs, default=inf), enumeration)))


def failures(plan, optimum, enumeration):
    """Each false claim of a result. `optimum` is infinite if no plan is feasible."""
    # A bound above the incumbent is withdrawn with a note, and any other shows as it is.
    yield from (f"false bound: {note}" for note in plan.notes if note.startswith("Internal fault"))
    bounds = [plan.lower_bound, *plan.history.lower_bound.dropna()]
    bound = max((bound for bound in bounds if bound is not None), default=-inf)
    if bound > optimum and not _same(bound, optimum):
        yield f"false bound: {bound} is above the optimum, {optimum}"
    cost = inf if plan.status == "infeasible" else plan.total_cost
    if _proved(plan) and cost > optimum and not _same(cost, optimum):
        yield f"false proof: {plan.status} at {cost}, but the optimum is {optimum}"
    if plan.status != "infeasible":
        true_cost = enumeration.cost_of(plan)
        if true_cost == inf or len(plan.violations):
            yield "broken limit: the plan is not feasible"
        elif not _same(cost, true_cost):
            yield f"wrong cost: {cost} for a plan that costs {true_cost}"
    yield from enumeration.other_failures(plan)


def _proved(plan):
    return plan.status == "optimal" or any(n.startswith("No plan meets") for n in plan.notes)


def _same(cost, other):
    return cost is not None and isclose(cost, other, rel_tol=ROUNDING)
