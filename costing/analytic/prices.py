"""The expected worth of one more MWh of load, as a function of the net load."""

import numpy as np

from costing.analytic.dispatch import Dispatch
from costing.analytic.run import Rates
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.load.points import PointLoad


class Prices:
    """Slopes in the load of the figures in `rates`, with hydro placed as it is in a dispatch."""

    def __init__(self, dispatch: Dispatch, rates: Rates) -> None:
        self.premiums = np.atleast_2d(dispatch.must_run.premiums(rates.loadings, rates.rows))
        rates = rates._replace(loadings=dispatch.must_run.displacing(rates.loadings, rates.rows))
        self.dispatch, self.rates = dispatch, rates
        self.weights = np.atleast_2d(rates.level_weights)
        self.terms = dispatch.terms(self.weights)

    def at(self, index: int, load: PointLoad) -> Floats:
        """For the fleet of one slice and points of load above 0, as [figure, point]."""
        prices = np.zeros((len(self.weights), len(load.mw)))
        for own, part, weights in self.terms:
            for figure in np.flatnonzero(weights.any(axis=1)) if own == index else ():
                prices[figure] += part.fleet.load_slopes(load, weights[figure])
        return prices

    def curve(self, index: int, mw: Floats) -> Floats:
        """The same at any net loads. Below 0 a price is that of the variable plants."""
        prices = self.at(index, PointLoad(np.maximum(mw, 2 * TIE_MW)))
        return np.where(mw <= TIE_MW, self.surplus_prices[:, None], prices)

    def by_step(self, mw: Floats, slice_of_step: Ints) -> Floats:
        """The same for loads that each meet the fleet of their own slice."""
        prices = np.zeros((len(self.weights), len(mw)))
        for index in np.unique(slice_of_step).tolist():
            prices[:, slice_of_step == index] = self.curve(index, mw[slice_of_step == index])
        return prices

    @cached_property
    def surplus_prices(self) -> Floats:
        """Each figure's mean rate over the variable plants."""
        mw = [u.count * u.mean_mw * (u.resource.output is not None) for u in self.dispatch.units]
        return np.asarray(np.atleast_2d(self.rates.rows) @ mw / (sum(mw) or 1.0))
