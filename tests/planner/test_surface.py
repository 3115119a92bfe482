import pkgutil
import re
from pathlib import Path

import pytest
from typer.main import get_command

import costing
import planner
import scenarios
from planner.cli.app import app
from planner.output.encoding import document
from scenarios import Variation
from tests.planner.samples import NAMES, sample

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("package", [planner, scenarios, costing], ids=lambda p: p.__name__)
def test_the_python_reference_lists_exactly_the_public_names(package):
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {package.__name__}\n")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    listed = {name for cell in first_cells for name in re.findall(r"`(\w+)[^`]*`", cell)}
    assert listed == set(package.__all__)
    assert all(hasattr(package, name) for name in listed)


def test_no_submodule_can_shadow_a_verb():
    modules = {module.name for module in pkgutil.iter_modules(planner.__path__)}
    assert "api" in modules
    assert not modules & set(planner.__all__)


def test_the_command_reference_has_every_command_and_flag():
    page = (DOCS / "commands.md").read_text(encoding="utf-8")
    waiting = [("firmplan", get_command(app))]
    for name, command in waiting:
        below = getattr(command, "commands", {}).items()
        waiting += [(f"{name} {key}", each) for key, each in below if not each.hidden]
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert [words for words in (name, *flags) if f"`{words}" not in page] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_command_reference_has_every_json_key(name):
    page = (DOCS / "commands.md").read_text(encoding="utf-8")
    content = document(sample(name))
    keys = {*content, *(key for columns in content["columns"].values() for key in columns)}
    keys -= {f"{fuel} (MW)" for fuel in content["provenance"]["fuels"].values()}
    assert {key for key in keys - set(Variation.model_fields) if f"`{key}`" not in page} == set()
