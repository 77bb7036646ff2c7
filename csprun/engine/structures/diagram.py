"""A table as a reduced decision diagram: no two nodes have the same arcs, and every arc is on a path to TRUE."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from csprun.engine.structures.table import Table, read_only
from csprun.native import Compiled, IntGrid, Ints, Longs, kernel

FALSE, TRUE = 0, 1
"""The terminals, ff and tt."""
_TOO_LARGE = -1


class DiagramBuilder(Compiled):
    """Collects nodes from the bottom up, and merges those that are equal."""

    nodes: int
    arcs: int
    levels: Ints
    arc_starts: Ints
    arc_values: Ints
    arc_children: Ints
    slots: Ints
    """A hash table of the nodes. Its first `width` slots are in use."""
    width: int

    def __init__(self, most_arcs: int, arity: int) -> None:
        # Sized for the worst case, of which only the pages that are written cost anything.
        self.levels, self.arc_starts = np.zeros((2, most_arcs + 3), np.int32)
        self.arc_values, self.arc_children = np.empty((2, most_arcs), np.int32)
        self.slots, self.width = np.zeros(max(8, 2 << (most_arcs + 2).bit_length()), np.int32), 8
        self.levels[:2] = arity
        self.nodes, self.arcs = 2, 0

    def add_arc(self, value: int, child: int) -> None:
        """Add an arc to the node being built. Values must come in increasing order."""
        self.arc_values[self.arcs], self.arc_children[self.arcs] = value, child
        self.arcs += 1

    def finish_node(self, level: int) -> int:
        """Return the node with the arcs just added, reusing an equal node if there is one."""
        node = self.nodes
        if self.arcs == self.arc_starts[node]:
            return FALSE
        self.arc_starts[node + 1] = self.arcs
        slot = self._slot_of(node)
        if self.slots[slot]:
            self.arcs = self.arc_starts[node]
            return self.slots[slot]
        self.slots[slot], self.levels[node] = node, level
        self.nodes += 1
        if 2 * self.nodes > self.width:
            self.slots[: self.width] = 0
            self.width *= 2
            for known in range(2, self.nodes):
                self.slots[self._slot_of(known)] = known
        return node

    def _slot_of(self, node: int) -> int:
        code = 0
        for arc in range(self.arc_starts[node], self.arc_starts[node + 1]):
            code = ((code + self.arc_values[arc] * 40503 + self.arc_children[arc]) & 0x7FFFFFFF) * 2654435761
            code ^= code >> 29
        slot = code & (self.width - 1)
        while self.slots[slot] and not self._are_equal(node, self.slots[slot]):
            slot = (slot + 1) & (self.width - 1)
        return slot

    def _are_equal(self, node: int, other: int) -> bool:
        arc, twin = self.arc_starts[node], self.arc_starts[other]
        if self.arc_starts[node + 1] - arc != self.arc_starts[other + 1] - twin:
            return False
        for k in range(self.arc_starts[node + 1] - arc):
            if self.arc_values[arc + k] != self.arc_values[twin + k]:
                return False
            if self.arc_children[arc + k] != self.arc_children[twin + k]:
                return False
        return True


class Diagram(Compiled):
    """A node on level `i` branches on variable `i`; its arcs are `arc_starts[node]` up to `arc_starts[node + 1]`.

    Children have lower numbers than their parents. The root of an empty table is FALSE.
    """

    root: int
    nodes: int
    levels: Ints
    arc_starts: Ints
    arc_values: Ints
    arc_children: Ints

    def __init__(self, table: Table) -> None:
        self._adopt(*_merged(table, table.tuples.size))

    @staticmethod
    def fits(table: Table, most_arcs: int) -> bool:
        """Whether the table's diagram has at most that many arcs. It gives up as soon as there are more."""
        return _merged(table, most_arcs)[1] != _TOO_LARGE

    @classmethod
    def built(cls, builder: DiagramBuilder, root: int) -> "Diagram":
        diagram = cls.__new__(cls)
        diagram._adopt(builder, root)
        return diagram

    def arc_sources(self) -> Ints:
        """The node that each arc leaves. Not compiled."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.arc_starts))

    def _adopt(self, builder: DiagramBuilder, root: int) -> None:
        self.root, self.nodes = root, builder.nodes
        self.levels = builder.levels[: builder.nodes].copy()
        self.arc_starts = builder.arc_starts[: builder.nodes + 1].copy()
        self.arc_values = builder.arc_values[: builder.arcs].copy()
        self.arc_children = builder.arc_children[: builder.arcs].copy()
        read_only(self.levels, self.arc_starts, self.arc_values, self.arc_children)


def _merged(table: Table, most_arcs: int) -> tuple[DiagramBuilder, int]:
    """Return the builder and the root, which is _TOO_LARGE if the diagram exceeds `most_arcs`."""
    builder = DiagramBuilder(most_arcs + table.literals, table.arity)  # one tuple can overshoot the limit
    pending, ends = np.empty((table.literals, 2), np.int32), table.offsets[:-1].astype(np.int64)
    return builder, _merge_tuples(table.tuples, table.offsets, pending, ends, builder, most_arcs)


@kernel
def _merge_tuples(
    tuples: IntGrid, offsets: Ints, pending: IntGrid, ends: Longs, builder: DiagramBuilder, most_arcs: int
) -> int:
    """Walk the sorted tuples as the paths of a trie, finishing each node after the last tuple that goes through it.

    `pending[offsets[i] : ends[i]]` are the arcs so far of the open node on level `i`.
    """
    child, arity = FALSE, tuples.shape[1]
    for t in range(len(tuples)):
        common = -1  # the level where the next tuple leaves this one
        if t + 1 < len(tuples):
            common = 0
            while tuples[t, common] == tuples[t + 1, common]:
                common += 1
        child = TRUE
        for level in range(arity - 1, max(common, 0) - 1, -1):
            pending[ends[level], 0], pending[ends[level], 1] = tuples[t, level], child
            ends[level] += 1
            if level > common:
                for arc in range(offsets[level], ends[level]):
                    builder.add_arc(pending[arc, 0], pending[arc, 1])
                ends[level] = offsets[level]
                child = builder.finish_node(level)
        if builder.arcs > most_arcs:
            return _TOO_LARGE
    return child


def spans(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Longs, Longs]:
    """Return the concatenation of the ranges, and for each number the index of its range."""
    lengths = ends - starts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return (starts - lengths.cumsum() + lengths)[owners] + np.arange(len(owners)), owners


def paths(layers: Sequence[NDArray[Any]], root: int) -> IntGrid:
    """The labels along each path. A layer's rows are a node, a label and a node, sorted by the first."""
    nodes, steps = np.array([root]), []
    for arcs in layers:
        taken, parents = spans(arcs[:, 0].searchsorted(nodes), arcs[:, 0].searchsorted(nodes, "right"))
        steps.append((arcs[taken, 1], parents))
        nodes = arcs[taken, 2]
    rows, ancestors = np.empty((len(nodes), len(layers)), np.int32), np.arange(len(nodes))
    for i, (labels, parents) in reversed(list(enumerate(steps))):
        rows[:, i], ancestors = labels[ancestors], parents[ancestors]
    return rows
