"""Decisions, and the front door. Each name is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.api.adequacy import adequacy as adequacy
    from planner.api.compare import compare as compare
    from planner.api.cost import cost as cost
    from planner.api.credit import credit as credit
    from planner.api.expansion import evaluate as evaluate
    from planner.api.expansion import plan as plan
    from planner.api.maintenance import evaluate_maintenance as evaluate_maintenance
    from planner.api.maintenance import optimise_maintenance as optimise_maintenance
    from planner.api.marginal import marginal as marginal
    from planner.api.requests import request_maintenance as request_maintenance
    from planner.output.files import read_result as read_result
    from planner.output.files import write_result as write_result
    from planner.output.report.page import figures as figures
    from planner.output.report.page import write_report as write_report
    from planner.results import Provenance as Provenance
    from planner.results import Result as Result
    from planner.results.expansion import Evaluation as Evaluation
    from planner.results.expansion import Iteration as Iteration
    from planner.results.expansion import Plan as Plan
    from planner.results.maintenance import MaintenanceEvaluation as MaintenanceEvaluation
    from planner.results.maintenance import MaintenanceIteration as MaintenanceIteration
    from planner.results.maintenance import MaintenancePlan as MaintenancePlan
    from planner.results.maintenance import MaintenanceRequests as MaintenanceRequests
    from planner.results.sweep import Sweep as Sweep
    from planner.results.year import Comparison as Comparison
    from planner.results.year import Cost as Cost
    from planner.results.year import Credit as Credit
    from planner.results.year import Marginal as Marginal
    from planner.sweeps.running import sweep as sweep

# No submodule may share a name with a verb: importing it would rebind the name.
_HOMES = {
    "results.expansion": ("Evaluation", "Iteration", "Plan"),
    "api.maintenance": ("evaluate_maintenance", "optimise_maintenance"),
    "api.requests": ("request_maintenance",),
    "results.maintenance": (
        "MaintenanceEvaluation",
        "MaintenanceIteration",
        "MaintenancePlan",
        "MaintenanceRequests",
    ),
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
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"planner.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'planner' has no attribute {name!r}")

    def __dir__():
        return __all__
