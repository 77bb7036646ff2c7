"""circuit, posted with an allDifferent: no cycle may leave out a node that cannot be its own successor.

After Caseau and Laburthe, "Solving small TSPs with constraints", ICLP 1997 (not checked against its text).
"""

import numpy as np

from csprun.posting.constraints.values import discard_value, has_value, keep_between, total_size
from csprun.propagator import Domain, Ints, Longs, Propagator

NONE = -1


class Subtours(Propagator):
    values: list[Longs]
    start: int
    successors: Ints
    """During a call, the fixed successor of each node, if that is another node."""
    is_entered: Ints

    def __init__(self, scope: list[Domain], values: list[Longs], start: int) -> None:
        super().__init__(scope)
        self.values, self.start = values, start
        self.successors, self.is_entered = np.zeros((2, len(scope)), np.int32)

    def propagate(self) -> bool:
        before = -1
        while before != total_size(self.scope):
            before = total_size(self.scope)
            if not (self.find_successors() and self.cut_subtours()):
                return False
        return True

    def find_successors(self) -> bool:
        """Return False if two nodes have the same successor, or every node is its own successor."""
        self.successors[:], self.is_entered[:], loops = NONE, False, 0
        for i in range(self.arity):
            if self.scope[i].size == 0:
                return False
            if self.scope[i].size == 1:
                j = self.values[i][self.scope[i].values[0]] - self.start
                if not 0 <= j < self.arity or self.is_entered[j]:
                    return False
                self.is_entered[j], loops = True, loops + (i == j)
                self.successors[i] = NONE if i == j else j
        return loops < self.arity

    def must_visit(self, i: int) -> bool:
        return not has_value(self.scope[i], self.values[i], self.start + i)

    def cut_subtours(self) -> bool:
        """Follow and clear each path of fixed successors. The successors that remain form cycles."""
        needed = 0
        for i in range(self.arity):
            needed += self.must_visit(i)
        for first in range(self.arity):
            if not self.is_entered[first] and self.successors[first] != NONE:
                last, length = self.clear_path(first)
                if length + self.must_visit(last) < needed:
                    discard_value(self.scope[last], self.values[last], self.start + first)
        for first in range(self.arity):
            if self.successors[first] != NONE:
                if self.clear_path(first)[1] < needed:
                    return False
                for i in range(self.arity):
                    if not self.must_visit(i):
                        keep_between(self.scope[i], self.values[i], self.start + i, self.start + i)
        return True

    def clear_path(self, at: int) -> tuple[int, int]:
        """The node at which the fixed successors end, and how many they are."""
        length = 0
        while self.successors[at] != NONE:
            following, self.successors[at] = self.successors[at], NONE
            at, length = following, length + 1
        return at, length
