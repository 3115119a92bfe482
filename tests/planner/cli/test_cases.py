"""The cases in ../shared/cases: each gives its right value, or a message that names the cause."""

import json
import re
import shutil

import pytest

from tests.conftest import SHARED

# A case with `right` figures needs no more. Any other has patterns that its output must show.
CASES = {
    # Fleets and workbooks.
    "formulas-never-calculated": ["never calculated"],
    "hint-vom": [],
    "life-shorter-than-stage": ["brief.* lives 11 years.* counted for 20"],
    "mttf-mttr": [],
    "mttr-without-rate": ["repair time with no outage rate"],
    "rate-percent-below-one": [r"0\.8 looks like a percentage", r"0\.9 looks like a percentage"],
    "retires-within-stage": ["old.* ends in 2031.* counted to 2039"],
    "wind-row-taken-as-firm": ["Wind.* of kind thermal", "Solar.* of kind thermal"],
    # Plans.
    "hydro-without-candidates": [],
    # Series.
    "every-other-row-blank": [],
    "joined-files-repeat-header": [],
    "offset-load-utc-heading": [r"00:00 UTC .* 00:00 UTC\+09:00.* 9 hours later"],
    "only-column-own-name": [],
    "row-per-zone-metered": ["one row for each of 2 .* at each time.* pick one.* add up"],
    "shift-jis-ten-thousand-kw": ["taken as the load, in 10,000 kW"],
    "spring-hour-blank": [],
    "step-changes": ["step changes from 30 to 5 minutes at 2031-10-01"],
    "time-ignored-half-hourly": [],
    "unused-profile-columns-national": [],
    "utc-profile-local-load": ["does not say which time zone.* 8 hours apart"],
    "wide-load-zones": [],
    # PyPSA. The importer's own tests compare the other cases' costs with PyPSA's.
    "pypsa-blank-efficiency": ['efficiency is blank[^}]*"g2"'],
    "pypsa-energy-limit-over-periods": ["e_sum_max is for all periods together"],
    "pypsa-later-profile": ['"units": 2, "capacity_mw": 150.0'],
    "pypsa-plant-named-peak-load": ['"units": 2, "capacity_mw": 110.0'],
}


@pytest.mark.parametrize("name", CASES)
def test_a_case(name, shared, firmplan, tmp_path):
    shutil.copytree(shared / "cases" / name, tmp_path, dirs_exist_ok=True)
    expected = json.loads((tmp_path / "expect.json").read_text(encoding="utf-8"))
    status, output, errors = firmplan(*expected["command"])
    if "right" in expected:
        assert status == 0, errors
        result = json.loads(output)
        for key, value in expected["right"].items():
            assert result[key] == pytest.approx(value), key
    else:
        assert CASES[name], "the case needs the words that name its cause"
        assert status in (0, 2)
    said = " ".join(f"{output} {errors}".split())
    assert [cause for cause in CASES[name] if not re.search(cause, said)] == []


# What release 1.1 got wrong.
FAULTS = SHARED / "faults"
SLOW = {"risk/mesh-60-areas", "dispatch/hedge-200-futures"}


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW))
        for name in sorted(x.relative_to(FAULTS).as_posix() for x in FAULTS.glob("*/*"))
    ],
)
def test_a_fault(name, firmplan, tmp_path):
    shutil.copytree(FAULTS / name, tmp_path, dirs_exist_ok=True)
    expected = json.loads((tmp_path / "expect.json").read_text(encoding="utf-8"))
    for command in filter(None, (expected["command"], expected.get("then"))):
        status, output, errors = firmplan(*command)
    # A file may be refused, with its cause on standard error. Any other case must give a result.
    may_be_refused = name.startswith("files/") and "must" in expected
    allowed = expected.get("exit", [0, 2] if may_be_refused else 0)
    assert status in (allowed if isinstance(allowed, list) else [allowed]), errors
    if "must" in expected:
        assert re.search(expected["must"], output + errors * (may_be_refused or status == 2))
    for key, value in expected.get("right", {}).items():
        assert json.loads(output)[key] == pytest.approx(value, rel=expected.get("within")), key
