"""The live tuples as a bit set in blocks of one vector each, and the switch to a list once few are left."""

import math
from functools import cache, lru_cache

import numpy as np

from csprun.algorithms.adaptive_ct import dense
from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.ct import set_bits
from csprun.propagator import (
    ENTAILED,
    LANES,
    Compiled,
    Counter,
    Domain,
    Ints,
    Lanes,
    LongGrid,
    Longs,
    Reversible,
    Table,
    TablePropagator,
    aligned_zeros,
    bit,
    full_mask,
    is_counting,
    lane_bit_counts,
    lane_sum,
    load_lanes,
    lowest_bit,
    nonzero_lanes,
    ones,
    read_only,
    same_lanes,
    shifted_left,
    store_lanes,
    whole_vectors,
    word_count,
)

_NO_BITS = np.zeros(0, np.int64)


class Matrix(Compiled):
    """A row of bits for each literal: the tuples that contain it. With stars, one more row for each variable."""

    rows: LongGrid
    offsets: Ints

    def __init__(self, table: Table) -> None:
        height, width = table.literals + table.arity * table.starred, whole_vectors(word_count(len(table)))
        self.rows, self.offsets = aligned_zeros(height * width).reshape(height, width), table.offsets
        set_bits(table.tuples, table.offsets, self.rows, self.rows[table.literals :])
        read_only(self.rows)


@lru_cache(maxsize=256)
def full_masks(sizes: tuple[int, ...]) -> Longs:
    """The masks of whole domains, one after another."""
    return np.concatenate([full_mask(size) for size in sizes])


@cache
def _placeholders() -> tuple[Matrix, Ints]:
    """An empty matrix and empty residues, shared by all the tables that have no matrix."""
    matrix = Matrix.__new__(Matrix)
    matrix.rows, matrix.offsets = np.zeros((0, 0), np.int64), np.zeros(0, np.int32)
    return matrix, matrix.offsets


