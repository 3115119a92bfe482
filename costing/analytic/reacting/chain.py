"""One year of stores that react, against any distribution of capacity: plain arrays in and out.

The chain gives only the *depletion*: what running out of energy adds to the risk of the same
stores if they never ran out. That risk is a plain convolution, which the caller has exactly.
"""

from functools import partial
from math import sqrt
from typing import NamedTuple

import numpy as np

from costing.analytic.reacting.levels import CHANCES, LEVELS, rung
from costing.analytic.reacting.rule import ENERGY, INFLOW, POWER, Traits
from costing.analytic.reacting.supply import Capacity
from costing.analytic.reacting.sweeps import Adjoint, Route, Year, backward, forward, screen
from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW

BLOCK_HOURS = 4.0
"""Capacity moves this often. Time falls as it grows; it must stay well under the repair times."""

_NEGLIGIBLE = 3e-5
"""Days that affect less than this share of the risk are skipped."""

_RARE = 1e-8
"""Cells with a chance below this share of the steps short are dropped."""

_SCREENED = np.arange(0, LEVELS, 3)
_BRIEF_HOURS = 3.0
"""A shorter store is binned as if it lasted this long, as deficits seldom take all its power."""

_SLIGHT = 0.05
"""A store with less of all the power than this hardly counts towards a cell's bin.

If it did, a little of the great chance of being full would swamp the rare histories in the next
bin, and the first MW of a store would seem several times as good as the second.
"""

_FEWEST_BINS, _MOST_BINS = 9, 40
_BIN_WIDTH = 0.2
"""In standard deviations of capacity, held for as long as the store lasts."""

_UNTIED = 1 + 1e-8 * np.array([0.0, 7.3, 3.1, 0.0])
"""Factors on the limits. Without them a store of whole hours meets two limits at once, as it runs
out just at the end of a step, and the slope in each of the two is ill defined."""


class Depletion(NamedTuple):
    """What running out of energy adds in each step, to the chance of a loss and to the MW lost.

    `days` sums, over a day, to its chance of any loss less that of a loss at its peak with
    stores that never run out.
    """

    lolp: Floats
    lost_mw: Floats
    days: Floats


class DepletionSlopes(NamedTuple):
    """Slopes of a sum over `lost_mw`.

    `levels` is [table, mean or spread, level], for `Levels.by_state`. `moves` is per entry of
    `Moves.after(lag_hours)`. The others have the shape of the chain's inputs.
    """

    net_mw: Floats
    limits: Floats
    efficiency: Floats
    levels: Floats
    moves: Floats
    lag_hours: float


