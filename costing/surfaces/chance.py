"""Valid cuts from a limit on the hours or the days in which load may be lost.

Such an index is at least Σ weight × P(the fixed fleet's capacity < need) over some windows, and
each need is linear in the counts of the other rows. That chance is not convex: a line that touches
its lower tail passes above it once a loss is all but sure. But no fleet has a greater need than one
with none of the varied units, so a line that stays under the chance that far holds for them all.
"""

from collections.abc import Iterator, Sequence
from math import exp
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.resources.unit import PartialOutage, Unit
from costing.simulation.outages import repair_hours
from costing.surfaces import windows
from costing.surfaces.available import Available
from costing.surfaces.depletion import TRUSTED, Pooled
from costing.surfaces.limits import RiskLimit
from costing.surfaces.scarcity import Plane
from costing.surfaces.supplies import Supplies
from costing.surfaces.windows import Windows

_MOST_STEPS = 8784
"""Of a longer series only this many are counted, the neediest."""

_MARGIN = 0.05
"""The share of the peak by which lines hold past the greatest need, for varied units' outages."""

_SHARES = 60
"""The parts of a window before and after midnight are rounded down to sixtieths."""

_NEGLIGIBLE = 1e-4
_ROUNDS, _SETTLED_MW = 30, 1e-3


class _Terms(NamedTuple):
    """Windows with one distribution of capacity, and what a loss in each adds to the index."""

    fleet: Available
    windows: Windows
    weight: Floats


