"""MaskedMDDc, csprun's own: AdaptiveMDDc (Yang, Li and Li 2017, Algorithm 1) with bit masks in place of its scans.

The paper scans the domain or a node's arcs, whichever is shorter. Here a node keeps the values of its arcs as a word,
so its valid arcs are that word AND the domain's, with no scan and no choice. The paper's line 14 is one more AND, with
the values that still lack a support. A table with a domain of over 64 values gets AdaptiveMDDc itself.
"""

from typing import ClassVar

import numpy as np

from csprun.algorithms.adaptive_mddc import AdaptiveMddc
from csprun.propagator import (
    TRUE,
    Compiled,
    Counter,
    Diagram,
    Domain,
    Ints,
    LongGrid,
    Longs,
    Propagator,
    SparseSet,
    Table,
    TablePropagator,
    bit,
    bit_count,
    lowest_bit,
    shifted_left,
)

VALUES, FIRST_ARC, REACHED_IN = range(3)
"""The columns of a node: the values of its arcs, where they start, and the last call in which it reached tt."""


class MaskedDiagram(Compiled):
    """With scratch space that lasts for one call."""

    root: int
    nodes: LongGrid
    children: Ints
    call: int
    present: Longs
    unsupported: Longs
    frames: LongGrid

    def __init__(self, table: Table) -> None:
        diagram = table.shared(Diagram)
        self.root, self.children, self.call = diagram.root, diagram.arc_children, 0
        self.nodes = np.zeros((diagram.nodes, 3), np.int64)
        np.bitwise_or.at(self.nodes[:, VALUES], diagram.arc_sources(), 1 << diagram.arc_values.astype(np.int64))
        self.nodes[:, FIRST_ARC] = diagram.arc_starts[:-1]
        self.present, self.unsupported = np.zeros((2, table.arity), np.int64)
        self.frames = np.zeros((table.arity, 3), np.int64)

    def child(self, node: int, value: int) -> int:
        smaller_values = self.nodes[node, VALUES] & ~shifted_left(-1, value)
        return self.children[self.nodes[node, FIRST_ARC] + bit_count(smaller_values)]


class MaskedMddc(TablePropagator):
    accepts_diagrams: ClassVar[bool] = True

    diagram: MaskedDiagram
    alive: SparseSet
    nodes_visited: Counter
    arcs_visited: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.diagram = table.shared(MaskedDiagram)
        self.alive = SparseSet(len(self.diagram.nodes), self.trail)

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        return cls(scope, table) if max(table.sizes) <= 64 else AdaptiveMddc(scope, table)

    def propagate(self) -> bool:
        diagram = self.diagram
        diagram.call += 1
        for i in range(self.arity):
            diagram.present[i] = diagram.unsupported[i] = self.scope[i].words[0]
        if not self.seek_supports():
            return False
        for i in range(self.arity):
            self.scope[i].keep(0, ~diagram.unsupported[i])
        return True

    def seek_supports(self) -> bool:
        """MDDc's recursion, on an explicit stack. From level `delta` down, every value has a support."""
        diagram, call = self.diagram, self.diagram.call
        nodes, unsupported, frames = diagram.nodes, diagram.unsupported, diagram.frames
        nodes[TRUE, REACHED_IN] = call
        level, node, delta = 0, diagram.root, self.arity
        untried = nodes[node, VALUES] & diagram.present[0]
        self.nodes_visited += 1
        while True:
            if untried:
                value = lowest_bit(untried)
                untried ^= bit(value)
                child = diagram.child(node, value)
                self.arcs_visited += 1
                if nodes[child, REACHED_IN] != call:
                    arcs = nodes[child, VALUES] & diagram.present[level + 1]
                    if not arcs:
                        continue
                    if level + 2 < self.arity:
                        if self.alive.contains(child):
                            frames[level, 0], frames[level, 1], frames[level, 2] = node, value, untried
                            level, node, untried = level + 1, child, arcs
                            self.nodes_visited += 1
                        continue
                    unsupported[level + 1] &= ~arcs  # on the last level, every valid arc leads to tt
                    delta -= (level + 2 == delta) & (unsupported[level + 1] == 0)
            else:
                reaches = nodes[node, REACHED_IN] == call
                if level == 0:
                    return reaches
                if not reaches:
                    self.alive.remove(node)
                level -= 1
                node, value, untried = frames[level, 0], frames[level, 1], frames[level, 2]
                if not reaches:
                    continue
            # The arc leads to tt.
            nodes[node, REACHED_IN] = call
            unsupported[level] &= ~bit(value)
            if level + 1 >= delta:
                untried &= unsupported[level]
                delta -= (level + 1 == delta) & (unsupported[level] == 0)
