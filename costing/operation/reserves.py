"""Operating reserves. A MW of headroom serves only one reserve in its direction.

Σ_providers held(r, t) + short(r, t) ≥ need(r, t),      Σ_reserves held(r, t) ≤ headroom(t)
"""

from collections import defaultdict
from collections.abc import Sequence

from costing.operation.accounts import Account, Block, Headroom, Room
from costing.operation.programme import Amount, Series, Size, Term
from costing.operation.storage import Flows
from costing.resources.storage import Store
from costing.services import Reserve
from costing.system import System

_SUSTAINED_HOURS = 1.0
"""For which a store must be able to keep up its reserve."""


def shortfall_price(system: System, reserve: Reserve) -> float:
    price = reserve.shortfall_price_per_mwh
    return system.value_of_lost_load if price is None else price


def reserves_of_row(system: System, row: int) -> tuple[int, ...]:
    """Those that a row may hold."""
    fuel, variable = system.units[row].fuel, row in system.outputs
    return tuple(
        index
        for index, reserve in enumerate(system.reserves)
        if system.area_of_row[row] in _areas(system, reserve)
        and (fuel in reserve.fuels if reserve.fuels else not variable)
    )


def _areas(system: System, reserve: Reserve) -> list[int]:
    named = [k for k, area in enumerate(system.areas) if (area.host or area.name) in reserve.areas]
    return named or list(range(max(len(system.areas), 1)))


def need(block: Block, reserve: Reserve) -> Amount:
    system, areas = block.system, _areas(block.system, reserve)
    variable = [
        Term(row, Size.POWER, reserve.variable_share * unit.mean_mw * block.available(row))
        for row, unit in enumerate(system.units)
        if reserve.variable_share and row in system.outputs and system.area_of_row[row] in areas
    ]
    load_mw = block.sample.area_mw[areas].sum(axis=0).clip(0)
    return Amount(variable, block.during(reserve.mw) + reserve.load_share * load_mw)


def store_headroom(block: Block, row: int, store: Store, flows: Flows) -> Headroom:
    """It can stop charging and discharge fully, as far as its level allows, or the reverse."""
    assert flows.level is not None
    discharge, charge, level = flows.discharge, flows.charge, flows.level
    held = block.steps.hours / _SUSTAINED_HOURS
    empty = block.uppers[level].times(held / store.efficiency)
    return Headroom(
        row,
        [Room(block.uppers[discharge], {discharge: -1, charge: 1}), Room(Amount(), {level: held})],
        [
            Room(block.uppers[charge], {discharge: 1, charge: -1}),
            Room(empty, {level: -held / store.efficiency}),
        ],
    )


def add_reserves(block: Block) -> list[int]:
    """The last family to be added. It returns each reserve's row."""
    system, rows, ample = block.system, [], []
    for index, reserve in enumerate(system.reserves):
        mw = need(block, reserve)
        rows.append(block.row(mw.times(-1.0), equation=False))
        block.per_load += [
            (area, rows[-1], -reserve.load_share) for area in _areas(system, reserve)
        ]
        # Bounds that never bind leave the whole price to the row.
        ample.append(Amount(mw.times(2.0).terms, 2 * mw.constant + 1))
        short = block.variable(ample[-1], shortfall_price(system, reserve))
        block.add(rows[-1], -1.0, short)
        block.book(short, {index: 1.0}, {Account.SHORT: 1.0})
    for direction in ("up", "down"):
        for reserves, rooms in _providers(block, direction):
            held = [block.variable(ample[index]) for index in reserves]
            for index, variable in zip(reserves, held, strict=True):
                block.add(rows[index], -1.0, variable)
            for amount, entries in rooms:
                headroom = block.row(amount, equation=False)
                for variable, coefficient in (dict.fromkeys(held, -1.0) | dict(entries)).items():
                    block.add(headroom, -coefficient, variable)
    return rows


def _providers(block: Block, direction: str) -> list[tuple[Sequence[int], list[Room]]]:
    """The reserves that each serves, and its rooms. Generators that serve the same are one."""
    system, stores = block.system, []
    generators: dict[tuple[int, ...], list[Room]] = defaultdict(list)
    for headroom in block.headrooms:
        own = reserves_of_row(system, headroom.row)
        if own := tuple(k for k in own if system.reserves[k].direction == direction):
            rooms = getattr(headroom, direction)
            if len(rooms) == 1:
                generators[own] += rooms
            else:
                stores.append((own, rooms))
    return [*stores, *((own, [_together(rooms)]) for own, rooms in generators.items())]


def _together(rooms: Sequence[Room]) -> Room:
    entries: dict[int, Series] = {k: x for room in rooms for k, x in room.entries.items()}
    return Room(Amount([term for room in rooms for term in room.amount.terms]), entries)
