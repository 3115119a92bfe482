"""From PRAS's chances of failing and of being repaired in a step to outage rates."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from scenarios.importers.imported import Log
from scenarios.importers.pras.file import Group


class Outages(NamedTuple):
    """Of one asset."""

    chance: Floats
    """That it is out, in each step."""
    mttr_hours: float | None
    repairs_vary: bool

    @property
    def rate(self) -> float:
        return float(self.chance.mean() if np.ptp(self.chance) else self.chance[0])


def outages_of(group: Group, log: Log) -> list[Outages]:
    """With λ and μ the chances of failure and repair, the chance q of being out follows

        q(1) = λ / (λ + μ)        q(t) = (1 − μ(t)) q(t − 1) + λ(t) (1 − q(t − 1))

    so that it is steady if they are. A repair takes 1/μ steps. Where both are 0, PRAS starts the
    asset on outage.
    """
    failing, mending = group.shares("failureprobability"), group.shares("repairprobability")
    either = failing[:, :1] + mending[:, :1]
    first = np.divide(failing[:, :1], either, out=np.ones_like(either), where=either > 0)
    message = (
        "assets with no chance of failure or repair in the first step start on outage, as in PRAS;"
        " for one that never fails, give repairprobability 1"
    )
    log.add_each("warning", message, compress(group.texts("name"), either[:, 0] == 0))
    chances = list(np.broadcast_to(first, failing.shape))
    repairs_vary = (np.ptp(mending, axis=1) > 0) & (failing.any(axis=1) | (first[:, 0] > 0))
    if len(varying := np.flatnonzero(repairs_vary | (np.ptp(failing, axis=1) > 0))):
        chain = _chain(first[varying, 0], failing[varying].T, mending[varying].T)
        for at, own in zip(varying, chain.T, strict=True):
            chances[at] = own
    hours = group.file.step_minutes / 60
    return [
        Outages(chance, hours / mu if mu and chance.any() else None, vary)
        for chance, mu, vary in zip(
            chances, mending.mean(axis=1).tolist(), repairs_vary.tolist(), strict=True
        )
    ]


def _chain(first: Floats, failing: Floats, mending: Floats) -> Floats:
    """As [step, asset]. Rounding makes equal the steps that have settled, so they cost as one."""
    chance = np.empty(failing.shape)
    chance[0] = first
    for t in range(1, len(chance)):
        chance[t] = (1 - mending[t]) * chance[t - 1] + failing[t] * (1 - chance[t - 1])
    return chance.round(6)
