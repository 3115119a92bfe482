"""Simulated annealing over the starts of the outages, compiled.

Rules and limits are priced, not enforced: their prices rise while they are broken and fall while
they hold, so the walk can cross from one feasible region to another. With a cache, a move that
the surrogate does not rule out is judged on the surface's own figures, each found only once.
"""

from typing import Any, NamedTuple

import numpy as np

from costing.interface import Floats, Ints, MaintenanceSurface, compiled_in_place
from planner.maintenance.annealing.moves import propose
from planner.maintenance.jobs import Jobs

week_values = MaintenanceSurface.week_values

_POINTS_PER_MOVE = 1500
_BLOCKS = 400
_PRICE_STEP = 1.1
_LEAST_BREACH = 0.3
"""Added for each broken rule, so that a small breach is not nearly free."""


class Criterion(NamedTuple):
    """What to minimise, and under which limits. Arrays are by measure, or by period and measure."""

    objective: int
    most_price: float
    """For an excess over the limits."""
    limit: Floats
    weekly_limit: Floats
    """[week, measure]."""
    week: Ints
    """Of each period."""
    first: Ints
    """The first period of each week, and then the end of the year."""
    scale: Floats
    """Factors that bring the figures in line with the costing's."""
    doubt: Floats
    """By what share the surrogate may misjudge a change."""


class Cache(NamedTuple):
    """Figures of the patterns met so far. A pattern's key is a sum of random numbers."""

    period_key: Ints
    family_key: Ints
    keys: Ints
    values: Floats


class Walk(NamedTuple):
    """The state that lasts from one call to the next."""

    starts: Ints
    prices: Floats
    """Of a breach of the rules and of an excess over the limits, in the objective's unit."""
    best: Ints
    best_score: Floats
    """Breach, excess and objective."""


class Scratch(NamedTuple):
    """The state by period, and room to work in.

    `now` holds the schedule's figures and `then` those of a trial move. Their columns are the
    surrogate's figures by measure, then the figures that count, then the breach of resources.
    """

    load: Floats
    used: Floats
    out: Ints
    key: Ints
    now: Floats
    then: Floats
    sums: Floats
    room: Floats
    marks: Ints
    move: Ints
    window: Ints
    """[job, 2]: the first of the periods to which it may jump, and how many they are."""


def scratch_for(jobs: Jobs, curves: Floats, surface: MaintenanceSurface, cache: Cache) -> Scratch:
    """The state of a year with no outage."""
    terms, periods, measures = surface.terms, len(jobs.ceiling), cache.values.shape[1]
    # A window of days is often a sliver of the year, which jumps at random would mostly miss.
    aims = jobs.allowed | (jobs.period_days > 1)
    opens = aims.argmax(axis=1)
    return Scratch(
        load=np.zeros(curves.shape[:2]),
        used=np.zeros(jobs.ceiling.shape),
        out=np.zeros((periods, len(terms.units)), dtype=np.int64),
        key=cache.period_key.copy(),
        now=np.zeros((periods, 2 * measures + 1)),
        then=np.zeros((periods, 2 * measures + 1)),
        sums=np.zeros((2, measures)),
        room=terms.workspace(),
        marks=np.array([np.zeros(periods, dtype=np.int64), np.arange(periods)]),
        move=np.zeros((2, len(jobs.row)), dtype=np.int64),
        window=np.column_stack([opens, periods - aims[:, ::-1].argmax(axis=1) - opens]),
    )


@compiled_in_place
def _over(value: float, limit: float) -> float:
    if value <= limit:
        return 0.0
    return value / limit - 1 if limit > 0 else value


@compiled_in_place
def _breach(amount: float) -> float:
    return amount + _LEAST_BREACH if amount > 0 else 0.0


