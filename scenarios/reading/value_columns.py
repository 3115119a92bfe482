"""Which columns of a series hold its values, and in what unit."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from costing.arrays import Floats
from costing.wording import listed
from scenarios.reading.columns import Headings, split_brackets
from scenarios.reading.measures import SAME, Scale, counted_measure, scale_between
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.table import Table
from scenarios.schema.weather import TEMPERATURE
from scenarios.spelling import words_of

_Name = TypeVar("_Name")

POWER = ("MW", "MWh")
SHARE, DEGREES, RESERVE = ("-",), ("°C",), ("-", "MW")
_MONEY = "money/MWh or money"
PRICE = (_MONEY, "-")
"""Each lists the units that a kind of series may have. The first holds where none is stated."""
_POWER, _ENERGY = Headings(["load_mw"]), Headings(["load_mwh"])
WEATHER = Headings([TEMPERATURE])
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
_COMPARED_ROWS = 200
_SUM_TOLERANCE = 2e-3
"""How far a published total may lie from the sum of its rounded parts."""


@dataclass(frozen=True)
class ValueColumn:
    """A column of values. `factor` turns its figures into `unit`."""

    index: int
    unit: str
    """`MW`, `MWh` in a step, `-` for a share, or that of a temperature or a price."""
    scale: Scale = SAME

    @property
    def written(self) -> str:
        """The unit of its figures, in plain spelling."""
        if self.unit == "°C":
            return {0: "°C", 32: "°F"}.get(int(self.scale.zero), "K")
        factor = float(self.scale.factor)
        if self.unit == "-":
            return {1: "share", 0.01: "%"}.get(factor, f"{factor:g}")
        if self.unit == _MONEY:
            return "money/MWh" if factor == 1 else f"{factor:g} money/MWh"
        prefixes = {1e-6: "", 1e-3: "k", 1: "M", 1e3: "G"}
        return prefixes.get(factor, f"{factor * 1000:,g} k") + self.unit[1:]


def knows_load(heading: str) -> bool:
    return _POWER.knows(heading) or _ENERGY.knows(heading)


def quoted(names: Iterable[str]) -> str:
    """The first few of some names, in quotes."""
    return listed([f'"{name}"' for name in names], _LISTED)


def only_column(
    is_meant: Callable[[str], bool],
) -> Callable[[Table, Sequence[int], SeriesFile], int]:
    """Chooses the one column whose heading `is_meant`, or else the only one of figures."""

    def choose(table: Table, free: Sequence[int], options: SeriesFile) -> int:
        meant = [index for index in free if is_meant(table.headings[index])]
        if len(figures := meant or list(filter(table.holds_figures, free))) != 1:
            found = quoted(table.headings[index] for index in figures) or "none"
            raise table.error(
                f"has no one column of figures (it has {found}); {options.advice('columns')}"
            )
        return figures[0]

    return choose


def load_column(table: Table, free: Sequence[int], options: SeriesFile) -> int:
    """The one of the `free` columns that is the load, where the study does not say."""
    headings = table.headings
    known = [index for index in free if knows_load(headings[index])]
    figures = known or list(filter(table.holds_figures, free))
    figures = [index for index in figures if not _is_label(table, index)] or figures
    if not figures:
        raise table.error("is required; add a column with this heading", None, "load_mw")
    other = any(is_other_quantity(headings[index]) for index in figures)
    if len(figures) == 1 and (known or not other):
        return figures[0]
    actual = [index for index in figures if could_be_load(table, index)]
    if not known and len(actual) == 1:
        powers = [index for index in figures if _IN_WORDS.search(headings[index])]
        if powers == actual or _LOAD.search(words_of(headings[actual[0]])):
            return actual[0]
    total = total_column(table, figures)
    # One area in three may well be as large as the other two.
    if (
        total is not None
        and not other
        and (is_total(headings[total]) or (total == figures[-1] and len(figures) > 3))
    ):
        return total
    # The first of several may be a forecast, or one area of many.
    likely = (actual or figures) if total is None else [total]
    one = options.advice(
        f'columns = "{headings[likely[0]] if len(likely) == 1 else "its heading"}"'
    )
    if len(figures) == 1:
        raise table.error(f"does not look like a load; if it is, {one}", None, figures[0])
    message = f"has several columns that could be the load: {quoted(headings[i] for i in figures)}"
    raise table.error(f"{message}; to pick one, {one}, or list there those to add up")


def could_be_load(table: Table, index: int) -> bool:
    """Whether a column holds figures that its heading does not show to be something else."""
    heading = table.headings[index]
    other = is_other_quantity(heading) or _FORECAST.search(words_of(heading))
    return bool(heading) and table.holds_figures(index) and not (other or _is_label(table, index))


def is_other_quantity(heading: str) -> bool:
    """Whether a heading names a price, the weather or output, and so neither load nor time."""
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


def total_column(table: Table, columns: Iterable[int]) -> int | None:
    """The one of some columns that is the sum of the others, if one is."""
    top = table.head(_COMPARED_ROWS)
    return total_among({index: top.measured(index, "MW", missing=True)[0] for index in columns})


def total_among(parts: Mapping[_Name, Floats]) -> _Name | None:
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
        if given and given.currency and units == PRICE:
            table.reading.currencies.setdefault(given.currency, table.problem("", None, index))
        factors = ((unit, scale_between(given, unit)) for unit in units) if given else ()
        return next((ValueColumn(index, u, f) for u, f in factors if f is not None), None)

    unclear = None
    if written is None:
        written, unclear = _units_written(heading)
        written = written or _unit_column(table)
    own = {column for text in written if (column := fitting(text))}
    wrong = next((text for text in (options.unit, *written) if text and not fitting(text)), unclear)
    if options.unit and (stated := fitting(options.unit)):
        own, wrong = {stated} if unclear else {stated, *own}, None
    if len(own) > 1:
        message = f"is said to be in both {quoted(sorted(c.written for c in own))}; keep one unit"
        raise table.error(message, None, index)
    if wrong and not (wrong == unclear and "-" in units):
        usual = ValueColumn(index, units[0]).written
        remedy = f"give it in {usual}, or " + options.advice(f'its unit, as in unit = "{usual}",')
        if units[0] == "-":
            remedy = "divide it by the capacity, or " + options.advice(
                "name, columns and capacity_mw"
            )
        raise table.error(f"cannot be read in {wrong!r}; {remedy}", None, index)
    if own:
        return own.pop()
    above = [text for text in _IN_WORDS.findall(table.titles) if text.upper() != "MW"]
    # Under a usual name a plain unit in a title is only warned of, as it may be another column's.
    if above and units == POWER and not (knows_load(heading) and above[0].isascii()):
        remedy = options.advice(f'unit = "{above[0]}" or "MW"')
        raise table.error(
            f"states no unit, and a title above it has {above[0]!r}; {remedy}", None, index
        )
    energy = units == POWER and _ENERGY.knows(heading) and not _POWER.knows(heading)
    return ValueColumn(index, "MWh" if energy else units[0])


def _units_written(heading: str) -> tuple[list[str], str | None]:
    """The units that a heading states, and any part of it that may scale them in some other way."""
    heading = re.sub("10([³⁴⁶])", r"10^\1", heading)
    heading = unicodedata.normalize("NFKC", heading)
    brackets = [text.strip() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading)]
    units = [text for text in brackets if counted_measure(text)]
    name = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", heading).strip()
    words = re.split(r"[\s_,]+", name)
    if knows_load(name) or WEATHER.knows(name):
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
