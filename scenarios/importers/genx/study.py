"""A GenX case as a study."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate
from pathlib import Path

import numpy as np

from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import BOTH_EITHER, COST_EITHER, COST_LOW, RISK_LOW
from scenarios.importers.genx import policies
from scenarios.importers.genx.case import Case
from scenarios.importers.genx.files import Settings
from scenarios.importers.genx.fleet import Plant, add_plant, add_retrofits
from scenarios.importers.genx.hybrids import parts_of
from scenarios.importers.genx.network import add_lines
from scenarios.importers.genx.operation import fuel_of
from scenarios.importers.genx.resources import Resource, resources_of
from scenarios.importers.imported import Imported, Log
from scenarios.importers.rows import UNDATED_YEAR, Rows, rounded, unused
from scenarios.importers.source import located
from scenarios.schema.calendar import months_of
from scenarios.schema.load import Load
from scenarios.schema.settings import Area, Economics
from scenarios.schema.tables import FuelPrice, Stage, Unit
from scenarios.writing import AnyPath


def import_genx(source: AnyPath, *, year: int = UNDATED_YEAR, one_node: bool = False) -> Imported:
    """The study in the folder of a GenX case, whose first stage is to be in `year`.

    Its zones are areas, unless they are to be `one_node`.
    """
    if not (path := Path(source)).is_dir():
        raise InputError(Problem("is no folder; give the folder of a GenX case", str(path)))
    log = Log()
    rows, settings = Rows(log), Settings(path, "genx_settings.yml", log)
    folders, lengths, rate = _horizon(path, settings, log)
    *years, end = accumulate(lengths, initial=Stage(year=year, peak_mw=1).year)
    cases = [Case(*own, settings, one_node, log) for own in zip(folders, years, strict=True)]
    for case in (case for case in cases if case.zones != cases[0].zones):
        message = "has other zones than the first stage; give every stage the same"
        raise InputError(Problem(message, str(case.folder.path)))
    load = _load(cases[0])
    plants = list(_plants(cases, load, rows))
    add_retrofits(plants, rows)
    lines, co2_limits_t = list(add_lines(cases, rows)), []
    for case in cases:
        members = [(r, p) for p in plants if p.names for r in p.stages if r.case is case]
        policies.add_capacity_limits(case, members, rows)
        policies.add_energy_shares(case, members, rows)
        policies.add_margins(case, members, lines, rows)
        co2_limits_t.append(policies.co2_limits_t(case, members))
        _add_curtailment(case, cases[0], rows)
        if case is cases[0]:
            policies.add_reserves(case, members, rows)
    _add_stages(cases, co2_limits_t, rows)
    cause = "GenX has no outage rates, and nothing fails until you give forced_outage_rate"
    log.warn(cause, RISK_LOW)
    if settings["UCommit"] == 1:
        log.warn("a share of a unit may be on, as with UCommit: 2", COST_LOW)
    if settings["TimeDomainReduction"] and cases[0].year_hours == cases[0].hours:
        log.add("assumed", "every hour counts, where GenX would pick representative periods")
    log.add("assumed", f"the first stage is in {year}; give --year for another")
    settings.warn_of_unread()
    cases[0].folder.note_unread()
    economics = Economics(
        discount_rate=rate, value_of_lost_load=cases[0].lost_load_value, end_year=end - 1
    )
    name, costing = path.resolve().name, rows.with_foresight()
    study = rows.study(name=name, economics=economics, load=load, costing=costing)
    return Imported(study, log.notes(), "Imported from a GenX case.")


def _horizon(path: Path, settings: Settings, log: Log) -> tuple[list[Path], list[int], float]:
    """The folder and the years of each stage, and the discount rate."""
    if not settings["MultiStage"]:
        return [path], [1], 0.0
    own = Settings(path, "multi_stage_settings.yml", log)
    lengths = own.numbers("StageLengths", 10, 10, 10)[: int(own.numbers("NumStages", 3)[0]) or 1]
    folders = []
    for stage in range(1, len(lengths) + 1):
        if not (folder := located(path, name := f"inputs/inputs_p{stage}")):
            raise InputError(Problem(f"has no {name}; add it, or lower NumStages", str(path)))
        folders.append(folder)
    cause = "all stages are planned together, with salvage at the end and costs paid at mid-year"
    log.warn(cause, "the total cost is not GenX's")
    return folders, [max(round(years), 1) for years in lengths], own.numbers("WACC", 0.045)[0]


def _load(case: Case) -> Load:
    """A whole year has dates, for the months of its fuel prices."""
    whole = len(case.rows) == case.year_hours in YEAR_HOURS
    leap = case.year + -case.year % 4
    return Load(
        mw=case.by_area.get(""),
        areas=case.by_area if case.has_areas else {},
        start=date(case.year if len(case.rows) == YEAR_HOURS[0] else leap, 1, 1) if whole else None,
        represents_hours=None if whole else case.year_hours,
    )


def _plants(cases: Sequence[Case], load: Load, rows: Rows) -> Iterator[Plant]:
    """Plants of one fuel that count for different policies get a fuel each."""
    histories: dict[str, list[Resource]] = {}
    for listed in (resource for case in cases for resource in resources_of(case)):
        for resource in parts_of(listed) if listed.kind == "Vre_stor" else [listed]:
            histories.setdefault(resource.name, []).append(resource)
    labels: dict[tuple[object, ...], str] = {}
    for stages in histories.values():
        resource, burnt = stages[0], fuel_of(stages[0])
        if len(resource.case.rows) != len(cases[0].rows):
            cause = "a resource that first comes in a stage of other hours is left out"
            resource.warn(cause, BOTH_EITHER)
            continue
        zone = resource.text("region") or resource.case.zones[resource.zone]
        wanted = burnt or resource.text("technology") or resource.name.removeprefix(f"{zone}_")
        key = wanted, bool(burnt), policies.eligibility(resource)
        label = labels.setdefault(key, unused(wanted.replace("+", " "), labels.values()))
        plant = add_plant(stages, label, rows)
        priced = any(row.fuel == label for row in rows.tables["fuel_prices"])
        if burnt and plant.names and not priced:
            rows.add(*(price for r in stages for price in _prices(r.case, burnt, label, load)))
        yield plant


def _prices(case: Case, fuel: str, label: str, load: Load) -> Iterator[FuelPrice]:
    """The mean of each month, or else of the whole load."""
    if not (found := case.fuel(fuel)):
        return
    prices, months = found[1], months_of(load)
    if months is None or len(months) != len(prices) or not np.ptp(prices):
        months = np.zeros(len(prices), np.int64)
    for month in np.unique(months).tolist():
        if np.ptp(own := prices[months == month]):
            span = "in each month" if month else "over the year"
            case.log.warn(f"a fuel's hourly price is taken at its mean {span}", COST_EITHER, fuel)
        year = case.year if case.settings["MultiStage"] else None
        yield FuelPrice(
            fuel=label, year=year, month=month or None, price_per_mmbtu=rounded(own.mean())
        )


def _add_curtailment(case: Case, first: Case, rows: Rows) -> None:
    """Each cheaper segment of curtailed demand is a plant whose capacity follows the load."""
    for area, mw in case.by_area.items():
        shape = first.by_area[area].clip(0)
        for number, (share, price) in enumerate(
            case.segments if mw.any() and shape.any() else (), 2
        ):
            label = f"{area} curtailment {number}"
            unit = Unit(
                name=rows.name(f"{label} ({case.year})" if case.years else label),
                area=area or None,
                capacity_mw=rounded(share * mw.max()),
                variable_cost_per_mwh=price,
                fuel="curtailed demand",
                profile=rows.profile(f"{area} demand".strip(), shape / shape.max()),
                **case.years,
            )
            rows.add(unit)
            rows.log.add("converted", "voluntary curtailment of demand into plants", unit.name)


def _add_stages(cases: Sequence[Case], limits_t: list[dict[str | None, float]], rows: Rows) -> None:
    """An area's CO2 limit is the same in every year, so limits that change are pooled."""
    first, by_area = cases[0], [{a: t for a, t in own.items() if a} for own in limits_t]
    if any(own != by_area[0] for own in by_area):
        cause = "zones' CO2 caps that change by stage are added up to one cap on the system"
        rows.log.warn(cause, COST_EITHER)
        for whole, own in zip(limits_t, by_area, strict=True):
            whole |= {None: min(whole.get(None, np.inf), sum(own.values()))} if own else {}
    else:
        rows.add(*(Area(name=area, co2_limit_t=limit_t) for area, limit_t in by_area[0].items()))
    for case, whole in zip(cases, limits_t, strict=True):
        for area, mw in case.by_area.items():
            rows.add_stage(
                case.year, area, first.by_area[area], mw, first.year_hours, whole.get(None)
            )
