"""One block of the full programme, with the accounts to which its families book what they do."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.operation.programme import Amount, Programme, Series, Term
from costing.operation.sample import Sample
from costing.system import System


class Account(IntEnum):
    """Those up to `START_COST` are kept by source: the rows of units, and then the markets."""

    ENERGY = 0
    CHARGE = 1
    """What a store draws, or a market is sold."""
    COST = 2
    REVENUE = 3
    CO2 = 4
    FUEL = 5
    STARTS = 6
    START_COST = 7
    STORED = 8
    """By area: its stores' discharge less their charge."""
    LOST = 9
    """By area: load that is not served."""
    FORWARD = 10
    """By tie, as is `REVERSE`."""
    REVERSE = 11
    SHORT = 12
    """By reserve."""


def blank_accounts(system: System, *leading: int) -> Floats:
    """Zeros, as [..., account, place]."""
    sources = len(system.units) + len(system.markets)
    places = max(sources, len(system.areas), len(system.ties), len(system.reserves), 1)
    return np.zeros((*leading, len(Account), places))


Shares = Mapping[int, Series]
"""The share of a variable that each place of an account has."""


class Room(NamedTuple):
    """MW that plant could move at once: `amount` + Σ coefficient × variable."""

    amount: Amount
    entries: Mapping[int, Series]


class Headroom(NamedTuple):
    """What a `row`, with any like it, can hold in reserve: the least of its rooms each way."""

    row: int
    up: list[Room]
    down: list[Room]


class Block(Programme):
    """The programme for the points of a `sample` that make one cycle. Entries are per hour."""

    def __init__(self, system: System, sample: Sample, counts: Floats) -> None:
        assert sample.steps is not None
        assert sample.source is not None
        super().__init__(sample.steps, sample.area_mw, counts)
        self.system, self.sample, self.source = system, sample, sample.source
        self.headrooms: list[Headroom] = []
        self.per_load: list[tuple[int, int, Series]] = [(a, a, 1.0) for a in self.balance]
        """(area, row, the rise in the row's side for 1 MW more load there)."""
        self.pools: list[list[Term]] = []
        """Like rows that share their variables, and so their energy, by these capacities."""
        self.book_later: list[Callable[[Floats], None]] = []
        """These book what only a solution can share out."""
        self._shape = blank_accounts(system).shape
        self._booked: list[tuple[int, int, Series]] = []

    def during(self, series: Series) -> Series:
        """One of the study's series, at these points."""
        return series[self.source] if isinstance(series, np.ndarray) else series

    def in_service(self, row: int) -> Series:
        """The share of a row that is not on maintenance."""
        system = self.system
        if system.maintenance is None or not (out := system.maintenance[:, row]).any():
            return 1.0
        return np.asarray(1 - out[self.sample.in_periods(system)] / system.units[row].count)

    def available(self, row: int) -> Series:
        """Its mean capacity, with the weather and with maintenance, over its nominal mean."""
        return self.sample.shape.get(row, 1.0) * self.in_service(row)

    def shares(self, capacities: list[Term]) -> Shares:
        """Of rows that share a variable."""
        if len(capacities) == 1:
            return {capacities[0].row: 1.0}
        total = np.maximum(self.value(Amount(capacities)), 1e-300)
        return {row: self.counts[row] * per_unit / total for row, _, per_unit in capacities}

    def book(self, variable: int, shares: Shares, entries: Mapping[Account, Series]) -> None:
        """Enter what one unit of a variable adds to some accounts."""
        for account, rate in entries.items():
            for place, share in shares.items() if isinstance(rate, np.ndarray) or rate else ():
                self._booked.append((variable, account * self._shape[1] + place, rate * share))

    @cached_property
    def _ledger(self) -> tuple[Ints, Ints, Floats]:
        variables, lines, rates = zip(*self._booked, strict=True)
        return np.array(variables), np.array(lines), self.table(rates)

    def accounts(self, values: Floats) -> Floats:
        """Of a solution, as [step, account, place]."""
        while self.book_later:
            self.book_later.pop()(values)
            vars(self).pop("_ledger", None)
        variables, lines, rates = self._ledger
        by_line = _summed(values[:, variables] * rates, lines, np.prod(self._shape))
        return by_line.reshape(-1, *self._shape)

    def gradient(self, worth: Floats) -> Floats:
        """Of a figure that is Σ `worth[step, account, place]` × accounts, as [step, variable]."""
        variables, lines, rates = self._ledger
        return _summed(worth.reshape(len(worth), -1)[:, lines] * rates, variables, len(self.costs))


def _summed(table: Floats, columns: Ints, width: int | np.integer) -> Floats:
    """The columns of a table, added into some of a wider one."""
    from scipy.sparse import csr_array

    places = np.arange(len(columns) + 1)
    return np.asarray(
        table @ csr_array((np.ones(len(columns)), columns, places), (len(columns), int(width)))
    )
