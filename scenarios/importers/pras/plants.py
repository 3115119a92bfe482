"""PRAS's generators, storages, generator-storages and demand responses as units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError
from scenarios.importers.effects import RISK_EITHER, RISK_HIGH, RISK_LOW
from scenarios.importers.pras.file import Group, PrasFile
from scenarios.importers.pras.outages import Outages, outages_of
from scenarios.importers.rows import Rows, rounded
from scenarios.schema.tables import Unit

_STORE_POWERS = ("chargecapacity", "dischargecapacity")
_STORE_SHARES = ("chargeefficiency", "dischargeefficiency", "carryoverefficiency")
_GRID_POWERS = ("inflow", "gridinjectioncapacity", "gridwithdrawalcapacity")
_PROPERTIES = {
    "generators": (("capacity",), ()),
    "storages": (_STORE_POWERS, _STORE_SHARES),
    "generatorstorages": ((*_STORE_POWERS, *_GRID_POWERS), _STORE_SHARES),
    "demandresponses": (
        ("borrowcapacity", "paybackcapacity"),
        ("borrowefficiency", "paybackefficiency"),
    ),
}
"""The powers and the shares of each group."""
_FEW_LEVELS = 12
"""A capacity with no more levels than this, one a month, is taken for a rating and not weather."""


@dataclass(frozen=True)
class _Asset:
    group: Group
    at: int
    name: str
    category: str
    region: str
    outages: Outages
    series: dict[str, Floats]


class Plants:
    """The rows of every plant in a file. `ample_mw` stands in for a power that has no limit."""

    def __init__(self, file: PrasFile, areas: bool, ample_mw: float, rows: Rows):
        self._file, self._areas, self._ample_mw = file, areas, ample_mw
        self.rows, self._log = rows, rows.log
        adders: dict[str, Callable[[_Asset], None]] = {
            "generators": lambda asset: self._generator(asset, asset.series["capacity"]),
            "storages": self._storage,
            "generatorstorages": self._generator_storage,
            "demandresponses": self._demand_response,
        }
        for kind, add in adders.items():
            for asset in self._assets(file[kind]):
                try:
                    add(asset)
                except InputError as error:
                    message = f"as imported, {error.problems[0]}"
                    raise asset.group.fault("_core", message, asset.at + 1) from None

    def _assets(self, group: Group) -> Iterator[_Asset]:
        series = self._properties(group)
        columns = group.texts("name"), group.texts("category"), group.regions("region")
        for at, own in enumerate(zip(*columns, outages_of(group, self._log), strict=True)):
            yield _Asset(group, at, *own, {name: values[at] for name, values in series.items()})

    def _properties(self, group: Group) -> dict[str, Floats]:
        powers, shares = _PROPERTIES[group.kind]
        series = {name: group.shares(name) for name in shares}
        for name in powers:
            series[name] = np.nan_to_num(group.mw(name), copy=False, posinf=self._ample_mw)
        if group.kind != "generators":
            whole_mwh = self._ample_mw * self._file.steps * self._file.step_minutes / 60
            series["energycapacity"] = np.minimum(group.mwh("energycapacity"), whole_mwh)
        if group.kind == "demandresponses":
            series["borrowedenergyinterest"] = group.values("borrowedenergyinterest", -1, 1)
            series["allowablepaybackperiod"] = group.values("allowablepaybackperiod", 0, np.inf)
        return series

    def _steady(self, asset: _Asset, name: str) -> float:
        """A property that the study holds as one figure."""
        if np.ptp(values := asset.series[name]):
            self._log.warn(f"{name} varies, and is taken at its mean", RISK_EITHER, asset.name)
        return rounded(float(values.mean()))

    def _add(self, asset: _Asset, capacity_mw: float, **columns: Any) -> None:
        name, outages = self.rows.name(asset.name), asset.outages
        if np.ptp(outages.chance):
            columns["outage_profile"] = self.rows.profile(f"{name} outages", outages.chance)
        if outages.repairs_vary:
            message = "the mean repairprobability for the length of outages, but not for their rate"
            self._log.add("assumed", message, asset.name)
        if "profile" in columns:
            columns["profile"] = self.rows.profile(name, columns["profile"])
        self.rows.merge(
            Unit(
                name=name,
                area=asset.region if self._areas else None,
                fuel=asset.category.strip("-"),
                capacity_mw=capacity_mw,
                forced_outage_rate=rounded(outages.rate),
                mttr_hours=outages.mttr_hours and rounded(outages.mttr_hours),
                **columns,
            )
        )

    def _idle(self, asset: _Asset) -> None:
        self._log.add("left out", "assets that can deliver nothing", asset.name)

    def _generator(self, asset: _Asset, mw: Floats) -> None:
        """Either kind can follow a series; the choice only settles which is costed exactly."""
        if not (capacity_mw := float(mw.max())):
            self._idle(asset)
        elif not np.ptp(mw):
            self._add(asset, capacity_mw)
        else:
            rated = mw[mw > 0].min() >= capacity_mw / 2 or len(np.unique(mw)) <= _FEW_LEVELS
            kind = "thermal" if rated and asset.outages.rate else "variable"
            self._add(asset, capacity_mw, kind=kind, profile=mw / capacity_mw)

    def _storage(self, asset: _Asset) -> None:
        if self._can_store(asset):
            charge_mw, power_mw = (self._steady(asset, name) for name in _STORE_POWERS)
            self._store(asset, power_mw, charge_mw, inflow_mw=np.zeros(1))
        else:
            self._idle(asset)

    def _can_store(self, asset: _Asset) -> bool:
        """Even inflow enters the reservoir through `chargecapacity`."""
        needed = (*_STORE_POWERS, "energycapacity", "chargeefficiency", "dischargeefficiency")
        return all(asset.series[name].any() for name in needed)

    def _generator_storage(self, asset: _Asset) -> None:
        """Inflow goes to the grid or to the reservoir, and all output shares one connection."""
        inflow_mw, injection_mw = asset.series["inflow"], asset.series["gridinjectioncapacity"]
        if not (self._can_store(asset) and injection_mw.any()):
            message = "generator-storages that cannot store into plants that follow their inflow"
            self._log.add("converted", message, asset.name)
            self._generator(asset, np.minimum(inflow_mw, injection_mw))
            return
        discharge_mw, charge_mw, connection_mw, withdrawal_mw = (
            self._steady(asset, f"{name}capacity")
            for name in ("discharge", "charge", "gridinjection", "gridwithdrawal")
        )
        power_mw = min(discharge_mw, connection_mw)
        if (direct_mw := np.minimum(inflow_mw, connection_mw - power_mw)).any():
            cause = (
                "inflow that fits between dischargecapacity and gridinjectioncapacity is a plant"
                " of its own, which fails by itself and cannot fill the reservoir"
            )
            self._log.warn(cause, RISK_HIGH, asset.name)
            self._generator(replace(asset, name=f"{asset.name} (direct)"), direct_mw)
        if (stored_mw := inflow_mw - direct_mw).any():
            lossy = min(asset.series[f"{way}efficiency"].min() for way in ("charge", "discharge"))
            if lossy < 1 or stored_mw.max() > charge_mw:
                cause = "inflow is stored without losses, and whatever the chargecapacity"
                self._log.warn(cause, RISK_LOW, asset.name)
        self._store(asset, power_mw, min(charge_mw, withdrawal_mw), stored_mw)

    def _store(self, asset: _Asset, power_mw: float, charge_mw: float, inflow_mw: Floats) -> None:
        if not (charge_mw or inflow_mw.any()):
            self._idle(asset)
            return
        discharging = self._steady(asset, "dischargeefficiency")
        kept = self._steady(asset, "carryoverefficiency") ** (60 / self._file.step_minutes)
        columns: dict[str, Any] = {
            "storage_mwh": rounded(self._steady(asset, "energycapacity") * discharging),
            "round_trip_efficiency": rounded(self._steady(asset, "chargeefficiency") * discharging),
            "charge_mw": None if charge_mw == power_mw else charge_mw,
            "self_discharge_per_hour": rounded(1 - max(kept, 1e-9)),
            **self.rows.inflow(f"{asset.name} inflow", inflow_mw),
        }
        cause = "stores start empty in PRAS, and not here"
        self._log.warn(cause, "risk is lower until PRAS's have filled", asset.name)
        self._add(asset, power_mw, kind="storage", **columns)

    def _demand_response(self, asset: _Asset) -> None:
        """What may be owed at once becomes a day's allowance."""
        series = asset.series
        series["borrowcapacity"] = series["borrowcapacity"] * (series["allowablepaybackperiod"] > 0)
        power_mw, owed_mwh = (self._steady(asset, f"{of}capacity") for of in ("borrow", "energy"))
        if not (power_mw and owed_mwh):
            self._idle(asset)
            return
        interest = self._steady(asset, "borrowedenergyinterest")
        if forgiven := interest == -1:
            # The debt is wiped at each step, so it limits only one step's cut.
            power_mw, hours = min(power_mw, owed_mwh * 60 / self._file.step_minutes), 24.0
        else:
            hours = min(rounded(owed_mwh / power_mw), 24.0)
            cause = (
                "demand response may cut its energycapacity each day, and it all returns that day,"
                " whatever the allowablepaybackperiod, paybackcapacity and borrowedenergyinterest"
            )
            self._log.warn(cause, RISK_EITHER, asset.name)
        if any((series[f"{way}efficiency"] != 1).any() for way in ("borrow", "payback")):
            cause = "borrowefficiency and paybackefficiency are taken as 1"
            self._log.warn(cause, RISK_EITHER, asset.name)
        payback = 0.0 if forgiven else 1.0
        self._add(asset, power_mw, kind="demand_response", max_hours_per_day=hours, payback=payback)
