"""The quick simulation of all the kinds of year: how many draws, and the figures that they give."""

from collections.abc import Sequence
from itertools import chain
from math import inf, log2, sqrt

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.simulation.outages import Keys, failures_per_hour, key_of
from costing.simulation.quick.draws import GOLDEN, splitmix
from costing.simulation.quick.guide import Guide, guide_of
from costing.simulation.quick.sample import Design, Sample, TooSlow
from costing.simulation.quick.year import Outlook, Year
from costing.system import System

FIGURES = ("eue_mwh", "lole_hours", "loss_days", "lolf")

PRECISION = 0.03
"""The standard error aimed at, as a share of the system's indices, at an effort of 1. An area with
a tenth of the risk may have twice that."""

_SLIGHT_DAYS = 0.05
"""With fewer days of loss than this, `PRECISION` may grow as the root of their ratio."""

_LEAST_WORK = 0.1
"""The share of the usual work that is allowed for a risk which is surely far under that."""

_FIRST_DAYS, _FIRST_YEARS = 2048, 64
_MOST_CELLS = 4e8
"""The most steps × columns at an effort of 1, which take some seconds."""

_SLOW_STEPS = 1500
"""Days that take more steps each than this give way to whole years."""

_PLAIN_SHARE, _EVEN_SHARE = 0.1, 0.04
"""Of draws with no tilt, on risky days and on all alike. They bound the weights where the guide
is wrong."""

_HEDGE = 0.75
"""Draws follow this power of the guide's chance, which is rough."""


