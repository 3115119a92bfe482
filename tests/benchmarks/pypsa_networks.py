"""Random small PyPSA networks: a plain one, and changes to single attributes of it.

A network is a dictionary from `Component/name` to attributes. A list is a series, and a
dictionary a piecewise curve.
"""

from math import nan
from typing import NamedTuple

SNAPSHOTS = 12
COMPONENTS = (
    *("Generator", "StorageUnit", "Store", "Link", "Load"),
    *("Bus", "Carrier", "Line", "Transformer", "GlobalConstraint"),
)
STRUCTURE = ("bus", "bus0", "bus1")
"""These are drawn with the plain network, not changed afterwards."""


class Change(NamedTuple):
    """One attribute of an asset, with any others without which it would do nothing."""

    asset: str
    values: dict


class Draw:
    def __init__(self, random, wanted):
        """`wanted` is a component that the network must have."""
        self.random = random
        self.periods = [2030, 2040] if random.random() < 0.3 else []
        self.steps = SNAPSHOTS * max(1, len(self.periods))
        self.assets = self._core()
        groups = {
            self._fuel: ("Link", "Generator"),
            self._cable: ("Link", "Generator"),
            self._battery: ("StorageUnit",),
            self._dam: ("StorageUnit",),
            self._cells: ("Store",),
            self._tank: ("Store",),
            self._stock: ("Store",),
            self._line: ("Line",),
            self._transformer: ("Transformer",),
            self._tie: ("Link",),
            self._candidate: ("Generator",),
            self._cap: ("GlobalConstraint",),
        }
        fitting = [group for group, components in groups.items() if wanted in components]
        chosen = {self.pick(*fitting)} if fitting else set()
        for group in groups:
            if group in chosen or random.random() < 0.13:
                self.assets |= group()

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def between(self, low, high):
        return round(float(self.random.uniform(low, high)), 3)

    def series(self, low, high, alike=False):
        """With `alike`, every period has the same."""
        if alike:
            return [self.between(low, high) for _ in range(SNAPSHOTS)] * (self.steps // SNAPSHOTS)
        return [self.between(low, high) for _ in range(self.steps)]

    def varying(self, low, high):
        """A figure, a series, or one figure for each period."""
        by_period = [x for _ in self.periods for x in [self.between(low, high)] * SNAPSHOTS]
        static = self.between(low, high)
        return self.pick(static, static, self.series(low, high), by_period or static)

    def _plant(self, bus, mw, cost, **more):
        return {
            "bus": bus,
            "p_nom": self.between(*mw),
            "marginal_cost": self.between(*cost),
            **more,
        }

    def _core(self):
        growth = self.between(1, 1.3)
        load = [mw * growth ** (i // SNAPSHOTS) for i, mw in enumerate(self.series(80, 200, True))]
        wind = {"carrier": "wind", "p_max_pu": self.series(0, 1)}
        return {
            "Network/time": {"snapshots": SNAPSHOTS, "periods": self.periods},
            "Network/snapshots": {"objective": 730, "generators": 730, "stores": 2},
            "Network/periods": {"objective": [10, 10], "years": [10, 10]},
            "Carrier/coal": {"co2_emissions": 0.34},
            "Carrier/gas": {"co2_emissions": 0.2},
            "Bus/grid": {},
            "Load/town": {"bus": "grid", "p_set": load},
            "Load/mill": {"bus": "grid", "p_set": 0},
            "Generator/steam": self._plant("grid", (50, 90), (20, 35), carrier="coal"),
            "Generator/peaker": self._plant("grid", (60, 140), (70, 120), carrier="gas"),
            "Generator/farm": self._plant("grid", (30, 120), (0, 0), **wind),
            "Generator/shedding": {"bus": "grid", "p_nom": 1000, "marginal_cost": 1500},
        }

    def _link(self, bus0, bus1, mw, efficiency):
        figures = {"p_nom": self.between(*mw), "efficiency": self.between(*efficiency)}
        return {"bus0": bus0, "bus1": bus1, **figures}

    def _fuel(self):
        return {
            "Bus/pipe": {"carrier": "gas"},
            "Generator/well": self._plant("pipe", self.pick((40, 90), (900, 999)), (15, 30)),
            "Link/turbine": self._link("pipe", "grid", (60, 120), (0.35, 0.6)),
        }

    def _cable(self):
        return {
            "Bus/hub": {"carrier": self.pick("AC", "offwind")},
            "Generator/sea": self._plant("hub", (40, 90), (0, 0), p_max_pu=self.series(0, 1)),
            "Link/cable": self._link("hub", "grid", (30, 90), (0.9, 1)),
        }

    def _cyclic(self, switch):
        return {switch: True, f"{switch}_per_period": True}

    def _battery(self):
        own = {"max_hours": self.between(1, 6), **self._cyclic("cyclic_state_of_charge")}
        return {"StorageUnit/battery": self._plant("grid", (10, 40), (0, 2), **own)}

    def _dam(self):
        own = {
            "max_hours": self.pick(0.5, 200),
            "p_min_pu": self.pick(0, 0, -0.5),
            "inflow": self.series(2, 12),
        }
        own |= self._cyclic("cyclic_state_of_charge")
        return {"StorageUnit/dam": self._plant("grid", (20, 40), (0, 3), **own)}

    def _cells(self):
        out = self._link("cells", "grid", (10, 30), (0.8, 1))
        mw = out["p_nom"] * out["efficiency"]
        return {
            "Bus/cells": {"carrier": "battery"},
            "Store/pack": {"bus": "cells", "e_nom": 90, **self._cyclic("e_cyclic")},
            "Link/inverter": out,
            "Link/charger": self._link("grid", "cells", (0, 0), (0.8, 1)) | {"p_nom": mw},
        }

    def _tank(self):
        mwh = self.between(20, 100)
        return {"Store/tank": {"bus": "grid", "e_nom": mwh, **self._cyclic("e_cyclic")}}

    def _stock(self):
        mwh = self.between(200, 2000)
        own = {"e_nom": mwh, "e_initial": mwh, "e_initial_per_period": True, "marginal_cost": 12}
        return {
            "Bus/yard": {"carrier": "biomass"},
            "Store/pile": {"bus": "yard", **own},
            "Link/boiler": self._link("yard", "grid", (40, 90), (0.3, 0.4)),
        }

    def _beyond(self, bus):
        return {
            f"Bus/{bus}": {},
            f"Load/{bus} works": {"bus": bus, "p_set": 0.01},
            f"Generator/{bus} plant": self._plant(bus, (30, 60), (5, 15)),
        }

    def _line(self):
        line = {"bus0": "grid", "bus1": "east", "x": 0.1, "s_nom": 2000}
        return self._beyond("east") | {"Line/wire": line}

    def _transformer(self):
        transformer = {"bus0": "grid", "bus1": "low", "x": 0.1, "s_nom": 2000}
        return self._beyond("low") | {"Transformer/step": transformer}

    def _tie(self):
        tie = {"bus0": "west", "bus1": "grid", "p_nom": 2000, "p_min_pu": -1}
        return self._beyond("west") | {"Link/tie": tie}

    def _candidate(self):
        sun = {"carrier": "solar", "p_max_pu": self.series(0, 0.8, True)}
        own = self.pick(sun, {"carrier": "gas", "marginal_cost": self.between(30, 60)})
        own |= {"p_nom_extendable": True, "p_nom_mod": 20, "lifetime": 30, "build_year": 2030}
        return {"Generator/new": {"bus": "grid", "capital_cost": self.between(4e4, 2e5), **own}}

    def _cap(self):
        own = {"sense": "<=", "constant": self.between(2e5, 4e5)}
        if self.periods:
            own |= {"constant": own["constant"] * 10, "investment_period": 2040}
        return {"GlobalConstraint/cap": own}

    def change(self, component, attribute):
        assets = [key for key in self.assets if key.startswith(f"{component}/")]
        if component == "Network":
            assets = [f"Network/{attribute.split('.')[0]}"]
        asset = self.pick(*assets)
        if attribute.endswith(("_mod", "_min", "_max", "nom_set")) or "cost" in attribute:
            asset = self.pick(asset, *(key for key in assets if key == "Generator/new"))
        values = self._enabling(asset, attribute) | {attribute: self._value(asset, attribute)}
        return Change(asset, {name.split(".")[-1]: value for name, value in values.items()})

    def _enabling(self, asset, attribute):
        stem = {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}
        stem = stem.get(asset.split("/")[0], "p_nom")
        money = ("capital_cost", "overnight_cost", "discount_rate", "fom_cost")
        if attribute.startswith(f"{stem}_") or attribute in money:
            own = {f"{stem}_extendable": True, f"{stem}_mod": 20, "capital_cost": 5e4}
            own = {} if asset == "Generator/new" else own | {stem: 0}
            if attribute in ("overnight_cost", "discount_rate"):
                own |= {"overnight_cost": 9e5, "discount_rate": 0.07}
                own |= {"lifetime": 25, "build_year": 2030}
            return own
        if attribute.startswith("maint"):
            return {"maintainable": True, "maintenance_duration": 1460}
        if "time" in attribute.split("_") or attribute.startswith(("start", "shut", "stand_by")):
            return {"committable": True, "p_min_pu": self.pick(0, 0.5)}
        return {"build_year": 2020} if attribute == "lifetime" else {}

    def _value(self, asset, attribute):
        component, pick, between, varying = (
            asset.split("/")[0],
            self.pick,
            self.between,
            self.varying,
        )
        now = self.assets[asset].get(attribute)
        gaps = [pick(nan, between(0, 10)) for _ in range(self.steps)]
        rising = {0: 0, between(0.2, 0.8): between(5, 40), 1: between(40, 130)}
        curved = component in ("Generator", "Link") and asset != "Generator/new"
        uneven = [365 * pick(1, 2) for _ in range(6)]
        uneven = [*uneven, *(1460 - hours for hours in uneven)] * (self.steps // SNAPSHOTS)
        discounted = [sum(1.05**-year for year in range(start, start + 10)) for start in (0, 10)]
        special = {
            "snapshots.objective": pick(uneven, 2, 365),
            "snapshots.generators": pick(uneven, 2),
            "snapshots.stores": pick(1, 3, 730, self.series(1, 3, True)),
            "periods.objective": pick([1, 1], discounted, [10, 3]),
            "periods.years": pick([1, 1], [10, 5]),
            "p_set": varying(5, 25) if component == "Load" else pick(varying(0, 10), gaps),
            "p_min_pu": varying(-1, 0) if component == "StorageUnit" else varying(-0.1, 0.5),
            "marginal_cost": pick(varying(-5, 90), rising) if curved else varying(0, 60),
            "efficiency": pick(varying(0.3, 1), varying(0.3, 1), {0: 0.3, 0.5: 0.35, 1: 0.45})
            if curved
            else varying(0.3, 1),
            "capital_cost": pick(between(1e4, 2e5), between(1e4, 2e5), {0: 0, 40: 3e4, 400: 2e5}),
            **dict.fromkeys(("p_nom_set", "e_nom_set", "s_nom_set"), pick(40, 60, 100)),
            "sign": pick(-1, 1, 0.5, 2),
            "active": False,
            "build_year": pick(2025, 2035, 2040, 2050),
            "lifetime": pick(5, 15, 20, 22.5, 40),
            "carrier": pick("coal", "gas", "other"),
            "type": pick("operational_limit", "tech_capacity_expansion_limit")
            if component == "GlobalConstraint"
            else "",
            "carrier_attribute": "max_relative_growth",
            "sense": pick("==", ">="),
            "constant": between(0.7, 1.5) * (now or 0) if attribute == "constant" else 0,
            "investment_period": pick(2030, nan) if self.periods else nan,
            "control": "PV",
            "model": "pi",
        }
        if attribute in special:
            return special[attribute]
        if attribute in ("unit", "location", "color", "nice_name"):
            return "label"
        if "cyclic" in attribute or attribute.endswith(("able", "_per_period")):
            return not now and attribute != "cyclic_delay"
        if attribute in WHOLE:
            return int(self.random.integers(1, 4))
        if attribute in SPARSE:
            return gaps
        if attribute in SERIES:
            return varying(*SERIES[attribute])
        return between(
            *STATIC.get(attribute.replace("e_nom", "p_nom").replace("s_nom", "p_nom"), (0.1, 1))
        )


WHOLE = (
    *("min_up_time", "min_down_time", "up_time_before", "down_time_before"),
    *("maintenance_events", "delay", "tap_side", "tap_position"),
)
SPARSE = ("p_dispatch_set", "p_store_set", "state_of_charge_set", "e_set")
SERIES = {
    **dict.fromkeys(("p_max_pu", "e_max_pu", "efficiency_store", "efficiency_dispatch"), (0.5, 1)),
    **dict.fromkeys(("ramp_limit_up", "ramp_limit_down", "e_min_pu"), (0.05, 0.4)),
    **dict.fromkeys(("marginal_cost_storage", "spill_cost", "inflow"), (0, 15)),
    **dict.fromkeys(("start_up_cost", "shut_down_cost"), (1e5, 2e6)),
    "marginal_cost_quadratic": (0.05, 0.6),
    "stand_by_cost": (100, 900),
    "standing_loss": (0.01, 0.2),
    "s_max_pu": (0.005, 0.5),
}
STATIC = {
    **dict.fromkeys(("p_nom", "p_nom_min", "p_nom_max", "p_nom_set", "max_growth"), (10, 120)),
    **dict.fromkeys(("e_initial", "state_of_charge_initial", "p_init"), (0, 20)),
    "p_nom_mod": (10, 40),
    "overnight_cost": (4e5, 2e6),
    "discount_rate": (0, 0.1),
    "fom_cost": (1e4, 5e4),
    "e_sum_min": (1e5, 4e5),
    "e_sum_max": (5e4, 4e5),
    "max_hours": (0.5, 8),
    "maintenance_duration": (700, 2500),
    "co2_emissions": (-0.1, 0.5),
    "v_ang_min": (-1, -0.1),
}
"""Any other attribute is drawn from 0.1 to 1."""
