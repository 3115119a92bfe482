"""Choosing regions that share no area, so that their shortfalls add up to a bound. Compiled."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.compiling import compiler
from costing.flows import inlined

_compiled = compiler(error_model="numpy", nogil=True)


class Members(NamedTuple):
    """Region r holds `area[first[r] : first[r + 1]]`. Region a is area a; larger ones follow."""

    first: Ints
    area: Ints

    @classmethod
    def of(cls, inside: Floats) -> "Members":
        """From 1 for each member, as [region, area]."""
        region, area = np.nonzero(inside)
        return cls(np.searchsorted(region, np.arange(len(inside) + 1)), area.copy())


class Tables(NamedTuple):
    """For each band of cost, ∫ P(fixed capacity < level) dc and its moment: [region, band, bin]."""

    bin_mw: Floats
    mass: Floats
    moment: Floats


@inlined
def _pack(members: Members, values: Floats, owner: Ints) -> None:
    """Give each area to one region. A region displaces those that it overlaps if that gains."""
    first, areas = members.first, len(owner)
    for area in range(areas):
        owner[area] = area
    for region in range(areas, len(values)):
        gain = values[region]
        for place in range(first[region], first[region + 1]):
            gain -= values[members.area[place]]
        if gain <= 0:
            continue
        # What the rivals gain over their own areas alone is lost with them.
        for place in range(first[region], first[region + 1]):
            rival, counted = owner[members.area[place]], False
            for before in range(first[region], place):
                counted = counted or owner[members.area[before]] == rival
            if rival >= areas and not counted:
                gain -= values[rival]
                for own in range(first[rival], first[rival + 1]):
                    gain += values[members.area[own]]
        for place in range(first[region], first[region + 1] if gain > 0 else 0):
            rival = owner[members.area[place]]
            for own in range(first[rival], first[rival + 1]):
                owner[members.area[own]] = members.area[own]
        for place in range(first[region], first[region + 1] if gain > 0 else 0):
            owner[members.area[place]] = region


@_compiled
def best_packing(members: Members, values: Floats, areas: int) -> Ints:
    """The region of each area, for a high sum of the regions' values."""
    owner = np.zeros(areas, np.int64)
    _pack(members, values, owner)
    return owner


@inlined
def _read(table: Floats, region: int, band: int, place: float) -> float:
    place = min(max(place, 0.0), table.shape[2] - 1.0)
    cell = min(int(place), table.shape[2] - 2)
    low = table[region, band, cell]
    return float(low + (place - cell) * (table[region, band, cell + 1] - low))


@_compiled
def packed(
    members: Members,
    tables: Tables,
    net_mw: Floats,
    firm_mw: Floats,
    hours: Floats,
    band: int,
    moves_mw: Floats,
    prices: Floats,
) -> tuple[float, Floats]:
    """One band's cost with the best packing at each point, and its slope in each region's MW.

    A region must serve `net_mw[point, area]` less its `firm_mw`. To `prices[area, point, k]` is
    added the slope of the area's region once its load has moved by `moves_mw[region, area, k]`.
    """
    regions, areas = len(firm_mw), net_mw.shape[1]
    total, slopes, owner = 0.0, np.zeros(regions), np.zeros(areas, np.int64)
    left_mw, mass, values = np.zeros(regions), np.zeros(regions), np.zeros(regions)
    per_mw = 1 / tables.bin_mw
    for point in range(len(hours)):
        for r in range(regions):
            mw = -firm_mw[r]
            for place in range(members.first[r], members.first[r + 1]):
                mw += net_mw[point, members.area[place]]
            left_mw[r], mass[r] = mw, _read(tables.mass, r, band, mw * per_mw[r])
            values[r] = mass[r] * mw - _read(tables.moment, r, band, mw * per_mw[r])
        _pack(members, values, owner)
        for area in range(areas):
            r = owner[area]
            if members.area[members.first[r]] == area:
                total += hours[point] * values[r]
                slopes[r] -= hours[point] * mass[r]
            for k in range(prices.shape[2]):
                mw = left_mw[r] + moves_mw[r, area, k]
                prices[area, point, k] += _read(tables.mass, r, band, mw * per_mw[r])
    return total, slopes
