"""A network's components as PyPSA writes them: a table each, and a file for each series."""

from collections.abc import Iterator
from math import inf, isnan, nan
from pathlib import Path

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem, closest
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.attributes import DEFAULTS, FLAGS, IMMATERIAL, TEXTS
from scenarios.importers.source import filled, located, table_at, unique_names
from scenarios.reading.columns import is_note
from scenarios.reading.table import Table
from scenarios.schema.base import key_of

_ASSET_KINDS = ("loads", "generators", "storage_units", "stores", "links")
_KINDS = ("buses", "carriers", *_ASSET_KINDS, "lines", "transformers", "global_constraints")
_TRUTH = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0, "": nan}
_INFINITIES = {"inf": inf, "+inf": inf, "-inf": -inf, "infinity": inf, "-infinity": -inf}


class Component:
    """One table and its series. A column that is wholly at its default is not in the file."""

    def __init__(self, folder: Path, kind: str, snapshots: int, log: Log) -> None:
        self.kind, self._snapshots, self._log = kind, snapshots, log
        self._columns: dict[str, Floats] = {}
        self._texts: dict[str, list[str]] = {}
        self._series: dict[str, Table] = {}
        self._series_files = {
            file.stem[len(kind) + 1 :].lower(): file
            for file in sorted(folder.iterdir())
            if file.name.lower().startswith(f"{kind}-") and file.suffix.lower() == ".csv"
        }
        self.assets: list[Asset] = []
        if path := located(folder, f"{kind}.csv"):
            self.table = table_at(path, ("name", *TEXTS, *FLAGS, *DEFAULTS), log)
            if "scenario" in self.table.headings:
                message = "holds scenarios; export one of them, from Network.get_scenario"
                raise InputError(Problem(message, self.table.file))
            key = "name" if "name" in self.table.headings else 0
            self._key = self.table.index(key)
            names = unique_names(self.table, key)
            self.assets = [Asset(self, at, name) for at, name in enumerate(names)]
        elif self._series_files:
            raise InputError(Problem(f"has series of {kind} but no {kind}.csv", str(folder)))

    def texts(self, attribute: str) -> list[str] | None:
        if attribute not in self._texts and attribute in self.table.headings:
            self._texts[attribute] = self.table.texts(attribute)
        return self._texts.get(attribute)

    def numbers(self, attribute: str) -> Floats | None:
        """A column with NaN for blanks; a switch is 0 or 1."""
        if attribute not in self._columns and (texts := self.texts(attribute)) is not None:
            read = self._switches if attribute in FLAGS else self._figures
            self._columns[attribute] = read(attribute, [text.lower() for text in texts])
        return self._columns.get(attribute)

    def _switches(self, attribute: str, texts: list[str]) -> Floats:
        for at, text in enumerate(texts):
            if text not in _TRUTH:
                raise InputError(self.table.problem("must be True or False", at, attribute))
        return np.array([_TRUTH[text] for text in texts])

    def _figures(self, attribute: str, texts: list[str]) -> Floats:
        index = self.table.index(attribute)
        infinite = {at: _INFINITIES[text] for at, text in enumerate(texts) if text in _INFINITIES}
        cells = self.table.columns[index]
        self.table.columns[index] = [
            "" if at in infinite else cell for at, cell in enumerate(cells)
        ]
        values = self.table.numbers(index).copy()
        values[list(infinite)] = list(infinite.values())
        return values

    def series(self, attribute: str, name: str) -> Floats | None:
        """An asset's series, which matches the snapshots row for row."""
        if attribute not in self._series_files:
            return None
        table = self._series_table(attribute)
        return filled(table, name) if name in table.headings else None

    def _series_table(self, attribute: str) -> Table:
        if attribute not in self._series:
            names = [asset.name for asset in self.assets]
            table = table_at(self._series_files[attribute], names, self._log, series=True)
            if len(table) != self._snapshots:
                message = f"has {len(table):,} rows for {self._snapshots:,} snapshots"
                raise InputError(Problem(f"{message}; give it one for each", table.file))
            known = {*names, "", "name", "snapshot", "period", "timestep"}
            if strange := [h for h in table.headings[1:] if h not in known and not is_note(h)]:
                message = f"is not in {self.kind}.csv; spell it as there, or remove it"
                raise InputError(table.problem(message, None, strange[0]))
            self._series[attribute] = table
        return self._series[attribute]

    def note_unread(self) -> None:
        """Log each figure of an imported asset that is not at its default and was not asked for."""
        if not (used := [asset for asset in self.assets if asset.used]):
            return
        for index, attribute in enumerate(self.table.headings):
            if index != self._key and attribute not in IMMATERIAL:
                texts = self.texts(attribute) or []
                for asset in used:
                    if attribute not in asset.read and not _is_default(
                        self, attribute, texts[asset.at]
                    ):
                        self._log.add("left out", f"{attribute} of the {self.label}", asset.name)
        for attribute, file in self._series_files.items():
            if attribute not in self._series:
                self._log.add("left out", "the files", file.name)
                continue
            given = set(self._series[attribute].headings)
            unread = (a.name for a in used if a.name in given and attribute not in a.read)
            self._log.add_each("left out", f"{attribute} of the {self.label}", unread)

    @property
    def label(self) -> str:
        return self.kind.replace("_", " ")

    def default(self, attribute: str) -> float:
        own = {
            ("loads", "sign"): -1.0,
            ("loads", "p_set"): 0.0,
            ("storage_units", "p_min_pu"): -1.0,
        }
        stem = "efficiency" if attribute.removeprefix("efficiency").isdigit() else attribute
        return own.get((self.kind, attribute), (DEFAULTS | FLAGS).get(stem, nan))


