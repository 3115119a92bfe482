"""Rules for the tables and sections that add to a plant's own row."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from costing.load.year import WEEKS
from scenarios.schema.faults import Fault
from scenarios.schema.fields import Fields
from scenarios.schema.kinds import kinds_with
from scenarios.schema.rules.fleet import CHANCE_TOLERANCE
from scenarios.schema.rules.lookup import by_name, repeated, unknown

_KEYS = {
    "fuel_prices": ("fuel", "year", "month"),
    "fuel_limits": ("fuel", "year"),
    "markets": ("name",),
    "reserve": ("name",),
    "capital_costs": ("candidate", "year"),
    "build_limits": ("candidate", "year"),
    "hydro_energy": ("unit", "season", "condition"),
    "capacity_share": ("fuel",),
    "area": ("name",),
    "connections": ("name",),
    "season": ("name",),
    "hydro_condition": ("name",),
    "variation": ("name",),
}
_BLOCK_ROUNDING = 0.005


def references(study: Fields) -> Iterator[Fault]:
    for table in ("blocks", "outage_states", "hydro_energy", "capital_costs", "build_limits"):
        if rows := getattr(study, table):
            column = "unit" if hasattr(rows[0], "unit") else "candidate"
            names = by_name(study) if column == "unit" else {c.name: c for c in study.buildable}
            for index, row in enumerate(rows):
                if (name := getattr(row, column)) not in names:
                    yield unknown((table, index, column), column, name, names)


def repeats(study: Fields) -> Iterator[Fault]:
    for table, columns in _KEYS.items():
        keys = [tuple(getattr(row, c) for c in columns) for row in getattr(study, table)]
        for index in repeated(keys):
            given = ", ".join(repr(part) for part in keys[index] if part is not None)
            yield Fault((table, index, columns[0]), f"{given} is given twice; keep one")


def blocks(study: Fields) -> Iterator[Fault]:
    indices = defaultdict(list)
    for index, block in enumerate(study.blocks):
        indices[block.unit].append(index)
    known = by_name(study) if indices else {}
    limited = {row.unit for row in study.hydro_energy}
    for name, own in indices.items():
        if not (plant := known.get(name)):
            continue
        first = ("blocks", own[0], "unit")
        if plant.kind != "thermal" or plant.annual_energy_mwh is not None or name in limited:
            message = f"blocks are for thermal units with no energy limit, which {name!r} is not"
            yield Fault(first, f"{message}; remove its blocks")
        if plant.must_run_mw:
            message = f"{name!r} has both blocks and must_run_mw"
            yield Fault(first, f"{message}; clear must_run_mw and mark its lowest block must_run")
        sizes = [study.blocks[index].capacity_mw for index in own]
        if abs(sum(sizes) - plant.capacity_mw) > min(_BLOCK_ROUNDING * sum(sizes), sizes[-1] / 2):
            message = (
                f"the blocks of {name!r} add up to {sum(sizes):g} MW, and the unit has"
                f" {plant.capacity_mw:g} MW; give each block's own size, not its upper end"
            )
            yield Fault(("blocks", own[-1], "capacity_mw"), message)
        for below, above in pairwise(own):
            if study.blocks[above].must_run and not study.blocks[below].must_run:
                message = "is set above a block that need not run; list blocks from the bottom up"
                yield Fault(("blocks", above, "must_run"), message)


def outage_states(study: Fields) -> Iterator[Fault]:
    known = by_name(study) if study.outage_states else {}
    chances: defaultdict[str, float] = defaultdict(float)
    for index, state in enumerate(study.outage_states):
        if not (plant := known.get(state.unit)):
            continue
        at = ("outage_states", index)
        if plant.kind not in kinds_with("derated_rate"):
            yield Fault((*at, "unit"), f"a {plant.kind} unit has no partial outages; remove it")
        if state.available_mw > plant.capacity_mw:
            message = f"is above the unit's {plant.capacity_mw:g} MW; give the capacity left"
            yield Fault((*at, "available_mw"), message)
        chances[state.unit] += state.probability
        total = chances[state.unit] + plant.forced_outage_rate + plant.derated_rate
        if total > 1 + CHANCE_TOLERANCE / 2:
            message = f"brings the outage chances of {plant.name!r} to {total:g}"
            yield Fault((*at, "probability"), f"{message}; keep their sum within 1")


def hydro_energy(study: Fields) -> Iterator[Fault]:
    known = by_name(study) if study.hydro_energy else {}
    defined = {
        "season": [season.name for season in study.season],
        "condition": [condition.name for condition in study.hydro_condition],
    }
    for index, row in enumerate(study.hydro_energy):
        at = ("hydro_energy", index)
        for column, names in defined.items():
            if (name := getattr(row, column)) and name not in names:
                yield unknown((*at, column), column, name, names)
        if not (plant := known.get(row.unit)):
            continue
        if plant.kind not in kinds_with("annual_energy_mwh"):
            yield Fault((*at, "unit"), f"a {plant.kind} unit has no energy limit; remove this row")
        elif plant.annual_energy_mwh is not None and not row.season and not row.condition:
            message = f"{row.unit!r} already has annual_energy_mwh; keep one of the two"
            yield Fault((*at, "energy_mwh"), message)


def seasons(study: Fields) -> Iterator[Fault]:
    if not study.season:
        return
    held = Counter(week for season in study.season for week in season.weeks)
    for times, state in ((0, "no season"), (2, "several seasons")):
        if weeks := [str(week) for week in range(1, WEEKS + 1) if min(held[week], 2) == times]:
            message = f"weeks in {state}: {', '.join(weeks)}"
            yield Fault(("season",), f"{message}; put each of weeks 1 to {WEEKS} in one season")


def conditions(study: Fields) -> Iterator[Fault]:
    chance = sum(condition.probability for condition in study.hydro_condition)
    if study.hydro_condition and abs(chance - 1) > 1e-6:
        message = f"the probabilities add up to {chance:.7g}; make them add up to 1"
        yield Fault(("hydro_condition",), message)
