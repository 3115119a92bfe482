"""Storage: batteries, pumped storage and reservoirs.

level(t) = (1 − self-discharge)^hours × level(t − 1)
           + hours × (efficiency × charge(t) − discharge(t) + inflow(t) − spill(t))
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.operation.programme import Amount, Programme, Series, Size, Term
from costing.resources.storage import Store


class Member(NamedTuple):
    """One unit of a row of stores, and the share of the row that is not on maintenance."""

    row: int
    store: Store
    in_service: Series = 1.0


class Flows(NamedTuple):
    """The variables of a store's discharge and charge, and of its level if it has one."""

    discharge: int
    charge: int
    level: int | None = None


def add_storage(
    programme: Programme, area: int, members: Sequence[Member], wear: float, *, full: bool = False
) -> Flows:
    """Like stores as one. `wear` is a cost on each MWh in or out, too small to do more than decide
    ties. If `full`, they start each block full, and may end it as they like.
    """
    steps, like = programme.steps, members[0].store
    power, charging, room, inflow = [], [], [], []
    for row, store, in_service in members:
        # A unit is emptied for its maintenance, unless it is a reservoir.
        in_service = np.broadcast_to(in_service, len(steps))
        usable = 1.0 if store.fed else np.minimum(in_service, in_service[steps.following])
        own_size = Size.POWER if store.charge_mw is None else Size.CHARGING
        power.append(Term(row, Size.POWER, store.power_mw * in_service))
        charging.append(Term(row, own_size, store.charging_mw * in_service))
        room.append(Term(row, Size.ENERGY, store.energy_mwh / steps.hours * usable))
        inflow.append(Term(row, Size.INFLOW, store.inflow_mw))

    discharge = programme.variable(Amount(power), like.cost_per_mwh + wear)
    charge = programme.variable(Amount(charging), wear)
    level = programme.variable(Amount(room))  # In MW-steps.
    programme.add(programme.balance[area], 1.0, discharge)
    programme.add(programme.balance[area], -1.0, charge)

    opening = (full * np.isin(np.arange(len(steps)), steps.edges)).astype(np.float64)
    stock = [term._replace(per_unit=term.per_unit * opening) for term in room] * full
    # What the row leaves over is spilled, or never taken from the opening stock.
    storage_level = programme.row(Amount([*inflow, *stock]), equation=not (like.fed or full))
    programme.add(storage_level, 1.0, level)
    kept = (1 - like.self_discharge_per_hour) ** steps.hours
    programme.add(storage_level, kept * (opening[steps.following] - 1), level, at=steps.following)
    programme.add(storage_level, 1.0, discharge)
    programme.add(storage_level, -like.efficiency, charge)
    return Flows(discharge, charge, level)
