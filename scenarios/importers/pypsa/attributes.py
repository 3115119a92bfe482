"""Every attribute of the PyPSA 1.4 components that are read: its default, and why it matters."""

import re
from math import inf, nan
from typing import NamedTuple

from scenarios.importers.effects import (
    BOTH_EITHER,
    BOTH_LOW,
    CO2_EITHER,
    COST_EITHER,
    COST_LOW,
)

VERSION = (1, 4)


class Attribute(NamedTuple):
    """An input of PyPSA's optimisation. A switch has a boolean default."""

    default: float | str
    effect: str = BOTH_EITHER
    """Of leaving it out of the study."""
    needs: str | None = None
    """The switch without which PyPSA ignores it too."""


def _size(stem: str) -> dict[str, Attribute]:
    extendable = f"{stem}_extendable"
    return {
        stem: Attribute(0.0, BOTH_LOW),
        extendable: Attribute(False, COST_EITHER),
        f"{stem}_mod": Attribute(0.0, COST_LOW, extendable),
        f"{stem}_min": Attribute(0.0, COST_LOW, extendable),
        f"{stem}_max": Attribute(inf, BOTH_LOW, extendable),
        f"{stem}_set": Attribute(nan, COST_LOW, extendable),
        "capital_cost": Attribute(0.0, COST_LOW, extendable),
        "overnight_cost": Attribute(nan, COST_LOW, extendable),
        "fom_cost": Attribute(0.0, COST_LOW, extendable),
        "discount_rate": Attribute(nan, COST_EITHER, extendable),
        "build_year": Attribute(0.0, BOTH_LOW),
        "lifetime": Attribute(inf, BOTH_LOW),
        "active": Attribute(True),
    }


_DISPATCH = {
    "p_set": Attribute(nan, COST_LOW),
    "marginal_cost": Attribute(0.0, COST_EITHER),
    "marginal_cost_quadratic": Attribute(0.0, COST_LOW),
}
_PLANT = {
    **_size("p_nom"),
    **_DISPATCH,
    "p_min_pu": Attribute(0.0, COST_EITHER),
    "p_max_pu": Attribute(1.0),
    "efficiency": Attribute(1.0, COST_EITHER),
    # Commitment does nothing by itself, only through p_min_pu and the attributes that need it.
    "committable": Attribute(False, COST_LOW),
    **dict.fromkeys(
        ("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
        Attribute(0.0, COST_LOW, "committable"),
    ),
    **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), Attribute(nan, BOTH_LOW)),
    **dict.fromkeys(("ramp_limit_start_up", "ramp_limit_shut_down"), Attribute(nan, BOTH_LOW)),
    "maintainable": Attribute(False, BOTH_LOW),
    "maintenance_duration": Attribute(0.0, BOTH_LOW, "maintainable"),
    "maintenance_events": Attribute(1.0, BOTH_LOW, "maintainable"),
    "maintenance_pu": Attribute(1.0, BOTH_EITHER, "maintainable"),
}
_STORE = {
    **_DISPATCH,
    "sign": Attribute(1.0),
    "marginal_cost_storage": Attribute(0.0, COST_LOW),
    "standing_loss": Attribute(0.0, BOTH_LOW),
}
_BRANCH = {
    **_size("s_nom"),
    "s_max_pu": Attribute(1.0, BOTH_LOW),
    "v_ang_min": Attribute(-inf, BOTH_LOW),
    "v_ang_max": Attribute(inf, BOTH_LOW),
    "phase_shift": Attribute(0.0, COST_EITHER),
}

