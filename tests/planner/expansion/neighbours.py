"""Checking a plan against all those that differ from it by one unit in one stage."""

from itertools import product

import planner


def cheaper_neighbours(study, plan):
    """(year, candidate, change) of each that is feasible and cheaper."""
    counts = plan.builds.set_index(["year", "candidate"])["count"].to_dict()
    found = []
    for stage, candidate, change in product(study.forecast, study.candidates, (1, -1)):
        key = stage.year, candidate.name
        if (count := counts.get(key, 0) + change) >= 0:
            rows = (counts | {key: count}).items()
            builds = [{"year": year, "candidate": name, "count": n} for (year, name), n in rows]
            other = planner.evaluate(study, builds, check_years=0)
            if other.violations.empty and other.total_cost < plan.total_cost * (1 - 1e-9):
                found.append((*key, change))
    return found
