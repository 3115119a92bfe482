"""Wind, solar and run-of-river: plant whose output the weather sets."""

from costing.arrays import Floats
from costing.resources.base import MarginalValues, Resource


class Variable(Resource):
    """Its profile comes off the load step by step, which keeps their correlation."""

    kind = "variable"

    def fault(self) -> str | None:
        missing = f"a {self.kind} unit needs a profile" if self.unit.profile is None else None
        return super().fault() or missing

    @property
    def output(self) -> Floats:
        assert self.unit.profile is not None
        return self.unit.profile

    def marginal(self, values: MarginalValues, row: int) -> Floats:
        return values.per_output_mw(row, self.output)