class Simulation:
    """The risk of a system. Figures are [figure, place], for the areas and then the system.

    `inside[area, region]` marks the sets of areas that may be short together. With `like`, it takes
    the draws of another simulation of the same rows, so that their difference has little noise.
    """

    def __init__(
        self,
        system: System,
        outlooks: Sequence[Outlook],
        inside: Floats,
        like: "Simulation | None" = None,
    ) -> None:
        self.system, self._inside, self._like = system, inside, like
        self.years = [Year(system, outlook) for outlook in outlooks]

    @cached_property
    def guides(self) -> list[Guide]:
        return [guide_of(year, self._inside) for year in self.years]

    def share_after(self, hours: float) -> float:
        """Roughly, the share of the risk that comes so long after the stores were last full."""
        pairs = [*zip(self.years, self.guides, strict=True)]
        late = sum(year.weight * x.chance[x.hours_since_full > hours].sum() for year, x in pairs)
        return float(late / (sum(year.weight * x.chance.sum() for year, x in pairs) or 1.0))

    @cached_property
    def rounds(self) -> list[list[Sample]]:
        """As [round, kind of year]. Each round shows how many more draws the precision takes."""
        if self._like:
            return self._like.redrawn(self.years)
        effort = self.system.sampling.effort
        try:
            design, draws = self._of_days, _FIRST_DAYS * min(2 * effort, 1)
            rounds = [self._first_round(design(0, draws))]
        except TooSlow:
            design, draws = self._of_years, _FIRST_YEARS * min(2 * effort, 1)
            rounds = [self._round(self.years, design(0, draws))]
        while self._random:
            samples = [*chain(*_shared(rounds))]
            estimate = _estimate(samples)
            wanted = (_worst_error(*estimate) / PRECISION) ** 2 * effort
            share = np.clip(_most_loss_days(samples, estimate) / _SLIGHT_DAYS, _LEAST_WORK, 1.0)
            affordable = share * _MOST_CELLS * effort / sum(map(_cells, samples))
            if wanted <= 1 or affordable < 1.5:
                break
            # Powers of two seldom move between nearby fleets.
            more = draws * 2.0 ** np.clip(round(log2(min(wanted, affordable) - 1)), -1, 1)
            rounds.append(self._round(self.years, design(len(rounds), more)))
            draws += more
        return rounds

    def redrawn(self, years: Sequence[Year], *, held: bool = False) -> list[list[Sample]]:
        """Its own draws in other years."""
        designs = ([sample.design for sample in each] for each in self.rounds)
        return _shared([self._round(years, each, held=held) for each in designs])

    def _round(
        self, years: Sequence[Year], designs: Sequence[Design], *, held: bool = False
    ) -> list[Sample]:
        pairs = zip(years, designs, strict=True)
        return [Sample(year, self._inside, design, inf, held=held) for year, design in pairs]

    def _first_round(self, designs: Sequence[Design]) -> list[Sample]:
        samples, left = [], _SLOW_STEPS * designs[0].size
        for year, design in zip(self.years, designs, strict=True):
            samples.append(Sample(year, self._inside, design, left))
            left -= samples[-1].work
        return samples

    @cached_property
    def _random(self) -> bool:
        return bool(self.years[0].failing.any())

    def _of_days(self, turn: int, draws: float) -> list[Design]:
        if not self._random:
            raise TooSlow  # One whole year is then exact, and quicker than any sample of days.
        pairs = zip(self.years, self.guides, strict=True)
        chances = [year.weight * guide.chance**_HEDGE for year, guide in pairs]
        # Safer regions get more than their share, so that their areas are measured too.
        by_region = np.sqrt(sum(each.sum(axis=0) for each in chances) + 1e-300)
        aimed = _shares([each / by_region for each in chances], 1 - _PLAIN_SHARE - _EVEN_SHARE)
        risky = _shares([each.sum(axis=1) for each in chances], _PLAIN_SHARE)
        even = _shares([y.weight * np.ones(2 * len(y.peaks)) for y in self.years], _EVEN_SHARE)
        return [
            self._design(
                (turn, index), draws, np.column_stack([own, risky[index] + even[index]]), guide
            )
            for index, (own, guide) in enumerate(zip(aimed, self.guides, strict=True))
        ]

    def _of_years(self, turn: int, draws: float) -> list[Design]:
        shares = _shares([np.full((1, 1), sqrt(year.weight)) for year in self.years], 1.0)
        least = 2 / draws
        shares = [
            np.maximum(x, least) if self._random else np.full((1, 1), 1 / draws) for x in shares
        ]
        return [self._design((turn, index), draws, own, None) for index, own in enumerate(shares)]

    def _design(
        self, place: tuple[int, int], draws: float, shares: Floats, guide: Guide | None
    ) -> Design:
        """For a round and a kind of year. A stratum that wants under one draw may get none."""
        names = [np.flatnonzero(region).tolist() for region in self._inside.T] if guide else []
        seed, wanted = self.system.sampling.seed, draws * shares
        tilts = np.array([key_of(seed, place, name) for name in (*names, None)], np.uint64)
        keys = _streams(tilts, np.arange(len(wanted), dtype=np.uint64)[:, None]).ravel()
        expected = np.where(wanted < 1, wanted, np.rint(wanted))
        counts = np.ceil(expected.ravel() - (keys >> np.uint64(11)) * 2.0**-53).astype(np.int64)
        strata = np.repeat(np.arange(len(keys)), counts)
        serial = np.arange(len(strata)) - (counts.cumsum() - counts)[strata]
        own_keys = _streams(keys[strata], serial.astype(np.uint64))
        return Design(own_keys, strata, expected, guide, draws)

    @property
    def samples(self) -> list[Sample]:
        return [*chain(*self.rounds)]

    @cached_property
    def estimate(self) -> tuple[Floats, Floats]:
        """The means of `FIGURES`, and their standard errors."""
        return _estimate(self.samples)

    @cached_property
    def held_days(self) -> tuple[Floats, Floats]:
        """Likewise by place, the days with any loss if each day's outages lasted all day."""
        means, errors = _estimate([*chain(*self.redrawn(self.years, held=True))])
        return means[FIGURES.index("loss_days")], errors[FIGURES.index("loss_days")]

    @property
    def whole_years(self) -> bool:
        return self.samples[0].design.guide is None

    @property
    def draws(self) -> int:
        """Days, or whole years."""
        return sum(len(sample.design.keys) for sample in self.samples)

    def by_step(self) -> Floats:
        """What each step of the whole series adds to EUE and LOLE, as [2, place, step]."""
        found = np.zeros((2, self.years[0].areas + 1, sum(self.years[0].load.year_steps)))
        for sample in self.samples:
            losses, year = sample.losses, sample.year
            mw, hours = _by_place(losses.unserved_mw), sample.weights[losses.draw] * year.step_hours
            for own, values in zip(found[..., year.outlook.steps], (mw, mw > 0), strict=True):
                own += [np.bincount(losses.step, hours * each, year.steps) for each in values.T]
        return found


