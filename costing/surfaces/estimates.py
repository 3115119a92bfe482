"""Linearisations of a year's true cost and risk at one fleet, from the costing's marginals."""

from collections.abc import Callable
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from costing.arrays import Floats
from costing.indices.gradient import risk_gradient
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.resources.unit import Unit
from costing.results import Adequacy
from costing.surfaces.choices import Choices, Fleet
from costing.surfaces.cuts import ConvexCut, HeuristicCut
from costing.surfaces.limits import NO_RISK, Limit, RiskLimit
from costing.surfaces.shares import ShareLimit
from costing.surfaces.shortfall import RiskCurve
from costing.surfaces.surrogate import Surrogates
from costing.system import System
from costing.verbs import adequacy, cost, derivatives_of

_Found = TypeVar("_Found")

NEAR = 0.06
"""Marginals serve for fleets within this share of the peak: they cost several costings each."""

_MORE_CHARGING = 0.1
"""The step of a difference, as a share of a store's power or of its charging power."""

_USUAL_SPREAD = 0.02
"""The share of the peak in which risk falls by a factor e, where nothing else shows it."""

_YEARS = 3
"""Of many weather years, those that marginals are taken on."""


class Nearby(Generic[_Found]):
    """Remembers what is dear to find at a fleet, and lets it serve for those within `near`."""

    def __init__(self, choices: Choices, near: float = NEAR) -> None:
        self._choices, self._near = choices, near
        self._known: list[tuple[Fleet | Floats, _Found]] = []

    def at(self, fleet: Fleet | Floats, find: Callable[[], _Found]) -> _Found:
        apart = [self._choices.apart(fleet, other) for other, _ in self._known]
        if min(apart, default=np.inf) <= self._near:
            return self._known[np.argmin(apart)][1]
        self._known.append((fleet, find()))
        return self._known[-1][1]


class _Risk(NamedTuple):
    """The slopes of EUE as [place, choice], and on one node that for 1 MW that never fails."""

    indices: Adequacy
    per_choice: Floats
    per_firm_mw: float


