"""The cases in ../shared/cases: each gives its right value, or a message that names the cause."""

import json
import re
import shutil

import pytest

# A case with `right` figures needs no more. Any other has patterns that its output must show.
CASES = {
    "formulas-never-calculated": ["never calculated"],
    "hint-vom": [],
    "life-shorter-than-stage": ["brief.* lives 11 years.* counted for 20"],
    "mttf-mttr": [],
    "mttr-without-rate": ["repair time with no outage rate"],
    "rate-percent-below-one": [r"0\.8 looks like a percentage", r"0\.9 looks like a percentage"],
    "retires-within-stage": ["old.* ends in 2031.* counted to 2039"],
    "wind-row-taken-as-firm": ["Wind.* of kind thermal", "Solar.* of kind thermal"],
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
