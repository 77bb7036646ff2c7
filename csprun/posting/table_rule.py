"""When a constraint is written out as a table, and so runs on the chosen algorithm.

The answer depends on the algorithm only where the pruning does not, so all algorithms prune alike.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from csprun.engine.structures.diagram import Diagram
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

# For the default algorithm, which keeps a constraint as it is where a table would be far larger and prune no more.
MOST_TUPLES_PER_CONFLICT = 8
MOST_TUPLES_PER_ARC = 200
MOST_GROWTH_OF_STARS = 100
"""Of the stars in a table of conflicts."""
MOST_INEQUALITY_COMBINATIONS = 256
WIDEST_BINARY_INEQUALITY = 64

# One table over many lists of domains.
FEW_COPIES = 4
MOST_COPIED_CELLS = 1 << 22
"""Past both, its variables are numbered alike, so that it is stored once."""
MOST_WIDENING = 4
"""A domain is numbered within one at most this many times as large."""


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
        self._tuples = 0
        """Those of the tabulated expressions, apart from the charges that wait."""
        self._charges: list[tuple[int, Callable[[], int]]] = []
        self._most_charged = 0

    def charge(self, most: int, count: Callable[[], int]) -> None:
        """For an expression with `most` combinations, which is tabulated if there is room.

        Tuples are counted only once the total might be reached, since the default does not list them all.
        """
        self._charges.append((most, count))
        self._most_charged += most

    def _has_room_for(self, size: int) -> bool:
        if size > FEW_CELLS and self._tuples + self._most_charged + size > MOST_TUPLES_IN_ALL:
            charges, self._charges, self._most_charged = self._charges, [], 0
            for most, count in charges:
                self._tuples += count() if self._has_room_for(most) else 0
        return size <= FEW_CELLS or self._tuples + size <= MOST_TUPLES_IN_ALL

    @property
    def room(self) -> int:
        """The most cells that one more table may have."""
        return max(min(MOST_CELLS, MOST_CELLS_IN_ALL - self._cells), FEW_CELLS)

    def writes_out(self, cells: float, cells_in_file: int = 0) -> bool:
        """A yes counts towards the total, unless the growth is modest."""
        if cells <= MODEST_GROWTH * cells_in_file:
            return True
        if cells > self.room:
            return False
        self._cells += int(cells)
        return True

    def tabulates(self, domains: Sequence[Values], length: int, *, is_global: bool = False) -> bool:
        """Of an expression with that many nodes."""
        size = combinations(list(map(len, domains)))
        if len(domains) == 1:
            return size * length <= MOST_STEPS
        return may_be_tabulated(size, length, is_global) and self._has_room_for(size)


def may_be_tabulated(size: int, length: int, is_global: bool) -> bool:
    return size * length <= MOST_STEPS and size <= (MOST_GLOBAL_COMBINATIONS if is_global else MOST_COMBINATIONS)


def is_better_as_inequality(sizes: Sequence[int]) -> bool:
    """Bounds prune a linear inequality as well as its table does."""
    if len(sizes) == 2:
        return max(sizes) > WIDEST_BINARY_INEQUALITY
    return len(sizes) > 2 and combinations(sizes) > MOST_INEQUALITY_COMBINATIONS


def is_better_as_conflicts(conflicts: Table) -> bool:
    """A narrow binary table becomes the same rows of bits either way, and sooner from its conflicts."""
    allowed = combinations(conflicts.sizes) - len(conflicts)
    return conflicts.arity == 2 or allowed > MOST_TUPLES_PER_CONFLICT * len(conflicts)


def is_better_with_stars(conflicts: Listing) -> bool:
    written = conflicts.written
    return written.arity > 2 and conflicts.listed_cells > max(FEW_CELLS, MOST_GROWTH_OF_STARS * written.tuples.size)


def is_better_as_diagram(diagram: Diagram, tuples: float) -> bool:
    return tuples >= MOST_TUPLES_PER_ARC * len(diagram.arc_values)


def is_enumerable(size: int, length: int) -> bool:
    """Whether the values of an expression are found by trying all its combinations."""
    return size <= limits.DOMAIN_SIZE and size * length <= MOST_STEPS


def has_room_to_hide(values: int, already_hidden: int) -> bool:
    return values <= FEW_CELLS or (values <= limits.DOMAIN_SIZE and already_hidden <= MOST_HIDDEN_VALUES)
