"""The learned clauses, and their propagation by two watched literals (Moskewicz and others, "Chaff", 2001)."""

import numpy as np

from csprun.engine.heuristic import NONE
from csprun.engine.learning.removals import Removals, clause_cause
from csprun.native import Compiled, Ints, Longs, outlined

END, LEVELS, USED_AT, LITERALS = range(4)
"""A clause is a place in the store. It holds where the clause ends, how many levels it spanned, the conflict in which
it was last used, and then its literals."""
MOST_LITERALS = 1 << 21
"""The bound on all the clauses together, which keeps them and their watches within 250 MB."""


class Watches(Compiled):
    """For each word, a list of the watched literals on it. A full list moves to the free end of the arrays."""

    starts: Ints
    ends: Ints
    limits: Ints
    used: int
    masks: Longs
    clauses: Ints
    other_words: Ints
    other_masks: Longs
    """Another literal of the clause. While that is true, the clause need not be read."""

    def __init__(self, words: int, literals: int) -> None:
        self.starts, self.ends, self.limits = np.zeros((3, words), np.int32)
        most = 4 * literals  # a list doubles from 2, and is never longer than the number of literals on its word
        self.clauses, self.other_words = np.zeros((2, most), np.int32)
        self.masks, self.other_masks = np.zeros((2, most), np.int64)
        self.used = 0

    def add(self, word: int, mask: int, clause: int, other_word: int, other_mask: int) -> None:
        if self.ends[word] == self.limits[word]:
            self._grow(word)
        at = self.ends[word]
        self.masks[at], self.clauses[at] = mask, clause
        self.other_words[at], self.other_masks[at] = other_word, other_mask
        self.ends[word] = at + 1

    def remove(self, word: int, at: int) -> int:
        """Return the new end of the list."""
        self.ends[word] -= 1
        self._copy(self.ends[word], at)
        return self.ends[word]

    def clear(self) -> None:
        self.starts[:] = self.ends[:] = self.limits[:] = self.used = 0

    @outlined
    def _grow(self, word: int) -> None:
        length = self.ends[word] - self.starts[word]
        for k in range(length):
            self._copy(self.starts[word] + k, self.used + k)
        self.starts[word], self.ends[word] = self.used, self.used + length
        self.used += max(2 * length, 2)
        self.limits[word] = self.used

    def _copy(self, source: int, to: int) -> None:
        self.masks[to], self.clauses[to] = self.masks[source], self.clauses[source]
        self.other_words[to], self.other_masks[to] = self.other_words[source], self.other_masks[source]


