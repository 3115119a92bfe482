"""A CO2 limit, met on average by a price on CO2 in the order of dispatch."""

from collections.abc import Sequence
from functools import cache

from costing.simulation.cases import Case
from costing.simulation.sampling import Sample
from costing.simulation.tally import Estimate
from costing.system import System

_PILOT_YEARS = 16
_PILOT_ERRORS = 4
_HALVINGS = 9
_LADDER_PER_T = (0.0, *(4.0**power for power in range(2, 11)))


def bracketing_prices(system: System, cases: Sequence[Case], seed: int) -> tuple[float, ...]:
    """A price that leaves emissions just over the limit and one that takes them just under.

    There is one price alone where the limit is absent, slack or out of reach. Every trial price
    sees the same few years, and the bracket is wide enough to allow for their sampling error.
    """
    if (limit_t := system.co2_limit_t) is None:
        return (0.0,)

    @cache
    def pilot(price: float) -> Estimate:
        return Sample(system, cases, price, (seed, 0)).grown_to(_PILOT_YEARS)

    def bracket(target_t: float) -> tuple[float, float]:
        low = 0.0
        for high in _LADDER_PER_T:
            if pilot(high).mean("total_co2_t") <= target_t:
                break
            low = high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            over = pilot(middle).mean("total_co2_t") > target_t
            low, high = (middle, high) if over else (low, middle)
        return low, high

    doubt_t = _PILOT_ERRORS * pilot(0.0).standard_error("total_co2_t")
    least_t = pilot(_LADDER_PER_T[-1]).mean("total_co2_t")
    low, _ = bracket(max(limit_t + doubt_t, least_t))
    _, high = bracket(max(limit_t - doubt_t, least_t))
    return (low, high) if low < high else (high,)


def share_at_higher_price(estimates: Sequence[Estimate], limit_t: float | None) -> float:
    """The share of years to run at the higher price if mean emissions are to equal the limit."""
    most_t, least_t = (estimates[end].mean("total_co2_t") for end in (0, -1))
    if limit_t is None or most_t <= limit_t:
        return 0.0
    return 1.0 if least_t >= limit_t else (most_t - limit_t) / (most_t - least_t)
