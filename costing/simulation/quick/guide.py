"""Where the draws go: to the days and regions at risk, with outages tilted towards a shortfall.

Under a tilt θ, an outage of x MW has its chance multiplied by exp(θx − K(θ)), where K is the
cumulant generating function. The tilted mean K′(θ) is passed with a chance of about
exp(K − θK′) (Chernoff). A rough run of each region as one node, with K′(θ) MW out for good, finds
the least θ at which each day is short. Any guide leaves the simulation without bias, and a good
one leaves it with little variance.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiled_in_place
from costing.load.base import TIE_MW
from costing.simulation.quick.year import Year
from costing.simulation.rule import RESPONSE

_RUNGS, _RUNGS_AN_OCTAVE = 40, 4
_POOL_HOURS = (48, 12, 3)
"""The rough run pools the stores whose durations lie between these."""

_LEAD_HOURS, _LEAD_FILLINGS = 168, 12
"""It starts from empty stores, this long and so many fillings before the year does."""


class Guide(NamedTuple):
    """Arrays are [half-day, region]. Outages are tilted at a step of `anchors` for each half-day.

    A morning's loss often comes from the evening before, so an anchor may be below 0.
    """

    anchors: Ints
    thetas: Floats
    rung: Ints
    chance: Floats
    """About that of a shortfall."""
    hours_since_full: Floats
    """Of the stores, when the region is short."""


class Tilts:
    """The outages that bear on each of the regions `inside[area, region]` at some steps."""

    def __init__(self, year: Year, inside: Floats, anchors: Ints) -> None:
        arcs, effects, anchors = year.arcs, year.effects, anchors % year.steps
        head = arcs.tail[np.arange(len(arcs.tail)) ^ 1]
        inward = inside[head] * (1 - inside[arcs.tail])
        self.supplies = np.vstack([-inside, inward, inside[year.bank.area]])
        """The sign with which each column of a state helps each region."""
        failing = np.flatnonzero(year.failing[effects.component])
        self._component, column = effects.component[failing], effects.column[failing]
        self._helps = np.abs(self.supplies[column])
        size = np.append(np.ones(year.areas + len(head)), year.bank.rating)[column]
        size *= np.abs(effects.scale[failing]) * year.depths[self._component]
        mw = size * year.series[:, anchors][effects.shape[failing]].T.clip(0)
        # A tie without a real limit is worth no more than the load.
        self._mw = mw.clip(0, max(year.system.load.peak_mw, 1.0))
        self._chances = year.outage_chances(anchors).T
        self._units = year.in_service(anchors)[self._component].T

    def ladder(self) -> Floats:
        """No tilt, and then from one that the fleet barely feels. It is one of a few fixed sets."""
        chances = self._chances[:, self._component]
        variance = (self._units * self._mw**2 * chances * (1 - chances)) @ self._helps
        first = np.floor(_RUNGS_AN_OCTAVE * np.log2(0.4 / np.sqrt(variance.max() or 1.0)))
        return np.append(0.0, 2 ** ((first + np.arange(_RUNGS - 1)) / _RUNGS_AN_OCTAVE))

    def cumulants(self, thetas: Floats) -> tuple[Floats, Floats]:
        """K and K′, as [anchor, rung, region]."""
        terms = np.stack([self._units, self._mw, self._chances[:, self._component]], axis=1)
        changes = np.append(True, (terms[1:] != terms[:-1]).any(axis=(1, 2)))
        units, mw, chances = np.moveaxis(terms[changes], 1, 0)[:, :, None]
        exponent = np.minimum(thetas[:, None] * mw, 500.0)
        odds = chances * np.exp(exponent)
        total = 1 - chances + odds
        both = units * np.log(total), units * mw * odds / total
        cumulant, mean_mw = ((each @ self._helps)[changes.cumsum() - 1] for each in both)
        return cumulant, mean_mw

    def chances(self, anchor: Ints, region: Ints, theta: Floats) -> Floats:
        """Of an outage at the anchor under some tilts, as [tilt, component]."""
        exponent = np.zeros((len(anchor), self._chances.shape[1]))
        mw = self._mw[anchor] * self._helps.T[region]
        for first in (True, False):  # A component has at most two effects, side by side.
            own = np.flatnonzero((np.diff(self._component, prepend=-1) != 0) == first)
            exponent[:, self._component[own]] += theta[:, None] * mw[:, own]
        odds = self._chances[anchor] * np.exp(np.minimum(exponent, 500.0))
        return np.asarray(odds / (1 - self._chances[anchor] + odds))

    def out_mw(self, anchor: Ints, units_out: Floats) -> Floats:
        """What each region is without, as [window, region], given [window, component]."""
        return np.asarray((units_out[:, self._component] * self._mw[anchor]) @ self._helps)


def guide_of(year: Year, inside: Floats) -> Guide:
    """For the regions `inside[area, region]`."""
    anchors = _anchors(year)
    tilts = Tilts(year, inside, anchors)
    thetas = tilts.ladder()
    cumulant, mean_mw = tilts.cumulants(thetas)
    since_full = _rough_run(year, inside, tilts.supplies, mean_mw)
    critical = np.where(since_full.any(axis=1), (since_full > 0).argmax(axis=1), -1)[:, None]
    bound = np.minimum(cumulant - thetas[:, None] * mean_mw, 0.0)
    rung = np.maximum(critical - 1, 0)
    bound = (np.take_along_axis(bound, critical, 1) + np.take_along_axis(bound, rung, 1)) / 2
    # The divisor makes the bound about right for a normal loss.
    chance = (critical >= 0) * np.exp(bound) / (2 + 2.5 * np.sqrt(-2 * bound))
    hours = np.take_along_axis(since_full, critical, 1) * year.step_hours
    return Guide(anchors, thetas, rung[:, 0], chance[:, 0], hours[:, 0])


def _anchors(year: Year) -> Ints:
    """The middle of the tighter half of the 24 hours up to each noon and each midnight."""
    dawns, lengths = np.flatnonzero(year.dawn), np.bincount(year.day)
    ends = np.column_stack(
        [dawns + np.bincount(year.half_day, minlength=2 * len(dawns))[::2], dawns + lengths]
    )
    steps = ends.reshape(-1, 1) - np.arange(lengths.max(), 0, -1)
    tight_mw = year.tightness_mw[steps % year.steps]
    weights = np.maximum(tight_mw - np.median(tight_mw, axis=1, keepdims=True), 1e-9)
    middles = np.rint(np.average(steps, axis=1, weights=weights)).astype(np.int64)
    return np.asarray(np.maximum(middles, dawns.repeat(2) - lengths.max() // 2))


def _rough_run(year: Year, inside: Floats, supplies: Floats, out_mw: Floats) -> Floats:
    """Steps since the stores were full where load is lost, else 0: [half-day, rung, region]."""
    bank, network = year.bank, year.areas + len(year.arcs.tail)
    deficit_mw = -supplies[:network].T @ year.intact[:, :network].T
    up, responds = year.intact[:, network:], bank.turn == RESPONSE
    inflow_mw = bank.inflow + responds * bank.size * year.step_hours / 24
    charge_mw = bank.efficiency * bank.charge_rating
    hours = bank.size / bank.rating * year.step_hours
    pool = np.where(bank.size > 0, np.digitize(hours, _POOL_HOURS), -1)
    member = pool[:, None] == np.unique(pool)
    fillings = bank.size / np.maximum(charge_mw + inflow_mw.mean(axis=0), 1e-9)
    lead = _LEAD_HOURS / year.step_hours + _LEAD_FILLINGS * fillings.max(initial=0.0)
    first = -int(min(lead, year.steps * year.copies))
    efficiency = float(np.average(bank.efficiency, weights=bank.rating)) if len(pool) else 1.0
    found = np.zeros((inside.shape[1], *out_mw.shape[:2]))
    for region, own in enumerate(inside[bank.area].T):
        pools = own[:, None] * member
        limits = np.array([bank.rating, bank.size, charge_mw]) @ pools
        sizes = np.stack([(up * bank.rating) @ pools, inflow_mw @ pools], axis=1)
        scratch, lost_mw = np.zeros((3 + member.shape[1], _RUNGS)), out_mw[..., region].copy()
        terms = deficit_mw[region], lost_mw, limits, sizes, efficiency
        _run_rungs(*terms, year.half_day, first, found[region], scratch)
    return np.moveaxis(found, 0, 2)


@compiled_in_place
def _run_rungs(
    deficit_mw: Floats,
    out_mw: Floats,
    limits: Floats,
    by_step: Floats,
    efficiency: float,
    period: Ints,
    first: int,
    found: Floats,
    scratch: Floats,
) -> None:
    """`limits` has each pool's rating, size and charge, and `by_step` its power and inflow."""
    left, since, missing = scratch[0], scratch[1], scratch[2]
    for time in range(first, len(period)):
        step = time % len(period)
        lost, marks, counted = out_mw[period[step]], found[period[step]], 1.0 * (time >= 0)
        for k in range(len(left)):
            left[k], missing[k] = deficit_mw[step] + lost[k], 0.0
        for pool in range(limits.shape[1]):
            stock, size, charge = scratch[3 + pool], limits[1, pool], limits[2, pool]
            power, inflow = by_step[step, 0, pool], by_step[step, 1, pool]
            for k in range(len(left)):
                held = stock[k] + inflow
                given = max(min(min(left[k], held), power), 0.0)
                taken = max(min(min(-left[k] * efficiency, size - held), charge), 0.0)
                left[k] += taken / efficiency - given
                stock[k] = min(held + taken - given, size)
                missing[k] += size - stock[k]
        for k in range(len(left)):
            since[k] = since[k] * (missing[k] > TIE_MW) + 1
            marks[k] = max(marks[k], counted * since[k] * (left[k] > TIE_MW))
