"""Monte Carlo years of the RTS, beside assetra."""

import json
import subprocess
import sys

import scenarios
from scenarios.systems import system_of
from tests.benchmarks.harness import peer_python

YEARS = 1000
REPEATS = 3

# Each script reads the fleet from standard input and prints its times and indices.
FRAME = """
import json, re, sys, time
fleet = json.load(sys.stdin)
start = time.perf_counter()
{setup}
ready = time.perf_counter()
{run}
done = time.perf_counter()
peak_mib = int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
print(json.dumps([done - ready, done - start, peak_mib, lole_hours, eue_mwh]))
"""

FIRMPLAN = FRAME.format(
    setup="""
from costing import simulate
from costing.load.year import HourlyLoad
from costing.system import System
from costing.resources.unit import Unit
units = [Unit(*row, mttr_hours=mttr_hours) for *row, mttr_hours in fleet["units"]]
system = System(units, HourlyLoad(fleet["load_mw"]))
""",
    run="""
result = simulate(system, years=fleet["years"])
lole_hours, eue_mwh = result.lole_hours, result.eue_mwh
""",
)

ASSETRA = FRAME.format(
    setup="""
import numpy as np, pandas as pd, xarray as xr
from assetra.metrics import ExpectedUnservedEnergy, LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit
np.random.seed(0)
hours = pd.date_range("2019-01-01", periods=len(fleet["load_mw"]), freq="h").as_unit("ns")
def series(values):
    return xr.DataArray(np.full(len(hours), values, dtype=float), coords={"time": hours})
builder = EnergySystemBuilder()
builder.add_unit(DemandUnit(0, series(fleet["load_mw"])))
for _, mw, outage_rate, _, count, _ in fleet["units"]:
    for _ in range(count):
        builder.add_unit(StochasticUnit(builder.size, mw, series(mw), series(outage_rate)))
simulation = ProbabilisticSimulation(hours[0], hours[-1], fleet["years"])
simulation.assign_energy_system(builder.build())
""",
    run="""
simulation.run()
lole_hours = float(LossOfLoadHours(simulation).evaluate())
eue_mwh = float(ExpectedUnservedEnergy(simulation).evaluate())
""",
)


def _fastest(python, script, fleet):
    def once():
        command = [python, "-c", script]
        done = subprocess.run(command, input=fleet, stdout=subprocess.PIPE, text=True, check=True)
        return json.loads(done.stdout)

    return min(once() for _ in range(REPEATS))


def run():
    system = system_of(scenarios.read_study("rts79"))
    units = [
        [
            u.name,
            u.capacity_mw,
            u.forced_outage_rate,
            u.variable_cost_per_mwh,
            u.count,
            u.mttr_hours,
        ]
        for u in system.units
    ]
    fleet = json.dumps({"units": units, "load_mw": system.load.mw.tolist(), "years": YEARS})
    peer = _fastest(peer_python("assetra", "assetra"), ASSETRA, fleet)
    ours = _fastest(sys.executable, FIRMPLAN, fleet)
    return [
        {
            "Tool": tool,
            "Years": YEARS,
            "Seconds": round(seconds, 3),
            "Times as fast": round(peer[0] / seconds, 1),
            "Seconds with imports": round(whole, 2),
            "Peak MiB": round(peak_mib),
            "LOLE, h": round(lole_hours, 2),
            "EUE, MWh": round(eue_mwh),
        }
        for tool, (seconds, whole, peak_mib, lole_hours, eue_mwh) in [
            ("assetra (indices only)", peer),
            ("firmplan (indices and dispatch)", ours),
        ]
    ]
