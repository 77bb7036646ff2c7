"""`auto`: csprun's own search, for those who want an answer. Its tree may change between versions.

- Four heuristics take turns, one run each between restarts, and each has its own scores.
- If one of them refutes so much for each failure that it may finish the tree, each round ends with a long run of it.
- With an objective, half of the failures go to neighbourhoods of the best solution. While solutions come easily, the
  improvement that is demanded doubles, so that a wide cost is not climbed one step at a time.
"""

import math
from typing import ClassVar

import numpy as np

from csprun.heuristic import NEVER, NONE, Floats, Ints, Problem, Restarting
from csprun.searches.ca_cd import CaCd
from csprun.searches.chs import ConflictHistory
from csprun.searches.dom_ddeg import DomDdeg
from csprun.searches.frba import FailureRates
from csprun.searches.neighbourhood import Neighbourhood

FRBA, CHS, CA_CD, DOM_DDEG = range(4)
_HEURISTICS = 4
_SHORT_RUN = 30
"""The failures of each neighbourhood. A solution that takes fewer has come easily."""
_WITHIN_REACH = -20.0
"""The least merit that earns a long run. At that rate, the whole tree would take about 500 million failures."""
_FEW_VALUES = 64
"""A term of the cost with so few values tries its cheapest first. A wider one would be refuted value by value."""


