"""Compact-Table: Demeulenaere, Hartert, Lecoutre, Perez, Perron, Régin and Schaus, "Compact-Table: efficiently
filtering table constraints with reversible sparse bit-sets", CP 2016. With stars it is CT*: Verhaeghe, Lecoutre and
Schaus, "Extending Compact-Table to negative and short tables", AAAI 2017.

The valid tuples are a bit set whose empty words are skipped. A call first narrows it by the masks of the removed or
the remaining values, whichever are fewer, and then removes each value whose mask no longer intersects it.
"""

from typing import ClassVar

import numpy as np

from csprun.propagator import (
    STAR,
    Compiled,
    Counter,
    Domain,
    IntGrid,
    Ints,
    LongGrid,
    Longs,
    Reversible,
    Table,
    TablePropagator,
    bit,
    bit_count,
    full_mask,
    is_counting,
    kernel,
    read_only,
    word_count,
)


class Masks(Compiled):
    """A row of bits for each literal: the tuples that contain it. With stars, one more row for each variable.

    CT* adds the stars to a second row for each value, which for wide domains would take far more memory.
    """

    offsets: Ints
    supports: LongGrid
    starred: bool
    scratch: Longs
    tuple_count: int

    def __init__(self, table: Table) -> None:
        self.offsets, self.scratch = table.offsets, np.zeros(word_count(len(table)), np.int64)
        self.tuple_count, self.starred = len(table), table.starred
        self.supports = np.zeros((table.literals + table.arity * table.starred, len(self.scratch)), np.int64)
        set_bits(table.tuples, table.offsets, self.supports, self.supports[table.literals :])
        read_only(self.supports)


@kernel
def set_bits(tuples: IntGrid, offsets: Ints, exact: LongGrid, stars: LongGrid) -> None:
    """Set bit `t` in the row of each literal of tuple `t`. For a table without stars, `stars` has no rows."""
    for t in range(len(tuples)):
        for i, value in enumerate(tuples[t]):
            row = stars[i] if len(stars) and value == STAR else exact[offsets[i] + value]
            row[t >> 6] |= bit(t)


class CompactTable(TablePropagator):
    accepts_stars: ClassVar[bool] = True

    masks: Masks
    words: Longs
    index: Ints
    limit: Reversible
    """The words that are not zero are those of `index[:limit]`."""
    residues: Ints
    is_new: bool
    words_touched: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.masks, self.words = table.shared(Masks), full_mask(len(table))
        self.index, self.limit = np.arange(len(self.words), dtype=np.int32), len(self.words)
        self.residues, self.is_new = np.zeros(len(self.masks.supports), np.int32), True

    def propagate(self) -> int:
        self.count_live_tuples()
        changed, last = 0, -1
        for i in range(self.arity):
            if self.has_changed(i) and self.limit:
                changed, last = changed + 1, i
                self.update_table(i)
        if self.limit == 0:
            return False
        only_changed = last if changed == 1 and not self.is_new else -1  # its remaining values keep their supports
        self.is_new = False
        for i in range(self.arity):
            if i != only_changed and self.scope[i].size > 1:
                self.filter_domain(i)
            self.mark_seen(i)
        return True

    def count_live_tuples(self) -> None:
        if is_counting():
            self.all_tuples += self.masks.tuple_count
            for w in self.index[: self.limit]:
                self.live_tuples += bit_count(self.words[w])

    def update_table(self, i: int) -> None:
        x, removed = self.scope[i], self.removed(i)
        if len(removed) < x.size:
            self.intersect(self.union(self.masks.offsets[i] + removed[0], i, removed[1:]), -1)
        elif self.masks.starred:
            self.intersect(self.union(self.star_row(i), i, x.values[: x.size]), 0)
        else:
            self.intersect(self.union(self.masks.offsets[i] + x.values[0], i, x.values[1 : x.size]), 0)

    def star_row(self, i: int) -> int:
        return self.masks.offsets[self.arity] + i

    def union(self, first: int, i: int, values: Ints) -> Longs:
        """The paper's mask: the union of row `first` and the rows of the values. Only the live words are computed."""
        rows, offset = self.masks.supports, self.masks.offsets[i]
        union, mask, live = rows[first], self.masks.scratch, self.index[: self.limit]
        self.words_touched += (1 + len(values)) * len(live)
        for value in values:
            row = rows[offset + value]
            for w in live:
                mask[w] = union[w] | row[w]
            union = mask
        return union

    def intersect(self, mask: Longs, flip: int) -> None:
        """Keep the tuples that are in the mask if `flip` is 0, or those that are not if it is -1."""
        index, limit = self.index, self.limit
        for k in range(limit - 1, -1, -1):
            w = index[k]
            kept = self.words[w] & (mask[w] ^ flip)
            if kept != self.words[w]:
                self.trail.set(self.words, w, kept)
                if kept == 0:
                    limit -= 1
                    index[k], index[limit] = index[limit], w
        if limit != self.limit:
            self.limit = limit

    def filter_domain(self, i: int) -> None:
        if not (self.masks.starred and self.has_valid_tuple(self.star_row(i))):
            x = self.scope[i]
            for value in x.present():
                if not self.has_valid_tuple(self.masks.offsets[i] + value):
                    x.remove(value)

    def has_valid_tuple(self, literal: int) -> bool:
        row, w = self.masks.supports[literal], self.residues[literal]
        self.words_touched += 1
        if not self.words[w] & row[w]:
            w = self.intersect_index(row)
            if w < 0:
                return False
            self.residues[literal] = w
        return True

    def intersect_index(self, row: Longs) -> int:
        for w in self.index[: self.limit]:
            self.words_touched += 1
            if self.words[w] & row[w]:
                return w
        return -1
