"""Slow, literal answers: every outage state of every unit, dispatched hour by hour."""

from dataclasses import replace
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import costing
from costing.load.year import forecast_steps
from costing.resources.order import loading_order

TIE_MW = 1e-7


class Enumerated(NamedTuple):
    energy_mwh: np.ndarray
    cost: np.ndarray
    curtailed_mwh: np.ndarray
    eue_mwh: float
    lole_hours: float
    lole_days: float


def outage_states(units, counts):
    """(chance, MW available from each unit of each row) for every combination that can occur."""
    rows = [row for row, count in enumerate(counts) for _ in range(count)]
    for states in product(*([s for s in units[row].states if s[1]] for row in rows)):
        available = [[] for _ in units]
        for row, (mw, _) in zip(rows, states, strict=True):
            available[row].append(mw)
        yield prod(chance for _, chance in states), available


def block_mw(unit, block, available):
    """What a row has of one block; a partial outage takes the top blocks first."""
    sizes = [b.capacity_mw for b in unit.loading_blocks]
    return sum(np.clip(mw - sum(sizes[:block]), 0, sizes[block]) for mw in available)


def enumerate_states(system):
    """Thermal and variable units against a chronological load of one weather year."""
    units, load = system.units, system.load
    energy, cost, curtailed = np.zeros((3, len(units)))
    eue = hours = days = 0.0
    variable = [row for row, unit in enumerate(units) if unit.kind == "variable"]
    order = loading_order(units)
    must_run = sum(loading.must_run for loading in order)
    for week in range(load.weeks):
        steps = load.week == week
        counts = system.counts - (0 if system.maintenance is None else system.maintenance[week])
        for (factor, likely), (chance, available) in product(
            forecast_steps(system.forecast_sigma), outage_states(units, counts)
        ):
            weight = likely * chance * load.weight_hours
            left = factor * load.mw[steps]
            for row, block, price, _, _ in order[:must_run]:
                taken = np.minimum(left, block_mw(units[row], block, available[row]))
                energy[row] += weight * taken.sum()
                cost[row] += weight * taken.sum() * price
                left = left - taken
            for price in sorted({units[row].variable_cost_per_mwh for row in variable}):
                tier = [row for row in variable if units[row].variable_cost_per_mwh == price]
                offers = np.array([sum(available[r]) * units[r].profile[steps] for r in tier])
                taken = np.minimum(left, offers.sum(axis=0))
                used = weight * (offers * taken / np.maximum(offers.sum(axis=0), 1e-300)).sum(
                    axis=1
                )
                energy[tier] += used
                cost[tier] += used * price
                curtailed[tier] += weight * offers.sum(axis=1) - used
                left = left - taken
            for row, block, price, _, _ in order[must_run:]:
                taken = np.minimum(left, block_mw(units[row], block, available[row]))
                energy[row] += weight * taken.sum()
                cost[row] += weight * taken.sum() * price
                left = left - taken
            eue += weight * left.sum()
            hours += weight * (left > TIE_MW).sum()
            days += likely * chance * load.repeats * len(set(load.day[steps][left > TIE_MW]))
    return Enumerated(energy, cost, curtailed, eue, hours, days)


