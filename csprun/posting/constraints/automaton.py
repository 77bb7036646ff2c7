"""An automaton unrolled into layers and left nondeterministic, for one whose diagram would be too large.

After Pesant, "A regular language membership constraint for finite sequences of variables", CP 2004: a value is
supported if one of its arcs is reached from the start and reaches the end.
"""

import numpy as np

from csprun.propagator import Domain, IntGrid, Longs, Propagator


class NondeterministicAutomaton(Propagator):
    """Each row of `arcs` is a node, a value and a node. Node 0 is the start, and the last node is the end."""

    arcs: IntGrid
    starts: Longs
    reached: Longs
    """For each node: 2 * call once it is reached from the start, and one more once it reaches the end."""
    supported: Longs
    call: int

    def __init__(self, scope: list[Domain], arcs: IntGrid, starts: Longs) -> None:
        super().__init__(scope)
        self.arcs, self.starts, self.call = arcs, starts, 0
        self.reached = np.zeros(arcs[:, 2].max() + 1, np.int64)
        self.supported = np.zeros(max(x.capacity for x in scope), np.int64)

    def propagate(self) -> bool:
        self.call += 1
        arcs, reached, forward = self.arcs, self.reached, 2 * self.call
        reached[0] = forward
        for i in range(self.arity):
            for arc in range(self.starts[i], self.starts[i + 1]):
                if reached[arcs[arc, 0]] == forward and self.scope[i].contains(arcs[arc, 1]):
                    reached[arcs[arc, 2]] = forward
        if reached[len(reached) - 1] != forward:
            return False
        reached[len(reached) - 1] = forward + 1
        for i in range(self.arity - 1, -1, -1):
            x, stamp = self.scope[i], self.call * self.arity + i
            for arc in range(self.starts[i], self.starts[i + 1]):
                source, value, target = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
                if reached[source] >= forward and reached[target] > forward and x.contains(value):
                    reached[source], self.supported[value] = forward + 1, stamp
            for value in x.present():
                if self.supported[value] != stamp:
                    x.remove(value)
        return True
