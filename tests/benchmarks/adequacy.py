"""LOLE and EUE of a study not seen before, beside gen-adequacy."""

import json
import subprocess

import numpy as np

import planner
from tests.benchmarks.fleets import distinct_units, multiplied_rts
from tests.benchmarks.harness import best_seconds, peer_python

_PEER = """
import json, sys, time
import numpy as np
from gen_adequacy import Generator, SingleNodeSystem

units, load, repeats = json.load(sys.stdin)
load, times = np.array(load), []
for _ in range(repeats):
    start = time.perf_counter()
    fleet = [Generator(mw, 1 - rate, 1000, count) for mw, rate, count in units]
    system = SingleNodeSystem(fleet, load, resolution=1)
    lole, eue = system.lole(), system.epns() * len(load)
    times.append(time.perf_counter() - start)
json.dump([min(times), lole, eue], sys.stdout)
"""


def _peer(study, repeats):
    units = [(unit.capacity_mw, unit.forced_outage_rate, unit.count) for unit in study.units]
    given = json.dumps([units, np.asarray(study.load.mw).tolist(), repeats])
    command = [peer_python("gen-adequacy", "gen-adequacy==0.5.0"), "-c", _PEER]
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def _row(name, study_of, repeats):
    """Every timed call gets its own study, with outage rates and a load that no other has."""
    unseen = iter([study_of(1 + 1e-9 * (call + 1)) for call in range(30 * repeats)])
    seconds = best_seconds(lambda: planner.adequacy(next(unseen)), 30 * repeats)
    indices = planner.adequacy(study_of(1.0))
    peer_seconds, peer_lole, peer_eue = _peer(study_of(1.0), repeats)
    return {
        "System": name,
        "firmplan, ms": round(1e3 * seconds, 3),
        "gen-adequacy, ms": round(1e3 * peer_seconds, 1),
        "Times as fast": round(peer_seconds / seconds, 1),
        "LOLE, h": f"{indices.lole_hours:.6g}",
        "gen-adequacy LOLE, h": f"{peer_lole:.6g}",
        "EUE, MWh": f"{indices.eue_mwh:.6g}",
        "gen-adequacy EUE, MWh": f"{peer_eue:.6g}",
    }


def run():
    return [
        _row("RTS, 32 units", lambda nudge: multiplied_rts(1, 1, nudge), 10),
        _row("RTS × 10, load × 11", lambda nudge: multiplied_rts(10, 11, nudge), 5),
        _row("RTS × 30, load × 33", lambda nudge: multiplied_rts(30, 33, nudge), 3),
        _row("1,000 different units", lambda nudge: distinct_units(1000, nudge=nudge), 1),
    ]
