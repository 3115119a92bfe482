"""Where a result stands against its study's limits on reliability, which it leads with."""

from collections.abc import Iterator, Mapping
from math import inf, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.output.words.columns import INDICES, significant, small_percent

if TYPE_CHECKING:
    from planner.results import Result
    from planner.results.expansion import Evaluation
    from planner.results.year import Cost

_ROUNDING = 1e-9


class Index(NamedTuple):
    """How a limited figure is said. One without a `unit` is a share."""

    name: str
    unit: str = ""
    words: str = "{}"

    def figure(self, value: float, digits: int = 4) -> str:
        return significant(value, digits) if self.unit else small_percent(value, digits)

    def amount(self, value: float, digits: int = 4) -> str:
        return f"{self.figure(value, digits)} {self.unit}".strip()


LIMITED = {
    "lolp": Index("LOLP", "", "an LOLP of {}"),
    "lole_hours": Index("LOLE", "hours", "an LOLE of {} a year"),
    "lole_days": Index("LOLE on daily peaks", "days", "an LOLE of {} a year, on daily peaks"),
    "loss_days": Index("Days with loss", "days", "loss of load on {} a year"),
    "eue_fraction": Index("Unserved energy", "", "{} of demand unserved"),
    "reserve_margin": Index("Reserve margin", "", "a reserve margin of {}"),
}
RISKS = tuple(LIMITED)[:-1]

_DAYS = {"lole_days", "loss_days"}
ON_DAYS = (
    'The usual "one day in ten years" is 0.1 days with loss (loss_days). LOLE in days (lole_days) '
    "holds each day's outages as they are at its peak."
)


class Standing(NamedTuple):
    """An index against its limit, if it has one. `row` has the other figures of that place."""

    key: str
    allowed: float | None
    row: Mapping[Any, Any]

    @classmethod
    def named(cls, limit: str, value: float, allowed: float) -> "Standing":
        """For a limit by its name in a result, such as "lole_hours (north)"."""
        name, _, area = limit.partition(" (")
        key = name.removesuffix("_min")
        return cls(key, allowed, {key: value, **({"area": area[:-1]} if area else {})})

    @property
    def value(self) -> float:
        return float(self.row[self.key])

    @property
    def is_over(self) -> bool:
        return self.allowed is not None and self.tightness > 1 + _ROUNDING

    @property
    def tightness(self) -> float:
        """1 at the limit and more beyond it; with no limit, the index itself."""
        if self.allowed is None:
            return self.value
        if self.key == "reserve_margin":
            return 1 + self.allowed - self.value
        return self.value / self.allowed if self.allowed else inf if self.value > _ROUNDING else 1.0

    def known(self, key: str) -> float | None:
        value = self.row.get(key)
        return float(value) if value is not None and isfinite(value) else None

    @property
    def words(self) -> str:
        """Such as "an LOLE of 2.31 hours a year in north, within the limit of 3 hours"."""
        index, error = LIMITED[self.key], self.known(f"{self.key}_error")
        spread = f" (± {index.figure(error, 2)})" if error else ""
        words = index.words.format(index.amount(self.value) + spread)
        words += f" in {self.row['area']}" if "area" in self.row else ""
        if self.allowed is None:
            return words
        beyond = "below" if self.key == "reserve_margin" else "over"
        side = beyond if self.is_over else "within"
        return f"{words}, {side} the limit of {index.amount(self.allowed)}"

    @property
    def simulated(self) -> str | None:
        """The check by simulation, with its standard error, if there is one."""
        # LOLP and LOLE are one figure in two units, so the check of either serves.
        for key in (self.key, *["lole_hours"] * (self.key == "lolp")):
            if (value := self.known(f"simulated_{key}")) is not None:
                scale = self.value / (self.row[key] or inf) if key != self.key else 1.0
                index, error = LIMITED[self.key], self.known(f"simulated_{key}_error") or 0.0
                spread = index.amount(scale * error, 2)
                return f"{index.figure(scale * value, 3)} ± {spread}"
        return None

    def headlines(self, worst: bool = False) -> dict[str, str]:
        """The index, its limit and its check, as a report's first figures."""
        index = LIMITED[self.key]
        label = index.name + (f" in {self.row['area']}" if "area" in self.row else "")
        label += ", at worst" * worst
        label += "" if self.allowed is None else f" (limit {index.amount(self.allowed)})"
        check = {"By simulation": self.simulated} if self.simulated else {}
        return {label: index.amount(self.value), **check}


