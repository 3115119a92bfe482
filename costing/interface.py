"""The names from inside the costing that the planner may use. There are at most twenty."""

from costing.arrays import Bools, Floats, Ints
from costing.errors import Refusal

__all__ = [
    "Bools",
    "Floats",
    "Ints",
    "Refusal",
]
