"""The load shapes that stages name, each a column of the load's or the profiles' table."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from scenarios.reading import series, value_columns
from scenarios.reading.alignment import resampled
from scenarios.reading.columns import split_brackets
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.steps import Series
from scenarios.reading.table import Table
from scenarios.reading.time_roles import time_columns
from scenarios.schema.base import key_of


@dataclass
class Shapes:
    """Takes the named shapes out of each table that it is shown."""

    names: Collection[str] = ()
    found: dict[str, Series] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)
    """Of every column of figures seen, for a hint at a name that is not found."""

    def columns(self, table: Table) -> dict[str, int]:
        """The place of each shape that a table has and no earlier one had."""
        places: dict[str, int] = {}
        for index, heading in enumerate(table.headings):
            for name in self.names:
                if name == heading or (key_of(name) in _spellings(heading) and name not in places):
                    places[name] = index
        return {name: index for name, index in places.items() if name not in self.found}

    def read(self, table: Table, options: SeriesFile) -> dict[str, Series]:
        """Those of one table, on its own steps."""
        if self.names:
            places = range(len(table.headings))
            self.headings += [table.headings[i] for i in places if table.holds_figures(i)]
        shapes = {}
        for name, index in self.columns(table).items():
            own = options.model_copy(update={"columns": (table.headings[index],)})
            shapes[name] = series.added_up(resampled(series.read_load(table, own), own), name)
        return shapes

    def set_aside(self, table: Table, kept: Collection[str]) -> Table:
        """A table with its shapes marked as notes, but for those whose headings are `kept`."""
        keys, shapes = set(map(key_of, kept)), self.columns(table).values()
        headings = [
            f"#{text}" if index in shapes and not keys & _spellings(text) else text
            for index, text in enumerate(table.headings)
        ]
        return replace(table, headings=headings)

    def load_in(self, table: Table, options: SeriesFile) -> Series:
        """The load beside the shapes. Where the table has nothing else, it is the first shape."""
        usual = filter(value_columns.knows_load, table.headings)
        rest = self.set_aside(table, options.columns or list(usual))
        if (shapes := self.columns(table)) and not options.columns:
            free = value_columns.unclaimed(rest, time_columns(rest, (), None).all)
            if not any(rest.holds_figures(index) for index in free):
                first = table.headings[shapes[next(x for x in self.names if x in shapes)]]
                return series.read_load(table, options.model_copy(update={"columns": (first,)}))
        return series.read_load(rest, options)


def _spellings(heading: str) -> set[str]:
    return {key_of(heading), key_of(split_brackets(heading)[0])}