class Auto(Restarting):
    late_arity: ClassVar[int] = 12
    stronger_rewritings: ClassVar[bool] = True
    traces_hidden: ClassVar[bool] = True
    learning: ClassVar[bool] = True
    long_run: ClassVar[float] = 12.0
    """How many times as long as the others the last run of a round is."""

    frba: FailureRates
    chs: ConflictHistory
    ca_cd: CaCd
    dom_ddeg: DomDdeg
    heuristic: int
    turn: int
    runs: int
    """Those that have ended, apart from neighbourhoods."""
    failures: int
    run_began: int
    open_shares: Floats
    """For each depth, the share of the root's space that its node has yet to search, if all values are alike."""
    decided_shares: Floats
    refuted_share: float
    merits: Floats
    """For each heuristic, a moving average of the logarithm of the share that one failure refutes."""
    neighbourhood: Neighbourhood
    in_file_order: Ints
    """The constrained variables. Neighbourhoods follow the structure of the file, which a seed must not hide."""
    is_in_neighbourhood: bool
    neighbourhood_failures: int
    signs: Ints
    """1 if a variable's smaller values are cheaper, -1 if its larger ones are, and otherwise 0."""
    solved_at: int
    easy_solutions: int
    leap: int
    has_new_solution: bool

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        variables = len(self.domains)
        self.frba, self.chs = FailureRates(problem), ConflictHistory(problem)
        self.ca_cd, self.dom_ddeg = CaCd(problem), DomDdeg(problem)
        self.heuristic, self.turn, self.runs = FRBA, 0, 0
        self.failures = self.run_began = self.neighbourhood_failures = self.easy_solutions = 0
        self.open_shares, self.decided_shares = np.ones((2, variables + 1))
        self.refuted_share, self.merits = 0.0, np.zeros(_HEURISTICS)
        self.neighbourhood, self.is_in_neighbourhood = Neighbourhood(len(self.constrained)), False
        self.in_file_order = self.constrained[problem.positions[self.constrained].argsort()]
        self.solved_at, self.leap, self.has_new_solution = NONE, 1, False
        self.signs = np.zeros(variables, np.int32)
        if objective := problem.objective:
            for x, coefficient in objective.coefficients.items():
                self.signs[x] = 1 if (coefficient > 0) == (objective.sense == "minimize") else -1

    def best_variable(self) -> int:
        while self.neighbourhood.count:
            x = self.neighbourhood.next_kept()
            if self.domains[x].size > 1 and self.domains[x].mask_contains(self.best_values[x]):
                self.neighbourhood.depth = self.open_decisions + 1
                return x
        if self.heuristic == FRBA:
            return self.frba.best_variable()
        if self.heuristic == CHS:
            return self.chs.best_variable()
        return self.ca_cd.best_variable() if self.heuristic == CA_CD else self.dom_ddeg.variable()

    def value(self, x: int) -> int:
        domain, best = self.domains[x], self.best_values[x]
        is_free = self.open_decisions >= self.neighbourhood.depth
        wants_cheapest = self.signs[x] != 0 and domain.size <= _FEW_VALUES and is_free
        if best != NONE and domain.mask_contains(best) and not wants_cheapest:
            return best
        return domain.largest() if self.signs[x] < 0 else domain.smallest()

    def on_decision(self, x: int, a: int) -> None:
        depth = self.open_decisions
        self.open_shares[depth + 1] = self.decided_shares[depth + 1] = self.open_shares[depth] / self.domains[x].size
        if self.heuristic == FRBA:
            self.frba.on_decision(x, a)
        elif self.heuristic == CA_CD:
            self.ca_cd.on_decision(x, a)
        elif self.heuristic == DOM_DDEG:
            self.dom_ddeg.on_decision(x, a)

    def on_backtrack(self, x: int, failed: bool) -> None:
        depth = self.open_decisions
        if failed:
            self.failures += 1
            self.refuted_share += self.open_shares[depth + 1]
        self.open_shares[depth] -= self.decided_shares[depth + 1]
        self.neighbourhood.on_backtrack(depth, failed)
        if self.heuristic == FRBA:
            self.frba.on_backtrack(x, failed)
        elif self.heuristic == CA_CD:
            self.ca_cd.on_backtrack(x, failed)
        if self.heuristic == DOM_DDEG:  # it is there to refute unstructured instances, on which last conflict loses
            self.dom_ddeg.on_backtrack(x, failed)
        else:
            super().on_backtrack(x, failed)

    def on_failure(self, constraint: int) -> None:
        if self.heuristic == CHS:
            self.chs.on_failure(constraint)
        elif self.heuristic == CA_CD:
            self.ca_cd.on_failure(constraint)

    def on_solution(self) -> None:
        if self.has_objective:
            self.keep_best_values()
            if self.open_decisions == 0:  # the learner found it, so it is no success of this run
                self.solved_at = self.run_began - 1
                return
            self.easy_solutions = self.easy_solutions + 1 if self.failures - self.solved_at < _SHORT_RUN else 0
            self.solved_at, self.has_new_solution = self.failures, True

    def improvement(self) -> int:
        is_climbing = self.restarts and self.has_new_solution and self.easy_solutions >= 3
        self.leap = min(2 * self.leap, 1 << 59) if is_climbing else max(self.leap // 4, 1)
        self.has_new_solution = False
        return self.leap

    def keeps_nogoods(self) -> bool:
        """Those of a neighbourhood are long, and would slow every later node."""
        return not self.is_in_neighbourhood

    def cutoff(self, restart: int) -> int:
        if self.is_in_neighbourhood:
            return _SHORT_RUN
        failures = super().cutoff(self.runs)
        return int(min(failures * self.long_run, NEVER)) if self.turn == _HEURISTICS else failures

    def on_restart(self) -> None:
        self.end_run()
        can_improve = self.solved_at != NONE and len(self.constrained) > 0
        self.is_in_neighbourhood = can_improve and 2 * self.neighbourhood_failures < self.failures
        if self.is_in_neighbourhood:
            self.heuristic = CA_CD
            self.choose_neighbourhood()
        else:
            has_long_run = self.merits[self.best_heuristic()] > _WITHIN_REACH
            self.turn = self.turn + 1 if self.turn + 1 < _HEURISTICS + has_long_run else 0
            self.heuristic = self.turn if self.turn < _HEURISTICS else self.best_heuristic()
            self.runs += 1

    def end_run(self) -> None:
        failures = max(self.failures - self.run_began, 1)
        if self.is_in_neighbourhood:
            self.neighbourhood.close(self.solved_at >= self.run_began)
            self.neighbourhood_failures += failures
        elif self.turn < _HEURISTICS:
            merit = math.log(max(self.refuted_share / failures, 1e-300))
            self.merits[self.turn] = 0.8 * self.merits[self.turn] + 0.2 * merit
        self.run_began, self.refuted_share, self.open_shares[0] = self.failures, 0.0, 1.0
        self.forget_conflict()
        if self.heuristic == CHS:
            self.chs.on_restart()

    def best_heuristic(self) -> int:
        best = 0
        for k in range(_HEURISTICS):
            if self.merits[k] >= self.merits[best]:
                best = k
        return best

    def choose_neighbourhood(self) -> None:
        """Rotate the pool, and shuffle the variables to keep: among themselves, or with the whole pool."""
        self.neighbourhood.open(self.random(1000) / 1000)
        kept, count, pool = self.neighbourhood.kept, self.neighbourhood.count, self.neighbourhood.pool_size()
        start = self.random(pool)
        for k in range(pool):
            kept[k] = self.in_file_order[(start + k) % pool]
        for k in range(count):
            other = k + self.random((count if self.neighbourhood.frees_a_stretch() else pool) - k)
            kept[k], kept[other] = kept[other], kept[k]
