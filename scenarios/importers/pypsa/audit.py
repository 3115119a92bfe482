"""Naming all that the network says and the study does not, each with its likely effect."""

from math import isnan

import numpy as np

from scenarios.errors import closest
from scenarios.importers.effects import BOTH_EITHER, BOTH_LOW, COST_EITHER
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.attributes import (
    ATTRIBUTES,
    PLACES,
    RESULT,
    VERSION,
    Attribute,
    attribute_of,
    is_immaterial,
    port_of,
)
from scenarios.importers.pypsa.components import Asset, Component
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.network import Network

_UNUSED = {
    "loads": ("loads on buses that are not electric, and what would serve them,", BOTH_LOW),
    "generators": ("generators off the electric buses that supply no plant", COST_EITHER),
    "storage_units": ("storage units on buses that are not electric", BOTH_EITHER),
    "stores": ("stores that are part of no plant", BOTH_EITHER),
    "links": ("links that are part of no plant", BOTH_EITHER),
    "processes": ("processes, unlike links,", BOTH_EITHER),
}
_AUDITED = (*_UNUSED, "lines", "transformers")
_YEARS = ("build_year", "lifetime", "max_growth")
"""PyPSA's constraints heed these only in a network with investment periods."""
_OWN_TABLES = ("network", "snapshots", "investment_periods", "transformer_types")


def audit_period(context: Context) -> None:
    """Warn of each asset and attribute that no mapping has honoured, and forget what they did."""
    for kind in _AUDITED:
        assets = context.network[kind]
        serving = assets if kind in ("loads", "processes") else context.in_service(assets)
        _audit(context, [asset for asset in serving if asset.used])
        for asset in serving:
            if not (asset.used or asset.omission_logged):
                context.leave_out(asset, *_UNUSED[kind])
        for asset in assets:
            if asset.kind not in ("loads", "processes") and not context.periods_of(asset):
                context.leave_out(asset, "assets that are in service in no period")
            asset.used = asset.omission_logged = False
            asset.honoured.clear()
    for carrier in context.network["carriers"]:
        carrier.honour("co2_emissions")
    for kind in ("carriers", "buses"):
        _audit(context, context.network[kind])


def _audit(context: Context, assets: list[Asset]) -> None:
    if not assets:
        return
    component = assets[0].component
    for name in dict.fromkeys([*component.columns, *component.varying]):
        attribute = attribute_of(component.kind, name)
        if not attribute or name == "active" or (name in _YEARS and not context.by_period):
            continue
        for asset in assets:
            if not _counts(asset, name, attribute):
                continue
            if name not in asset.honoured and _differs(context, asset, name, attribute):
                cause = f"{name} of the {component.label} is left out"
                context.log.warn(cause, attribute.effect, asset.name)
            elif _is_gap(asset, name, attribute):
                message = f"{name} is blank, and is taken as PyPSA's default, {attribute.default}"
                context.log.add("warning", f"{message}; give it a value", asset.name)


def _counts(asset: Asset, name: str, attribute: Attribute) -> bool:
    """Whether PyPSA would heed it."""
    if port := port_of(name):
        return bool(asset.text(port))
    return not attribute.needs or asset.flag(attribute.needs)


def _differs(context: Context, asset: Asset, name: str, attribute: Attribute) -> bool:
    if isinstance(default := attribute.default, str):
        return asset.text(name) != default
    values = context.steps(asset, name)
    at_default = np.isnan(values) if isnan(default) else values == default
    return bool(asset.curve(name)) or not at_default.all()


def _is_gap(asset: Asset, name: str, attribute: Attribute) -> bool:
    """A blank where PyPSA itself would have written a figure. For a limit it means none."""
    if isinstance(attribute.default, str) or not np.isfinite(attribute.default):
        return False
    return asset.is_blank(name) and asset.series(name) is None and not asset.curve(name)


def audit_files(network: Network, log: Log) -> None:
    """Name the columns and files that are no input of PyPSA's optimisation."""
    if network.version > VERSION:
        known = ".".join(map(str, VERSION))
        message = f"the network is from a PyPSA later than {known}, whose attributes are assumed"
        log.add("warning", message)
    for component in network.components.values():
        if component.kind != "processes":
            _audit_names(component, network.version > VERSION, log)
    for stem, file in network.files.stems.items():
        kind, _, rest = stem.partition("-")
        if kind in ATTRIBUTES:
            if rest and not attribute_of(kind, rest.removesuffix("-pw")):
                log.add("left out", "files and variables that are no input to optimising", file)
        elif kind not in _OWN_TABLES:
            log.add("left out", "files and variables that are no input to optimising", file)


def _audit_names(component: Component, newer: bool, log: Log) -> None:
    kind = component.kind
    for name in dict.fromkeys([*component.columns, *component.varying]):
        if (
            attribute_of(kind, name)
            or name in PLACES
            or is_immaterial(name)
            or RESULT.fullmatch(name)
        ):
            continue
        unknown = f"is no attribute of the {component.label}, and is left out"
        if near := closest(name, ATTRIBUTES[kind], 0.85):
            log.add("warning", f"{name} {unknown}; did you mean {near}?")
        elif newer:
            log.warn(f"{name} {unknown}", BOTH_EITHER)
        else:
            what = f"columns of the {component.label} that only a constraint of your own could use"
            log.add("left out", what, name)
