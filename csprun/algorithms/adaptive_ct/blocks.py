"""The live tuples as bits, in blocks of one vector each, for as long as there are many of them."""

from functools import cache

import numpy as np

from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.ct import set_bits
from csprun.propagator import (
    ENTAILED,
    LANES,
    Compiled,
    Counter,
    Domain,
    Ints,
    LongGrid,
    Longs,
    Reversible,
    Table,
    TablePropagator,
    aligned_zeros,
    is_counting,
    lane_bit_counts,
    lane_sum,
    load_lanes,
    nonzero_lanes,
    ones,
    read_only,
    same_lanes,
    store_lanes,
    whole_vectors,
    word_count,
)

NEW = -1


class Matrix(Compiled):
    """For each literal, the tuples that hold it; then, if there are stars, for each variable those with a star."""

    rows: LongGrid
    offsets: Ints

    def __init__(self, table: Table) -> None:
        height, width = table.literals + table.arity * table.starred, whole_vectors(word_count(len(table)))
        self.rows, self.offsets = aligned_zeros(height * width).reshape(height, width), table.offsets
        set_bits(table.tuples, table.offsets, self.rows, self.rows[table.literals :])
        read_only(self.rows)


@cache
def _no_bits() -> tuple[Matrix, Ints]:
    """The matrix and the hints of every table that is a list from the start."""
    matrix = Matrix.__new__(Matrix)
    matrix.rows, matrix.offsets = np.zeros((0, 0), np.int64), np.zeros(0, np.int32)
    return matrix, matrix.offsets


