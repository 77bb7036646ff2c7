"""The size limits that decide whether a constraint is expanded into a table."""

from collections.abc import Sequence
from functools import cached_property

from csprun.engine.structures.table import Table
from csprun.model import limits
from csprun.model.constraints import Relation, Values
from csprun.model.tabulation import combinations
from csprun.posting import relations

# Stars, conflicts and automata. A cell is one value of one tuple.
MODEST_GROWTH = 8
"""A table that expands to at most this many times its size in the file is always expanded."""
MOST_CELLS = 1 << 22
MOST_CELLS_IN_ALL = 1 << 27
FEW_CELLS = 1 << 13
"""A table this small is expanded even after the total budget is used up."""
MOST_SUBSET_STEPS = 1_000_000
"""The limit on the work to make an automaton deterministic."""
MOST_CHILD_SLOTS = 1 << 26
"""The limit on an automaton's diagram: its nodes times the size of the largest domain."""

# Expressions, and global constraints put as expressions.
MOST_COMBINATIONS = 250_000
MOST_GLOBAL_COMBINATIONS = 20_000
"""A global constraint's own propagator is good, so it is tabulated less readily than an expression."""
MOST_STEPS = 1 << 28
"""The limit on combinations times the length of the expression."""
MOST_TUPLES_IN_ALL = 20_000_000
LONGEST_TABULATED_GLOBAL = 100_000
LONGEST_GLOBAL_EXPRESSION = 1_000_000
"""The longest expression to post for a global constraint whose terms have too many values to become variables."""
MOST_AUXILIARY_VALUES = 20_000_000
"""Once auxiliary variables have this many values in all, only expressions with few values get one."""

# For algorithms with `accepts_best_form`, which skip a table that would be far larger and prune no more.
MOST_TUPLES_PER_CONFLICT = 8
MOST_TUPLES_PER_ARC = 200
MOST_GROWTH_OF_STARS = 100
"""Conflicts keep their stars if expanding them would multiply the size by more than this."""
MOST_INEQUALITY_COMBINATIONS = 256
WIDEST_BINARY_INEQUALITY = 64
FEW_LITERALS = 256
MOST_WIDE_BITS = 1 << 30
"""Expressions with more literals run on STR2 once their bit matrices are this large. Equal tables count once."""

# A flag for a test of one variable, such as `x = 5`. Its table is as long as the domain, and `InRanges` prunes equally.
WIDEST_TABULATED_TEST = 256
"""Up to this many values it is always a table. Beyond, an algorithm with `accepts_best_form` never gets one."""
MOST_TEST_TUPLES = 1 << 18
"""Any other algorithm gets those longer tables until they hold this many tuples. Equal tables count once."""

# One table over many lists of domains.
FEW_COPIES = 4
MOST_COPIED_CELLS = 1 << 22
"""When both limits are exceeded, the table's variables share one numbering of values, so it is stored once."""
MOST_WIDENING = 4
"""The shared numbering may have at most this many times the values of a domain."""


class Listing:
    """One relation over one list of domains. Each form is built when a constraint first needs it."""

    def __init__(self, relation: Relation, columns: Sequence[int], domains: Sequence[Values]) -> None:
        self._relation, self._columns, self._domains = relation, columns, domains
        self.supports, self.cells_in_file = relation.supports, relation.tuples.size

    @cached_property
    def written(self) -> Table:
        return relations.numbered(self._relation, self._columns, self._domains)

    @cached_property
    def cells(self) -> float:
        """An upper bound on the size of `allowed`, and of the tables built on the way to it."""
        every_tuple = 0 if self.supports else self.written.arity * combinations(self.written.sizes)
        return max(self.listed_cells, every_tuple)

    @cached_property
    def listed_cells(self) -> float:
        """The size of the supports or conflicts of the file, once their stars are expanded."""
        return self.written.arity * relations.size_without_stars(self.written)

    @cached_property
    def conflicts(self) -> Table:
        return Table(relations.without_stars(self.written).tuples, self.written.sizes, supports=False, is_sorted=True)

    @cached_property
    def allowed(self) -> Table:
        listed = relations.without_stars(self.written)
        return listed if self.supports else relations.complement(listed)

    @property
    def is_better_in_compact_form(self) -> bool:
        """A small binary table becomes the same bit matrix either way, and is built faster from its conflicts."""
        allowed = combinations(self.conflicts.sizes) - len(self.conflicts)
        return self.conflicts.arity == 2 or allowed > MOST_TUPLES_PER_CONFLICT * len(self.conflicts)


class Budget:
    """The cells that the expanded tables of one instance may still take."""

    def __init__(self) -> None:
        self._cells = 0

    @property
    def room(self) -> int:
        """The most cells that one more table may have."""
        return max(min(MOST_CELLS, MOST_CELLS_IN_ALL - self._cells), FEW_CELLS)

    def take(self, cells: float, cells_in_file: int = 0) -> bool:
        """Whether a table may be expanded to this many cells. If so, they are counted, unless the growth is modest."""
        if cells <= MODEST_GROWTH * cells_in_file:
            return True
        if fits := cells <= self.room:
            self._cells += int(cells)
        return fits


def may_be_tabulated(size: int, length: int, is_global: bool) -> bool:
    return size * length <= MOST_STEPS and size <= (MOST_GLOBAL_COMBINATIONS if is_global else MOST_COMBINATIONS)


def is_better_as_inequality(sizes: Sequence[int]) -> bool:
    """Whether the table would be slower than bounds reasoning, which prunes a linear inequality equally."""
    if len(sizes) == 2:
        return max(sizes) > WIDEST_BINARY_INEQUALITY
    return len(sizes) > 2 and combinations(sizes) > MOST_INEQUALITY_COMBINATIONS


def is_better_with_stars(conflicts: Listing) -> bool:
    written = conflicts.written
    return written.arity > 2 and conflicts.listed_cells > max(FEW_CELLS, MOST_GROWTH_OF_STARS * written.tuples.size)


def is_enumerable(size: int, length: int) -> bool:
    """Whether the values of an expression are found by trying all its combinations."""
    return size <= limits.DOMAIN_SIZE and size * length <= MOST_STEPS


def has_room_for_auxiliary(values: int, already_added: int) -> bool:
    return values <= FEW_CELLS or (values <= limits.DOMAIN_SIZE and already_added <= MOST_AUXILIARY_VALUES)