def limits_of(result: "Result") -> dict[str, float]:
    """The system's limits on risk that the study sets, by key."""
    given = result.provenance.assumptions.get("reliability", {}) if result.provenance else {}
    return {key: given[key] for key in RISKS if key in given}


def indices_shown(result: "Result") -> tuple[str, ...]:
    """Of the two indices in days, the one that the study limits; or both, if it limits neither.

    With stores, `lole_days` can be the larger, and so seem to breach a limit on the other.
    """
    limited = _DAYS & set(limits_of(result))
    return tuple(key for key in INDICES if key in (limited or _DAYS) or key not in _DAYS)


def of_year(result: "Cost") -> Standing:
    """The limit that is nearest to being broken, or furthest beyond; with none, LOLE."""
    row = {key: getattr(result, key) for key in RISKS}
    row |= {f"{key}_error": error for key, error in result.standard_errors.items()}
    return _tightest(result, [row], result.areas)


def of_plan(result: "Evaluation") -> Standing:
    """Likewise over the stages. A reserve margin leads only where the study limits nothing else."""
    stages = result.years.to_dict("records")
    found = _tightest(result, stages, result.areas)
    given = result.provenance.assumptions.get("reliability", {}) if result.provenance else {}
    if found.allowed is None and (least := given.get("reserve_margin_min")) is not None:
        margins = (Standing("reserve_margin", least, row) for row in stages)
        return max(margins, key=lambda each: each.tightness)
    return found


def _tightest(result: "Result", rows: list[dict[Any, Any]], areas: Any) -> Standing:
    limited = [each for each in _limited(result, rows, areas) if each.known(each.key) is not None]
    unlimited = (Standing("lole_hours", None, row) for row in rows)
    return max(limited or unlimited, key=lambda each: each.tightness)


def _limited(result: "Result", rows: list[dict[Any, Any]], areas: Any) -> Iterator[Standing]:
    for key, allowed in limits_of(result).items():
        yield from (Standing(key, allowed, row) for row in rows)
    if areas is None or result.provenance is None:
        return
    own = {limits["name"]: limits for limits in result.provenance.assumptions.get("area", ())}
    for row in areas.rename(columns={"name": "area"}).to_dict("records"):
        limits = own.get(row["area"], {})
        yield from (Standing(key, limits[key], row) for key in RISKS if key in limits)


def year_lead(result: "Cost") -> str:
    """Such as "The system has an LOLE of 9.394 hours a year, over the limit of 3 hours."."""
    from costing.interface import is_a_year

    words = of_year(result).words
    if not is_a_year(result.hours):
        words = words.replace(" a year", f" in the load's {significant(result.hours)} hours", 1)
    return f"The system has {words}."


def plan_lead(result: "Evaluation") -> list[str]:
    """The stage that is nearest to its limit, and the check of it by simulation."""
    if result.years.empty:
        return []
    standing = of_plan(result)
    when = f"{standing.row['year']:.0f}"
    when += f", in the future {standing.row['case']}" if "case" in standing.row else ""
    tightest = "Risk is highest" if standing.allowed is None else "Reliability is tightest"
    check = [f"A simulation gives {standing.simulated}."] if standing.simulated else []
    check += [ON_DAYS] * (standing.key in _DAYS)
    return [f"{tightest} in {when}, with {standing.words}.", *check]


def stage_keys(result: "Evaluation", others: tuple[str, ...]) -> list[str]:
    """The indices of a table of stages: those that are limited, each with its check, and others."""
    keys = dict.fromkeys((*limits_of(result), *others))
    return [name for key in keys for name in (key, f"simulated_{key}", f"simulated_{key}_error")]
