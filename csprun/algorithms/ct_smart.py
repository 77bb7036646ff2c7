"""Compact-Table for basic smart tables: Verhaeghe, Lecoutre, Deville and Schaus, "Extending Compact-Table to basic
smart tables", CP 2017. It was written from a description of the paper, and has not been checked against the full text.

A cell is a set of values, and a tuple dies when one of its cells has no value left. An update by the remaining values
is always right. An update by the removed values needs three more masks for each value, and is right only in a column
whose cells are all `=`, `*`, `≠`, `≤` or `≥`.
"""

from typing import ClassVar

import numpy as np

from csprun.algorithms.ct import CompactTable, Masks
from csprun.propagator import STAR, Bytes, Compiled, Domain, LongGrid, Table, bit, read_only

PLAIN, BOUNDS, ANY_SETS = range(3)
"""What a column holds: only values and stars, also `≠`, `≤` and `≥`, or also other sets."""


def with_stars_for_sets(table: Table) -> Table:
    return Table(np.maximum(table.tuples, STAR), table.sizes, starred=True, is_sorted=True) if table.sets else table


def kind_of(ranges: tuple[tuple[int, int], ...], size: int) -> int:
    lacks_one = sum(high - low + 1 for low, high in ranges) == size - 1
    is_bound = len(ranges) == 1 and (ranges[0][0] == 0 or ranges[0][1] == size - 1)
    return BOUNDS if lacks_one or is_bound else ANY_SETS


class SmartMasks(Compiled):
    """Adds the sets to CT's masks, which become the paper's supports, and keeps the paper's other three masks."""

    exact: LongGrid
    """supports*: the tuples whose cell is just that value."""
    from_value: LongGrid
    """supportsMin: the tuples whose cell holds that value or a greater one."""
    up_to_value: LongGrid
    """supportsMax: the tuples whose cell holds that value or a smaller one."""
    kinds: Bytes

    def __init__(self, table: Table) -> None:
        masks = table.shared(with_stars_for_sets).shared(Masks)
        self.exact, self.kinds = masks.supports, np.full(table.arity, PLAIN, np.uint8)
        self.from_value = self.up_to_value = self.exact
        if table.sets:
            self.add_sets(table, masks)

    def add_sets(self, table: Table, masks: Masks) -> None:
        rows = masks.supports = self.exact.copy()
        for t, i in np.argwhere(table.tuples < STAR).tolist():
            ranges, offset = table.sets[table.tuples[t, i]], table.offsets[i]
            self.kinds[i] = max(self.kinds[i], kind_of(ranges, table.sizes[i]))
            rows[table.literals + i, t >> 6] ^= bit(t)  # it is no star
            for low, high in ranges:
                rows[offset + low : offset + high + 1, t >> 6] |= bit(t)
        self.from_value, self.up_to_value = np.zeros_like(rows), np.zeros_like(rows)
        for i in np.flatnonzero(self.kinds == BOUNDS).tolist():
            own = slice(table.offsets[i], table.offsets[i + 1])
            with_stars = rows[own] | rows[table.literals + i]
            self.up_to_value[own] = np.bitwise_or.accumulate(with_stars)
            self.from_value[own] = np.bitwise_or.accumulate(with_stars[::-1])[::-1]
        read_only(rows, self.from_value, self.up_to_value)


class CtSmart(CompactTable):
    accepts_sets: ClassVar[bool] = True

    smart: SmartMasks

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table.shared(with_stars_for_sets))
        self.smart = table.shared(SmartMasks)

    def update_table(self, i: int) -> None:
        x, removed, offset = self.scope[i], self.removed(i), self.masks.offsets[i]
        if self.smart.kinds[i] == PLAIN:
            super().update_table(i)
        elif self.smart.kinds[i] == BOUNDS and len(removed) + 2 < x.size:  # so each `≠` still has a value
            self.words_touched += (len(removed) + 2) * self.limit
            for value in removed:
                self.intersect(self.smart.exact[offset + value], -1)
            self.intersect(self.smart.from_value[offset + x.smallest()], 0)
            self.intersect(self.smart.up_to_value[offset + x.largest()], 0)
        else:
            self.intersect(self.union(self.star_row(i), i, x.values[: x.size]), 0)
