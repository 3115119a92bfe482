"""Each row's expected output, step by step, in a typical week and in the hardest."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from costing.analytic.dispatch import Dispatch, Part
from costing.analytic.hourly import in_time_order, last_level
from costing.analytic.run import Blend
from costing.analytic.slices import HourlySlice
from costing.arrays import Floats, Ints
from costing.load.points import PointLoad


class DispatchedWeek(NamedTuple):
    """`output_mw` is [source, step], less charging and sales: the rows, and then any markets.

    With `unserved_mw` it adds up to the load and any losses.
    """

    steps: Ints
    load_mw: Floats
    curtailed_mw: Floats
    unserved_mw: Floats
    output_mw: Floats


def chosen_weeks(blend: Blend) -> dict[str, Ints]:
    """The steps of the week of median load less wind and sun, and of that of most EUE."""
    system = blend.main.system
    load, units = in_time_order(system), system.units
    year = np.repeat(np.arange(len(load.year_steps)), load.year_steps)
    week = np.unique(year * load.weeks + load.week, return_inverse=True)[1]
    net_mw = load.mw - sum(units[r].count * units[r].mean_mw * x for r, x in system.outputs.items())
    mean_mw = np.bincount(week, net_mw) / np.bincount(week)
    chosen = {
        "typical": np.argsort(mean_mw)[len(mean_mw) // 2],
        "hardest": np.lexsort((mean_mw, np.bincount(week, last_level(blend)[0])))[-1],
    }
    return {name: np.flatnonzero(week == k) for name, k in chosen.items()}


def dispatched(blend: Blend, steps: Ints) -> DispatchedWeek:
    """Some steps of the load, given in order. Stores keep to their schedule."""
    system = blend.main.system
    total, chance = np.zeros((len(system.units) + 2, len(steps))), np.zeros(len(steps))
    every = np.arange(len(in_time_order(system).mw))
    for share, run in blend.runs:
        for dispatch in run.dispatches:
            for index, piece in _hourly_slices(dispatch):
                own = every[dispatch.case.steps][piece.steps]
                if len(inside := np.flatnonzero(np.isin(own, steps))):
                    at, weight = steps.searchsorted(own[inside]), share * dispatch.case.probability
                    total[:, at] += weight * _in_slice(dispatch, index, piece, inside)
                    chance[at] += weight
    total /= chance
    return DispatchedWeek(steps, in_time_order(system).mw[steps], total[-2], total[-1], total[:-2])


def _hourly_slices(dispatch: Dispatch) -> Iterator[tuple[int, HourlySlice]]:
    return ((k, x) for k, x in enumerate(dispatch.slices) if isinstance(x, HourlySlice))


def _in_slice(dispatch: Dispatch, index: int, piece: HourlySlice, inside: Ints) -> Floats:
    """Each row's output, then what is curtailed and what is unserved, as [figure, step]."""
    found, net = np.zeros((len(dispatch.units) + 2, len(inside))), piece.net
    if net is None:
        assert isinstance(piece.load, PointLoad)
        chances, mw = np.ones(1), piece.load.mw[None, inside]
    else:
        chances, mw = net.chances, net.mw[:, inside]
        for plant, row in enumerate(net.rows):
            planned_mw = np.outer(chances * net.up[:, plant], net.output_mw[plant, inside])
            curtailed_mw = (planned_mw.clip(0) * (1 - net.used(plant)[:, inside])).sum(axis=0)
            found[row] = planned_mw.sum(axis=0) - curtailed_mw
            found[-2] += curtailed_mw
    levels = len(dispatch.order) + 1
    unserved_mw = dispatch.unserved(index, partial(_unserved_mw, chances, mw, levels))
    np.add.at(found, [loading.row for loading in dispatch.order], -np.diff(unserved_mw).T)
    found[-1] = unserved_mw[:, -1]
    if len(places := dispatch.must_run.places):
        forced_mw = dispatch.must_run.forced_mw(index, inside)[places]
        added_mw = (forced_mw + np.diff(unserved_mw).T[places]).clip(0)
        np.add.at(found, [dispatch.order[place].row for place in places], added_mw)
        variable = [unit.resource.output is not None for unit in dispatch.units] + [False] * 2
        found[variable] *= 1 - added_mw.sum(axis=0) / (found[variable].sum(axis=0) + 1e-300)
        found[-2] += added_mw.sum(axis=0)
    return found


def _unserved_mw(chances: Floats, mw: Floats, levels: int, part: Part) -> Floats:
    """U(k) as [step, level], for a load as [state, step]."""
    return np.transpose([chances @ part.fleet.by_point(mw, level)[0] for level in range(levels)])
