"""A sweep from start to end: plan each case, then cost each plan in each case."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Literal

from planner.api.expansion import check_search
from planner.api.provenance import recorded
from planner.output.destination import check_destination
from planner.output.files import write_result
from planner.results.sweep import Sweep
from planner.sweeps import jobs
from planner.sweeps.comparison import compared
from planner.sweeps.saved import Saved, key_of
from planner.workers.jobs import Data, Failure, Job
from planner.workers.pools import Pool
from scenarios import InputError, Study, digest
from scenarios.variations import cases_of, varied
from scenarios.writing import AnyPath


def sweep(
    study: Study,
    *,
    out: AnyPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    search: Literal["auto", "master"] = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    regret: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Plan every case of a study, and with `regret` cost each plan in every case.

    With `out`, each finished case is saved there at once, the result is written there at the
    end, and a rerun does only what is missing or changed. Cases run on `workers` local processes
    (by default one a core; 0 means this process), or on the Dask `scheduler` at an address.
    `search`, `time_limit` and `gap` hold for each case. `progress` is given lines of text.
    """
    if out is not None:
        check_destination(out, Sweep, ())
    options = {"search": search, "time_limit": time_limit, "gap": gap}
    result = Sweeper(study, Saved(out), progress).run(workers, scheduler, options, regret=regret)
    if out is not None:
        write_result(result, out)
    return result


class Sweeper:
    """One run of a sweep. Cases with equal inputs share a digest and are worked out once."""

    def __init__(self, study: Study, saved: Saved, progress: Callable[[str], None] | None) -> None:
        self._study, self._saved = study, saved
        self._say = progress or (lambda _: None)
        self._cases = {case.name: case for case in cases_of(study)}
        if not self._cases:
            raise InputError(
                "the study has nothing to sweep; add a [[variation]] or a [grid] to study.toml, "
                "such as [grid] load_factor = [0.9, 1.0, 1.1]"
            )
        self._plans: dict[str, Data | Failure] = {}
        self._names: dict[str, list[str]] = defaultdict(list)
        for name, case in self._cases.items():
            try:
                self._names[digest(varied(study, case))].append(name)
            except (InputError, OverflowError) as error:
                self._plans[name] = Failure.of(error)

    def run(
        self,
        workers: int | None,
        scheduler: str | None,
        options: Mapping[str, Any],
        *,
        regret: bool,
    ) -> Sweep:
        check_search(**options)
        with Pool(self._study, workers, scheduler, self._say) as pool:
            self._plan_cases(pool, options)
            costed = self._cost_plans(pool) if regret else {}
        result = compared(self._cases, self._plans, costed)
        return recorded(result, self._study, regret=regret, **options)

    def _job(self, inputs: str, work: Callable[..., Data], details: Mapping[str, Any]) -> Job:
        return Job(work, self._cases[self._names[inputs][0]], details)

    def _plan_cases(self, pool: Pool, options: Mapping[str, Any]) -> None:
        def key(inputs: str) -> str:
            # 60 seconds from Python and 60.0 from the command line are the same limit.
            limit = options["time_limit"]
            return key_of(inputs, options["search"], options["gap"] + 0.0, limit and limit + 0.0)

        to_do = []
        for inputs, names in self._names.items():
            if plan := self._saved.get(key(inputs)):
                self._plans |= dict.fromkeys(names, plan)
            else:
                to_do.append(inputs)
        total = len(self._cases)
        if kept := sum(not isinstance(plan, Failure) for plan in self._plans.values()):
            self._say(f"{kept} of {total} cases are saved from an earlier run")
        pool.width(len(to_do))
        # The first case's plan starts all the others, so the order in which they end is no matter.
        first = next(iter(self._names), "")
        for batch in ([x for x in to_do if x == first], [x for x in to_do if x != first]):
            details = {**options, "start": self._start(first)}
            planning = {inputs: self._job(inputs, jobs.plan, details) for inputs in batch}
            for inputs, answer in pool.answers(planning):
                if not isinstance(answer, Failure):
                    self._saved.put(key(inputs), answer)
                for name in self._names[inputs]:
                    self._plans[name] = answer
                    outcome = "failed" if isinstance(answer, Failure) else answer["status"]
                    self._say(f"Planned {len(self._plans)} of {total}: {name}: {outcome}")
        failures = [plan for plan in self._plans.values() if isinstance(plan, Failure)]
        if len(failures) == total:
            if traceback := max(failure.traceback for failure in failures):
                raise RuntimeError(f"no case could be planned:\n{traceback}")
            raise InputError(f"no case could be planned: {failures[0].message}")

    def _start(self, inputs: str) -> list[Data] | None:
        """The decisions of a case that has been planned."""
        plan = next((self._plans.get(name) for name in self._names.get(inputs, ())), None)
        if plan is None or isinstance(plan, Failure) or plan["status"] == "infeasible":
            return None
        return _decisions(plan)[0]

    def _cost_plans(self, pool: Pool) -> dict[str, Data | Failure]:
        """For each case, the figures of each plan in it, by the case that the plan was made for."""
        decisions = {
            name: _decisions(plan)
            for name, plan in self._plans.items()
            if not isinstance(plan, Failure) and plan["status"] != "infeasible"
        }
        plan_keys = {name: key_of(each) for name, each in decisions.items()}
        distinct = {plan_keys[name]: each for name, each in decisions.items()}
        known = {inputs: self._saved.get(key_of(inputs)) or {} for inputs in self._names}
        to_do = {
            inputs: self._job(inputs, jobs.cost_plans, missing)
            for inputs in self._names
            if (missing := {k: each for k, each in distinct.items() if k not in known[inputs]})
        }
        failed = {}
        for done, (inputs, answer) in enumerate(pool.answers(to_do), 1):
            if isinstance(answer, Failure):
                failed[inputs] = answer
            else:
                known[inputs] |= answer
                self._saved.put(key_of(inputs), known[inputs])
            self._say(f"Costed the plans in {done} of {len(to_do)}: {self._names[inputs][0]}")
        return {
            name: failed.get(inputs) or {plan: known[inputs][k] for plan, k in plan_keys.items()}
            for inputs, names in self._names.items()
            for name in names
        }


def _decisions(plan: Data) -> tuple[list[Data], list[Data]]:
    """A plan's decisions and outages, without what they cost in its own case."""
    builds = [{key: row[key] for key in ("year", "candidate", "count")} for row in plan["builds"]]
    retirements = [
        {"year": row["year"], "candidate": row["unit"], "count": -row["count"]}
        for row in plan.get("retirements", ())
    ]
    return (
        builds + retirements,
        [
            {key: value for key, value in row.items() if key != "weeks"}
            for row in plan["maintenance"]
        ],
    )