class Clauses(Compiled):
    """A literal is two cells, a word and a mask. It is false once the domain has none of those values.

    The first two literals of a clause are watched, and belong to different variables.
    """

    removals: Removals
    store: Longs
    end: int
    watches: Watches
    time: int
    """The pieces before this one have been propagated."""
    failed: int
    kept: Longs
    no_word: int
    """A word that is never empty. Its literal with the mask 0 is never true."""

    def __init__(self, removals: Removals) -> None:
        words = self.no_word = len(removals.owners)
        literals = MOST_LITERALS + 2 * (words + LITERALS)  # room for the clause that fills it, and to write the next
        self.removals, self.watches = removals, Watches(words, literals)
        self.store, self.kept = np.zeros(2 * literals, np.int64), np.zeros(words, np.int64)
        self.end, self.time, self.failed = 0, 0, NONE

    def is_full(self) -> bool:
        return self.end >= 2 * MOST_LITERALS

    @outlined
    def propagate(self) -> bool:
        """False if some clause has only false literals. That is then `failed`."""
        removals = self.removals
        while self.time < removals.time:
            piece, word = self.time, removals.words[self.time]
            self.time += 1
            if not self._visit(word, removals.masks[piece]):
                return False
        return True

    def _visit(self, word: int, lost: int) -> bool:
        """Deal with the watched literals that this loss has made false."""
        watches, present = self.watches, self.removals.present
        masks, other_words, other_masks = watches.masks, watches.other_words, watches.other_masks
        at, end, left = watches.starts[word], watches.ends[word], present[word]
        self.removals.work += (end - at) >> 1
        while at < end:
            # One branch for the three tests, which are hard to predict apart.
            is_unsatisfied = present[other_words[at]] & ~other_masks[at] != 0
            if not (is_unsatisfied & (masks[at] & left == 0) & (masks[at] & lost != 0)):
                at += 1
            elif self._watches_another(watches.clauses[at], word):
                end = watches.remove(word, at)
            elif self.enforce(watches.clauses[at]):
                at += 1
            else:
                self.failed = watches.clauses[at]
                return False
        return True

    def _watches_another(self, clause: int, word: int) -> bool:
        """Make the literal on that word the second. Replace it by one that is not false, if there is one."""
        store, removals, first = self.store, self.removals, clause + LITERALS
        if store[first] == word:
            self.swap(first, first + 2)
        removals.work += 10
        if self._is_true(first):
            return False
        x, at, end = removals.owners[store[first]], first + 4, store[clause + END]
        while at < end and not (removals.present[store[at]] & store[at + 1] and removals.owners[store[at]] != x):
            at += 2
        removals.work += (at - first) >> 1
        if at < end:
            self.swap(first + 2, at)
            self._watch(clause, first + 2, first)
        return at < end

    def enforce(self, clause: int) -> bool:
        """Only the first literal's variable can still satisfy the clause, so remove its other values, if it has any."""
        store, removals, first = self.store, self.removals, clause + LITERALS
        x = removals.owners[store[first]]
        start, width = removals.first_words[x], removals.width(x)
        if width == 1:
            if not removals.present[start] & store[first + 1]:
                return False
            removals.domains[x].keep(0, store[first + 1])
        elif not self._narrow_wide(clause, x):
            return False
        removals.record(x, clause_cause(clause), removals.time)
        return True

    @outlined
    def _narrow_wide(self, clause: int, x: int) -> bool:
        store, removals = self.store, self.removals
        start, width, left = removals.first_words[x], removals.width(x), 0
        self.kept[:width] = 0
        for at in range(clause + LITERALS, store[clause + END], 2):
            if start <= store[at] < start + width:
                self.kept[store[at] - start] = store[at + 1]
                left |= removals.present[store[at]] & store[at + 1]
        for w in range(width if left else 0):
            removals.domains[x].keep(w, self.kept[w])
        removals.work += 2 * width + ((store[clause + END] - clause) >> 1)
        return left != 0

    def add(self, clause: int, second: int) -> None:
        """Keep the clause that has been written at the end of the store, and watch its first literal and `second`."""
        first = clause + LITERALS
        self.swap(first + 2, second)
        self._watch(clause, first, first + 2)
        self._watch(clause, first + 2, first)
        self.end = self.store[clause + END]

    @outlined
    def forget(self, now: int, lifetime: int) -> None:
        """At the root, drop the clauses that have not been used for too long, and those that the root satisfies.

        A clause of few levels lives longer (Audemard and Simon 2009). At most half of the store stays filled.
        """
        store, clause, end = self.store, 0, self.end
        self.watches.clear()
        self.end = 0
        while clause < end:
            following, levels = store[clause + END], store[clause + LEVELS]
            lives = 64 if levels <= 2 else 4 if levels <= 6 else 1
            if now - store[clause + USED_AT] <= lives * lifetime and self.end + following - clause < MOST_LITERALS:
                self._keep(clause, following)
            clause = following
        self.removals.work += end + len(self.kept)

    def _keep(self, clause: int, end: int) -> None:
        """Copy it to the end of those kept so far, without its false literals."""
        store, removals, copy = self.store, self.removals, self.end
        store[copy + LEVELS], store[copy + USED_AT] = store[clause + LEVELS], store[clause + USED_AT]
        to, second = copy + LITERALS, NONE
        for at in range(clause + LITERALS, end, 2):
            if self._is_true(at):
                return
            if removals.present[store[at]] & store[at + 1]:
                store[to], store[to + 1] = store[at], store[at + 1]
                if second == NONE and removals.owners[store[to]] != removals.owners[store[copy + LITERALS]]:
                    second = to
                to += 2
        if second != NONE:
            store[copy + END] = to
            self.add(copy, second)

    def _is_true(self, at: int) -> bool:
        """A variable of several words is not examined."""
        word = self.store[at]
        return not self.removals.present[word] & ~self.store[at + 1] and self._is_whole(word)

    def _is_whole(self, word: int) -> bool:
        return self.removals.width(self.removals.owners[word]) == 1

    def _watch(self, clause: int, at: int, other: int) -> None:
        store = self.store
        if self._is_whole(store[other]):
            self.watches.add(store[at], store[at + 1], clause, store[other], store[other + 1])
        else:
            self.watches.add(store[at], store[at + 1], clause, self.no_word, 0)

    def swap(self, one: int, other: int) -> None:
        store = self.store
        store[one], store[other] = store[other], store[one]
        store[one + 1], store[other + 1] = store[other + 1], store[one + 1]
