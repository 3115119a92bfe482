"""What a store may do in each step of a year. Every kind of store takes this one form."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.resources.storage import Store


class Limits(NamedTuple):
    """held[i] = held[i−1] + efficiency × charge − discharge + inflow − spill, from 0 to the room.

    Entry i of each array is for step `order[i]` of the year.
    """

    order: Ints | slice
    discharge_mw: Floats
    charge_mw: Floats
    room_mwh: Floats
    """The most that it may hold at the end of the step."""
    inflow_mw: Floats
    efficiency: float


def limits_of(store: Store, net_mw: Floats, step_hours: float, in_service: Floats) -> Limits:
    """`in_service` is the share of it that is not on maintenance, in each step.

    A unit is emptied for its maintenance, unless it is a reservoir.
    """
    if store.payback is not None:
        return _daily(store, store.payback, net_mw, step_hours, in_service)
    usable = np.minimum(in_service, np.roll(in_service, -1))
    return Limits(
        slice(None),
        store.power_mw * in_service,
        store.charging_mw * in_service,
        store.energy_mwh * (np.ones_like(usable) if store.fed else usable),
        np.zeros(len(net_mw)) + store.inflow_mw,
        store.efficiency,
    )


def _daily(
    store: Store, payback: float, net_mw: Floats, step_hours: float, in_service: Floats
) -> Limits:
    """Demand response as a store that makes one cycle a day, and ends each day empty.

    A day's steps are taken from the lowest net load up. The lowest fill it, by taking back the
    load that the highest will cut. With no payback the day's allowance simply flows in.
    """
    day = ((np.arange(len(net_mw)) + 0.5) * (step_hours / 24)).astype(np.int64)
    order = np.lexsort((net_mw, day))
    rank, steps = np.arange(len(day)) - np.searchsorted(day, day), np.bincount(day)[day]
    filling = rank < steps * payback / (1 + payback)
    power_mw, daily_mwh = np.outer([store.power_mw, store.energy_mwh], in_service[order])
    return Limits(
        order,
        power_mw * ~filling,
        power_mw * filling,
        daily_mwh * (rank < steps - 1),
        daily_mwh / step_hours * ((rank == 0) & ~filling),
        1 / payback if payback else 1.0,
    )
