"""Everything that one year's costing depends on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import isclose
from typing import Any, Literal

import numpy as np

from costing.areas import Area, Links, Sampling, Tie, network_fault, total_load
from costing.arrays import Bools, Floats, Ints
from costing.caching import cached_property
from costing.errors import Refusal
from costing.load.year import WEEKS, HourlyLoad, LoadYear, Period, with_certain
from costing.resources.hydro import HydroCondition, Season, Water
from costing.resources.storage import Store
from costing.resources.unit import Block, Unit
from costing.services import Fuel, Market, Reserve, during, series_of
from costing.weather import Weather, weather_groups


@dataclass(frozen=True, eq=False)
class System:
    """A fleet and its load for one year.

    `maintenance[week, row]` is how many units of a row are out, for each of `load.weeks` weeks.
    Under a load in time order it may instead be by day, or by step of the longest weather year.
    `storage` says whether, for risk, stores react to outages or keep a schedule fixed before them.
    With `areas`, each unit names its own and `load` is their total; with none there is one node.
    """

    units: Sequence[Unit]
    load: LoadYear
    value_of_lost_load: float = 0.0
    forecast_sigma: float = field(default=0.0, kw_only=True)
    maintenance: Ints | None = field(default=None, kw_only=True)
    seasons: tuple[Season, ...] = field(default=(), kw_only=True)
    hydro_conditions: tuple[HydroCondition, ...] = field(default=(), kw_only=True)
    co2_limit_t: float | None = field(default=None, kw_only=True)
    storage: Literal["reacting", "scheduled"] = field(default="reacting", kw_only=True)
    areas: Sequence[Area] = field(default=(), kw_only=True)
    ties: Sequence[Tie] = field(default=(), kw_only=True)
    sampling: Sampling = field(default=Sampling(), kw_only=True)
    fuels: Sequence[Fuel] = field(default=(), kw_only=True)
    markets: Sequence[Market] = field(default=(), kw_only=True)
    reserves: Sequence[Reserve] = field(default=(), kw_only=True)
    operating_reserve_mw: float = field(default=0.0, kw_only=True)
    """Load counts as lost when less than this is spare."""

    @classmethod
    def of_areas(
        cls, units: Sequence[Unit], areas: Sequence[Area], ties: Sequence[Tie] = (), **others: Any
    ) -> "System":
        """A system whose load is the total of its areas'."""
        return cls(units, total_load(areas), areas=tuple(areas), ties=tuple(ties), **others)

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        if fault := self._fault():
            raise Refusal(fault)

    def _fault(self) -> str | None:
        if not 0 <= self.forecast_sigma < 1 / 3:
            return "forecast_sigma must be at least 0 and below 1/3"
        if self.storage not in ("reacting", "scheduled"):
            return 'storage must be "reacting" or "scheduled"'
        steps = len(self.load.mw) if isinstance(self.load, HourlyLoad) else None
        for unit in self.units:
            for name, values in unit.series.items():
                if len(values) != steps:
                    return f"the {name} of {unit.name!r} needs a chronological load of its length"
            if steps is None and (store := unit.resource.store) and not store.plain:
                return (
                    f"{unit.name!r} has inflow, demand response or a charging power of its own, "
                    "which need the load in time order; give an hourly load"
                )
        if fault := self._operating_fault(steps):
            return fault
        if self.maintenance is not None:
            if self.maintenance.shape not in ((n, len(self.units)) for n in self._period_of_length):
                return (
                    "maintenance needs a row for each week, day or step, "
                    "and a column for each unit row"
                )
            if (self.maintenance < 0).any() or (self.maintenance > self.counts).any():
                return "maintenance takes out more units than a row has, or fewer than none"
        weeks = sorted(week for season in self.seasons for week in season.weeks)
        if self.seasons and weeks != list(range(1, WEEKS + 1)):
            return f"the seasons must hold each of the weeks 1 to {WEEKS} once"
        chance = sum(condition.probability for condition in self.hydro_conditions)
        if self.hydro_conditions and not isclose(chance, 1, abs_tol=1e-6):
            return "the probabilities of the hydro conditions must add up to 1"
        if self.areas or self.ties:
            return network_fault(self.areas, self.ties, self.units, self.load)
        return None

    def _operating_fault(self, steps: int | None) -> str | None:
        reserves_mw = self.operating_reserve_mw, *(x.operating_reserve_mw for x in self.areas)
        if not all(0 <= mw < np.inf for mw in reserves_mw):
            return "operating_reserve_mw must be finite and not negative"
        services: list[Fuel | Market | Reserve] = [*self.fuels, *self.markets, *self.reserves]
        for service in services:
            if steps is None or any(len(x) != steps for x in series_of(service).values()):
                return f"{service.name!r} needs a chronological load, of the length of its series"
        for unit in self.units if steps is None else ():
            ramps = unit.ramp_mw_per_hour is not None
            if unit.min_stable_mw or ramps or unit.self_discharge_per_hour:
                return f"{unit.name!r} is committed, ramps or leaks; give the load in time order"
        placed = [(market.name, market.area) for market in self.markets]
        placed += [(reserve.name, area) for reserve in self.reserves for area in reserve.areas]
        for name, area in placed if self.networked else ():
            if all(area != each.name for each in self.areas):
                return f"{name!r} names the area {area!r}, which the system does not have"
        return None

    @property
    def networked(self) -> bool:
        """Whether it has more than one area."""
        return len(self.areas) > 1

    @cached_property
    def constrained(self) -> bool:
        """Whether it takes the full operating programme, whatever the counts of its rows."""
        return bool(
            self.fuels
            or self.reserves
            or any(market.import_mw or market.export_mw for market in self.markets)
            or any(unit.min_stable_mw or unit.ramp_mw_per_hour is not None for unit in self.units)
            or any(tie.loss for tie in self.ties)
            or any(area.co2_limit_t is not None for area in self.areas)
        )

    @cached_property
    def one_node(self) -> "System":
        """The same system with no limit on what moves between its areas."""
        if not self.areas:
            return self
        return replace(self, areas=(), ties=(), operating_reserve_mw=float(self.spare_mw.sum()))

    @cached_property
    def spare_mw(self) -> Floats:
        """Each area's operating reserve. What the system asks beyond them all is shared by peak."""
        if not self.areas:
            return np.array([self.operating_reserve_mw])
        own_mw = np.array([area.operating_reserve_mw for area in self.areas])
        peaks_mw = np.array([max(area.load.peak_mw, 1e-9) for area in self.areas])
        rest_mw = max(self.operating_reserve_mw - own_mw.sum(), 0.0)
        return np.asarray(own_mw + rest_mw * peaks_mw / peaks_mw.sum())

    @property
    def risk_apart(self) -> bool:
        """Whether load may be served and yet count as lost, for a reserve or for a market."""
        return bool(self.markets or self.spare_mw.any())

    @property
    def at_risk(self) -> "System":
        """The system that the indices are of: its load plus the reserve, less firm imports."""
        return self._with_margins if self.risk_apart else self

    @cached_property
    def _with_margins(self) -> "System":
        more_mw = self.spare_mw.copy()
        np.subtract.at(more_mw, self.area_of_market, [market.firm_mw for market in self.markets])
        areas = tuple(
            replace(area, load=with_certain(area.load, mw), operating_reserve_mw=0.0)
            for area, mw in zip(self.areas, more_mw.tolist(), strict=False)
        )
        load = total_load(areas) if areas else with_certain(self.load, float(more_mw[0]))
        return replace(self, load=load, areas=areas, markets=(), operating_reserve_mw=0.0)

    @cached_property
    def area_of_row(self) -> Ints:
        """The place in `areas` of each row's area; 0 where there is one node."""
        place = {area.name: index for index, area in enumerate(self.areas)}
        return np.array([place.get(unit.area, 0) for unit in self.units], dtype=np.int64)

    @property
    def demand_shares(self) -> Floats:
        """Each area's share of the year's demand; a single 1 where there are no areas."""
        mwh = np.array([max(area.load.energy_mwh, 1e-12) for area in self.areas] or [1.0])
        return np.asarray(mwh / mwh.sum())

    @cached_property
    def host_of_row(self) -> list[str]:
        """The area whose limits and reserves count each row: for a hybrid, that which it joins."""
        hosts = {area.name: area.host for area in self.areas if area.host}
        return [hosts.get(unit.area, unit.area) for unit in self.units]

    @cached_property
    def area_of_market(self) -> Ints:
        """The same for each market."""
        place = {area.name: index for index, area in enumerate(self.areas)}
        return np.array([place.get(market.area, 0) for market in self.markets], dtype=np.int64)

    @cached_property
    def tie_ends(self) -> Ints:
        """The places in `areas` that each tie runs from and to, as [tie, 2]."""
        place = {area.name: index for index, area in enumerate(self.areas)}
        ends = [(place[tie.from_area], place[tie.to_area]) for tie in self.ties]
        return np.array(ends, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def lossless_links(self) -> Links:
        """The network without its losses: one link for each pair of areas that ties join."""
        return Links.of(self.tie_ends, np.zeros(len(self.ties)), self.line_mw)

    @property
    def lossy(self) -> bool:
        """Whether any tie that it has or might build has losses."""
        return any(tie.loss for tie in self.ties)

    @cached_property
    def lossy_links(self) -> Links:
        """The network with them, as risk sees it."""
        return Links.of(self.tie_ends, np.array([tie.loss for tie in self.ties]), self.line_mw)

    @cached_property
    def line_mw(self) -> Floats:
        """What one line of each tie carries forward and back, as [tie, 2]."""
        return np.array([tie.limits_mw for tie in self.ties], dtype=np.float64).reshape(-1, 2)

    @property
    def arc_mw(self) -> Floats:
        """The same as [tie, arc]."""
        return self.lossless_links.arc_mw

    @property
    def links(self) -> tuple[Ints, Ints]:
        """The ends of the `lossless_links`, and the arc along which each tie runs forward."""
        return self.lossless_links.ends, self.lossless_links.arcs[:, 0]

    @cached_property
    def trade_mw(self) -> Floats:
        """What each area can export and what it can import on average, as [area, 2]."""
        mw = np.zeros((len(self.areas), 2))
        for tie, ends, line_mw in zip(self.ties, self.tie_ends, self.line_mw, strict=True):
            mw[ends] += tie.as_unit(1.0).mean_mw * tie.count * np.array([line_mw, line_mw[::-1]])
        return mw

    @cached_property
    def components(self) -> tuple[Unit, ...]:
        """Every row that can fail: the units, and then the ties as rows of 1 MW."""
        return (*self.units, *(tie.as_unit(1.0) for tie in self.ties))

    @property
    def counts(self) -> Ints:
        """Units in each row."""
        return np.array([unit.count for unit in self.units], dtype=np.int64)

    @property
    def installed_mw(self) -> float:
        return float(sum(unit.installed_mw for unit in self.units))

    @property
    def weekly_reserve_mw(self) -> Floats:
        """Capacity that is not on maintenance, less the load, at its least in each week."""
        capacity_mw = (self.counts - self.units_out) @ [unit.capacity_mw for unit in self.units]
        if not isinstance(load := self.load, HourlyLoad):
            return np.asarray(capacity_mw - load.weekly_peak_mw)
        reserve_mw = np.full(load.weeks, np.inf)
        np.minimum.at(reserve_mw, load.week, capacity_mw[self.periods_of(load)] - load.mw)
        return reserve_mw

    @property
    def _period_of_length(self) -> dict[int, Period]:
        """What a period of `maintenance` is, by how many it has. The longest that fits holds."""
        if not isinstance(load := self.load, HourlyLoad):
            return {load.weeks: "week"}
        return {max(load.year_steps): "step", load.days: "day", load.weeks: "week"}

    @cached_property
    def period(self) -> Period:
        """What one row of `units_out` is for."""
        return "week" if self.maintenance is None else self._period_of_length[len(self.maintenance)]

    @property
    def by_day(self) -> bool:
        """Whether a period of `maintenance` is a day."""
        return self.period == "day"

    @property
    def units_out(self) -> Ints:
        """`maintenance`, or weeks of none."""
        if self.maintenance is None:
            return np.zeros((self.load.weeks, len(self.units)), dtype=np.int64)
        return self.maintenance

    def periods_of(self, load: HourlyLoad) -> Ints:
        """The period of `units_out` in which each step of the load, or of a year of it, falls."""
        return load.periods(self.period)

    @property
    def week_of_period(self) -> Ints:
        """For each period of `units_out`. The last week takes the year's spare days."""
        weeks = np.arange(len(self.units_out))
        if self.period != "week" and isinstance(self.load, HourlyLoad):
            weeks[self.periods_of(self.load)] = self.load.week
        return weeks

    @cached_property
    def whole_weeks_out(self) -> Ints:
        """Units that are out all through each week, as [week, row]. It never overstates risk."""
        firsts = self.week_of_period.searchsorted(np.arange(self.load.weeks))
        return np.minimum.reduceat(self.units_out, firsts)

    @cached_property
    def waters(self) -> dict[int, Water]:
        """The energy limits of each row that has them, candidates included."""
        return {row: w for row, unit in enumerate(self.units) if (w := unit.resource.water)}

    @cached_property
    def outputs(self) -> dict[int, Floats]:
        """Likewise the output per MW of each row that comes off the load."""
        outputs = enumerate(unit.resource.output for unit in self.units)
        return {row: output for row, output in outputs if output is not None}

    @cached_property
    def stores(self) -> dict[int, Store]:
        """Likewise one unit's store."""
        return {row: s for row, unit in enumerate(self.units) if (s := unit.resource.store)}

    @cached_property
    def weather(self) -> tuple[Weather, ...]:
        """The groups of steps in which outage rates and capacities are steady, if any vary."""
        return weather_groups(self.units)

    @property
    def stores_react(self) -> bool:
        """Whether the stores that it has or might build react, which needs time order."""
        return self.storage == "reacting" and isinstance(self.load, HourlyLoad)

    @property
    def has_reacting_stores(self) -> bool:
        """Whether one of those is in service."""
        return self.stores_react and bool(self.standing(self.stores))

    def less_load(self, mw: Floats) -> "System":
        """With `mw[area, step]` off the load; a single column holds for every step."""
        if self.areas:
            pairs = zip(self.areas, mw, strict=True)
            areas = tuple(replace(a, load=replace(a.load, mw=a.load.mw - own)) for a, own in pairs)
            return replace(self, areas=areas, load=total_load(areas))
        if isinstance(self.load, HourlyLoad):
            return replace(self, load=replace(self.load, mw=self.load.mw - mw[0]))
        return replace(self, load=self.load.rescaled(1.0, -float(mw[0, 0])))

    def in_years(self, years: Sequence[int]) -> "System":
        """The same system under only some of its weather years, which count from 0."""
        load = self.load
        assert isinstance(load, HourlyLoad)
        kept = np.isin(np.repeat(np.arange(len(load.year_steps)), load.year_steps), years)
        return self._in_steps(kept, tuple(load.year_steps[year] for year in sorted(years)))

    def in_weeks(self, weeks: range) -> "System":
        """The same system in some weeks of each weather year, which count from 0, taken alone.

        Limits on the year's water or CO2 are not shared out.
        """
        load = self.load
        assert isinstance(load, HourlyLoad)
        kept = (load.week >= weeks.start) & (load.week < weeks.stop)
        steps = np.add.reduceat(kept.astype(int), np.cumsum([0, *load.year_steps[:-1]]))
        return self._in_steps(kept, tuple(steps.tolist()))

    def _in_steps(self, kept: Bools, year_steps: tuple[int, ...]) -> "System":
        """With only some steps of every series, which make up weather years of these lengths."""
        load = self.load
        assert isinstance(load, HourlyLoad)

        def cut(each: HourlyLoad) -> HourlyLoad:
            return replace(each, mw=each.mw[kept], year_steps=year_steps)

        series: list[dict[str, Any]] = [
            {k: x[kept] for k, x in u.series.items()} for u in self.units
        ]
        units = [replace(unit, **own) for unit, own in zip(self.units, series, strict=True)]
        areas = tuple(replace(area, load=cut(area.load)) for area in self.areas)
        out = self.maintenance
        if out is not None:
            by_period = np.zeros(cut(load).periods(self.period).max() + 1, dtype=np.int64)
            by_period[cut(load).periods(self.period)] = self.periods_of(load)[kept]
            out = out[by_period]
        return replace(
            self,
            units=units,
            load=cut(load),
            areas=areas,
            maintenance=out,
            fuels=[during(each, kept) for each in self.fuels],
            markets=[during(each, kept) for each in self.markets],
            reserves=[during(each, kept) for each in self.reserves],
        )

    def with_counts(self, counts: Sequence[int]) -> "System":
        """The same system with other counts of its `components`."""
        units = [unit.times(count) for unit, count in zip(self.units, counts, strict=False)]
        ties = [tie.times(n) for tie, n in zip(self.ties, counts[len(units) :], strict=True)]
        out = self.maintenance
        out = None if out is None else np.minimum(out, counts[: len(units)])
        return replace(self, units=units, ties=ties, maintenance=out)

    def with_rows(self, *units: Unit) -> "System":
        """The same system with more rows, which have no maintenance."""
        out = self.maintenance
        out = None if out is None else np.pad(out, ((0, 0), (0, len(units))))
        return replace(self, units=(*self.units, *units), maintenance=out)

    @cached_property
    def last_resorts(self) -> list[int]:
        """Rows of reacting demand response dearer than any generator in service, cheapest first."""
        cuts = {row: s.cost_per_mwh for row, s in self.stores.items() if s.renewed_daily}
        if not (cuts and self.stores_react):
            return []
        blocks = (block for unit in self.units if unit.count for block in unit.resource.blocks)
        dearest = max((block.variable_cost_per_mwh for block in blocks), default=0.0)
        return sorted((row for row, cost in cuts.items() if cost > dearest), key=cuts.__getitem__)

    @cached_property
    def backstop(self) -> Block:
        """The dearest block that no water limits, whether or not its row has any units."""
        thermal = (unit for row, unit in enumerate(self.units) if row not in self.waters)
        blocks = (block for unit in thermal if unit.mean_mw for block in unit.resource.blocks)
        return max(blocks, key=lambda block: block.variable_cost_per_mwh, default=Block(0.0))

    def standing(self, rows: Iterable[int]) -> list[int]:
        """Those of some rows that have at least one unit."""
        return [row for row in rows if self.units[row].count]

    def rows(self, kind: str) -> list[int]:
        """The rows of one kind that have at least one unit."""
        return self.standing(row for row, unit in enumerate(self.units) if unit.kind == kind)
