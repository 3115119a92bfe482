"""One case run in one loading order: what is left unserved at every level."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.fleet import LoadedFleet
from costing.analytic.limited_energy import Binding, Reservoir, bind
from costing.analytic.must_run import Areas, MustRun
from costing.analytic.slices import Slice
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.resources.hydro import Allowance, Water
from costing.resources.order import Loading
from costing.resources.unit import Unit


class Part(NamedTuple):
    """One slice met by one fleet, with U(k) and the hours short."""

    piece: Slice
    fleet: LoadedFleet
    energy_mwh: Floats
    hours: Floats


class Dispatch:
    """U(k): the expected unserved energy after each block, under the limits on water."""

    def __init__(
        self,
        method: Method,
        units: Sequence[Unit],
        case: Case,
        slices: Sequence[Slice],
        order: Sequence[Loading],
        reuse: "Dispatch | None" = None,
        beside: "Dispatch | None" = None,
    ) -> None:
        """`reuse` may differ only in how the year is sliced. It lends the slices in common.

        It shares its work with another case of the same order, `beside` it.
        """
        self._shared: tuple[dict[object, LoadedFleet], dict[object, Part]]
        self._shared = beside._shared if beside else ({}, {})
        self._method, self.units, self._reuse = method, units, reuse
        self.case, self.slices, self.order = case, slices, order
        self.seasons = list(dict.fromkeys(piece.span.season for piece in slices))
        self.season_of = [self.seasons.index(piece.span.season) for piece in slices]
        self._parts: dict[int, list[Part]] = {}
        self.reservoirs: list[Reservoir] = []
        for row, unit in enumerate(units):
            if unit.resource.water and unit.count:
                self.reservoirs += self._reservoirs_of(row)
        if self.reservoirs:
            self.binding = bind(self.reservoirs, self._unserved_mwh)
        else:
            shape = len(self.seasons), len(order) + 1
            self.binding = Binding(
                self._unserved_mwh(0).sum(axis=0),
                np.zeros(shape, dtype=np.int64),
                np.zeros((0, shape[0] + 1, shape[1]), dtype=np.bool_),
            )

    def parts(self, left_out: int) -> list[Part]:
        """Every slice, without a set of reservoirs."""
        if left_out not in self._parts:
            places = frozenset(self.without(left_out))
            lent = self._reuse._parts.get(left_out, ()) if self._reuse else ()
            known = {part.piece.span: part for part in lent}
            self._parts[left_out] = [
                known.get(piece.span) or self._part(piece, places) for piece in self.slices
            ]
        return self._parts[left_out]

    def _part(self, piece: Slice, without: frozenset[int]) -> Part:
        (fleets, parts), (_, counts, _, weather, *_) = self._shared, piece.span
        if (piece, without) not in parts:
            if (key := (counts, weather, without)) not in fleets:
                units = weather.units if weather else self.units
                fleets[key] = LoadedFleet(self._method, units, self.order, counts, without)
            fleet = fleets[key]
            parts[piece, without] = Part(piece, fleet, *fleet.shortfall(piece.load, piece.bare))
        return parts[piece, without]

    @cached_property
    def must_run(self) -> MustRun:
        def served_mwh() -> Floats:
            return -np.diff([part.energy_mwh for part in self.parts(0)])

        return MustRun(self.units, self.case, self.slices, self.order, self._areas, served_mwh)

    def _areas(self) -> Areas:
        assert isinstance(self.case.load, HourlyLoad)
        return Areas(self.case.load.mw[None], np.zeros(len(self.units), dtype=np.int64))

    def by_season(self, by_slice: Sequence[Floats] | Floats) -> Floats:
        """Sums over the slices of each season."""
        total = np.zeros((len(self.seasons), len(by_slice[0])))
        for season, values in zip(self.season_of, by_slice, strict=True):
            total[season] += values
        return total

    def _unserved_mwh(self, left_out: int) -> Floats:
        return self.by_season([part.energy_mwh for part in self.parts(left_out)])

    def allowance(self, row: int) -> Allowance:
        """The water of one unit of a row in this case, which is infinite if it has no limit."""
        water = self.units[row].resource.water or Water(())
        return water.allowance(self.case.condition, self.seasons)

    def places(self, row: int) -> list[int]:
        """Where a row's blocks stand in the order."""
        return [place for place, loading in enumerate(self.order) if loading.row == row]

    def _reservoirs_of(self, row: int) -> list[Reservoir]:
        """A must-run block takes its water first, and is limited itself only if that runs out."""
        unit = self.units[row]
        mwh = unit.count * self.allowance(row).mwh
        *lower, top = self.places(row)
        capacity_mw = unit.count * unit.loading_blocks[-1].capacity_mw
        if not lower:
            return [Reservoir(row, top, capacity_mw, mwh)]
        unserved_mwh = self._unserved_mwh(0)
        drawn = np.minimum(unserved_mwh[:, lower[0]] - unserved_mwh[:, lower[0] + 1], mwh[1:])
        left_mwh = np.maximum(mwh - np.append(drawn.sum(), drawn), 0.0)
        upper = Reservoir(row, top, capacity_mw, left_mwh, after=lower[0])
        if left_mwh.all():
            return [upper]
        return [Reservoir(row, lower[0], unit.count * unit.must_run_mw, mwh), upper]

    @property
    def energy_mwh(self) -> Floats:
        """U(k) for the year."""
        return self.binding.energy_mwh

    def in_force(self) -> Iterator[tuple[int, Part, Floats]]:
        """(slice index, part, 1 at the levels that it sets and 0 elsewhere)."""
        for index, season in enumerate(self.season_of):
            left_out = self.binding.left_out[season]
            for chosen in sorted(set(left_out.tolist())):
                yield index, self.parts(chosen)[index], (left_out == chosen).astype(np.float64)

    @cached_property
    def hours(self) -> Floats:
        """Hours short as [slice, level]: the slope of U in the load."""
        hours = np.zeros((len(self.slices), len(self.order) + 1))
        for index, part, levels in self.in_force():
            hours[index] += levels * part.hours
        return hours

    def final_parts(self) -> list[Part]:
        """The part that sets the last level of each slice."""
        return [part for _, part, levels in self.in_force() if levels[-1]]

    def without(self, left_out: int) -> list[int]:
        """The places in the order of a set of reservoirs."""
        return [r.place for bit, r in enumerate(self.reservoirs) if left_out >> bit & 1]

    def placed(self, season: int) -> list[Loading]:
        """The order with each reservoir moved up to the first level that it has water for."""
        ranks = list(map(float, range(len(self.order))))
        for level, chosen in enumerate(self.binding.left_out[season].tolist()):
            for place in self.without(chosen):
                ranks[place] = max(place, level - 0.5)
        return [self.order[place] for place in np.argsort(ranks, kind="stable")]

    def blocks_of(self, left_out: int) -> frozenset[Loading]:
        """The blocks of a set of reservoirs."""
        return frozenset(self.order[place] for place in self.without(left_out))

    def short_of_water(self) -> list[frozenset[Loading]]:
        """The blocks that the last level of each slice is without."""
        return [self.blocks_of(self.binding.left_out[season, -1]) for season in self.season_of]

    def spent(self, bit: int) -> Floats:
        """1 where one more MWh in a reservoir's limit would be used, as [year or season, level]."""
        reservoir = self.reservoirs[bit]
        spent: Floats = self.binding.spent[bit].astype(np.float64)
        if reservoir.after is not None:
            spent[reservoir.mwh == 0] = 0.0
        return spent

    def terms(self, weights: Floats) -> list[tuple[int, Part, Floats]]:
        """Σ_k weights[i, k] U(k) as (slice index, part, weights on the part's own U), bar water."""
        terms = [(index, part, weights * levels) for index, part, levels in self.in_force()]
        for bit, reservoir in enumerate(self.reservoirs):
            if reservoir.after is None:
                continue
            # What the must-run block draws is water that the upper block cannot use.
            spent = self.spent(bit)
            drawing = reservoir.mwh[1:, None] > 0
            worth = weights @ (spent[0] * drawing + spent[1:]).T
            for index, season in enumerate(self.season_of):
                drawn = np.zeros_like(weights)
                drawn[:, reservoir.after] = worth[:, season]
                drawn[:, reservoir.after + 1] = -worth[:, season]
                terms.append((index, self.parts(0)[index], drawn))
        return terms

    def energy_by_slice_mwh(self) -> Floats:
        """U as [slice, level]."""
        slices = range(len(self.slices))
        return np.array([self.unserved(index, lambda part: part.energy_mwh) for index in slices])

    def unserved(self, index: int, of: Callable[[Part], Floats]) -> Floats:
        """U in a slice, as [..., level], given it in that form for any of the slice's parts.

        Water is spread as its plant would run at its loading point.
        """
        season = self.season_of[index]
        left_out = self.binding.left_out[season]
        own = {chosen: of(self.parts(chosen)[index]) for chosen in set(left_out.tolist())}
        unserved = np.sum([x * (left_out == chosen) for chosen, x in own.items()], axis=0)
        for bit, scope, share in self._water_shares:
            if scope in (0, season + 1):
                used = share * self._could_serve(bit, scope, index, of)
                unserved -= np.multiply.outer(used, self.binding.spent[bit, scope])
        return np.asarray(unserved)

    @cached_property
    def _water_shares(self) -> list[tuple[int, int, float]]:
        """Each limit on water that is spent, and the share of what its plant could serve."""
        shares = []
        for bit, scope in np.argwhere(self.binding.spent.any(axis=2)).tolist():
            slices = (k for k, season in enumerate(self.season_of) if scope in (0, season + 1))
            could_mwh = sum(
                self._could_serve(bit, scope, k, lambda x: x.energy_mwh) for k in slices
            )
            if could_mwh:
                shares.append((bit, scope, self.reservoirs[bit].mwh[scope] / could_mwh))
        return shares

    def _could_serve(
        self, bit: int, scope: int, index: int, of: Callable[[Part], Floats]
    ) -> Floats:
        """What a reservoir would serve in a slice at its loading point, with water to spare."""
        last = np.flatnonzero(self.binding.spent[bit, scope])[-1]
        left_out = int(self.binding.left_out[self.season_of[index], last])
        without, with_it = (of(self.parts(s)[index]) for s in (left_out, left_out ^ 1 << bit))
        return np.asarray(without[..., last] - with_it[..., last])

    @property
    def notes(self) -> set[str]:
        """What the method says of its approximations."""
        return {note for _, part, _ in self.in_force() for note in part.fleet.notes}
