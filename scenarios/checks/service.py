"""Warnings about years of service that the stages cannot follow.

The fleet of a stage's first year stands for all its years, so a change within a stage takes
effect only at the next.
"""

from collections.abc import Iterator

from scenarios.schema.faults import Fault
from scenarios.schema.rules.lookup import rows_of
from scenarios.schema.study import Study


def rounded_service(study: Study) -> Iterator[Fault]:
    """Units that start or retire, and candidates whose life can end, inside a stage."""
    if not study.forecast:
        yield from _without_stages(study)
        return
    starts = study.stage_years
    ends = [*(year - 1 for year in starts[1:]), study.economics.end_year or starts[-1]]
    # For each year that does not start its stage, the last year of that stage.
    inside = {
        year: end
        for start, end in zip(starts, ends, strict=True)
        for year in range(start + 1, end + 1)
    }
    for table, index, unit in rows_of(study, "units", "ties"):
        first, last = unit.first_year or 0, unit.last_year or ends[-1]
        # Other checks tell of a unit that stands in no stage.
        if not unit.count or not any(first <= year <= last for year in starts):
            continue
        if first in inside:
            message = (
                f"{unit.name!r} starts in {first}, inside a stage, and is counted only from"
                f" {inside[first] + 1}; add a stage in {first} to the forecast"
            )
            yield Fault((table, index, "first_year"), message)
        if last + 1 in inside:
            message = (
                f"{unit.name!r} ends in {last}, inside a stage, but is counted to"
                f" {inside[last + 1]}; add a stage in {last + 1} to the forecast"
            )
            yield Fault((table, index, "last_year"), message)
    for table, index, candidate in rows_of(study, "candidates", "tie_candidates"):
        first, last = candidate.first_year or 0, candidate.last_year or ends[-1]
        life = candidate.lifetime_years
        counted = {
            year: inside[year + life] + 1 - year
            for year in starts
            if first <= year <= last and year + life in inside
        }
        if counted:
            year = max(counted, key=counted.__getitem__)
            message = (
                f"{candidate.name!r} lives {life} year{'s' * (life > 1)}, but built in {year} it is"
                f" counted for {counted[year]}, to the end of a stage; add a stage in {year + life}"
                " to the forecast"
            )
            yield Fault((table, index, "lifetime_years"), message)


def _without_stages(study: Study) -> Iterator[Fault]:
    retiring = (i for i, unit in enumerate(study.units) if unit.count and unit.last_year)
    if (index := next(retiring, None)) is not None:
        message = (
            "retires a unit only in a run for a given year, as the study has no forecast;"
            " otherwise every row counts as in service"
        )
        yield Fault(("units", index, "last_year"), message)
