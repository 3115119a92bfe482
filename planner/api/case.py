"""The system of one year of a study, under a plan and a schedule, with notes on what it assumes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from costing import System
from costing.interface import is_a_year
from planner.api.arguments import PlanLike, ScheduleLike, builds_of, outages_of
from planner.output.words.columns import significant
from scenarios import InputError, Outage, Study
from scenarios.systems import fleet_year, stage_of, system_of

if TYPE_CHECKING:
    from planner.maintenance.schedule import Schedule


class Case(NamedTuple):
    """The system to cost. `fleet_year` is the year whose fleet and prices it has, if any."""

    study: Study
    system: System
    year: int | None
    fleet_year: int | None
    notes: tuple[str, ...]
    schedule: "Schedule | None" = None

    @property
    def price_notes(self) -> tuple[str, ...]:
        """A note on the price of lost load, where the study gives none."""
        if self.study.economics.value_of_lost_load is not None:
            return ()
        price = f"{significant(self.system.value_of_lost_load)} {self.study.currency}/MWh"
        return (
            "The study gives no value_of_lost_load, so lost load is priced at the dearest "
            f"unit's variable cost, {price}.",
        )


def case_of(
    study: Study,
    *,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    coming: Sequence[Outage] = (),
) -> Case:
    """The system of a year. Maintenance counts only when there is a schedule.

    Dated outages that are `coming` on top of it have a say in which dates that year has.
    """
    if not isinstance(study, Study):
        raise TypeError("expected a Study; scenarios.read_study gives one from a path or a name")
    builds = () if plan is None else builds_of(plan, study)
    if plan is not None and year is None and study.forecast:
        if len(study.stages) > 1:
            years = ", ".join(str(stage.year) for stage in study.stages)
            raise InputError(f"a plan's fleet changes by stage, so give a year too: one of {years}")
        year = study.stages[0].year
    then = fleet_year(study, year)
    if parted := [b.year for b in builds if b.case and b.count and b.year <= (then or b.year)]:
        raise InputError(
            f"the plan's fleet differs by future from {min(parted)} on; choose an earlier year, or "
            "see every future with evaluate"
        )
    system = system_of(study, year, builds)
    notes = _year_notes(study, system, year, then)
    if plan is None and year is not None and study.candidates:
        notes.append("No plan was given, so no candidate is built.")
    if schedule is not None:
        from planner.maintenance.outages import schedule_of

        outages = schedule_of(study, system, outages_of(schedule, study), year, coming)
        notes += [f"Maintenance is counted as scheduled: {outages.extent}.", *outages.notes]
        return Case(study, outages.system, year, then, tuple(notes), outages)
    if study.maintenance_jobs or any(
        x.maintenance_weeks for x in (*study.units, *study.candidates)
    ):
        notes.append("Maintenance is not counted, as no schedule was given.")
    return Case(study, system, year, then, tuple(notes))


def cases_by_year(
    case: Case, schedule: Sequence[Outage], plan: "PlanLike | None", dated: Sequence[Outage]
) -> dict[int, Case]:
    """Like `case`, under its schedule, for each year of the study that `dated` outages touch."""
    from planner.maintenance.dated import years_of

    assert case.schedule
    assert case.schedule.clock
    study, calendar = case.study, case.schedule.clock.calendar
    years = years_of(dated, calendar)
    if study.forecast:
        last = study.economics.end_year or study.stage_years[-1]
        years = [y for y in years if study.stage_years[0] <= y <= last or y == calendar.year]
    return {
        year: case
        if year == calendar.year
        else case_of(study, schedule=schedule, plan=plan, year=year, coming=dated)
        for year in years
    }


def _year_notes(study: Study, system: System, year: int | None, then: int | None) -> list[str]:
    notes = []
    if stage := stage_of(study, year):
        notes.append(
            f"Load, fleet and prices are those of the stage that starts in {stage.year}, "
            f"with a peak of {significant(stage.peak_mw)} MW."
        )
    elif year is not None:
        notes.append(
            f"Fleet and prices are those of {year}; with no forecast the load is as given."
        )
    elif then is not None:
        notes.append(
            "No year was given, so the load is not scaled to the forecast; "
            f"fleet and prices are those of {then}."
        )
    elif any(unit.first_year or unit.last_year for unit in study.units):
        notes.append("No year was given, so every unit is in service, whatever its years.")
    if not is_a_year(system.load.hours):
        hours = significant(system.load.hours)
        notes.append(f"The figures are for the load's {hours} hours, not for a year.")
    return notes
