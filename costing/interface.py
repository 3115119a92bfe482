"""The names from inside the costing that the planner may use. There are at most twenty."""

from importlib import import_module
from typing import TYPE_CHECKING

from costing.arrays import Bools, Floats, Ints
from costing.errors import Refusal
from costing.load.year import is_a_year
from costing.methods import options_given, options_of
from costing.surfaces.cuts import Cut, HeuristicCut
from costing.surfaces.evaluator import Evaluator
from costing.surfaces.limits import EmissionLimit, Limit, RiskLimit
from costing.surfaces.shares import ShareLimit
from costing.threads import side_by_side
from costing.verbs import Assessment, derivatives_of

if TYPE_CHECKING:
    from costing.compiling import compiled_in_place
    from costing.highs import Highs
    from costing.surfaces.maintenance.surface import MaintenanceSurface
else:
    _HEAVY = {
        "Highs": "highs",
        "MaintenanceSurface": "surfaces.maintenance.surface",
        "compiled_in_place": "compiling",
    }

    def __getattr__(name: str) -> object:
        """These names load numba or HiGHS, so they wait until they are asked for."""
        if name not in _HEAVY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"costing.{_HEAVY[name]}"), name)


__all__ = [
    "Assessment",
    "Bools",
    "Cut",
    "EmissionLimit",
    "Evaluator",
    "Floats",
    "HeuristicCut",
    "Highs",
    "Ints",
    "Limit",
    "MaintenanceSurface",
    "Refusal",
    "RiskLimit",
    "ShareLimit",
    "compiled_in_place",
    "derivatives_of",
    "is_a_year",
    "options_given",
    "options_of",
    "side_by_side",
]
