"""The cuts on one node that a master takes, and the least cost and shortfall that they allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from costing.interface import Cut, Floats

_NEGLIGIBLE, _NEGLIGIBLE_OF_PEAK = 2e-6, 1e-4
"""A cut that gains less at its own fleet is not kept: shares of the cost, and of the peak."""


class CutPool:
    """`cuts` only grows, so that each master can take those that it has not seen."""

    def __init__(self, peak_mw: float) -> None:
        self.cuts: list[Cut] = []
        self._noise_mw = _NEGLIGIBLE_OF_PEAK * peak_mw
        self._on_limits: dict[Any, Floats] = {}
        self._on_cost: dict[Any, Floats] = {}
        """By limit and by part of the cost, the cuts as rows that multiply (1, fleet)."""
        self._of_part: dict[Any, list[Cut]] = defaultdict(list)

    def add(self, cuts: Iterable[Cut], fleet: Floats | None = None) -> None:
        """Keep the cuts that are new; with a `fleet`, those that beat the others there."""
        at = None if fleet is None else np.append(1.0, fleet)
        cost_noise = 0.0 if fleet is None else _NEGLIGIBLE * abs(float(self.cost(fleet)))
        for cut in cuts:
            if cut.per_week_out is None and cut.per_transfer is None:
                plane = np.append(cut.constant, cut.per_unit)
                planes, key = (
                    (self._on_limits, cut.limit) if cut.limit else (self._on_cost, cut.part)
                )
                known = planes.get(key, np.empty((0, len(plane))))
                noise = self._noise_mw if cut.limit else cost_noise
                gain = np.inf if at is None else plane @ at - (known @ at).max(initial=-np.inf)
                if gain <= noise or (known == plane).all(axis=1).any():
                    continue
                planes[key] = np.vstack([known, plane])
                self._of_part[cut.part].append(cut)
            self.cuts.append(cut)

    def cost(self, fleets: Floats) -> Floats:
        """The least that a year with no maintenance costs, for a fleet or for each of several."""
        wholes: dict[str, Floats] = defaultdict(lambda: np.zeros(fleets.shape[:-1]))
        for part, planes in self._on_cost.items():
            wholes[part.whole] = wholes[part.whole] + _highest(planes, fleets)
        lost_load = wholes.pop("", 0.0)
        return np.asarray(lost_load + np.max(list(wholes.values()) or [wholes[""]], axis=0))

    def maintained_cost(self, fleet: Floats, weeks_out: Floats) -> float:
        """The same for one fleet with unit-weeks out, by the cuts that count them."""
        parts: dict[Any, float] = defaultdict(lambda: -np.inf)
        for cut in self.cuts:
            if cut.per_week_out is not None:
                value = cut.at(fleet) + np.vdot(cut.per_week_out, weeks_out)
                parts[cut.part] = max(parts[cut.part], float(value))
        lost_load = (x for part, x in self._on_cost.items() if not part.whole)
        return sum(parts.values() or [-np.inf]) + sum(float(_highest(x, fleet)) for x in lost_load)

    def touching(self, fleet: Floats) -> tuple[list[Cut], list[Cut]]:
        """The cuts that make up `cost` at a fleet: those of its lost load, and of the rest."""
        wholes: dict[str, list[Cut]] = defaultdict(list)
        for part, planes in self._on_cost.items():
            wholes[part.whole].append(
                self._of_part[part][np.argmax(planes @ np.append(1.0, fleet))]
            )
        lost_load = wholes.pop("", [])
        heights = [sum(float(cut.at(fleet)) for cut in own) for own in wholes.values()]
        return lost_load, [*wholes.values()][np.argmax(heights)] if wholes else []

    def shortfalls_mw(self, fleets: Floats) -> Iterator[Floats]:
        """The least MW that fleets lack, for each limit that has cuts."""
        return (_highest(planes, fleets) for planes in self._on_limits.values())


def _highest(planes: Floats, fleets: Floats) -> Floats:
    return np.asarray((fleets @ planes[:, 1:].T + planes[:, 0]).max(axis=-1))
