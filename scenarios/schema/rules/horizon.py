"""Rules for the forecast, the limits that hold along it, and variations."""

from collections.abc import Iterator
from math import prod

from scenarios import limits
from scenarios.errors import nearest
from scenarios.schema.base import attempt
from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import limits_of, off_stage, unknown
from scenarios.schema.settings import Variation


def forecast(study: Fields) -> Iterator[Fault]:
    if len(study.stage_years) > limits.STAGES:
        message = f"has more than {limits.STAGES} stages, which is the limit"
        yield Fault(("forecast",), f"{message}; let a stage last several years")
    latest: dict[str | None, int] = {}
    for index, stage in enumerate(study.forecast):
        if stage.year <= (before := latest.get(stage.area, -1)):
            whose = f" for {stage.area!r}" if stage.area else ""
            message = f"{stage.year} follows {before}{whose}; list each year once, in rising order"
            yield Fault(("forecast", index, "year"), message)
        latest[stage.area] = stage.year
    last = max(study.stage_years, default=0)
    if (end_year := study.economics.end_year) is not None and end_year < last:
        message = f"{end_year} is before the last stage, {last}; set it to {last} or later"
        yield Fault(("economics", "end_year"), message)


def bounds(study: Fields) -> Iterator[Fault]:
    for path, margins in limits_of(study):
        low, high = margins.reserve_margin_min, margins.reserve_margin_max
        if low is not None and high is not None and low > high:
            message = f"is {low:g}, above reserve_margin_max, {high:g}; correct one of them"
            yield Fault((*path, "reserve_margin_min"), message)
    for index, share in enumerate(study.capacity_share):
        if share.min > share.max:
            message = f"is {share.min:g}, above max, {share.max:g}; correct one of them"
            yield Fault(("capacity_share", index, "min"), message)
    for index, limit in enumerate(study.build_limits):
        if limit.max_count is not None and limit.min_count > limit.max_count:
            message = f"is above max_count, {limit.max_count}; correct one of them"
            yield Fault(("build_limits", index, "min_count"), message)


def build_years(study: Fields) -> Iterator[Fault]:
    for index, limit in enumerate(study.build_limits):
        yield from off_stage(study, ("build_limits", index, "year"), limit.year)


def variations(study: Fields) -> Iterator[Fault]:
    names = [candidate.name for candidate in study.buildable]
    for index, variation in enumerate(study.variation):
        if isinstance(variation.capital_cost_factor, dict):
            for name in variation.capital_cost_factor:
                if name not in names:
                    path = ("variation", index, "capital_cost_factor", name)
                    yield unknown(path, "candidate", name, names)


def grid(study: Fields) -> Iterator[Fault]:
    if not study.grid:
        return
    keys = [key for key in Variation.model_fields if key not in ("name", "probability")]
    for key, values in study.grid.items():
        if key not in keys:
            yield Fault(("grid", key), f"is not a key of a variation; {nearest(key, keys)}")
            continue
        if not values or len(set(values)) < len(values):
            yield Fault(("grid", key), "must list at least one value, and each value once")
        for index, value in enumerate(values[: limits.GRID_CASES]):
            for fault in attempt(Variation, {"name": key, key: value})[1]:
                yield Fault(("grid", key, index), fault.message)
    if (cases := prod(map(len, study.grid.values()))) > limits.GRID_CASES:
        message = f"has {cases:,} combinations, over the limit of {limits.GRID_CASES:,}"
        yield Fault(("grid",), f"{message}; list fewer values")