class Blocks(TablePropagator):
    """The live tuples are a frame in `trail.store`, which is copied at most once a level and then updated in place.

    Along a branch the frame goes through three states, and backtracking restores the earlier ones:

        state  block_count  list_length  the frame holds
        new    0            0            nothing, since there has been no call yet
        bits   above 0      0            the blocks that still have a live tuple
        list   0            above 0      one entry for each live tuple, in a form that the subclass defines

    Block `k` is at `frame + 8 * k`, and the index of its first word in a row of the matrix is at `frame - 1 - k`.
    """

    frame: Reversible
    list_length: Reversible
    frame_epoch: int
    """The trail's epoch when the frame was allocated. While the epoch is the same, the frame may be overwritten."""
    block_count: Reversible
    starred: bool
    has_matrix: bool
    """False for a table that is too short or too wide for bits, and so becomes a list in the first call."""
    matrix: Matrix
    first_bits: Longs
    """Where the table's tuples are in `product`, if it is numbered as one."""
    period: int
    """Then, the combinations of the second half of its scope. Otherwise 0."""
    tuple_count: int
    list_threshold: int
    """The bits become a list when at most this many tuples are live."""
    residues: Ints
    """For each literal, where among the live blocks it last had a support."""
    words_touched: Counter
    tuples_visited: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(
        self, scope: list[Domain], table: Table, list_threshold: int, thresholds: type[Thresholds] = Thresholds
    ) -> None:
        super().__init__(scope, table)
        self.has_matrix = len(table) > list_threshold and table.literals <= thresholds.widest_bits * table.arity
        self.product, self.first_bits, self.period = None, _NO_BITS, 0
        if self.has_matrix:
            if found := table.shared(dense.OF_TRAIL.setdefault(self.trail, dense.WholeProducts()).holding):
                (self.product, self.first_bits), self.period = found, math.prod(table.sizes[table.arity // 2 :])
            self.matrix = (self.product or table).shared(Matrix)
            self.residues = np.zeros(len(self.matrix.rows), np.int32)
        else:
            self.matrix, self.residues = _placeholders()
        self.frame = self.frame_epoch = self.block_count = self.list_length = 0
        self.tuple_count, self.list_threshold, self.starred = len(table), list_threshold, table.starred

    def is_list(self) -> bool:
        return self.list_length != 0

    def is_new(self) -> bool:
        return self.block_count == 0 and not self.is_list()

    def propagate(self) -> int:
        if not self.is_list() and self.postpone():  # lists run first: they are cheaper, and far likelier to fail
            return True
        if is_counting():
            self.count_live_tuples()
        if self.is_list():
            self.count_choices(1, 1)
            self.tuples_visited += self.list_length
            return self.scan_list()
        is_first_call = self.is_new()
        if is_first_call:
            self.fill_frame()
        live, only_changed = self.update_blocks() if self.has_matrix else (self.tuple_count, -1)
        goes_to_list = live <= self.list_threshold or not self.has_matrix
        self.count_choices(1, live > 0 and goes_to_list)
        if live == 0:
            return False
        if goes_to_list:
            self.tuples_visited += live
            self.make_list(live)
            return self.start_list()
        for i in range(self.arity):
            if (is_first_call or i != only_changed) and self.scope[i].size > 1:
                self.filter_domain(i)
            self.remember_domain(i)
        return True

    def count_live_tuples(self) -> None:
        self.all_tuples += self.tuple_count
        self.live_tuples += self.tuple_count if self.is_new() else self.list_length
        for k in range(self.block_count):
            self.live_tuples += lane_sum(lane_bit_counts(load_lanes(self.trail.store, self.frame + LANES * k)))

    def fill_frame(self) -> None:
        count, store = whole_vectors(len(self.first_bits) or word_count(self.tuple_count)) // LANES, self.trail.store
        frame = self.new_frame(count)
        for k in range(count):
            store[frame - 1 - k] = LANES * k
        for w in range(LANES * count):
            left = self.tuple_count - 64 * w
            store[frame + w] = self.first_bits[w] if self.period else -1 if left >= 64 else ~(-1 << max(left, 0))
        self.block_count = count

    def new_frame(self, count: int) -> int:
        self.trail.allocate(count)
        self.frame, self.frame_epoch = self.trail.allocate(LANES * count), self.trail.epoch
        return self.frame

    def update_blocks(self) -> tuple[int, int]:
        """Drop the invalid tuples. Return how many are live, and the only variable that changed, or else -1."""
        store, source, count = self.trail.store, self.frame, self.block_count
        word_indexes = source - 1
        frame = source if self.frame_epoch == self.trail.epoch else self.new_frame(count)
        changed, last = 0, -1
        for i in range(self.arity):
            if self.has_changed(i):
                changed, last = changed + 1, i
                self.intersect(i, word_indexes, source, frame, count)
                source = frame
        kept, totals = 0, same_lanes(0)
        for k in range(count):
            block = load_lanes(store, source + LANES * k)
            store_lanes(store, frame + LANES * kept, block)
            store[frame - 1 - kept] = store[word_indexes - k]
            kept += nonzero_lanes(block) != 0
            totals += lane_bit_counts(block)
        self.block_count = kept
        return lane_sum(totals), last if changed == 1 else -1

    def intersect(self, i: int, word_indexes: int, source: int, target: int, count: int) -> None:
        """Keep the tuples that have a star or a present value for variable `i`."""
        store = self.trail.store
        values, clears = self.choose_values(i)
        for k in range(count):
            w = store[word_indexes - k]
            union = self.union_of_rows(i, values, w)
            if self.starred and not clears:
                self.words_touched += LANES
                union |= load_lanes(self.matrix.rows[self.star_row(i)], w)
            block = load_lanes(store, source + LANES * k)
            store_lanes(store, target + LANES * k, block & ~union if clears else block & union)

    def star_row(self, i: int) -> int:
        return self.matrix.offsets[self.arity] + i

    def filter_domain(self, i: int) -> None:
        """Test all the residues first. That needs no branch, so their rows are fetched from memory together."""
        if self.starred and self.has_live_tuple(self.star_row(i)):
            return
        x = self.scope[i]
        for w in range(len(x.words)):
            first, unsupported = self.matrix.offsets[i] + 64 * w, 0
            for position in ones(x.words[w]):
                unsupported |= shifted_left(int(not self.residue_holds(first + position)), position)
            for position in ones(unsupported):
                unsupported ^= shifted_left(int(self.has_live_tuple(first + position)), position)
            x.keep(w, ~unsupported)

    def residue_holds(self, literal: int) -> bool:
        return self.intersects_block(self.matrix.rows[literal], min(self.residues[literal], self.block_count - 1))

    def has_live_tuple(self, literal: int) -> bool:
        for k in range(self.block_count):
            if self.intersects_block(self.matrix.rows[literal], k):
                self.residues[literal] = k
                return True
        return False

    def intersects_block(self, row: Longs, k: int) -> bool:
        store = self.trail.store
        self.words_touched += LANES
        return (
            nonzero_lanes(load_lanes(store, self.frame + LANES * k) & load_lanes(row, store[self.frame - 1 - k])) != 0
        )

    def make_list(self, live: int) -> None:
        start = self.trail.allocate(live + LANES)
        if self.period:
            self.list_from_product(self.trail.store[start:], live)
        else:
            self.list_from_table(start)
        self.frame, self.list_length, self.block_count = start, live, 0
        self.frame_epoch = self.trail.epoch

    def list_from_table(self, at: int) -> None:
        store, frame = self.trail.store, self.frame
        for k in range(self.block_count):
            for lane in ones(nonzero_lanes(load_lanes(store, frame + LANES * k))):
                first = 64 * (store[frame - 1 - k] + lane)
                for position in ones(store[frame + LANES * k + lane]):
                    store[at] = self.entry(first + position)
                    at += 1

    def list_from_product(self, entries: Longs, live: int) -> None:
        """Words wait in a queue and give one bit a turn, so no branch is mispredicted. That pays only because an entry
        is the sum of its two halves, which are few enough to stay in the cache."""
        store, words, end = self.trail.store, self.trail.store[self.trail.used :], 0
        for k in range(self.block_count):
            w = store[self.frame - 1 - k]
            for lane, word in enumerate(store[self.frame + LANES * k :][:LANES]):
                entries[end], words[end] = 64 * (w + lane), word
                end += word != 0
        inverse = (1 << 40) // self.period + 1
        for k in range(live):
            first, word = entries[k], words[k]
            t, rest = first + lowest_bit(word), word ^ bit(lowest_bit(word))
            high = (t * inverse >> 40) * self.period  # exact for `dense.SIZES`, and faster than a division
            entries[k] = self.entry(high) - self.entry(0) + self.entry(t - high)
            entries[end], words[end] = first, rest
            end += rest != 0

    def list_target(self) -> int:
        """Where a scan writes the entries that it keeps."""
        return self.frame if self.frame_epoch == self.trail.epoch else self.trail.used

    def keep_list(self, target: int, count: int) -> None:
        if target != self.frame:
            self.frame, self.frame_epoch = self.trail.allocate(count + LANES), self.trail.epoch
        self.list_length = count

    def outcome(self) -> int:
        free = 0
        for x in self.scope:
            free += x.size > 1
        return ENTAILED if free <= 1 else True

    def remember_domain(self, i: int) -> None:
        """At the end of a call on bits, keep what `choose_values` needs."""
        self.mark_seen(i)

    def choose_values(self, i: int) -> tuple[int, bool]:
        """The values that variable `i` has just lost, with True; or if fewer are left, those that are, with False."""
        raise NotImplementedError

    def union_of_rows(self, i: int, values: int, w: int) -> Lanes:
        """For what `choose_values` returned, the block of their rows that starts at word `w`."""
        raise NotImplementedError

    def entry(self, t: int) -> int:
        """What the list holds for a tuple."""
        return t

    def start_list(self) -> int:
        """Filter the domains just after the switch to a list."""
        raise NotImplementedError

    def scan_list(self) -> int:
        """Drop the invalid entries, and filter the domains by those left."""
        raise NotImplementedError
