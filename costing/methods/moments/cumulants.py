"""Between moments and cumulants. The first axis of every array is the order, from 1."""

from math import comb

import numpy as np

from costing.arrays import Floats


def cumulants_of(moments: Floats) -> Floats:
    """κ_n = m_n − Σ_{r<n} C(n−1, r−1) κ_r m_{n−r}, from moments about any point.

    κ_1 is then the mean measured from that point.
    """
    cumulants = np.empty_like(moments)
    for n in range(len(moments)):
        lower = sum(comb(n, r) * cumulants[r] * moments[n - 1 - r] for r in range(n))
        cumulants[n] = moments[n] - lower
    return cumulants


def slopes_in_moments(slopes_in_cumulants: Floats, moments: Floats) -> Floats:
    """∂u/∂m_r = Σ_n C(n, r) w_{n−r} ∂u/∂κ_n.

    The cumulant generating function is log M, so its change is dM/M; w is the series of 1/M.
    """
    order = len(moments)
    inverse = [np.ones_like(moments[0])]
    for n in range(1, order):
        terms = [comb(n, r) * moments[r - 1] * inverse[n - r] for r in range(1, n + 1)]
        inverse.append(-np.sum(terms, axis=0))
    slopes = np.zeros_like(slopes_in_cumulants)
    for r in range(1, order + 1):
        for n in range(r, order + 1):
            slopes[r - 1] += comb(n, r) * inverse[n - r] * slopes_in_cumulants[n - 1]
    return slopes


def without_noise(cumulants: Floats, size_mw: Floats) -> Floats:
    """Zero the higher cumulants where they are only the rounding of moments of this size."""
    if len(cumulants) > 1:
        cumulants[1:, cumulants[1] < (1e-7 * size_mw) ** 2] = 0.0
        cumulants[2:, cumulants[1] < (1e-4 * size_mw) ** 2] = 0.0
    return cumulants
