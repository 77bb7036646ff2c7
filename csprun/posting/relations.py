"""Converts a file's relations into tables, whose values are indexes into the domains."""

import math
from collections.abc import Sequence

import numpy as np

from csprun.engine.structures.table import STAR, Table, sorted_rows
from csprun.model.constraints import Relation, Values
from csprun.native import IntGrid, Ints, LongGrid, Longs, kernel
from csprun.posting.constraints.values import number_of

_CELLS_AT_ONCE = 1 << 15
_INVALID = -2


def numbered(relation: Relation, columns: Sequence[int], domains: Sequence[Values]) -> Table:
    """The relation's own tuples, whether supports or conflicts, without duplicates and invalid tuples.

    `columns[j]` is the variable of the relation's column `j`, as an index into `domains`, which are in order of
    first appearance.
    """
    sizes = [len(domain) for domain in domains]
    if len(columns) == len(domains) and _is_numbered_already(relation, domains):
        return Table(relation.tuples.astype(np.int32), sizes, is_sorted=True)
    source, targets, domains = relation.tuples, np.array(columns, np.int32), list(domains)
    rows, count, is_sorted = np.empty((len(source) + 1, len(domains)), np.int32), 0, True
    step = max(_CELLS_AT_ONCE // len(columns), 1)
    for start in range(0, len(source), step):
        end = _number_rows(source[start : start + step].astype(np.int64), relation.star, targets, domains, rows, count)
        count, is_sorted = abs(end), is_sorted and end >= 0
    rows = rows[:count] if is_sorted else sorted_rows(rows[:count])
    starred = relation.starred and bool((rows == STAR).any())
    return Table(rows, sizes, starred, is_sorted=True)


def _is_numbered_already(relation: Relation, domains: Sequence[Values]) -> bool:
    """As in most files, the tuples are sorted, and each domain starts with 0, 1, 2, ... up to their greatest value."""
    count = relation.sorted_below
    return count is not None and all(
        len(domain) >= count and domain.item(0) == 0 and domain.item(count - 1) == count - 1 for domain in domains
    )


@kernel
def _number_rows(source: LongGrid, star: int, columns: Ints, domains: list[Longs], rows: IntGrid, first: int) -> int:
    """Write rows from `first` on, and return where they end, negated if they are out of order.

    It goes column by column, marking each invalid tuple in its first cell, and then drops the marked tuples.
    """
    invalid = variables_seen = 0
    for j, i in enumerate(columns):
        domain, is_repeated = domains[i], i < variables_seen
        variables_seen = max(variables_seen, i + 1)
        for t in range(len(source)):
            known = rows[first + t, i] if is_repeated else STAR
            number = known if source[t, j] == star else number_of(source[t, j], domain)
            if source[t, j] == star or (number >= 0 and (known == STAR or known == number)):
                rows[first + t, i] = number
            else:
                rows[first + t, 0], invalid = _INVALID, invalid + 1
    end = first if invalid else first + len(source)
    for t in range(end, first + len(source)):
        rows[end][:] = rows[t]
        end += rows[t, 0] != _INVALID
    return end if _is_increasing(rows, first, end) else -end


def _is_increasing(rows: IntGrid, first: int, end: int) -> int:
    for t in range(max(first, 1), end):
        i = 0
        while i < rows.shape[1] - 1 and rows[t - 1, i] == rows[t, i]:
            i += 1
        if rows[t - 1, i] >= rows[t, i]:
            return False
    return True


def size_without_stars(table: Table) -> float:
    """How many tuples the stars stand for, counting overlaps twice."""
    if not table.starred:
        return len(table)
    with np.errstate(over="ignore"):
        return float(np.where(table.tuples == STAR, np.array(table.sizes, float), 1.0).prod(axis=1).sum())


def without_stars(table: Table) -> Table:
    if not table.starred:
        return table
    rows = np.empty((int(size_without_stars(table)), table.arity), np.int32)
    _expand_stars(table.tuples, np.array(table.sizes, np.int32), rows)
    return Table(sorted_rows(rows), table.sizes, is_sorted=True)


@kernel
def _expand_stars(starred: IntGrid, sizes: Ints, rows: IntGrid) -> None:
    count = 0
    for t in range(len(starred)):
        first = count
        rows[first][:] = starred[t]
        count += 1
        for i in range(len(sizes) - 1, -1, -1):
            if starred[t, i] == STAR:
                block = count - first
                for value in range(sizes[i]):
                    for k in range(block):
                        rows[first + value * block + k][:] = rows[first + k]
                        rows[first + value * block + k, i] = value
                count = first + block * sizes[i]


def complement(conflicts: Table) -> Table:
    """The tuples that a table without stars does not hold."""
    rows = np.empty((math.prod(conflicts.sizes) - len(conflicts), conflicts.arity), np.int32)
    _list_others(conflicts.tuples, np.array(conflicts.sizes, np.int32), np.zeros(conflicts.arity, np.int32), rows)
    return Table(rows, conflicts.sizes, is_sorted=True)


@kernel
def _list_others(conflicts: IntGrid, sizes: Ints, current: Ints, rows: IntGrid) -> None:
    count = next_conflict = 0
    while count < len(rows):
        is_conflict, i = next_conflict < len(conflicts), len(sizes) - 1
        while is_conflict and i >= 0:
            is_conflict = conflicts[next_conflict, i] == current[i]
            i -= 1
        if is_conflict:
            next_conflict += 1
        else:
            rows[count][:] = current
            count += 1
        i = len(sizes) - 1
        while i > 0 and current[i] == sizes[i] - 1:
            current[i] = 0
            i -= 1
        current[i] += 1
