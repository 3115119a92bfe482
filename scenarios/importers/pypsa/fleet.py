"""The study's tables of plant, and the rows of the units that stand."""

from collections.abc import Sequence
from math import ceil, inf
from typing import Any, NamedTuple

from costing.arrays import Floats
from scenarios.importers.effects import COST_HIGH
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design
from scenarios.importers.rows import Names, rounded
from scenarios.schema.tables import Block, BuildLimit, Candidate, FuelPrice, Unit
from scenarios.schema.ties import Tie, TieCandidate

KW_PER_MW = 1000.0
LEAST_MW = 1e-3
_LAST_YEAR = 9999
_OUTAGES = ("forced_outage_rate", "mttr_hours")


class Dated(NamedTuple):
    """A plant's design in one period."""

    context: Context
    design: Design


class Fleet:
    """The tables, grown by one plant at a time."""

    def __init__(self, context: Context) -> None:
        self._context, self._log = context, context.log
        self.names = Names(context.log)
        self._profile_names: dict[tuple[str, bytes], str] = {}
        self.units: list[Unit] = []
        self.blocks: list[Block] = []
        self.candidates: list[Candidate] = []
        self.ties: list[Tie] = []
        self.tie_candidates: list[TieCandidate] = []
        self.build_limits: list[BuildLimit] = []
        self.fuel_prices: list[FuelPrice] = []
        self.profiles: dict[str, Floats] = {}

    @property
    def can_fail(self) -> bool:
        tables = self.units, self.candidates, self.ties, self.tie_candidates
        return any(row.forced_outage_rate for table in tables for row in table)

    def add_units(self, history: Sequence[Dated]) -> None:
        """One row for each run of periods in which the plant is the same."""
        periods = self._context.network.snapshots.periods
        runs: list[list[Dated]] = []
        for dated in history:
            before = runs[-1][-1] if runs else None
            at = periods.index(dated.context.period)
            if (
                before
                and before.context.period is periods[at - 1]
                and before.design.is_like(dated.design)
            ):
                runs[-1].append(dated)
            else:
                runs.append([dated])
        for run in runs:
            context, design = run[0]
            if (total_mw := design.size_mw(context.options.solved).existing) < LEAST_MW:
                continue
            name = design.name if run is runs[0] else f"{design.name} ({context.period.year})"
            if run is not runs[0]:
                message = "plants that change between periods into a row for each"
                self._log.add("converted", message, design.name)
            if total_mw == inf:
                total_mw = context.unlimited_mw
                self._log.add("converted", f"an infinite size into {total_mw:,g} MW", design.name)
            self._add_row(run[0], name, total_mw, self._years(run))

    def _years(self, run: Sequence[Dated]) -> dict[str, int | None]:
        if not self._context.by_period:
            return {}
        context, design = run[-1]
        later = (p.year for p in context.network.snapshots.periods if p.year > context.period.year)
        gone = min([*later, *(asset.end_year for asset in design.assets)])
        last_year = ceil(gone) - 1 if gone < _LAST_YEAR else None
        return {"first_year": run[0].context.period.year, "last_year": last_year}

    def _add_row(self, dated: Dated, name: str, total_mw: float, years: dict[str, Any]) -> None:
        design, lead = dated.design, dated.design.parts[0].asset
        unit_mw = self.unit_mw(design)
        if lead.kind != "stores" and lead.flag("committable") and not lead.nominal("_mod"):
            unit_mw = total_mw
        if unit_mw is None and not (design.is_variable or design.is_tie):
            message = (
                "each is taken as one unit, which overstates the risk if it stands for several;"
                " give capacity_mw by carrier in a table (--carriers FILE)"
            )
            self._log.add("warning", message, design.name)
        count = max(1, round(total_mw / (unit_mw or total_mw)))
        if count > 1:
            self._log.add("converted", "into equal units of about the size given", design.name)
        columns = self.columns(dated, name, total_mw / count) | years
        if design.is_tie:
            del columns["fixed_cost_per_kw_year"]
            self.ties.append(Tie(**columns, count=count))
            return
        if design.annual_energy_mwh is not None:
            columns["annual_energy_mwh"] = design.annual_energy_mwh / count
        if design.inflow_mw is not None:
            columns["inflow_mw"] = rounded((peak_mw := float(design.inflow_mw.max())) / count)
            if design.inflow_mw.min() < peak_mw:
                shape = design.inflow_mw / peak_mw
                columns["inflow_profile"] = self._profile(design, shape, columns["name"])
        self.units.append(unit := Unit(**columns, count=count))
        self.blocks += [
            Block(
                unit=unit.name,
                capacity_mw=rounded(step.share * unit.capacity_mw),
                variable_cost_per_mwh=rounded(step.variable_cost_per_mwh),
                must_run=step.must_run,
            )
            for step in design.steps
        ]
        if unit.fixed_cost_per_kw_year:
            cause = "the fom_cost of plant that stands counts here, but not in PyPSA's objective"
            self._log.warn(cause, COST_HIGH, *(part.asset.name for part in design.parts))

    def unit_mw(self, design: Design) -> float | None:
        """The table's size, or else the network's module."""
        modules = (part.asset.nominal("_mod") / part.per_mw for part in design.parts)
        given: float | None = self._context.assumptions.given("capacity_mw", design.names)
        return given or next(filter(None, modules), None)

    def columns(self, dated: Dated, name: str, unit_mw: float) -> dict[str, Any]:
        """Those that a unit and a candidate share, for one unit of this size."""
        context, design = dated
        fom = sum(part.asset.number("fom_cost") * part.per_mw for part in design.parts)
        columns = design.fields | {
            "name": (name := self.names.free(name)),
            "capacity_mw": rounded(unit_mw),
            "fixed_cost_per_kw_year": fom * context.period.costs_per_year / KW_PER_MW,
            **{column: rounded(share * unit_mw) for column, share in design.per_mw.items()},
        }
        if not design.is_tie:
            columns["fuel"] = design.carrier
        for column in _OUTAGES if design.is_tie else (*_OUTAGES, "maintenance_weeks"):
            if (value := context.assumptions.given(column, design.names)) is not None:
                columns[column] = value
        if "forced_outage_rate" not in columns:
            message = (
                "PyPSA has no outage rates, so these never fail and the risk is understated;"
                " give forced_outage_rate by carrier in a table (--carriers FILE)"
            )
            self._log.add("warning", message, design.carrier or design.name)
        if design.profile is not None:
            columns["profile"] = self._profile(design, design.profile, name)
        return columns

    def _profile(self, design: Design, shares: Floats, name: str) -> str:
        """The rows of one plant share a profile that does not change."""
        name = self._profile_names.setdefault((design.name, shares.tobytes()), name)
        self.profiles[name] = shares
        return name
