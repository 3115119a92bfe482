"""Whole-process runs on other people's studies, beside an independent optimum where there is one.

For some cases only: `python -m tests.benchmarks.public_studies CASE ...`.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import scenarios
from tests.benchmarks.__main__ import markdown
from tests.benchmarks.harness import SHARED, SHARED_STUDIES, firmplan
from tests.benchmarks.pypsa_import import pypsa_python
from tests.benchmarks.whole_programme import optimum, without_outages

PUBLIC = SHARED / "public"
NEW_ENGLAND_OPTIMUM, MOST_PEER_SECONDS = 9_653_615_635, 600
GENX_OPTIMUM = 9_873_098_177
"""As one linear programme, without GenX's ramps and its cheaper steps of lost load."""

_BY_PYPSA = "import pypsa, sys; n = pypsa.Network(sys.argv[1]); n.optimize(); print(n.objective)"


def _row(job, *command, peer=None, peer_seconds=None):
    result, seconds, peak_mib = firmplan(*command)
    gap = result.get("gap")
    return {
        "Job": job,
        "Over the optimum": peer and f"{result['total_cost'] / peer - 1:+.2%}",
        "Gap": None if gap is None else f"{gap:.2%}",
        "Seconds": seconds,
        "Peer (s)": peer_seconds,
        "MiB": peak_mib,
    }


def _planned(job, study, *options, **peer):
    return _row(f"Plan {job}", "plan", study, *options, "--check-years", 0, **peer)


def _timed(job, *arguments):
    began = time.perf_counter()
    return job(*arguments), time.perf_counter() - began


def new_england():
    study = without_outages(scenarios.read_study(SHARED_STUDIES / "new-england"))
    _, seconds = _timed(lambda: optimum(study, "highs-ipm", time_limit=MOST_PEER_SECONDS))
    seconds = seconds if seconds < MOST_PEER_SECONDS else f"over {MOST_PEER_SECONDS}"
    peer = {"peer": NEW_ENGLAND_OPTIMUM, "peer_seconds": seconds}
    yield _planned("new-england without outages", study, "--gap", 0.005, **peer)


def genx():
    study = scenarios.import_genx(PUBLIC / "genx-three-zones").study
    yield _planned("GenX's three zones, imported", study, "--gap", 0.01, peer=GENX_OPTIMUM)


def pypsa():
    source = PUBLIC / "pypsa-model-energy"
    command = [pypsa_python(), "-c", _BY_PYPSA, source]
    said, seconds = _timed(lambda: subprocess.run(command, capture_output=True, check=True).stdout)
    study, peer = scenarios.import_pypsa(source, lifetime_years=25).study, float(said.split()[-1])
    yield _planned("PyPSA's model.energy, imported", study, peer=peer, peer_seconds=seconds)


def ratings():
    study = SHARED_STUDIES / "new-england"
    with tempfile.TemporaryDirectory() as scratch:
        firmplan("plan", study, "--gap", 0.02, "--check-years", 0, "--out", Path(scratch, "out"))
        options = "--plan", Path(scratch, "out", "plan.csv"), "--no-elcc"
        yield _row("Rate all the plant of new-england's plan", "credit", study, *options)


def rts_gmlc():
    def imported(**options):
        return scenarios.import_rts_gmlc(PUBLIC / "rts-gmlc", **options).study

    yield _row("Cost a year of RTS-GMLC, with commitment", "cost", imported(commitment=True))
    yield _row("Marginals of RTS-GMLC, with its stores", "marginal", imported())
    for title, study in ("one node", imported()), ("areas", imported(areas=True)):
        command = "maintenance", "optimise", study, "--time-limit", 15
        yield _row(f"Schedule its maintenance in 15 s, {title}", *command)


def committed():
    """storage-15 with the commitment of RTS-GMLC's like units, and a reserve of 6%."""
    study = scenarios.read_study(SHARED_STUDIES / "storage-15")
    rts = scenarios.import_rts_gmlc(PUBLIC / "rts-gmlc", commitment=True).study
    like = {x.name: x for x in rts.units if x.min_stable_mw}
    like |= {"ccgt-400": like["107_CC_1"], "turbine-100": like["113_CT_1"]}
    prices = {x.fuel: x.price_per_mmbtu for x in rts.fuel_prices}

    def with_commitment(plant):
        if (own := like.get(plant.name)) is None:
            return plant
        size = plant.capacity_mw / own.capacity_mw
        return plant.replace(
            min_stable_mw=size * own.min_stable_mw,
            start_cost=size * (own.start_cost + own.start_fuel_mmbtu * prices[own.fuel]),
            min_up_hours=own.min_up_hours,
            min_down_hours=own.min_down_hours,
        )

    study = study.replace(
        units=[*map(with_commitment, study.units)],
        candidates=[*map(with_commitment, study.candidates)],
        reserve=[{"name": "spinning", "load_share": 0.06}],
    )
    yield _planned("storage-15 with commitment, to 1%", study, "--gap", 0.01, "--time-limit", 300)


CASES = {x.__name__: x for x in (new_england, genx, pypsa, ratings, rts_gmlc, committed)}


def run(names=CASES):
    return [row for name in names for row in CASES[name]()]


if __name__ == "__main__":
    print(markdown(run(sys.argv[1:])), end="")
