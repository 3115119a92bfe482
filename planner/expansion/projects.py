"""The table of build rules: totals, budgets, groups and sites, linked projects and durations."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from costing.interface import Floats
from planner.expansion.rules import BuildRule, Source, Violation
from scenarios import Tie, Unit
from scenarios.schema.faults import KeyPath
from scenarios.schema.study import Study

if TYPE_CHECKING:
    from planner.expansion.horizon import Horizon

_MOST_PEAKS = 50.0
"""A candidate that `requires` another and has no limit of its own is held to this many times the
peak in a stage, as its row needs some figure."""


def build_rules(horizon: Horizon) -> Iterator[BuildRule]:
    yield from _total_limits(horizon)
    yield from _capital_budgets(horizon)
    for n in range(len(horizon.nodes)):
        yield from _groups(horizon, n)
        if horizon.decider[n] == n:
            yield from _prerequisites(horizon, n)
            yield from _replacements(horizon, n)
            yield from _durations(horizon, n)


def _total_limits(horizon: Horizon) -> Iterator[BuildRule]:
    """On the units of one option in all, in each future."""
    limited = np.flatnonzero(np.isfinite(horizon.most_in_all)).tolist()
    for last, j in product(set(range(len(horizon.nodes))) - set(horizon.parents), limited):
        option, nodes = horizon.options[j], np.unique(horizon.decider[horizon.ancestry[last]])
        per_unit, most = np.tile(_one(horizon, j), (len(nodes), 1)), option.most_in_all
        column = "max_total" if option.sign > 0 else "count"
        source = _column(horizon.nodes[last].study, option.name, column)
        broken = partial(horizon.miscount, "max_total", j, most)
        yield BuildRule("total_limit", source, nodes, per_unit, most, broken, running=True)


def _capital_budgets(horizon: Horizon) -> Iterator[BuildRule]:
    """On what a stage pays for new plant, which may enter service later."""

    def broken(node: int, budget: float, _: int, spent: float) -> Violation:
        fault = f"the builds cost {spent:,.0f}, over the budget of {budget:,.0f}"
        message = f"{horizon.nodes[node].when}, {fault}"
        return Violation(node, "capital_budget", spent, budget, None, message)

    for future in map(np.array, horizon.futures.values()):
        service, years = np.array(horizon.years)[future, None], horizon.spending_years[future]
        for n in future.tolist():
            node = horizon.nodes[n]
            if (budget := node.stage.capital_budget) is None:
                continue
            inside = np.minimum(service, node.year + node.length_years)
            inside = (inside - np.maximum(service - years, node.year)).clip(0)
            shares = np.where(years > 0, inside / np.maximum(years, 1e-300), service == node.year)
            paid = shares * horizon.spending[future]
            kept = paid.any(axis=1) | (future == n)
            row = next(k for k, each in enumerate(node.study.forecast) if each.year == node.year)
            source = Source(
                ("forecast", row, "capital_budget"), f"the capital_budget of {node.year}"
            )
            given = horizon.decider[future[kept]], paid[kept], budget, partial(broken, n, budget)
            yield BuildRule("capital_budget", source, *given)


def _groups(horizon: Horizon, n: int) -> Iterator[BuildRule]:
    """`[[build_rule]]`: min ≤ Σ factor × MW in service ≤ max."""
    node = horizon.nodes[n]
    rows: tuple[Unit | Tie, ...] = (*node.study.units, *node.study.ties)
    given_mw = {x.name: x.capacity_mw * x.count * x.in_service(node.year) for x in rows}

    def broken(name: str, sign: int, limit: float, fixed_mw: float, _: int, x: float) -> Violation:
        mw, end = fixed_mw + sign * x, "max" if sign > 0 else "min"
        fault = f"{abs(mw - limit):,.1f} MW {'too much' if sign > 0 else 'short'}"
        message = f"{name} has a {end} of {limit:,.1f} MW and the plan has {mw:,.1f}: {fault}"
        return Violation(n, name, mw, limit, abs(mw - limit), f"{node.when}, {message}")

    for index, rule in enumerate(node.study.build_rule):
        name = f"build_rule ({rule.name or index + 1})"
        fixed_mw = sum(factor * given_mw.get(row, 0.0) for row, factor in rule.terms.items())
        mw = np.array([rule.terms.get(x.name, 0) * x.adds * x.capacity_mw for x in horizon.options])
        for end, sign, limit in ("min", -1, rule.min), ("max", 1, rule.max):
            if limit is not None and rule.holds_in(node.year):
                source = Source(("build_rule", index, end), f"the {end} of {name}")
                violation = partial(broken, name, sign, limit, fixed_mw)
                given = sign * mw, sign * (limit - fixed_mw), violation
                yield _on_fleet(horizon, n, "build_rule", source, *given)._replace(priced_as=name)


def _prerequisites(horizon: Horizon, n: int) -> Iterator[BuildRule]:
    """`requires`: the units built here ≤ the most that may be × those of the other so far."""
    study, nodes = horizon.nodes[n].study, np.flatnonzero(horizon.ancestry[n])

    def broken(name: str, other: str, *_: float) -> Violation:
        message = f"{horizon.when(n)}, {name} is built before {other}, which it requires"
        return Violation(n, f"requires ({name})", None, None, None, message)

    for plant in study.buildable:
        if plant.requires:
            j, k = horizon.place_of(plant.name), horizon.place_of(plant.requires)
            beyond_need = np.ceil(_MOST_PEAKS * horizon.peak_mw.max() / plant.capacity_mw)
            most = min(horizon.most[n, j], horizon.most_in_all[j])
            per_unit = np.zeros((len(nodes), len(horizon.options)))
            per_unit[:, k], per_unit[-1, j] = -(most if 0 < most < np.inf else beyond_need), 1.0
            lasts = horizon.alive[n, nodes, k].all()
            yield BuildRule(
                "requires",
                _column(study, plant.name, "requires"),
                *(nodes, per_unit, 0.0, partial(broken, plant.name, plant.requires)),
                on_fleet=_one(horizon, j) - 1e9 * _one(horizon, k) if lasts else None,
            )


def _replacements(horizon: Horizon, n: int) -> Iterator[BuildRule]:
    """`replaces`: the units built in place of a row's ≤ those retired, or = if only so they go."""
    study, year = horizon.nodes[n].study, horizon.years[n]

    def broken(name: str, sign: int, _: int, count: float) -> Violation:
        fault = "are replaced and not retired" if sign > 0 else "are retired and not replaced"
        message = f"{horizon.when(n)}, {count:g} of {name} {fault}"
        return Violation(n, f"replaces ({name})", count, 0.0, None, message)

    for r, heirs in horizon.replacements.items():
        unit = study.units[horizon.options[r].row]
        row = np.isin(np.arange(len(horizon.options)), heirs) - _one(horizon, r)
        source = _column(study, horizon.options[heirs[0]].name, "replaces")
        lasts = horizon.alive[n][horizon.ancestry[n]][:, heirs].all()
        for sign, holds in (1, unit.in_service(year)), (-1, lasts):
            if sign > 0 or unit.retirable_from is None:
                given = np.array([n]), sign * row[None], 0.0, partial(broken, unit.name, sign)
                yield BuildRule("replaces", source, *given, on_fleet=sign * row if holds else None)