class Estimates:
    """Slopes are for one more unit of each choice. `steering` gives the marginals."""

    def __init__(self, choices: Choices, surrogates: Surrogates, steering: Method) -> None:
        self._choices, self._surrogates, self._steering = choices, surrogates, steering
        self._base, self._signs = choices.base, choices.signs
        self._plants = [row for row in dict.fromkeys(choices.rows) if row < len(choices.base.units)]
        # With areas a few MW in the right place change the slopes of risk wholly.
        self._risks = Nearby[_Risk](choices, 0.0 if choices.base.networked else NEAR)
        self._shares: dict[Limit, Nearby[Floats]] = {}

    # Cost and energy

    def cost_slopes(self, fleet: Fleet) -> Floats:
        """Of total cost, by dE/dC."""
        system = self._choices.system(fleet)
        derivatives = derivatives_of(self._with_twins(system), self._steering)
        per_mw, per_mwh = derivatives.cost_and_eue()
        slopes = self._of_a_unit(system, per_mw[0], derivatives.of_ties()[0], per_mwh[0])
        return self._with_charging(fleet, slopes, lambda each: cost(each).total_cost)

    def _with_charging(
        self, fleet: Fleet, slopes: Floats, figure: Callable[[System], Floats | float]
    ) -> Floats:
        """The marginals count a store's charging power with its power. A difference parts them."""
        choices, counts = self._choices, self._choices.counts(fleet)

        @cache
        def at(choice: int | None, more: float) -> Floats | float:
            moved = [x + more * (j == choice) for j, x in enumerate(fleet)]
            return figure(_a_few_years(choices.system(moved)))

        for row, own in choices.sized.items():
            if (choice := own.get("charge_mw")) is not None and counts[row]:
                more = _MORE_CHARGING * max(fleet[choice], counts[row])
                slopes[..., choice] = (at(choice, more) - at(None, 0.0)) / more
                slopes[..., choices.rows.index(row)] -= (
                    slopes[..., choice] * fleet[choice] / counts[row]
                )
        return slopes

    def _with_twins(self, system: System) -> System:
        """With an empty row for each chosen one, whose slope is that on a new unit's first MW."""
        few = _a_few_years(system)
        return few.with_rows(*(few.units[row].times(0) for row in self._plants))

    def _of_a_unit(
        self, system: System, per_mw: Floats, per_tie_mw: Floats, per_mwh: Floats
    ) -> Floats:
        """A whole unit has the mean of the slopes on its first MW and on its last."""
        units = len(system.units)
        slopes = np.append(per_mw[:units], per_tie_mw)
        slopes[self._plants] = per_mw[units:]
        for row in system.standing(self._plants):
            # Only a standing unit of one block, with no water, has a last MW like all its others.
            if len(system.units[row].resource.blocks) == 1 and row not in system.waters:
                slopes[row] = (slopes[row] + per_mw[row]) / 2
        sizes_mw = [*(unit.capacity_mw for unit in system.units), *system.line_mw.max(axis=1)]
        return self._choices.slopes(system, sizes_mw * slopes, per_mwh)

    def eue_slopes(self, fleet: Fleet) -> Floats:
        """Of the system's EUE."""
        return np.asarray(self._risk(fleet).per_choice[-1])

    # Limits

    def share_cut(self, limit: ShareLimit, fleet: Fleet, value: float) -> HeuristicCut:
        """The mean MW that a fleet lacks for a share, linearised by dE/dC on one node."""

        def slopes() -> Floats:
            if not limit.rows:
                return np.zeros(len(fleet))
            system = self._choices.system(fleet)
            parts = (row for row, unit in enumerate(system.units) if unit.part_of in limit.rows)
            twins = enumerate(self._plants, len(system.units))
            rows = [*limit.rows, *parts, *(twin for twin, row in twins if row in limit.rows)]
            derivatives = derivatives_of(self._with_twins(system.one_node), self._steering)
            per_mw = derivatives.joint_energy(rows)
            return self._of_a_unit(system, per_mw, np.zeros(len(system.ties)), 0 * per_mw)

        hours, known = self._base.load.hours, self._shares.setdefault(limit, Nearby(self._choices))
        per_unit = limit.sign * known.at(fleet, slopes) / hours
        return HeuristicCut(
            (value - limit.ceiling) / hours - float(per_unit @ fleet), per_unit, limit.name
        )

    def risk_cut(self, limit: RiskLimit, fleet: Fleet, value: float) -> HeuristicCut:
        """The firm MW that a fleet with this index lacks, less the credit of each unit added."""
        if self._base.networked:
            return self._by_area(limit, fleet, value)
        curve, base, rows = self._curve(limit, fleet), self._base, self._choices.rows
        marginal_mw = None
        if base.weather or any(not base.units[r].dispatchable or r in base.waters for r in rows):
            _, slopes, firm = self._risk(fleet)
            shares = self._signs * slopes[-1] / firm if firm < 0 else self._at_peak_mw(fleet)
            marginal_mw = np.clip(shares, 0, self._choices.sizes_mw)
        # The curve's units are those of this fleet, which may be smaller than whole ones.
        units = self._choices.system(fleet).units
        size = np.array([units[row].share for row in rows])
        credits_mw = curve.credits_mw(None if marginal_mw is None else size * marginal_mw)
        per_unit = -self._signs * credits_mw / size
        if curve.rises_over_limit:
            short_mw = curve.shortfall_mw(value)
        else:
            short_mw = self._spread_mw(limit, fleet) * float(limit.excess(value))
        return HeuristicCut(short_mw - float(per_unit @ fleet), per_unit, limit.name)

    def mw_per_unit(self, limit: RiskLimit, fleet: Fleet) -> float:
        """The MW of a `risk_cut` that go with 1 in the study's figure."""
        curve = None if self._base.networked else self._curve(limit, fleet)
        if curve and curve.rises_over_limit:
            return curve.mw_per_unit
        return self._spread_mw(limit, fleet) * limit.per / limit.ceiling

    def _curve(self, limit: RiskLimit, fleet: Fleet) -> RiskCurve:
        counts = self._choices.system(fleet).counts[self._choices.rows].tolist()
        return RiskCurve(self._surrogates.at(fleet), limit, counts)

    def _risk(self, fleet: Fleet) -> _Risk:
        def find() -> _Risk:
            system = self._choices.system(fleet)
            if system.networked:
                indices, per_unit, per_mwh = risk_gradient(system, Exact())
            else:
                firm = Unit("firm", 1.0, 0.0, system.value_of_lost_load, 0)
                few = _a_few_years(system).with_rows(firm)
                indices, per_unit, per_mwh = risk_gradient(few, self._steering)
            per_firm_mw = 0.0 if system.networked else float(per_unit[-1, -1])
            slopes = self._choices.slopes(system, per_unit, per_mwh)
            return _Risk(indices, self._with_charging(fleet, slopes, _eue_by_place), per_firm_mw)

        return self._risks.at(fleet, find)

    def _at_peak_mw(self, fleet: Fleet) -> Floats:
        """Each choice's output at the highest net load: its credit, where there is no risk."""
        system, shares = self._choices.system(fleet), np.ones(len(self._base.units))
        if (outputs := system.outputs.items()) and isinstance(system.load, HourlyLoad):
            units = system.units
            net_mw = system.load.mw - sum(units[r].count * units[r].mean_mw * x for r, x in outputs)
            shares[list(system.outputs)] = [shape[net_mw.argmax()] for _, shape in outputs]
        return np.asarray(shares[self._choices.rows] * self._choices.sizes_mw)

    def _by_area(self, limit: RiskLimit, fleet: Fleet, value: float) -> HeuristicCut:
        """The index as a sum over areas, each falling exponentially at the rate of its EUE.

        A unit that is up with chance p, and whose tangent takes x folds off, takes
        −ln(1 − p + p exp(−x/p)) of them (Garver 1966).
        """
        indices, slopes, _ = self._risk(fleet)
        chosen = range(len(indices.areas)) if limit.area is None else [limit.area]
        areas = [area for area in chosen if indices.areas[area].eue_mwh > 0]
        spread_mw, sizes_mw = self._spread_mw(limit, fleet), self._choices.sizes_mw
        over = float(limit.excess(value))
        if not areas:
            per_unit = -self._signs * sizes_mw * self._choices.of_units
            return HeuristicCut(spread_mw * over - float(per_unit @ fleet), per_unit, limit.name)
        eue_mwh, hours = np.array([(x.eue_mwh, x.lole_hours) for x in indices.areas])[areas].T
        rows = [self._base.components[row] for row in self._choices.rows]
        up = np.array([max(1 - row.forced_outage_rate, 1e-9) for row in rows])
        folds = (-self._signs * slopes[areas] / eue_mwh[:, None]).clip(0)
        whole = np.log(1 - up + up * np.exp(-(folds / up).clip(max=30)))
        # A little more of a divisible row has the tangent.
        per_unit = self._signs * np.where(np.equal(self._choices.amounts, "units"), whole, -folds)
        weights = eue_mwh if limit.index == "eue_mwh" else hours + NO_RISK
        constants = np.log(weights / weights.sum()) + over - per_unit @ fleet
        terms = np.column_stack([constants, per_unit])
        return ConvexCut.touching(np.array(fleet), terms, spread_mw, limit.name)

    def _spread_mw(self, limit: RiskLimit, fleet: Fleet) -> float:
        """The firm MW in which risk falls by a factor e. With areas, a shortfall's mean depth."""
        indices, _, per_firm_mw = self._risk(fleet)
        usual_mw = _USUAL_SPREAD * self._base.load.peak_mw
        if not self._base.networked:
            # At least the usual: the marginals leave out maintenance, which may cause the drought.
            return max(-indices.eue_mwh / per_firm_mw if per_firm_mw < 0 else 0.0, usual_mw)
        own = indices if limit.area is None else indices.areas[limit.area]
        return own.eue_mwh / own.lole_hours if own.lole_hours > 0 else usual_mw


def _eue_by_place(system: System) -> Floats:
    indices = adequacy(system)
    return np.array([each.eue_mwh for each in (*indices.areas, indices)])


def _a_few_years(system: System) -> System:
    return system.in_years(years) if (years := typical_years(system)) else system


def typical_years(system: System) -> list[int]:
    """Of many weather years, the middle one of each third, ranked by their highest net loads."""
    load = system.load
    if not isinstance(load, HourlyLoad) or len(load.year_steps) <= _YEARS + 1:
        return []
    outputs = system.outputs.items()
    net_mw = load.mw - sum(system.units[row].installed_mw * shape for row, shape in outputs)
    years = np.split(net_mw, np.cumsum(load.year_steps)[:-1])
    ranked = np.argsort([np.quantile(mw, 0.995) for mw in years], kind="stable")
    return [int(third[len(third) // 2]) for third in np.array_split(ranked, _YEARS)]
