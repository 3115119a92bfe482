"""Warnings about areas and ties."""

from collections.abc import Iterator, Sequence

from scenarios.schema.faults import Fault
from scenarios.schema.rules.lookup import lines
from scenarios.schema.study import Study
from scenarios.schema.ties import Line


def odd_network(study: Study) -> Iterator[Fault]:
    """Areas that are cut off, and ties and forecasts that may not mean what they say."""
    if len(study.area_names) > 1:
        yield from _cut_off(study)
        yield from _odd_ties(study)
        yield from _repeated_totals(study)


def _groups(areas: tuple[str, ...], ties: list[Line]) -> list[list[str]]:
    """The sets of areas that ties join, largest first."""
    group = {area: {area} for area in areas}
    for tie in ties:
        joined = group[tie.from_area] | group[tie.to_area]
        group |= dict.fromkeys(joined, joined)
    distinct = dict.fromkeys(tuple(a for a in areas if a in own) for own in group.values())
    return sorted(map(list, distinct), key=len, reverse=True)


def _cut_off(study: Study) -> Iterator[Fault]:
    years: Sequence[int | None] = study.stage_years or (None,)
    ties: list[Line] = [
        tie for tie in study.ties if tie.count and any(tie.in_service(year) for year in years)
    ]
    supplied = {plant.area for plant in (*study.units, *study.candidates)}
    reachable = {end for tie in study.tie_candidates for end in (tie.from_area, tie.to_area)}
    for place, group in enumerate(_groups(study.area_names, ties)):
        if len(group) > 1 and not place:
            continue
        names = ", ".join(map(repr, group))
        message = f"no tie joins {names} to the other areas, so they get no help from them"
        if len(group) == 1:
            message = f"no tie reaches the area {names}, so it stands alone"
        if reachable.intersection(group):
            message += " until a tie candidate is built"
        elif supplied.isdisjoint(group):
            message += (
                " with no plant, and all its load is lost; add a row to ties.csv, or if this is"
                " no area, start its heading with #"
            )
        else:
            message += "; if that is not meant, add a row to ties.csv"
        yield Fault(("load", "areas", group[0]), message)


def _odd_ties(study: Study) -> Iterator[Fault]:
    two_way: dict[tuple[str, str], str] = {}
    for index, tie in enumerate(study.ties):
        if tie.reverse_capacity_mw is None and tie.count:
            two_way.setdefault((tie.from_area, tie.to_area), tie.name)
            if other := two_way.get((tie.to_area, tie.from_area)):
                message = (
                    f"{tie.name!r} and {other!r} each carry power both ways, so they add up; if"
                    " they are the two directions of one tie, give one row and reverse_capacity_mw"
                )
                yield Fault(("ties", index, "capacity_mw"), message)
    for path, line in lines(study):
        if line.forced_outage_rate == 1:
            message = "is 1, so the tie never carries power; if it means 1%, write 0.01"
            yield Fault((*path, "forced_outage_rate"), message)
        elif line.mttr_hours and "forced_outage_rate" not in line.model_fields_set:
            message = "is a repair time with no outage rate, so the tie never fails"
            yield Fault((*path, "mttr_hours"), f"{message}; add forced_outage_rate")


def _repeated_totals(study: Study) -> Iterator[Fault]:
    for column in ("co2_limit_t", "capital_budget"):
        seen = set()
        for index, row in enumerate(study.forecast):
            if getattr(row, column) and row.year in seen:
                message = (
                    f"is for the whole system, and is counted once in {row.year}, not once for"
                    " each area; give the system's figure in one row of each year"
                )
                yield Fault(("forecast", index, column), message)
                break
            if getattr(row, column):
                seen.add(row.year)
