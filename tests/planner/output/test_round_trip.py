import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import planner
from scenarios import InputError
from tests.planner.samples import NAMES, sample

pytestmark = pytest.mark.slow

FROZEN = Path(__file__).parents[2] / "frozen" / "format-1"


def assert_same(read, written):
    if isinstance(written, planner.Result):
        assert type(read) is type(written)
        for field in fields(written):
            assert_same(getattr(read, field.name), getattr(written, field.name))
    elif isinstance(written, pd.DataFrame):
        pd.testing.assert_frame_equal(read, written, check_exact=True)
    elif isinstance(written, Mapping):
        assert list(read) == list(written)
        for key in written:
            assert_same(read[key], written[key])
    else:
        assert read == written


@pytest.mark.parametrize("place", ["folder", "book.xlsx"])
@pytest.mark.parametrize("name", NAMES)
def test_a_result_reads_back_whole(name, place, tmp_path):
    planner.write_result(sample(name), tmp_path / place)
    assert_same(planner.read_result(tmp_path / place), sample(name))


def test_the_samples_cover_every_kind_of_result():
    types = [getattr(planner, name) for name in planner.__all__ if name[0].isupper()]
    kinds = {kind.kind for kind in types if hasattr(kind, "kind")}
    assert {sample(name).kind for name in NAMES} == kinds


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_a_frozen_result_of_format_1_still_opens_and_draws(path):
    stored, result = json.loads(path.read_text()), planner.read_result(path)
    assert result.provenance.digest == stored["provenance"]["digest"]
    for key, value in stored.items():
        if key in stored["columns"]:
            assert getattr(result, key).shape == (len(value), len(stored["columns"][key]))
        elif key != "format" and not isinstance(value, dict | list):
            assert getattr(result, key) == value
    assert planner.figures(result)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:200], "holds no result"),
        (lambda text: "[1]", "holds no result"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade firmplan"),
        (lambda text: text.replace('"kind": "credit"', '"kind": "debit"'), "is damaged"),
        (lambda text: text.replace('"lole_hours"', '"hours"'), "is damaged"),
    ],
)
def test_a_spoilt_result_is_refused(spoil, words, tmp_path):
    planner.write_result(sample("credit"), tmp_path)
    file = tmp_path / "result.json"
    file.write_text(spoil(file.read_text()))
    with pytest.raises(InputError, match=words):
        planner.read_result(tmp_path)
