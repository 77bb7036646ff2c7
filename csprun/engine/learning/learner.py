"""The conflict-driven search: decide, propagate, and at each conflict learn a clause and jump back to where it prunes.

It branches on the greatest activity over domain size, among hidden variables too. A variable's activity grows with
each conflict that it takes part in, and fades. It tries the value that the variable had last. Trying that of the best
solution made proofs slower, and `auto` searches near that solution already.
"""

import numpy as np

from csprun.engine.heuristic import NEVER, NONE, Problem
from csprun.engine.learning.analysis import Analysis
from csprun.engine.learning.clauses import LEVELS, Clauses
from csprun.engine.learning.removals import DECISION, Removals, clause_cause
from csprun.engine.network import INTERRUPTED, PRUNED, Network, ReportingPropagation
from csprun.engine.propagator import CONSISTENT, FAILED
from csprun.engine.ranking import RealRanking
from csprun.engine.search import FINISHED, STOPPED, TURN_ENDED, Search
from csprun.native import Ints, Longs, Runnable, outlined

_DECAY = 0.92
_RESTART_UNIT = 50
_FEW_VALUES = 64
"""A term of the cost with so few values tries its cheapest first."""


class Learner(Runnable):
    """It adds its nodes, failures and solutions to those of `search`, with which it can take turns at the root."""

    search: Search
    network: Network
    propagation: Runnable
    removals: Removals
    clauses: Clauses
    analysis: Analysis
    marks: Longs
    """For each level, the mark of the trail that undoes its decision, and the number of removals before it."""
    removals_before: Ints
    activities: RealRanking
    bump: float
    bumped_at: Longs
    signs: Ints
    """1 if a variable's smaller values are cheaper, -1 if its larger ones are, and otherwise 0."""
    restarted_at: int
    luby_place: int
    luby_length: int
    lifetime: int
    """How many conflicts a clause is kept without being used. It grows slowly."""
    forgot_at: int
    has_turn: bool
    turn_end: int
    """The `work` after which it ends its turn."""
    depths: int
    spanned_levels: int
    """Summed over the conflicts: their levels, and the number of levels in their clauses."""

    def __init__(self, search: Search, problem: Problem, analysis: Analysis) -> None:
        """`problem` shows the hidden variables too."""
        network = self.network = search.network
        self.search, self.propagation = search, ReportingPropagation(network)
        self.removals, self.clauses, self.analysis = analysis.removals, analysis.clauses, analysis
        variables = len(network.domains)
        self.marks, self.bumped_at = np.zeros((2, variables), np.int64)
        self.removals_before, self.signs = np.zeros((2, variables), np.int32)
        self.signs[[x.variable for x in network.bound.scope]] = np.sign(network.bound.weights)
        degrees = np.diff(network.graph.watcher_starts) * np.where(np.arange(variables) < network.declared, 1e-3, 1e-6)
        self.activities, self.bump = RealRanking(problem, degrees), 1.0
        self.restarted_at = self.forgot_at = self.depths = self.spanned_levels = 0
        self.luby_place, self.luby_length, self.lifetime = 1, 1, 2000
        self.has_turn, self.turn_end = False, NEVER

    def run(self) -> int:
        """Return FINISHED, or a reason to return to Python. The next call then resumes."""
        search, network = self.search, self.network
        if not self.has_turn:
            self._begin_turn()
        while not network.must_pause:
            outcome = self._propagate()
            if outcome == FAILED:
                search.failures += 1
                search.next_restart += 1  # the other search's cutoff is for its own failures
                if not self._learn():
                    return FINISHED
            elif outcome != CONSISTENT:
                return outcome
            elif self._is_restart_due():
                self._restart()
                if self.work() >= self.turn_end:
                    self.has_turn = False
                    return TURN_ENDED
            elif self.activities.best() == NONE:
                search.keep_solution(network.bound.current_sum())
                if not network.bound.exists():
                    return FINISHED
                self._jump_to(0)
                network.enforce_bound()
            elif search.nodes == search.stop:
                return STOPPED
            else:
                self._decide(self.activities.best())
        return INTERRUPTED

    def work(self) -> int:
        """The steps of both searches so far. It is the same for all GAC algorithms, and on every machine."""
        return self.network.work() + self.removals.work

    @outlined
    def _begin_turn(self) -> None:
        """The other search may have removed values at the root."""
        self.has_turn = True
        for x in range(len(self.signs)):
            self.removals.record(x, DECISION, 0)

    def _propagate(self) -> int:
        """The network returns after each call that prunes, so that its removals are recorded and wake the clauses."""
        network, removals = self.network, self.removals
        while True:
            if not self.clauses.propagate():
                network.abandon()
                return FAILED
            outcome = self.propagation.run()
            if outcome != PRUNED:
                break
            time = removals.time
            for x in network.changes.variables[: network.changed_by_call]:
                removals.record(x, network.pruner, time)
            if network.must_pause:
                return INTERRUPTED
        if outcome == CONSISTENT and removals.level == 0:
            removals.make_permanent()
            self.clauses.time = 0
        return outcome

    def _decide(self, x: int) -> None:
        removals, a = self.removals, self._value(x)
        self.marks[removals.level] = self.network.trail.open_level()
        self.removals_before[removals.level] = removals.count
        removals.level += 1
        removals.work += 50
        self.search.nodes += 1
        self.search.branch.add_to_path(x, a)
        self.network.domains[x].assign(a)
        removals.record(x, DECISION, removals.time)

    def _value(self, x: int) -> int:
        domain, last = self.network.domains[x], self.removals.last_values[x]
        wants_cheapest = self.signs[x] != 0 and (domain.size <= _FEW_VALUES or not self.search.solutions)
        if last != NONE and domain.mask_contains(last) and not wants_cheapest:
            return last
        return domain.largest() if self.signs[x] < 0 else domain.smallest()

    def _learn(self) -> bool:
        """False if no solution is left."""
        analysis, clauses, culprit = self.analysis, self.clauses, self.network.culprit
        cause = culprit if culprit >= 0 else clause_cause(clauses.failed)
        if self.removals.level == 0 or not analysis.learn_from(cause):
            return False
        clause = clauses.end
        self.depths += analysis.level
        self.spanned_levels += clauses.store[clause + LEVELS]
        self._bump_activities()
        if analysis.second != NONE:
            if clauses.is_full():
                self._restart()
                return True
            clauses.add(clause, analysis.second)
        self._jump_to(analysis.jump_level)
        clauses.enforce(clause)
        return True

    def _bump_activities(self) -> None:
        analysis = self.analysis
        for removal in analysis.met[: analysis.met_count]:
            x = self.removals.variables[removal]
            if self.bumped_at[x] != analysis.conflicts:
                self.bumped_at[x] = analysis.conflicts
                self.activities.add(x, self.bump)
        self.bump /= _DECAY
        if self.bump > 1e100:
            for x in range(len(self.signs)):
                self.activities.set(x, self.activities.scores[x] / self.bump)
            self.bump = 1.0

    @outlined
    def _jump_to(self, level: int) -> None:
        """The trail undoes one level at a time."""
        removals = self.removals
        if removals.level > level:
            while removals.level > level:
                removals.level -= 1
                self.network.trail.undo(self.marks[removals.level])
            removals.undo(self.removals_before[level])
            self.clauses.time = removals.time
            self.network.enforce_bound()

    def _is_restart_due(self) -> bool:
        """Never before a conflict, so that a first descent is not cut short, however long it is."""
        conflicts = self.analysis.conflicts - self.restarted_at
        return conflicts >= _RESTART_UNIT * self.luby_length or (conflicts > 0 and self.work() >= self.turn_end)

    @outlined
    def _restart(self) -> None:
        """The lengths of runs follow the sequence of Luby, Sinclair and Zuckerman (1993), in Knuth's form."""
        conflicts = self.analysis.conflicts
        self._jump_to(0)
        if conflicts - self.restarted_at >= _RESTART_UNIT * self.luby_length:
            if self.luby_place & -self.luby_place == self.luby_length:
                self.luby_place, self.luby_length = self.luby_place + 1, 1
            else:
                self.luby_length *= 2
        self.restarted_at = conflicts
        if conflicts - self.forgot_at >= self.lifetime // 2 or self.clauses.is_full():
            self.clauses.forget(conflicts, self.lifetime)
            self.forgot_at, self.lifetime = conflicts, self.lifetime + 50
