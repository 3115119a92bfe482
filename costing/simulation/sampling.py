"""Spending simulated years on the cases, in batches that fit a processor's cache."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from costing.simulation.availability import Availability, DrawnAvailability
from costing.simulation.cases import Case
from costing.simulation.dispatch import Dispatch
from costing.simulation.outages import failures_per_hour
from costing.simulation.tally import Estimate, Figures, Tally
from costing.system import System

FEWEST_YEARS_A_CASE = 2
_BATCH_STEPS = 2**19
_BATCH_FAILURES = 2**19
_ARRAYS = 64
"""With ties every row may need an array of its own. So many of a whole batch take 270 MB."""

_MOST_PAST_YEARS = 500
_KEPT_CASES = 64
_LARGE_BLOCK_BYTES = 30 * 2**20


class Sample:
    """A growing set of simulated years at one CO2 price."""

    def __init__(
        self,
        system: System,
        cases: Sequence[Case],
        co2_price_per_t: float,
        seed: Sequence[int],
        figures: Callable[[Dispatch, Availability], Figures] = Dispatch.run,
    ) -> None:
        self._system, self._figures = system, figures
        self._cases = cases
        self._rng = np.random.default_rng(seed)
        self._tallies = [Tally() for _ in cases]
        dispatch_of = partial(_dispatch_of, system, co2_price_per_t, (*seed, 1))
        self._dispatch = lru_cache(_KEPT_CASES)(dispatch_of)

    def grown_to(self, years: int) -> Estimate:
        """Simulate until there are that many years, and at least two of each case."""
        # Having freed one large block, glibc stops handing memory back between batches, which
        # would cost a third of the run in page faults.
        np.empty(_LARGE_BLOCK_BYTES, np.uint8)
        chances = np.array([case.probability for case in self._cases])
        spare = max(years - FEWEST_YEARS_A_CASE * len(chances), 0)
        # Rare cases, such as the highest load, hold much of the risk, so they get more than
        # their probability's share.
        ends = np.rint(np.sqrt(chances).cumsum() / np.sqrt(chances).sum() * spare)
        quotas = FEWEST_YEARS_A_CASE + np.diff(ends, prepend=0).astype(int)
        kept = 1 + len(self._system.standing(self._system.stores | self._system.waters))
        kept += sum(unit.outage_profile is not None for unit in self._system.units)
        if self._system.networked:
            kept = max(kept, (len(self._system.units) + 8 * len(self._system.areas)) // _ARRAYS)
        for case, tally, quota in zip(self._cases, self._tallies, quotas, strict=True):
            while tally.years < quota:
                batch = min(quota - tally.years, _batch_years(self._system, case, kept))
                fleet = DrawnAvailability(self._system, case.weather, batch, self._rng)
                tally.add(self._figures(self._dispatch(case), fleet))
        return Estimate(self._tallies, chances.tolist())


def _dispatch_of(
    system: System, co2_price_per_t: float, past_seed: Sequence[int], case: Case
) -> Dispatch:
    def past() -> DrawnAvailability:
        years = min(_batch_years(system, case, 1), _MOST_PAST_YEARS)
        return DrawnAvailability(system, case.weather, years, np.random.default_rng(past_seed))

    return Dispatch(system, case, co2_price_per_t, past)


def _batch_years(system: System, case: Case, arrays: int) -> int:
    steps = len(case.weather.steps)
    hours = steps * case.weather.load.step_hours
    failures = sum(unit.count + hours * failures_per_hour(unit) for unit in system.units)
    return max(1, int(min(_BATCH_STEPS / (steps * arrays), _BATCH_FAILURES / (1 + failures))))
