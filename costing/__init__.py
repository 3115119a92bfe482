"""Probabilistic production costing: a fleet and a load in; energies, risk and their slopes out."""

from costing.areas import Area, Sampling, Tie
from costing.avoided import LoadChange, load_change
from costing.indices.equivalent_load import EquivalentLoad, equivalent_load
from costing.indices.frequency import frequency
from costing.load.curves import PiecewiseLinear, Polynomial
from costing.load.normal import Normal, pooled
from costing.load.uncertain_peak import UncertainPeak
from costing.load.year import HourlyLoad, PeriodLoad
from costing.methods import method_named
from costing.methods.base import Method
from costing.resources.hydro import HydroCondition, Season
from costing.resources.unit import Block, EnergyLimit, PartialOutage, Unit
from costing.results import (
    Adequacy,
    Costs,
    Credit,
    Frequency,
    Hours,
    Marginals,
    Ratings,
    Simulated,
    TieFlow,
    Weeks,
)
from costing.services import Fuel, Market, Reserve
from costing.simulation.run import simulate
from costing.system import System
from costing.verbs import (
    adequacy,
    cost,
    credit,
    energy_matrix,
    hourly,
    marginal_ratings,
    marginals,
    weekly,
)

__all__ = [
    "Adequacy",
    "Area",
    "Block",
    "Costs",
    "Credit",
    "EnergyLimit",
    "EquivalentLoad",
    "Frequency",
    "Fuel",
    "HourlyLoad",
    "Hours",
    "HydroCondition",
    "LoadChange",
    "Marginals",
    "Market",
    "Method",
    "Normal",
    "PartialOutage",
    "PeriodLoad",
    "PiecewiseLinear",
    "Polynomial",
    "Ratings",
    "Reserve",
    "Sampling",
    "Season",
    "Simulated",
    "System",
    "Tie",
    "TieFlow",
    "UncertainPeak",
    "Unit",
    "Weeks",
    "adequacy",
    "cost",
    "credit",
    "energy_matrix",
    "equivalent_load",
    "frequency",
    "hourly",
    "load_change",
    "marginal_ratings",
    "marginals",
    "method_named",
    "pooled",
    "simulate",
    "weekly",
]
