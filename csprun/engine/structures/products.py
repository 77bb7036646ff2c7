"""A table compressed into Cartesian products, the c-tuples of Xia and Yap 2013.

Arcs of the reduced diagram that join the same two nodes become one set of values, and each path of sets is a
product. The products are disjoint.
"""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.structures.diagram import FALSE, Diagram, paths, spans
from csprun.engine.structures.table import Table, read_only
from csprun.native import Compiled, IntGrid, Ints


class Products(Compiled):
    rows: IntGrid
    """For each product, the number of its set in each column."""
    starts: Ints
    values: Ints

    def __init__(self, table: Table) -> None:
        diagram = table.shared(Diagram)
        sources = diagram.arc_sources()
        order = np.lexsort((diagram.arc_children, sources))
        sources, children, self.values = sources[order], diagram.arc_children[order], diagram.arc_values[order]
        firsts = np.flatnonzero(np.diff(sources, prepend=-1) | np.diff(children, prepend=-1))
        self.starts = np.append(firsts, len(order)).astype(np.int32)
        sets = np.column_stack([sources[firsts], np.arange(len(firsts)), children[firsts]])
        self.rows = (
            np.zeros((0, table.arity), np.int32) if diagram.root == FALSE else paths([sets] * table.arity, diagram.root)
        )
        read_only(self.rows, self.starts, self.values)

    def members(self, number: int) -> Ints:
        return self.values[self.starts[number] : self.starts[number + 1]]

    def meets(self, number: int, x: Domain) -> bool:
        """Whether the set has a value left in the domain."""
        for value in self.members(number):
            if x.contains(value):
                return True
        return False

    def literals(self, offsets: Ints) -> tuple[Ints, Ints]:
        """Return every literal of every product, and the product of each. Not compiled."""
        numbers, arity = self.rows.ravel(), self.rows.shape[1]
        places, cells = spans(self.starts[numbers], self.starts[numbers + 1])
        return offsets[cells % arity] + self.values[places], (cells // arity).astype(np.int32)
