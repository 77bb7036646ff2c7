"""The list for a table whose codes would be too long. It is tested and read one column at a time."""

import numpy as np

from csprun.algorithms.adaptive_ct.blocks import Blocks
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    LANES,
    STAR,
    Bytes,
    Domain,
    IntGrid,
    Longs,
    Table,
    aligned_zeros,
    bit,
    columns,
    nonzero_bytes,
    shifted_left,
    word_count,
)


def variant_for(table: Table) -> "type[ValueList]":
    return PackedValues if 2 * max(table.sizes) <= 1 << (64 // table.arity) else ValueList


def _marks(table: Table) -> Bytes:
    return aligned_zeros(LANES * word_count(max(table.sizes))).view(np.uint8)


class ValueList(Blocks):
    """The list holds the numbers of the tuples."""

    columns: IntGrid
    marks: Bytes

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        growth = word_count(len(table)) + 2 * table.literals // table.arity
        super().__init__(scope, table, thresholds.list_threshold(thresholds.value_list, growth), thresholds)
        self.columns, self.marks = table.shared(columns), table.shared(_marks)

    def value(self, entry: int, i: int) -> int:
        return self.columns[i, entry]

    def start_list(self) -> int:
        if not self.has_matrix:
            self.drop_invalid()
        return self.list_length and self.filter_by_list(-1)

    def scan_list(self) -> int:
        only_changed = self.drop_invalid()
        return self.list_length and self.filter_by_list(only_changed)

    def drop_invalid(self) -> int:
        """Return the only variable that changed, or else -1."""
        store, source, count, target = self.trail.store, self.frame, self.list_length, self.list_target()
        changed, last = 0, -1
        for i in range(self.arity):
            if self.has_changed(i):
                changed, last = changed + 1, i
                x, end = self.scope[i], target
                for entry in store[source : source + count]:
                    store[end], value = entry, self.value(entry, i)
                    end += x.contains(max(value, 0)) | (value == STAR) if self.starred else x.contains(value)
                source, count = target, end - target
        if changed:
            self.keep_list(target, count)
        return last if changed == 1 else -1

    def filter_by_list(self, only_changed: int) -> int:
        entries = self.trail.store[self.frame : self.frame + self.list_length]
        for i in range(self.arity):
            x = self.scope[i]
            if i != only_changed and x.size > 1 and not (self.starred and self.has_star(i, entries)):
                if x.capacity <= 64:
                    word = 0
                    for entry in entries:
                        word |= bit(self.value(entry, i))
                    x.keep(0, word)
                else:
                    self.filter_wide(i, entries)
            self.mark_seen(i)
        return self.outcome()

    def has_star(self, i: int, entries: Longs) -> bool:
        for entry in entries:
            if self.value(entry, i) == STAR:
                return True
        return False

    def filter_wide(self, i: int, entries: Longs) -> None:
        """Mark supports in a byte for each value. With bits, each write would have to wait for the previous one."""
        x, marks = self.scope[i], self.marks
        for entry in entries:
            marks[self.value(entry, i)] = 1
        for w in range(len(x.words)):
            if x.words[w]:
                x.keep(w, nonzero_bytes(marks, 64 * w))
                marks[64 * w : 64 * w + 64] = 0


def _packed(table: Table) -> Longs:
    bits, packed = 64 // table.arity, np.zeros(len(table), np.uint64)
    for i, column in enumerate(table.tuples.T):
        packed |= column.astype(np.uint64) << (64 - bits) >> (bits * i)
    return packed.view(np.int64)


class PackedValues(ValueList):
    """A tuple's values fit in a word, in equal signed fields from the top, so the list holds the tuples themselves."""

    packed: Longs
    bits: int

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        super().__init__(scope, table, thresholds)
        self.packed, self.bits = table.shared(_packed), 64 // table.arity

    def entry(self, t: int) -> int:
        return self.packed[t]

    def value(self, entry: int, i: int) -> int:
        return shifted_left(entry, self.bits * i) >> (64 - self.bits)
