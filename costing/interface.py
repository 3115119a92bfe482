"""The names from inside the costing that the planner may use. There are at most twenty."""

from costing.analytic.marginals import Derivatives, marginals_of
from costing.arrays import Bools, Floats, Ints
from costing.errors import Refusal
from costing.indices.assessment import Assessment
from costing.load.year import is_a_year
from costing.methods import options_given, options_of

__all__ = [
    "Assessment",
    "Bools",
    "Derivatives",
    "Floats",
    "Ints",
    "Refusal",
    "is_a_year",
    "marginals_of",
    "options_given",
    "options_of",
]
