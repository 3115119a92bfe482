"""Compiling a loop that NumPy cannot express. Importing this module loads numba.

Numba keeps the machine code on disk, and renews it when the file that defines the kernel changes.
After changing a kernel or a constant that kernels in other files use, delete the `*.nbi` files.

A first run waits for the compiler, so kernels are plain loops over arrays that the caller makes.
Assigning one array to a slice of another costs about 4 s to compile, each NumPy function 0.2 to
1 s, and a function that is called with a constant or another layout is compiled once more.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., object])
_Record = TypeVar("_Record")


def compiler(**options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit(**options)` with its cache on, typed so that a kernel keeps its signature."""
    decorator = numba.njit(**{"cache": True, "no_cfunc_wrapper": True, **options})
    return cast(Callable[[_Function], _Function], decorator)


def subroutine(**options: Any) -> Callable[[_Function], _Function]:
    """The same for a part of a kernel. It has no entry from Python, and crashes if called there."""
    return compiler(cache=False, no_cpython_wrapper=True, **options)


IN_PLACE = {"error_model": "numpy", "_nrt": False}
"""For a loop that makes no arrays. Not counting references makes it faster to run and compile."""

kernel = compiler(**IN_PLACE, nogil=True)
inlined = subroutine(**IN_PLACE, forceinline=True)
compiled_in_place = compiler(**IN_PLACE, nogil=True, fastmath={"reassoc", "contract", "nsz"})
"""A `kernel` whose sums may be taken in any order."""


def records(kind: type[_Record], count: int, **fields: Any) -> Sequence[_Record]:
    """An array of records with the annotated fields of a class, which are 0 unless given.

    A kernel that reads one such array compiles several times as fast as with an array a field.
    """
    array = np.zeros(count, [*kind.__annotations__.items()])
    for name, values in fields.items():
        array[name] = values
    return cast(Sequence[_Record], array)
