"""A walk over a random part of the search tree, from which the whole can be estimated.

It extends Knuth, "Estimating the efficiency of backtrack programs", 1975, to many branches in one depth-first pass.
Each decision has a level, at least that of its parent, and stands for 2^level decisions. To gain a level it must win
the toss of a coin; a decision that loses is skipped, which means refuted at once. docs/measuring.md has the method.

Given the first solution, it samples only what lies before it: it enters each decision that leads there, and then ends.
"""

import math
import time

import numpy as np

from csprun.engine.heuristic import NEVER, NONE, VALUE
from csprun.engine.propagator import CONSISTENT, FAILED
from csprun.engine.random_numbers import RandomNumbers
from csprun.engine.search import FINISHED, STOPPED, Search
from csprun.native import LongGrid, Longs, Runnable, outlined
from csprun.native.primitives import clock_nanoseconds

PARENT, LEVEL, BIN, NANOSECONDS, OVERHEAD, NODES, CHOICES, ALTERNATIVES = range(8)
"""The columns of a row of `Sampler.rows`."""
MOST_LEVEL = 900
"""Weights must fit in a float."""
_MOST_ROWS = 1 << 20
_UNIT = 256
"""Logarithms are kept as integers, in 256ths of a bit, so that no rounding can differ between two processes."""


def _log(number: int) -> int:
    return int(_UNIT * math.log2(number) + 0.5)


