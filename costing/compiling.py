"""Compiling a loop that NumPy cannot express. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiler(**options: Any) -> Callable[[_Function], _Function]:
    """A decorator like `numba.njit(**options)` that keeps the machine code wherever it can."""

    def compiled(function: _Function) -> _Function:
        try:
            return cast(_Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # No folder can hold the cache, so each process compiles for itself.
            return cast(_Function, numba.njit(**options)(function))

    return compiled
