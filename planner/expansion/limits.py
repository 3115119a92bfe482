"""What must hold at every node: rules on installed capacity, and limits on operation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from costing import HourlyLoad, PeriodLoad, System
from costing.interface import EmissionLimit, Floats, Limit, RiskLimit, ShareLimit
from planner.expansion.nodes import Node
from planner.expansion.options import Option
from planner.expansion.rules import ROUNDING
from scenarios.errors import InputError, Problem
from scenarios.schema.settings import Reliability
from scenarios.schema.study import Study
from scenarios.schema.tables import EnergyShare


@dataclass(frozen=True, eq=False)
class CapacityRule:
    """A bound on the ratio of two capacities, each given as MW with no decision and per unit.

    `sign` is 1 for a maximum and −1 for a minimum. The study's figure is the ratio less `offset`.
    """

    name: str
    sign: int
    ratio: float
    part_mw: Floats
    whole_mw: Floats
    offset: float = 0.0

    @property
    def is_margin(self) -> bool:
        """Whether it is on the reserve margin, and not on a share of capacity."""
        return bool(self.offset)

    @property
    def row_mw(self) -> Floats:
        """The rule holds where row_mw · (1, standing) ≤ 0."""
        return self.sign * (self.part_mw - self.ratio * self.whole_mw)

    @property
    def tolerance_mw(self) -> float:
        return ROUNDING * max(float(self.whole_mw[0]), 1e3)

    def excess_mw(self, standing: Sequence[float]) -> float:
        """Above 0 where the rule is broken."""
        return float(self.row_mw @ [1, *standing]) - self.tolerance_mw

    def value(self, standing: Sequence[float]) -> float:
        """The figure that the study bounds."""
        counts = [1, *standing]
        return float(self.part_mw @ counts / (self.whole_mw @ counts)) - self.offset


def capacity_rules(node: Node, options: Sequence[Option]) -> list[CapacityRule]:
    """Reserve margins and capacity shares."""
    study, system = node.study, node.system

    def installed_mw(fuel: str | None = None, area: str | None = None) -> Floats:
        rows = zip(system.units, system.host_of_row, strict=True)
        own = [fuel in (None, unit.fuel) and area in (None, host) for unit, host in rows]
        mw = np.array([unit.capacity_mw for unit in system.units]) * own
        per_unit_mw = np.pad(mw, (0, len(system.ties)))
        return np.array([mw @ system.counts, *(x.adds * per_unit_mw[x.row] for x in options)])

    def margins(limits: Reliability, peak_mw: float, area: str | None = None) -> list[CapacityRule]:
        whole_mw, where = np.append(peak_mw, np.zeros(len(options))), f" ({area})" if area else ""
        return [
            CapacityRule(name + where, sign, 1 + margin, installed_mw(area=area), whole_mw, 1.0)
            for name, sign in (("reserve_margin_min", -1), ("reserve_margin_max", 1))
            if (margin := getattr(limits, name)) is not None
        ]

    all_mw, rules = installed_mw(), margins(study.reliability, node.stage.peak_mw)
    for own in study.area:
        peak_mw = system.areas[study.area_names.index(own.name)].load.peak_mw
        rules += margins(own, peak_mw, own.name)
    for share in study.capacity_share:
        for end, sign, ratio, idle in (("min", -1, share.min, 0), ("max", 1, share.max, 1)):
            if ratio != idle:
                name = f"capacity_share_{end} ({share.fuel})"
                rules.append(CapacityRule(name, sign, ratio, installed_mw(share.fuel), all_mw))
    return rules


def limits_of(node: Node) -> list[Limit]:
    """The limits on risk, CO2, fuels and shares of energy that the study sets."""
    study, load = node.study, node.system.load
    limits: list[Limit] = [*risk_limits(study, node.system)]
    system = node.system
    for name, most, on in (
        ("co2_limit_t", system.co2_limit_t, ("co2", "")),
        *((f"co2_limit_t ({x.name})", x.co2_limit_t, ("area_co2", x.name)) for x in system.areas),
        *((f"max_mmbtu ({x.name})", x.max_mmbtu, ("fuel", x.name)) for x in system.fuels),
    ):
        if most is not None and most < np.inf:
            typical = 0.1 * max(most, 0.05 * load.energy_mwh)
            limits.append(EmissionLimit(name, most, "co2_t", typical_t=typical, on=on))
    for row, fuels in shares_in_force(node):
        limits += share_limits(node, row, fuels)
    return limits


def risk_limits(study: Study, system: System) -> list[RiskLimit]:
    """Those of the whole system, and then those of its areas."""
    limits = _risk_limits(study.reliability, system.load)
    for own in study.area:
        place = study.area_names.index(own.name)
        area = place if system.networked else None
        own_limits = _risk_limits(own, system.areas[place].load)
        limits += [replace(x, name=f"{x.name} ({own.name})", area=area) for x in own_limits]
    return limits


def _risk_limits(reliability: Reliability, load: HourlyLoad | PeriodLoad) -> list[RiskLimit]:
    has_days = isinstance(load, HourlyLoad) and load.step_hours <= 24
    for name in ("lole_days", "loss_days"):
        if getattr(reliability, name) is not None and not has_days:
            message = f"{name} needs daily peaks, which this load lacks; use lole_hours"
            raise InputError(Problem(message, "study.toml"))
    forms = (
        ("lolp", "lole_hours", load.hours),
        ("lole_hours", "lole_hours", 1.0),
        ("lole_days", "lole_days", 1.0),
        ("loss_days", "loss_days", 1.0),
        ("eue_fraction", "eue_mwh", load.energy_mwh),
    )
    return [
        RiskLimit(name, allowed, index, per)
        for name, index, per in forms
        if (allowed := getattr(reliability, name)) is not None
    ]


def share_limits(node: Node, row: EnergyShare, fuels: Sequence[str]) -> list[ShareLimit]:
    """One for each end of a row that bounds anything."""
    ends = (("min", -1, row.min or None), ("max", 1, row.max))
    return [
        ShareLimit.on_fuels(node.system, fuels, f"energy_share_{end} ({'+'.join(fuels)})", x, sign)
        for end, sign, x in ends
        if x is not None
    ]


def shares_in_force(node: Node) -> list[tuple[EnergyShare, tuple[str, ...]]]:
    """For each set of fuels that has any, the latest of its rows, and those fuels."""
    known, latest = node.study.fuels, {}
    for row in sorted(node.study.energy_shares, key=lambda row: row.year):
        if row.year <= node.year:
            fuels = row.fuels_among(known)
            latest[frozenset(fuels)] = row, fuels
    return list(latest.values())
