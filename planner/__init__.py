"""Decisions, and the front door. Each name is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.expansion.results import Evaluation, Iteration, Plan
    from planner.maintenance.evaluation import evaluate_maintenance
    from planner.maintenance.optimisation import optimise_maintenance
    from planner.maintenance.results import (
        MaintenanceEvaluation,
        MaintenanceIteration,
        MaintenancePlan,
    )
    from planner.report.page import figures, write_report
    from planner.results import Provenance, Result
    from planner.storing.files import read_result, write_result
    from planner.sweeps.results import Sweep
    from planner.sweeps.running import sweep
    from planner.verbs.adequacy import adequacy
    from planner.verbs.compare import compare
    from planner.verbs.cost import cost
    from planner.verbs.credit import credit
    from planner.verbs.expansion import evaluate, plan
    from planner.verbs.marginal import marginal
    from planner.verbs.results import Comparison, Cost, Credit, Marginal

__all__ = [
    "Comparison",
    "Cost",
    "Credit",
    "Evaluation",
    "Iteration",
    "MaintenanceEvaluation",
    "MaintenanceIteration",
    "MaintenancePlan",
    "Marginal",
    "Plan",
    "Provenance",
    "Result",
    "Sweep",
    "adequacy",
    "compare",
    "cost",
    "credit",
    "evaluate",
    "evaluate_maintenance",
    "figures",
    "marginal",
    "optimise_maintenance",
    "plan",
    "read_result",
    "sweep",
    "write_report",
    "write_result",
]

# No submodule may share a name with a verb: importing it would rebind the name.
_HOMES = {
    "expansion.results": ("Evaluation", "Iteration", "Plan"),
    "maintenance.evaluation": ("evaluate_maintenance",),
    "maintenance.optimisation": ("optimise_maintenance",),
    "maintenance.results": ("MaintenanceEvaluation", "MaintenanceIteration", "MaintenancePlan"),
    "report.page": ("figures", "write_report"),
    "results": ("Provenance", "Result"),
    "storing.files": ("read_result", "write_result"),
    "sweeps.results": ("Sweep",),
    "sweeps.running": ("sweep",),
    "verbs.adequacy": ("adequacy",),
    "verbs.compare": ("compare",),
    "verbs.cost": ("cost",),
    "verbs.credit": ("credit",),
    "verbs.expansion": ("evaluate", "plan"),
    "verbs.marginal": ("marginal",),
    "verbs.results": ("Comparison", "Cost", "Credit", "Marginal"),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"planner.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'planner' has no attribute {name!r}")

    def __dir__():
        return __all__
