"""A country's list of outages, a request on top of it, and large fleets to schedule."""

import tempfile
from pathlib import Path

from tests.benchmarks.fleets import flat_year
from tests.benchmarks.harness import SHARED_STUDIES, firmplan

KOREA = SHARED_STUDIES / "korea-193"
REQUEST = "포천복합 #1 (1),2025-09-03 08:00,2025-09-09 20:00\n"
"""A 725 MW unit, in the riskiest week."""


def measured(*arguments):
    """A maintenance command's result, and the columns on what it took."""
    result, seconds, peak_mib = firmplan("maintenance", *arguments)
    return result, {"Seconds": seconds, "MiB": peak_mib}


def unmaintained_hours(result):
    return next(x["no_maintenance"] for x in result["comparison"] if x["name"] == "lole_hours")


def row(case, without, lole_hours, took, gap=None):
    figures = {"LOLE without, h": without, "LOLE with, h": lole_hours}
    return {"Case": case, **figures, "Gap": None if gap is None else f"{gap:.1%}", **took}


def korea_rows():
    outages = KOREA / "outages.csv"
    listed, took = measured("evaluate", KOREA, outages)
    hours = listed["lole_hours"]
    yield row("korea-193, its 860 outages", unmaintained_hours(listed), hours, took)
    with tempfile.TemporaryDirectory() as scratch:
        asked, longer = Path(scratch, "asked.csv"), Path(scratch, "longer.csv")
        asked.write_text(f"unit,start,end\n{REQUEST}", encoding="utf-8")
        longer.write_text(outages.read_text(encoding="utf-8") + REQUEST, encoding="utf-8")
        answer, took = measured("request", KOREA, outages, asked)
        added = answer["together"]["added_lole_hours"]
        yield row("One more, as a request", hours, hours + added, took)
        again, took = measured("evaluate", KOREA, longer)
        yield row("The same, by a second evaluation", hours, again["lole_hours"], took)


def optimised(case, study):
    result, took = measured("optimise", study)
    without = unmaintained_hours(result)
    assert result["lower_bound"] > 2 * without, "maintenance must matter in this case"
    return row(case, without, result["lole_hours"], took, result["gap"])


def run():
    return [
        *korea_rows(),
        optimised("maintenance-200, optimised", SHARED_STUDIES / "maintenance-200"),
        *(optimised(f"1,000 units, seed {seed}", flat_year(1000, seed)) for seed in (0, 1)),
    ]
