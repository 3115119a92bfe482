"""A small system with a daily cycle, for the storage tests."""

import numpy as np

from costing.scheduling.prices import PriceCurves


def daily_load(days, seed=0):
    hour = np.arange(24 * days)
    noise = np.random.default_rng(seed).normal(0, 40, len(hour))
    return 600 + 250 * np.sin(2 * np.pi * hour / 24) + 90 * np.sin(2 * np.pi * hour / 168) + noise


def smooth_curves(steps, step_mw=1.0):
    """Marginal cost with a steep tail, dearer every other week as if under maintenance."""
    mw = np.arange(0, 1400, step_mw)
    prices = [10 + 0.03 * (mw + out) + 30 * np.exp((mw + out - 900) / 90) for out in (0, 60)]
    return PriceCurves(0.0, step_mw, np.array(prices), np.arange(steps) // 168 % 2)
