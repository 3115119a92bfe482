"""What planning returns."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, Self

import pandas as pd

from planner.results import Result

Status = Literal["optimal", "feasible", "infeasible"]

_UNSTATED: Any = None
_RETIREMENTS = {
    "year": int,
    "unit": str,
    "count": int,
    "capacity_mw": float,
    "retirement_cost": float,
}
_DECISIONS = ("builds", "retirements")


@dataclass(frozen=True)
class Iteration:
    """One round of the search. `cost` and `worst_lolp` are of the plan that it tried, if any."""

    iteration: int
    phase: str
    seconds: float
    cost: float | None
    worst_lolp: float | None
    best_cost: float | None
    lower_bound: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation(Result):
    """A plan costed by the exact method. Money is present value, except in `years`.

    In a hedged plan every table by stage starts with a column `case`, and has each future's rows.
    Its `costs` and `shadow_prices` are weighted by the futures' probabilities.
    """

    kind: ClassVar[str] = "evaluate"

    total_cost: float | None
    builds: pd.DataFrame
    """year, candidate, count, capacity_mw, capital_cost (as paid)."""
    retirements: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=list(_RETIREMENTS)).astype(_RETIREMENTS)
    )
    """year (the first stage without them), unit, count, capacity_mw, retirement_cost (as paid)."""
    years: pd.DataFrame
    """A row for each stage, with figures for one of its years: year, length_years, peak_mw,
    capacity_mw, reserve_margin, demand_mwh, lolp, lole_hours, lole_days, loss_days, eue_mwh,
    eue_fraction, production_cost, co2_t, co2_limit_t, co2_shadow_price_per_t, lolp_limit,
    curtailed_mwh, start_cost."""
    costs: pd.DataFrame
    """year, capital, salvage (negative), fixed, variable, lost_load, retirement: `total_cost`."""
    mix: pd.DataFrame
    """year, name, kind, fuel, count, capacity_mw, energy_mwh."""
    maintenance: pd.DataFrame
    """year, unit, number, start_week, weeks."""
    weeks: pd.DataFrame
    """year, week, lole_hours, for the stages in which maintenance is counted."""
    violations: pd.DataFrame
    """year, limit, value, allowed, shortfall_mw, message."""
    energy_shares: pd.DataFrame = field(default_factory=pd.DataFrame)
    """year, fuels, energy_mwh, share, min, max, shadow_price_per_mwh (of a plan that was found)."""
    areas: pd.DataFrame | None = None
    """With areas: year, and the columns of `Cost.areas`."""
    ties: pd.DataFrame | None = None
    """Likewise those of `Cost.ties`."""
    hedge_until: int | None = None
    """In a hedged plan, `builds` and `retirements` are the common ones, before this year."""
    future_builds: pd.DataFrame | None = None
    """The later builds, with their `case`."""
    future_retirements: pd.DataFrame | None = None
    futures: pd.DataFrame | None = None
    """case, probability, total_cost, worst_lolp, worst_lole_hours, worst_eue_mwh; for a plan that
    was found, also foresight_cost and likeliest_plan_cost."""
    annual: pd.DataFrame | None = None
    """Every calendar year, undiscounted and without lost load: year, capital_charge, fixed_cost,
    production_cost, revenue_requirement (their sum), cost_per_mwh (of demand)."""
    dispatch: pd.DataFrame | None = None
    """As in `ByTheHour`, for the last stage; of a hedged plan, None."""
    comparison: pd.DataFrame | None = None
    """With a plan to compare: name, evaluated, compared, difference (the second less the first)."""
    compared: "Evaluation | None" = None
    markets: pd.DataFrame | None = None
    """year, and the columns of `Cost.markets`; likewise the next two."""
    reserves: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None

    def is_tie(self, names: "pd.Series[str]") -> "pd.Series[bool]":
        """Which of some candidates are ties, and not plants."""
        ties = self.provenance.assumptions.get("tie_candidates", ()) if self.provenance else ()
        return names.isin([tie["name"] for tie in ties])

    @property
    def decisions(self) -> pd.DataFrame:
        """The whole plan as its file has it: retirements as negative counts, and any `case`."""
        builds = [self.builds, self.future_builds]
        retirements = [
            rows.rename(columns={"unit": "candidate"}).assign(
                count=-rows["count"], capacity_mw=-rows["capacity_mw"]
            )
            for rows in (self.retirements, self.future_retirements)
            if rows is not None and len(rows)
        ]
        whole = pd.concat([*(rows for rows in builds if rows is not None), *retirements])
        order = [key for key in ("case", "year") if key in whole]
        return whole.sort_values(order, kind="stable", na_position="first", ignore_index=True)

    def in_future(self, case: str) -> Self:
        """A hedged plan as it turns out in one future, with the tables of a plain one."""
        if self.futures is None or case not in set(self.futures["case"]):
            raise KeyError(f"the plan has no future named {case!r}")
        (future,) = self.futures[self.futures["case"] == case].to_dict("records")
        tables: dict[str, Any] = {
            each.name: rows[rows["case"] == case].drop(columns="case").reset_index(drop=True)
            for each in fields(self)
            if isinstance(rows := getattr(self, each.name), pd.DataFrame) and "case" in rows
        }
        for name in _DECISIONS:
            both = [getattr(self, name), tables[f"future_{name}"]]
            tables |= {name: pd.concat(both, ignore_index=True), f"future_{name}": None}
        money = tables["costs"].columns.drop("year")
        tables["costs"][money] /= future["probability"]
        tables |= {"total_cost": self.total_cost and future["total_cost"], "futures": None}
        return replace(self, **tables, hedge_until=None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Evaluation):
    """The best plan found. When there is none, `violations` says what stands in the way."""

    kind: ClassVar[str] = "plan"

    status: Status
    proved: bool = _UNSTATED
    """Whether `optimal` or `infeasible` is proved."""
    lower_bound: float | None
    gap: float | None
    """(total_cost − lower_bound) / total_cost."""
    iterations: int
    history: pd.DataFrame
    """The fields of `Iteration`, a row each."""
    alternatives: pd.DataFrame
    """The next-best plans found, a row for each build: rank, extra_cost, year, candidate, count."""
    shadow_prices: pd.DataFrame
    """year, limit, cost_per_mw, cost_per_unit: what tightening a binding limit costs; and the same
    for one year of the stage, undiscounted: annual_cost_per_mw, annual_cost_per_unit."""
    net_values: pd.DataFrame | None = None
    """Of a MW built in each stage, for a year: year, candidate, built_mw, annual_cost_per_mw,
    value_per_mw, limit_value_per_mw, net_value_per_mw, cost_reduction (the share that would let it
    break even), at_limit (of its own, on how many may or must be built)."""
    likeliest_case: str | None = None
    perfect_foresight_value: float | None = None
    """Of a hedged plan: how much less it would cost to know the future from the start."""
    hedging_saving: float | None = None
    """How much more it would cost to begin as the likeliest future's own plan does, and then adapt.
    None where that breaks a limit in some future."""

    def __post_init__(self) -> None:
        """A result stored by release 1.0 tells of a proof only in its status and first note."""
        if self.proved is _UNSTATED:
            none_exists = any(note.startswith("No plan meets every limit") for note in self.notes)
            object.__setattr__(self, "proved", self.status == "optimal" or none_exists)
