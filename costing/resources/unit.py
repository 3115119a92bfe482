"""Generating units, as the costing sees them in one year."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import isfinite

from costing.arrays import Floats, frozen
from costing.caching import cached_property
from costing.errors import Refusal
from costing.resources.base import Resource, kinds, resource_named


@dataclass(frozen=True)
class Block:
    """A slice of a unit's capacity with its own cost. The blocks of a unit fail together."""

    capacity_mw: float
    variable_cost_per_mwh: float = 0.0
    co2_t_per_mwh: float = 0.0
    must_run: bool = False
    loading_order: float | None = None
    heat_rate_mmbtu_per_mwh: float = 0.0


@dataclass(frozen=True)
class PartialOutage:
    """A state in which a unit has `available_mw` left."""

    available_mw: float
    probability: float


@dataclass(frozen=True)
class EnergyLimit:
    """Energy of one hydro unit. No season means the year; no condition means every one."""

    energy_mwh: float
    season: str | None = None
    condition: str | None = None


@dataclass(frozen=True, eq=False)
class Unit:
    """A row of `count` identical units that fail independently. Every figure is for one unit.

    A row with a count of 0 is a candidate: it generates nothing, but it has marginals.
    """

    name: str
    capacity_mw: float
    forced_outage_rate: float = 0.0
    variable_cost_per_mwh: float = 0.0
    count: int = 1
    kind: str = field(default="thermal", kw_only=True)
    area: str = field(default="", kw_only=True)
    mttr_hours: float | None = field(default=None, kw_only=True)
    partial_outages: tuple[PartialOutage, ...] = field(default=(), kw_only=True)
    co2_t_per_mwh: float = field(default=0.0, kw_only=True)
    fuel: str = field(default="", kw_only=True)
    blocks: tuple[Block, ...] = field(default=(), kw_only=True)
    must_run_mw: float = field(default=0.0, kw_only=True)
    loading_order: float | None = field(default=None, kw_only=True)
    profile: Floats | None = field(default=None, kw_only=True)
    energy_limits: tuple[EnergyLimit, ...] = field(default=(), kw_only=True)
    storage_mwh: float = field(default=0.0, kw_only=True)
    round_trip_efficiency: float = field(default=1.0, kw_only=True)
    charge_mw: float | None = field(default=None, kw_only=True)
    inflow_mw: float = field(default=0.0, kw_only=True)
    inflow_profile: Floats | None = field(default=None, kw_only=True)
    max_hours_per_day: float = field(default=24.0, kw_only=True)
    payback: float = field(default=0.0, kw_only=True)
    outage_profile: Floats | None = field(default=None, kw_only=True)
    """The forced outage rate of each step. `forced_outage_rate` then becomes its mean."""
    stand_in: bool = field(default=False, kw_only=True)
    """Whether it only stands for a unit of another row while that is derated."""
    heat_rate_mmbtu_per_mwh: float = field(default=0.0, kw_only=True)
    """For `System.fuels`. Its fuel is in `variable_cost_per_mwh` already."""
    min_stable_mw: float = field(default=0.0, kw_only=True)
    """The least output while it is on. Above 0 the row is committed, and the next four count."""
    start_cost: float = field(default=0.0, kw_only=True)
    """Of one start, with its fuel and the price of its CO2."""
    start_fuel_mmbtu: float = field(default=0.0, kw_only=True)
    min_up_hours: float = field(default=0.0, kw_only=True)
    min_down_hours: float = field(default=0.0, kw_only=True)
    ramp_mw_per_hour: float | None = field(default=None, kw_only=True)
    self_discharge_per_hour: float = field(default=0.0, kw_only=True)
    maintained: bool = field(default=False, kw_only=True)
    """Whether its units are scheduled for maintenance, which takes them to be alike."""
    share: float = field(default=1.0, kw_only=True)
    """For a fraction of divisible plant, the size of a unit over that of a whole one."""
    part_of: int | None = field(default=None, kw_only=True)
    """The row whose fraction of a unit it is."""
    cycle_hours: float | None = field(default=None, kw_only=True)
    """For a store that a plan sizes, the longest that it could take to empty and refill."""
    pool: int | None = field(default=None, kw_only=True)
    """In a bound, stores of one pool are the sizes of a single store."""

    def __post_init__(self) -> None:
        for name, values in self.series.items():
            object.__setattr__(self, name, frozen(values))
        if self.outage_profile is not None:
            object.__setattr__(self, "forced_outage_rate", float(self.outage_profile.mean()))
        if fault := self._fault():
            raise Refusal(f"unit {self.name!r}: {fault}")

    def _fault(self) -> str | None:
        if not (isfinite(self.capacity_mw) and self.capacity_mw > 0):
            return "capacity_mw must be above 0"
        if self.count < 0:
            return "count must not be negative"
        if not isfinite(self.variable_cost_per_mwh):
            return "variable_cost_per_mwh must be finite"
        least_out = most_out = self.forced_outage_rate
        if self.outage_profile is not None:
            least_out, most_out = self.outage_profile.min(), self.outage_profile.max()
        if not 0 <= least_out <= most_out <= 1:
            return "forced_outage_rate must lie between 0 and 1"
        if not 0 <= self.must_run_mw <= self.capacity_mw:
            return "must_run_mw must lie between 0 and capacity_mw"
        if not 0 <= self.min_stable_mw <= self.capacity_mw:
            return "min_stable_mw must lie between 0 and capacity_mw"
        of_starts = self.start_cost, self.start_fuel_mmbtu, self.min_up_hours, self.min_down_hours
        if min(*of_starts, self.ramp_mw_per_hour or 0.0) < 0:
            return "its starts, least times and ramp must not be negative"
        if not 0 <= self.self_discharge_per_hour < 1:
            return "self_discharge_per_hour must be at least 0 and below 1"
        if self.partial_outages:
            if any(not 0 <= s.available_mw <= self.capacity_mw for s in self.partial_outages):
                return "a partial outage must leave between 0 and capacity_mw"
            chances = [s.probability for s in self.partial_outages]
            if min(chances) < 0 or most_out + sum(chances) > 1 + 1e-12:
                return "outage probabilities must not be negative or add up to more than 1"
        if resource_named(self.kind) is None:
            return f"kind must be one of {', '.join(sorted(kinds()))}"
        return self.resource.fault()

    @property
    def series(self) -> dict[str, Floats]:
        """Its figures that are given step by step, by name."""
        names = "profile", "inflow_profile", "outage_profile"
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    @property
    def follows_weather(self) -> bool:
        """Whether its outage rate, or its capacity in the loading order, changes by step."""
        return self.outage_profile is not None or self.resource.derating is not None

    @cached_property
    def resource(self) -> Resource:
        """The model of its kind."""
        model = resource_named(self.kind)
        assert model is not None
        return model(self)

    @property
    def dispatchable(self) -> bool:
        """Whether it has a place in the loading order; the other kinds change the load."""
        return bool(self.resource.blocks)

    @property
    def states(self) -> tuple[tuple[float, float], ...]:
        """(MW available, probability) of each state: fully up first, fully out last."""
        out = self.forced_outage_rate
        if not self.partial_outages:
            return (self.capacity_mw, 1.0 - out), (0.0, out)
        partial = [(s.available_mw, s.probability) for s in self.partial_outages]
        up = max(0.0, 1.0 - out - sum(p for _, p in partial))
        return (self.capacity_mw, up), *partial, (0.0, out)

    @property
    def installed_mw(self) -> float:
        """Of the whole row."""
        return 0.0 if self.stand_in else self.count * self.capacity_mw

    @property
    def start_co2_t(self) -> float:
        """Of one start, whose fuel emits as the rest of its fuel does."""
        heat_mmbtu = sum(b.capacity_mw * b.heat_rate_mmbtu_per_mwh for b in self.loading_blocks)
        co2_t = sum(b.capacity_mw * b.co2_t_per_mwh for b in self.loading_blocks)
        return self.start_fuel_mmbtu * co2_t / heat_mmbtu if heat_mmbtu else 0.0

    @property
    def must_run(self) -> bool:
        """Whether any of it does."""
        return bool(self.must_run_mw) or any(block.must_run for block in self.blocks)

    @property
    def mean_mw(self) -> float:
        """Expected available capacity."""
        return sum(mw * p for mw, p in self.states)

    @property
    def loading_blocks(self) -> tuple[Block, ...]:
        """Its blocks from the bottom up; outside the loading order, all of it at its own cost."""
        rates = self.variable_cost_per_mwh, self.co2_t_per_mwh
        return self.resource.blocks or (Block(self.capacity_mw, *rates),)

    @cached_property
    def block_means_mw(self) -> tuple[float, ...]:
        """Expected available capacity of each block; a partial outage takes the top first."""
        tops = accumulate(b.capacity_mw for b in self.loading_blocks)
        below = [0.0, *(sum(min(mw, top) * p for mw, p in self.states) for top in tops)]
        return tuple(below[i + 1] - below[i] for i in range(len(below) - 1))

    def steady(self, outage_rate: float | None, capacity_share: float) -> "Unit":
        """The row in one kind of weather."""
        rate = self.forced_outage_rate if outage_rate is None else outage_rate
        profile = self.profile if self.resource.derating is None else None
        unit = replace(self, forced_outage_rate=rate, outage_profile=None, profile=profile)
        if capacity_share == 0:
            return replace(unit, forced_outage_rate=1.0, partial_outages=())
        return unit.shrunk(capacity_share)

    def shrunk(self, capacity_share: float) -> "Unit":
        """With a share of its capacity. Its blocks and partial outages shrink with it."""
        if capacity_share == 1:
            return self
        return replace(
            self,
            charge_mw=self.charge_mw and capacity_share * self.charge_mw,
            capacity_mw=capacity_share * self.capacity_mw,
            must_run_mw=capacity_share * self.must_run_mw,
            min_stable_mw=capacity_share * self.min_stable_mw,
            start_cost=capacity_share * self.start_cost,
            start_fuel_mmbtu=capacity_share * self.start_fuel_mmbtu,
            ramp_mw_per_hour=self.ramp_mw_per_hour and capacity_share * self.ramp_mw_per_hour,
            blocks=tuple(
                replace(b, capacity_mw=capacity_share * b.capacity_mw) for b in self.blocks
            ),
            partial_outages=tuple(
                replace(state, available_mw=capacity_share * state.available_mw)
                for state in self.partial_outages
            ),
        )

    @property
    def can_fail(self) -> bool:
        return self.mean_mw < self.capacity_mw

    def portion(self, share: float) -> "Unit":
        """With a share of all its sizes: its store and its water too."""
        return replace(
            self.shrunk(share),
            share=share * self.share,
            storage_mwh=share * self.storage_mwh,
            inflow_mw=share * self.inflow_mw,
            energy_limits=tuple(
                replace(limit, energy_mwh=share * limit.energy_mwh) for limit in self.energy_limits
            ),
        )

    def costing(self, per_mwh: Sequence[float]) -> "Unit":
        """With other costs for its `loading_blocks`."""
        pairs = zip(self.blocks, per_mwh, strict=False)
        blocks = tuple(replace(block, variable_cost_per_mwh=cost) for block, cost in pairs)
        return replace(self, variable_cost_per_mwh=per_mwh[0], blocks=blocks)

    def times(self, count: int) -> "Unit":
        """The same row with another count."""
        return self if count == self.count else replace(self, count=count)
