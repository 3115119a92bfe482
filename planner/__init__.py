"""Decisions, and the front door. Each name is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.api.adequacy import adequacy
    from planner.api.compare import compare
    from planner.api.cost import cost
    from planner.api.credit import credit
    from planner.api.expansion import evaluate, plan
    from planner.api.maintenance import evaluate_maintenance, optimise_maintenance
    from planner.api.marginal import marginal
    from planner.output.files import read_result, write_result
    from planner.output.report.page import figures, write_report
    from planner.results import Provenance, Result
    from planner.results.expansion import Evaluation, Iteration, Plan
    from planner.results.maintenance import (
        MaintenanceEvaluation,
        MaintenanceIteration,
        MaintenancePlan,
    )
    from planner.results.sweep import Sweep
    from planner.results.year import Comparison, Cost, Credit, Marginal
    from planner.sweeps.running import sweep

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
    "results.expansion": ("Evaluation", "Iteration", "Plan"),
    "api.maintenance": ("evaluate_maintenance", "optimise_maintenance"),
    "results.maintenance": ("MaintenanceEvaluation", "MaintenanceIteration", "MaintenancePlan"),
    "output.report.page": ("figures", "write_report"),
    "results": ("Provenance", "Result"),
    "output.files": ("read_result", "write_result"),
    "results.sweep": ("Sweep",),
    "sweeps.running": ("sweep",),
    "api.adequacy": ("adequacy",),
    "api.compare": ("compare",),
    "api.cost": ("cost",),
    "api.credit": ("credit",),
    "api.expansion": ("evaluate", "plan"),
    "api.marginal": ("marginal",),
    "results.year": ("Comparison", "Cost", "Credit", "Marginal"),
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
