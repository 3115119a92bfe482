"""One result of every kind, each made once."""

from functools import cache

import planner
from scenarios import Variation
from tests.planner.studies import (
    FUTURES,
    LOAD_MW,
    PLAN,
    SCHEDULE,
    awkward,
    impossible,
    in_areas,
    provable,
    windy,
)

BUILT = {"plan": PLAN, "year": 2032}
RISKY = provable(candidates=())
VARIATIONS = [
    Variation(name="strict <i>", lolp=0.001),
    Variation(name="high", load_factor=1.15),
    Variation(name="hopeless", load_factor=5),
]

_MAKERS = {
    "cost": lambda: planner.cost(awkward(), schedule=SCHEDULE, **BUILT),
    "marginal": lambda: planner.marginal(awkward(), **BUILT),
    "credit": lambda: planner.credit(awkward(), **BUILT),
    "compare": lambda: planner.compare(awkward(), method=["gaussian", "derated"], **BUILT),
    "plan": lambda: planner.plan(awkward()),
    "plan-infeasible": lambda: planner.plan(impossible()),
    "evaluate": lambda: planner.evaluate(awkward(), PLAN[:1], schedule=SCHEDULE),
    "maintenance-evaluate": lambda: planner.evaluate_maintenance(awkward(), SCHEDULE, **BUILT),
    "maintenance-optimise": lambda: planner.optimise_maintenance(awkward(), **BUILT),
    "maintenance-request": lambda: planner.request_maintenance(
        awkward(), SCHEDULE[:1], [SCHEDULE[1].replace(start_week=1)], **BUILT
    ),
    "sweep": lambda: planner.sweep(awkward(variation=VARIATIONS), workers=0, gap=0.1),
    "evaluate-compared": lambda: planner.evaluate(provable(), PLAN, compare=PLAN[:1]),
    "cost-hourly": lambda: planner.cost(windy(), hourly=True, **BUILT),
    "cost-simulated": lambda: planner.cost(RISKY, method="simulation", years=50),
    "credit-saturated": lambda: planner.credit(windy(), saturation=True, elcc=False, **BUILT),
    "marginal-value": lambda: planner.marginal(awkward(), value=LOAD_MW / 20, **BUILT),
    "marginal-areas": lambda: planner.marginal(in_areas(), hourly=True, **BUILT),
    "plan-areas": lambda: planner.plan(in_areas(), check_years=20),
    "plan-hedged": lambda: planner.plan(provable(variation=FUTURES), hedge_until=2032),
}
NAMES = tuple(_MAKERS)


@cache
def sample(name):
    return _MAKERS[name]()
