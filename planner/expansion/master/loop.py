"""The planning loop: the master proposes, the costing evaluates and returns cuts."""

from math import inf

import numpy as np

from costing.arrays import Floats, Ints
from costing.methods.base import Method
from planner.expansion.ledger import Ledger
from planner.expansion.master.model import Master, Requirement, Solution
from planner.expansion.master.steering import Steering
from planner.expansion.master.true_cuts import TrueCuts
from planner.expansion.stages import fleets_of

_FIRST_SHIFTS = (-0.4, -0.2, 0.2, 0.4, 0.6, 0.8, 1.0)
_NEAR_SHIFTS = (-0.08, -0.03, 0.03, 0.08)
"""Shares of the peak at which tangents are laid beforehand, to save iterations."""

_RELAXED_ROUNDS, _STEERED_ROUNDS, _INTEGER_ROUNDS = 20, 8, 25
_RISK_ROUNDS = {1: (1.0,), 4: (0.9, 1.2)}
"""The rounds after which risk inequalities are added, with the multiples of the spread to use."""

_TANGENT_ROUNDS = 2
_PATIENCE = 8
_INTEGER_GAP = 1e-4
_STALLED = 3e-5
_SOLVER_ERROR = 1e-7


class Loop:
    """Two masters: `bounding` holds only true cuts, and `steered` holds steering cuts as well."""

    def __init__(self, ledger: Ledger, method: Method) -> None:
        self.ledger, self.stages, self.horizon = ledger, ledger.stages, ledger.horizon
        self.bounding = Master(self.stages, elastic=False)
        self.steered = Master(self.stages, elastic=True)
        allocation = self.bounding.allocation
        self.true_cuts = TrueCuts(self.stages, allocation.rows, allocation.period_of_week)
        self.steering = Steering(self.steered, self.true_cuts, method)
        self.requirements: list[Requirement] = []
        self.point = self._first_point()

    def _first_point(self) -> Solution:
        """Enough of every dispatchable candidate, in equal MW, to cover the peak with a margin."""
        horizon = self.horizon
        firm = np.array([unit.dispatchable for unit in horizon.systems[0].units])
        sizes_mw = np.array([unit.capacity_mw for unit in horizon.systems[0].units])
        existing_mw = [(sizes_mw * firm) @ system.counts for system in horizon.systems]
        lack_mw = np.maximum(1.2 * horizon.peak_mw - existing_mw, 0.0)
        shares = firm[horizon.first_row :] / max(firm[horizon.first_row :].sum(), 1)
        standing = np.outer(lack_mw, shares / horizon.size_mw)
        return Solution(horizon.fewest, standing, [None] * horizon.shape[0])

    def _add_tangents(self, master: Master, shifts: tuple[float, ...] = ()) -> int:
        _, standing, weeks_out = self.point
        return sum(
            self.true_cuts.add(master, t, standing[t], weeks_out[t], peak_mw * np.array(shifts))
            for t, peak_mw in enumerate(self.horizon.peak_mw)
        )

    def relax(self) -> None:
        """Raise the bound with fractional units and true cuts."""
        ledger, master = self.ledger, self.bounding
        self._add_tangents(master, _FIRST_SHIFTS)
        for turn in range(_RELAXED_ROUNDS):
            before, outcome = ledger.bound, master.solve()
            if outcome.status == "infeasible":
                ledger.raise_bound(inf)
            if outcome.bound is None:
                return
            ledger.raise_bound(outcome.bound - _SOLVER_ERROR * abs(outcome.bound))
            self.point = master.solution
            if not self.horizon.maintained:
                ledger.offer(self.rounded())
            ledger.record("relaxed")
            stalled = ledger.bound - before < _STALLED * abs(ledger.bound)
            risk_is_in = turn > max(_RISK_ROUNDS) or not self.stages.limits[0]
            if ledger.done or (ledger.late and turn > 1) or (stalled and risk_is_in):
                return
            self._add_tangents(master, _NEAR_SHIFTS if turn == 2 else ())
            self._add_risk_requirements(_RISK_ROUNDS.get(turn, ()))

    def _add_risk_requirements(self, spreads: tuple[float, ...]) -> None:
        for t, fleet in enumerate(fleets_of(self.point.standing) if spreads else ()):
            for requirement in self.true_cuts.risk_requirements(t, fleet, spreads):
                self.requirements.append(requirement)
                self.bounding.require(requirement)

    def rounded(self) -> Ints:
        """The master's running totals to the nearest unit; what a budget cannot bear waits."""
        horizon, built = self.horizon, np.zeros(self.horizon.shape[1])
        builds = np.zeros(horizon.shape, dtype=np.int64)
        for t, wanted in enumerate(np.cumsum(self.point.builds, axis=0)):
            fewest, paid = horizon.fewest[t], horizon.capital_paid[t]
            now = np.clip(np.floor(wanted - built + 0.5 + 1e-6), fewest, horizon.most[t])
            while paid @ now > horizon.budget[t] and (spare := (now > fewest) & (paid > 0)).any():
                now[np.argmax(np.where(spare, built + now - wanted, -inf))] -= 1
            builds[t], built = now, built + now
        return builds

    def _steer_about(self, builds: Ints, radius: Floats | int, *, keep: bool) -> None:
        standing = self.horizon.standing(builds)
        for t, fleet in enumerate(fleets_of(standing)):
            self.steering.cut(t, fleet, keep=keep)
        least = np.minimum(np.floor(self.point.standing + 1e-6), standing)
        most = np.maximum(np.ceil(self.point.standing - 1e-6), standing)
        self.steered.confine(np.maximum(least - radius, 0), most + radius)

    def _take_solution(self) -> Ints:
        self.point = self.steered.solution
        self._pass_on_maintenance()
        return self.rounded()

    def _pass_on_maintenance(self) -> None:
        for t, weeks_out in enumerate(self.point.weeks_out):
            if weeks_out is not None:
                self.stages.hints[t] = self.steered.allocation.by_week(weeks_out)

    def steer(self) -> None:
        """Move the fractional plan to where the exact costing says that the limits hold."""
        ledger, master = self.ledger, self.steered
        self._add_tangents(master, _FIRST_SHIFTS[:4] + _NEAR_SHIFTS)
        self._pass_on_maintenance()
        radius = np.ceil(0.3 * np.outer(self.horizon.peak_mw, 1 / self.horizon.size_mw)) + 1
        builds, seen = self.rounded(), set()
        ledger.offer(builds)
        # Thermal units' true cuts are close already; the lattice does the rest more cheaply.
        close = not self.horizon.bent and ledger.bound < inf
        for turn in range(2 if close else _STEERED_ROUNDS):
            if ledger.done or (ledger.late and turn) or builds.tobytes() in seen:
                return
            seen.add(builds.tobytes())
            self._steer_about(builds, np.ceil(radius / 1.4**turn), keep=False)
            if not self._solve_steered():
                return
            builds = self._take_solution()
            ledger.offer(builds)
            ledger.record("steered")

    def _solve_steered(self) -> bool:
        """With fractional units, adding tangents for a few rounds."""
        for _ in range(_TANGENT_ROUNDS):
            if not self.steered.solve().solved:
                return False
            self.point = self.steered.solution
            if self.ledger.late or not self._add_tangents(self.steered):
                return True
        return self.steered.solve().solved

    def whole_units(self) -> None:
        """Solve the master in whole units, until it proposes nothing better."""
        ledger, master = self.ledger, self.steered
        builds, idle = self.rounded(), 0
        proposed: set[bytes] = set()
        master.set_integer(True)
        ledger.centre_on(ledger.best.builds)
        while not ledger.done and idle < _PATIENCE and len(proposed) < _INTEGER_ROUNDS:
            self._steer_about(builds, 2, keep=True)
            if found := bool(ledger.feasible):
                master.offer(ledger.best.builds)
            seconds = ledger.seconds_left if found else inf
            if not master.solve(gap=_INTEGER_GAP, warm_start=found, time_limit=seconds).solved:
                break
            builds = self._take_solution()
            self._add_tangents(master)
            idle = 0 if ledger.offer(builds) else idle + (2 if found else 1)
            ledger.record("integer")
            if builds.tobytes() in proposed:
                break
            proposed.add(builds.tobytes())
        master.set_integer(False)

    def solve_about(self, builds: Ints) -> bool:
        """Solve the steered master with fractional units, linearised about this plan alone."""
        standing = self.horizon.standing(builds)
        self.point = Solution(builds.astype(float), standing.astype(float), self.point.weeks_out)
        self.steering.forget()
        self.steered.set_integer(False)
        self._steer_about(builds, 3, keep=False)
        return self._solve_steered()
