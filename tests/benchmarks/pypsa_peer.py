"""PyPSA as a peer. Each line of input is a network, which it builds, exports and solves."""

import json
import logging
import os
import sys
import warnings

import pandas as pd
import pypsa


def inputs(component):
    """The attributes that PyPSA itself lists as inputs."""
    table = pypsa.Network().components[component].defaults
    return [name for name in table.index[table.status.str.startswith("Input")] if name != "name"]


def build(assets):
    n, time = pypsa.Network(), assets["Network/time"]
    n.set_snapshots(pd.date_range("2030-01-01", periods=time["snapshots"], freq="2h"))
    if periods := time["periods"]:
        n.investment_periods = periods
        for name, weights in assets["Network/periods"].items():
            n.investment_period_weightings[name] = weights
    for name, weights in assets["Network/snapshots"].items():
        n.snapshot_weightings[name] = weights
    for key, attributes in assets.items():
        component, name = key.split("/")
        if component != "Network":
            n.add(component, name, **{k: _value(n, v) for k, v in attributes.items()})
    return n


def _value(n, value):
    if isinstance(value, dict):
        return {float(x): y for x, y in value.items()}
    return pd.Series(value, n.snapshots, dtype=float) if isinstance(value, list) else value


def objective(assets, path):
    """None for a network that PyPSA refuses or cannot solve."""
    try:
        n = build(assets)
        (n.export_to_netcdf if path.endswith(".nc") else n.export_to_csv_folder)(path)
        _, condition = n.optimize(
            multi_investment_periods=bool(len(n.investment_periods)),
            include_objective_constant=True,
            io_api="direct",
            solver_options={"output_flag": False, "threads": 1, "time_limit": 20},
        )
    except Exception as error:
        print(repr(error), file=sys.stderr)
        return None
    return float(n.objective) if condition == "optimal" else None


if __name__ == "__main__":
    logging.disable()
    warnings.simplefilter("ignore")
    # The solver prints its banner on standard output.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    for line in sys.stdin:
        verb, *arguments = json.loads(line)
        answer = {"inputs": inputs, "objective": objective}[verb](*arguments)
        print(json.dumps(answer), file=answers, flush=True)