class Blocks(TablePropagator):
    """The live tuples are a frame in `trail.store`, copied at most once a level and then changed in place.

    Block `k` of a frame is at `frame + 8 * k`, and the number of its first word in the table at `frame - 1 - k`.
    Empty blocks are dropped. A subclass gives the list that takes over.
    """

    frame: Reversible
    listed: Reversible
    """The length of the list, once there is one."""
    owned_in: int
    """The trail's epoch when the frame was made."""
    blocks: Reversible
    """How many blocks are live; zero once the tuples are a list."""
    starred: bool
    matrix: Matrix
    tuple_count: int
    few: int
    hints: Ints
    """For each literal, where among the live blocks it last had a support."""
    words_touched: Counter
    tuples_visited: Counter
    live_tuples: Counter
    all_tuples: Counter

    def __init__(self, scope: list[Domain], table: Table, few: int, thresholds: type[Thresholds] = Thresholds) -> None:
        super().__init__(scope, table)
        self.matrix, self.hints = _no_bits()
        if len(table) > few and table.literals <= thresholds.widest_bits * table.arity:
            self.matrix = table.shared(Matrix)
            self.hints = np.zeros(len(self.matrix.rows), np.int32)
        self.frame, self.listed, self.blocks, self.owned_in = 0, 0, NEW, 0
        self.tuple_count, self.few, self.starred = len(table), few, table.starred

    def propagate(self) -> int:
        if self.blocks and self.postpone():  # lists are cheaper, and far likelier to fail
            return True
        if is_counting():
            self.count_live_tuples()
        if not self.blocks:
            self.count_choices(1, 1)
            self.tuples_visited += self.listed
            return self.scan_list()
        is_new = self.blocks == NEW
        if is_new:
            self.fill_frame()
        live, spared = self.update_blocks() if len(self.hints) else (self.tuple_count, -1)
        goes_to_list = live <= self.few or not len(self.hints)
        self.count_choices(1, live > 0 and goes_to_list)
        if live == 0:
            return False
        if goes_to_list:
            self.tuples_visited += live
            self.make_list(live)
            return self.start_list()
        for i in range(self.arity):
            if (is_new or i != spared) and self.scope[i].size > 1:
                self.filter_domain(i)
            self.mark_seen(i)
        return True

    def count_live_tuples(self) -> None:
        self.all_tuples += self.tuple_count
        self.live_tuples += self.tuple_count if self.blocks == NEW else 0 if self.blocks else self.listed
        for k in range(self.blocks):
            self.live_tuples += lane_sum(lane_bit_counts(load_lanes(self.trail.store, self.frame + LANES * k)))

    def fill_frame(self) -> None:
        count, store = whole_vectors(word_count(self.tuple_count)) // LANES, self.trail.store
        frame = self.new_frame(count)
        for k in range(count):
            store[frame - 1 - k] = LANES * k
        for w in range(LANES * count):
            left = self.tuple_count - 64 * w
            store[frame + w] = -1 if left >= 64 else ~(-1 << max(left, 0))
        self.blocks = count

    def new_frame(self, count: int) -> int:
        self.trail.allocate(count)
        self.frame, self.owned_in = self.trail.allocate(LANES * count), self.trail.epoch
        return self.frame

    def update_blocks(self) -> tuple[int, int]:
        """Return how many tuples are live, and the variable that changed if only one did."""
        store, source, count = self.trail.store, self.frame, self.blocks
        numbers = source - 1
        frame = source if self.owned_in == self.trail.epoch else self.new_frame(count)
        changed, last = 0, -1
        for i in range(self.arity):
            if self.has_changed(i):
                changed, last = changed + 1, i
                x, removed = self.scope[i], self.removed(i)
                clears = len(removed) < x.size
                values = removed if clears else x.values[: x.size]
                self.intersect(i, values, clears, numbers, source, frame, count)
                source = frame
        kept, totals = 0, same_lanes(0)
        for k in range(count):
            block = load_lanes(store, source + LANES * k)
            store_lanes(store, frame + LANES * kept, block)
            store[frame - 1 - kept] = store[numbers - k]
            kept += nonzero_lanes(block) != 0
            totals += lane_bit_counts(block)
        self.blocks = kept
        return lane_sum(totals), last if changed == 1 else -1

    def intersect(self, i: int, values: Ints, clears: bool, numbers: int, source: int, target: int, count: int) -> None:
        """Keep the tuples that hold one of the values or a star; or, if it `clears`, none of the values."""
        store, rows, offset = self.trail.store, self.matrix.rows, self.matrix.offsets[i]
        adds_stars = self.starred and not clears
        self.words_touched += LANES * count * (len(values) + adds_stars)
        first = rows[self.star_row(i) if adds_stars else offset + values[0]]
        last, between = (
            rows[offset + values[len(values) - 1]],
            values[1 - adds_stars : max(len(values) - 1, 1 - adds_stars)],
        )
        for k in range(count):
            w = store[numbers - k]
            union = load_lanes(first, w) | load_lanes(last, w)
            for value in between:
                union |= load_lanes(rows[offset + value], w)
            block = load_lanes(store, source + LANES * k)
            store_lanes(store, target + LANES * k, block & ~union if clears else block & union)

    def star_row(self, i: int) -> int:
        return self.matrix.offsets[self.arity] + i

    def filter_domain(self, i: int) -> None:
        if not (self.starred and self.has_live_tuple(self.star_row(i))):
            x = self.scope[i]
            for value in x.present():
                if not self.has_live_tuple(self.matrix.offsets[i] + value):
                    x.remove(value)

    def has_live_tuple(self, literal: int) -> bool:
        row, count = self.matrix.rows[literal], self.blocks
        if self.meets(row, min(self.hints[literal], count - 1)):
            return True
        for k in range(count):
            if self.meets(row, k):
                self.hints[literal] = k
                return True
        return False

    def meets(self, row: Longs, k: int) -> bool:
        store = self.trail.store
        self.words_touched += LANES
        return (
            nonzero_lanes(load_lanes(store, self.frame + LANES * k) & load_lanes(row, store[self.frame - 1 - k])) != 0
        )

    def make_list(self, live: int) -> None:
        store, frame = self.trail.store, self.frame
        start = at = self.trail.allocate(live + LANES)
        for k in range(self.blocks):
            for lane in ones(nonzero_lanes(load_lanes(store, frame + LANES * k))):
                first = 64 * (store[frame - 1 - k] + lane)
                for position in ones(store[frame + LANES * k + lane]):
                    store[at] = self.entry(first + position)
                    at += 1
        self.frame, self.listed, self.blocks, self.owned_in = start, live, 0, self.trail.epoch

    def list_target(self) -> int:
        """Where a scan writes the entries that it keeps."""
        return self.frame if self.owned_in == self.trail.epoch else self.trail.used

    def keep_list(self, target: int, count: int) -> None:
        if target != self.frame:
            self.frame, self.owned_in = self.trail.allocate(count + LANES), self.trail.epoch
        self.listed = count

    def outcome(self) -> int:
        free = 0
        for x in self.scope:
            free += x.size > 1
        return ENTAILED if free <= 1 else True

    def entry(self, t: int) -> int:
        """What the list holds for a tuple."""
        return t

    def start_list(self) -> int:
        """Filter the domains by a list that is new."""
        raise NotImplementedError

    def scan_list(self) -> int:
        """Drop the invalid entries, and filter the domains by those left."""
        raise NotImplementedError
