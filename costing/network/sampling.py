"""A sample of the year's states that measures rare shortfalls as well as everyday congestion.

Plain draws cover the year. Further draws go to each risky region, at the hours when it is at risk
and with its outages tilted. Of those only the short states are kept, each weighted by its chance
over the density of all the draws together (multiple importance sampling). The weights are then
calibrated so that each region comes out at its exact one-node risk, which leaves only the overlap
between regions to be estimated (after Owen, Maximov and Chertkov 2019).
"""

from collections.abc import Sequence

import numpy as np

from costing.analytic.fleet import recent_supplies
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.methods.exact import Exact
from costing.network.draws import draw_outages
from costing.network.regions import Members, connected_sets, graph_of
from costing.network.states import Counts, States
from costing.network.tilting import Tilting
from costing.network.timeline import Timeline
from costing.simulation.outages import Keys, component_keys, key_of

PLAIN_DRAWS = 18_000
"""Two for each hour of a year, so that the load's own variation adds no error to cost."""

TILTED_DRAWS = 40_000
"""These give LOLE and EUE a standard error of about 0.3% on three areas."""

REPLICATES = 32
"""A standard error is itself known to one part in eight."""

_MOST_REGIONS = 48
"""Beside single areas and islands. Another is still counted, but with no draws of its own."""

_MOST_CALIBRATED = 24
_MOST_TABLES = 1000
"""A region that is calibrated costs an outage table for each fleet."""

_MOST_TIES = 200
"""Each draw holds the state of every tie, so with more than these the draws are fewer."""

_FEWEST_HITS = 50
_SCREENED_POINTS = 1024


