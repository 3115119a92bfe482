"""The storage problem as a linear programme, which shares nothing with the product's search."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def cost_of(net_mw, step_hours, stores, curves, discharge):
    """The integral of each step's price up to its net load, and the stores' own costs."""
    own = sum(
        s.cost_per_mwh * np.maximum(d, 0).sum() for s, d in zip(stores, discharge, strict=True)
    )
    return step_hours * (_integral(curves, net_mw - discharge.sum(axis=0)).sum() + own)


def _integral(curves, mw):
    prices, curve = curves.prices, curves.curve_of_step
    areas = np.cumsum((prices[:, 1:] + prices[:, :-1]) / 2, axis=1)
    areas = np.hstack([np.zeros((len(prices), 1)), areas])
    place = (mw - curves.first_mw) / curves.step_mw
    within = np.clip(place, 0, prices.shape[1] - 1)
    cell = np.minimum(within.astype(int), prices.shape[1] - 2)
    low, part = prices[curve, cell], within - cell
    price = low + (prices[curve, cell + 1] - low) * part
    return curves.step_mw * (
        areas[curve, cell] + part * (low + price) / 2 + price * (place - within)
    )


def solve(slopes, width_mw, step_hours, stores, in_service=None):
    """The best schedule when slice j of step t, from full discharge up, costs slopes[j, t]."""
    slices, steps = slopes.shape
    shares = np.ones((len(stores), steps)) if in_service is None else in_service
    eye, zero = sparse.eye_array(steps), sparse.csr_array((steps, steps))
    before = sparse.csr_array(
        (np.ones(steps), (np.arange(steps), np.arange(-1, steps - 1) % steps))
    )
    balance = sparse.hstack([eye] * slices + [-eye, eye, zero] * len(stores))
    levels = sparse.block_diag(
        [
            sparse.hstack([-s.efficiency * step_hours * eye, step_hours * eye, eye - before])
            for s in stores
        ]
    )
    levels = sparse.hstack([sparse.csr_array((levels.shape[0], slices * steps)), levels])
    upper, costs = [np.full(slices * steps, width_mw)], [slopes.ravel()]
    for store, share in zip(stores, shares, strict=True):
        room = store.energy_mwh * np.minimum(share, np.roll(share, -1))
        upper += [store.power_mw * share, store.power_mw * share, room]
        costs += [np.zeros(steps), np.full(steps, store.cost_per_mwh), np.zeros(steps)]
    upper = np.concatenate(upper)
    total_mw = sum(store.power_mw for store in stores)
    found = linprog(
        np.concatenate(costs),
        A_eq=sparse.vstack([balance, levels]),
        b_eq=np.concatenate([np.full(steps, total_mw), np.zeros(levels.shape[0])]),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
    )
    assert found.success, found.message
    flows = found.x[slices * steps :].reshape(len(stores), 3, steps)
    return flows[:, 1] - flows[:, 0]


def best_schedule(net_mw, step_hours, stores, curves, in_service=None, slices=200):
    """A feasible schedule that is the best one when costs are straight within each slice."""
    total_mw = sum(store.power_mw for store in stores)
    edges = np.linspace(-total_mw, total_mw, slices + 1)
    width_mw = edges[1] - edges[0]
    slopes = np.diff([_integral(curves, net_mw + edge) for edge in edges], axis=0) / width_mw
    return solve(slopes, width_mw, step_hours, stores, in_service)
