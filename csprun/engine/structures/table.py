"""The tuples of a constraint, over the numbers of its values."""

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from csprun.engine.domain import Domain
from csprun.engine.propagator import Propagator
from csprun.native import IntGrid, Ints

STAR = -1
GAC, STRONGER, WEAKER = CONSISTENCIES = ("gac", "stronger", "weaker")
Structure = TypeVar("Structure")


@lru_cache(maxsize=256)
def _offsets(sizes: tuple[int, ...]) -> Ints:
    offsets = np.array([0, *accumulate(sizes)], np.int32)
    read_only(offsets)
    return offsets


def sorted_rows(rows: IntGrid) -> IntGrid:
    """Without repeats."""
    # Unsigned big-endian rows sort as byte strings, which is many times faster than a sort for each column.
    keys = np.sort((rows + 1).astype(">u4", order="C").view(f"S{4 * rows.shape[1]}").ravel())
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return keys[is_first].view(">u4").reshape(-1, rows.shape[1]).astype(np.int32) - 1


def _checked_rows(tuples: ArrayLike, sizes: Sequence[int]) -> IntGrid:
    rows = np.asarray(tuples)
    if not rows.size:
        return np.zeros((0, len(sizes)), np.int32)
    if rows.dtype.kind not in "iub" or rows.shape[1:] != (len(sizes),):
        raise ValueError(
            f"a table with {len(sizes)} sizes needs rows of as many integers, not {rows.shape} {rows.dtype}"
        )
    if rows.min() < STAR or (rows.max(axis=0) >= sizes).any():
        raise ValueError("column i of a table must hold the numbers of values, from 0 to sizes[i] - 1, or STAR")
    return sorted_rows(rows.astype(np.int32))


class Table:
    """`tuples` is sorted, has no repeats, and is read-only. Column `i` holds values from 0 to `sizes[i]` - 1.

    It holds STAR too, for any value, if the propagator says `accepts_stars`. If it says `accepts_conflicts`, the
    tuples may be the forbidden ones, and `supports` is then False. Constraints with the same tuples over the same
    domains get the same `Table`. A new one copies and sorts its rows, unless the caller vouches for them with
    `is_sorted`.
    """

    def __init__(
        self,
        tuples: Any,
        sizes: Sequence[int],
        starred: bool = False,
        supports: bool = True,
        *,
        is_sorted: bool = False,
    ) -> None:
        if not is_sorted:
            tuples = _checked_rows(tuples, sizes)
            starred = starred or bool((tuples == STAR).any())
        self.tuples: IntGrid = tuples
        self.sizes, self.starred, self.supports = tuple(sizes), starred, supports
        self.arity = len(self.sizes)
        self.offsets: Ints = _offsets(self.sizes)
        """A value `a` of variable `i` is the literal `offsets[i] + a`."""
        self.literals = sum(self.sizes)
        read_only(self.tuples)
        self.sets: dict[int, tuple[tuple[int, int], ...]] = {}
        """With `accepts_sets`, a cell below STAR is a key here, and stands for these inclusive ranges of values."""
        self._shared: dict[Any, Any] = {}
        self.has_tuples = True
        """False if the table exists only as `shared(Diagram)`. `tuples` is then empty."""

    @classmethod
    def known_as(cls, build: Callable[["Table"], Structure], structure: Structure, sizes: Sequence[int]) -> "Table":
        """A table that exists only as `shared(build)`, and lists no tuples."""
        table = cls(np.zeros((0, len(sizes)), np.int32), sizes)
        table._shared[build], table.has_tuples = structure, False
        return table

    def __len__(self) -> int:
        return len(self.tuples)

    def shared(self, build: Callable[["Table"], Structure]) -> Structure:
        """`build(table)`, computed once for all the constraints that have this table."""
        if build not in self._shared:
            self._shared[build] = build(self)
        structure: Structure = self._shared[build]
        return structure


def read_only(*arrays: np.ndarray[Any, Any]) -> None:
    """Make the arrays read-only in place, so that uncompiled runs catch a write to shared data."""
    for array in arrays:
        array.setflags(write=False)


def columns(table: Table) -> IntGrid:
    """The table by columns, for loops that test one variable in many tuples."""
    transposed = np.ascontiguousarray(table.tuples.T)
    read_only(transposed)
    return transposed


class NetworkInProgress(Protocol):
    """What `post_all` adds its propagators to."""

    def add(self, propagator: Propagator) -> None: ...

    def add_variable(self, size: int) -> Domain:
        """A hidden variable with the values 0 to `size` - 1. A change of it wakes the propagators that have it."""


class TablePropagator(Propagator):
    """An algorithm for table constraints. `__init__` takes the scope and the table."""

    consistency: ClassVar[str] = GAC
    """With "stronger" or "weaker", it may walk another tree than the GAC algorithms do."""
    accepts_stars: ClassVar[bool] = False
    """Whether tuples may contain STAR. If not, stars are expanded before the table arrives."""
    accepts_conflicts: ClassVar[bool] = False
    """Whether the tuples may be conflicts, which never contain stars. If not, the allowed tuples arrive instead."""
    accepts_diagrams: ClassVar[bool] = False
    """Whether it reads only `table.shared(Diagram)`, so that an `mdd` or `regular` need not become tuples."""
    accepts_sets: ClassVar[bool] = False
    """Whether a hybrid table of the first kind arrives as it is written, with STAR and with `table.sets`."""
    accepts_best_form: ClassVar[bool] = False
    """Whether to get the accepted form that is expected to be fastest, which `posting.picker` chooses.

    Large inequalities and heavily starred conflicts then go to built-in propagators, and count as fallbacks.
    """

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope)

    @classmethod
    def post(cls, scope: list[Domain], table: Table) -> Propagator:
        """The propagator of one constraint. An algorithm may pick among several classes here."""
        return cls(scope, table)

    @classmethod
    def post_all(cls, constraints: list[tuple[list[Domain], Table]], network: NetworkInProgress) -> None:
        """An algorithm that reasons across tables gets them all here."""
        for scope, table in constraints:
            network.add(cls.post(scope, table))


def posts_together(algorithm: type[TablePropagator]) -> bool:
    return inspect.getattr_static(algorithm, "post_all") is not vars(TablePropagator)["post_all"]


def consistency_of(algorithm: type[TablePropagator]) -> str:
    """An older propagator may use the name for something else, such as a method."""
    return algorithm.consistency if isinstance(algorithm.consistency, str) else GAC
