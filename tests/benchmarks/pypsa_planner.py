"""PyPSA's side of `pypsa_planning`: a problem on standard input, its builds on standard output."""

import json
import logging
import sys

import numpy as np
import pandas as pd
import pypsa

GAP, SECONDS = 0.003, 120
LOST_LOAD = 10_000


def network_of(stages, hour_weights):
    """Each candidate has an asset for each stage, with its present cost spread over the rest."""
    years, hours = [stage["year"] for stage in stages], len(hour_weights)
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([years, range(hours)]))
    network.investment_periods = years
    network.investment_period_weightings["objective"] = [stage["weight"] for stage in stages]
    network.snapshot_weightings["objective"] = np.tile(hour_weights, len(years))

    def series(values):
        return pd.Series(np.concatenate(values), network.snapshots)

    network.add("Bus", "node")
    network.add("Load", "load", bus="node", p_set=series([stage["load"] for stage in stages]))
    counted = series([np.sign(hour_weights)] * len(years))
    shedding = {"p_nom": 1e5, "p_max_pu": counted, "marginal_cost": LOST_LOAD}
    network.add("Generator", "lost load", bus="node", **shedding)
    # Sampled days do not follow one another, so stores are empty at each midnight.
    midnights = series([np.where(np.arange(hours) % 24 == 23, 0, np.nan)] * len(years))
    rows = list(zip(*(stage["plants"] for stage in stages), strict=True))
    existing = len(rows) - len(stages[0]["most"])
    for row, plants in enumerate(rows):
        first, kind = plants[0], "Generator"
        terms = {"bus": "node", "marginal_cost": series([[x["cost"]] * hours for x in plants])}
        if row < existing:
            output = series([np.multiply(x["available"], x["count"]) for x in plants])
            network.add(kind, first["name"], p_nom=first["mw"], p_max_pu=output, **terms)
            continue
        terms |= {"p_max_pu": series([x["available"] for x in plants]), "p_nom_mod": first["mw"]}
        if first["storage_mwh"]:
            kind = "StorageUnit"
            terms |= {"max_hours": first["storage_mwh"] / first["mw"]}
            terms |= {"efficiency_store": first["efficiency"], "state_of_charge_set": midnights}
        for n, stage in enumerate(stages):
            weight = sum(later["weight"] for later in stages[n:])
            terms |= {"capital_cost": stage["unit_cost"][row - existing] / first["mw"] / weight}
            terms |= {"p_nom_max": stage["most"][row - existing] * first["mw"]}
            name = f"{stage['year']} {first['name']}"
            network.add(kind, name, p_nom_extendable=True, build_year=stage["year"], **terms)
    return network


def builds_of(network):
    for table in network.generators, network.storage_units:
        for name, asset in table[table.p_nom_extendable].iterrows():
            year, candidate = name.split(" ", 1)
            count = round(asset.p_nom_opt / asset.p_nom_mod)
            yield {"year": int(year), "candidate": candidate, "count": count}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    planned = network_of(**json.load(sys.stdin))
    options = {"mip_rel_gap": GAP, "time_limit": SECONDS, "log_to_console": False}
    planned.optimize(multi_investment_periods=True, solver_options=options)
    print(f"\n{json.dumps(list(builds_of(planned)))}")
