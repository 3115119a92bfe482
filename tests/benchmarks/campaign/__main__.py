"""Look for false bounds, false proofs and plans that break a limit.

    python -m tests.benchmarks.campaign [FAMILY ...] [--seeds FIRST:END] [--log FILE]

Each failure is printed with its family and seed; `families.drawn(family, seed)` gives its study.
"""

import argparse
import json
import sys
import time
import traceback
from pathlib import Path

from tests.benchmarks.__main__ import markdown
from tests.benchmarks.campaign.families import FAMILIES
from tests.benchmarks.campaign.trial import trial


def outcome(family, seed):
    started = time.process_time()
    try:
        found = trial(family, seed)
        figures = {"feasible": bool(found.costs), "best": bool(found.best), "proved": found.proved}
        figures["failures"] = found.failures
    except Exception:
        figures = {"failures": [f"crash: {traceback.format_exc()}"]}
    return {"family": family, "seed": seed, "seconds": time.process_time() - started, **figures}


def outcomes(family, seeds, log):
    """Those in the log are not run again."""
    logged = map(json.loads, log.read_text().splitlines() if log and log.exists() else ())
    done = {each["seed"]: each for each in logged if each["family"] == family}
    for seed in seeds:
        found = done.get(seed) or outcome(family, seed)
        if log and seed not in done:
            with log.open("a") as file:
                print(json.dumps(found), file=file)
        for failure in found["failures"]:
            print(f"{family} {seed}: {failure}", flush=True)
        yield found


def summary(family, found):
    headings = {"Feasible": "feasible", "Right": "best", "Proved": "proved", "Failures": "failures"}
    counts = {title: sum(bool(each.get(key)) for each in found) for title, key in headings.items()}
    seconds = sum(each["seconds"] for each in found)
    return {"Family": family, "Studies": len(found), **counts, "Processor seconds": seconds}


def seed_range(text):
    first, end = text.split(":")
    return range(int(first), int(end))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--seeds", type=seed_range, metavar="FIRST:END", help="default: all")
    parser.add_argument("--log", type=Path, help="keep each outcome here, and resume from it")
    options = parser.parse_args()
    if unknown := set(options.families) - set(FAMILIES):
        parser.error(f"there is no family {unknown.pop()!r}; choose from {', '.join(FAMILIES)}")
    rows = []
    for family in options.families or FAMILIES:
        seeds = range(FAMILIES[family].studies) if options.seeds is None else options.seeds
        rows.append(summary(family, list(outcomes(family, seeds, options.log))))
    print(markdown(rows), end="")
    sys.exit(any(row["Failures"] for row in rows))


if __name__ == "__main__":
    main()
