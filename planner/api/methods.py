"""The choice of costing method and its options, from the study and the caller."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict, get_args

from costing import Method, method_named
from costing.interface import Refusal, options_given, options_of
from scenarios import Costing, InputError, Study
from scenarios.errors import nearest
from scenarios.schema.settings import MethodName

METHOD_NAMES: tuple[str, ...] = get_args(MethodName)


class MethodOptions(TypedDict, total=False):
    """The keys of `[costing]`, which a caller may override."""

    grid_mw: float | None
    slices: int | None
    demarcation_mw: Sequence[float] | None
    outage_subsets: int | None
    years: int | None
    precision: float | None
    seed: int | None


class Choice:
    """A costing method's name and options. The caller's override the study's `[costing]`."""

    def __init__(
        self, study: Study, name: str | None = None, options: Mapping[str, Any] | None = None
    ) -> None:
        self.name = study.costing.method if name is None else name
        if self.name not in METHOD_NAMES:
            remedy = nearest(str(self.name), METHOD_NAMES)
            raise InputError(f"there is no method named {self.name!r}; {remedy}")
        self.simulated = self.name == "simulation"
        taken = ("years", "precision", "seed") if self.simulated else options_of(self.name)
        self.option_names = taken
        self.options = {
            key: value for key in taken if (value := getattr(study.costing, key)) is not None
        }
        given = options_given(self.name, options or {}, taken)
        self.options |= Costing(**given).model_dump(include=set(given))
        self.settings = {"method": self.name, **self.options}

    @property
    def method(self) -> Method:
        """The analytic method. Simulation has no marginals, so what needs them is refused."""
        if self.simulated:
            raise InputError(
                "simulation gives no derivatives, and its sampling noise would swamp a search; "
                "choose the exact method here, and check the outcome with "
                "`cost --method simulation`"
            )
        return method_named(self.name, **self.options)


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """Report what the costing refuses as bad input. Any other exception is an internal fault."""
    try:
        yield
    except Refusal as error:
        raise InputError(str(error)) from error
