"""STRbit: Wang, Xia, Yap and Li, "Optimizing simple table reduction with bitwise representation", IJCAI 2016.
Written from a general knowledge of its design, without the paper's text. It uses the paper's names.

STR3's rows, with 64 tuples to an entry. A removed value clears its tuples from the bit vector of valid ones. Each
value then seeks a support from its last one, so no entry of a row is skipped twice along a branch.
"""

import numpy as np

from csprun.propagator import (
    Cells,
    Compiled,
    Counter,
    Domain,
    DualTable,
    Ints,
    Longs,
    Table,
    TablePropagator,
    bit,
    bit_count,
    full_mask,
    is_counting,
    kernel,
    read_only,
)


class BitRows(Compiled):
    """Sets of bits without their empty words. Set `k` is the entries from `starts[k]` up to `starts[k + 1]`."""

    starts: Longs
    places: Ints
    """The paper's ts: which word of the bit vector an entry is for."""
    masks: Longs

    def __init__(self, starts: Longs, members: Ints) -> None:
        """Set `k` has `members[starts[k] : starts[k + 1]]`, which increase."""
        self.starts = np.zeros(len(starts), np.int64)
        places, masks = np.empty(len(members), np.int32), np.zeros(len(members), np.int64)
        count = _pack(starts, members, self.starts, places, masks)
        self.places, self.masks = places[:count].copy(), masks[:count].copy()
        read_only(self.starts, self.places, self.masks)


@kernel
def _pack(starts: Longs, members: Ints, packed_starts: Longs, places: Ints, masks: Longs) -> int:
    count = 0
    for k in range(len(starts) - 1):
        for member in members[starts[k] : starts[k + 1]]:
            if count == packed_starts[k] or places[count - 1] != member >> 6:
                places[count] = member >> 6
                count += 1
            masks[count - 1] |= bit(member)
        packed_starts[k + 1] = count
    return count


def bit_table(table: Table) -> BitRows:
    dual = DualTable(table)
    return BitRows(dual.starts, dual.rows)


class StrBit(TablePropagator):
    rows: BitRows
    """BIT_SUP: for each literal, the tuples that contain it."""
    offsets: Ints
    valid: Cells
    """VAL."""
    ends: Longs
    """For each literal, just past the paper's LAST: from there on, its row has no valid tuple."""
    is_new: bool
    tuple_count: int
    words_touched: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.rows, self.offsets = table.shared(bit_table), table.offsets
        self.valid, self.ends = Cells(full_mask(len(table)), self.trail), self.rows.starts[1:].copy()
        self.is_new, self.tuple_count = True, len(table)

    def propagate(self) -> bool:
        if is_counting():
            self.all_tuples += self.tuple_count
            for word in self.valid.values:
                self.live_tuples += bit_count(word)
        changed, last = 0, -1
        for i in range(self.arity):
            if self.has_changed(i):
                changed, last = changed + 1, i
                for value in self.removed(i):
                    self.delete_invalid_tuples(self.offsets[i] + value)
        only_changed = last if changed == 1 and not self.is_new else -1  # its remaining values keep their supports
        self.is_new = False
        for i in range(self.arity):
            # Any valid tuple supports a variable with one value, so those are skipped. The first variable is
            # checked even then, to detect that no tuple is left.
            if i != only_changed and (i == 0 or self.scope[i].size > 1) and not self.search_supports(i):
                return False
            self.mark_seen(i)
        return True

    def delete_invalid_tuples(self, literal: int) -> None:
        rows, valid = self.rows, self.valid
        self.words_touched += self.ends[literal] - rows.starts[literal]
        for entry in range(rows.starts[literal], self.ends[literal]):
            word = valid.get(rows.places[entry])
            if word & rows.masks[entry]:
                valid.set(rows.places[entry], word & ~rows.masks[entry])

    def search_supports(self, i: int) -> bool:
        x, rows = self.scope[i], self.rows
        for value in x.present():
            literal = self.offsets[i] + value
            start, end = rows.starts[literal], self.ends[literal]
            while end > start and not self.valid.get(rows.places[end - 1]) & rows.masks[end - 1]:
                end -= 1
            self.words_touched += self.ends[literal] - end + (end > start)
            if end == start:
                x.remove(value)
            elif end != self.ends[literal]:
                self.trail.set(self.ends, literal, end)
        return x.size > 0
