"""State-space augmentation: a graph in which one more outage is whole."""

from typing import NamedTuple

import numpy as np

from costing.interface import Bools, Floats, Ints
from planner.maintenance.dynamic.graph import Cells, Choices, Graph, States, rows_of


class Tracked(NamedTuple):
    """A job to be tracked."""

    family: int
    need: Floats
    """[week of its outage, limit]."""
    possible: Bools
    """[state, age]: the ages that its window and the jobs tracked so far leave it."""


class Rest(NamedTuple):
    """The jobs that stay untracked."""

    most: Ints
    """[week, family]: how many of them can be out."""
    need: Floats
    """[family, limit]: the least that one takes."""


def tracking(graph: Graph, job: Tracked, rest: Rest, ceiling: Floats) -> Graph:
    """Each state becomes one for each age that the job can have in it."""
    cells, choices, cell_at_age = _split(graph, job, rest, ceiling)
    open_cells = np.append(np.bincount(choices.cell, minlength=len(cells.week)) > 0, True)
    kept = job.possible & open_cells[cell_at_age][graph.states.cell]
    old, age = np.nonzero(kept)
    ages = np.column_stack([graph.states.ages[old], age.astype(np.int16)])
    states = States(graph.states.week[old], cell_at_age[graph.states.cell[old], age], ages)

    # From one week to the next it waits, grows a week older, or stays over.
    over = kept.shape[1] - 1
    before, after = np.array([0, *range(over), over]), np.array([0, *range(1, over + 1), over])
    arc, step = np.nonzero(kept[:, before][graph.tail] & kept[:, after][graph.head])
    number = np.cumsum(kept).reshape(kept.shape) - 1
    ends = number[graph.tail[arc], before[step]], number[graph.head[arc], after[step]]
    return Graph(states, *ends, cells, choices, graph.patterns)


def _split(graph: Graph, job: Tracked, rest: Rest, ceiling: Floats) -> tuple[Cells, Choices, Ints]:
    """The new cells and their choices, and which of them is at [old cell, age of the job]."""
    old, patterns = graph.cells, graph.patterns
    by_age = np.pad(np.column_stack([np.ones(len(job.need)), job.need]), ((1, 1), (0, 0)))
    takes, take_at_age = np.unique(by_age, axis=0, return_inverse=True)
    cells = rows_of(old, np.repeat(np.arange(len(old.week)), len(takes)))
    cells.out[:, job.family] += np.tile(takes[:, 0] > 0, len(old.week))
    cells.used[:] += np.tile(takes[:, 1:], (len(old.week), 1))
    keys = np.hstack([c.reshape(len(c), -1).view(np.uint8) for c in (*cells[:2], cells.used)])
    keys = keys.view(f"V{keys.shape[1]}").ravel()
    _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
    cells, cell = rows_of(cells, first), cell.reshape(-1, len(takes))

    # A pattern stays open if the untracked jobs can make up the rest of it.
    new, pattern = cell[graph.choices.cell].ravel(), np.repeat(graph.choices.pattern, len(takes))
    left = patterns.out[pattern, job.family] - cells.out[new, job.family]
    fits = (left >= 0) & (left <= rest.most[cells.week, job.family][new])
    new, pattern = new[fits], pattern[fits]
    room = ceiling[cells.week] - cells.used + cells.out @ rest.need
    for limit in np.flatnonzero(job.need.any(axis=0)):
        fits = np.einsum("pf,f->p", patterns.out, rest.need[:, limit])[pattern] <= room[new, limit]
        new, pattern = new[fits], pattern[fits]
    pairs = np.sort(new * len(patterns.week) + pattern)
    choices = Choices(*np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(patterns.week)))
    ends = np.full(len(by_age), -1)
    return cells, choices, np.vstack([cell[:, take_at_age.ravel()], ends])
