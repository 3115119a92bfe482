"""One kind of PyPSA component: a table of assets, with their series and piecewise curves."""

from math import inf, isnan, nan

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.importers.pypsa.attributes import ATTRIBUTES, PLACES, attribute_of
from scenarios.importers.pypsa.files import Curve, Files
from scenarios.importers.source import filled, unique_names
from scenarios.reading.columns import is_note
from scenarios.reading.table import Table

_TRUTH = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0, "": nan}
_INFINITIES = {"inf": inf, "+inf": inf, "-inf": -inf, "infinity": inf, "-infinity": -inf}


class Component:
    """A column that is wholly at its default is not in the file."""

    def __init__(self, files: Files, kind: str, snapshots: int) -> None:
        self.kind, self.label = kind, kind.replace("_", " ")
        self._files, self._snapshots = files, snapshots
        self._numbers: dict[str, Floats] = {}
        self._texts: dict[str, list[str]] = {}
        self._series: dict[str, dict[str, Floats]] = {}
        self._curves: dict[str, dict[str, Curve]] = {}
        stems = [stem.split("-") for stem in files.stems if stem.startswith(f"{kind}-")]
        self.varying = list(dict.fromkeys(parts[1] for parts in stems))
        """The attributes that have series or curves."""
        self.columns: list[str] = []
        self.assets: list[Asset] = []
        if kind in files.stems:
            self.table = files.table(kind, (*PLACES, *ATTRIBUTES[kind]))
            if "scenario" in self.table.headings:
                message = "holds scenarios; export one of them, from Network.get_scenario"
                raise InputError(Problem(message, self.table.file))
            key = self.table.index("name" if "name" in self.table.headings else 0)
            self.columns = [h for index, h in enumerate(self.table.headings) if h and index != key]
            names = unique_names(self.table, key)
            self.assets = [Asset(self, at, name) for at, name in enumerate(names)]
        elif stems:
            message = f"is a series of {kind}, but there is no {kind}.csv; restore it"
            raise InputError(Problem(message, files.stems["-".join(stems[0])]))

    def default(self, attribute: str) -> float | str:
        """A result, such as `p_nom_opt`, is 0 until the network is solved."""
        known = attribute_of(self.kind, attribute)
        return known.default if known else 0.0

    def texts(self, attribute: str) -> list[str] | None:
        if attribute not in self.columns:
            return None
        if attribute not in self._texts:
            self._texts[attribute] = self.table.texts(attribute)
        return self._texts[attribute]

    def numbers(self, attribute: str) -> Floats | None:
        """A column with NaN for blanks; a switch is 0 or 1."""
        if (texts := self.texts(attribute)) is None:
            return None
        if attribute not in self._numbers:
            read = self._switches if isinstance(self.default(attribute), bool) else self._figures
            self._numbers[attribute] = read(attribute, [text.lower() for text in texts])
        return self._numbers[attribute]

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

    def series(self, attribute: str) -> dict[str, Floats]:
        """By asset, matching the snapshots row for row. Only an optional figure may have gaps."""
        if (stem := f"{self.kind}-{attribute}") not in self._files.stems:
            return {}
        if attribute not in self._series:
            names = {asset.name for asset in self.assets}
            table = self._files.table(stem, names, series=True)
            self._check_series(table, names)
            read = Table.numbers if isnan(float(self.default(attribute))) else filled
            own = {name: read(table, name) for name in table.headings if name in names}
            for name, values in own.items():
                if (huge := np.abs(values) > limits.NUMBER).any():
                    message = "is too large; give a finite figure"
                    raise InputError(table.problem(message, int(huge.argmax()), name))
            self._series[attribute] = own
        return self._series[attribute]

    def _check_series(self, table: Table, names: set[str]) -> None:
        if len(table) != self._snapshots:
            message = f"has {len(table):,} rows for {self._snapshots:,} snapshots"
            raise InputError(Problem(f"{message}; give it one for each", table.file))
        known = {*names, "", "name", "snapshot", "period", "timestep"}
        if strange := [h for h in table.headings[1:] if h not in known and not is_note(h)]:
            message = f"is not in {self._files.stems[self.kind]}; spell it as there, or remove it"
            raise InputError(table.problem(message, None, strange[0]))

    def curves(self, attribute: str) -> dict[str, Curve]:
        if (stem := f"{self.kind}-{attribute}-pw") not in self._files.stems:
            return {}
        if attribute not in self._curves:
            self._curves[attribute] = self._files.curves(stem, attribute)
            if strange := self._curves[attribute].keys() - {asset.name for asset in self.assets}:
                message = (
                    f"is not in {self._files.stems[self.kind]}; spell it as there, or remove it"
                )
                raise InputError(Problem(message, self._files.stems[stem], None, min(strange)))
        return self._curves[attribute]


class Asset:
    """A row of a component. Reading a figure does not honour it; only `honour` does."""

    def __init__(self, component: Component, at: int, name: str) -> None:
        self.component, self.at, self.name = component, at, name
        self.kind = component.kind
        self.stem = {"stores": "e_nom", "lines": "s_nom", "transformers": "s_nom"}.get(
            self.kind, "p_nom"
        )
        self.honoured: set[str] = set()
        """The attributes that the period in hand carries into the study, or warns of itself."""
        self.overrides: dict[str, float] = {}
        """Figures that PyPSA takes from the asset's type, in place of its own."""
        self.used = False
        """Whether it is in the study, so that its other attributes need an audit."""
        self.omission_logged = False
        """Whether a note says why it is not."""

    def honour(self, *attributes: str) -> None:
        self.honoured.update(attributes)

    def text(self, attribute: str) -> str:
        texts = self.component.texts(attribute)
        default = self.component.default(attribute)
        return (texts[self.at] if texts else "") or (default if isinstance(default, str) else "")

    def is_blank(self, attribute: str) -> bool:
        column = self.component.numbers(attribute)
        return column is not None and isnan(column[self.at])

    def number(self, attribute: str) -> float:
        """The static figure, or its default."""
        if attribute in self.overrides:
            return self.overrides[attribute]
        column, default = self.component.numbers(attribute), self.component.default(attribute)
        if column is None or isnan(value := float(column[self.at])):
            return float(default)
        if value >= limits.NUMBER and (default == inf or attribute == self.stem):
            return inf
        if abs(value) > limits.NUMBER and value != default:
            raise InputError(self.problem("is too large; give a finite figure", attribute))
        return value

    def nominal(self, suffix: str = "") -> float:
        """`p_nom`, `e_nom` or `s_nom`, or one of their kin."""
        return self.number(self.stem + suffix)

    def flag(self, attribute: str) -> bool:
        return bool(self.number(attribute))

    def series(self, attribute: str) -> Floats | None:
        return self.component.series(attribute).get(self.name)

    def curve(self, attribute: str) -> Curve | None:
        return self.component.curves(attribute).get(self.name)

    @property
    def end_year(self) -> float:
        """From when it is retired, in a network with investment periods."""
        return self.number("build_year") + self.number("lifetime")

    def problem(self, message: str, attribute: str | None = None) -> Problem:
        return self.component.table.problem(message, self.at, attribute)