def _durations(horizon: Horizon, n: int) -> Iterator[BuildRule]:
    """Of a store that the plan sizes: min_hours × its MW ≤ its MWh ≤ max_hours × its MW."""
    study = horizon.nodes[n].study

    def broken(name: str, column: str, hours: float, _: int, mwh: float) -> Violation:
        fault = f"{mwh:,.1f} MWh {'too many' if column == 'max_hours' else 'too few'}"
        message = f"{horizon.when(n)}, {name} has {fault} for its {column} of {hours:g}"
        return Violation(n, f"{column} ({name})", None, hours, None, message)

    for plant in (each for each in study.candidates if "storage_mwh" in each.sized):
        energy = horizon.place_of(plant.name, "storage_mwh")
        mwh = horizon.options[energy].per_unit * _one(horizon, energy)
        mw = plant.capacity_mw * _one(horizon, horizon.place_of(plant.name))
        for column, sign in ("min_hours", -1), ("max_hours", 1):
            if hours := getattr(plant, column):
                given = sign * (mwh - hours * mw), 0.0, partial(broken, plant.name, column, hours)
                yield _on_fleet(horizon, n, "duration", _column(study, plant.name, column), *given)


def _on_fleet(
    horizon: Horizon,
    n: int,
    family: str,
    source: Source,
    per_standing: Floats,
    most: float,
    violation: partial[Violation],
) -> BuildRule:
    """A rule on the units in force at a node, as one on the decisions up to it."""
    nodes = np.flatnonzero(horizon.ancestry[n])
    per_unit = horizon.alive[n, nodes] * per_standing
    return BuildRule(family, source, nodes, per_unit, most, violation, on_fleet=per_standing)


def _one(horizon: Horizon, j: int) -> Floats:
    return np.asarray(np.arange(len(horizon.options)) == j, dtype=np.float64)


def _column(study: Study, name: str, column: str) -> Source:
    """A cell of the row of a unit or of a candidate."""
    paths: dict[str, KeyPath] = {
        row.name: (table, index, column)
        for table in ("units", "candidates", "tie_candidates")
        for index, row in enumerate(getattr(study, table))
    }
    return Source(paths[name], f"the {column} of {name}")
