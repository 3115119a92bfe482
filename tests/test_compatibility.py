"""Every public name, argument, flag and JSON key of a release keeps working in later ones."""

import json
import runpy
from pathlib import Path

import pytest

from tests import public_surface

RELEASES = sorted((Path(__file__).parent / "frozen").glob("release-*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def frozen(release, part):
    return json.loads((release / "surface.json").read_bytes())[part]


def breaks(before, now):
    """What a caller would notice: something gone, moved, with another default, or now required."""
    for name, parameters in before.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        for key, record in parameters.items():
            if key not in now[name] or not record.items() <= now[name][key].items():
                yield f"{name}: {key} was {record} and is {now[name].get(key, 'gone')}"
        for key in now[name].keys() - parameters.keys():
            if "default" not in now[name][key]:
                yield f"{name}: {key} is new and required"


@pytest.mark.parametrize(
    ("now", "harmless"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a=0, b=1: None, True),
        (lambda a: None, False),
        (lambda a, b=2: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, c=2, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
    ],
)
def test_only_an_addition_passes(now, harmless):
    before = {"f": public_surface.parameters(lambda a, b=1: None)}
    assert (not any(breaks(before, {"f": public_surface.parameters(now)}))) == harmless


@each_release
@pytest.mark.parametrize("part", ["names", "commands"])
def test_names_and_commands_take_what_they_took(release, part):
    assert list(breaks(frozen(release, part), getattr(public_surface, part)())) == []


@pytest.mark.slow
@each_release
def test_no_json_key_is_gone(release):
    before, now = frozen(release, "json_keys"), public_surface.json_keys()
    assert [(name, key) for name in before for key in before[name] if key not in now[name]] == []


@each_release
def test_the_programs_of_its_manual_run(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = runpy.run_path(str(release / "programs.py"))
    assert variables["result"].lole_hours == pytest.approx(9.394175)