class ChanceBound:
    """It needs a load in time order, and says nothing of days if outages follow the weather."""

    def __init__(self, supplies: Supplies) -> None:
        self._supplies, self._system = supplies, supplies.system
        self._rows = [*supplies.makers, *supplies.stores]
        sizes_mw = (self._system.units[row].capacity_mw for row in supplies.varied)
        self._margin_mw = max([_MARGIN * self._system.load.peak_mw, *sizes_mw])
        self._nights: dict[tuple[int, int], Available] = {}

    def plane(self, limit: RiskLimit, counts: Floats) -> Plane | None:
        """Under the firm MW that a fleet lacks for a limit, and highest near some counts."""
        terms = [each for each in self._terms(limit, counts) if len(each.weight)]
        if not terms:
            return None
        fleets, varied = (
            [each.fleet for each in terms],
            np.isin(self._rows, list(self._supplies.varied)),
        )
        given_mw = [self._given_mw(each.windows) for each in terms]
        loads_mw = [each.windows.mean(self._supplies.sample.mw) for each in terms]
        own = counts[self._rows]
        greatest_mw = [
            load - given @ (own * ~varied) + self._margin_mw
            for load, given in zip(loads_mw, given_mw, strict=True)
        ]
        given_mw = [given + self._allowance_mw(given) for given in given_mw]
        needs_mw = [load - given @ own for load, given in zip(loads_mw, given_mw, strict=True)]

        # Newton's method finds the firm MW with which the lines add up to the limit.
        lack_mw = max(need.max() - x.median_mw for need, x in zip(needs_mw, fleets, strict=True))
        for _ in range(_ROUNDS):
            index, slopes = 0.0, []
            for each, need_mw, up_to_mw in zip(terms, needs_mw, greatest_mw, strict=True):
                slope, chance = each.fleet.line_under_loss(need_mw - lack_mw, up_to_mw)
                index += float(each.weight @ chance)
                slopes.append(each.weight * slope)
            if not (per_mw := sum(slope.sum() for slope in slopes)):
                return None
            lack_mw += (step_mw := (index - limit.ceiling) / per_mw)
            if abs(step_mw) < _SETTLED_MW:
                break
        per_unit = np.zeros(len(counts))
        per_unit[self._rows] = -sum(map(np.matmul, slopes, given_mw)) / per_mw
        greatest_lack_mw = lack_mw - per_unit[self._rows] @ (own * varied)
        return (float(lack_mw - per_unit @ counts), per_unit) if greatest_lack_mw > 0 else None

    def _terms(self, limit: RiskLimit, counts: Floats) -> Iterator[_Terms]:
        supplies = self._supplies
        if not supplies.sample.cycles or limit.index == "eue_mwh":
            return
        load_mw, stores, hours = (
            supplies.net_mw(counts),
            supplies.pooled(counts),
            supplies.sample.hours,
        )
        if limit.index == "lole_hours":
            for fleet, steps in supplies.fleets:
                if len(steps) > _MOST_STEPS:
                    steps = steps[np.argpartition(-load_mw[steps], _MOST_STEPS)[:_MOST_STEPS]]
                yield _Terms(
                    fleet, Windows.of_steps(steps, load_mw - stores.power_mw), hours[steps]
                )
        elif supplies.day and not self._system.weather and len(days := supplies.days()):
            # Under `loss_days` outages move within a day, so only single steps have a known chance.
            if supplies.depletes and limit.index == "lole_days":
                yield from self._days_and_nights(limit, counts, load_mw, stores, days)
            else:
                yield self._daily(supplies.steady, windows.peaks(stores, load_mw, days))

    def _daily(self, fleet: Available, each: Windows) -> _Terms:
        days = self._supplies.sample.hours[each.first] / self._supplies.step_hours
        return _Terms(fleet, each, days * np.where(each.by_energy, TRUSTED, 1.0))

    def _days_and_nights(
        self, limit: RiskLimit, counts: Floats, load_mw: Floats, stores: Pooled, days: Ints
    ) -> Iterator[_Terms]:
        """Each day's neediest window, or one across a midnight where that is worth more."""
        supplies = self._supplies
        by_day = self._daily(supplies.steady, windows.within_days(stores, load_mw, days))
        if supplies.day < 2 or len(days) < 2:
            yield by_day
            return
        renewed_mwh = sum(
            counts[r] * x.energy_mwh for r, x in supplies.stores.items() if x.payback is not None
        )
        stores = stores._replace(energy=stores.energy + renewed_mwh / supplies.step_hours)
        by_night = self._daily(supplies.steady, windows.across_midnight(stores, load_mw, days))
        firsts = [cycle.start for cycle in supplies.sample.cycles]
        by_night.weight[np.isin(days[1:, 0], firsts)] = 0.0
        day_risks, night_risks = _risks_at_limit((by_day, by_night), limit.ceiling)
        kept_days, kept_nights = windows.apart(day_risks, night_risks)
        yield self._daily(supplies.steady, by_day.windows.at(kept_days))
        nights = by_night.windows.at(kept_nights & (night_risks > _NEGLIGIBLE * night_risks.max()))
        parts = np.array([nights.before, nights.steps - nights.before])
        shares = np.sort(_SHARES * parts // nights.steps, axis=0).T
        for pair in np.unique(shares, axis=0).tolist():
            yield self._daily(self._overnight(*pair), nights.at((shares == pair).all(axis=1)))

    def _overnight(self, one: int, other: int) -> Available:
        """The fixed fleet's mean capacity in a window with so many of its shares on each day."""
        if (one, other) not in self._nights:
            units = (self._system.units[row] for row in self._supplies.fixed)
            self._nights[one, other] = Available(
                [_over_two_days(unit, one / _SHARES, other / _SHARES) for unit in units],
                self._supplies.steady.grid_mw,
            )
        return self._nights[one, other]

    def _given_mw(self, each: Windows) -> Floats:
        """The most that one unit at its mean capacity gives on average, as [window, row]."""
        supplies, given_mw = self._supplies, np.empty((len(self._rows), len(each.first)))
        for own_mw, row in zip(given_mw, self._rows, strict=True):
            if (store := supplies.stores.get(row)) is None:
                output_mw = supplies.output_mw(row)
                own_mw[:] = each.mean(output_mw) if isinstance(output_mw, np.ndarray) else output_mw
                continue
            fillings = 1 + (each.before > 0) * (store.payback is not None)
            own_mw[:] = fillings * store.energy_mwh / (each.steps * supplies.step_hours)
            own_mw += each.mean(supplies.inflow_mw(row)) if store.fed else 0.0
            own_mw[~each.by_energy] = store.power_mw
        return given_mw.T

    def _allowance_mw(self, given_mw: Floats) -> Floats:
        """What is added to each unit's mean, since its outages can take a need past the margin.

        They pass a margin m by at most variance / 4m on average (Scarf), and that is all by which
        the line can then overstate the chance.
        """
        mean_mw = np.array([self._system.units[row].mean_mw or 1.0 for row in self._rows])
        scale = np.maximum(given_mw / mean_mw, 1.0)
        return np.asarray(scale**2 * self._variances / (4 * self._margin_mw))

    @cached_property
    def _variances(self) -> Floats:
        """Of one unit's capacity, in the weather in which it is greatest."""
        fleets = [x.units for x in self._system.weather] or [tuple(self._system.units)]
        return np.array([max(_variance(units[row]) for units in fleets) for row in self._rows])


def _variance(unit: Unit) -> float:
    return sum(chance * (mw - unit.mean_mw) ** 2 for mw, chance in unit.states)


def _risks_at_limit(terms: Sequence[_Terms], ceiling: float) -> list[Floats]:
    """What each window adds to the index, with the firm MW that makes it about meet a ceiling."""

    def risks(firm_mw: float) -> list[Floats]:
        return [x.weight * x.fleet.short(x.windows.need_mw - firm_mw)[0] for x in terms]

    needs_mw = np.concatenate([each.windows.need_mw for each in terms])
    low_mw, high_mw = needs_mw.min() - terms[0].fleet.median_mw - 1, needs_mw.max()
    for _ in range(12):
        middle_mw = (low_mw + high_mw) / 2
        if max(each.sum() for each in risks(middle_mw)) > ceiling:
            low_mw = middle_mw
        else:
            high_mw = middle_mw
    return risks(low_mw)


def _over_two_days(unit: Unit, one: float, other: float) -> Unit:
    """A unit that lacks `one` of what is out on a day, and `other` of what is out on the next.

    A day later it has kept its state, or else drawn a new one.
    """
    if not 0 < unit.mean_mw < unit.capacity_mw:
        return unit
    kept = exp(-24 * unit.capacity_mw / (repair_hours(unit) * unit.mean_mw))
    out_mw, chances = np.array([(unit.capacity_mw - mw, chance) for mw, chance in unit.states]).T
    both = kept * np.diag(chances) + (1 - kept) * np.outer(chances, chances)
    left_mw = (unit.capacity_mw - np.add.outer(one * out_mw, other * out_mw)).clip(0)
    states = map(PartialOutage, left_mw.ravel()[1:].tolist(), both.ravel()[1:].tolist())
    return Unit(unit.name, unit.capacity_mw, count=unit.count, partial_outages=tuple(states))
