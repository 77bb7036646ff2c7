"""MDDc: Cheng and Yap, "An MDD-based generalized arc consistency algorithm for positive and negative table
constraints and some global constraints", Constraints 15(2), 2010.

Each call walks the reduced diagram depth first along the values still present. Nodes that reach no solution
stay dead until a backtrack, and the walk cuts off early once the lower levels have all their supports.
"""

from typing import ClassVar

import numpy as np

from csprun.propagator import (
    FALSE,
    TRUE,
    Compiled,
    Counter,
    Diagram,
    Domain,
    IntGrid,
    Ints,
    Longs,
    SparseSet,
    Table,
    TablePropagator,
    read_only,
)


class Walk(Compiled):
    """A diagram with a child for every value, and scratch space that lasts for one call."""

    diagram: Diagram
    offsets: Ints
    child_starts: Longs
    children: Ints
    call: int
    reached_in: Longs
    """G_yes: the last call in which a node was found to reach tt."""
    supported_in: Longs
    unsupported: Ints
    """|S_i|: how many values of each variable still lack a support."""
    frames: IntGrid

    def __init__(self, table: Table) -> None:
        self.diagram, self.offsets = table.shared(Diagram), table.offsets
        widths = np.array([*table.sizes, 0])[self.diagram.levels]
        self.child_starts = widths.cumsum() - widths
        self.children = np.zeros(widths.sum(), np.int32)
        slots = self.child_starts[self.diagram.arc_sources()] + self.diagram.arc_values
        self.children[slots] = self.diagram.arc_children
        read_only(self.child_starts, self.children)
        self.call, self.reached_in = 0, np.zeros(len(widths), np.int64)
        self.supported_in = np.zeros(table.literals, np.int64)
        self.unsupported, self.frames = np.zeros(table.arity, np.int32), np.zeros((table.arity, 4), np.int32)


class Mddc(TablePropagator):
    accepts_diagrams: ClassVar[bool] = True

    walk: Walk
    alive: SparseSet
    """The complement of G_no. ff is dead from the start, so that one test covers both."""
    delta: int
    """From this level down, every value has a support."""
    nodes_visited: Counter
    arcs_visited: Counter
    """Includes the values tried that have no arc."""

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.walk = table.shared(Walk)
        self.alive, self.delta = SparseSet(self.walk.diagram.nodes, self.trail), 0
        self.alive.size = self.alive.swap_out(FALSE, FALSE, self.alive.size)

    def propagate(self) -> bool:
        walk = self.walk
        walk.call += 1
        for i in range(self.arity):
            walk.unsupported[i] = self.scope[i].size
        if walk.diagram.root == FALSE or not self.seek_supports():
            return False
        for i in range(self.delta):
            if walk.unsupported[i]:
                x = self.scope[i]
                for value in x.present():
                    if walk.supported_in[walk.offsets[i] + value] != walk.call:
                        x.remove(value)
        return True

    def seek_supports(self) -> bool:
        """The paper's recursive mddcSeekSupports, with its frames on an explicit stack."""
        walk, call = self.walk, self.walk.call
        walk.reached_in[TRUE] = call
        level, node, reaches, delta = 0, walk.diagram.root, False, self.arity
        cursor = self.first_cursor(node, level)
        while True:
            cursor, value, child = self.next_arc(node, level, cursor, reaches & (level + 1 == delta))
            if child != FALSE:
                if walk.reached_in[child] != call:
                    frame = walk.frames[level]
                    frame[0], frame[1], frame[2], frame[3] = node, cursor, value, reaches
                    level, node, reaches = level + 1, child, False
                    cursor = self.first_cursor(node, level)
                    continue
            elif reaches:  # the node is done, and so is the arc that led to it
                walk.reached_in[node] = call
                if level == 0:
                    self.delta = delta
                    return True
                level -= 1
                node, cursor, value, reaches = self.frame(level)
            else:
                self.alive.remove(node)
                if level == 0:
                    return False
                level -= 1
                node, cursor, value, reaches = self.frame(level)
                continue
            # The arc leads to tt. From delta down one path is enough, and delta moves up past fully supported levels.
            reaches = True
            while level >= delta or self.support(level, value) & (level + 1 == delta):
                delta = min(delta, level)
                walk.reached_in[node] = call
                if level == 0:
                    self.delta = delta
                    return True
                level -= 1
                node, cursor, value, _ = self.frame(level)

    def frame(self, level: int) -> tuple[int, int, int, bool]:
        saved = self.walk.frames[level]
        return saved[0], saved[1], saved[2], saved[3] != 0

    def support(self, level: int, value: int) -> bool:
        """Take a value out of S_i, and say whether that set is now empty."""
        walk = self.walk
        literal = walk.offsets[level] + value
        left = walk.unsupported[level] - (walk.supported_in[literal] != walk.call)
        walk.supported_in[literal], walk.unsupported[level] = walk.call, left
        return left == 0

    def first_cursor(self, _node: int, _level: int) -> int:
        self.nodes_visited += 1
        return 0

    def next_arc(self, node: int, level: int, cursor: int, _wants_new_value: bool) -> tuple[int, int, int]:
        """Scan the domain from `cursor` for an arc to a node that is not dead.

        Return the next cursor, the value, and the child, which is FALSE when no arc is left.
        """
        x, start = self.scope[level], self.walk.child_starts[node]
        while cursor < x.size:
            value = x.values[cursor]
            cursor += 1
            self.arcs_visited += 1
            child = self.walk.children[start + value]
            if self.alive.contains(child):
                return cursor, value, child
        return cursor, 0, FALSE