class Sampler(Runnable):
    """Each decision that is tested for a level and entered gets a row; row 0 is the root.

    A row holds the cost of the decision, of its refutation, and of all below it that has no row of its own. Once a
    decision has the deepest level, nothing below it is tested, so that subtree runs as in a plain search and the clock
    is not read. Skips and tests are the OVERHEAD of their parent's row, and are no part of an estimate.
    """

    search: Search
    targets: Longs
    """The level for each bin. A decision's bin is the number of bits by which it has narrowed the root's space."""
    deepest_target: int
    pilot: int
    """If not NONE, targets are not known yet, and the pass follows about 2^pilot branches of equal probability."""
    brake: int
    """Levels added to every target, to end a pass that has used up its time."""
    steps: int
    """The propagations of this pass."""
    stop: int
    """Limit on the steps: `run` returns STOPPED here, and can be resumed."""
    entered: int
    skips: int
    solutions: int
    """Those that all its passes have come upon."""
    first_solution: Longs
    """The number of each variable's value in it, or all NONE if the passes are to go on to the end of the tree."""
    depth_on_way: int
    """How many of the open decisions lead to that solution, or NONE without one."""
    rows: LongGrid
    row_count: int
    owners: Longs
    """For each depth, the row that its work belongs to."""
    rarities: Longs
    """For each depth, minus the logarithm of the chance that a uniform random descent takes its next decision."""
    random_numbers: RandomNumbers
    saved_coins: Longs
    root_space: int
    root_mark: int
    clock: int
    charged_row: int
    charged_column: int
    charged_at: int
    charged_choices: int
    charged_alternatives: int

    def __init__(self, search: Search) -> None:
        self.search, self.random_numbers, self.clock = search, RandomNumbers(0), time.CLOCK_THREAD_CPUTIME_ID
        most_space = sum(_log(x.capacity) for x in search.branch.domains)
        self.targets = np.zeros(2 * most_space // _UNIT + 3, np.int64)
        self.rows, self.saved_coins = np.zeros((_MOST_ROWS, 8), np.int64), np.zeros(MOST_LEVEL, np.int64)
        self.owners, self.rarities = np.zeros((2, len(search.branch.domains) + 1), np.int64)
        self.first_solution = np.full(len(search.branch.domains) + 1, NONE, np.int64)
        self.root_space = self.root_mark = self.row_count = self.solutions = 0
        self.charged_at = self.charged_choices = self.charged_alternatives = 0
        self.begin_pass(0, self.targets)

    def begin_pass(self, seed: int, targets: Longs, pilot: int = NONE) -> None:
        """Not compiled. The root must have been propagated. Bins past the end of `targets` get its last level."""
        known = targets[: len(self.targets)]
        self.targets[: len(known)] = known
        self.targets[len(known) :] = known[-1]
        self.deepest_target = int(known.max()) if pilot == NONE else MOST_LEVEL
        self.random_numbers.restart(seed)
        self.rows[: self.row_count] = 0
        self.saved_coins[:] = NONE
        self.pilot, self.stop, self.row_count = pilot, NEVER, 1
        self.brake = self.steps = self.entered = self.skips = self.rarities[0] = 0
        self.depth_on_way = NONE if self.first_solution[0] == NONE else 0
        self.charged_row, self.charged_column = 0, NANOSECONDS

    def run(self) -> int:
        """FINISHED when the pass is over and the root is restored, STOPPED, or a reason to give up."""
        search = self.search
        if self.steps == 0:
            self.root_space, self.root_mark = self._space(), search.network.trail.open_level()
        self._start_the_clock()
        outcome = self._walk()
        self._stop_the_clock()
        if outcome == FINISHED:
            while search.branch.depth:
                search._retract(False)
            search.network.trail.undo(self.root_mark)
            search.branch.forget_steps()
        return outcome

    def _walk(self) -> int:
        search = self.search
        while self.steps < self.stop or self.steps == 0:
            self.steps += 1
            outcome = search.propagate()
            if outcome != CONSISTENT and outcome != FAILED:
                return outcome
            x = search.heuristic.variable() if outcome == CONSISTENT else NONE
            if x != NONE:
                self._decide_or_skip(x)
                continue
            if search.branch.depth == self.depth_on_way:
                self.solutions += outcome == CONSISTENT
                self.rows[0, NODES] += len(search.solution) - search.branch.depth  # as the search counts them
                return FINISHED
            self.solutions += outcome == CONSISTENT and search.leaves.outcome() == CONSISTENT
            if search.branch.depth == 0:
                return FINISHED
            # A refutation is part of the cost of its decision, so it has that decision's weight.
            self._charge_to(self.owners[search.branch.depth], NANOSECONDS)
            search.refute(outcome == FAILED)
        return STOPPED

    def _decide_or_skip(self, x: int) -> None:
        search = self.search
        row = self.owners[search.branch.depth]
        self.rows[row, NODES] += 1
        if search.branch.depth == self.depth_on_way and search.heuristic.value_by(VALUE, x) == self.first_solution[x]:
            self.depth_on_way += 1
            self.rarities[self.depth_on_way] = 0
        elif self.rows[row, LEVEL] < self.deepest_target + self.brake:
            self._charge_to(row, OVERHEAD)
            row = self._new_row(x, row)
        if row == NONE:
            search.skip(x)  # its refutation is not timed: with nothing searched before, it is faster than a real one
            self.skips += 1
        else:
            self.owners[search.branch.depth + 1] = row
            self.entered += 1
            self._charge_to(row, NANOSECONDS)
            search.decide(x)

    @outlined
    def _new_row(self, x: int, parent: int) -> int:
        """The row of a decision on `x`, or NONE if it is to be skipped."""
        depth, size = self.search.branch.depth, self.search.network.domains[x].size
        narrowing = 1 + (self.root_space - self._space() + _log(size)) // _UNIT
        rarity = self.rarities[depth] + _log(size)
        self.rarities[depth], self.rarities[depth + 1] = rarity - _log(size - 1), rarity
        target = self.targets[narrowing] if self.pilot == NONE else (rarity + _UNIT // 2) // _UNIT - self.pilot
        level = self.rows[parent, LEVEL]
        while level < min(target + self.brake, MOST_LEVEL):
            if not self._wins_toss(level):
                return NONE
            level += 1
        if self.is_full():
            return NONE
        row = self.row_count
        self.rows[row, PARENT], self.rows[row, LEVEL], self.rows[row, BIN] = parent, level, narrowing
        self.row_count = row + 1
        return row

    def is_full(self) -> bool:
        """The rest of such a pass is skipped, so it estimates nothing."""
        return self.row_count == _MOST_ROWS

    def _space(self) -> int:
        """The logarithm of the product of the domains' sizes."""
        total = 0
        for x in self.search.branch.domains:
            if x.size > 1:
                total += _log(x.size)
        return total

    def _wins_toss(self, level: int) -> bool:
        """A level's coins come in pairs with one winner each, which spreads the sample evenly over the tree."""
        coin = self.saved_coins[level]
        if coin == NONE:
            coin = self.random_numbers.below(2)
            self.saved_coins[level] = 1 - coin
        else:
            self.saved_coins[level] = NONE
        return coin == 1

    def _charge_to(self, row: int, column: int) -> None:
        if row != self.charged_row or column != self.charged_column:
            self._stop_the_clock()
            self.charged_row, self.charged_column = row, column

    def _start_the_clock(self) -> None:
        changes = self.search.network.changes
        self.charged_choices, self.charged_alternatives = changes.choices, changes.alternatives
        self.charged_at = clock_nanoseconds(self.clock)

    @outlined
    def _stop_the_clock(self) -> None:
        """Charge the work since the clock was last read. The same reading starts the next stretch."""
        now, changes, row = clock_nanoseconds(self.clock), self.search.network.changes, self.rows[self.charged_row]
        row[self.charged_column] += now - self.charged_at
        if self.charged_column == NANOSECONDS:
            row[CHOICES] += changes.choices - self.charged_choices
            row[ALTERNATIVES] += changes.alternatives - self.charged_alternatives
        self.charged_at, self.charged_choices, self.charged_alternatives = now, changes.choices, changes.alternatives