ATTRIBUTES: dict[str, dict[str, Attribute]] = {
    "buses": {},
    "carriers": {
        "co2_emissions": Attribute(0.0, CO2_EITHER),
        "max_growth": Attribute(inf, COST_LOW),
    },
    "loads": {
        "p_set": Attribute(0.0, BOTH_LOW),
        "sign": Attribute(-1.0),
        "active": Attribute(True),
    },
    "generators": {
        **_PLANT,
        "sign": Attribute(1.0),
        "e_sum_min": Attribute(-inf, COST_LOW),
        "e_sum_max": Attribute(inf, BOTH_LOW),
    },
    "storage_units": {
        **_size("p_nom"),
        **_STORE,
        "p_min_pu": Attribute(-1.0),
        **dict.fromkeys(("p_max_pu", "max_hours"), Attribute(1.0)),
        **dict.fromkeys(("efficiency_store", "efficiency_dispatch"), Attribute(1.0, BOTH_LOW)),
        **dict.fromkeys(("inflow", "state_of_charge_initial"), Attribute(0.0)),
        "spill_cost": Attribute(0.0, COST_LOW),
        **dict.fromkeys(
            ("p_dispatch_set", "p_store_set", "state_of_charge_set"), Attribute(nan, COST_LOW)
        ),
        "cyclic_state_of_charge": Attribute(False),
        "cyclic_state_of_charge_per_period": Attribute(False),
        "state_of_charge_initial_per_period": Attribute(False),
    },
    "stores": {
        **_size("e_nom"),
        **_STORE,
        **dict.fromkeys(("e_min_pu", "e_initial"), Attribute(0.0)),
        "e_max_pu": Attribute(1.0),
        "e_set": Attribute(nan, COST_LOW),
        **dict.fromkeys(
            ("e_cyclic", "e_cyclic_per_period", "e_initial_per_period"), Attribute(False)
        ),
    },
    "links": {**_PLANT, "delay": Attribute(0.0, COST_EITHER)},
    "processes": {"active": Attribute(True)},
    "lines": _BRANCH,
    "transformers": _BRANCH,
    "global_constraints": {
        "type": Attribute("primary_energy"),
        "carrier_attribute": Attribute("co2_emissions"),
        "sense": Attribute("=="),
        "constant": Attribute(0.0),
        "investment_period": Attribute(nan),
    },
}

PLACES = ("name", "bus", "bus0", "bus1", "carrier")
"""What an asset is and where it stands, which every mapping heeds."""

_LABELS = "type color nice_name unit location weight length terrain_factor"
_POWER_FLOW = (
    "control q_set x y r g b v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max num_parallel model"
    " tap_ratio tap_side tap_position phase_shift_min phase_shift_max"
)
_QUALIFIERS = "up_time_before down_time_before p_init cyclic_delay max_relative_growth"
IMMATERIAL = frozenset(f"{_LABELS} {_POWER_FLOW} {_QUALIFIERS}".split())
"""Labels; figures that only share out flows; and details of an attribute that is itself named."""

RESULT = re.compile(
    r"[pq]\d*|e|mu(_.+)?|.+_opt|[xrgb]_pu(_eff)?|p_dispatch|p_store|state_of_charge|spill|status"
    r"|start_up|shut_down|maintenance(_start)?|marginal_price|v_mag_pu|v_ang|generator|sub_network"
)
"""The attributes in which PyPSA stores a solution."""

_PORT = re.compile(r"(bus|efficiency|delay|cyclic_delay)([2-9]|[1-9]\d)")
_BUS_LIMIT = re.compile(r"nom_(min|max)_.+")


def attribute_of(kind: str, name: str) -> Attribute | None:
    """Also for the further ports of a link, and for a bus's limits on a carrier's capacity."""
    if kind == "links" and (port := _PORT.fullmatch(name)):
        return Attribute("") if port[1] == "bus" else ATTRIBUTES[kind].get(port[1])
    if kind == "buses" and _BUS_LIMIT.fullmatch(name):
        return Attribute(nan, COST_LOW)
    return ATTRIBUTES[kind].get(name)


def port_of(name: str) -> str | None:
    """The `bus2`, `bus3`, ... to which an attribute of a link belongs."""
    return f"bus{port[2]}" if (port := _PORT.fullmatch(name)) else None


def is_immaterial(name: str) -> bool:
    port = _PORT.fullmatch(name)
    return (port[1] if port else name) in IMMATERIAL
