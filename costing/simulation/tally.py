"""Means and standard errors over simulated years, kept in constant memory."""

from collections.abc import Mapping, Sequence

import numpy as np

from costing.arrays import Floats

Figures = Mapping[str, Floats]
"""Named results, each with a first axis of years."""


class Tally:
    """Running sums for one stratum, taken about its first year so that variances keep digits."""

    def __init__(self) -> None:
        self.years = 0
        self._first: dict[str, Floats] = {}
        self._sum: dict[str, Floats] = {}
        self._squares: dict[str, Floats] = {}

    def add(self, figures: Figures) -> None:
        for name, values in figures.items():
            offsets = values - self._first.setdefault(name, values[0].copy())
            self._sum[name] = self._sum.get(name, 0.0) + offsets.sum(axis=0)
            self._squares[name] = self._squares.get(name, 0.0) + (offsets**2).sum(axis=0)
        self.years += len(values)

    def mean(self, name: str) -> Floats:
        return self._first[name] + self._sum[name] / self.years

    def variance_of_mean(self, name: str) -> Floats:
        spread = self._squares[name] - self._sum[name] ** 2 / self.years
        return np.maximum(spread, 0.0) / (self.years - 1) / self.years


class Estimate:
    """Strata put together with their probabilities."""

    def __init__(self, tallies: Sequence[Tally], weights: Sequence[float]) -> None:
        self._strata = list(zip(tallies, weights, strict=True))
        self.years = sum(tally.years for tally in tallies)

    def means(self, name: str) -> Floats:
        """Σ weight × mean."""
        return np.asarray(sum(weight * tally.mean(name) for tally, weight in self._strata))

    def mean(self, name: str) -> float:
        return float(self.means(name))

    def standard_errors(self, name: str) -> Floats:
        """√Σ weight² × variance / years."""
        return np.sqrt(sum(w**2 * tally.variance_of_mean(name) for tally, w in self._strata))

    def standard_error(self, name: str) -> float:
        return float(self.standard_errors(name))

    def blended(self, other: "Estimate", share: float) -> "Estimate":
        """This estimate, with a share of its weight moved to an independent one."""
        strata = [(tally, weight * (1 - share)) for tally, weight in self._strata]
        strata += [(tally, weight * share) for tally, weight in other._strata]
        return Estimate([tally for tally, _ in strata], [weight for _, weight in strata])
