"""Results for a system whose risk is apart from its dispatch (`System.risk_apart`).

Load that is served from the operating reserve, or by imports that are not firm, counts as lost. So
energies and fuel are the system's own, and all about lost load is that of `System.at_risk`.
"""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from costing.analytic.marginals import Derivatives, Gradient
from costing.analytic.notes import SOURCE_OF_RISK
from costing.arrays import Floats
from costing.results import Adequacy, Costs, Hours, Marginals, amended
from costing.system import System

COUNTS_AS_LOST = (
    "Load that is served only from the operating reserve, or by imports that are not firm, counts "
    "as lost in the indices and in the cost of lost load. Its energy and fuel are counted too."
)
_OF_RISK = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh", "lost_load_cost")


def indices_for(system: System, at_risk: Adequacy) -> Adequacy:
    """The indices of `system.at_risk`, with the system's own demand."""
    pairs = zip(at_risk.areas, system.areas, strict=True)
    areas = tuple(amended(own, demand_mwh=area.load.energy_mwh) for own, area in pairs)
    return amended(at_risk, demand_mwh=system.load.energy_mwh, areas=areas)


def costs_with(system: System, served: Costs, indices: Adequacy) -> Costs:
    """The costs of a dispatch under other indices."""
    price = system.value_of_lost_load
    errors = {name: x for name, x in served.standard_errors.items() if name not in _OF_RISK}
    errors |= indices.standard_errors
    if price and "eue_mwh" in errors:
        errors["lost_load_cost"] = price * errors["eue_mwh"]
        errors["total_cost"] = np.hypot(errors["lost_load_cost"], errors.get("production_cost", 0))
    changes = {each.name: vars(indices)[each.name] for each in fields(Adequacy)}
    changes |= {"standard_errors": errors, "notes": _notes(served.notes, indices.notes)}
    return amended(served, lost_load_cost=price * indices.eue_mwh, **changes)


def hours_with(served: Hours, at_risk: Hours, lost_load: float) -> Hours:
    """One more MWh is priced as lost wherever load counts as lost."""
    pairs = zip(served.areas, at_risk.areas, strict=True)
    more = lost_load * (at_risk.lolp - served.lolp)
    return replace(
        at_risk,
        marginal_cost_per_mwh=served.marginal_cost_per_mwh + more,
        areas=tuple(hours_with(*pair, lost_load) for pair in pairs),
        notes=tuple(dict.fromkeys((*served.notes, *at_risk.notes))),
    )


def _notes(served: tuple[str, ...], at_risk: tuple[str, ...]) -> tuple[str, ...]:
    kept = (note for note in served if not note.startswith(SOURCE_OF_RISK))
    return tuple(dict.fromkeys((*kept, *at_risk, COUNTS_AS_LOST)))


class DerivativesApart:
    """As `Derivatives`. The slopes of one system's EUE take the place of the other's."""

    def __init__(self, system: System, served: Derivatives, at_risk: Derivatives) -> None:
        self._system, self._served, self._at_risk = system, served, at_risk

    def costs(self) -> Costs:
        indices = indices_for(self._system, self._at_risk.costs())
        return costs_with(self._system, self._served.costs(), indices)

    @property
    def energy_matrix(self) -> Floats:
        return self._served.energy_matrix

    def joint_energy(self, rows: Sequence[int]) -> Floats:
        return self._served.joint_energy(rows)

    def _swapped(self, served: Floats, at_risk: Floats) -> Floats:
        """Each has total cost as figure 0 and EUE as figure 1."""
        more = self._system.value_of_lost_load * (at_risk[1] - served[1])
        return np.array([served[0] + more, at_risk[1]])

    def cost_and_eue(self) -> Gradient:
        both = self._served.cost_and_eue(), self._at_risk.cost_and_eue()
        return Gradient(*map(self._swapped, *both))

    def of_ties(self) -> Floats:
        return self._swapped(self._served.of_ties(), self._at_risk.of_ties())

    def marginals(self) -> Marginals:
        served, at_risk = self._served.marginals(), self._at_risk.marginals()
        (per_mw, per_mwh), of_ties = self.cost_and_eue(), self.of_ties()
        more = self._at_risk.eue_per_load() - self._served.eue_per_load()
        more *= self._system.value_of_lost_load
        return replace(
            served,
            system_marginal_cost=served.system_marginal_cost + more[-1],
            area_marginal_cost=served.area_marginal_cost + more[:-1],
            d_cost_per_mw=per_mw[0],
            d_eue_mwh_per_mw=per_mw[1],
            d_cost_per_mwh=per_mwh[0],
            tie_d_cost_per_mw=of_ties[0],
            tie_d_eue_mwh_per_mw=of_ties[1],
            notes=_notes(served.notes, at_risk.notes),
            standard_errors={**served.standard_errors, **at_risk.standard_errors},
        )
