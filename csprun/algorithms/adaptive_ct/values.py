"""The list for a table whose codes would be too long. It is tested and read one column at a time."""

from functools import lru_cache

import numpy as np

from csprun.algorithms.adaptive_ct.blocks import Blocks, full_masks
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    LANES,
    STAR,
    Bytes,
    Domain,
    IntGrid,
    Ints,
    Lanes,
    Longs,
    Table,
    aligned_zeros,
    bit,
    columns,
    load_lanes,
    nonzero_bytes,
    ones,
    shifted_left,
    word_count,
)


def variant_for(table: Table) -> "type[ValueList]":
    return PackedValues if 2 * max(table.sizes) <= 1 << (64 // table.arity) else ValueList


def _marks(table: Table) -> Bytes:
    return aligned_zeros(LANES * word_count(max(table.sizes))).view(np.uint8)


@lru_cache(maxsize=256)
def _mask_starts(sizes: tuple[int, ...]) -> Ints:
    return np.cumsum([0, *map(word_count, sizes)], dtype=np.int32)


class ValueList(Blocks):
    """The list holds the numbers of the tuples."""

    columns: IntGrid
    marks: Bytes
    seen_masks: Longs
    """The domains as the last call on bits left them. That of variable `i` is at `mask_starts[i]`."""
    mask_starts: Ints

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        growth = word_count(len(table)) + 2 * table.literals // table.arity
        super().__init__(scope, table, thresholds.list_threshold(thresholds.value_list, growth), thresholds)
        self.columns, self.marks = (self.product or table).shared(columns), table.shared(_marks)
        self.seen_masks = full_masks(table.sizes).copy() if self.has_matrix else np.zeros(0, np.int64)
        self.mask_starts = _mask_starts(table.sizes)

    def remember_domain(self, i: int) -> None:
        if self.has_changed(i):
            for w, word in enumerate(self.scope[i].words):
                if self.seen_masks[self.mask_starts[i] + w] != word:
                    self.trail.set(self.seen_masks, self.mask_starts[i] + w, word)
            self.mark_seen(i)

    def choose_values(self, i: int) -> tuple[int, bool]:
        """The values are written to the free part of the trail's store, and their number is returned."""
        x, store, end = self.scope[i], self.trail.store, self.trail.used
        clears = self.seen[i] - x.size < x.size
        for w, word in enumerate(x.words):
            for position in ones(self.seen_masks[self.mask_starts[i] + w] & ~word if clears else word):
                store[end] = 64 * w + position
                end += 1
        return end - self.trail.used, clears

    def union_of_rows(self, i: int, values: int, w: int) -> Lanes:
        rows, offset, start = self.matrix.rows, self.matrix.offsets[i], self.trail.used
        self.words_touched += LANES * values
        union = load_lanes(rows[offset + self.trail.store[start]], w)
        for value in self.trail.store[start + 1 : start + values]:
            union |= load_lanes(rows[offset + value], w)
        return union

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
                    end += x.mask_contains(max(value, 0)) | (value == STAR) if self.starred else x.mask_contains(value)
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
        self.packed, self.bits = (self.product or table).shared(_packed), 64 // table.arity

    def entry(self, t: int) -> int:
        return self.packed[t]

    def value(self, entry: int, i: int) -> int:
        return shifted_left(entry, self.bits * i) >> (64 - self.bits)
