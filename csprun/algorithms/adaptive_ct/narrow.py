"""The blocks of a table whose domains each fit in a word, so that a set of values is a word too."""

from csprun.algorithms.adaptive_ct.blocks import Blocks, full_masks
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    LANES,
    Domain,
    Lanes,
    Table,
    bit,
    bit_count,
    highest_bit,
    load_lanes,
    lowest_bit,
    ones,
)


class NarrowBlocks(Blocks):
    """`seen` holds the mask of each domain in place of its size, which tells which values have gone since."""

    def __init__(self, scope: list[Domain], table: Table, list_threshold: int, thresholds: type[Thresholds]) -> None:
        super().__init__(scope, table, list_threshold, thresholds)
        self.seen[:] = full_masks(table.sizes)

    def has_changed(self, i: int) -> bool:
        return self.scope[i].words[0] != self.seen[i]

    def mark_seen(self, i: int) -> None:
        if self.has_changed(i):
            self.trail.set(self.seen, i, self.scope[i].words[0])

    def choose_values(self, i: int) -> tuple[int, bool]:
        """The values are a mask."""
        x = self.scope[i]
        removed = self.seen[i] & ~x.words[0]
        clears = bit_count(removed) < x.size
        return removed if clears else x.words[0], clears

    def union_of_rows(self, i: int, values: int, w: int) -> Lanes:
        """There are often only one or two values, and those need no loop."""
        rows, offset, last = self.matrix.rows, self.matrix.offsets[i], highest_bit(values)
        self.words_touched += LANES * bit_count(values)
        union = load_lanes(rows[offset + lowest_bit(values)], w) | load_lanes(rows[offset + last], w)
        for value in ones(values & (values - 1) & ~bit(last)):
            union |= load_lanes(rows[offset + value], w)
        return union
