"""Risk beyond its mean, in words."""

from math import isfinite
from typing import TYPE_CHECKING

from planner.output.words.columns import significant

if TYPE_CHECKING:
    from planner.results.year import Cost

PERCENTILES = "Percentiles of the simulated years, and of their events"


def tails(result: "Cost") -> list[str]:
    """The worst year in twenty, and the usual event beside the worst in twenty."""
    if result.percentiles is None:
        return []
    rows = result.percentiles.set_index("percentile").to_dict("index")
    usual, bad = (
        {k: significant(x, 3) for k, x in rows[p].items() if isfinite(x)} for p in (50, 95)
    )
    sentences = []
    if "eue_mwh" in bad and result.eue_mwh:
        sentences.append(
            f"Nineteen years in twenty have at most {bad['lole_hours']} hours of loss, and at most "
            f"{bad['eue_mwh']} MWh unserved."
        )
    if "event_hours" in bad:
        sentences.append(
            f"The median event lasts {usual['event_hours']} hours and reaches {usual['event_mw']} "
            f"MW; one in twenty passes {bad['event_hours']} hours, and one {bad['event_mw']} MW."
        )
    return sentences
