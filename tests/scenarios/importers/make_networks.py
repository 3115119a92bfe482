"""Writes `island`, `island.nc` and `valley.nc`. Run it where PyPSA is; the tests do not need it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

n = pypsa.Network(name="Island")
n.set_snapshots(pd.date_range("2031-01-01", periods=8, freq="3h"))
n.snapshot_weightings.loc[:, ["objective", "generators"]] = 3 * 365.0
n.snapshot_weightings["stores"] = 3.0


def series(*values):
    return pd.Series(np.array(values, dtype=float), n.snapshots)


n.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
n.add("Bus", ["north", "south", "cells"])
n.add("Bus", "pipeline", carrier="gas")
n.add("Line", "cable", bus0="north", bus1="south", x=0.1, s_nom=1000)
n.add("Load", "smelter", bus="north", p_set=30)
n.add("Load", "town", bus="south", p_set=series(20, 10, 60, 90, 80, 140, 260, 60))
coal = {"carrier": "coal", "efficiency": 0.4, "marginal_cost": 20, "p_min_pu": 0.1}
n.add("Generator", "coal", bus="north", p_nom=100, p_max_pu=0.9, **coal)
sun = series(0, 0, 0.3, 0.9, 0.8, 0.2, 0, 0)
n.add("Generator", "panels", bus="south", carrier="solar", p_nom=60, p_max_pu=sun)
n.add("Generator", "south load", bus="south", carrier="load", p_nom=1e9, sign=1e-3, marginal_cost=3)
n.add("Generator", "wells", bus="pipeline", carrier="gas", p_nom=1e4, marginal_cost=25)
n.add("Link", "turbine", bus0="pipeline", bus1="north", carrier="OCGT", p_nom=200, efficiency=0.4)
n.links.loc["turbine", "marginal_cost"] = 2
pumps = {"efficiency_store": 0.9, "efficiency_dispatch": 0.8, "cyclic_state_of_charge": True}
n.add("StorageUnit", "pumps", bus="north", carrier="PHS", p_nom=20, max_hours=5, **pumps)
river = {"inflow": series(*[4] * 8), "p_min_pu": 0, "cyclic_state_of_charge": True}
n.add("StorageUnit", "dam", bus="north", carrier="hydro", p_nom=15, max_hours=500, **river)
n.add("Store", "battery", bus="cells", carrier="battery", e_nom=50, e_min_pu=0.2, e_cyclic=True)
n.add("Link", "charger", bus0="south", bus1="cells", p_nom=9, efficiency=0.95)
n.add("Link", "inverter", bus0="cells", bus1="south", p_nom=10, efficiency=0.9)

folder = Path(__file__).with_name("island")
shutil.rmtree(folder, ignore_errors=True)
n.export_to_csv_folder(folder)
for file in folder.glob("*.json"):
    file.unlink()
n.export_to_netcdf(folder.with_suffix(".nc"), compression=False)
n.optimize()
print(pypsa.__version__, n.objective)

n = pypsa.Network(name="Valley")
n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
n.investment_periods = [2030, 2035]
n.investment_period_weightings.loc[:, :] = 5
n.snapshot_weightings.loc[:, :] = 4380.0
n.add("Bus", "grid")
n.add("Load", "town", bus="grid", p_set=series(60, 100, 90, 150))
n.add("Generator", "steam", bus="grid", p_nom=100, marginal_cost={0: 0, 0.3: 20, 1: 60})
n.add("Generator", "engine", bus="grid", p_nom=30, marginal_cost={0: 0, 0.2: 5, 1: 90})
wind = {"p_nom_extendable": True, "p_nom_mod": 25, "build_year": 2035, "lifetime": 20}
n.add("Generator", "wind", bus="grid", p_max_pu=series(0, 0, 0.7, 0.4), capital_cost=2e5, **wind)
solved = n.copy()
solved.optimize(multi_investment_periods=True)
n.generators["p_nom_opt"] = solved.generators["p_nom_opt"]
n.export_to_netcdf(folder.with_name("valley.nc"), compression=False, float32=True)
print(solved.objective, n.generators["p_nom_opt"]["wind"])