@compiled_in_place
def anneal(
    jobs: Jobs,
    family: Ints,
    surrogate: tuple[Ints, Floats, Floats],
    terms: Any,
    cache: Cache,
    criterion: Criterion,
    walk: Walk,
    scratch: Scratch,
    heat: tuple[float, float],
    work: int,
    rng: np.random.Generator,
) -> None:
    """Cool from heat[0] to heat[1] in `work` moves; a convolution counts as several moves."""
    lengths, allowed, need, ceiling = jobs.length, jobs.allowed, jobs.need, jobs.ceiling
    order, apart = jobs.order, jobs.apart
    measure, curves, effect = surrogate
    objective, most_price, limit, weekly_limit, week, first, scale, doubt = criterion
    _, family_key, keys, known = cache
    starts, prices, best, best_score = walk
    periods, measures = scale.shape
    points, refined = curves.shape[2], len(keys) > 0

    load, used, out, key, now, then, sums, room, marks, move, window = scratch
    totals, trial, stamp, touched = sums[0], sums[1], marks[0], marks[1]
    moved, target = move[0], move[1]

    def put(job: int, start: int, sign: int) -> None:
        kin = family[job]
        for k in range(lengths[job]):
            period = start + k
            out[period, kin] += sign
            key[period] += sign * family_key[kin]
            for c in range(len(measure)):
                load[period, c] += sign * effect[kin, period, c]
            for r in range(ceiling.shape[1]):
                used[period, r] += sign * need[job, k, r]

    def exchange(movers: int) -> None:
        """Make a move; making it again takes it back."""
        for i in range(movers):
            job = moved[i]
            for sign in range(-1, 2, 2):
                put(job, starts[job] if sign < 0 else target[i], sign)
            starts[job], target[i] = target[i], starts[job]

    def estimate(period: int) -> None:
        for column in range(2 * measures + 1):
            then[period, column] = 0.0
        for c in range(len(measure)):
            point = min(int(load[period, c]), points - 2)
            low, high = curves[period, c, point], curves[period, c, point + 1]
            then[period, measure[c]] += low + (high - low) * (load[period, c] - point)
        for m in range(measures):
            then[period, m] *= scale[period, m]
            change = then[period, m] - now[period, m]
            hopeful = now[period, measures + m] + change - doubt[m] * abs(change)
            then[period, measures + m] = hopeful if refined else then[period, m]
        for r in range(ceiling.shape[1]):
            then[period, -1] += _breach(used[period, r] - ceiling[period, r])

    def refine(period: int) -> int:
        slot, worked = key[period] & (len(keys) - 1), 0
        if keys[slot] != key[period]:
            keys[slot] = key[period]
            worked = week_values(terms, period, out[period], room, known[slot])
        for m in range(measures):
            then[period, measures + m] = known[slot, m] * scale[period, m]
        return worked // _POINTS_PER_MOVE

    def weekly_change(period: int, m: int, mark: int) -> float:
        """In the breach of a week's limit. It is counted at the week's first changed period."""
        new, old, own = 0.0, 0.0, week[period]
        for other in range(first[own], first[own + 1]):
            if other < period and stamp[other] == mark:
                return 0.0
            old += now[other, measures + m]
            new += then[other, measures + m] if stamp[other] == mark else now[other, measures + m]
        most = weekly_limit[own, m]
        return _breach(_over(new, most)) - _breach(_over(old, most))

    for job in range(len(starts)):
        put(job, starts[job], 1)
    movers, changed, tries, done, block_end = 0, periods, 0, 0, 0
    breach = excess = period_breach = 0.0
    temperature, threshold = heat[0], np.inf
    block = max(20, min(work // _BLOCKS, 2000))
    while True:
        # The first pass takes every period as changed, and so sets up the state.
        disorder = 0.0
        for pair in range(len(order)):
            disorder += _breach(order[pair, 2] + starts[order[pair, 0]] - starts[order[pair, 1]])
        for pair in range(len(apart)):
            one, other = apart[pair, 0], apart[pair, 1]
            back = min(starts[one] + lengths[one], starts[other] + lengths[other])
            disorder += _breach(back - max(starts[one], starts[other]))
        for look in range(2 if refined else 1):
            new_breach, new_excess = period_breach, 0.0
            for m in range(measures):
                trial[m] = totals[m]
            for i in range(changed):
                period = touched[i]
                if look:
                    done += refine(period)
                else:
                    estimate(period)
                new_breach += then[period, -1] - now[period, -1]
                for m in range(measures):
                    trial[m] += then[period, measures + m] - now[period, measures + m]
            for m in range(measures):
                for i in range(changed if weekly_limit[0, m] < np.inf else 0):
                    new_breach += weekly_change(touched[i], m, tries)
                new_excess += _over(trial[m], limit[m])
            if new_breach < _LEAST_BREACH / 2:
                new_breach = 0.0
            rise = trial[objective] - totals[objective]
            rise += prices[0] * (new_breach + disorder - breach) + prices[1] * (new_excess - excess)
            if rise > threshold:
                exchange(movers)
                break
        else:
            period_breach, breach, excess = new_breach, new_breach + disorder, new_excess
            for m in range(measures):
                totals[m] = trial[m]
            for i in range(changed):
                for column in range(2 * measures + 1):
                    now[touched[i], column] = then[touched[i], column]
            score = np.rint(1e6 * breach) / 1e6, excess, totals[objective]
            if score < (best_score[0], best_score[1], best_score[2]):
                best_score[0], best_score[1], best_score[2] = score
                for job in range(len(starts)):
                    best[job] = starts[job]

        movers = 0
        while not movers:
            tries, done = tries + 1, done + 1
            if done > work:
                return
            movers = propose(starts, lengths, allowed, window, moved, target, rng)
        if done >= block_end:
            block_end = done + block
            temperature = heat[0] * (heat[1] / heat[0]) ** (done / work)
            for p, broken in enumerate((breach, excess)):
                price = prices[p] * _PRICE_STEP if broken else prices[p] / _PRICE_STEP
                prices[p] = min(max(price, temperature), 1e9 * temperature)
            prices[1] = min(prices[1], most_price)
        threshold, changed = -temperature * np.log(1 - rng.random()), 0
        for i in range(movers):
            for start in (starts[moved[i]], target[i]):
                for period in range(start, start + lengths[moved[i]]):
                    if stamp[period] != tries:
                        stamp[period], touched[changed] = tries, period
                        changed += 1
        exchange(movers)


def empty_cache(surface: MaintenanceSurface, slots: int) -> Cache:
    """Room for `slots` patterns, a power of two; with none, the surrogate is taken at its word."""
    terms, rng = surface.terms, np.random.default_rng(0)
    period_key, family_key = (
        rng.integers(1, 2**62, size) for size in (terms.curves.shape[1], len(terms.units))
    )
    values = np.zeros((slots, terms.measure[-1] + 1))
    return Cache(period_key, family_key, np.zeros(slots, dtype=np.int64), values)
