"""PyPSA's defaults, from the attribute tables of its version 1.4."""

from math import inf, nan

TEXTS = ("bus", "bus0", "bus1", "bus2", "bus3", "carrier", "type", "sense", "carrier_attribute")

FLAGS = {"active": 1.0, "cyclic_delay": 1.0} | dict.fromkeys(
    ("p_nom_extendable", "e_nom_extendable", "committable", "maintainable"), 0.0
)
FLAGS |= {
    switch + suffix: 0.0
    for switch in ("e_cyclic", "cyclic_state_of_charge")
    for suffix in ("", "_per_period")
}

DEFAULTS = {
    **dict.fromkeys(("p_nom", "p_nom_mod", "p_nom_min", "p_nom_opt", "p_min_pu"), 0.0),
    **dict.fromkeys(("e_nom", "e_nom_mod", "e_nom_min", "e_nom_opt", "e_min_pu"), 0.0),
    **dict.fromkeys(("marginal_cost", "capital_cost", "fom_cost", "build_year"), 0.0),
    **dict.fromkeys(("inflow", "co2_emissions", "constant", "maintenance_duration"), 0.0),
    **dict.fromkeys(("e_initial", "state_of_charge_initial"), 0.0),
    **dict.fromkeys(("p_max_pu", "e_max_pu", "sign", "max_hours", "up_time_before"), 1.0),
    **dict.fromkeys(("efficiency", "efficiency_store", "efficiency_dispatch"), 1.0),
    **dict.fromkeys(("maintenance_events", "maintenance_pu"), 1.0),
    **dict.fromkeys(("p_nom_max", "e_nom_max", "e_sum_max", "lifetime", "max_growth"), inf),
    **dict.fromkeys(("p_nom_set", "e_nom_set", "p_set", "investment_period"), nan),
    **dict.fromkeys(("overnight_cost", "discount_rate"), nan),
    "e_sum_min": -inf,
}

IMMATERIAL = frozenset(
    ["type", "carrier", "control", "color", "nice_name", "weight", "length", "terrain_factor"]
)
"""Labels, and figures that only plotting, clustering and power flow use."""
