"""Array types shared by the numerical code."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike) -> Floats:
    """A read-only float array; one that is already so is shared, not copied."""
    if isinstance(values, np.ndarray) and values.dtype == np.float64 and not values.flags.writeable:
        return values
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def sum_from_here(values: Floats) -> Floats:
    """out[i] = values[i] + values[i+1] + ... along the last axis, summed from the far end."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
