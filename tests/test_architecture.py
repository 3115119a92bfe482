"""What the import contracts in `pyproject.toml` cannot count."""

import ast
from pathlib import Path

import pytest

import costing
from costing import interface
from costing.resources.base import kinds

ROOT = Path(__file__).parents[1]
MOST_DECLARED_NAMES = 20
MOST_FILES_ASKING_KIND = 6

# These have a `kind` that is not a plant's.
NOT_PLANTS = ("result", "dtype", "content", "series", "limit", "limits")


def trees(*packages):
    for package in packages:
        for file in sorted((ROOT / package).rglob("*.py")):
            yield file.relative_to(ROOT).as_posix(), ast.parse(file.read_bytes())


def borrowed(tree):
    """The dotted names that a module takes from the costing."""
    whole = any(ast.unparse(x) == "import costing" for x in ast.walk(tree) if type(x) is ast.Import)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "costing":
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif whole and isinstance(node, ast.Attribute) and ast.unparse(node.value) == "costing":
            yield ast.unparse(node)


def asks_kind(node, names):
    """Whether it reads a plant's `kind`, or tests for or selects by the name of one."""
    match node:
        case ast.Attribute(value=owner, attr="kind", ctx=ast.Load()):
            return not ast.unparse(owner).endswith(NOT_PLANTS)
        case ast.Subscript(value=owner, slice=ast.Constant(value="kind")):
            return not ast.unparse(owner).endswith(NOT_PLANTS)
        case ast.Compare() | ast.Call(func=ast.Attribute(attr="rows" | "isin")):
            return any(isinstance(x, ast.Constant) and x.value in names for x in ast.walk(node))
    return False


def asks_anywhere(node, names):
    """A message that only quotes the kind does not ask."""
    if isinstance(node, ast.FormattedValue) and isinstance(node.value, ast.Attribute):
        return False
    return asks_kind(node, names) or any(
        asks_anywhere(x, names) for x in ast.iter_child_nodes(node)
    )


def test_the_planner_takes_only_public_names_and_a_few_declared_ones():
    assert len(interface.__all__) <= MOST_DECLARED_NAMES
    declared = {f"costing.interface.{name}" for name in interface.__all__}
    public = {f"costing.{name}" for name in (*costing.__all__, "interface")}
    used = {name for _, tree in trees("planner") for name in borrowed(tree)}
    assert used - declared - public == set()


def test_few_files_outside_scenarios_ask_for_a_plants_kind():
    names = set(kinds())
    asking = [file for file, tree in trees("costing", "planner") if asks_anywhere(tree, names)]
    assert len(asking) <= MOST_FILES_ASKING_KIND, asking


@pytest.mark.parametrize(
    ("code", "asks"),
    [
        ("unit.kind", True),
        ("units['kind']", True),
        ("system.rows('hydro')", True),
        ("'hydro' in present", True),
        ("f'a {self.kind} unit'", False),
        ("result.kind", False),
        ("kind = 'hydro'", False),
    ],
)
def test_what_counts_as_asking(code, asks):
    assert asks_anywhere(ast.parse(code), {"hydro"}) == asks
