"""The costing method that a study and a caller ask for between them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict, get_args

from costing.methods import method_named, options_given, options_of
from costing.methods.base import Method
from scenarios import Costing, InputError, Study
from scenarios.errors import nearest
from scenarios.schema.settings import MethodName

METHOD_NAMES: tuple[str, ...] = get_args(MethodName)
SIMULATION = "simulation"


class MethodOptions(TypedDict, total=False):
    """The keys of `[costing]`, which a caller may override."""

    grid_mw: float | None
    slices: int | None
    demarcation_mw: Sequence[float] | None
    outage_subsets: int | None
    years: int | None
    precision: float | None
    seed: int | None


def options_taken(name: str) -> tuple[str, ...]:
    """The options of a method."""
    return ("years", "precision", "seed") if name == SIMULATION else options_of(name)


class Choice:
    """A method's name and options: the caller's, over those of the study that the method takes."""

    def __init__(
        self, study: Study, name: str | None = None, options: Mapping[str, Any] | None = None
    ) -> None:
        self.name = study.costing.method if name is None else name
        if self.name not in METHOD_NAMES:
            remedy = nearest(str(self.name), METHOD_NAMES)
            raise InputError(f"there is no method named {self.name!r}; {remedy}")
        taken = options_taken(self.name)
        self.options = {
            key: value for key in taken if (value := getattr(study.costing, key)) is not None
        }
        with refusals_as_input_errors():
            given = options_given(self.name, options or {}, taken)
        if given:
            self.options |= Costing(**given).model_dump(include=set(given))

    @property
    def simulated(self) -> bool:
        return self.name == SIMULATION

    @property
    def method(self) -> Method:
        """The analytic method. Simulation has no slopes, so what needs them is refused."""
        if self.simulated:
            raise InputError(
                "simulation gives no derivatives, and its sampling noise would swamp a search; "
                "choose the exact method here, and check the outcome with "
                "`cost --method simulation`"
            )
        return method_named(self.name, **self.options)


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """The costing refuses what it cannot model with a ValueError that says why."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from error
