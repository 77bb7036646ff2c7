"""Binary tables: for each value, a bit row of the other variable's values that support it."""

import numpy as np

from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.propagator import (
    ENTAILED,
    LANES,
    STAR,
    Counter,
    Domain,
    IntGrid,
    Ints,
    LongGrid,
    Longs,
    Table,
    TablePropagator,
    aligned_zeros,
    bit,
    bit_count,
    kernel,
    load_lanes,
    nonzero_lanes,
    ones,
    read_only,
    same_lanes,
    shifted_left,
    whole_vectors,
    word_count,
)

_FEW_VALUES = 8
"""Up to this many values, it is faster to read the row of each than to test all the rows with vectors."""


def variant_for(table: Table, thresholds: type[Thresholds] = Thresholds) -> type[TablePropagator] | None:
    if table.arity != 2:
        return None
    if max(table.sizes) <= 64:
        return NarrowBinary
    return WideBinary if word_count(table.sizes[0] * table.sizes[1]) <= thresholds.binary_words * len(table) else None


class Rows:
    """`rows[i][a]` are the supports of value `a` of variable `i`.

    `thresholds[i]` is the most conflicts that a value of the other variable has. While variable `i` has more values
    than that, it cannot leave any of them without a support.
    """

    def __init__(self, table: Table) -> None:
        (first, second), self.thresholds = table.sizes, np.zeros(2, np.int64)
        shapes = (whole_vectors(first), word_count(second)), (whole_vectors(second), word_count(first))
        middle, end = shapes[0][0] * shapes[0][1], shapes[1][0] * shapes[1][1]
        self.words = aligned_zeros(middle + end)
        self.rows = self.words[:middle].reshape(shapes[0]), self.words[middle:].reshape(shapes[1])
        _fill(table.tuples, table.supports, self.rows[0][:first], self.rows[1][:second], self.thresholds)
        read_only(self.words, *self.rows)


@kernel
def _fill(tuples: IntGrid, supports: bool, firsts: LongGrid, seconds: LongGrid, thresholds: Longs) -> None:
    for t in range(len(tuples)):
        one, other = tuples[t, 0], tuples[t, 1]
        for a in range(max(one, 0), len(firsts) if one == STAR else one + 1):
            for b in range(max(other, 0), len(seconds) if other == STAR else other + 1):
                firsts[a, b >> 6] |= bit(b)
                seconds[b, a >> 6] |= bit(a)
    if not supports:
        _invert(firsts, len(seconds))
        _invert(seconds, len(firsts))
    thresholds[0], thresholds[1] = len(firsts) - _fewest_bits(seconds), len(seconds) - _fewest_bits(firsts)


def _invert(rows: LongGrid, bits: int) -> None:
    for a in range(len(rows)):
        for w in range(rows.shape[1]):
            rows[a, w] ^= -1 if bits - 64 * w >= 64 else ~shifted_left(-1, bits)


def _fewest_bits(rows: LongGrid) -> int:
    fewest = 64 * rows.shape[1]
    for a in range(len(rows)):
        count = 0
        for word in rows[a]:
            count += bit_count(word)
        fewest = min(fewest, count)
    return fewest


class Binary(TablePropagator):
    words_touched: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.thresholds = table.shared(Rows).thresholds

    def wake_sizes(self) -> list[int]:
        """At least 1, so that an assignment always causes a call, which can then report entailment."""
        return [max(threshold, 1) for threshold in self.thresholds.tolist()]


class NarrowBinary(Binary):
    """Each domain is one word. The rows of the smaller domain's values give the supports of both variables."""

    x: Domain
    y: Domain
    rows: Longs
    middle: int
    end: int

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        shared = table.shared(Rows)
        (self.x, self.y), self.rows = scope, shared.words
        self.middle, self.end = len(shared.rows[0]), len(shared.words)

    def propagate(self) -> int:
        self.count_choices(1, 1)
        is_x_smaller = self.x.size <= self.y.size
        smaller, larger = (self.x, self.y) if is_x_smaller else (self.y, self.x)
        if smaller.size > _FEW_VALUES:
            return self.revise_all()
        self.words_touched += smaller.size
        start, kept_smaller, kept_larger = 0 if is_x_smaller else self.middle, 0, 0
        for value in ones(smaller.words[0]):
            supports = self.rows[start + value] & larger.words[0]
            kept_smaller |= shifted_left(int(supports != 0), value)
            kept_larger |= supports
        return self.keep(smaller, kept_smaller, larger, kept_larger)

    def revise_all(self) -> int:
        """A vector tests eight values at once, without a branch."""
        x, y = self.x, self.y
        self.words_touched += self.end
        kept_x, kept_y = self.supported(0, self.middle, y.words[0]), self.supported(self.middle, self.end, x.words[0])
        return self.keep(x, kept_x & x.words[0], y, kept_y)

    def keep(self, x: Domain, kept_x: int, y: Domain, kept_y: int) -> int:
        if not kept_x:
            return False
        x.keep(0, kept_x)
        y.keep(0, kept_y)
        return ENTAILED if min(x.size, y.size) == 1 else True

    def supported(self, start: int, end: int, others: int) -> int:
        mask, present, at = 0, same_lanes(others), end
        while at > start:
            at -= LANES
            mask = shifted_left(mask, LANES) | nonzero_lanes(load_lanes(self.rows, at) & present)
        return mask


class WideBinary(Binary):
    firsts: LongGrid
    seconds: LongGrid
    thresholds: Longs
    residues: Ints
    """For each value, the word of its row where it last had a support."""
    is_new: bool

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.firsts, self.seconds = table.shared(Rows).rows
        self.residues, self.is_new = np.zeros(table.literals, np.int32), True

    def propagate(self) -> int:
        x, y = self.scope[0], self.scope[1]
        self.count_choices(1, 1)
        revises_x = (self.is_new or self.has_changed(1)) and y.size <= self.thresholds[1]
        revises_y = (self.is_new or self.has_changed(0)) and x.size <= self.thresholds[0]
        self.is_new = False
        if revises_x:
            self.revise(x, y, self.firsts, self.seconds, self.residues)
        if x.size == 0:
            return False
        if revises_y:
            self.revise(y, x, self.seconds, self.firsts, self.residues[x.capacity :])
        self.mark_seen(0)
        self.mark_seen(1)
        return y.size and (ENTAILED if min(x.size, y.size) == 1 else True)

    def revise(self, x: Domain, y: Domain, own_rows: LongGrid, other_rows: LongGrid, residues: Ints) -> None:
        """Remove the values of `x` that have no support in `y`, one word at a time.

        The rows of `y`'s values prove many supports at once. When few values remain unproven, each is tested alone.
        """
        for w in range(len(x.words)):
            unproven, k = x.words[w], 0
            while k < y.size and k < 4 * bit_count(unproven):
                unproven &= ~other_rows[y.values[k], w]
                k += 1
            self.words_touched += k
            if k < y.size:
                for position in ones(unproven):
                    if self.has_support(own_rows[64 * w + position], y.words, residues, 64 * w + position):
                        unproven &= ~bit(position)
            x.keep(w, ~unproven)

    def has_support(self, row: Longs, present: Longs, residues: Ints, value: int) -> bool:
        self.words_touched += 1
        if row[residues[value]] & present[residues[value]]:
            return True
        for w in range(len(row)):
            self.words_touched += 1
            if row[w] & present[w]:
                residues[value] = w
                return True
        return False