class RegionRisks:
    """The regions that matter, and about how much risk each has."""

    def __init__(self, line: Timeline) -> None:
        self.line, self.tilting = line, Tilting(line)
        self.members = connected_sets(graph_of(line.system), _MOST_REGIONS, self._screened)
        if (whole := frozenset(range(line.areas))) not in self.members:
            self.members.append(whole)
        self.whole = self.members.index(whole)
        self.inside = np.array([self.tilting.inside(each) for each in self.members]).T
        """As [area, region]."""
        self.suppliers = np.array([self.tilting.suppliers(each) for each in self.members]).T
        """As [supplier, region]."""

    @cached_property
    def _peaks(self) -> tuple[Ints, Floats, Floats]:
        """The points at which some area or the system is tightest."""
        line, tilting = self.line, self.tilting
        own = np.array([tilting.suppliers(frozenset([area])) for area in range(line.areas)])
        excess_mw = line.mean_net_mw - (tilting.best_mw @ own.T)[line.fleet]
        by_area = np.argsort(-excess_mw, axis=0)[: 1 + _SCREENED_POINTS // line.areas]
        points = np.union1d(by_area, np.argsort(-excess_mw.sum(axis=1))[: _SCREENED_POINTS // 4])
        return line.fleet[points], line.mean_net_mw[points], line.hours[points]

    def _screened(self, sets: Sequence[Members]) -> list[float]:
        if self.line.areas < 6:  # All sets are kept.
            return [0.0] * len(sets)
        fleet, net_mw, hours = self._peaks
        return [float(self.tilting.of(each, fleet, net_mw).chance @ hours) for each in sets]

    def chance(self, region: int) -> Floats:
        """About the chance that a region is short, at every point."""
        return self.tilting.of(self.members[region], self.line.fleet, self.line.mean_net_mw).chance

    @cached_property
    def _summary(self) -> tuple[Floats, Floats]:
        hours, by_area = np.zeros(len(self.members)), np.zeros(self.line.mean_net_mw.shape[::-1])
        for region, members in enumerate(self.members):
            chance = self.chance(region)
            hours[region] = chance @ self.line.hours
            for area in members:
                np.maximum(by_area[area], chance, out=by_area[area])
        return hours, by_area.T

    @property
    def hours(self) -> Floats:
        """About the LOLE of each region."""
        return self._summary[0]

    @property
    def area_chance(self) -> Floats:
        """The chance of the riskiest region that holds an area, as [point, area]."""
        return self._summary[1]

    def supply_mw(self, states: States) -> Floats:
        """What each region's own rows and ties can give, as [state, region]."""
        tilting = self.tilting
        rows, ties = len(self.line.generators), states.lines_up
        lines_mw = np.hstack([ties, ties]) * tilting.scale_mw[rows:]
        return np.asarray(states.capacity_mw @ self.inside + lines_mw @ self.suppliers[rows:])

    def exact(self, region: int) -> tuple[float, float]:
        """EUE and LOLE of a region against its mean net load, from the outage table."""
        line, own = self.line, np.flatnonzero(self.suppliers[:, region])
        net_mw, total = line.mean_net_mw @ self.inside[:, region], np.zeros(2)
        rows, mw = self.tilting.component[own].tolist(), self.tilting.scale_mw[own]
        # A line that could carry the whole load need be no larger, which keeps the table short.
        mw = np.where(own < len(line.generators), mw, np.minimum(mw, max(np.ceil(net_mw.max()), 1)))
        for fleet, points in enumerate(line.points_of_fleet):
            load = PointLoad(net_mw[points], line.hours[points])
            if stack := line.stack(fleet, rows, mw.tolist()):
                total += recent_supplies.get(Exact(), stack).final(load)
            else:
                total += load.energy_mwh, load.hours_above(np.zeros(1))[0]
        return float(total[0]), float(total[1])


def sample_of(regions: RegionRisks) -> States:
    """The calibrated sample."""
    line, effort = regions.line, regions.line.system.sampling.effort
    effort *= _MOST_TIES / max(len(line.system.ties), _MOST_TIES)
    plain = 2 * max(round(PLAIN_DRAWS * effort / 2), REPLICATES)
    sizes = _allocation(regions.hours, TILTED_DRAWS * effort)
    keys = component_keys(line.system)
    draws = [_drawn(regions, keys, None, plain)]
    draws += [_drawn(regions, keys, region, int(n)) for region, n in enumerate(sizes) if n]
    point, order, counts = (np.concatenate(parts) for parts in zip(*draws, strict=True))
    index = np.arange(len(point))
    none = np.zeros((0, len(point)))
    drawn = States(line, point, index, counts, none, none)
    supply_mw = regions.supply_mw(drawn)
    depth_mw = line.mean_net_mw[point] @ regions.inside - supply_mw
    short = np.asarray(drawn.unserved_mw.any(axis=1) | (depth_mw > TIE_MW).any(axis=1))
    kept = np.flatnonzero(short | (index < plain))
    lost, supply_mw, depth_mw = drawn.some(short), supply_mw[short], depth_mw[short]
    short, order = short[kept], order[kept]
    weight = np.full(len(kept), line.hours.sum() / plain)
    weight[short] = 1 / (1 / weight[short] + _density(regions, lost, supply_mw, sizes))
    # The two draws of a stratum are alike. A replicate doubles one and drops the other, in
    # every 32nd stratum.
    hours = np.tile(weight, (REPLICATES + 1, 1))
    hours[1 + order // 2 % REPLICATES, np.arange(len(kept))] *= 2 * (order % 2)
    depth_hours = hours.copy()
    hours[:, short], depth_hours[:, short] = _calibrated(regions, hours[:, short], depth_mw)
    return States(line, point[kept], np.arange(len(kept)), counts[kept], hours, depth_hours)


def _allocation(risk_hours: Floats, draws: float) -> Ints:
    """Draws for each region, by the root of its risk so that safer areas are measured too.

    They are powers of two, which a small change of fleet seldom moves.
    """
    if not risk_hours.any():
        return np.zeros(len(risk_hours), dtype=np.int64)
    share = np.sqrt(risk_hours / risk_hours.max())
    wanted = np.maximum(draws * share / share.sum(), 2 * REPLICATES)
    return np.where(share > 1e-5, 2 ** np.rint(np.log2(wanted)), 0).astype(np.int64)


def _drawn(
    regions: RegionRisks, keys: Keys, region: int | None, size: int
) -> tuple[Ints, Ints, Counts]:
    """The points, serial numbers and outages of one region's draws, or of the plain ones."""
    line, tilting = regions.line, regions.tilting
    members = frozenset() if region is None else regions.members[region]
    seed = key_of(line.system.sampling.seed, sorted(line.system.areas[a].name for a in members))
    bits = np.random.default_rng(int(seed)).integers(2**64, size=(size, 2), dtype=np.uint64)
    order = np.arange(size)
    edges = np.cumsum(line.hours if region is None else line.hours * regions.chance(region))
    strata = size // 2
    place = (order // 2 + (bits[:, 0] >> np.uint64(11)) * 2.0**-53) / strata * edges[-1]
    point = np.minimum(np.searchsorted(edges, place, side="right"), len(edges) - 1)
    fleet, supplier = line.fleet[point], np.full(len(keys), -1)
    rung = np.zeros(size, dtype=np.int64)
    if region is not None:
        own = np.flatnonzero(regions.suppliers[:, region])
        supplier[tilting.component[own]] = own
        rung = tilting.of(members, fleet, line.mean_net_mw[point]).rung
    tables = line.counts, line.chances, line.condition, rung, supplier, tilting.chances
    drawn = np.zeros((size, *line.chances.shape[1:]), np.int32)
    draw_outages(bits[:, 1].copy(), keys, fleet, *tables, drawn)
    return point, order, drawn


def _density(regions: RegionRisks, states: States, supply_mw: Floats, sizes: Ints) -> Floats:
    """Tilted draws expected for each hour that a state stands for."""
    line, tilting = regions.line, regions.tilting
    fleet, net_mw = line.fleet[states.point], line.mean_net_mw[states.point]
    loss_mw = (tilting.best_mw @ regions.suppliers)[fleet] - supply_mw
    density = np.zeros(len(states))
    for region in np.flatnonzero(sizes).tolist():
        rung, cumulant, chance = tilting.of(regions.members[region], fleet, net_mw)
        exponent = np.minimum(tilting.thetas[rung] * loss_mw[:, region] - cumulant, 500.0)
        density += sizes[region] * (chance / regions.hours[region]) * np.exp(exponent)
    return density


def _calibrated(regions: RegionRisks, hours: Floats, depth_mw: Floats) -> tuple[Floats, Floats]:
    """Weights for counts and for MW. A state takes the mean correction of its short regions."""
    short = depth_mw > TIE_MW
    seen = (hours[0] @ short) * (short.sum(axis=0) >= _FEWEST_HITS)
    most = min(_MOST_CALIBRATED, _MOST_TABLES // len(regions.line.counts))
    chosen = [r for r in np.argsort(-seen)[:most].tolist() if seen[r] > 0]
    if not chosen:
        return hours, hours
    eue_mwh, lole_hours = np.array([regions.exact(region) for region in chosen]).T

    def corrected(measure: Floats, exact: Floats) -> Floats:
        estimate, total = hours @ measure, measure.sum(axis=1)
        factors = np.divide(exact, estimate, out=np.ones_like(estimate), where=estimate > 0)
        return np.asarray(hours * (1 + (factors - 1) @ measure.T / np.where(total, total, 1.0)))

    counted = short[:, chosen].astype(np.float64)
    return corrected(counted, lole_hours), corrected(counted * depth_mw[:, chosen], eue_mwh)
