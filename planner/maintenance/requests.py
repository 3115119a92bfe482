"""Requests for outages on top of a schedule: what each adds, what it breaks, and better times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

import costing
from planner.maintenance.broken import Rules, limits_of, risky_weeks
from planner.maintenance.dated import Laying
from planner.maintenance.effects import LOLE, Effects
from planner.maintenance.recosting import Part, Recosting
from planner.maintenance.schedule import Schedule, Spell
from scenarios import Outage, Study

REACHES_DAYS = (7, 28, 366)
"""The best other time is sought within each of these."""

_MOST_TRIED = 3
"""Times costed in one reach, in search of one that keeps the limits on risk."""

_SLIGHT = 1e-6
"""A rise of less than this share of a risk is rounding."""

_SIMULATED = (
    "The risk that a request adds is the difference of two simulations of the year, and has the "
    "sampling error of both."
)


class Verdict(NamedTuple):
    """What some outages add to the year, and why they may not go ahead."""

    added_lole_hours: float = 0.0
    added_eue_mwh: float = 0.0
    added_cost: float = 0.0
    reasons: tuple[str, ...] = ()


class OtherTime(NamedTuple):
    """It keeps the rules; it is `approved` if it keeps the limits on risk too."""

    spell: Spell
    added_lole_hours: float
    approved: bool


class Desk:
    """Answers some requests in one year. Only the weeks that they touch are costed."""

    def __init__(
        self,
        study: Study,
        schedule: Schedule,
        year: int | None,
        method: costing.Method,
        requests: Sequence[Outage | None],
    ) -> None:
        """None stands for a request of another year."""
        self._study, self._method = study, method
        self.all = Laying(study, schedule, [request for request in requests if request])
        self.each = [Laying(study, schedule, [request] if request else []) for request in requests]
        self._asked = [spell for laid in self.each for spell in laid.spells]
        self.schedule = replace(schedule, by_step=schedule.only(self._asked).by_step)
        self._rules = Rules(study, self.schedule, year)
        self._recosting = Recosting(self.schedule, method)
        self._simulated = False

    @property
    def notes(self) -> list[str]:
        """On how the requests were laid, and on the methods that costed them."""
        return [*self.all.notes(), *self._recosting.notes, *[_SIMULATED] * self._simulated]

    def verdict(self, laid: Laying) -> Verdict:
        """On one of `each`, or on `all`."""
        cost = sum(
            after.costs.production_cost - before.costs.production_cost
            for before, after in self._recosting.parts(laid.spells)
        )
        parts = self._recosting.risk_parts(laid.spells)
        lole_hours, eue_mwh = _added(parts, "lole_hours"), _added(parts, "eue_mwh")
        self._simulated |= any(after.risk.standard_errors.get("lole_hours") for _, after in parts)
        cost += self.schedule.bare.value_of_lost_load * eue_mwh
        rules = (rule.message for rule in self._rules.broken_by(laid.spells))
        reasons = *laid.faults, *rules, *self._over_limits(laid.spells, parts)
        return Verdict(lole_hours, eue_mwh, cost, reasons)

    def _over_limits(
        self, spells: Sequence[Spell], parts: Sequence[tuple[Part, Part]]
    ) -> Iterator[str]:
        """The limits on risk that the year would be over, and by more for these outages."""
        study, recosting = self._study, self._recosting
        if study.maintenance.weekly_lolp is not None:
            risky = risky_weeks(study, self.schedule, recosting.raised_weeks(spells))
            yield from (rule.message for rule in risky)
        for limit in limits_of(study):
            year = limit.among(recosting.whole.risk)
            if (value := getattr(year, limit.name)) is None:
                continue
            # These two are shares of the whole year, and not of the weeks that are costed.
            name, whole = {
                "lolp": ("lole_hours", year.hours),
                "eue_fraction": ("eue_mwh", year.demand_mwh or 1.0),
            }.get(limit.name, (limit.name, 1.0))
            rise = sum(
                getattr(limit.among(after.risk), name) - getattr(limit.among(before.risk), name)
                for before, after in parts
            )
            if rise / whole > _SLIGHT * value:
                already = f" (it is {value:.5g} already)" if value > limit.allowed else ""
                yield from (rule.message + already for rule in limit.broken(value + rise / whole))

    @cached_property
    def _effects(self) -> Effects:
        return Effects(
            self.schedule, self._method, out=self._asked, reach_weeks=self.schedule.year.weeks
        )

    def other_times(self, spell: Spell, verdict: Verdict) -> list[OtherTime]:
        """The least risky in each reach, at the same time of day, where it beats those nearer."""
        if not verdict.reasons and verdict.added_lole_hours <= 0:
            return []
        steps = self.schedule.year.steps
        guide = self._effects.added(spell._replace(steps=range(steps)))[LOLE]
        shifts = sorted(range(-self.schedule.year.days, self.schedule.year.days), key=abs)[1:]
        moves = [(days, moved) for days in shifts if (moved := self.schedule.moved(spell, days))]
        moves.sort(key=lambda move: guide[move[1].steps.start : move[1].steps.stop].sum())
        found: list[OtherTime] = []
        best = bool(verdict.reasons), verdict.added_lole_hours
        if self._rules.broken_by([spell]):
            best = True, np.inf
        for reach in REACHES_DAYS:
            allowed = (x for days, x in moves if abs(days) <= reach and self._rules.allow(x))
            other = self._first_approved(islice(allowed, _MOST_TRIED))
            if other and (rank := (not other.approved, other.added_lole_hours)) < best:
                found, best = [*found, other], rank
        return found[::-1]

    def _first_approved(self, spells: Iterator[Spell]) -> OtherTime | None:
        """Of some spells in rising order of risk; failing that, the first."""
        tried = []
        for spell in spells:
            parts = self._recosting.risk_parts([spell])
            approved = not any(self._over_limits([spell], parts))
            tried.append(OtherTime(spell, _added(parts, "lole_hours"), approved))
            if tried[-1].approved:
                return tried[-1]
        return tried[0] if tried else None


def _added(parts: Sequence[tuple[Part, Part]], index: str) -> float:
    """The rise in an index of risk. Sampling can show a slight fall, which no outage brings."""
    rises = (getattr(after.risk, index) - getattr(before.risk, index) for before, after in parts)
    return max(0.0, float(sum(rises)))
