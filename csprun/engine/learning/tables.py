"""The rules of explanation for tables. A value was removed because each of its tuples had lost some other value."""

import numpy as np

from csprun.engine.heuristic import NONE
from csprun.engine.learning.reason import Reason
from csprun.engine.learning.rules import Rule
from csprun.engine.structures.table import STAR, Table
from csprun.native import Ints, LongGrid, Longs, bit, bit_count, ones, outlined, word_count


class BinaryRule(Rule):
    """All the supports of the removed values."""

    supports: LongGrid
    """For each value of the first variable, a mask over the second."""
    reverse_supports: LongGrid

    def __init__(self, reason: Reason, table: Table) -> None:
        """The table lists supports, without stars."""
        super().__init__(reason)
        matrix = np.zeros(table.sizes, bool)
        matrix[table.tuples[:, 0], table.tuples[:, 1]] = True
        self.supports, self.reverse_supports = _packed(matrix), _packed(matrix.T)

    def run(self) -> int:
        reason, scope, removals = self.reason, self.reason.scope(), self.reason.removals
        x, count = reason.variable, reason.removed_count
        if x == NONE:  # as if it had removed all that was left of the narrower variable
            x = scope[int(len(self.reverse_supports) < len(self.supports))]
            reason.add_losses(x)
            for w in range(removals.width(x)):
                for position in ones(reason.present(x, w)):
                    reason.removed[count] = 64 * w + position
                    count += 1
        other = scope[0] + scope[1] - x
        supports = self.supports if x == scope[0] else self.reverse_supports
        for w in range(removals.width(other)):
            union = 0
            for a in reason.removed[:count]:
                union |= supports[a, w]
            reason.add(removals.first_words[other] + w, union)
        removals.work += count * removals.width(other)
        return 0


def _packed(matrix: np.typing.NDArray[np.bool_]) -> LongGrid:
    rows = np.zeros((len(matrix), 8 * word_count(matrix.shape[1])), np.uint8)
    rows[:, : (matrix.shape[1] + 7) >> 3] = np.packbits(matrix, axis=1, bitorder="little")
    return rows.view(np.int64)


class TableRule(Rule):
    """Takes the tuples of the removed values as a bit set, and finds lost values that cover it.

    It first tries those that cost nothing, since the root or the clause has them. Then it goes variable by variable,
    the most reduced first.
    """

    offsets: Ints
    supports: LongGrid
    """Row `offsets[i] + a` is the set of tuples that have `a` in column `i`, where `a` may be STAR."""
    uncovered: Longs
    places: Ints
    left: int
    """The first `left` words of `uncovered` are not empty, and stand for these `places` in a row."""
    keys: Longs
    """The columns to try, in order. Each is the low half of its sorting key."""

    def __init__(self, reason: Reason, table: Table) -> None:
        """The table lists supports, and may have stars."""
        super().__init__(reason)
        self.offsets = (table.offsets[:-1] + 1 + np.arange(table.arity)).astype(np.int32)
        words, numbers = word_count(len(table)), np.arange(len(table))
        self.supports = np.zeros((table.literals + table.arity, words), np.int64)
        for offset, column in zip(self.offsets.tolist(), table.tuples.T, strict=True):
            np.add.at(self.supports.ravel(), (column + offset) * words + (numbers >> 6), 1 << (numbers & 63))
        self.uncovered, self.places, self.left = np.zeros(words, np.int64), np.zeros(words, np.int32), 0
        self.keys = np.zeros(table.arity, np.int64)

    def run(self) -> int:
        reason, scope, count = self.reason, self.reason.scope(), 0
        self.take_tuples()
        for i in range(len(scope)):
            if scope[i] != reason.variable and self.left:
                key, place = self.cover(i, True) << 32 | i, count
                while place and self.keys[place - 1] > key:
                    self.keys[place] = self.keys[place - 1]
                    place -= 1
                self.keys[place] = key
                count += 1
        for key in self.keys[:count]:
            if self.left:
                self.cover(key & 0xFFFFFFFF, False)
        return 0

    def take_tuples(self) -> None:
        reason, scope, words = self.reason, self.reason.scope(), len(self.uncovered)
        self.uncovered[:] = -1
        for i in range(len(scope)):
            if scope[i] == reason.variable:
                self.uncovered[:] = self.supports[self.offsets[i] + STAR]
                for a in reason.removed[: reason.removed_count]:
                    for place in range(words):
                        self.uncovered[place] |= self.supports[self.offsets[i] + a, place]
        for place in range(words):
            self.places[place] = place
        self.left = words
        self.drop_empty_words()
        reason.removals.work += words * (8 + reason.removed_count) // 4

    @outlined
    def cover(self, i: int, only_free: bool) -> int:
        """Use the free lost values of column `i`, or else the others. Return how much of its domain was left."""
        reason, removals, x = self.reason, self.reason.removals, self.reason.scope()[i]
        size = size_at_root = 0
        for w in range(removals.width(x)):
            word, present = removals.first_words[x] + w, reason.present(x, w)
            free = reason.known[word] | ~removals.at_root[word]
            size, size_at_root = size + bit_count(present), size_at_root + bit_count(removals.at_root[word])
            for position in ones(~present & (free if only_free else ~free)):
                if 64 * w + position >= len(reason.values[x]):
                    break
                if self.covers_some(self.offsets[i] + 64 * w + position):
                    reason.add(word, bit(position))
        removals.work += 5 * removals.width(x)
        self.drop_empty_words()
        return 1024 * size // size_at_root

    def covers_some(self, literal: int) -> bool:
        row, uncovered, places, hit = self.supports[literal], self.uncovered, self.places, 0
        for k in range(self.left):
            both = uncovered[k] & row[places[k]]
            uncovered[k] ^= both
            hit |= both
        self.reason.removals.work += 2 + (self.left >> 1)
        return hit != 0

    def drop_empty_words(self) -> None:
        kept = 0
        for k in range(self.left):
            self.uncovered[kept], self.places[kept] = self.uncovered[k], self.places[k]
            kept += self.uncovered[k] != 0
        self.left = kept
