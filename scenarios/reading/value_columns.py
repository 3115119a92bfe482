"""Which columns of a series hold its values, and in what unit."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError
from scenarios.reading.columns import Headings, is_note, split_brackets
from scenarios.reading.measures import SAME, Scale, counted_measure, scale_between
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.table import Table
from scenarios.reading.time_roles import words_of

_POWER, _ENERGY = Headings(["load_mw"]), Headings(["load_mwh"])
_LABEL = re.compile(r"(.* )?(id|ptid|uid|code|no|number|flag)|zone|area|region|bus|node|holiday")
_OTHER_QUANTITY = re.compile(
    r"\b(prices?|lmp|rrp|cost|temp|temperature|humidity|wind|solar|pv|generation)\b|[°$€£]"
)
_PLACE_OF_LOAD = re.compile(r"(?=.*(load|demand)).*(wind|solar).*")
_FORECAST = re.compile(r"forecast|day ahead|\bmtlf\b|pr[ée]vi|progno|予測|予想|预测|예측")
_LOAD = re.compile(r"load|demand|consum|consom|actual|last\b|verbrauch|carga|実績|需要|负荷|수요")
_TOTAL = re.compile(r"\b(total|sum|system|rto|gesamt|summe)\b|合計|合计|합계")
_IN_WORDS = re.compile(
    r"(?:thousand |[万萬千만천] ?)?[kKMGT][Ww]h?|[万萬]?千瓦|兆瓦|(?i:[kmgt]wh?)$"
)
_LISTED = 8
COMPARED_ROWS = 200
_SUM_TOLERANCE = 2e-3
"""How far a published total may lie from the sum of its rounded parts."""


@dataclass(frozen=True)
class ValueColumn:
    """A column of values. `factor` turns its figures into `unit`."""

    index: int
    unit: str
    """`MW`, `MWh` in a step, or `-` for a share."""
    scale: Scale = SAME

    @property
    def written(self) -> str:
        """The unit of its figures, in plain spelling."""
        if self.unit == "°C":
            return {0: "°C", 32: "°F"}.get(int(self.scale.zero), "K")
        if self.unit == "-":
            return {1: "share", 0.01: "%"}.get(
                float(self.scale.factor), f"{float(self.scale.factor):g}"
            )
        prefix = {1e-6: "", 1e-3: "k", 1: "M", 1e3: "G"}.get(float(self.scale.factor))
        return (
            f"{float(self.scale.factor * 1000):,g} k" if prefix is None else prefix
        ) + self.unit[1:]


def knows_load(heading: str) -> bool:
    return _POWER.knows(heading) or _ENERGY.knows(heading)


def listed(names: Iterable[str]) -> str:
    """The first few of some names, in quotes."""
    quoted = [f'"{name}"' for name in names]
    more = f" and {len(quoted) - _LISTED:,} more" if len(quoted) > _LISTED else ""
    return ", ".join(quoted[:_LISTED]) + more


def unclaimed(table: Table, taken: Collection[int]) -> list[int]:
    """The columns that are neither `taken`, nor notes, nor the numbers of the rows."""
    free = (i for i, text in enumerate(table.headings) if i not in taken and not is_note(text))
    return [index for index in free if not table.is_row_index(index)]


def load_column(table: Table, free: Sequence[int], options: SeriesFile) -> int:
    """The one of the `free` columns that is the load, where the study does not say."""
    known = [index for index in free if knows_load(table.headings[index])]
    if len(known) == 1:
        return known[0]
    words = {i: words_of(table.headings[i]) for i in known or free}
    figures = known or [i for i in free if table.holds_figures(i)]
    figures = [i for i in figures if not _is_label(table, i)] or figures
    other = [i for i in figures if _is_other_quantity(table.headings[i])]
    actual = [i for i in figures if i not in other and not _FORECAST.search(words[i])]
    if len(figures) == 1 and not other:
        return figures[0]
    if not known and len(actual) == 1:
        powers = [index for index in figures if _IN_WORDS.search(table.headings[index])]
        if powers == actual or _LOAD.search(words[actual[0]]):
            return actual[0]
    if not figures:
        message = "is required; add a column with this heading"
        raise InputError(table.problem(message, None, "load_mw"))
    top = table.take(np.arange(min(len(table), COMPARED_ROWS)))
    total = total_among({top.headings[i]: top.measured(i, "MW", missing=True)[0] for i in figures})
    # One area in three may well be as large as the other two.
    last = total == table.headings[figures[-1]] and len(figures) > 3
    if total is not None and not other and (last or is_total(total)):
        return table.index(total)
    names = [table.headings[index] for index in figures]
    # The first of several may be a forecast, or one area of many.
    likely = [total] if total else [table.headings[index] for index in actual or figures]
    one = options.advice(f'columns = "{likely[0] if len(likely) == 1 else "its heading"}"')
    if len(names) == 1:
        raise InputError(
            table.problem(f"does not look like a load; if it is, {one}", None, names[0])
        )
    message = f"has several columns that could be the load: {listed(names)}; to pick one, {one}"
    raise InputError(table.problem(f"{message}, or list there those to add up", None))


def could_be_load(table: Table, index: int) -> bool:
    """Whether a column holds figures that its heading does not show to be something else."""
    heading = table.headings[index]
    other = _is_other_quantity(heading) or _FORECAST.search(words_of(heading))
    return bool(heading) and table.holds_figures(index) and not (other or _is_label(table, index))


def _is_other_quantity(heading: str) -> bool:
    words = words_of(heading)
    return bool(
        _OTHER_QUANTITY.search(f"{words} {heading}") and not _PLACE_OF_LOAD.fullmatch(words)
    )


def _is_label(table: Table, index: int) -> bool:
    """Whether figures only name things. `NO` and `ID` may also head the load of a place."""
    words, sample = words_of(table.headings[index]), table.sample(index)
    return bool(_LABEL.fullmatch(words)) and len(set(sample)) <= max(len(sample) * 0.6, 1)


def is_total(name: str) -> bool:
    """Whether a column or an area is called like a sum of others."""
    return bool(_TOTAL.search(words_of(name)))


def total_among(parts: Mapping[str, Floats]) -> str | None:
    """The one of three or more series that is the sum of the others, if one is."""
    if len(parts) < 3:
        return None
    half = np.sum(list(parts.values()), axis=0) / 2
    for name, values in parts.items():
        if (np.abs(values - half) < _SUM_TOLERANCE * np.abs(half)).mean() > 0.9:
            return name
    return None


def measured_as(
    table: Table,
    index: int,
    units: Sequence[str],
    options: SeriesFile,
    written: Sequence[str] | None = None,
) -> ValueColumn:
    """A column in the first of `units` that fits what its heading, table or study states.

    `written` are the units in its heading, where the caller knows which part of that is a name.
    """
    heading = table.headings[index]

    def fitting(text: str) -> ValueColumn | None:
        given = counted_measure(text)
        factors = ((unit, scale_between(given, unit)) for unit in units) if given else ()
        return next((ValueColumn(index, u, f) for u, f in factors if f is not None), None)

    def refusal(message: str) -> InputError:
        return InputError(table.problem(message, None, index))

    unclear = None
    if written is None:
        written, unclear = _units_written(heading)
        written = written or _unit_column(table)
    own = [column for text in written if (column := fitting(text))]
    stated = options.unit
    wrong = next((text for text in (stated, *written) if text and not fitting(text)), None)
    if stated and (column := fitting(stated)):
        own, wrong, unclear = [column, *(() if unclear else own)], None, None
    if len({(column.unit, column.scale) for column in own}) > 1:
        raise refusal(f"is said to be in both {listed(c.written for c in own)}; keep one unit")
    if wrong and units[0] == "-":
        remedy = options.advice("name, columns and capacity_mw")
        message = f"cannot be read in {wrong!r}; divide it by the capacity, to run from 0 to 1"
        raise refusal(f"{message}, or {remedy}")
    if units[0] != "-" and (doubt := wrong or unclear):
        remedy = options.advice('its unit, as in unit = "MW",')
        raise refusal(f"cannot be read in {doubt!r}; give it in MW or a multiple, or {remedy}")
    if own:
        return own[0]
    above = [text for text in _IN_WORDS.findall(table.titles) if text.upper() != "MW"]
    # Under a usual name a plain unit in a title is only warned of, as it may be another column's.
    if above and units[0] != "-" and not (knows_load(heading) and above[0].isascii()):
        remedy = options.advice(f'unit = "{above[0]}" or "MW"')
        raise refusal(f"states no unit, and a title above it has {above[0]!r}; {remedy}")
    unit = "MWh" if "MWh" in units and _ENERGY.knows(heading) > _POWER.knows(heading) else units[0]
    return ValueColumn(index, unit)


def _units_written(heading: str) -> tuple[list[str], str | None]:
    """The units that a heading states, and any part of it that may scale them in some other way."""
    heading = re.sub("10([³⁴⁶])", r"10^\1", heading)
    heading = unicodedata.normalize("NFKC", heading)
    brackets = [text.strip() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading)]
    units = [text for text in brackets if counted_measure(text)]
    name = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", heading).strip()
    words = re.split(r"[\s_,]+", name)
    if knows_load(name):
        # All that follows a known name is its unit, as in `load in thousand MW`.
        tails = (" ".join(words[start:]) for start in range(1, len(words)))
        units += [text for text in tails if counted_measure(text)][:1] or _IN_WORDS.findall(name)
    elif found := list(_IN_WORDS.finditer(name.replace("_", " "))):
        last = found[-1]
        scaled = re.search(r"(\b10+|thousand|million|\^\d)\W*$", words_of(name[: last.start()]))
        # In `GW Valley` or `Bus 100 MW` the letters and figures may be part of a name.
        if scaled or (last.end() < len(name) and last[0] not in ("MW", "MWh") and not units):
            return units, name
        units += [last[0]] if last.end() == len(name) or not units else []
    others = [text for text in brackets if text not in units and not knows_load(text)]
    return units, next((text for text in others if not units or re.search(r"00|\^", text)), None)


def _unit_column(table: Table) -> list[str]:
    """The units in a column such as `value-units`, which long tables have."""
    for index, heading in enumerate(table.headings):
        if re.fullmatch(r"(\w+ )?(units?|uom)", words_of(split_brackets(heading)[0])):
            names = table.labels(index)[0]
            if all(counted_measure(name) for name in names):
                return names
    return []
