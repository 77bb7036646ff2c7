"""`auto`: csprun's own search, for those who want an answer. Its tree may change between versions."""

from typing import ClassVar

import numpy as np

from csprun.heuristic import NONE, Ints, Problem
from csprun.searches.ca_cd import CaCd
from csprun.searches.chs import ConflictHistory
from csprun.searches.dom_wdeg import DomWdeg
from csprun.searches.frba import FailureRates
from csprun.searches.restarting import Restarting

CA_CD, CHS, FRBA, DOM_WDEG, NEIGHBOURHOOD = range(5)


class Auto(Restarting):
    late_arity: ClassVar[int] = 6
    rota: ClassVar[int] = 1234
    lns: ClassVar[int] = 100
    lns_cut: ClassVar[int] = 30
    cheap: ClassVar[int] = 64

    ca_cd: CaCd
    chs: ConflictHistory
    frba: FailureRates
    dom_wdeg: DomWdeg
    turn: int
    mode: int
    order: Ints
    place: int
    kept: int
    share: float
    signs: Ints
    runs: int
    length: float
    failures: int
    lns_failures: int
    solved_at: int
    streak: int
    step: int
    has_solution: bool
    is_fresh: bool
    depth: int
    lns_depth: int
    escaped: bool

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.ca_cd, self.chs = CaCd(problem), ConflictHistory(problem)
        self.frba, self.dom_wdeg = FailureRates(problem), DomWdeg(problem)
        self.turn = self.rota
        self.mode = self.turn % 10 - 1
        self.order = np.arange(len(self.domains), dtype=np.int32)
        self.place = self.kept = self.runs = self.failures = self.lns_failures = self.solved_at = self.streak = 0
        self.depth = self.lns_depth = 0
        self.share, self.length, self.step = 0.3, 30.0, 1
        self.has_solution = self.is_fresh = self.escaped = False
        self.signs = np.zeros(len(self.domains), np.int32)
        if problem.objective:
            for x, coefficient in problem.objective.coefficients.items():
                self.signs[x] = np.sign(coefficient) * (1 if problem.objective.sense == "minimize" else -1)

    def best_variable(self) -> int:
        while self.place < self.kept:
            x = self.order[self.place]
            self.place += 1
            if self.domains[x].size > 1 and self.domains[x].contains(self.best_values[x]):
                self.lns_depth = self.depth + 1
                return x
        if self.mode == CHS:
            return self.chs.best_variable()
        if self.mode == FRBA:
            return self.frba.best_variable()
        if self.mode == DOM_WDEG:
            return self.dom_wdeg.best_variable()
        return self.ca_cd.best_variable()

    def value(self, x: int) -> int:
        domain, best = self.domains[x], self.best_values[x]
        is_kept = self.depth < self.lns_depth
        if self.signs[x] and domain.size <= self.cheap and not is_kept:
            return domain.smallest() if self.signs[x] > 0 else domain.largest()
        if best != NONE and domain.contains(best):
            return best
        return domain.largest() if self.signs[x] < 0 else domain.smallest()

    def on_decision(self, x: int, a: int) -> None:
        self.depth += 1
        self.dom_wdeg.on_decision(x, a)
        if self.mode == FRBA:
            self.frba.on_decision(x, a)

    def on_backtrack(self, x: int, failed: bool) -> None:
        self.depth -= 1
        self.failures += failed
        if self.depth < self.lns_depth:
            self.lns_depth = self.depth
            self.escaped |= failed
        self.dom_wdeg.on_backtrack(x, failed)
        if self.mode == FRBA:
            self.frba.on_backtrack(x, failed)
        self.lns_failures += failed and self.mode == NEIGHBOURHOOD
        self.note_conflict(x, failed)

    def on_failure(self, constraint: int) -> None:
        if self.mode == CHS:
            self.chs.on_failure(constraint)
        elif self.mode == DOM_WDEG:
            self.dom_wdeg.on_failure(constraint)
        elif self.mode != FRBA:
            self.ca_cd.on_failure(constraint)

    def on_solution(self) -> None:
        if self.has_objective:
            for x in range(len(self.domains)):
                self.best_values[x] = self.domains[x].smallest()
            self.streak = self.streak + 1 if self.failures - self.solved_at < 30 else 0
            self.solved_at, self.has_solution, self.is_fresh = self.failures, True, True

    def improvement(self) -> int:
        if self.is_fresh and self.streak >= 3:
            self.step = min(2 * self.step, 1 << 59)
        else:
            self.step = max(self.step // 4, 1)
        self.is_fresh = False
        return self.step

    def keeps_nogoods(self) -> bool:
        return self.mode != NEIGHBOURHOOD

    def on_restart(self) -> None:
        self.forget_conflict()
        self.chs.on_restart()
        if self.mode == NEIGHBOURHOOD:
            self.share = min(self.share * 1.1, 0.95) if self.escaped else max(self.share / 1.1, 0.01)
        self.place = self.kept = 0
        self.escaped = False
        if self.has_solution and 100 * self.lns_failures < self.lns * (self.failures - self.lns_failures):
            self.mode = NEIGHBOURHOOD
            self.choose_neighbourhood()
        else:
            self.turn //= 10
            if self.turn == 0:
                self.turn = self.rota
            self.mode = self.turn % 10 - 1
            self.length *= 1.1

    def choose_neighbourhood(self) -> None:
        n = len(self.order)
        self.kept = int(n * (1 - self.share))
        start, is_run = self.random(n), self.random(2)
        for k in range(n):
            self.order[k] = (start + k) % n
        for k in range(self.kept):
            other = k + self.random((self.kept if is_run else n) - k)
            self.order[k], self.order[other] = self.order[other], self.order[k]

    def cutoff(self, restart: int) -> int:
        return self.lns_cut if self.mode == NEIGHBOURHOOD else int(self.length)
