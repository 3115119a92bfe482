"""Reading a study."""

import csv
import tomllib
from pathlib import Path

from pydantic import ValidationError

from scenarios import examples
from scenarios.errors import InputError
from scenarios.schema.study import Study
from scenarios.schema.tables import Build, Outage
from scenarios.writing import AnyPath, from_text


def _rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return [
            {k: v.split() if k == "maintenance_crew" else from_text(v) for k, v in r.items() if v}
            for r in csv.DictReader(file)
        ]


def read_study(source: AnyPath) -> Study:
    path = Path(source)
    folder = path if path.is_dir() else examples.folder(str(source))
    data = tomllib.loads((folder / "study.toml").read_text())
    for file in folder.glob("*.csv"):
        if file.stem == "load":
            data.setdefault("load", {})["mw"] = [r["load_mw"] for r in _rows(file)]
        elif file.stem == "profiles":
            rows = _rows(file)
            data["profiles"] = {name: [r[name] for r in rows] for name in rows[0]}
        elif file.stem in Study.model_fields:
            data[file.stem] = _rows(file)
    if folder != path:
        data.setdefault("load", {})["mw"] = examples.load_mw(str(source))
    try:
        return Study(**data)
    except ValidationError as error:
        raise InputError(str(error)) from None


def _records(path, model):
    return tuple(
        model(**{k: v for k, v in row.items() if k in model.model_fields}) for row in _rows(path)
    )


def read_plan(path: AnyPath, study: Study) -> tuple[Build, ...]:
    return _records(path, Build)


def read_schedule(path: AnyPath, study: Study) -> tuple[Outage, ...]:
    return _records(path, Outage)
