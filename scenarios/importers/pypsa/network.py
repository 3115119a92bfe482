"""A PyPSA network: its name, its snapshots and its components."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError, Problem, closest
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.attributes import ATTRIBUTES
from scenarios.importers.pypsa.components import Asset, Component
from scenarios.importers.pypsa.files import CsvFolder, Files
from scenarios.importers.pypsa.netcdf import open_netcdf
from scenarios.importers.pypsa.snapshots import read_snapshots
from scenarios.importers.source import filled, located
from scenarios.schema.base import key_of

_NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
_STANDARD_TYPE = re.compile(r"(\d+(?:\.\d+)?) MVA [\d./]+ kV")
"""PyPSA exports none of its own transformer types, but each is named for its rating."""


@contextmanager
def open_network(source: Path, log: Log) -> Iterator["Network"]:
    if source.is_file() and source.suffix.lower() in _NETCDF_SUFFIXES:
        with open_netcdf(source) as files:
            yield Network(files, source.stem, log)
    elif source.is_dir() and located(source, "buses.csv"):
        yield Network(CsvFolder(source, log), source.resolve().name, log)
    else:
        message = (
            "is neither a .nc file nor a folder with a buses.csv;"
            " write one with Network.export_to_netcdf or Network.export_to_csv_folder"
        )
        raise InputError(Problem(message if source.exists() else "does not exist", str(source)))


class Network:
    """Indexed by a kind of component, it gives the assets that are not switched off."""

    def __init__(self, files: Files, label: str, log: Log) -> None:
        self.files, self._log = files, log
        about = _about(files)
        name = about.get("name", "")
        self.name = label if name in ("", "Unnamed Network") else name
        self.version = tuple(map(int, re.findall(r"\d{1,4}", about.get("pypsa_version", ""))[:2]))
        """Of the PyPSA that wrote it; empty if it does not say."""
        self.snapshots = read_snapshots(files, log)
        count = self.snapshots.count
        self.components = {kind: Component(files, kind, count) for kind in ATTRIBUTES}
        self._active = {kind: list(self._without_inactive(kind)) for kind in ATTRIBUTES}
        self._carriers = {carrier.name: carrier for carrier in self["carriers"]}
        if self.version and self.version[0] < 1:
            self._drop_set_points()
        self._rate_transformers()

    def __getitem__(self, kind: str) -> list[Asset]:
        return self._active[kind]

    def _without_inactive(self, kind: str) -> Iterator[Asset]:
        component = self.components[kind]
        for asset in component.assets:
            if "active" not in ATTRIBUTES[kind] or asset.flag("active"):
                yield asset
            else:
                self._log.add("left out", f"the inactive {component.label}", asset.name)

    def _drop_set_points(self) -> None:
        """Before version 1, only a series of `p_set` bound the optimisation."""
        for kind in ("generators", "storage_units", "stores", "links"):
            if "p_set" in (columns := self.components[kind].columns):
                columns.remove("p_set")
                message = "the static p_set, which before PyPSA 1.0 was for power flow only, of the"
                self._log.add("left out", message, self.components[kind].label)

    def _rate_transformers(self) -> None:
        """A type's `s_nom` replaces a transformer's own, whatever its `num_parallel`."""
        ratings = {}
        if "transformer_types" in self.files.stems:
            types = self.files.table("transformer_types", ("name", "s_nom"))
            if "s_nom" in types.headings:
                ratings = dict(zip(types.texts(0), filled(types, "s_nom").tolist(), strict=True))
        for transformer in self["transformers"]:
            if name := transformer.text("type"):
                if standard := _STANDARD_TYPE.fullmatch(name):
                    ratings.setdefault(name, float(standard[1]))
                if name not in ratings:
                    message = f"{name!r} is no known transformer type; clear it, and give s_nom"
                    raise InputError(transformer.problem(message, "type"))
                transformer.overrides["s_nom"] = ratings[name]
                self._log.add("converted", "a transformer's type into its s_nom", transformer.name)

    def co2_t_per_mwh(self, asset: Asset) -> float:
        """Per MWh of the asset's carrier."""
        if not (carrier := self._carriers.get(name := asset.text("carrier"))):
            near = closest(key_of(name), self._carriers, 0.8)
            if near and self._carriers[near].number("co2_emissions"):
                message = (
                    f"{name!r} is not among the carriers, so it has none of the CO2 of {near!r}"
                )
                self._log.add("warning", message, asset.name)
            return 0.0
        return carrier.number("co2_emissions")


def _about(files: Files) -> dict[str, str]:
    if "network" not in files.stems:
        return {}
    table = files.table("network", ("name", "pypsa_version"))
    return {heading: table.texts(heading)[0] for heading in table.headings if len(table)}
