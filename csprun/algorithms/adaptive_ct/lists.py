"""The live tuples as a list, once there are few of them.

The domains of the scope are laid side by side in a few words, and a tuple's code has the bit of each of its values.
A tuple is valid if its code contains no removed value, and the union of the valid codes is what has a support.
In a table with stars, each domain has one more bit just below it: the star, which supports every value.
"""

from functools import lru_cache

import numpy as np

from csprun.algorithms.adaptive_ct.narrow import NarrowBlocks
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    LANES,
    STAR,
    Compiled,
    Domain,
    IntGrid,
    Ints,
    Lanes,
    Longs,
    Table,
    aligned_zeros,
    bit,
    bit_count,
    kernel,
    lane_union,
    load_half_lanes,
    load_lanes,
    nonzero_lanes,
    pack_lanes,
    packs_lanes_natively,
    read_only,
    same_lanes,
    shifted_left,
    shuffles_lanes,
    store_lanes,
    store_where_zero,
    where_zero,
    word_count,
)


class Fields(Compiled):
    """Where each domain starts in a code. None straddles two words."""

    starts: Ints
    stars: Longs
    """The code of a tuple that is all stars, if there are any."""
    scratch: Longs

    def __init__(self, sizes: tuple[int, ...], starred: bool) -> None:
        starts, end, self.stars, self.scratch = [], 0, aligned_zeros(LANES), aligned_zeros(LANES)
        for size in sizes:
            if (end & 63) + starred + size > 64:
                end = 64 * word_count(end)
            starts.append(end + starred)
            end = starts[-1] + size
        self.starts = np.array(starts, np.int32)
        widths = (width for width in (1, LANES // 2, LANES) if 64 * width >= end and max(sizes) + starred <= 64)
        self.width = next(widths, 0)
        """The words of a code, or 0 if it would be too long."""
        if starred and self.width > 0:
            for start in starts:
                self.stars[start >> 6] |= bit(start + STAR)


_fields = lru_cache(maxsize=256)(Fields)


def variant_for(table: Table) -> "type[WordCodes | VectorCodes] | None":
    width = _fields(table.sizes, table.starred).width
    if width == 1:
        has_spare_bit = table.literals + table.arity * table.starred < 64
        if has_spare_bit and shuffles_lanes():
            return ShuffledWordCodes
        return WordCodes if packs_lanes_natively() else ScalarWordCodes
    if width == 0:
        return None
    return VectorCodes if width == LANES else HalfVectorCodes


def _codes(table: Table) -> Longs:
    fields = _fields(table.sizes, table.starred)
    codes = aligned_zeros(fields.width * len(table))
    _encode(table.tuples, fields.starts, fields.width, codes)
    read_only(codes)
    return codes


@kernel
def _encode(tuples: IntGrid, starts: Ints, width: int, codes: Longs) -> None:
    for t in range(len(tuples)):
        for i, value in enumerate(tuples[t]):
            codes[width * t + (starts[i] >> 6)] |= bit(starts[i] + value)


def keep_supported(x: Domain, union: int, start: int, starred: bool) -> None:
    if not (starred and union & bit(start + STAR)):
        x.keep(0, union >> (start & 63))


class WordCodes(NarrowBlocks):
    """A code is one word, so the list holds the codes themselves and a vector tests eight tuples, with AVX-512."""

    codes: Longs
    starts: Ints
    stars: int
    tuples: IntGrid

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        super().__init__(scope, table, self.list_threshold_for(table, thresholds), thresholds)
        fields = _fields(table.sizes, table.starred)
        self.starts, self.stars, self.tuples = fields.starts, fields.stars.item(0), table.tuples
        self.codes = (self.product or table).shared(_codes) if self.has_matrix else fields.scratch

    def list_threshold_for(self, table: Table, thresholds: type[Thresholds]) -> int:
        return thresholds.list_threshold(thresholds.packed_list, word_count(len(table)) // 2)

    def entry(self, t: int) -> int:
        """A table without a matrix needs each code only once, so it has none stored."""
        if self.has_matrix:
            return self.codes[t]
        code = 0
        for i, value in enumerate(self.tuples[t]):
            code |= bit(self.starts[i] + value)
        return code

    def start_list(self) -> int:
        return self.scan_list()

    def scan_list(self) -> int:
        present = self.stars
        for i in range(self.arity):
            present |= shifted_left(self.scope[i].words[0], self.starts[i])
        target = self.list_target()
        kept, supported = self.copy_valid(~present, target)
        if kept == 0:
            return False
        self.keep_list(target, kept)
        if supported | self.stars != present:
            for i in range(self.arity):
                keep_supported(self.scope[i], supported, self.starts[i], self.starred)
        # With one free variable, each tuple after the first adds one value. That is quicker to test than the domains.
        may_be_entailed = self.starred or bit_count(supported) == self.arity + kept - 1
        return self.outcome() if may_be_entailed else True

    def copy_valid(self, removed: int, target: int) -> tuple[int, int]:
        """Return how many codes are valid, and their union."""
        store, source, count = self.trail.store, self.frame, self.list_length
        union, kept, at = same_lanes(0), 0, 0
        while at < count:
            codes = load_lanes(store, source + at)
            valid = ~nonzero_lanes(codes & same_lanes(removed)) & ((1 << min(count - at, LANES)) - 1)
            codes = pack_lanes(codes, valid)
            store_lanes(store, target + kept, codes)
            union |= codes
            kept += bit_count(valid)
            at += LANES
        return kept, lane_union(union)


class ShuffledWordCodes(WordCodes):
    """Faster, and needs only AVX2, since it does not mask the lanes past the end of the list.

    Those lanes are filled with ones. At least one bit of a code is unused and counts as removed, so they are invalid.
    """

    def start_list(self) -> int:
        store_lanes(self.trail.store, self.frame + self.list_length, same_lanes(-1))
        return self.scan_list()

    def copy_valid(self, removed: int, target: int) -> tuple[int, int]:
        store, at, stop = self.trail.store, self.frame, self.frame + self.list_length
        union, end = same_lanes(0), target
        while at < stop:
            codes = load_lanes(store, at)
            removed_bits = codes & same_lanes(removed)
            union |= where_zero(codes, removed_bits)
            end = store_where_zero(store, end, codes, removed_bits)
            at += LANES
        store_lanes(store, end, same_lanes(-1))
        return end - target, lane_union(union)


class ScalarWordCodes(WordCodes):
    """For a CPU that cannot pack a vector in one instruction. Its scan costs more, so its list starts later."""

    def list_threshold_for(self, table: Table, thresholds: type[Thresholds]) -> int:
        return thresholds.list_threshold(thresholds.word_list, word_count(len(table)))

    def copy_valid(self, removed: int, target: int) -> tuple[int, int]:
        store, end, union = self.trail.store, target, 0
        for code in store[self.frame : self.frame + self.list_length]:
            store[end] = code
            end += code & removed == 0
        for code in store[target:end]:
            union |= code
        return end - target, union


class VectorCodes(NarrowBlocks):
    """A code is one vector, and the list holds the offsets of the codes."""

    codes: Longs
    fields: Fields

    def __init__(self, scope: list[Domain], table: Table, thresholds: type[Thresholds] = Thresholds) -> None:
        list_threshold = thresholds.list_threshold(thresholds.vector_list, 2 * word_count(len(table)))
        super().__init__(scope, table, list_threshold, thresholds)
        self.codes, self.fields = (self.product or table).shared(_codes), _fields(table.sizes, table.starred)

    def entry(self, t: int) -> int:
        return LANES * t

    def code(self, words: Longs, start: int) -> Lanes:
        return load_lanes(words, start)

    def start_list(self) -> int:
        if not self.has_matrix:
            self.drop_invalid()
        return self.list_length and self.filter_by_list()

    def scan_list(self) -> int:
        before = self.list_length
        self.drop_invalid()
        if self.list_length == before:
            return True
        return self.list_length and self.filter_by_list()

    def drop_invalid(self) -> None:
        present, starts, word = self.fields.scratch, self.fields.starts, 0
        for i in range(self.arity):
            word = shifted_left(self.scope[i].words[0], starts[i]) | (word if starts[i] & 63 > self.starred else 0)
            present[starts[i] >> 6] = word
        store, target = self.trail.store, self.list_target()
        removed = ~(self.code(present, 0) | self.code(self.fields.stars, 0))
        end = target
        for start in store[self.frame : self.frame + self.list_length]:
            store[end] = start
            end += nonzero_lanes(self.code(self.codes, start) & removed) == 0
        self.keep_list(target, end - target)

    def filter_by_list(self) -> int:
        codes, starts = self.codes, self.fields.starts
        entries = self.trail.store[self.frame : self.frame + self.list_length]
        union = self.code(codes, entries[0])
        for start in entries:
            union |= self.code(codes, start)
        supported = self.fields.scratch
        store_lanes(supported, 0, union)
        for i in range(self.arity):
            keep_supported(self.scope[i], supported[starts[i] >> 6], starts[i], self.starred)
        return self.outcome()


class HalfVectorCodes(VectorCodes):
    def entry(self, t: int) -> int:
        return LANES // 2 * t

    def code(self, words: Longs, start: int) -> Lanes:
        return load_half_lanes(words, start)
