"""Compiled twins of `convolve` and `expect`, for searches that add millions of units.

They write into arrays that the caller owns. The maintenance benchmark shows what they save.
"""

from costing.arrays import Floats, Ints
from costing.compiling import compiled_in_place


@compiled_in_place
def convolve_into(out: Floats, values: Floats, shifts: Ints, weights: Floats) -> int:
    """`convolve`, for shifts that start at 0. Returns how much of `out` it has filled."""
    size = len(values)
    if len(shifts) == 2 and shifts[1] < size:
        # The usual unit, either up or out, takes one pass.
        shift, p, q = shifts[1], weights[0], weights[1]
        middle, later, top, last = out[shift:], values[shift:], out[size:], values[size - shift :]
        for i in range(shift):
            out[i], top[i] = p * values[i], q * last[i]
        for i in range(size - shift):
            middle[i] = p * later[i] + q * values[i]
        return int(size + shift)
    for i in range(size):
        out[i] = weights[0] * values[i]
    for i in range(size, size + shifts[-1]):
        out[i] = 0.0
    for state in range(1, len(shifts)):
        part, weight = out[shifts[state] :], weights[state]
        for i in range(size):
            part[i] += weight * values[i]
    return int(size + shifts[-1])


@compiled_in_place
def expect_into(out: Floats, curve: Floats, shifts: Ints, weights: Floats) -> None:
    """`expect`, for shifts that start at 0 and a curve that is long enough for all of them."""
    for i in range(len(out)):
        out[i] = weights[0] * curve[i]
    for state in range(1, len(shifts)):
        part, weight = curve[shifts[state] :], weights[state]
        for i in range(len(out)):
            out[i] += weight * part[i]
