"""A sample of one kind of year: days with the time that leads up to them, or else whole years.

A day is run from empty stores and from full ones, with an ever longer lead, until the two lose the
same load. Its loss is then that of any history (coupling from the past; Propp and Wilson 1996). Its
weight is one over the density of all the day's draws together (multiple importance sampling).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.flows import share_shortfall
from costing.load.base import TIE_MW
from costing.simulation.outages import Keys
from costing.simulation.quick.draws import Windows, add_outages
from costing.simulation.quick.guide import Guide, Tilts
from costing.simulation.quick.year import Year
from costing.simulation.rule import CYCLE, EMPTY, FULL, Bank, Operated, stand_by

_LEAD_HOURS = 12 * 3 ** np.arange(7)
"""The last is a year. A day that is still in doubt then counts as it is from empty stores."""

_SAME = 0.01
"""Two runs that differ by less than this share of their loss have met."""

_CELLS_AT_ONCE = 2**18


class Design(NamedTuple):
    """The draws for one kind of year. With no `guide` they are whole years, in one stratum.

    Otherwise `expected[half-day, tilt]` are aimed at each region, and last at none, and each counts
    its whole day. Draw n has `keys[n]`, and its stratum is `strata[n]` of that array laid flat.
    """

    keys: Keys
    strata: Ints
    expected: Floats
    guide: Guide | None
    size: float
    """The draws of its round, in all kinds of year. Rounds are averaged in proportion to it."""


class Batch(NamedTuple):
    """Some draws of a design, as windows of one length. `counted` is [window, step]."""

    draws: Ints
    windows: Windows
    steps: Ints
    counted: Bools


class Losses(NamedTuple):
    """One entry for each step that is short, in order of draw and time."""

    draw: Ints
    step: Ints
    day: Ints
    """Counted through the window."""
    onset: Bools
    """Whether the step before was not short."""
    unserved_mw: Floats
    """As [entry, area]."""


class TooSlow(Exception):  # noqa: N818
    """The stores remember so long that whole years are the better sample."""


class Sample:
    """With `held`, each day's outages last all day as they are at its peak."""

    def __init__(
        self, year: Year, inside: Floats, design: Design, most_work: float, *, held: bool = False
    ) -> None:
        self.year, self.design, self._most_work = year, design, most_work
        guide = design.guide
        self._anchors = guide.anchors if guide else year.peaks
        self._held = (year.peaks[year.day] - np.arange(year.steps)) * held
        self._reach = int(np.abs(self._held).max())
        self._tilts = Tilts(year, inside, self._anchors)
        self.share = 1.0
        """Of its round, in the mean over all rounds."""
        self.work = 0
        """Steps that have been run."""
        self._out = np.zeros((len(design.keys), 2, len(year.counts)), np.float32)
        self.leads = np.full(len(design.keys), -1)
        """The steps before its day that each draw needs, or −1 if it loses no load."""
        found = [*(self._days() if guide else self._years())]
        none = np.zeros(0, np.int64)
        nothing = Losses(none, none, none, none > 0, np.zeros((0, year.areas)))
        self.losses = Losses._make(map(np.concatenate, zip(nothing, *found, strict=True)))

    def _years(self) -> Iterator[Losses]:
        for batch in self.batches(np.arange(len(self.leads)), 0):
            states = self.states(batch)
            operated = self.run(batch, states, CYCLE, self.year.bank)
            self.leads[batch.draws[operated.lost_mw.any(axis=1)]] = 0
            yield self._losses(batch, states, operated, batch.counted)

    def _days(self) -> Iterator[Losses]:
        year, in_doubt = self.year, np.arange(len(self.leads))
        leads = np.unique(np.ceil(_LEAD_HOURS / year.step_hours).astype(np.int64)).tolist()
        for lead in leads:
            if self.work + 2 * lead * len(in_doubt) > self._most_work:
                raise TooSlow
            left = [in_doubt[:0]]
            for batch in self.batches(in_doubt, lead):
                states = self.states(batch)
                worst = self.run(batch, states, EMPTY, year.bank)
                most_mw = (worst.lost_mw * batch.counted).sum(axis=1)
                short = most_mw > 0
                met = short.copy()
                if lead < leads[-1] and year.store_rows:
                    best = self.run(batch, states, FULL, year.bank, short)
                    least_mw = (best.lost_mw * batch.counted[short]).sum(axis=1)
                    met[short] = np.abs(most_mw[short] - least_mw) <= _SAME * most_mw[short]
                self.leads[batch.draws[met]] = lead
                left.append(batch.draws[short & ~met])
                yield self._losses(batch, states, worst, batch.counted & met[:, None])
            in_doubt = np.concatenate(left)

    @cached_property
    def _strata(self) -> tuple[Ints, Floats]:
        """Each draw's place among the strata in use, and their chances of outage."""
        guide, year = self.design.guide, self.year
        if guide is None:
            return self.design.strata, year.outage_chances(np.array([self._new_year])).T.copy()
        used, place = np.unique(self.design.strata, return_inverse=True)
        half, tilt = np.divmod(used, self.design.expected.shape[1])
        region = np.minimum(tilt, guide.rung.shape[1] - 1)
        theta = guide.thetas[guide.rung[half, region]] * (tilt == region)
        return place, self._tilts.chances(half, region, theta)

    @cached_property
    def _new_year(self) -> int:
        """Whole years begin after their safest month, so that one lap mostly closes the cycle."""
        year = self.year
        tight_mw = year.tightness_mw[year.peaks]
        month = np.convolve(np.tile(tight_mw, 2), np.ones(30))[len(tight_mw) :][: len(tight_mw)]
        return int(np.flatnonzero(year.dawn)[month.argmin()])

    def batches(self, draws: Ints, lead: int) -> Iterator[Batch]:
        """The windows of some draws, a few at a time."""
        year, design, (place, chances) = self.year, self.design, self._strata
        dawns, lengths = np.flatnonzero(year.dawn), np.bincount(year.day)
        length = lead + lengths.max() if design.guide else year.steps * year.copies
        size, time = 1 + _CELLS_AT_ONCE // (length * year.intact.shape[1]), np.arange(length)
        for start in range(0, len(draws), size):
            own = draws[start : start + size]
            if design.guide:
                day, half = np.divmod(design.strata[own] // design.expected.shape[1], 2)
                first = (dawns[day] - lead) % year.steps
                probes = self._anchors.reshape(-1, 2)[day] - dawns[day, None] + lead
                anchor = probes[np.arange(len(own)), half]
                counted = (lead <= time) & (time < lead + lengths[day, None])
            else:
                first, anchor = np.full(len(own), self._new_year), np.zeros(len(own), np.int64)
                probes, counted = (
                    np.zeros((len(own), 0), np.int64),
                    np.ones((len(own), length), np.bool_),
                )
            windows = Windows(design.keys[own], first, anchor, probes, place[own], chances)
            yield Batch(own, windows, (first[:, None] + time) % year.steps, counted)

    def short_batches(self) -> Iterator[Batch]:
        """Those of the draws that lose load, each with the lead that it needs."""
        for lead in np.unique(self.leads[self.leads >= 0]).tolist():
            yield from self.batches(np.flatnonzero(self.leads == lead), lead)

    def states(self, batch: Batch) -> Floats:
        """As [window, step, column]."""
        states: Floats = self.year.intact.take(batch.steps, axis=0)
        self._out[batch.draws] = self._outages(batch, states, transposed=False)
        return states

    def through_outages(self, batch: Batch, slopes: Floats) -> Floats:
        """Σ slopes × what each component's outages take off the states."""
        return np.asarray(self._outages(batch, slopes, transposed=True)[:, 0].sum(axis=0))

    def _outages(self, batch: Batch, states: Floats, *, transposed: bool) -> Floats:
        out = np.zeros((len(states), 2, len(self.year.counts)))
        add_outages(
            self.year.failures, batch.windows, self._held, self._reach, states, out, transposed
        )
        return out

    def run(
        self,
        batch: Batch,
        states: Floats,
        start: int,
        bank: Bank,
        only: Bools | slice = slice(None),
    ) -> Operated:
        """The stores' operation in a batch, or in only some of its windows."""
        states = states[only]
        self.work += states.shape[0] * states.shape[1]
        return stand_by(self.year.arcs, bank, states, batch.windows.first[only], start)

    def unserved_mw(self, states: Floats, output_mw: Floats, bank: Bank) -> Floats:
        """Who is short, as [state, area], in some states with the stores' output."""
        year = self.year
        margin_mw = output_mw @ np.eye(year.areas)[bank.area] - states[:, : year.areas]
        if year.areas == 1:
            return np.asarray(np.maximum(-margin_mw, 0.0))
        limit_mw = np.ascontiguousarray(states[:, year.areas :][:, : len(year.arcs.tail)])
        unserved_mw = share_shortfall(year.arcs, margin_mw, limit_mw)[0]
        return np.asarray(unserved_mw * (unserved_mw > TIE_MW))

    def _losses(self, batch: Batch, states: Floats, operated: Operated, counted: Bools) -> Losses:
        short = window, time = np.nonzero((operated.lost_mw > 0) & counted)
        step, year = batch.steps[short], self.year
        day = year.day[step] + (batch.windows.first[window] + time) // year.steps * len(year.day)
        onset = operated.lost_mw[window, time - 1] == 0
        unserved_mw = self.unserved_mw(states[short], operated.output_mw[short], year.bank)
        return Losses(batch.draws[window], step, day, onset, unserved_mw)

    @property
    def weights(self) -> Floats:
        """How often each draw's counted steps occur in the mean year, if it loses load."""
        return self.share * self._weights_alone

    @cached_property
    def _weights_alone(self) -> Floats:
        design, year, weights = self.design, self.year, np.zeros(len(self.leads))
        if (guide := design.guide) is None:
            return np.full(len(weights), year.weight / year.copies / design.expected.sum())
        short = np.flatnonzero(self.leads >= 0)
        day, density = design.strata[short] // design.expected.shape[1] // 2, np.zeros(len(short))
        cumulant = np.take_along_axis(
            self._tilts.cumulants(guide.thetas)[0], guide.rung[:, None], 1
        )
        for probe in range(2):
            half = 2 * day + probe
            out_mw = self._tilts.out_mw(half, self._out[short, probe])
            exponent = guide.thetas[guide.rung[half]] * out_mw - cumulant[half, 0]
            density += (design.expected[half, :-1] * np.exp(np.minimum(exponent, 500.0))).sum(
                axis=1
            )
            density += design.expected[half, -1]
        weights[short] = year.weight / density
        return weights
