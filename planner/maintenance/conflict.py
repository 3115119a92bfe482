"""A few rules that no schedule can keep together, found by dropping all that are not needed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from costing import System
from costing.interface import MaintenanceSurface
from planner.maintenance.annealing.annealer import Annealer
from planner.maintenance.goal import Goal
from planner.maintenance.jobs import jobs_of
from planner.maintenance.master.feasibility import any_schedule, no_fractional_schedule
from planner.maintenance.outages import plants_of
from planner.maintenance.precedence import cycle_in
from planner.maintenance.rules import caps, precedences, window_words
from scenarios.schema.settings import Maintenance
from scenarios.schema.study import Study

_NODES, _ROUNDS = 50, 5
"""What the solver may spend on one test. Counting work, and not time, lets a run repeat."""

_FEW = 6
_POINTS, _HEAT, _MOVES = 256, (1.0, 1e-3), 50_000
_NO_WINDOW = {"maintenance_earliest_start": None, "maintenance_latest_start": None}


class _Rule(NamedTuple):
    """`key` is one of `[maintenance]`, a plant's `window` or `outage`, or a `job`."""

    key: str
    value: Any
    label: str


def conflict(
    study: Study, surface: MaintenanceSurface, year: int | None, seconds_left: Callable[[], float]
) -> tuple[str, ...]:
    """Name some rules that conflict, for rules proved impossible. Given time, all are needed."""
    plants, system = plants_of(study), surface.system
    with_jobs = {job.unit for job in study.maintenance_jobs}
    needy = (bool(plant.maintenance_weeks) or plant.name in with_jobs for plant in plants)
    active = [bool(needs and count) for needs, count in zip(needy, system.counts, strict=False)]
    if ring := cycle_in([rule for rule in precedences(study) if active[rule[0]]]):
        names = " before ".join(plants[row].name for row in [*ring, ring[0]])
        return (f"the precedences form a cycle: {names}",)

    period_days = 1 if study.maintenance_jobs else 7
    level = Goal("reserve")
    reserves = surface.of(level.measures, _POINTS)

    def impossible(rules: Sequence[_Rule], *, integer: bool = True) -> bool:
        part = _with_only(study, rules)
        jobs, lolp = jobs_of(part, system, year, period_days), part.maintenance.weekly_lolp
        if jobs.hopeless:
            return True
        if (seconds := seconds_left()) <= 0:
            return False
        if not integer:
            return no_fractional_schedule(jobs, seconds)
        if lolp is None:
            # Annealing finds a tight schedule far sooner than the solver does.
            annealer = Annealer(jobs, reserves, level, seed=0)
            if not jobs.breach(annealer.cool(annealer.scattered(), _HEAT, _MOVES)[0]):
                return False
        return any_schedule(jobs, surface, lolp, seconds, _NODES, _ROUNDS).impossible

    needed = list(_rules(study, system, active))
    # Where even fractions of outages cannot be placed, quick linear programmes do most of the work.
    if impossible(needed, integer=False):
        needed = _least([], needed, partial(impossible, integer=False))
        if len(crowd := [rule for rule in needed if rule.key in ("outage", "job")]) > _FEW:
            # Sheer volume is the trouble, so which outages tip it over is not worth the solver.
            others = [rule for rule in needed if rule not in crowd]
            return _named(_least(crowd, others, impossible) + crowd)
    return _named(_least([], needed, impossible))


def _named(rules: Sequence[_Rule]) -> tuple[str, ...]:
    """A window goes with its outage, and many outages share one line."""
    windows = {rule.value: rule.label for rule in rules if rule.key == "window"}
    outages = [rule for rule in rules if rule.key == "outage"]
    lines = [rule.label + windows.get(rule.value, "") for rule in outages]
    if len(outages) > _FEW:
        lines = [f"the outages of {', '.join(rule.value for rule in outages)}"]
        lines += [f"the windows of {', '.join(windows)}"] if windows else []
    return (*(rule.label for rule in rules if rule.key not in ("outage", "window")), *lines)


def _least(
    kept: list[_Rule], rules: list[_Rule], impossible: Callable[[Sequence[_Rule]], bool]
) -> list[_Rule]:
    """Junker's QuickXplain: a least part of `rules` that is still impossible along with `kept`."""
    if len(rules) < 2:
        return rules
    first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
    second = [] if impossible(kept + first) else _least(kept + first, second, impossible)
    first = [] if second and impossible(kept + second) else _least(kept + second, first, impossible)
    return first + second


def _rules(study: Study, system: System, active: Sequence[bool]) -> Iterator[_Rule]:
    given, weeks = study.maintenance, system.load.weeks
    listed = {"exclusion": iter(given.exclusion), "crew_pool": iter(given.crew_pool)}
    for limit in caps(study, system):
        value = next(listed[limit.rule]) if limit.rule in listed else getattr(given, limit.rule)
        yield _Rule(limit.rule, value, limit.label)
    if (lolp := given.weekly_lolp) is not None:
        yield _Rule("weekly_lolp", lolp, f"a weekly LOLP of at most {lolp:g}")
    for order in given.precedence:
        gap = f", with gap_weeks = {order.gap_weeks}" if order.gap_weeks else ""
        yield _Rule("precedence", order, f"{order.before} before {order.after}{gap}")
    for outage in given.fixed:
        name = f"{outage.unit} no. {outage.number}" if outage.number else outage.unit
        when = f"in week {outage.start_week}" if outage.start_week else f"on {outage.start}"
        yield _Rule("fixed", outage, f"{name} fixed to start {when}")
    for plant, unit, counts in zip(plants_of(study), system.units, active, strict=False):
        if counts and plant.maintenance_weeks:
            each = f"each of the {unit.count} units of " if unit.count > 1 else ""
            label = f"a {plant.maintenance_weeks}-week outage for {each}{plant.name}"
            late = f", in a load of {weeks} weeks" if plant.maintenance_weeks > weeks else ""
            yield _Rule("outage", plant.name, label + late)
            if plant.maintenance_earliest_start or plant.maintenance_latest_start:
                yield _Rule("window", plant.name, f", starting {window_words(plant, weeks)}")
    for job in study.maintenance_jobs:
        ends = [
            f" {word} {end}" for word, end in (("from", job.earliest), ("to", job.latest)) if end
        ]
        crew = f", by {job.crew_size:g} of the crew {job.crew}" if job.crew else ""
        yield _Rule("job", job, f"a {job.days}-day job on {job.unit}{''.join(ends)}{crew}")


def _with_only(study: Study, rules: Sequence[_Rule]) -> Study:
    def values(key: str) -> list[Any]:
        return [rule.value for rule in rules if rule.key == key]

    def kept(plants: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(
            plant.model_copy(
                update=({} if plant.name in values("window") else _NO_WINDOW)
                | ({} if plant.name in values("outage") else {"maintenance_weeks": 0})
            )
            for plant in plants
        )

    settings: dict[str, Any] = {
        key: value for key in ("crew", "reserve_margin_min", "weekly_lolp") for value in values(key)
    }
    settings |= {key: values(key) for key in ("exclusion", "precedence", "crew_pool")}
    settings["fixed"] = [o for o in values("fixed") if o.start or o.unit in values("outage")]
    tables = {"units": kept(study.units), "candidates": kept(study.candidates)}
    tables["maintenance_jobs"] = tuple(values("job"))
    return study.model_copy(update={**tables, "maintenance": Maintenance(**settings)})
