"""How any figure of a year moves when the stores are scheduled afresh.

Between two moments at which it is full or empty, a store has a fixed amount of energy to move,
and its steps at part power share one price. Those conditions are linear in small changes, so one
solve of their transpose gives a figure's derivative in every input at once.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.resources.storage import Store
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import Operator, settle, take_turns

_NUDGE = 1e-4
"""A store of exactly four hours sits on a kink; this much more of it shows the side above."""

_AT_LIMIT = 1e-6
_RIDGE = 1e-8
"""Settles how two stores split a step in which either would do."""


class Slopes(NamedTuple):
    """Derivatives of a figure, with the change in the schedule counted."""

    power: Floats
    """For 1 MW more on each store, and as much more charging power unless that is given apart."""
    energy: Floats
    """For 1 MWh more in each store."""
    net: Floats
    """For 1 MW more load, before storage, in each step."""
    price: Floats
    """For the price curve of each step lifted by 1, through the schedule alone."""


class Sensitivity:
    """The derivatives of a schedule, given with the arguments that it was made from."""

    def __init__(
        self,
        net_mw: Floats,
        step_hours: float,
        stores: Sequence[Store],
        prices: PriceCurves,
        discharge: Floats,
        in_service: Floats | None = None,
    ) -> None:
        def at_limits(larger: list[Store], start: Floats) -> tuple[_Binding, Floats]:
            moved, operators = take_turns(net_mw, step_hours, larger, prices, in_service, start)
            moved = settle(net_mw, larger, operators, moved)
            return _Binding(larger, operators, moved, prices.at(net_mw - moved.sum(0))[1]), moved

        grown = 1 + _NUDGE
        stronger = [replace(s, power_mw=s.power_mw * grown) for s in stores]
        self._stronger, moved = at_limits(stronger, discharge)
        self.left_mw: Floats = net_mw - moved.sum(axis=0)
        """The net load once the stores have settled."""
        self.cell_mw = prices.cell_mw(self.left_mw)
        """Where the piece of the price curve begins whose slope `Slopes.price` rests on."""
        deeper = [replace(s, energy_mwh=s.energy_mwh * grown) for s in stores]
        self._deeper, _ = at_limits(deeper, moved)

    def of_load(self, d_discharge: Floats) -> Floats:
        """`Slopes.net` alone, of Σ d_discharge[store, step] × output, in half the time."""
        return self._stronger.slopes(np.zeros(d_discharge.shape[1]), d_discharge).net

    def of(self, d_net: Floats, d_discharge: Floats | None = None) -> Slopes:
        """Slopes of Σ d_net[t] × load after storage + Σ d_discharge[k] × MW that k discharges.

        A `d_discharge` given as [store, step] weighs the signed output in every step.
        """
        slopes = self._stronger.slopes(d_net, d_discharge)
        return slopes._replace(energy=self._deeper.slopes(d_net, d_discharge).energy)


def _stretches(held: Floats, room: Floats, tolerance: float) -> tuple[Ints, Bools]:
    """The stretch that each step is in, and whether the step leaves the store full."""
    full = held >= room - tolerance
    ends = full | (held <= tolerance)
    return (np.cumsum(ends) - ends) % ends.sum(), ends & full


class _Binding:
    """Which limits a schedule is at, as [store, step], and the linear conditions that follow."""

    def __init__(
        self, stores: list[Store], operators: list[Operator], discharge: Floats, slope: Floats
    ) -> None:
        self._slope = slope
        self._discharging, self._free = np.zeros((2, *discharge.shape), dtype=np.bool_)
        self._load_per_mw, self._kept, self._room_per_mwh, self._inflow_per_mwh = np.zeros(
            (4, *discharge.shape)
        )
        self._stretch, self._next_stretch = np.zeros((2, *discharge.shape), dtype=np.int64)
        for k, (store, operator) in enumerate(zip(stores, operators, strict=True)):
            self._read(k, store, operator, discharge[k, operator.limits.order])

    def _read(self, k: int, store: Store, operator: Operator, mw: Floats) -> None:
        limits, at, tolerance = (
            operator.limits,
            (k, operator.limits.order),
            _AT_LIMIT * store.power_mw,
        )
        working, discharging = np.abs(mw) > tolerance, mw > tolerance
        most_mw = np.where(discharging, limits.discharge_mw, limits.charge_mw)
        self._discharging[at], self._free[at] = (
            discharging,
            working & (np.abs(mw) < most_mw - tolerance),
        )
        growing = working & ~self._free[at] & (discharging | (store.charge_mw is None))
        self._load_per_mw[at] = -np.sign(mw) * growing * most_mw / store.power_mw
        # While it spills, what it moves draws on no balance of energy.
        self._kept[at] = np.where(discharging, 1.0, limits.efficiency) * ~operator.spilling
        stretch, full = _stretches(
            operator.held_mwh, limits.room_mwh, tolerance * operator.step_hours
        )
        self._stretch[at] = stretch + k * len(mw)
        self._next_stretch[at] = np.roll(stretch, -1) + k * len(mw)
        self._room_per_mwh[at] = full * limits.room_mwh / (store.energy_mwh * operator.step_hours)
        if store.renewed_daily:
            self._inflow_per_mwh[at] = limits.inflow_mw / store.energy_mwh

    @cached_property
    def _solver(self) -> "_Solver":
        step = np.nonzero(self._free)[1]
        return _Solver(step, self._stretch[self._free], self._kept[self._free], self._slope)

    def slopes(self, d_net: Floats, d_discharge: Floats | None) -> Slopes:
        own = np.zeros(len(self._free)) if d_discharge is None else np.asarray(d_discharge)
        own = own if own.ndim == 2 else own[:, None] * self._discharging
        per_mw = np.broadcast_to(d_net - own, self._free.shape)
        shift, values = np.zeros(len(d_net)), np.zeros(self._free.size)
        if (gradient := per_mw[self._free]).any():
            shift, values[self._solver.stretches] = self._solver.solve(gradient)
        value, eased = values[self._stretch], self._slope * shift
        per_mwh = self._room_per_mwh * (value - values[self._next_stretch])
        return Slopes(
            power=(self._load_per_mw * (per_mw - eased - self._kept * value)).sum(axis=1),
            energy=(per_mwh - self._inflow_per_mwh * value).sum(axis=1),
            net=d_net - eased,
            price=-shift,
        )


class _Solver:
    """Solves slope × Σ_stores z + kept × value = gradient, with Σ kept × z = 0 in each stretch.

    There is one z for each store and step at part power.
    """

    def __init__(self, step: Ints, stretch: Ints, kept: Floats, slope: Floats) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        each, bound = np.arange(len(step)), np.flatnonzero(kept)
        self.stretches, row = np.unique(stretch[bound], return_inverse=True)
        # Slopes span fifteen orders of magnitude, so both unknowns are scaled to about 1.
        self._scale = slope[step] ** -0.5
        weights = (kept * self._scale)[bound]
        self._row_scale = np.bincount(row, weights**2) ** -0.5
        self._total = sparse.csr_array((np.ones(len(step)), (step, each)), (len(slope), len(step)))
        balance = sparse.csr_array(
            (weights * self._row_scale[row], (row, bound)), (len(self.stretches), len(step))
        )
        shared = self._total.T @ self._total + _RIDGE * sparse.eye_array(len(step))
        blocks: list[list[Any]] = [[shared, balance.T], [balance, None]] if len(row) else [[shared]]
        self._factors = splu(sparse.block_array(blocks).tocsc())

    def solve(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Σ_stores z in each step, and the value of each stretch."""
        known = np.concatenate([gradient * self._scale, np.zeros(len(self.stretches))])
        z, values = np.split(self._factors.solve(known), [len(gradient)])
        return self._total @ (z * self._scale), values * self._row_scale
