"""The Gram-Charlier series of the deficit Z, load less available capacity.

With z = −κ₁/σ, σ² = κ₂ and Hermite polynomials He, Song and Kim's (3.8) is the density
φ(z)/σ · Σ a_n He_n(z)/σⁿ, where a₀ = 1, a₃ = κ₃/3!, a₄ = κ₄/4! and a₆ = κ₃²/72.
With two cumulants it is the normal distribution, Park and Seo's (24) and (30).
"""

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW

_FAR = 40.0
"""Standard deviations beyond which the normal density is 0 in floating point."""


class Series:
    """Arrays of series, from the cumulants κ₁, κ₂ or κ₁ to κ₄ along the first axis."""

    def __init__(self, cumulants: Floats) -> None:
        self._cumulants = cumulants
        mean, variance = cumulants[:2]
        certain = variance < TIE_MW**2
        sigma = np.sqrt(np.where(certain, 1.0, variance))
        z = np.where(certain, np.where(mean > TIE_MW, -_FAR, _FAR), -mean / sigma)
        terms = 3 if len(cumulants) == 2 else 9
        self._normal = _normal_terms(mean, sigma, z.clip(-_FAR, _FAR), terms)

    def _derivative(self, n: int) -> Floats:
        """The n-th derivative of E[max(Z, 0)] in the mean: Σ a_r g_{n+r}."""
        g = self._normal
        if len(self._cumulants) == 2:
            return g[n]
        third, fourth = self._cumulants[2:]
        skew = third / 6 * g[n + 3] + third**2 / 72 * g[n + 6]
        return np.asarray(g[n] + skew + fourth / 24 * g[n + 4])

    @property
    def shortfall_mw(self) -> Floats:
        """E[max(Z, 0)]."""
        return self._derivative(0)

    @property
    def chance_short(self) -> Floats:
        """P(Z > 0)."""
        return self._derivative(1)

    @property
    def slopes(self) -> Floats:
        """∂E[max(Z, 0)]/∂κ_r. A normal spreads as heat does, so ∂/∂κ₂ is half of ∂²/∂κ₁²."""
        slopes = [self._derivative(1), self._derivative(2) / 2]
        if len(self._cumulants) == 4:
            g = self._normal
            slopes += [g[3] / 6 + self._cumulants[2] / 36 * g[6], g[4] / 24]
        return np.array(slopes)


def _normal_terms(mean: Floats, sigma: Floats, z: Floats, count: int) -> list[Floats]:
    """g_n, the n-th derivative in the mean of a normal's E[max(Z, 0)]: φ He_{n−2}/σ^{n−1}."""
    from scipy.special import ndtr

    above = ndtr(-z)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    g = [sigma * density + mean * above, above, density / sigma]
    for n in range(3, count):
        g.append((z * g[n - 1] - (n - 3) * g[n - 2] / sigma) / sigma)
    return g
