"""Means, standard errors and percentiles over simulated years, kept in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from costing.arrays import Floats

Figures = Mapping[str, Floats]
"""Named results, each with a first axis of years, or for `EVENTS` of events."""

EVENTS = ("event_hours", "event_mw", "event_mwh")
YEARLY = ("lole_hours", "eue_mwh")
"""The figures whose values are counted, to three digits, as well as summed."""


class Tally:
    """Running sums for one stratum, taken about its first year so that variances keep digits."""

    def __init__(self) -> None:
        self.years = 0
        self._first: dict[str, Floats] = {}
        self._sum: dict[str, Floats] = {}
        self._squares: dict[str, Floats] = {}
        self.counts: dict[str, Counter[float]] = defaultdict(Counter)

    def add(self, figures: Figures) -> None:
        for name in (*YEARLY, *EVENTS):
            self.counts[name].update(_to_three_digits(figures[name]).tolist())
        for name, values in figures.items():
            if name in EVENTS:
                continue
            offsets = values - self._first.setdefault(name, values[0].copy())
            self._sum[name] = self._sum.get(name, 0.0) + offsets.sum(axis=0)
            self._squares[name] = self._squares.get(name, 0.0) + (offsets**2).sum(axis=0)
        self.years += len(figures["eue_mwh"])

    def mean(self, name: str) -> Floats:
        return self._first[name] + self._sum[name] / self.years

    def variance_of_mean(self, name: str) -> Floats:
        spread = self._squares[name] - self._sum[name] ** 2 / self.years
        return np.maximum(spread, 0.0) / (self.years - 1) / self.years


def _to_three_digits(values: Floats) -> Floats:
    scale = 10 ** (2 - np.floor(np.log10(np.where(values > 0, values, 1.0))))
    return np.asarray((np.rint(values * scale) / scale).round(9))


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

    def percentiles(self, name: str, percents: Floats) -> Floats:
        """Of the years or the events. One that fewer than two of them lie beyond is NaN."""
        rows = [
            (value, count, count * weight / tally.years)
            for tally, weight in self._strata
            for value, count in tally.counts[name].items()
            if weight
        ]
        if not rows:
            return np.full(len(percents), np.nan)
        values, counts, weights = np.array(rows).T
        found = np.percentile(values, percents, method="inverted_cdf", weights=weights)
        return np.where(counts.sum() * (100 - percents) >= 200, found, np.nan)

    def blended(self, other: "Estimate", share: float) -> "Estimate":
        """This estimate, with a share of its weight moved to an independent one."""
        strata = [(tally, weight * (1 - share)) for tally, weight in self._strata]
        strata += [(tally, weight * share) for tally, weight in other._strata]
        return Estimate([tally for tally, _ in strata], [weight for _, weight in strata])
