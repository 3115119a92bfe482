"""A lower bound on a year's hours or days of loss, as a sum of chances over windows."""

from collections.abc import Iterator
from math import exp
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.resources.unit import PartialOutage, Unit
from costing.surfaces import windows
from costing.surfaces.available import Available, fading_hours
from costing.surfaces.depletion import TRUSTED, Pooled
from costing.surfaces.limits import RiskLimit
from costing.surfaces.supplies import Supplies
from costing.surfaces.windows import Windows

_MOST_STEPS = 8784
"""Of a longer series only this many are counted, the neediest."""

_SHARES = 60
"""The parts of a window before and after midnight are rounded down to sixtieths."""

_NEGLIGIBLE = 1e-4
"""Nights with less of the worst one's risk are left out, since each share needs a table."""

_BISECTIONS = 12


class Terms(NamedTuple):
    """Σ `weight` × P(the capacity of `fleet` < `load_mw` − `given_mw` · counts), over windows."""

    fleet: Available
    weight: Floats
    load_mw: Floats
    given_mw: Floats
    """The most that one unit at its mean capacity gives on average, as [window, row]."""
    highest_mw: Floats
    """The most that a window can need, with every other row out."""


class LossTerms:
    """Any windows would give a true sum; those are chosen that make it high near some counts."""

    def __init__(self, supplies: Supplies) -> None:
        self._supplies, self._sample = supplies, supplies.sample
        self._overnight: dict[tuple[int, int], Available] = {}

    def of(self, limit: RiskLimit, counts: Floats) -> Iterator[Terms]:
        """There are none without time order, and none for days if outages follow the weather."""
        supplies = self._supplies
        if not self._sample.cycles or limit.index == "eue_mwh":
            return
        load_mw, stores = supplies.net_mw(counts), supplies.pooled(counts)
        if limit.index == "lole_hours":
            for fleet, steps in supplies.fleets:
                if len(steps) > _MOST_STEPS:
                    steps = steps[np.argpartition(-load_mw[steps], _MOST_STEPS)[:_MOST_STEPS]]
                each = Windows.of_steps(steps, load_mw - stores.power_mw)
                yield self._terms(fleet, each, self._sample.hours[steps])
        elif supplies.day and not supplies.system.weather and len(days := supplies.days()):
            # Under `loss_days` outages move within a day, so only single steps have a known chance.
            if supplies.depletes and limit.index == "lole_days":
                yield from self._days_and_nights(limit, counts, load_mw, stores, days)
            else:
                yield self._daily(supplies.steady, windows.peaks(stores, load_mw, days))

    def _days_and_nights(
        self, limit: RiskLimit, counts: Floats, load_mw: Floats, stores: Pooled, days: Ints
    ) -> Iterator[Terms]:
        """Each day's neediest window, or one across a midnight where that is worth more."""
        supplies = self._supplies
        by_day = windows.within_days(stores, load_mw, days)
        if supplies.day < 2 or len(days) < 2:
            yield self._daily(supplies.steady, by_day)
            return
        daily = (counts[r] * x.energy_mwh for r, x in supplies.stores.items() if x.renewed_daily)
        renewed = stores._replace(energy=stores.energy + sum(daily) / supplies.step_hours)
        by_night = windows.across_midnight(renewed, load_mw, days)
        day_risks, night_risks = self._risks_at(limit.ceiling, by_day, by_night)
        # No night joins one weather year to the next.
        night_risks[np.isin(days[1:, 0], [cycle.start for cycle in self._sample.cycles])] = 0.0
        kept_days, kept_nights = windows.apart(day_risks, night_risks)
        yield self._daily(supplies.steady, by_day.at(kept_days))

        nights = by_night.at(kept_nights & (night_risks > _NEGLIGIBLE * night_risks.max()))
        parts = np.array([nights.before, nights.steps - nights.before])
        shares = np.sort(_SHARES * parts // nights.steps, axis=0).T
        for pair in np.unique(shares, axis=0).tolist():
            yield self._daily(self._fleet_overnight(*pair), nights.at((shares == pair).all(axis=1)))

    def _risks_at(self, ceiling: float, *choices: Windows) -> list[Floats]:
        """About what each window adds to the index, with the firm MW that just meets a ceiling."""
        fleet, weights = self._supplies.steady, [self._days(each) for each in choices]

        def risks(firm_mw: float) -> list[Floats]:
            chances = (fleet.short(each.need_mw - firm_mw)[0] for each in choices)
            return list(map(np.multiply, weights, chances))

        needs_mw = np.concatenate([each.need_mw for each in choices])
        low_mw, high_mw = needs_mw.min() - fleet.median_mw - 1, needs_mw.max()
        for _ in range(_BISECTIONS):
            middle_mw = (low_mw + high_mw) / 2
            if max(each.sum() for each in risks(middle_mw)) > ceiling:
                low_mw = middle_mw
            else:
                high_mw = middle_mw
        return risks(low_mw)

    def _fleet_overnight(self, one: int, other: int) -> Available:
        """The fixed rows' mean capacity in a window with so many of its shares on each day."""
        if (one, other) not in self._overnight:
            units = (self._supplies.system.units[row] for row in self._supplies.fixed)
            self._overnight[one, other] = Available(
                [_over_two_days(unit, one / _SHARES, other / _SHARES) for unit in units],
                self._supplies.steady.grid_mw,
            )
        return self._overnight[one, other]

    def _days(self, each: Windows) -> Floats:
        """The days a year that a loss in each window counts for."""
        days = self._sample.hours[each.first] / self._supplies.step_hours
        return np.asarray(days * np.where(each.by_energy, TRUSTED, 1.0))

    @cached_property
    def _daily_peaks(self) -> tuple[Ints, Floats]:
        """Each day's first step, and its highest load."""
        days = self._supplies.days()
        return days[:, 0].copy(), self._sample.mw[days].max(axis=1)

    def _daily(self, fleet: Available, each: Windows) -> Terms:
        """A day may be judged at another step than its window's, so its peak load may be needed."""
        terms, (dawns, peaks_mw) = self._terms(fleet, each, self._days(each)), self._daily_peaks
        peaks_mw = peaks_mw[np.searchsorted(dawns, each.first, side="right") - 1]
        return terms._replace(highest_mw=np.maximum(terms.load_mw, peaks_mw))

    def _terms(self, fleet: Available, each: Windows, weight: Floats) -> Terms:
        supplies, load_mw = self._supplies, each.mean(self._sample.mw)
        given_mw = np.zeros((len(supplies.system.units), len(weight)))
        for row in supplies.generators:
            given_mw[row] = each.mean(supplies.output_mw(row))
        for row, store in supplies.stores.items():
            fillings = 1 + (each.before > 0) * store.renewed_daily
            stored_mw = fillings * store.energy_mwh / (each.steps * supplies.step_hours)
            inflow_mw = each.mean(supplies.inflow_mw(row)) if store.fed else 0.0
            given_mw[row] = np.where(each.by_energy, stored_mw + inflow_mw, store.power_mw)
        return Terms(fleet, weight, load_mw, given_mw.T, load_mw)


def _over_two_days(unit: Unit, one: float, other: float) -> Unit:
    """A unit that lacks `one` of what is out on a day, and `other` of what is out on the next.

    `lole_days` holds outages fixed through a day. By the next, a unit has either kept its state or
    drawn a new one.
    """
    if not 0 < unit.mean_mw < unit.capacity_mw:
        return unit
    kept = exp(-24 / fading_hours(unit))
    out_mw, chances = np.array([(unit.capacity_mw - mw, chance) for mw, chance in unit.states]).T
    both = kept * np.diag(chances) + (1 - kept) * np.outer(chances, chances)
    left_mw = (unit.capacity_mw - np.add.outer(one * out_mw, other * out_mw)).clip(0)
    states = map(PartialOutage, left_mw.ravel()[1:].tolist(), both.ravel()[1:].tolist())
    return Unit(unit.name, unit.capacity_mw, count=unit.count, partial_outages=tuple(states))
