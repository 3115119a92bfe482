"""Cutting plants into whole units: those that stand, and those that may be built."""

from math import ceil, floor, inf
from typing import Any

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError
from scenarios.importers.pypsa.designs import Context, Design, Size
from scenarios.importers.pypsa.money import present_value, yearly_capital
from scenarios.importers.source import in_row
from scenarios.schema.base import tidy
from scenarios.schema.tables import BuildLimit, Candidate, Unit

_KW_PER_MW = 1000.0
_LEAST_MW = 1e-3
_ROUNDING = 1e-9


def _rounded(value: float) -> float:
    """To twelve digits, so that 0.9 × 10 is written as 9."""
    return float(f"{value:.12g}")


class Fleet:
    """The study's tables, grown by one design at a time."""

    def __init__(self, context: Context, discount_rate: float) -> None:
        self._context, self._log, self._rate = context, context.log, discount_rate
        self._given = context.assumptions.given
        self._taken: set[str] = set()
        self.units: list[Unit] = []
        self.candidates: list[Candidate] = []
        self.build_limits: list[BuildLimit] = []
        self.profiles: dict[str, Floats] = {}

    def add(self, design: Design) -> None:
        for part in design.parts:
            part.asset.told = True
        sizes = [part.size_mw(self._context.options.solved) for part in design.parts]
        most = min(size.most for size in sizes)
        # Only a part that can grow obliges the others to.
        least = max((size.least for size in sizes if size.existing < size.most), default=0.0)
        size = Size(min(size.existing for size in sizes), min(least, most), most)
        if most < _LEAST_MW:
            self._log.add("left out", "plants of no capacity", design.name)
        elif (years := self._years(design)) is None:
            self._log.add("left out", "plants in service in no period", design.name)
        else:
            try:
                self._add(design, size, *years)
            except InputError as error:
                asset = design.parts[0].asset
                raise in_row(error, asset.component.table, asset.at) from None

    def _add(
        self, design: Design, size: Size, first_year: int | None, last_year: int | None
    ) -> None:
        for part in design.parts:
            part.asset.used = True
        common = self._common(design)
        if size.existing >= _LEAST_MW:
            self._add_units(
                design, size.existing, common | {"first_year": first_year, "last_year": last_year}
            )
        if size.most - size.existing < _LEAST_MW:
            return
        if design.annual_energy_mwh is not None:
            message = "the extension of plants whose energy limit would not grow with it"
            self._log.add("left out", message, design.name)
        else:
            self._add_candidate(
                design, size, common | {"first_year": first_year, "last_year": first_year}
            )

    def _years(self, design: Design) -> tuple[int | None, int | None] | None:
        """First and last year in service. PyPSA heeds them only with investment periods."""
        built = max(part.asset.number("build_year") for part in design.parts)
        gone = min(p.asset.number("build_year") + p.asset.number("lifetime") for p in design.parts)
        if not self._context.snapshots.by_period:
            return None, None
        years = [p.year for p in self._context.snapshots.periods if built <= p.year < gone]
        return (years[0], ceil(gone) - 1 if gone < 9999 else None) if years else None

    def _common(self, design: Design) -> dict[str, Any]:
        fom = sum(part.asset.number("fom_cost") * part.per_mw for part in design.parts)
        common = design.fields | {
            "fuel": design.carrier,
            "fixed_cost_per_kw_year": fom * self._context.period.costs_per_year / _KW_PER_MW,
        }
        for column in ("forced_outage_rate", "mttr_hours", "maintenance_weeks"):
            if (value := self._given(column, design.names)) is not None:
                common[column] = value
        if "forced_outage_rate" not in common:
            message = (
                "PyPSA has no outage rates, so these never fail and the risk is understated;"
                " give forced_outage_rate by carrier in a table (--carriers FILE)"
            )
            self._log.add("warning", message, design.carrier or design.name)
        if design.profile is not None:
            common["profile"] = profile = tidy(design.name)
            self.profiles[profile] = design.profile
        return common

    def _unit_mw(self, design: Design) -> float | None:
        """The table's size, or else the network's module."""
        module_mw = design.parts[0].nominal("_mod") / design.parts[0].per_mw
        return self._given("capacity_mw", design.names) or module_mw or None

    def _of_size(self, design: Design, name: str, unit_mw: float) -> dict[str, Any]:
        free, number = tidy(name), 1
        while free in self._taken:
            number += 1
            free = f"{tidy(name)} ({number})"
        if number > 1:
            self._log.add("converted", "names already taken into", free)
        self._taken.add(free)
        grown = {column: _rounded(share * unit_mw) for column, share in design.per_mw.items()}
        return {"name": free, "capacity_mw": _rounded(unit_mw), **grown}

    def _add_units(self, design: Design, total_mw: float, common: dict[str, Any]) -> None:
        lead = design.parts[0]
        unit_mw = self._unit_mw(design)
        if lead.asset.flag("committable") and not lead.nominal("_mod"):
            unit_mw = total_mw
        if unit_mw is None and design.profile is None:
            message = (
                "each is taken as one unit, which overstates the risk if it stands for several;"
                " give capacity_mw by carrier in a table (--carriers FILE)"
            )
            self._log.add("warning", message, design.name)
        count = max(1, round(total_mw / (unit_mw or total_mw)))
        if count > 1:
            self._log.add("converted", "into equal units of about the size given", design.name)
        if design.annual_energy_mwh is not None:
            common = common | {"annual_energy_mwh": design.annual_energy_mwh / count}
        self.units.append(
            Unit(**common, **self._of_size(design, design.name, total_mw / count), count=count)
        )

    def _lifetime_years(self, design: Design) -> int | None:
        """The table's, or else that of the network's part that gives out first."""
        own = min(part.asset.number("lifetime") for part in design.parts)
        given = self._given("lifetime_years", design.names)
        return given or (max(ceil(own), 1) if own < inf else self._context.options.lifetime_years)

    def _add_candidate(self, design: Design, size: Size, common: dict[str, Any]) -> None:
        context = self._context
        unit_mw = self._unit_mw(design) or context.options.unit_mw
        lifetime_years = self._lifetime_years(design)
        for column, value in (("capacity_mw", unit_mw), ("lifetime_years", lifetime_years)):
            if value is None:
                context.assumptions.lacks(column, design.carrier or design.name)
        if unit_mw is None or lifetime_years is None:
            return
        yearly = sum(
            part.per_mw * yearly_capital(context, part.asset, self._rate, lifetime_years)
            for part in design.parts
            if part.nominal("_extendable")
        )
        capital = yearly * present_value(self._rate, lifetime_years)
        room = (size.most - size.existing) / unit_mw + _ROUNDING
        fewest = ceil((size.least - size.existing) / unit_mw - _ROUNDING)
        most = self._given("max_total", design.names)
        if room < limits.UNITS:
            most = floor(room) if most is None else min(most, floor(room))
        if most is not None and most < max(fewest, 1):
            message = "the limits on size fit no whole number of units; give a smaller unit"
            self._log.add("warning", message, design.name)
        name = f"{design.name} (new)" if size.existing >= _LEAST_MW else design.name
        candidate = Candidate(
            **common,
            **self._of_size(design, name, unit_mw),
            capital_cost_per_kw=_rounded(capital / _KW_PER_MW),
            lifetime_years=lifetime_years,
            max_total=None if most is None else max(most, fewest),
        )
        self.candidates.append(candidate)
        if fewest > 0:
            year = candidate.first_year or context.period.year
            self.build_limits.append(
                BuildLimit(year=year, candidate=candidate.name, min_count=fewest)
            )
