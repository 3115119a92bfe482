"""Areas, the ties between them, and how much sampling a system gets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.errors import Refusal
from costing.load.year import HourlyLoad, LoadYear
from costing.resources.unit import Unit
from costing.wording import listed

MOST_AREAS = 60
"""Time grows about as the square of the areas, and so does the error of each area's figures."""

MOST_EFFORT = 64


@dataclass(frozen=True, eq=False)
class Area:
    """A part of the system inside which power moves freely. All areas' loads share one clock."""

    name: str
    load: HourlyLoad
    co2_limit_t: float | None = field(default=None, kw_only=True)
    """On its own plants."""
    operating_reserve_mw: float = field(default=0.0, kw_only=True)
    """Its load counts as lost when less than this is spare."""
    host: str | None = field(default=None, kw_only=True)
    """For plants behind a shared connection: the area that it joins, whose plants they are."""


@dataclass(frozen=True)
class Tie:
    """A row of `count` identical lines between two areas, which fail independently.

    `capacity_mw` is what one line carries from `from_area` to `to_area`, and
    `reverse_capacity_mw`, by default the same, what it carries back. A row with a count of 0 is
    a candidate: it carries nothing, but it has marginals. Capacity is for what is sent, of which
    the share `loss` does not arrive.
    """

    name: str
    from_area: str
    to_area: str
    capacity_mw: float
    reverse_capacity_mw: float | None = field(default=None, kw_only=True)
    count: int = field(default=1, kw_only=True)
    forced_outage_rate: float = field(default=0.0, kw_only=True)
    mttr_hours: float | None = field(default=None, kw_only=True)
    loss: float = field(default=0.0, kw_only=True)
    share: float = field(default=1.0, kw_only=True)
    part_of: int | None = field(default=None, kw_only=True)
    """These two are as for a `Unit`."""

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise Refusal(f"tie {self.name!r}: {fault}")

    def _fault(self) -> str | None:
        if self.from_area == self.to_area:
            return f"it runs from {self.from_area!r} to itself; name two different areas"
        if not all(isfinite(mw) and mw >= 0 for mw in self.limits_mw):
            return "its capacities must be finite and not negative; for no limit give a large one"
        if self.count < 0:
            return "count must not be negative"
        if not 0 <= self.forced_outage_rate <= 1:
            return "forced_outage_rate must lie between 0 and 1"
        if not 0 <= self.loss < 1:
            return "loss must be at least 0 and below 1"
        return None

    @property
    def limits_mw(self) -> tuple[float, float]:
        """What one line carries forward, and what it carries back."""
        back_mw = self.capacity_mw if self.reverse_capacity_mw is None else self.reverse_capacity_mw
        return self.capacity_mw, back_mw

    @property
    def can_fail(self) -> bool:
        return self.forced_outage_rate > 0

    def portion(self, share: float) -> "Tie":
        """With a share of what it carries."""
        mw, back_mw = (share * mw for mw in self.limits_mw)
        return replace(self, capacity_mw=mw, reverse_capacity_mw=back_mw, share=share * self.share)

    def times(self, count: int) -> "Tie":
        """The same row with another count."""
        return replace(self, count=count)

    def as_unit(self, capacity_mw: float) -> Unit:
        """A row of free plant that fails as these lines do."""
        rate, hours = self.forced_outage_rate, self.mttr_hours
        return Unit(self.name, capacity_mw, rate, count=self.count, mttr_hours=hours)


class Links(NamedTuple):
    """Ties grouped for transport with losses. Arc 2e runs along link e, and arc 2e + 1 back.

    Lossless ties between two areas are one link. Lossy ones are a link each way for each loss, and
    its second arc only takes back what was sent.
    """

    ends: Ints
    loss: Floats
    arcs: Ints
    """That carry each tie's flow forward and back, as [tie, 2]."""
    arc_mw: Floats
    """What one line adds to each arc, as [tie, arc]."""

    @classmethod
    def of(cls, tie_ends: Ints, loss: Floats, line_mw: Floats) -> "Links":
        ends, loss = np.hstack([tie_ends, tie_ends[:, ::-1]]).reshape(-1, 2), loss.repeat(2)
        back = (loss == 0) & (ends[:, 0] > ends[:, 1])
        ends[back] = ends[back, ::-1]
        links, link = np.unique(np.column_stack([ends, loss]), axis=0, return_inverse=True)
        arcs = (2 * link.ravel() + back).reshape(-1, 2)
        arc_mw = np.zeros((len(arcs), 2 * len(links)))
        np.put_along_axis(arc_mw, arcs, line_mw, axis=1)
        return cls(links[:, :2].astype(np.int64), links[:, 2], arcs, arc_mw)


@dataclass(frozen=True)
class Sampling:
    """The draws for congestion and risk. One seed gives a unit the same draws in any fleet.

    `effort` scales the number of draws, and the work that is spent on exact sums instead.
    """

    seed: int = 0
    effort: float = 1.0

    def __post_init__(self) -> None:
        if self.seed < 0 or not 0 < self.effort <= MOST_EFFORT:
            raise Refusal("sampling needs a seed of 0 or more, and an effort above 0 and up to 64")


def total_load(areas: Sequence[Area]) -> HourlyLoad:
    """The load of some areas together."""
    if fault := _unlike_loads(areas):
        raise Refusal(fault)
    mw = np.sum([area.load.mw for area in areas], axis=0)
    return replace(areas[0].load, mw=mw, certain_mw=sum(area.load.certain_mw for area in areas))


def network_fault(
    areas: Sequence[Area], ties: Sequence[Tie], units: Sequence[Unit], load: LoadYear
) -> str | None:
    """Why areas, ties and units do not make one system with this total load, if they do not."""
    names = [area.name for area in areas]
    if len(names) > MOST_AREAS:
        return f"there are {len(names)} areas, and the most is {MOST_AREAS}; group some together"
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        return f"two areas are both named {twice[0]!r}"
    placed = [("tie", tie.name, end) for tie in ties for end in (tie.from_area, tie.to_area)]
    placed += [("unit", u.name, u.area) for u in units if len(names) > 1 or (names and u.area)]
    for what, name, area in placed:
        if area not in names:
            return f"{what} {name!r} names the area {area!r}; the areas are: {listed(names)}"
    if not areas:
        return None
    total = total_load(areas)
    alike = isinstance(load, HourlyLoad) and _clock(load) == _clock(total)
    if not (alike and isinstance(load, HourlyLoad) and np.allclose(load.mw, total.mw, 1e-9, 1e-6)):
        return "the load of a system with areas must be their total; use System.of_areas"
    return None


def _clock(load: HourlyLoad) -> tuple[object, ...]:
    return load.step_hours, load.year_steps, load.repeats


def _unlike_loads(areas: Sequence[Area]) -> str | None:
    if not areas:
        return "give at least one area"
    for area in areas:
        if not isinstance(area.load, HourlyLoad):
            return (
                f"area {area.name!r} needs its load in time order; duration curves do not say "
                "when the areas peak together"
            )
        if _clock(area.load) != _clock(areas[0].load):
            return f"the loads of {areas[0].name!r} and {area.name!r} must have the same steps"
    return None
