"""Compiling a loop that NumPy cannot express. Importing this module loads numba.

Machine code is kept on disk by numba's cache, with two gaps closed. Numba watches only the file
that defines a kernel, though it builds in constants and kernels from other files. And it trusts
what it reads back, so a damaged file ends in an exception or a crash.
"""

import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile

_Function = TypeVar("_Function", bound=Callable[..., object])

# Their code is known by their versions.
_LIBRARIES = ("builtins", "math", "numba", "numpy")


def compiler(**options: Any) -> Callable[[_Function], _Function]:
    """A decorator like `numba.njit(**options)` that keeps the machine code wherever it can."""

    def compiled(function: _Function) -> _Function:
        kernel = numba.njit(no_cfunc_wrapper=True, **options)(function)
        # Where no folder can hold the cache, each process compiles for itself.
        with suppress(RuntimeError, OSError):
            kernel._cache = _KernelCache(kernel)
        return cast(_Function, kernel)

    return compiled


compiled_in_place = compiler(
    error_model="numpy", fastmath={"reassoc", "contract", "nsz"}, _nrt=False, nogil=True
)
"""For a loop that makes no arrays. Not counting references makes it faster to run and compile."""


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """A kernel's cache, keyed by all that is built into it. A fault costs only a compilation."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(inspect.unwrap(kernel))
        self._kernel = kernel
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        facts = (np.__version__, *_facts(self._kernel, (), set()), *_field_names(sig))
        return (*super()._index_key(sig, codegen), sha256(repr(facts).encode()).hexdigest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        # Unpickling a damaged file can raise almost anything.
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Cache files that carry their key and a checksum, so that only the right code is ever run.

    Numba writes the index first. If the code then cannot be written, the index names older code.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((key, self._source_stamp, data))
        super().save(key, (sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (sealed := super().load(key)) is None or sha256(sealed[1]).digest() != sealed[0]:
            return None
        own_key, stamp, data = pickle.loads(sealed[1])
        return data if (own_key, stamp) == (key, self._source_stamp) else None


def _facts(value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[str]:
    """A description of a value and of all that it refers to, which is the same in every process.

    `names` are those that the referring code uses, of which some may be a module's attributes.
    """
    if isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in filter(vars(value).__contains__, names):
                others = tuple(other for other in names if other != name)
                yield from _facts(vars(value)[name], others, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names))
        yield from _facts(value.co_consts, (), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, dict):
        yield from _facts(sorted(value.items()), names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _facts(item, names, seen)
    elif callable(value):
        yield from _facts_of_callable(value, seen)
    else:
        # The class of a value that has no text of its own; its address would differ in each run.
        yield repr(type(value) if " at 0x" in repr(value) else value)


def _facts_of_callable(value: Any, seen: set[int]) -> Iterator[str]:
    function = inspect.unwrap(value)
    yield f"{getattr(function, '__name__', '')} {getattr(function, '_fields', '')}"
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    if function.__module__.partition(".")[0] in _LIBRARIES:
        return
    seen.add(id(function))
    names = tuple(dict.fromkeys(_names_in(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    options = getattr(value, "targetoptions", None)
    yield from _facts(
        (function.__code__, function.__defaults__, options, used, enclosed), names, seen
    )


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _field_names(types: Any) -> Iterator[str]:
    """The fields of the named tuples among a signature's types, which numba knows by position."""
    for member in getattr(types, "args", types):
        if isinstance(member, numba.types.BaseTuple):
            yield repr(getattr(member, "fields", ()))
            yield from _field_names(member.types)
