"""Rules for areas and ties. The areas of a study are those that have a load."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios import limits
from scenarios.errors import closest, nearest
from scenarios.schema.demand import SYSTEM_WIDE
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import by_name, lines, plants, repeated, unknown

NAMED_IN = {
    "units": ("area",),
    "candidates": ("area",),
    "connections": ("area",),
    "forecast": ("area",),
    "ties": ("from_area", "to_area"),
    "tie_candidates": ("from_area", "to_area"),
    "area": ("name",),
    "markets": ("area",),
}
"""The columns that name an area, by table."""


def references(study: Fields) -> Iterator[Fault]:
    """Each unknown area, at the first row of each column that names it."""
    areas = study.area_names
    strays: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for table, columns in NAMED_IN.items():
        for index, row in enumerate(getattr(study, table)):
            for column in columns:
                if isinstance(name := getattr(row, column), str) and name not in areas:
                    strays[table, column, name].append(index)
    for (table, column, name), (first, *others) in strays.items():
        more = f" (here and in {len(others):,} more rows)" if others else ""
        remedy = f"add a column headed {name!r} to load.csv, of zeros if it has no load"
        if study.load.period:
            remedy = "areas need their loads in time order, so give load.csv in place of periods"
        elif closest(name, areas):
            remedy = f"{nearest(name, areas)} If not, {remedy}"
        elif areas:
            remedy = f"{nearest(name, areas)}, or {remedy}"
        yield Fault((table, first, column), f"the area {name!r}{more} has no load column; {remedy}")


def placement(study: Fields) -> Iterator[Fault]:
    areas = study.area_names
    if len(areas) > limits.AREAS:
        message = f"has {len(areas):,} areas, and the limit is {limits.AREAS}"
        yield Fault(("load", "areas"), f"{message}; group them with areas under [files.load]")
    if len(areas) < 2:
        return
    choices = nearest("", areas)
    unplaced = [path for path, plant in plants(study) if not (plant.area or plant.connection)]
    unplaced += [("connections", at) for at, row in enumerate(study.connections) if not row.area]
    for table in ("units", "candidates", "connections"):
        paths = [path for path in unplaced if path[0] == table]
        if len(paths) == len(getattr(study, table)) > 1:
            message = f"is required, as the load has areas; add this column, and {choices}"
            yield Fault((table, "area"), message)
            continue
        for path in paths:
            yield Fault((*path, "area"), f"is required, as the load has areas; {choices}")


def ties(study: Fields) -> Iterator[Fault]:
    rows = list(lines(study))
    if len(rows) > limits.TIES:
        message = f"there are more than {limits.TIES:,} rows of ties, which is the limit"
        yield Fault(("ties",), f"{message}; give identical lines one row and a count")
    for index in repeated(line.name for _, line in rows):
        path, line = rows[index]
        message = f"{line.name!r} is already the name of a tie or tie candidate; rename one"
        yield Fault((*path, "name"), f"{message}, or give identical lines one row and a count")
    taken = by_name(study) if study.tie_candidates else {}
    for path, line in rows:
        if line.from_area == line.to_area:
            message = f"the tie runs from {line.from_area!r} to itself; name another area"
            yield Fault(
                (*path, "to_area"), f"{message}, or remove it: an area has no limits inside"
            )
        if line.last_year is not None and (line.first_year or 0) > line.last_year:
            message = f"is before first_year, {line.first_year}; correct one of them"
            yield Fault((*path, "last_year"), message)
        if path[0] == "tie_candidates" and line.name in taken:
            message = f"{line.name!r} is also a plant's name, and a plan could mean either"
            yield Fault((*path, "name"), f"{message}; rename one")


def varied_ties(study: Fields) -> Iterator[Fault]:
    names = [tie.name for tie in study.ties]
    for index, variation in enumerate(study.variation):
        path: KeyPath = ("variation", index, "tie_capacity_factor")
        if isinstance(factors := variation.tie_capacity_factor, dict):
            yield from (unknown((*path, n), "tie", n, names) for n in factors if n not in names)
        elif factors is not None and not names:
            yield Fault(path, "the study has no ties; add ties.csv, or remove this key")
    if "tie_capacity_factor" in study.grid and not names:
        message = "the study has no ties; add ties.csv, or remove this key"
        yield Fault(("grid", "tie_capacity_factor"), message)


def forecast(study: Fields) -> Iterator[Fault]:
    """A forecast is for the whole system, or else has a row for each year and area with load."""
    rows, loads = study.forecast, study.load.areas
    if not loads:
        return
    by_area = any(row.area for row in rows)
    loaded = [name for name, mw in loads.items() if mw.max() > 0]
    for index, row in enumerate(rows):
        if by_area and not row.area:
            message = "is blank, and other rows have one; give every row an area, or none"
            yield Fault(("forecast", index, "area"), message)
        elif row.area in loads and row.area not in loaded:
            message = f"{row.area!r} has a load of 0 throughout, which no peak can scale"
            yield Fault(("forecast", index, "area"), f"{message}; remove this row, or give it load")
        elif not by_area and (row.energy_mwh or row.load) and len(loads) > 1:
            message = "cannot be shared out among the areas; give a row for each year and area"
            yield Fault(("forecast", index, "load" if row.load else "energy_mwh"), message)
    # A misspelt area has been told of, and would only show here again as a missing one.
    if not by_area or any(row.area not in loads for row in rows):
        return
    for year in study.stage_years:
        own = {index: row for index, row in enumerate(rows) if row.year == year}
        named = {row.area for row in own.values()}
        if missing := [repr(name) for name in loaded if name not in named]:
            message = f"{year} has no row for {', '.join(missing)}; give each area its peak_mw"
            yield Fault(("forecast", min(own), "area"), f"{message} in every stage")
        for column in SYSTEM_WIDE:
            given = {i: v for i, row in own.items() if (v := getattr(row, column)) is not None}
            if len(set(given.values())) > 1:
                message = f"is for the whole system, and differs between the rows of {year}"
                yield Fault(("forecast", max(given), column), f"{message}; give it in one of them")