class Chain:
    """The joint distribution of capacity and charge through one year, which is taken as a cycle.

    `limits[step, limit, store]` has the rows POWER, ENERGY, CHARGE and INFLOW, in MW and MWh.
    `day` numbers the day of each step.
    """

    def __init__(
        self,
        net_mw: Floats,
        step_hours: float,
        day: Ints,
        capacity: Capacity,
        limits: Floats,
        traits: Traits,
    ) -> None:
        self._step_hours, self._capacity, self._traits = step_hours, capacity, traits
        self._in_steps = (_UNTIED * [1.0, 1 / step_hours, 1.0, 1.0])[:, None]
        dawn = np.diff(day, prepend=-1) != 0
        self._year = Year(
            net_mw - TIE_MW,
            dawn,
            capacity.table_of_step,
            np.array([table.mean_mw for table in capacity.tables]),
            np.array([table.spread_mw for table in capacity.tables]),
            CHANCES,
            limits * self._in_steps,
        )
        self._typical = self._year.limits.mean(axis=0)
        self._plan_visits(self._lead_steps())

    def _lead_steps(self) -> int:
        """The steps before the year's start on which the stores' first charge can depend.

        That is a week, and twelve fillings of the slowest store, of up to two days each.
        """
        power, energy, charge, inflow = self._typical[:, ~self._traits.daily]
        refill = self._traits.efficiency[~self._traits.daily] * charge + inflow
        slowest = np.maximum(np.minimum(power, refill), 1e-12)
        hours = 168 + 12 * min(self._step_hours * (energy / slowest).max(initial=0.0), 48)
        return round(rung(hours) / self._step_hours)

    def _plan_visits(self, lead: int) -> None:
        """Find the days that matter, by running the year at fixed levels of capacity."""
        year = self._year
        times = np.arange(-lead, len(year.net_mw))
        times = times[year.dawn[times % len(year.dawn)].argmax() :]
        steps, counted = times % len(year.dawn), (times >= 0).astype(np.float64)
        # The risk that each step affects, and lastly the total.
        at_stake = screen(year, self._traits, steps, counted, _SCREENED)
        self._steps_short = float(at_stake[-1]) * LEVELS / len(_SCREENED)
        dawns = np.flatnonzero(year.dawn[steps])
        risky = np.maximum.reduceat(at_stake[:-1], dawns) > _NEGLIGIBLE * at_stake[-1]
        visited = np.repeat(risky, np.diff(dawns, append=len(steps)))
        self._times, self._steps, self._counted = times[visited], steps[visited], counted[visited]

    def _route(self, starts: Bools, lag_hours: float) -> Route:
        """`starts` marks the visited steps before which capacity moves."""
        fresh = np.diff(self._times, prepend=self._times[0] - 2) > 1
        edges = np.flatnonzero(starts | fresh)
        per_bin = self._per_bin(self._typical)
        return Route(
            self._steps,
            self._counted,
            np.append(edges, len(fresh)),
            fresh[edges],
            self._capacity.moves.after(lag_hours),
            per_bin,
            int(per_bin @ self._year.limits[:, ENERGY].max(axis=0)) + 2,
            _RARE * min(self._steps_short, 1.0),
        )

    def _per_bin(self, typical: Floats) -> Floats:
        """Bins for each MW-step used of each store. It is smooth in their typical limits."""
        power, energy = typical[POWER], typical[ENERGY]
        # What is used, over how long the store lasts, is like a fall in capacity.
        per_step = power / np.hypot(energy, power * _BRIEF_HOURS / self._step_hours + 1e-30)
        per_step *= power / np.hypot(power, _SLIGHT * power.sum() + 1e-30)
        span_mw = float(per_step @ energy) or 1.0
        width_mw = np.clip(self._bin_mw, span_mw / _MOST_BINS, span_mw / _FEWEST_BINS)
        return np.asarray(per_step / width_mw)

    @cached_property
    def _bin_mw(self) -> float:
        return _BIN_WIDTH * rung(max(sqrt(self._capacity.moves.variance), 1e-9))

    def _through_bins(self, per_bin: Floats) -> Floats:
        """Slopes in `_per_bin` as slopes in the limits of any one step, by central differences."""
        slopes = np.zeros(self._typical.shape)
        for limit, store in np.argwhere(self._typical[: ENERGY + 1] > 0):
            nudge = np.zeros(slopes.shape)
            nudge[limit, store] = 1e-5 * self._typical[limit, store]
            change = self._per_bin(self._typical + nudge) - self._per_bin(self._typical - nudge)
            slopes[limit, store] = per_bin @ change / (2 * nudge[limit, store])
        return slopes / len(self._year.dawn)

    @cached_property
    def _lag_hours(self) -> float:
        """The mean time between moves: just under a block, as blocks start earlier each day."""
        steps = round(BLOCK_HOURS / self._step_hours)
        return self._step_hours * (steps / (1 + self._step_hours / 24) if steps > 1 else 1)

    @cached_property
    def _in_blocks(self) -> Route:
        """Blocks begin a step earlier each day, so that no hour of the day is always an edge."""
        steps = max(round(BLOCK_HOURS / self._step_hours), 1)
        count = self._steps + np.cumsum(self._year.dawn)[self._steps]
        return self._route(np.diff(count // steps, prepend=-1) != 0, self._lag_hours)

    def _forward(self, year: Year, route: Route, by_day: bool) -> Floats:
        ends = np.zeros(len(route.edges), dtype=np.int64)
        return forward(year, self._traits, route, by_day, np.zeros((0, 0)), ends)

    def _days(self, onsets: Floats, fixed: bool) -> Floats:
        """Each day's onsets, less its chance of a loss at the peak; set at the day's first step.

        Where the weather makes another hour riskier than the peak, `fixed` outages ignore that too.
        """
        year, steps = self._year, self._steps[self._counted > 0]
        beyond_mw = year.net_mw[steps] - year.limits[steps, POWER].sum(axis=1)
        table, dawns = year.table[steps], np.flatnonzero(year.dawn[steps])
        above = (beyond_mw[:, None] - year.mean_mw[table]) / year.spread_mw[table]
        peaks = np.lexsort((-beyond_mw, year.dawn[steps].cumsum()))[dawns]
        above = np.maximum.reduceat(above, dawns) if fixed else above[peaks]
        at_peak = np.clip(0.5 + 0.5 * above, 0.0, 1.0) @ CHANCES
        days = np.zeros(len(onsets))
        days[steps[dawns]] = np.maximum(np.add.reduceat(onsets[steps], dawns) - at_peak, 0.0)
        return days

    @cached_property
    def depletion(self) -> Depletion:
        """With failures and repairs at any time."""
        if not self._counted.any():
            return Depletion(*np.zeros((3, len(self._year.dawn))))
        lolp, lost_mw, onsets = self._forward(self._year, self._in_blocks, True)
        return Depletion(lolp, lost_mw, self._days(onsets, fixed=False))

    def fixed_days(self) -> Floats:
        """`Depletion.days` if each day's outages last from its first step to its last."""
        if not self._counted.any():
            return np.zeros(len(self._year.dawn))
        route = self._route(self._year.dawn[self._steps], 24.0)
        return self._days(self._forward(self._year, route, True)[2], fixed=True)

    def events(self) -> float:
        """What running out of energy adds to the number of unbroken spells of lost load."""
        if not self._counted.any():
            return 0.0
        limits = self._year.limits.copy()
        limits[:, INFLOW] = limits[:, POWER]
        spells = [
            self._forward(year, self._in_blocks, False)[2].sum()
            for year in (self._year, self._year._replace(limits=limits))
        ]
        return float(spells[0] - spells[1])

    def slopes(self, weights: Floats) -> DepletionSlopes:
        """Every slope of Σ `weights` × `lost_mw` at once, by one sweep forward and one back.

        Where stores stay part full for long, the merging of histories in bins can be chaotic. The
        figure is then still steady, but its slopes grow without bound as the sweep goes back. That
        shows as stored energy worth more than the steps short that it could serve, and the sweep
        back is made again with the merging held as it is, which gives the slopes of the trend.
        """
        year, found = self._year, self._no_slopes()
        if self._counted.any():
            route = self._in_blocks._replace(counted=self._counted * weights[self._steps])
            tape = np.empty((len(route.fresh) * route.bins * LEVELS, 2 + len(self._traits.rank)))
            ends = np.zeros(len(route.edges), dtype=np.int64)
            steps_short = forward(year, self._traits, route, True, tape, ends)[0] @ weights
            sweep = partial(backward, year, self._traits, route, tape, ends)
            if not sweep(True, found) <= steps_short:
                sweep(False, found := self._no_slopes())
        return DepletionSlopes(
            found.net_mw,
            (found.limits + self._through_bins(found.per_bin)) * self._in_steps,
            found.efficiency,
            np.stack([found.mean_mw, found.spread_mw], axis=1),
            found.moves,
            self._lag_hours,
        )

    def _no_slopes(self) -> Adjoint:
        year, stores = self._year, len(self._traits.rank)
        shapes = [x.shape for x in (year.net_mw, year.mean_mw, year.spread_mw, year.limits)]
        return Adjoint._make(np.zeros(x) for x in [*shapes, (stores,), (stores,), (LEVELS,) * 2])