def _is_default(component: Component, attribute: str, text: str) -> bool:
    try:
        value = _TRUTH[text.lower()] if text.lower() in _TRUTH else float(text.replace(",", "."))
    except ValueError:
        return False
    default = component.default(attribute)
    return isnan(value) or value == default or (isnan(default) and not value)


class Asset:
    """A row of a component. It remembers what was asked of it."""

    def __init__(self, component: Component, at: int, name: str) -> None:
        self.component, self.at, self.name = component, at, name
        self.read: set[str] = set()
        self.used = False
        """Whether it is in the study, so that its unread figures need a note."""
        self.told = False
        """Whether a note already says what became of it."""

    def text(self, attribute: str) -> str:
        self.read.add(attribute)
        texts = self.component.texts(attribute)
        return texts[self.at] if texts else ""

    def number(self, attribute: str) -> float:
        self.read.add(attribute)
        column = self.component.numbers(attribute)
        if column is None or isnan(value := float(column[self.at])):
            return self.component.default(attribute)
        if attribute.endswith("_max") or attribute == "lifetime":
            return value if value < limits.NUMBER else inf
        if abs(value) > limits.NUMBER and value != self.component.default(attribute):
            raise InputError(self.problem("is too large; give a finite figure", attribute))
        return value

    def flag(self, attribute: str) -> bool:
        return bool(self.number(attribute))

    def series(self, attribute: str) -> Floats | None:
        self.read.add(attribute)
        return self.component.series(attribute, self.name)

    def problem(self, message: str, attribute: str | None = None) -> Problem:
        return self.component.table.problem(message, self.at, attribute)


class Network:
    """The components that an import reads."""

    def __init__(self, folder: Path, snapshots: int, log: Log) -> None:
        self._folder, self._log = folder, log
        self._components = {kind: Component(folder, kind, snapshots, log) for kind in _KINDS}
        self._active = {kind: list(self._without_inactive(kind)) for kind in _KINDS}
        self._carriers = {carrier.name: carrier for carrier in self["carriers"]}

    def _without_inactive(self, kind: str) -> Iterator[Asset]:
        component = self._components[kind]
        for asset in component.assets:
            if asset.flag("active"):
                yield asset
            else:
                self._log.add("left out", f"the inactive {component.label}", asset.name)

    def __getitem__(self, kind: str) -> list[Asset]:
        return self._active[kind]

    def co2_t_per_mwh(self, asset: Asset) -> float:
        """Per MWh of the asset's carrier."""
        if not (carrier := self._carriers.get(name := asset.text("carrier"))):
            near = closest(key_of(name), self._carriers, 0.8)
            if near and self._carriers[near].number("co2_emissions"):
                message = f"{name!r} is not in carriers.csv, so it has none of the CO2 of {near!r}"
                self._log.add("warning", message, asset.name)
            return 0.0
        carrier.used = True
        return carrier.number("co2_emissions")

    def note_unread(self) -> None:
        for kind in _ASSET_KINDS:
            message = f"{self._components[kind].label} that are no plant or electric load"
            names = (asset.name for asset in self[kind] if not (asset.used or asset.told))
            self._log.add_each("left out", message, names)
        for component in self._components.values():
            component.note_unread()
        read = {*self._components, "network", "snapshots", "investment_periods"}
        files = sorted(self._folder.glob("*.csv"))
        unread = (file.name for file in files if file.stem.lower().split("-")[0] not in read)
        self._log.add_each("left out", "the files", unread)
