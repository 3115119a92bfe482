"""A whole study."""

from typing import Any, Self

from pydantic import model_validator

from scenarios.schema.digest import digest
from scenarios.schema.faults import FaultsError
from scenarios.schema.fields import Fields
from scenarios.schema.origin import Origin
from scenarios.schema.rules import broken_rules


class Study(Fields):
    """All the inputs of a study, and never its results. They are checked against one another."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if faults := broken_rules(self):
            raise FaultsError(faults)
        return self

    def replace(self, **changes: Any) -> Self:
        changed = super().replace(**changes)
        origin, same_steps = self._origin, changed.load.steps == self.load.steps
        times = origin.times if same_steps else None
        changed._origin = Origin(notes=origin.notes, options=origin.options, times=times)
        return changed

    def __eq__(self, other: object) -> bool:
        """Studies are equal when their inputs are, wherever those were read from."""
        return isinstance(other, Study) and digest(self) == digest(other)
