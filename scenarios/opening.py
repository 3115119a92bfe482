"""Opening a study by its path, or an example by its name."""

from pathlib import Path

from scenarios import examples
from scenarios.errors import InputError, Problem, closest
from scenarios.reading.assembly import Assembly
from scenarios.reading.context import Reading
from scenarios.reading.decoding import refusing_unreadable
from scenarios.reading.sources import in_folder, in_workbook
from scenarios.reading.workbook import SUFFIXES
from scenarios.schema.study import Study
from scenarios.writing import AnyPath


def read_study(source: AnyPath) -> Study:
    """A study from its folder, its `study.toml`, its workbook, or the name of a bundled example.

    Raises `InputError` with every fault that it finds.
    """
    path, reading = Path(source), Reading()
    with refusing_unreadable(path):
        is_folder, is_file = path.is_dir(), path.is_file()
        own = is_folder and (str(source) not in examples.NAMES or any(path.glob("*.toml")))
    if own or (is_file and path.name.casefold() == "study.toml"):
        return Assembly(in_folder(path if own else path.parent, reading), reading, {}).study()
    if path.suffix.lower() in SUFFIXES:
        return Assembly(in_workbook(path, reading), reading, {}).study()
    if (name := str(source)) in examples.NAMES:
        return examples.read(name)
    if is_file:
        message = "is not a study; give a folder that has a study.toml, or an .xlsx workbook"
    else:
        near = closest(name, examples.NAMES)
        listed = f"the examples are {', '.join(examples.NAMES)}"
        message = (
            f"is no folder, workbook or example; {f'did you mean {near!r}?' if near else listed}"
        )
    raise InputError(Problem(message, name))
