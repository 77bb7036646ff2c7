"""The list for a table whose tuples fit in a word, though their codes would not. A vector handles eight at once.

Each value has a field of the word. A field of all ones is no value, so words of all ones can pad the list to a whole
vector: they are never valid, and they support nothing.
"""

import numpy as np

from csprun.algorithms.adaptive_ct.narrow import NarrowBlocks
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    LANES,
    Domain,
    Lanes,
    Longs,
    Table,
    bit,
    bit_count,
    highest_bit,
    lane_bits,
    lane_union,
    load_lanes,
    lowest_bit,
    ones,
    read_only,
    same_lanes,
    shifted_left,
    shuffles_lanes,
    store_lanes,
    store_where_zero,
    where_zero,
    word_count,
)

_PADDING = -1


def _field_bits(table: Table) -> int:
    return max(table.sizes).bit_length()


def variant_for(table: Table) -> "type[PackedLanes] | None":
    fits = max(table.sizes) < 64 and _field_bits(table) * table.arity <= 64
    if not fits or table.literals <= 64 or table.starred or not shuffles_lanes():
        return None
    return PackedTriples if table.arity == 3 else PackedLanes


def _packed(table: Table) -> Longs:
    packed = np.zeros(len(table), np.int64)
    for i, column in enumerate(table.tuples.T):
        packed |= column.astype(np.int64) << (_field_bits(table) * i)
    read_only(packed)
    return packed


def _take_two(variables: int) -> tuple[int, int, int]:
    """Two of a set, or its only one twice, and the rest. A pass that handles two costs little more than for one."""
    i, j = lowest_bit(variables), highest_bit(variables)
    return i, j, variables & ~(bit(i) | bit(j))


class PackedLanes(NarrowBlocks):
    packed: Longs
    bits: int
    """The width of a field. Variable `i` has the bits from `bits * i` up."""

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        base = thresholds.packed_list if table.arity == 3 else thresholds.tuple_list
        list_threshold = thresholds.list_threshold(base, 2 * word_count(len(table)))
        super().__init__(scope, table, list_threshold, thresholds)
        self.packed, self.bits = (self.product or table).shared(_packed), _field_bits(table)

    def entry(self, t: int) -> int:
        return self.packed[t]

    def value_bits(self, tuples: Lanes, i: int) -> Lanes:
        """For each of eight tuples, the bit of its value of variable `i`."""
        return lane_bits(tuples, self.bits * i, (1 << self.bits) - 1)

    def start_list(self) -> int:
        store_lanes(self.trail.store, self.frame + self.list_length, same_lanes(_PADDING))
        changed, free = self.changed_and_free()
        if not self.has_matrix:
            self.drop_invalid(changed)
        return self.list_length and self.filter_by_list(changed, free)

    def scan_list(self) -> int:
        changed, free = self.changed_and_free()
        self.drop_invalid(changed)
        to_filter = free & ~changed if bit_count(changed) == 1 else free
        return self.list_length and self.filter_by_list(changed, to_filter)

    def changed_and_free(self) -> tuple[int, int]:
        """Two sets of variables, as bits. A loop over such a set has fewer branches to predict than a test of each."""
        changed = free = 0
        for i in range(self.arity):
            changed |= shifted_left(int(self.has_changed(i)), i)
            free |= shifted_left(int(self.scope[i].size > 1), i)
        return changed, free

    def drop_invalid(self, changed: int) -> None:
        store = self.trail.store
        while changed:
            i, j, changed = _take_two(changed)
            not_i, not_j = same_lanes(~self.scope[i].words[0]), same_lanes(~self.scope[j].words[0])
            at, stop = self.frame, self.frame + self.list_length
            end = target = self.list_target()
            while at < stop:
                tuples = load_lanes(store, at)
                removed = self.value_bits(tuples, i) & not_i | self.value_bits(tuples, j) & not_j
                end = store_where_zero(store, end, tuples, removed)
                at += LANES
            store_lanes(store, end, same_lanes(_PADDING))
            self.keep_list(target, end - target)

    def filter_by_list(self, changed: int, to_filter: int) -> int:
        left = to_filter
        while left:
            i, j, left = _take_two(left)
            of_i, of_j, at = same_lanes(0), same_lanes(0), self.frame
            while at < self.frame + self.list_length:
                tuples = load_lanes(self.trail.store, at)
                of_i, of_j = of_i | self.value_bits(tuples, i), of_j | self.value_bits(tuples, j)
                at += LANES
            self.scope[i].keep(0, lane_union(of_i))
            self.scope[j].keep(0, lane_union(of_j))
            self.mark_seen(i)
            self.mark_seen(j)
        for i in ones(changed & ~to_filter):
            self.mark_seen(i)
        return self.outcome()


class PackedTriples(PackedLanes):
    """With three variables, one pass that tests and filters them all costs less than finding out which changed."""

    def start_list(self) -> int:
        store_lanes(self.trail.store, self.frame + self.list_length, same_lanes(_PADDING))
        return self.scan_list()

    def scan_list(self) -> int:
        store, x, y, z = self.trail.store, self.scope[0], self.scope[1], self.scope[2]
        not_x, not_y, not_z = same_lanes(~x.words[0]), same_lanes(~y.words[0]), same_lanes(~z.words[0])
        of_x = of_y = of_z = same_lanes(0)
        at, stop = self.frame, self.frame + self.list_length
        end = target = self.list_target()
        while at < stop:
            tuples = load_lanes(store, at)
            a, b, c = self.value_bits(tuples, 0), self.value_bits(tuples, 1), self.value_bits(tuples, 2)
            removed = a & not_x | b & not_y | c & not_z
            of_x |= where_zero(a, removed)
            of_y |= where_zero(b, removed)
            of_z |= where_zero(c, removed)
            end = store_where_zero(store, end, tuples, removed)
            at += LANES
        if end == target:
            return False
        store_lanes(store, end, same_lanes(_PADDING))
        self.keep_list(target, end - target)
        x.keep(0, lane_union(of_x))
        y.keep(0, lane_union(of_y))
        z.keep(0, lane_union(of_z))
        return self.outcome()