def least_cost(system):
    """The least expected cost with lost load, as one linear programme over states and hours.

    Must-run blocks take what load there is first. Limits on water and CO2 hold in expectation.
    Stores never fail, and follow one schedule whatever the outages.
    """
    units, load, order = system.units, system.load, loading_order(system.units)
    stores = [units[row] for row in system.rows("storage")]
    chances, available = zip(*outage_states(units, system.counts), strict=True)
    most = np.array([[block_mw(units[x.row], x.block, a[x.row]) for x in order] for a in available])
    shape = len(chances), len(load.mw), len(order) + 1
    upper = np.broadcast_to(np.c_[most, np.full(len(most), np.inf)][:, None], shape)
    lower = np.zeros(shape)
    for place, loading in enumerate(order):
        if loading.must_run:
            lower[..., place] = np.minimum(upper[..., place], load.mw - lower.sum(axis=2))
    hours = np.array(chances)[:, None, None] * np.full(shape, load.weight_hours)
    weeks = {s.name: np.isin(load.week + 1, s.weeks) for s in system.seasons}
    rows, limits = [np.zeros(shape)], [0.0]
    for row, unit in enumerate(units):
        for limit in unit.energy_limits:
            during = weeks[limit.season][:, None] if limit.season else 1.0
            rows.append(hours * during * ([x.row == row for x in order] + [False]))
            limits.append(unit.count * limit.energy_mwh)
    if system.co2_limit_t is not None:
        rows.append(hours * ([x.co2_t_per_mwh for x in order] + [0.0]))
        limits.append(system.co2_limit_t)
    prices = (hours * ([x.cost_per_mwh for x in order] + [system.value_of_lost_load])).ravel()
    balance = sparse.kron(sparse.eye(shape[0] * shape[1]), np.ones((1, shape[2])))
    bounds, demand = np.c_[lower.ravel(), upper.ravel()], np.tile(load.mw, shape[0])
    for store in stores:
        # Discharge, charge and content in each step are the same in every outage state.
        same = sparse.eye(shape[1])
        output = sparse.vstack([sparse.hstack([same, -same, 0 * same])] * shape[0])
        output.resize(balance.shape[0], output.shape[1])
        gain = (same - np.roll(np.eye(shape[1]), 1, axis=0)) / load.step_hours
        kept = sparse.csr_array(
            np.hstack([same.toarray(), -store.round_trip_efficiency * same.toarray(), gain])
        )
        balance = sparse.block_array([[balance, output], [None, kept]])
        most = np.repeat([store.capacity_mw, store.capacity_mw, store.storage_mwh], shape[1])
        bounds = np.r_[bounds, np.c_[0 * most, store.count * most]]
        demand = np.r_[demand, np.zeros(shape[1])]
    spare = len(bounds) - len(prices)
    solved = linprog(
        np.pad(prices, (0, spare)),
        A_ub=np.array([np.pad(row.ravel(), (0, spare)) for row in rows]),
        b_ub=limits,
        A_eq=balance,
        b_eq=demand,
        bounds=bounds,
    )
    assert solved.success
    return solved.fun


def with_units(system, *units):
    """The system with more rows, none of them on maintenance."""
    out = system.maintenance
    if out is not None:
        out = np.pad(out, ((0, 0), (0, len(units))))
    return replace(system, units=[*system.units, *units], maintenance=out)


def with_row(system, row, **changes):
    units = list(system.units)
    units[row] = replace(units[row], **changes)
    return replace(system, units=units)


def grown(system, row, mw):
    """Every unit of a row larger by `mw`, or a first unit of that size and the row's shape."""
    unit = system.units[row]
    if unit.count:
        top = [replace(b, capacity_mw=b.capacity_mw + mw) for b in unit.blocks[-1:]]
        blocks = (*unit.blocks[:-1], *top)
        return with_row(system, row, capacity_mw=unit.capacity_mw + mw, blocks=blocks)
    scale = mw / unit.capacity_mw
    return with_row(
        system,
        row,
        count=1,
        capacity_mw=mw,
        must_run_mw=unit.must_run_mw * scale,
        storage_mwh=unit.storage_mwh * scale,
        blocks=tuple(replace(b, capacity_mw=b.capacity_mw * scale) for b in unit.blocks),
        partial_outages=tuple(
            replace(s, available_mw=s.available_mw * scale) for s in unit.partial_outages
        ),
        energy_limits=tuple(
            replace(x, energy_mwh=x.energy_mwh * scale) for x in unit.energy_limits
        ),
    )


def differences(system, row, mw=1e-4, method=None):
    """(d total cost, d EUE, d energy of every row) for 1 MW more on one unit of a row."""
    before, after = costing.cost(system, method), costing.cost(grown(system, row, mw), method)
    added_mw = mw * max(system.units[row].count, 1)
    return (
        (after.total_cost - before.total_cost) / added_mw,
        (after.eue_mwh - before.eue_mwh) / added_mw,
        (after.energy_mwh - before.energy_mwh) / added_mw,
    )


def assert_marginals_are_differences(system, mw=1e-4, rtol=1e-5, method=None):
    """`rtol` is of the largest figure of its kind, as a difference has absolute noise."""
    slopes, matrix = costing.marginals(system, method), costing.energy_matrix(system, method)
    found = zip(*(differences(system, r, mw, method) for r in range(len(matrix))), strict=True)
    d_cost, d_eue, d_energy = map(np.array, found)
    for analytic, differenced in [
        (slopes.d_cost_per_mw, d_cost),
        (slopes.d_eue_mwh_per_mw, d_eue),
        (slopes.d_energy_mwh_per_mw, np.diagonal(d_energy)),
        (matrix, d_energy.T),
    ]:
        atol = rtol * max(np.abs(differenced).max(), 1.0)
        np.testing.assert_allclose(analytic, differenced, rtol=0, atol=atol)
