"""Compiling a loop that NumPy cannot express. Importing this module loads numba.

Numba keeps the machine code on disk, and renews it when the file that defines the kernel changes.
After changing a kernel or a constant that kernels in other files use, delete the `*.nbi` files.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiler(**options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit(**options)` with its cache on, typed so that a kernel keeps its signature."""
    decorator = numba.njit(cache=True, no_cfunc_wrapper=True, **options)
    return cast(Callable[[_Function], _Function], decorator)


compiled_in_place = compiler(
    error_model="numpy", fastmath={"reassoc", "contract", "nsz"}, _nrt=False, nogil=True
)
"""For a loop that makes no arrays. Not counting references makes it faster to run and compile."""
