"""The slopes of each area's EUE, along the simulated paths that lose load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.simulation.quick.prices import ENERGY, INFLOW, Found, Paths, sweep_back, zones_of
from costing.simulation.quick.sample import Batch, Sample
from costing.simulation.quick.year import VANISHING_MW
from costing.simulation.rule import CYCLE, FULL


class Slopes(NamedTuple):
    """What one kind of year adds to the slopes of the mean year's EUE, in MWh."""

    per_load: Floats
    """Of the system's, for 1 MW more in a step: [area, step]."""
    per_firm_mw: Floats
    """Of each area's, for 1 MW more load all year in each area: [area, area]."""
    per_unit: Floats
    """For one more unit with outages of its own, per vanishing share of it: [area, component]."""
    per_growth: Floats
    """Of the system's, for a share more on one unit that stands, as [component]."""
    per_limit: Floats
    """For a MW, a MWh or one unit's inflow more of a store: [area, limit, row]."""


def slopes_of(samples: Sequence[Sample]) -> Slopes:
    """From the samples of one kind of year. Stores that react have only `per_limit`."""
    year = samples[0].year
    areas, network = year.areas, year.areas + len(year.arcs.tail)
    rows, counts = year.bank_with_unbuilt[0], year.counts
    per_state, per_limit = np.zeros((areas, year.steps, network)), np.zeros((areas, 4, len(rows)))
    per_growth, visited = np.zeros(len(counts)), np.zeros(year.steps, np.bool_)
    for sample in samples:
        for batch in sample.short_batches():
            per_growth += _add_batch(sample, batch, per_state, per_limit)
            visited[batch.steps] = True
    steps = np.flatnonzero(visited)
    per_state = year.step_hours * per_state[:, steps].swapaxes(1, 2)
    per_growth *= year.step_hours
    per_unit, in_service = np.zeros((areas, len(counts))), year.in_service(steps)
    up = 1 - year.outage_chances(steps) * year.depths[:, None]
    for component, column, scale, shape in zip(*year.effects, strict=True):
        if column < network:
            by_step = per_state[:, column] * (scale * year.series[shape, steps])
            per_unit[:, component] += by_step @ up[component]
            per_growth[component] += by_step.sum(axis=0) @ in_service[component]
    sizes_mw = np.array([unit.capacity_mw for unit in year.system.units])
    by_row, per_load = np.zeros((areas, 4, len(sizes_mw))), np.zeros((areas, year.steps))
    by_row[..., rows] = per_limit * year.step_hours
    by_row[:, ENERGY] /= year.step_hours
    by_row[:, INFLOW] /= np.maximum(counts[: len(sizes_mw)], VANISHING_MW / sizes_mw)
    per_load[:, steps], per_firm_mw = (per_state[:, :areas].sum(axis=axis) for axis in (0, 2))
    return Slopes(per_load, per_firm_mw, per_unit, per_growth / np.maximum(counts, 1), by_row)


def _add_batch(sample: Sample, batch: Batch, per_state: Floats, per_limit: Floats) -> Floats:
    """Returns the part of the system's slope in each component that its outages take."""
    year, cyclic = sample.year, sample.design.guide is None
    bank, areas = year.bank_with_unbuilt[1], year.areas
    standing = sample.states(batch)
    unbuilt = np.ones((*standing.shape[:2], len(bank.size) - len(year.store_rows)))
    states = np.concatenate([standing, unbuilt], axis=2)
    output_mw, modes, stock, lost_mw = sample.run(batch, states, CYCLE if cyclic else FULL, bank)
    unserved_mw, short = np.zeros((*lost_mw.shape, areas)), lost_mw > 0
    unserved_mw[short] = sample.unserved_mw(states[short], output_mw[short], bank)
    states[..., :areas] -= output_mw @ np.eye(areas)[bank.area]
    weights, zones = batch.counted * sample.weights[batch.draws, None], zones_of(year.arcs, states)
    paths = Paths(states, modes, stock, unserved_mw, *zones, weights, batch.windows.first)
    by_window = np.zeros(standing.shape)
    sweep_back(year.arcs, bank, paths, cyclic, Found(by_window, per_state, per_limit))
    return sample.through_outages(batch, by_window)
