"""Imports of seeded random PyPSA networks, against the objective that PyPSA solves each at.

A study that is off by more than 1% counts as explained only if it agrees once the changes that
its warnings name, by asset and by attribute, are undone in PyPSA.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from importlib.util import find_spec
from itertools import count
from math import inf
from pathlib import Path

import numpy as np

import planner
import scenarios
from tests.benchmarks.harness import peer_python
from tests.benchmarks.pypsa_networks import COMPONENTS, STRUCTURE, Draw

NETWORKS = 240
TOLERANCE = 0.01
WEIGHTS = [f"snapshots.{name}" for name in ("objective", "generators", "stores")]
WEIGHTS += [f"periods.{name}" for name in ("objective", "years")]
IN_SERVICE = {"active", "build_year", "lifetime"}
OPTIONS = {"lifetime_years": 30, "areas": True}
OUTCOMES = SILENT, WARNED, EXPLAINED, REFUSED, UNEXPLAINED = (
    "Within 1%, with no warning",
    "Within 1%, with a warning",
    "Off, for the causes that it names",
    "Refused",
    "Off, for no cause that it names",
)


class Campaign:
    def __init__(self, peer, folder):
        self._peer, self._folder, self._serial = peer, folder, count()
        self.attributes = [("Network", name) for name in WEIGHTS] + [
            (component, name)
            for component in COMPONENTS
            for name in self._ask("inputs", component)
            if name not in STRUCTURE
        ]

    def _ask(self, *question):
        print(json.dumps(question), file=self._peer.stdin, flush=True)
        return json.loads(self._peer.stdout.readline())

    def draw(self, seed):
        """The seeds take the attributes in turn, each with up to three more at random."""
        random = np.random.default_rng(seed)
        first = self.attributes[seed % len(self.attributes)]
        draw = Draw(random, first[0])
        present = {key.split("/")[0] for key in draw.assets} - {"Bus", "Carrier"}
        others = [pair for pair in self.attributes if pair[0] in present]
        chosen = [first, *(draw.pick(*others) for _ in range(random.integers(4)))]
        return draw.assets, [draw.change(*pair) for pair in chosen]

    def compare(self, assets, changes, suffix):
        """The study's relative error and its warnings; None if PyPSA has no solution."""
        changed = {key: dict(attributes) for key, attributes in assets.items()}
        for asset, values in changes:
            changed[asset] |= values
        path = self._folder / f"{next(self._serial)}{suffix}"
        if (objective := self._ask("objective", changed, str(path))) is None:
            return None
        imported = scenarios.import_pypsa(path, **OPTIONS)
        study = imported.study
        result = (
            planner.plan(study, gap=1e-3, time_limit=60)
            if study.buildable
            else planner.evaluate(study, [])
        )
        # Every network is told that it lacks outage rates and unit sizes, or a reliability limit.
        notes = (note for note in imported.notes if note.action == "warning")
        warnings = [note for note in notes if not re.search("--carriers|--lole", note.message)]
        error = inf if result.total_cost is None else abs(result.total_cost / objective - 1)
        return error, warnings

    def outcome(self, seed):
        """What became of a network and how far off it was; None if PyPSA cannot judge it."""
        assets, changes = self.draw(seed)
        suffix, first_error = ("", ".nc")[seed % 2], None
        while True:
            try:
                compared = self.compare(assets, changes, suffix)
            except scenarios.InputError as error:
                print(f"seed {seed} is refused: {error}", file=sys.stderr)
                return REFUSED, None
            if compared is None:
                return None if first_error is None else (UNEXPLAINED, first_error)
            error, warnings = compared
            if error <= TOLERANCE and first_error:
                return EXPLAINED, first_error
            if error <= TOLERANCE:
                return WARNED if warnings else SILENT, error
            first_error = first_error or error
            kept = [change for change in changes if not _is_named(change, warnings)]
            if len(kept) == len(changes):
                print(f"seed {seed} is off by {error:.1%}: {changes}", file=sys.stderr)
                return UNEXPLAINED, first_error
            changes = kept


def _is_named(change, warnings):
    """A constraint, and an asset that is left out whole, need only their name.

    A branch that is out of service is named by the islands that it leaves.
    """
    component, name = change.asset.split("/")
    idle = component in ("Line", "Transformer", "Link") and IN_SERVICE & change.values.keys()
    for note in warnings:
        if idle and "no line or link joins" in note.message:
            return True
        attribute = re.search(rf"\b({'|'.join(change.values)})\b", note.message)
        whole = component == "GlobalConstraint" or re.match(rf"{component}", note.message, re.I)
        if component in ("Network", "Carrier") and attribute:
            return True
        if name in note.names and (attribute or whole):
            return True
    return False


def pypsa_python():
    return sys.executable if find_spec("pypsa") else peer_python("pypsa", "pypsa==1.4.0")


def start_peer():
    command = [pypsa_python(), Path(__file__).with_name("pypsa_peer.py")]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def run():
    errors = defaultdict(list)
    with start_peer() as peer, tempfile.TemporaryDirectory() as folder:
        campaign, seeds = Campaign(peer, Path(folder)), count()
        while sum(map(len, errors.values())) < NETWORKS:
            if outcome := campaign.outcome(next(seeds)):
                errors[outcome[0]].append(outcome[1])
    return [_row(name, errors[name]) for name in OUTCOMES]


def _row(name, errors):
    row = {"Outcome": name, "Networks": len(errors)}
    if errors and name != REFUSED:
        row["Median difference"] = f"{np.median(errors):.2%}"
    return row
