"""Probabilistic production costing: a fleet and a load in; energies, risk and their slopes out."""

from costing.load.year import HourlyLoad, PeriodLoad
from costing.methods import method_named
from costing.methods.base import Method
from costing.operation.costs import cost, weekly
from costing.operation.marginal import energy_matrix, marginals
from costing.operation.reliability import adequacy
from costing.results import Adequacy, Costs, Marginals, Simulated, Weeks
from costing.simulation.run import simulate
from costing.system import HydroCondition, Season, System
from costing.unit import Block, EnergyLimit, PartialOutage, Unit

__all__ = [
    "Adequacy",
    "Block",
    "Costs",
    "EnergyLimit",
    "HourlyLoad",
    "HydroCondition",
    "Marginals",
    "Method",
    "PartialOutage",
    "PeriodLoad",
    "Season",
    "Simulated",
    "System",
    "Unit",
    "Weeks",
    "adequacy",
    "cost",
    "energy_matrix",
    "marginals",
    "method_named",
    "simulate",
    "weekly",
]
