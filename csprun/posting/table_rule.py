"""When a constraint is written out as a table, and so runs on the chosen algorithm.

For expressions, the answer never depends on the algorithm, so all algorithms prune alike.
"""

from collections.abc import Sequence
from functools import cached_property

from csprun.engine.structures.table import Table
from csprun.model import limits
from csprun.model.constraints import Relation
from csprun.model.instance import Values
from csprun.posting import relations
from csprun.posting.tabulation import combinations

# Stars, conflicts and automata. A cell is one value of one tuple.
MODEST_GROWTH = 8
"""A table that grows less than this when written out is no larger than the file deserves."""
MOST_CELLS = 1 << 22
MOST_CELLS_IN_ALL = 1 << 27
FEW_CELLS = 1 << 13
"""What is this small is still written out when a total has been reached."""
MOST_SUBSET_STEPS = 1_000_000
"""To make an automaton deterministic."""
MOST_CHILD_SLOTS = 1 << 26
"""The nodes of its diagram times the size of its largest domain."""

# Expressions, and global constraints put as expressions.
MOST_COMBINATIONS = 250_000
MOST_GLOBAL_COMBINATIONS = 20_000
"""A global constraint's own propagator is good, so it is tabulated less readily than an expression."""
MOST_STEPS = 1 << 28
"""Combinations times the length of the expression."""
MOST_TUPLES_IN_ALL = 20_000_000
LONGEST_TABULATED_GLOBAL = 100_000
LONGEST_GLOBAL_EXPRESSION = 1_000_000
"""For a global constraint whose terms are too wide to become variables."""
MOST_HIDDEN_VALUES = 20_000_000
"""Past this many, only narrow expressions still get a variable of their own."""


class Listing:
    """One relation over one list of domains: as it is written, and as the tuples that it allows."""

    def __init__(self, relation: Relation, columns: Sequence[int], domains: Sequence[Values]) -> None:
        self.written, self.supports = relations.numbered(relation, columns, domains), relation.supports

    @cached_property
    def cells(self) -> float:
        """The size of `allowed`, or of what it is made from."""
        listed = relations.size_without_stars(self.written)
        return self.written.arity * (listed if self.supports else max(listed, combinations(self.written.sizes)))

    @cached_property
    def listed_cells(self) -> float:
        return self.written.arity * relations.size_without_stars(self.written)

    @cached_property
    def conflicts(self) -> Table:
        return Table(relations.without_stars(self.written).tuples, self.written.sizes, supports=False)

    @cached_property
    def allowed(self) -> Table:
        listed = relations.without_stars(self.written)
        return listed if self.supports else relations.complement(listed)


class Budget:
    """What the constraints of one instance have used of the totals."""

    def __init__(self) -> None:
        self._cells = 0
        self.tuples = 0
        """Those of the tabulated expressions."""

    def writes_out(self, cells: float, cells_in_file: int = 0) -> bool:
        """A yes counts towards the total, unless the growth is modest."""
        if cells <= MODEST_GROWTH * cells_in_file:
            return True
        if cells > FEW_CELLS and (cells > MOST_CELLS or self._cells + cells > MOST_CELLS_IN_ALL):
            return False
        self._cells += int(cells)
        return True

    def tabulates(self, domains: Sequence[Values], length: int, *, is_global: bool = False) -> bool:
        """Of an expression with that many nodes."""
        size = combinations(list(map(len, domains)))
        most = MOST_GLOBAL_COMBINATIONS if is_global else MOST_COMBINATIONS
        is_affordable = size <= FEW_CELLS or self.tuples + size <= MOST_TUPLES_IN_ALL
        return size * length <= MOST_STEPS and (len(domains) == 1 or (size <= most and is_affordable))


def is_enumerable(size: int, length: int) -> bool:
    """Whether the values of an expression are found by trying all its combinations."""
    return size <= limits.DOMAIN_SIZE and size * length <= MOST_STEPS


def has_room_to_hide(values: int, already_hidden: int) -> bool:
    return values <= FEW_CELLS or (values <= limits.DOMAIN_SIZE and already_hidden <= MOST_HIDDEN_VALUES)
