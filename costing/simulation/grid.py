"""Where power can go in a batch of years. On one node it goes anywhere; `ties` has the rest."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.resources.order import Loading
from costing.simulation.accounts import Accounts, Shortfall
from costing.simulation.availability import Availability


class Grid:
    """Arrays are [area, year, step]. A deficit is an area's load less what it has, of any sign."""

    def __init__(self, fleet: Availability) -> None:
        self.fleet, self.area_of_row = fleet, fleet.system.area_of_row
        self.shape = max(len(fleet.system.areas), 1), *fleet.shape
        self.ends = np.zeros((0, 2), dtype=np.int64)
        """The two areas of each link."""
        self.loss: Floats | float = 0.0
        self.limit_mw: Floats = np.zeros((*fleet.shape, 0))
        """What can be carried, as [year, step, arc]."""

    def total_mw(self, rows: Iterable[int]) -> Floats:
        """What some rows have available."""
        return self.fleet.total_mw(rows)[None]

    def less(self, mw: Floats, output_mw: Mapping[int, Floats]) -> Floats:
        """`mw` with the [year, step] output of some rows taken off in their areas."""
        left_mw = mw.copy()
        for row, own_mw in output_mw.items():
            left_mw[self.area_of_row[row]] -= own_mw
        return left_mw

    def felt_mw(self, deficit_mw: Floats, area: int, most_mw: float = np.inf) -> Floats:
        """The deficit as one area feels it, as [year, step]; it need be right only to ±`most_mw`.

        That is the shortfall which power from there could mend or, negative, the load it could add.
        """
        return np.asarray(deficit_mw[0])

    def unserved_mw(self, deficit_mw: Floats) -> Floats:
        """The whole system's shortfall, as [year, step]."""
        return np.asarray(np.maximum(deficit_mw[0], 0.0))

    def shortfalls(self, deficit_mw: Floats) -> Sequence[Shortfall]:
        """The steps that are short: the system's, and then any areas'."""
        year, step = np.nonzero(deficit_mw[0] > TIE_MW)
        return [Shortfall(year, step, deficit_mw[0, year, step])]

    def serve(
        self, accounts: Accounts, net_mw: Floats, order: Sequence[Loading]
    ) -> Sequence[Shortfall]:
        """Book the variable plants and some blocks against the load that all other plant leaves.

        `net_mw` is also net of all variable output. The result is for the system, then any areas.
        """
        fleet, left_mw = self.fleet, net_mw[0]
        forced = [fleet.block_mw(loading) for loading in order if loading.must_run]
        if forced and (variable := fleet.system.standing(fleet.system.outputs)):
            # Must-run plant comes before wind and sun.
            forced_mw = (left_mw + fleet.total_mw(variable)).clip(0.0, np.sum(forced, axis=0))
            accounts.add_variable(left_mw - forced_mw)
            left_mw = np.maximum(left_mw, forced_mw)
        else:
            accounts.add_variable(left_mw)
        return [accounts.add_thermal(order, left_mw)]
