"""A system with areas, operated for a year. Each part is worked out when it is first needed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from costing.analytic.cases import cases_of, spans_of
from costing.analytic.costs import costs_in
from costing.analytic.emissions import within_limit, within_lower_limit
from costing.analytic.notes import notes_of
from costing.analytic.operate import Operation, operation_of, plans_for
from costing.analytic.reliability import adequacy, indices_in
from costing.analytic.reliability import indices_of as last_level
from costing.analytic.relief import Relief
from costing.analytic.run import Blend, Demand, Run
from costing.analytic.slices import slices_of
from costing.analytic.stores import StorePlan
from costing.arrays import Floats
from costing.caching import cached_property
from costing.errors import Refusal
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.network.chronology import ByRegions
from costing.network.congestion import Congestion
from costing.network.dispatch import NetworkRun
from costing.network.risk import adequacy_of, indices_of, scaled
from costing.network.stores import AreaPrices
from costing.network.ties import charging_cost, tie_flows
from costing.network.timeline import Timeline
from costing.results import Adequacy, Costs, amended
from costing.system import System


class Network:
    """Stores are scheduled first, then the fleet is dispatched under congestion, then assessed."""

    def __init__(self, system: System, method: Method) -> None:
        if not isinstance(method, Exact):
            raise Refusal(
                f"the {method.name} method knows one node only; cost a system with areas by the "
                "exact method or by simulation"
            )
        self.system, self.method = system, method

    @cached_property
    def pooled(self) -> Operation:
        """The system operated as one node."""
        return operation_of(self.system.one_node, self.method)

    @cached_property
    def plans(self) -> list[StorePlan]:
        """The stores' plan for one node in each case; an empty one if there are candidates only."""
        return list(self.pooled.plans or plans_for(self.pooled.blend))

    @cached_property
    def prices(self) -> list[AreaPrices]:
        return [AreaPrices(self.system, plan) for plan in self.plans]

    @cached_property
    def demands(self) -> list[Demand]:
        system, spans, cases = self.system, spans_of(self.system), cases_of(self.system)
        storing = system.standing(system.stores)
        schedules = [each.schedules() for each in self.prices] if storing else [{}] * len(cases)
        return [
            Demand(case, own, slices_of(system.units, case, spans, own))
            for case, own in zip(cases, schedules, strict=True)
        ]

    @cached_property
    def congestion(self) -> Congestion:
        return Congestion(Timeline(self.system, self.demands))

    @cached_property
    def _scheduled(self) -> Blend:
        run_of = partial(NetworkRun, self.congestion)
        return within_limit(self.system, self.method, self.demands, 0.0, run_of)

    @cached_property
    def operation(self) -> Operation:
        """The dispatch, with the energy that makes the year add up where stores react."""
        blend, limit_t = self._scheduled, self.system.co2_limit_t
        if not self.system.has_reacting_stores:
            return Operation(blend)
        relief = Relief.of(blend, self.indices.eue_mwh)
        if limit_t is not None:
            limit_t -= relief.by_row(blend.main, blend.main.rates(0.0, 1.0)).sum()
            run_of = partial(NetworkRun, self.congestion)
            blend = within_lower_limit(blend, self.method, limit_t, run_of)
        return Operation(blend, relief=relief)

    @cached_property
    def at_risk(self) -> Congestion:
        """The congestion that sets the risk: without hydro that lost load alone runs dry."""
        if not self.system.standing(self.system.waters):
            return self.congestion
        dry = [
            [each.order[place] for place in each.without(each.binding.left_out[season, -1])]
            for each in networked(self._scheduled.main).networked
            for season in each.season_of
        ]
        return Congestion(Timeline(self.system, self.demands, dry)) if any(dry) else self.congestion

    @cached_property
    def by_regions(self) -> ByRegions:
        return ByRegions(self.at_risk, self.method)

    @cached_property
    def _one_node(self) -> Adequacy:
        """The indices that congestion adds to."""
        system = self.system
        if system.has_reacting_stores:
            return indices_in(self.pooled)
        if not system.standing(system.waters | system.stores):
            return adequacy(system.one_node, self.method)
        if not system.standing(system.waters):
            order = self.pooled.blend.main.order
            return last_level(Blend(((1.0, Run(system, self.method, self.demands, order)),)))
        last = last_level(self._scheduled)
        parts = [
            (d.case.probability, p)
            for d in self._scheduled.main.dispatches
            for p in d.final_parts()
        ]
        eue_mwh = sum(chance * part.fleet.final(part.piece.load)[0] for chance, part in parts)
        return amended(last, eue_mwh=eue_mwh)

    @cached_property
    def _figures(self) -> Floats:
        if self.system.has_reacting_stores:
            return self.by_regions.indices(self._one_node)
        figures = indices_of(self.at_risk, self._one_node)
        if self.at_risk is not self.congestion:
            figures[:, 2] = self._less_water(figures[:, 2])
        return figures

    @property
    def indices(self) -> Adequacy:
        """Of the system and of each area. Keeping them would tie up the network in a cycle."""
        found = adequacy_of(self.system, self._figures, self._loss_days)
        return amended(found, notes=(*self._one_node.notes, *self._notes(found)))

    def _less_water(self, unserved_mwh: Floats) -> Floats:
        """The water of a dry plant serves its own area first; the total is the dispatch's."""
        run, spent_mwh = networked(self._scheduled.main), np.zeros(len(self.system.areas))
        for each in run.dispatches:
            for reservoir, spent in zip(each.reservoirs, each.binding.spent[..., -1], strict=True):
                area = self.system.area_of_row[reservoir.row]
                spent_mwh[area] += each.case.probability * reservoir.mwh[spent].sum()
        total_mwh = run.unserved_mwh[-1] + unserved_mwh[:, -1] - unserved_mwh[0, -1]
        left_mwh = np.maximum(unserved_mwh[:, :-1] - spent_mwh, 1e-12 * unserved_mwh[:, :-1])
        return np.column_stack([scaled(left_mwh, total_mwh), total_mwh])

    @cached_property
    def _all_loss_days(self) -> Floats | None:
        pooled_days = adequacy(self.system.one_node, self.method).loss_days
        if pooled_days is None or not self.by_regions.known("loss_days"):
            return None
        days = self.by_regions.counted("loss_days")[0]
        days[-1] = max(days[-1], pooled_days)
        least = [each.lole_days or 0.0 for each in (*self.indices.areas, self.indices)]
        return np.asarray(np.maximum(days, least))

    def _loss_days(self, place: int) -> float | None:
        days = self._all_loss_days
        return None if days is None else float(days[place])

    def _notes(self, found: Adequacy) -> Iterator[str]:
        if radial := self.at_risk.radial:
            yield from sorted(radial.notes - set(self._one_node.notes))
        if "lole_hours" in found.standard_errors:
            yield "What congestion adds to the risk is sampled, so it has a standard error."
        elif any(area.standard_errors for area in found.areas):
            yield "The system's risk is exact; how the areas share it is sampled."
        if self.system.has_reacting_stores:
            yield (
                "With areas, stores react within each set of areas that can be short together. "
                "The system's LOLE and EUE are then within about 15% of a simulation, and an "
                "area's within about 30%."
            )

    def costs(self) -> Costs:
        """Energies, costs and CO2, with the indices and the ties' flows."""
        system, blend = self.system, self.operation.blend
        run, indices = networked(blend.main), self.indices
        found = costs_in(self.operation, indices)
        made_mwh = found.energy_mwh - found.charging_mwh
        export_mwh = np.bincount(system.area_of_row, made_mwh, len(system.areas)) - [
            area.demand_mwh - area.eue_mwh for area in indices.areas
        ]
        errors = dict(indices.standard_errors) | self._errors()
        if "eue_mwh" in errors and system.value_of_lost_load:
            errors["lost_load_cost"] = system.value_of_lost_load * errors["eue_mwh"]
        notes = [*notes_of(blend), *indices.notes]
        if "production_cost" in errors:
            notes.append("What congestion adds to cost is sampled, so it has a standard error.")
        return amended(
            found,
            curtailed_mwh=np.maximum(found.curtailed_mwh + run.curtailed_mwh, 0.0),
            charging_cost=charging_cost(blend),
            ties=tie_flows(self.congestion, blend, export_mwh),
            standard_errors=errors,
            notes=tuple(dict.fromkeys(notes)),
        )

    def _errors(self) -> dict[str, float]:
        runs, lost_load = self.operation.blend.runs, self.system.value_of_lost_load
        figures = {
            "production_cost": (1, 0, 0),
            "total_cost": (1, 0, lost_load),
            "co2_t": (0, 1, 0),
        }
        errors = {}
        for name, rates in figures.items():
            deviations = [
                share * networked(run).deviations(run.rates(*rates)) for share, run in runs
            ]
            errors[name] = float(np.linalg.norm(np.sum(deviations, axis=0)))
        return {name: error for name, error in errors.items() if error}


def networked(run: Run) -> NetworkRun:
    """A run of a network's blend, as what it is."""
    assert isinstance(run, NetworkRun)
    return run
