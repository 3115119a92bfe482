"""Costs, frequency and equivalent load of one system, which is operated only once."""

from costing.analytic.costs import costs_in
from costing.analytic.operate import operation_of
from costing.indices.equivalent_load import EquivalentLoad
from costing.indices.frequency import frequency_of
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Costs, Frequency
from costing.system import System


class Assessment:
    """What `cost`, `frequency` and `equivalent_load` give, for a caller that wants them all.

    `exact` is the exact method with its options, as no other gives the last two.
    """

    def __init__(self, system: System, exact: Method | None = None) -> None:
        self._operation = operation_of(system, exact or Exact())

    def costs(self) -> Costs:
        return costs_in(self._operation)

    def frequency(self) -> Frequency:
        return frequency_of(self._operation)

    def equivalent_load(self) -> EquivalentLoad:
        run = self._operation.blend.main
        return EquivalentLoad.of(run.system.units, run.order, run.demands)
