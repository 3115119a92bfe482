"""Reading and checking 40 weather years of load and four profiles, beside pandas parsing them."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import scenarios
from tests.benchmarks.harness import best_seconds

PROFILES = ["wind", "offshore", "solar", "rooftop"]
FORMS = {
    "no times": ({}, None),
    "ISO times": ({}, "%Y-%m-%d %H:%M"),
    "semicolons, decimal commas, day first": ({"sep": ";", "decimal": ","}, "%d.%m.%Y %H:%M"),
}


def parse_with_pandas(folder, options, date_format):
    """It is told the form, and checks nothing."""
    dates = {"parse_dates": ["time"], "date_format": date_format} if date_format else {}
    return [
        pd.read_csv(folder / f"{name}.csv", **options, **dates) for name in ("load", "profiles")
    ]


def run():
    time = pd.date_range("1980", "2020", freq="h", inclusive="left", name="time")
    random = np.random.default_rng(0)
    tables = {
        "load": pd.DataFrame({"load_mw": random.uniform(1000, 3000, len(time)).round(2)}, time),
        "profiles": pd.DataFrame(random.random((len(time), 4)).round(4), time, PROFILES),
    }
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text("format = 1\n")
        units = "".join(f"{profile},500,variable,{profile}\n" for profile in PROFILES)
        (folder / "units.csv").write_text("name,capacity_mw,kind,profile\n" + units)
        for form, (options, date_format) in FORMS.items():
            for stem, table in tables.items():
                timed = {"index": bool(date_format), "date_format": date_format}
                table.to_csv(folder / f"{stem}.csv", **options, **timed)
            own = best_seconds(partial(scenarios.read_study, folder), 3)
            peer = best_seconds(partial(parse_with_pandas, folder, options, date_format), 3)
            rows.append({"Form": form, "read_study, s": round(own, 2), "pandas, s": round(peer, 2)})
    return rows
