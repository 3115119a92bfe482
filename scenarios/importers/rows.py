"""The names, units and profiles of a study that is being imported."""

from costing.arrays import Floats
from scenarios.importers.imported import Log
from scenarios.schema.base import tidy
from scenarios.schema.tables import Unit


def rounded(value: float) -> float:
    """To twelve digits, so that 0.9 × 10 is written as 9."""
    return float(f"{value:.12g}")


class Names:
    """A source may use a name once for each kind of asset, and a study only once."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._taken: set[str] = set()

    def free(self, name: str) -> str:
        """Takes the name, or else the same with a number."""
        free, number = tidy(name), 1
        while free in self._taken:
            number += 1
            free = f"{tidy(name)} ({number})"
        if number > 1:
            self._log.add("converted", "names already taken into", free)
        self._taken.add(free)
        return free


class Rows:
    """Equal series share a profile, and identical variable plants a row."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self.units: list[Unit] = []
        self.profiles: dict[str, Floats] = {}
        self._profile_names: dict[bytes, str] = {}
        self._variable_rows: dict[str, int] = {}

    def profile(self, name: str, shares: Floats) -> str:
        """Returns the name that the series has in the study."""
        name = self._profile_names.setdefault(shares.tobytes(), name)
        self.profiles.setdefault(name, shares)
        return name

    def add(self, unit: Unit) -> None:
        """The outages of variable plants are costed by row, so fewer rows cost less."""
        at = len(self.units)
        if unit.kind == "variable":
            at = self._variable_rows.setdefault(unit.model_dump_json(exclude={"name"}), at)
        if at == len(self.units):
            self.units.append(unit)
        else:
            first = self.units[at]
            self.units[at] = first.replace(count=first.count + 1)
            self._log.add("merged", f"into the row {first.name}, its identical units", unit.name)
