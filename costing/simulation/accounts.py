"""The accounts of a batch of years: who made what, and what went unserved."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW
from costing.resources.order import Loading
from costing.simulation.availability import Availability
from costing.simulation.tally import EVENTS, Figures

ROW_FIGURES = ("energy_mwh", "cost", "co2_t", "curtailed_mwh", "charging_mwh", "charging_cost")
_WORTH_DROPPING = 0.4


class Shortfall(NamedTuple):
    """The steps in which load is lost."""

    year: Ints
    step: Ints
    unserved_mw: Floats


class Accounts:
    """Takes [year, step] outputs in the order of dispatch and keeps each year's totals."""

    def __init__(self, fleet: Availability) -> None:
        self._fleet = fleet
        self._units = fleet.system.units
        self._step_hours = fleet.weather.load.step_hours * fleet.weather.scale
        self._figures = {name: np.zeros((fleet.shape[0], len(self._units))) for name in ROW_FIGURES}
        self._charging_mw: dict[int, Floats] = {}

    def _mwh(self, mw: Floats) -> Floats:
        return np.asarray(mw.sum(axis=1) * self._step_hours)

    def _book(self, row: int, mwh: Floats, block: int = 0) -> None:
        rates = self._units[row].loading_blocks[block]
        self._figures["energy_mwh"][:, row] += mwh
        self._figures["cost"][:, row] += mwh * rates.variable_cost_per_mwh
        self._figures["co2_t"][:, row] += mwh * rates.co2_t_per_mwh

    def add_stores(self, output_mw: Mapping[int, Floats]) -> None:
        for row, mw in output_mw.items():
            self._book(row, self._mwh(np.maximum(mw, 0.0)))
            self._charging_mw[row] = np.maximum(-mw, 0.0)
            self._figures["charging_mwh"][:, row] = self._mwh(self._charging_mw[row])

    def add_output(self, row: int, block: int, mw_steps: Floats, curtailed: Floats | float) -> None:
        """A block's output and curtailment, each summed over the steps of a year."""
        self._book(row, mw_steps * self._step_hours, block)
        self._figures["curtailed_mwh"][:, row] += curtailed * self._step_hours

    def add_ties(self, use: Floats) -> None:
        """As [year, figure of `TieFlow`, tie], summed over the steps."""
        self._figures["ties"] = use * self._step_hours

    def price_charging(self, price_in: Callable[[int], Floats]) -> None:
        """At the marginal cost in an area, with the years laid end to end."""
        for row, mw in self._charging_mw.items():
            own = price_in(self._fleet.system.area_of_row[row]).reshape(mw.shape)
            self._figures["charging_cost"][:, row] = self._mwh(mw * own)

    def add_scheduled(self, unserved_mw: Floats) -> None:
        """The indices that stores held to their plans would give."""
        short = unserved_mw > TIE_MW
        self._figures["scheduled_lole_hours"] = short.sum(axis=1) * self._step_hours
        self._figures["scheduled_eue_mwh"] = self._mwh(unserved_mw * short)

    def add_variable(self, net_mw: Floats) -> None:
        """Where the net load is below zero the dearest plants are curtailed, equal ones alike."""
        rows = self._fleet.system.standing(self._fleet.system.outputs)
        surplus_mw = -net_mw if rows else net_mw
        for cost in sorted({self._units[row].variable_cost_per_mwh for row in rows}, reverse=True):
            tier = [row for row in rows if self._units[row].variable_cost_per_mwh == cost]
            tier_mw = sum(map(self._fleet.row_mw, tier), np.zeros_like(net_mw))
            cut_mw = np.clip(surplus_mw, 0.0, tier_mw)
            surplus_mw -= cut_mw
            share = np.divide(cut_mw, tier_mw, out=cut_mw, where=tier_mw > 0)
            for row in tier:
                mw = self._fleet.row_mw(row)
                curtailed_mwh = self._figures["curtailed_mwh"][:, row] = self._mwh(mw * share)
                self._book(row, self._mwh(mw) - curtailed_mwh)

    def add_hydro(self, row: int, output_mw: Floats) -> None:
        self._book(row, self._mwh(output_mw))

    def add_thermal(self, order: Sequence[Loading], net_mw: Floats) -> Shortfall:
        """Load the blocks in order, using up `net_mw` and dropping steps as they are served."""
        years, steps = net_mw.shape
        left_mw = net_mw.ravel().clip(0.0, np.inf, out=net_mw.ravel())
        at: Ints | None = None
        first_steps = starts = np.arange(years) * steps
        price = np.zeros(left_mw.size if self._charging_mw else 0)
        for loading in order:
            waiting = left_mw > TIE_MW
            if np.count_nonzero(waiting) < len(left_mw) * _WORTH_DROPPING:
                waiting[starts] = True  # No year may be left without a step to sum.
                kept = np.flatnonzero(waiting)
                left_mw, at = left_mw[kept], kept if at is None else at[kept]
                starts, waiting = at.searchsorted(first_steps), left_mw > TIE_MW
            if self._charging_mw:
                price[waiting if at is None else at[waiting]] = loading.cost_per_mwh
            output_mw = self._fleet.block_mw_at(loading, at)
            left_mw -= np.minimum(output_mw, left_mw, out=output_mw)
            mwh = np.add.reduceat(output_mw, starts) * self._step_hours
            self._book(loading.row, mwh, loading.block)
        self.price_charging(lambda _: price)
        short = np.flatnonzero(left_mw > TIE_MW)
        return Shortfall(*np.divmod(short if at is None else at[short], steps), left_mw[short])

    def add_shortfalls(self, shortfalls: Sequence[Shortfall], peaks: Sequence[Ints]) -> None:
        """The indices of the system and then of any areas, given their peaks as [year, day]."""
        found = [self._indices(*each) for each in zip(shortfalls, peaks, strict=True)]
        self._figures |= found[0] | self._events(shortfalls[0])
        for name in found[0]:
            self._figures[f"area_{name}"] = np.column_stack([x[name] for x in found[1:] or found])

    def _indices(self, shortfall: Shortfall, peaks: Ints) -> dict[str, Floats]:
        weather, (year, step, unserved_mw) = self._fleet.weather, shortfall
        short = np.zeros(self._fleet.shape, dtype=np.bool_)
        short[year, step] = True
        days = weather.days

        def by_year(values: Floats | None = None) -> Floats:
            return np.bincount(year, values, len(short)).astype(np.float64)

        return {
            "lole_hours": by_year() * self._step_hours,
            "eue_mwh": by_year(unserved_mw) * self._step_hours,
            "lolf": by_year(np.where(short[year, step - 1], 0.0, 1.0)) * weather.scale,
            "lole_days": np.take_along_axis(short, peaks, axis=1).sum(axis=1) * weather.scale,
            "loss_days": np.logical_or.reduceat(short, days[:, 0], axis=1).sum(1) * weather.scale,
        }

    def _events(self, shortfall: Shortfall) -> dict[str, Floats]:
        """Each event's length, depth and energy. As for LOLF, a year ends where it began."""
        (year, step, mw), steps = shortfall, self._fleet.shape[1]
        event = (np.diff(year * (steps + 1) + step, prepend=-2) > 1).cumsum() - 1
        first = np.full(self._fleet.shape[0], -1)
        first[year[step == 0]] = event[step == 0]
        joined, wraps = np.arange(len(event)), (step == steps - 1) & (first[year] >= 0)
        joined[event[wraps]] = first[year[wraps]]
        _, event, lengths = np.unique(joined[event], return_inverse=True, return_counts=True)
        depth_mw, hours = np.zeros(len(lengths)), self._fleet.weather.load.step_hours
        np.maximum.at(depth_mw, event, mw)
        figures = hours * lengths, depth_mw, hours * np.bincount(event, mw)
        return {name: np.asarray(x, float) for name, x in zip(EVENTS, figures, strict=True)}

    def figures(self) -> Figures:
        production_cost = self._figures["cost"].sum(axis=1)
        lost_load_cost = self._figures["eue_mwh"] * self._fleet.system.value_of_lost_load
        return self._figures | {
            "production_cost": production_cost,
            "lost_load_cost": lost_load_cost,
            "total_cost": production_cost + lost_load_cost,
            "total_co2_t": self._figures["co2_t"].sum(axis=1),
        }
