"""What solving the operating programme in blocks costs and saves, beside the year as one cycle."""

import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import costing
from costing.operation import steps
from tests.costing.operation.systems import spells
from tests.costing.systems import rts, store


def windy(seed):
    """The RTS with 1 to 2 GW of wind, in spells of about two days."""
    random = np.random.default_rng(seed)
    profile, mw = spells(random, len(rts().load.mw), 48), random.uniform(1000, 2000)
    wind = costing.Unit("wind", mw, kind="variable", profile=profile)
    return replace(rts().with_rows(wind), storage="scheduled")


def _costed(system):
    start = time.process_time()
    return costing.cost(replace(system)).total_cost, time.process_time() - start


def _row(hours):
    found = []
    for plain in map(windy, range(3)):
        system = plain.with_rows(store(400, hours))
        cost, seconds = _costed(system)
        with patch.dict(steps._WEEKS_BY_CYCLE_HOURS, clear=True):
            least, longer = _costed(system)
        value = _costed(plain)[0] - least
        found.append((cost / least - 1, (least - cost) / value, seconds, longer))
    errors, of_value, seconds, longer = np.transpose(found)
    return {
        "400 MW for": f"{hours} h",
        "Blocks": len(steps.Steps.of(system, system.load).blocks),
        "Error in cost": f"{errors.min():+.2%} to {errors.max():+.2%}",
        "In the store's value": f"{of_value.min():+.1%} to {of_value.max():+.1%}",
        "Processor seconds": np.median(seconds),
        "As one cycle": np.median(longer),
    }


def run():
    return [_row(hours) for hours in (4, 12, 40)]
