"""Each plant's forced outage rate by step, from its own series or from a curve in temperature."""

from collections import defaultdict

import numpy as np

from costing.arrays import Floats, frozen
from scenarios.schema.fields import Fields
from scenarios.schema.tables import Plant

TEMPERATURE = "temperature_c"
"""The one column of the profiles that is not a share."""

_Curve = tuple[str | None, str | None]
"""(unit, fuel), one of which is None."""


class OutageRates:
    """A curve is straight between its points and level beyond its ends."""

    def __init__(self, study: Fields) -> None:
        self._profiles = study.profiles
        points: dict[_Curve, list[tuple[float, float]]] = defaultdict(list)
        for row in study.temperature_outages if TEMPERATURE in study.profiles else ():
            points[row.unit, row.fuel].append((row.temperature_c, row.forced_outage_rate))
        self._curves = {
            curve: frozen(np.interp(study.profiles[TEMPERATURE], *np.transpose(sorted(own))))
            for curve, own in points.items()
        }

    def of(self, plant: Plant) -> Floats | None:
        """Its `outage_profile`, or else its own curve, or else its fuel's; None if it has none."""
        if plant.outage_profile:
            return share_profile(self._profiles, plant.outage_profile)
        return self._curves.get((plant.name, None), self._curves.get((None, plant.fuel)))


def share_profile(profiles: dict[str, Floats], name: str | None) -> Floats | None:
    """A named profile, without the rounding noise that a study may have outside 0 to 1."""
    if (values := profiles.get(name or "")) is None or 0 <= values.min() <= values.max() <= 1:
        return values
    return frozen(values.clip(0, 1))
