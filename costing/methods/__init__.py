"""The costing methods, by name."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from costing.errors import Refusal
from costing.methods.base import Method
from costing.methods.cumulant import Cumulant
from costing.methods.derated import Derated
from costing.methods.exact import Exact
from costing.methods.gaussian import Gaussian
from costing.methods.moca import Moca
from costing.methods.mona import Mona

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Exact, Gaussian, Cumulant, Mona, Moca, Derated)
}


def options_of(name: str) -> tuple[str, ...]:
    """The options that a method takes."""
    if name not in METHODS:
        raise Refusal(f"no costing method is called {name!r}; choose from {', '.join(METHODS)}")
    method: Any = METHODS[name]
    return tuple(option.name for option in fields(method))


def method_named(name: str, **options: Any) -> Method:
    """A method with its options. None leaves an option out; one of another method is refused."""
    given = options_given(name, options, options_of(name))
    return METHODS[name](**given)


def options_given(name: str, options: Mapping[str, Any], taken: Sequence[str]) -> dict[str, Any]:
    """The options that are not None, all of which the method must take."""
    given = {option: value for option, value in options.items() if value is not None}
    if spare := [option for option in given if option not in taken]:
        raise Refusal(
            f"the {name} method does not take {', '.join(spare)}; "
            f"it takes {', '.join(taken) or 'no options'}"
        )
    return given
