"""Faults in a study's data, known by their path in it, and pydantic's errors put in plain words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios import limits
from scenarios.errors import InputError, closest, nearest
from scenarios.spelling import is_misspelling

KeyPath = tuple[str | int, ...]

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text, in quotes",
    "bool": "true or false",
    "tuple": "a list: [1, 2] for values, or sections headed in double brackets",
    "dict": "a section of keys and values",
    "model": "a section of keys and values",
}
_UNION_TAGS = ("float", "constrained-float")
_MOST_SUGGESTIONS = 500


@dataclass(frozen=True)
class Fault:
    """What is wrong and its remedy, at a path such as `("units", 3, "capacity_mw")`."""

    path: KeyPath
    message: str


class FaultsError(ValueError):
    """Carries the faults of a model's own rules through pydantic."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("; ".join(fault.message for fault in self.faults))


def record_in(annotation: Any) -> type[BaseModel] | None:
    """The model that a field holds, alone or in a tuple."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(record_in, get_args(annotation))), None)


def faults_of(error: ValidationError, model: type[BaseModel]) -> list[Fault]:
    """Every fault that a failed validation of `model` found."""
    found: list[tuple[Fault, bool]] = []
    for details in error.errors(include_url=False):
        path, owner = _resolve(details["loc"], model)
        cause = details.get("ctx", {}).get("error")
        if isinstance(cause, FaultsError):
            found += [(Fault(path + f.path, f.message), False) for f in cause.faults]
        elif details["type"] == "extra_forbidden" and owner:
            suggest = len(found) < _MOST_SUGGESTIONS
            remedy = _remedy_for_key(str(path[-1]), owner, model) if suggest else "remove it"
            found.append((Fault(path, f"is not a known key; {remedy}"), False))
        else:
            message = str(cause) if isinstance(cause, InputError) else _message(details, path)
            found.append((Fault(path, message), details["type"].endswith("_type")))
    # A field that takes several forms fails once for each; the form that was meant says most.
    told = {f.path[:n] for f, wrong in found if not wrong for n in range(len(f.path) + 1)}
    faults = []
    for fault, wrong_type in found:
        if not (wrong_type and fault.path in told):
            faults.append(fault)
            told.add(fault.path)
    return faults


def _resolve(location: KeyPath, model: type[BaseModel]) -> tuple[KeyPath, type[BaseModel] | None]:
    """A location without pydantic's own labels, and the model that owns its last key."""
    path: list[str | int] = []
    current: type[BaseModel] | None = model
    owner = None
    for part in location:
        if isinstance(part, str) and current:
            owner, field = current, current.model_fields.get(part)
            current = record_in(field.annotation) if field else None
        elif isinstance(part, str) and ("[" in part or part in _UNION_TAGS):
            continue
        path.append(part)
    return tuple(path), owner


def _homes(key: str, model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        section = record_in(field.annotation)
        if section and key in section.model_fields and section is field.annotation:
            yield name


def _remedy_for_key(key: str, owner: type[BaseModel], root: type[BaseModel]) -> str:
    if home := next(_homes(key, root), None):
        return f"it belongs under [{home}]"
    if owner is not root and key in root.model_fields and not closest(key, owner.model_fields, 0.9):
        return "it belongs at the top level, before any section"
    # A key that is merely alike may mean something else, as `mttf_hours` and `mttr_hours` do.
    names = list(owner.model_fields)
    near = [name for name in names if is_misspelling(key, name) or name.startswith(f"{key}_")]
    return (
        f"did you mean {near[0]!r}?"
        if len(near) == 1
        else f"choose from {', '.join(near or names)}"
    )


def _message(details: ErrorDetails, path: KeyPath) -> str:
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    shown = f"{value:.12g}" if isinstance(value, float) else repr(value)[:60]
    if kind in _BOUNDS:
        key, relation = _BOUNDS[kind]
        bound = context[key]
        message = f"is {shown}, and must be {relation} {bound:,.7g}"
        return message + (_hint(float(min(value, 1e300)), bound, path) if key[0] == "l" else "")
    if kind == "missing":
        return "is required; give it a value"
    if kind == "literal_error":
        choices = [c.strip("' ") for c in context["expected"].replace(" or ", ",").split(",")]
        return f"{shown} is not a choice; {nearest(str(value), choices)}"
    if kind == "value_error":
        return str(context["error"])
    if wanted := _KINDS.get(kind.split("_")[0]):
        return f"is {shown}, and must be {wanted}"
    return str(details["msg"][0].lower() + details["msg"][1:])


def _hint(value: float, bound: float, path: KeyPath) -> str:
    if bound <= 1 and value <= 100:
        return f"; if it means {value:g}%, write {value / 100:g} (or {value:g}% in a table)"
    if bound in (limits.UNIT_MW, limits.LOAD_MW) and path and str(path[-1]).endswith("_mw"):
        return f"; it is in MW, so if these are watts write {value / 1e6:g}"
    return ""
