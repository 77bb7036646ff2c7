"""MDD-4R: Perez and Régin, "Improving GAC-4 for table and MDD constraints", CP 2014.

The diagram itself is kept reduced to its valid arcs. Removing values deletes arcs, which leaves nodes without a
path down or up, which deletes arcs of the next layer. Each layer either deletes its invalid arcs or, if they are more
than half, is reset from the others. Proportion is the share of resets.
"""

from typing import ClassVar

import numpy as np

from csprun.propagator import FALSE, Arrangement, Buckets, Cells, Counter, Diagram, Domain, Ints, Table, TablePropagator

BY_VALUE, BY_SOURCE, BY_TARGET = range(3)


def arrangements(table: Table) -> list[Arrangement]:
    """The arcs grouped by value, by source and by target, and then the nodes grouped by level."""
    diagram = table.shared(Diagram)
    sources, levels = diagram.arc_sources(), diagram.levels.copy()
    levels[FALSE] = table.arity + 1
    by_value = Arrangement(table.offsets[levels[sources]] + diagram.arc_values, table.literals)
    by_node = [Arrangement(ends, diagram.nodes) for ends in (sources, diagram.arc_children)]
    return [by_value, *by_node, Arrangement(levels, table.arity + 2)]


class Mdd4r(TablePropagator):
    accepts_diagrams: ClassVar[bool] = True

    arcs: list[Buckets]
    nodes: Buckets
    layer_sizes: Cells
    offsets: Ints
    arcs_visited: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        *self.arcs, self.nodes = (Buckets(arrangement, self.trail) for arrangement in table.shared(arrangements))
        self.offsets = table.offsets
        self.layer_sizes = Cells(np.diff(self.arcs[BY_VALUE].starts[table.offsets]), self.trail)

    def propagate(self) -> bool:
        for i in range(self.arity):
            if self.has_changed(i) and self.nodes.size(0):
                self.follow_removals(i)
        if self.nodes.size(0) == 0:
            return False
        for i in range(self.arity):
            for value in self.scope[i].present():
                if self.arcs[BY_VALUE].size(self.offsets[i] + value) == 0:
                    self.scope[i].remove(value)
            self.mark_seen(i)
        return True

    def follow_removals(self, i: int) -> None:
        nodes, removed_keys = self.nodes, self.removed(i)
        above, below = nodes.size(i), nodes.size(i + 1)
        self.mark_seen(i)
        self.narrow(i, BY_VALUE, removed_keys)
        level = i
        while level > 0 and nodes.size(level) < above:
            removed_keys, above, level = nodes.lost(level, above), nodes.size(level - 1), level - 1
            self.narrow(level, BY_TARGET, removed_keys)
        level = i + 1
        while level < self.arity and nodes.size(level) < below:
            removed_keys, below, level = nodes.lost(level, below), nodes.size(level + 1), level + 1
            self.narrow(level - 1, BY_SOURCE, removed_keys)

    def keys(self, level: int, grouping: int) -> Ints:
        """The values or nodes that still have arcs in a layer. Add `base` to a key to get its bucket."""
        if grouping == BY_VALUE:
            return self.scope[level].values[: self.seen[level]]
        return self.nodes.members(level + (grouping == BY_TARGET))

    def base(self, level: int, grouping: int) -> int:
        return self.offsets[level] if grouping == BY_VALUE else 0

    def narrow(self, level: int, grouping: int, removed_keys: Ints) -> None:
        count = 0
        for key in removed_keys:
            count += self.arcs[grouping].size(self.base(level, grouping) + key)
        if count:
            resets = 2 * count > self.layer_sizes.get(level)
            self.count_choices(1, resets)
            left = self.layer_sizes.get(level) - count
            self.arcs_visited += 2 * (left if resets else count)
            self.layer_sizes.set(level, left)
            for other in range(3):
                if other != grouping and resets:
                    self.reset(level, grouping, other)
                elif other != grouping:
                    self.delete(level, grouping, other, removed_keys)

    def delete(self, level: int, grouping: int, other: int, removed_keys: Ints) -> None:
        buckets = self.arcs[other]
        for key in removed_keys:
            for arc in self.arcs[grouping].members(self.base(level, grouping) + key):
                buckets.remove(arc)
                if other != BY_VALUE and buckets.size(buckets.owners[arc]) == 0:
                    self.nodes.remove(buckets.owners[arc])

    def reset(self, level: int, grouping: int, other: int) -> None:
        buckets = self.arcs[other]
        for key in self.keys(level, other):
            buckets.clear(self.base(level, other) + key)
        for key in self.keys(level, grouping):
            for arc in self.arcs[grouping].members(self.base(level, grouping) + key):
                buckets.put_back(arc)
        if other != BY_VALUE:
            for node in reversed(self.keys(level, other)):
                if buckets.size(node) == 0:
                    self.nodes.remove(node)
