"""What firmplan shows its users, as plain data: names, signatures, flags and JSON keys.

`python -m tests.public_surface` prints it, to be frozen with a release.
"""

import inspect
import io
import json
from contextlib import redirect_stdout, suppress
from dataclasses import fields, is_dataclass
from enum import EnumType
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args, get_origin, get_type_hints

from typer.main import get_command

import costing
import planner
import scenarios
from planner.cli import main
from planner.cli.app import app
from tests.planner.samples import NAMES, sample

PACKAGES = {"planner": planner, "scenarios": scenarios, "costing": costing}
NETWORK = Path(__file__).parent / "scenarios" / "importers" / "island"


def _default(value):
    """One that is itself a record may gain fields, so it is not spelt out."""
    return {
        "default": repr(value) if isinstance(value, str | int | float | tuple | None) else "..."
    }


def parameters(function):
    """Each parameter's place, if it may be given by position, and its default, if it has one."""
    if hasattr(function, "model_fields"):
        given = function.model_fields.items()
        return {name: {} if x.is_required() else _default(x.default) for name, x in given}
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found["*" if each.kind is each.VAR_POSITIONAL else "**"] = {"default": None}
        elif not each.name.startswith("_"):
            found[each.name] = {} if each.kind is each.KEYWORD_ONLY else {"place": place}
            if each.default is not each.empty:
                found[each.name] |= _default(each.default)
    return found


def _members(kind):
    """The attributes and methods that firmplan's own classes give a type."""
    ours = [base for base in kind.__mro__ if base.__module__.split(".")[0] in PACKAGES]
    names = {name for base in ours for name in vars(base)} | {*getattr(kind, "model_fields", ())}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    for name in sorted(names):
        if not name.startswith(("_", "model_")):
            member = getattr(kind, name, None)
            yield name, parameters(member) if inspect.isroutine(member) and callable(member) else {}


def names():
    """The parameters of every public name, and of every member of a public type."""
    found = {}
    for title, module in (PACKAGES | {"scenarios.examples": scenarios.examples}).items():
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{title}.{name}"] = parameters(value) if callable(value) else {}
            if inspect.isclass(value):
                found |= {f"{title}.{name}.{key}": each for key, each in _members(value)}
    return found


def _choices(hint):
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    return get_args(hint) if get_origin(hint) is Literal else ()


def commands():
    """The flags, choices and arguments of every command."""
    found, waiting = {}, [("firmplan", get_command(app))]
    for name, command in waiting:
        waiting += [
            (f"{name} {key}", each) for key, each in getattr(command, "commands", {}).items()
        ]
        found[name], place = {}, 0
        for each in command.params:
            default = getattr(each.default, "value", each.default)
            record = {} if each.required else {"default": repr(default)}
            if each.param_type_name == "argument":
                place += 1
                found[name][f"argument {place}"] = record
                continue
            for flag in (*each.opts, *each.secondary_opts):
                found[name][flag] = record
                for choice in _choices(get_type_hints(command.callback)[each.name]):
                    found[name][f"{flag} {choice}"] = record
    return found


def _paths(content, prefix=""):
    if isinstance(content, list):
        for item in content:
            yield from _paths(item, prefix)
    elif isinstance(content, dict):
        for key, value in content.items():
            yield prefix + key
            # These are keyed by what the study names, or by what its result happens to lack.
            if key not in ("fuels", "plans", "reasons"):
                yield from _paths(value, f"{prefix}{key}.")


def _printed(*arguments):
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    return json.loads(output.getvalue())


def json_keys():
    """The dotted keys in the JSON of every command."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        contents = {
            "check": _printed("check", "rts79"),
            "check-invalid": _printed("check", folder),
            "import": _printed("import", "pypsa", NETWORK, folder / "imported"),
        }
        for name in NAMES:
            planner.write_result(sample(name), folder / name)
            contents[name] = json.loads((folder / name / "result.json").read_bytes())
    return {name: sorted(set(_paths(content))) for name, content in contents.items()}


if __name__ == "__main__":
    parts = {"names": names(), "commands": commands(), "json_keys": json_keys()}
    sections = (
        f'"{title}": {{\n' + ",\n".join(f" {json.dumps({k: v})[1:-1]}" for k, v in part.items())
        for title, part in parts.items()
    )
    print("{" + "\n},\n".join(sections) + "\n}}")
