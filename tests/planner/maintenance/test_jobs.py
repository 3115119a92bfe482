"""Jobs in days with windows and crews, against every schedule costed state by state."""

from datetime import date, timedelta
from functools import cache
from itertools import product

import numpy as np
import pytest

import planner
from planner.maintenance import optimisation
from scenarios import InputError, Outage, Study, read_study, system_of, write_study
from tests.planner.maintenance.tiny import _week_by_states
from tests.planner.studies import provable

FIRST, DAYS = date(2030, 3, 1), 21


def day(number):
    return FIRST + timedelta(int(number))


def study_of(seed, **rules):
    """Four jobs, two of them on one unit, and an overhaul of a week."""
    rng = np.random.default_rng(seed)
    units = [
        {"name": name, "capacity_mw": mw, "forced_outage_rate": rate, "variable_cost_per_mwh": cost}
        for name, mw, rate, cost in zip(
            "abc", (60, 45, 30), (0.05, 0.1, 0.2), (10, 30, 50), strict=True
        )
    ]
    units[2]["maintenance_weeks"] = 1
    jobs = [
        {"unit": unit, "days": days, "earliest": day(first), "latest": day(first + days + 5)}
        | {"crew": "fitters", "crew_size": size}
        for unit, days, first, size in zip(
            "aabc",
            rng.integers(1, 5, 4).tolist(),
            rng.integers(4, 10, 4),
            (2, 1, 2, 1),
            strict=True,
        )
    ]
    mw = np.outer(rng.uniform(50, 100, DAYS), 0.8 + 0.2 * np.sin(np.arange(24) / 4)).ravel()
    return Study(
        load={"mw": mw, "start": FIRST},
        units=units,
        maintenance_jobs=jobs,
        maintenance={"crew_pool": [{"name": "fitters", "size": 3}], **rules},
        economics={"value_of_lost_load": 500},
    )


def least(study):
    """LOLE, EUE and cost at their least over the schedules that keep the rules; None if none do."""
    system, jobs, found = system_of(study), study.maintenance_jobs, []
    on_day = cache(lambda d, out: _week_by_states(system, out, system.load.mw[24 * d :][:24]))
    rows = [*("abc".index(job.unit) for job in jobs), 2]
    windows = [range((j.earliest - FIRST).days, (j.latest - FIRST).days - j.days + 2) for j in jobs]
    for starts in product(*windows, (0, 7, 14)):
        out, crew = np.zeros((DAYS, 3), dtype=int), np.zeros(DAYS)
        for row, start, job in zip(rows, starts, [*jobs, None], strict=True):
            out[start : start + (job.days if job else 7), row] += 1
            crew[start : start + (job.days if job else 0)] += job.crew_size if job else 0
        ordered = all(
            np.flatnonzero(out[:, "abc".index(rule.before)]).max()
            < np.flatnonzero(out[:, "abc".index(rule.after)]).min()
            for rule in study.maintenance.precedence
        )
        if out.max() == 1 and crew.max() <= 3 and ordered:
            daily = np.array([on_day(d, tuple(own)) for d, own in enumerate(out.tolist())])
            if daily[:, 0].reshape(3, 7).sum(axis=1).max() <= 168 * (
                study.maintenance.weekly_lolp or 1
            ):
                found.append(daily.sum(axis=0))
    return np.min(found, axis=0) if found else None


@pytest.mark.parametrize(
    ("seed", "objective", "rules"),
    [
        (0, "lole", {}),
        (1, "eue", {}),
        (2, "cost", {}),
        (3, "lole", {"precedence": [{"before": "b", "after": "c"}]}),
        (4, "cost", {"weekly_lolp": 0.45}),  # The cheapest has 0.50, and the safest 0.41.
    ],
)
def test_the_search_equals_enumeration(seed, objective, rules, monkeypatch):
    monkeypatch.setattr(optimisation, "_MOST_LISTED", 1)
    study = study_of(seed, **rules)
    result = planner.optimise_maintenance(study, objective=objective)
    best = least(study)[("lole", "eue", "cost").index(objective)]
    assert result.violations.empty
    assert result.objective_value == pytest.approx(best, rel=1e-9)
    assert result.lower_bound <= best * (1 + 1e-9)


def test_a_written_schedule_still_does_its_jobs_and_a_spoilt_one_does_not(tmp_path):
    study = study_of(0)
    result = planner.optimise_maintenance(study)
    planner.write_result(result, tmp_path / "best")
    again = planner.evaluate_maintenance(study, tmp_path / "best" / "schedule.csv")
    assert (again.lole_hours, len(again.violations)) == (result.lole_hours, 0)

    # The crew comes from the job when the list does not name it.
    at_once = [
        Outage(unit=j.unit, start=day(9), end=day(8 + j.days)) for j in study.maintenance_jobs[::2]
    ]
    found = planner.evaluate_maintenance(study, at_once).violations.set_index("rule")["message"]
    assert "needs 4 from the crew fitters, which has 3" in found["crew_pool"]
    assert [message[:22] for message in found["job"]] == [
        f"{unit} has no outage for it" for unit in "ac"
    ]


def test_an_outage_that_is_held_does_its_job():
    study = study_of(0)
    job = study.maintenance_jobs[2]
    held = Outage(unit="b", start=job.earliest, end=job.earliest + timedelta(job.days - 1))
    table = planner.optimise_maintenance(study, fixed=[held]).schedule
    assert table["start"][table["unit"] == "b"].tolist() == [str(job.earliest)]


def test_jobs_that_cannot_share_their_crew_are_named():
    study = study_of(0)
    tight = {"days": 3, "earliest": day(5), "latest": day(9)}
    jobs = [job.replace(**tight) if job.crew_size == 2 else job for job in study.maintenance_jobs]
    result = planner.optimise_maintenance(study.replace(maintenance_jobs=jobs))
    assert result.status == "infeasible"
    assert result.conflict == (
        "3 in the crew fitters",
        *(
            f"a 3-day job on {unit} from 2030-03-06 to 2030-03-10, by 2 of the crew fitters"
            for unit in "ab"
        ),
    )


def test_a_plan_places_the_jobs_of_every_stage():
    study = provable()
    name = study.units[0].name
    jobs = [{"unit": name, "days": 3, "number": 1, "earliest": 20, "latest": 22}]
    dated = study.replace(load=study.load.replace(start="2030-01-01"), maintenance_jobs=jobs)
    result = planner.plan(dated, check_years=0)
    assert result.violations.empty
    assert result.maintenance["year"].tolist() == study.stage_years
    assert result.maintenance["start"].str[:4].astype(int).tolist() == study.stage_years


@pytest.mark.parametrize(
    ("row", "column", "said"),
    [
        (
            "a,3,2030-03-02,2030-03-09,fiters",
            "crew",
            "no crew named 'fiters'; did you mean 'fitters'",
        ),
        (
            "a,9,2030-03-02,2030-03-09,",
            "days",
            "longer than its window of 8 days .* shorten the job",
        ),
        ("a,1,2030-03-09,2030-03-02,", "latest", "a window does not wrap, so correct"),
        ("d,1,,,", "unit", "no unit named 'd'; choose from a, b, c"),
    ],
)
def test_a_bad_job_is_named_with_its_remedy(tmp_path, row, column, said):
    write_study(study_of(0), tmp_path)
    (tmp_path / "maintenance_jobs.csv").write_text(f"unit,days,earliest,latest,crew\nb,2,,,\n{row}")
    with pytest.raises(InputError, match=f"maintenance_jobs.csv, row 3, column {column}: .*{said}"):
        read_study(tmp_path)
