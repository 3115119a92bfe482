"""Warnings about shares that may be percentages, or the other way round."""

from fractions import Fraction

import numpy as np

from costing.arrays import Floats
from scenarios.reading.cells import Percent
from scenarios.reading.columns import Heading, split_brackets
from scenarios.reading.table import Table

# The least bare figures that are doubted. Lower ones catch more slips, and more unreliable plant.
_OUTAGE_RATE, _RATE_BESIDE_LARGE_ONES, _SHARE_BESIDE_PERCENTAGES = 0.3, 0.15, 0.5


def doubt_shares(table: Table, index: int, heading: Heading, values: Floats) -> None:
    """Warn of fractions under a heading in %, and of bare figures that look like percentages."""
    notes, text = table.reading.notes, table.headings[index]
    if heading.factor == Fraction(1, 100):
        if (values > 0).any() and not (values >= 0.01).any():
            message = "is read as percentages, all below 1%; if they are fractions, drop the % sign"
            notes.append(table.problem(message, None, index))
        return
    marked = np.array([isinstance(c, Percent) or "%" in str(c) for c in table.columns[index]], bool)
    bare = np.where(marked, np.nan, values)
    least = _SHARE_BESIDE_PERCENTAGES if marked.any() else np.inf
    if heading.field.endswith("_rate") and not split_brackets(text)[1]:
        least = _OUTAGE_RATE
        # Figures above 1 are errors. Mending only those would leave the rest 100 times too high.
        if (bare > 1).any() and ((bare > _RATE_BESIDE_LARGE_ONES) & (bare <= 1)).any():
            message = f"looks like percentages throughout; if so, head it '{text} (%)'"
            table.reading.clues.append(table.problem(message, None, index))
    for at in np.flatnonzero((bare >= least) & (bare < 1)).tolist():
        message = (
            f"is read as {values[at]:.0%}, but {values[at]:g} looks like a percentage; if it is"
            f" one, add the % sign, and if not, head the column '{text} (fraction)'"
        )
        notes.append(table.problem(message, at, index))
