"""What must hold in every stage: rules on installed capacity, and limits on reliability."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from costing.arrays import Floats
from costing.load.year import HourlyLoad
from costing.results import Adequacy
from planner.expansion.horizon import Horizon
from scenarios.errors import InputError, Problem

ROUNDING = 1e-9
"""By how much, relatively, a figure may pass its limit through rounding alone."""

Index = Literal["lole_hours", "lole_days", "eue_mwh"]


@dataclass(frozen=True, eq=False)
class CapacityRule:
    """A bound on the ratio of two capacities, each given as MW with no builds and per new unit.

    `sign` is 1 for a maximum and −1 for a minimum. The study's figure is the ratio less `offset`.
    """

    name: str
    sign: int
    ratio: float
    part_mw: Floats
    whole_mw: Floats
    offset: float = 0.0

    @property
    def row_mw(self) -> Floats:
        """The rule holds where row_mw · (1, standing) ≤ 0."""
        return self.sign * (self.part_mw - self.ratio * self.whole_mw)

    @property
    def tolerance_mw(self) -> float:
        return ROUNDING * max(float(self.whole_mw[0]), 1e3)

    def excess_mw(self, standing: Sequence[int]) -> float:
        """Above 0 where the rule is broken."""
        return float(self.row_mw @ [1, *standing]) - self.tolerance_mw

    def value(self, standing: Sequence[int]) -> float:
        """The figure that the study bounds."""
        counts = [1, *standing]
        return float(self.part_mw @ counts / (self.whole_mw @ counts)) - self.offset


def capacity_rules(horizon: Horizon, stage: int) -> list[CapacityRule]:
    """Reserve margins and capacity shares."""
    study, units = horizon.study, horizon.systems[stage].units

    def installed_mw(fuel: str | None) -> Floats:
        mw = np.array([unit.capacity_mw * (fuel in (None, unit.fuel)) for unit in units])
        existing_mw = mw @ horizon.systems[stage].counts
        return np.append(existing_mw, mw[horizon.first_row :])

    all_mw = installed_mw(None)
    peak_mw = np.append(horizon.peak_mw[stage], np.zeros(horizon.shape[1]))
    rules = [
        CapacityRule(name, sign, 1 + margin, all_mw, peak_mw, 1.0)
        for name, sign in (("reserve_margin_min", -1), ("reserve_margin_max", 1))
        if (margin := getattr(study.reliability, name)) is not None
    ]
    for share in study.capacity_share:
        for end, sign, ratio, idle in (("min", -1, share.min, 0), ("max", 1, share.max, 1)):
            if ratio != idle:
                name = f"capacity_share_{end} ({share.fuel})"
                rules.append(CapacityRule(name, sign, ratio, installed_mw(share.fuel), all_mw))
    return rules


@dataclass(frozen=True)
class RiskLimit:
    """The study's figure `name` is `index` / `per`, and may not pass `allowed`."""

    name: str
    allowed: float
    index: Index
    per: float = 1.0

    @property
    def ceiling(self) -> float:
        """The most of its index that is within the limit."""
        return self.allowed * self.per * (1 + ROUNDING) + ROUNDING

    def measure(self, indices: Adequacy) -> float:
        """Its index."""
        return float(getattr(indices, self.index))

    def met_by(self, indices: Adequacy) -> bool:
        return self.measure(indices) <= self.ceiling


def risk_limits(horizon: Horizon, stage: int) -> list[RiskLimit]:
    """The probabilistic limits that the study sets."""
    reliability, load = horizon.study.reliability, horizon.systems[stage].load
    if reliability.lole_days is not None and not isinstance(load, HourlyLoad):
        message = "lole_days needs daily peaks, which a duration curve lacks; use lole_hours"
        raise InputError(Problem(message, "study.toml"))
    forms: tuple[tuple[str, Index, float], ...] = (
        ("lolp", "lole_hours", load.hours),
        ("lole_hours", "lole_hours", 1.0),
        ("lole_days", "lole_days", 1.0),
        ("eue_fraction", "eue_mwh", load.energy_mwh),
    )
    return [
        RiskLimit(name, allowed, index, per)
        for name, index, per in forms
        if (allowed := getattr(reliability, name)) is not None
    ]


def co2_ceiling_t(limit_t: float) -> float:
    """The most that counts as within a CO2 limit."""
    return limit_t * (1 + ROUNDING) + 1e-6
