"""Operating a system for a year."""

from costing.methods.base import Method
from costing.operation.cases import cases_of, spans_of
from costing.operation.emissions import within_limit
from costing.operation.run import Blend, Demand
from costing.operation.slices import slices_of
from costing.system import System


def operate(system: System, method: Method) -> Blend:
    """The dispatch that every figure is read from."""
    spans = spans_of(system)
    demands = [
        Demand(case, {}, slices_of(system.units, case, spans, {})) for case in cases_of(system)
    ]
    return within_limit(system, method, demands)
