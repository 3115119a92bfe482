"""Bad input, told so that its author can mend it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from unicodedata import normalize

from costing.wording import listed

_PARTICULARS = re.compile(r"(?<!\w)'[^']*'|\d[\d.,]*")
_LISTED_ROWS = 6
_LISTED_NAMES = 12
_LISTED_PROBLEMS = 20


@dataclass(frozen=True)
class Problem:
    """One fault: what is wrong and its remedy, and where. `row` is as a spreadsheet shows it."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """Every fault found in some input."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def capped(problems: Iterable[Problem]) -> list[Problem]:
    """The first problems of each column, and a count of the rest."""
    seen: Counter[tuple[str | None, str | None]] = Counter()
    kept = []
    for problem in problems:
        seen[problem.file, problem.column] += 1
        if problem.row is None or seen[problem.file, problem.column] <= _LISTED_PROBLEMS:
            kept.append(problem)
    shown = Counter((problem.file, problem.column) for problem in kept)
    for (file, column), count in (seen - shown).items():
        kept.append(Problem(f"and {count:,} more", file, None, column))
    return kept


def gathered(warnings: Iterable[Problem]) -> tuple[Problem, ...]:
    """Three or more warnings of a column that differ only in figures and names become one."""
    groups: dict[tuple[str | None, ...], list[Problem]] = {}
    for warning in dict.fromkeys(warnings):
        # A study built in code has places such as `units[3].fuel`, and no rows.
        table = re.sub(r"\[\d+\]", "", warning.file or "")
        of_a_cell = (warning.row and warning.column) or table != warning.file
        kind = _PARTICULARS.sub("", warning.message) if of_a_cell else warning.message
        groups.setdefault((table, warning.column, kind), []).append(warning)
    return tuple(warning for group in groups.values() for warning in _counted(*group))


def _counted(first: Problem, *others: Problem) -> Sequence[Problem]:
    places = list(dict.fromkeys(str(other.row or other.file) for other in others))
    if len(places) < 2:
        return first, *others
    more = f"likewise in {len(places):,} more rows: {listed(places, _LISTED_ROWS)}"
    return [replace(first, message=f"{first.message} ({more})")]


def closest(name: str, valid: Iterable[str], likeness: float = 0.6) -> str | None:
    """The valid name that `name` is most like, whatever its case; None if none is near."""
    folded = {other.casefold(): other for other in valid}
    matches = get_close_matches(
        normalize("NFKC", name[:100]).casefold(), folded, n=1, cutoff=likeness
    )
    return folded[matches[0]] if matches else None


def nearest(name: str, valid: Iterable[str]) -> str:
    """The remedy for an unknown name: the one that was probably meant, or else the choices."""
    choices = list(valid)
    if match := closest(name, choices):
        return f"did you mean {match!r}?"
    if not choices:
        return "the study defines none"
    more = ", ..." if len(choices) > _LISTED_NAMES else ""
    return f"choose from {', '.join(choices[:_LISTED_NAMES])}{more}"