def _shared(rounds: list[list[Sample]]) -> list[list[Sample]]:
    """The same, with each round's share of the mean set."""
    total = sum(each[0].design.size for each in rounds)
    for sample in chain(*rounds):
        sample.share = sample.design.size / total
    return rounds


def _shares(weights: Sequence[Floats], total: float) -> list[Floats]:
    whole = sum(each.sum() for each in weights) or 1.0
    return [each * total / whole for each in weights]


def _streams(keys: Keys, numbers: Keys) -> Keys:
    """A well-mixed key for each pair, by SplitMix64."""
    return splitmix(keys + (numbers + np.uint64(1)) * GOLDEN)


def _cells(sample: Sample) -> float:
    """The work that a sample took, with each unit and each of its failures as a few cells."""
    year = sample.year
    failures = year.step_hours * sum(map(failures_per_hour, year.system.components))
    units = 4 * len(sample.design.keys) * year.failing.sum()
    return float(1 + units + sample.work * (2 + year.intact.shape[1] + 8 * failures))


def _by_place(unserved_mw: Floats) -> Floats:
    return np.column_stack([unserved_mw, unserved_mw.sum(axis=1)])


def _estimate(samples: Sequence[Sample]) -> tuple[Floats, Floats]:
    means, variances = np.sum([_moments(sample) for sample in samples], axis=0)
    return means, np.sqrt(variances) * (variances > 1e-18 * means**2)


def _moments(sample: Sample) -> Floats:
    """One kind of year's part of each figure, and its variance, as [2, figure, place]."""
    (draw, _, day, onset, unserved_mw), hours = sample.losses, sample.year.step_hours
    mw = _by_place(unserved_mw)
    if not len(draw):
        return np.zeros((2, len(FIGURES), mw.shape[1]))
    new_draw = np.diff(draw, prepend=-1) != 0
    new_day = new_draw | (np.diff(day, prepend=-1) != 0)
    starts, days = np.flatnonzero(new_draw), np.flatnonzero(new_day)
    short_days = np.logical_or.reduceat(mw > 0, days).astype(np.float64)
    by_draw = [
        np.add.reduceat(hours * mw, starts),
        np.add.reduceat(hours * (mw > 0), starts),
        np.add.reduceat(short_days, np.flatnonzero(new_draw[days])),
        np.add.reduceat(1.0 * onset[:, None] * (mw > 0), starts),
    ]
    values = np.stack(by_draw, axis=1) * sample.weights[draw[starts], None, None]
    strata, place = np.unique(sample.design.strata[draw[starts]], return_inverse=True)
    sums, squares = np.zeros((2, len(strata), *values.shape[1:]))
    np.add.at(sums, place, values)
    np.add.at(squares, place, values**2)
    n = np.bincount(sample.design.strata)[strata, None, None]
    # A stratum of one draw shows no spread, so all of its square counts.
    spread = np.where(n > 1, (n * squares - sums**2) / np.maximum(n - 1, 1), squares)
    known = not sample.year.failing.any()
    return np.array([sums.sum(axis=0), np.maximum(spread, 0.0).sum(axis=0) * (not known)])


def _worst_error(means: Floats, errors: Floats) -> float:
    """As a share of an index, halved for an area. It is 1 if no load was lost."""
    if not means[0, -1]:
        return 1.0
    shares = errors[:3] / np.maximum(means[:3], 0.1 * means[:3, -1:])
    slight = min(means[2, -1] / _SLIGHT_DAYS, 1.0)
    return float(max(shares[:, -1].max(), shares[:, :-1].max() / 2) * sqrt(slight))


def _most_loss_days(samples: Sequence[Sample], estimate: tuple[Floats, Floats]) -> float:
    """An upper limit, with room for three days that the draws with no tilt may have missed."""
    mean, error = (each[FIGURES.index("loss_days"), -1] for each in estimate)
    years = sum(x.design.expected[:, -1].sum() / (365 if x.design.guide else 1) for x in samples)
    return float(mean + 2 * error + 3 / years)
