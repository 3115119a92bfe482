"""The convolution that adds a unit to a distribution of capacity, and its transpose.

A unit is a few states, each so many points along a grid and with its probability. The sums are
direct: a Fourier transform would lose the far tail, where LOLP lives.
"""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats


def convolve(values: Floats, shifts: Sequence[int], weights: Sequence[float]) -> Floats:
    """out[..., i + shifts[s]] = Σ_s weights[s] · values[..., i], for rising shifts from 0 up."""
    size = values.shape[-1]
    out = np.zeros((*values.shape[:-1], size + shifts[-1]))
    np.multiply(values, weights[0], out=out[..., shifts[0] : shifts[0] + size])
    for state in range(1, len(shifts)):
        part = out[..., shifts[state] : shifts[state] + size]
        part += weights[state] * values
    return out


def expect(curves: Floats, shifts: Sequence[int], weights: Sequence[float], size: int) -> Floats:
    """out[..., i] = Σ_s weights[s] · curves[..., i + shifts[s]], with 0 past either end.

    It is the transpose of `convolve`: a figure of the capacity with the unit, seen without it.
    """
    out = np.zeros((*curves.shape[:-1], size))
    for shift, weight in zip(shifts, weights, strict=True):
        start, stop = max(0, -shift), min(size, curves.shape[-1] - shift)
        if weight and start < stop:
            part = out[..., start:stop]
            part += weight * curves[..., start + shift : stop + shift]
    return out
