"""The simulation from end to end: what it accepts, when it stops and what it reports."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

from costing.arrays import Floats
from costing.errors import Refusal
from costing.load.year import HourlyLoad
from costing.results import Adequacy, Frequency, Simulated, TieFlow
from costing.simulation.accounts import ROW_FIGURES
from costing.simulation.carbon import bracketing_prices, share_at_higher_price
from costing.simulation.cases import cases_of
from costing.simulation.dispatch import Dispatch
from costing.simulation.outages import ASSUMED_MTTR_HOURS, failures_per_hour, outage_chance
from costing.simulation.sampling import Sample
from costing.simulation.tally import EVENTS, YEARLY, Estimate
from costing.system import System
from costing.wording import listed

DEFAULT_YEARS = 1_000
MOST_YEARS_FOR_PRECISION = 100_000
_FIRST_LOOK_YEARS = 200
_MOST_FAILURES_A_YEAR = 5e6
_PERCENTILES = np.array([50, 75, 90, 95, 99])
_INDICES = ("lole_hours", "eue_mwh")
_ON_SCHEDULE = ("scheduled_lole_hours", "scheduled_eue_mwh")
_COSTS = ("production_cost", "lost_load_cost", "total_cost")
_RISKS = (*_INDICES, "lole_days", "loss_days")
_SCALARS = (*_RISKS, "lolf", *_COSTS)


def simulate(
    system: System, *, years: int | None = None, precision: float | None = None, seed: int = 0
) -> Simulated:
    """Means over simulated years of failure, repair and dispatch; the same for the same seed.

    It runs `years` years, 1,000 unless told. With a `precision` it stops once the standard errors
    of LOLE and EUE are within that share of their means, and `years`, by default 100,000, is the
    most that it runs.
    """
    load = _chronological_load(system)
    _check_options(years, precision, seed)
    most_years = years or (MOST_YEARS_FOR_PRECISION if precision else DEFAULT_YEARS)
    cases = cases_of(system, load)
    prices = bracketing_prices(system, cases, seed)
    samples = [Sample(system, cases, price, (seed, 1 + k)) for k, price in enumerate(prices)]
    target = min(most_years, _FIRST_LOOK_YEARS) if precision else most_years
    while True:
        parts = [s.grown_to((target + k) // len(samples)) for k, s in enumerate(samples)]
        share = share_at_higher_price(parts, system.co2_limit_t)
        estimate = parts[0].blended(parts[1], share) if len(parts) > 1 else parts[0]
        error = _relative_error(estimate)
        if not precision or error <= precision or target >= most_years:
            break
        # The error falls with the root of the years.
        target = min(most_years, int(target * min(max((error / precision) ** 2, 1.1), 4)))
    notes = [*_notes(system, estimate, len(cases) * len(prices), most_years)]
    if precision and error > precision:
        notes.append(
            f"a precision of {precision:g} was not reached in {estimate.years:,} years; "
            "allow more years"
        )
    price = prices[0] + share * (prices[-1] - prices[0])
    return _result(system, load, estimate, price, notes)


def simulate_risk(system: System, years: int, seed: Sequence[int], *, days: bool) -> Adequacy:
    """The indices alone, for a check. `lole_days` may take a second pass, so it is optional."""
    load, figures = _chronological_load(system), Dispatch.risk_with_days if days else Dispatch.risk
    estimate = Sample(system, cases_of(system, load), 0.0, seed, figures).grown_to(years)
    means = {name: estimate.mean(name) for name in _RISKS}
    return Adequacy(
        hours=load.hours,
        demand_mwh=_demand_mwh(load),
        lole_hours=means["lole_hours"],
        lole_days=means["lole_days"] if days else None,
        loss_days=means["loss_days"],
        eue_mwh=means["eue_mwh"],
        standard_errors={name: estimate.standard_error(name) for name in _RISKS},
        areas=tuple(_areas(system, estimate)),
    )


def _chronological_load(system: System) -> HourlyLoad:
    if not isinstance(system.load, HourlyLoad):
        raise Refusal(
            "a simulation needs the load in time order, not as duration curves; "
            "give an hourly load or choose another method"
        )
    if sum(map(failures_per_hour, system.components)) * system.load.hours > _MOST_FAILURES_A_YEAR:
        worst = max(system.components, key=failures_per_hour)
        raise Refusal(
            f"the fleet fails over {_MOST_FAILURES_A_YEAR:,.0f} times a year, too often to "
            f"simulate; check the count and mttr_hours of {worst.name!r}"
        )
    return system.load


def _check_options(years: int | None, precision: float | None, seed: int) -> None:
    if years is not None and years < 2:
        raise Refusal("years must be at least 2, or there is no standard error")
    if precision is not None and not 0 < precision < 1:
        raise Refusal("precision must lie between 0 and 1; 0.05 asks for errors within 5%")
    if seed < 0:
        raise Refusal("seed must be a whole number, 0 or more")


def _relative_error(estimate: Estimate) -> float:
    if not estimate.mean("lole_hours"):
        return inf
    return max(estimate.standard_error(name) / estimate.mean(name) for name in _INDICES)


def _without_repair_time(system: System) -> str:
    """The rows that can fail but do not say for how long, listed for a message."""
    failing = (row for row in system.components if row.count and outage_chance(row))
    return listed(row.name for row in failing if not row.mttr_hours)


def _left_out(system: System) -> list[str]:
    """The operating features that the system has, and that a dispatch in merit order ignores."""
    units = [unit for unit in system.units if unit.count]
    features = {
        "commitment (least output, starts, least times up and down)": any(
            unit.min_stable_mw for unit in units
        ),
        "ramps": any(unit.ramp_mw_per_hour is not None for unit in units),
        "reserves": system.reserves,
        "purchases and sales in markets": system.markets,
        "losses on ties": any(tie.loss and tie.count for tie in system.ties),
        "monthly fuel prices": any(fuel.price_by_step is not None for fuel in system.fuels),
        "limits on fuel": any(fuel.min_mmbtu or fuel.max_mmbtu < inf for fuel in system.fuels),
        "the CO2 limits of areas": any(area.co2_limit_t is not None for area in system.areas),
    }
    return [name for name, present in features.items() if present]


def _notes(system: System, estimate: Estimate, strata: int, years: int) -> Iterator[str]:
    if names := _without_repair_time(system):
        yield f"repairs are taken to last {ASSUMED_MTTR_HOURS:g} hours for {names}: no mttr_hours"
    if left_out := ", ".join(_left_out(system)):
        yield f"the simulation leaves these out of its energies, costs and CO2: {left_out}"
    if system.risk_apart or system.lossy:
        yield (
            "the indices count any operating reserve, firm imports and losses on ties, which the "
            "energies do not, so the two need not add up to the demand"
        )
    if estimate.years > years:
        yield (
            f"{estimate.years:,} years were simulated, so that each of the {strata:,} kinds of "
            "year (weather, forecast error, water, CO2 price) has at least two"
        )
    if not estimate.mean("lole_hours"):
        yield (
            f"no load was lost in {estimate.years:,} years, which shows that the risk is small "
            "but does not measure it; simulate more years or use the exact method"
        )
    if system.standing(system.stores):
        lole, eue = (
            f"{estimate.mean(name):,.2f} +/- {estimate.standard_error(name):,.2f}"
            for name in _ON_SCHEDULE
        )
        yield (
            "the stores react to outages; held to a schedule fixed in advance, as with storage = "
            f'"scheduled", they give a LOLE of {lole} h and an EUE of {eue} MWh'
        )
    co2_t = estimate.mean("total_co2_t")
    if system.co2_limit_t is not None and co2_t > system.co2_limit_t * (1 + 1e-9):
        yield f"emissions of {co2_t:,.0f} t are over the CO2 limit of {system.co2_limit_t:,.0f} t"


def _frequency(system: System, estimate: Estimate) -> Frequency:
    starts = (None,) * len(system.units)
    if names := _without_repair_time(system):
        reason = f"frequency needs mttr_hours for {names}"
        return Frequency(lolf=None, mean_duration_hours=None, starts=starts, reason=reason)
    lolf = estimate.mean("lolf")
    return Frequency(
        lolf=lolf,
        mean_duration_hours=estimate.mean("lole_hours") / lolf if lolf else None,
        starts=starts,
        reason="the simulation does not count starts; the exact method does",
    )


def _result(
    system: System, load: HourlyLoad, estimate: Estimate, price_per_t: float, notes: Sequence[str]
) -> Simulated:
    frequency = _frequency(system, estimate)
    scheduled = _ON_SCHEDULE if system.standing(system.stores) else ()
    errors = {name: estimate.standard_error(name) for name in (*_SCALARS, *scheduled)}
    lole_hours, eue_mwh = map(estimate.mean, scheduled) if scheduled else (None, None)
    errors["co2_t"] = estimate.standard_error("total_co2_t")
    errors["lolp"] = errors["lole_hours"] / load.hours
    if frequency.lolf is None:
        del errors["lolf"]
    by_row: dict[str, Any] = {name: estimate.means(name) for name in ROW_FIGURES}
    return Simulated(
        hours=load.hours,
        demand_mwh=_demand_mwh(load),
        lole_hours=estimate.mean("lole_hours"),
        lole_days=estimate.mean("lole_days"),
        loss_days=estimate.mean("loss_days"),
        eue_mwh=estimate.mean("eue_mwh"),
        lost_load_cost=estimate.mean("lost_load_cost"),
        co2_shadow_price_per_t=price_per_t,
        years=estimate.years,
        frequency=frequency,
        scheduled_lole_hours=lole_hours,
        scheduled_eue_mwh=eue_mwh,
        percentiles=_percentiles(system, estimate),
        standard_errors=errors,
        notes=tuple(notes),
        areas=tuple(_areas(system, estimate)),
        ties=tuple(_ties(estimate)) if system.ties else (),
        **by_row,
    )


def _percentiles(system: System, estimate: Estimate) -> dict[str, Floats]:
    """How losses cluster depends on repair times, so without those there are none."""
    known = not _without_repair_time(system)
    found = {name: estimate.percentiles(name, _PERCENTILES) for name in (*YEARLY, *EVENTS)}
    return {"percentile": _PERCENTILES, **found} if known else {}


def _demand_mwh(load: HourlyLoad) -> float:
    return float(np.maximum(load.mw, 0.0).sum()) * load.weight_hours


def _areas(system: System, estimate: Estimate) -> Iterator[Adequacy]:
    hours = system.load.hours
    for place, area in enumerate(system.areas):
        mean = {name: float(estimate.means(f"area_{name}")[place]) for name in _RISKS}
        errors = {name: float(estimate.standard_errors(f"area_{name}")[place]) for name in _RISKS}
        yield Adequacy(
            hours=hours,
            demand_mwh=_demand_mwh(area.load),
            lole_hours=mean["lole_hours"],
            lole_days=mean["lole_days"],
            loss_days=mean["loss_days"],
            eue_mwh=mean["eue_mwh"],
            standard_errors=errors | {"lolp": errors["lole_hours"] / hours},
        )


def _ties(estimate: Estimate) -> Iterator[TieFlow]:
    return map(TieFlow.of, estimate.means("ties").T, estimate.standard_errors("ties").T)
