"""A plan's money by calendar year: the revenue that it requires, undiscounted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from costing.interface import Floats, Ints
from planner.expansion.decisions import Decisions
from planner.expansion.operation import Operation
from planner.expansion.tables import dated


def annual_table(decisions: Decisions, operations: Sequence[Operation]) -> pd.DataFrame:
    """Paid at mid-year, its present value is the plan's cost less lost load."""
    horizon = decisions.horizon
    nodes = np.repeat(np.arange(len(operations)), [node.length_years for node in horizon.nodes])
    years = np.concatenate([node.year + np.arange(node.length_years) for node in horizon.nodes])
    fixed = horizon.existing_fixed + (horizon.fixed * decisions.standing).sum(axis=1)
    table = pd.DataFrame(
        {
            "capital_charge": _capital_charges(decisions, nodes, years),
            "fixed_cost": (fixed / horizon.weight)[nodes],
            "production_cost": [operations[n].costs.production_cost for n in nodes.tolist()],
        }
    )
    demand_mwh = np.array([operations[n].costs.demand_mwh for n in nodes.tolist()])
    table["revenue_requirement"] = table.sum(axis=1)
    table["cost_per_mwh"] = table["revenue_requirement"] / demand_mwh
    table = dated(horizon, nodes.tolist(), table.assign(calendar_year=years))
    return table.assign(year=table.pop("calendar_year"))


def _capital_charges(decisions: Decisions, nodes: Ints, years: Ints) -> Floats:
    """Capital less salvage, as a level annuity over a unit's years of service in the study.

    With a sinking fund that is the annuity over its whole life. A retirement is charged at once.
    """
    horizon, charges = decisions.horizon, np.zeros(len(years))
    spent = (horizon.capital - horizon.salvage) * decisions.units[horizon.decider]
    cases = np.array([horizon.nodes[n].case for n in nodes])
    for n, j in np.argwhere(spent).tolist():
        node, option = horizon.nodes[n], horizon.options[j]
        end = option.terms(node).lapses if option.sign > 0 else node.year + 1
        paying = (cases == node.case) & (years >= node.year) & (years < end)
        charges[paying] += spent[n, j] / sum(node.present_value(x + 0.5) for x in years[paying])
    return charges
