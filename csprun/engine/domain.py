"""The values that a variable can still take."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from csprun.engine.structures.sparse_set import move_to
from csprun.engine.trail import Trail
from csprun.native import (
    Compiled,
    Ints,
    Longs,
    Reversible,
    bit,
    bit_count,
    highest_bit,
    lowest_bit,
    ones,
    outlined,
    require,
    shifted_left,
    word_count,
)

_FEW_WORDS = 16
"""A mask of up to this many words is saved whole, once a level; a longer one word by word as it changes."""
RECENT = 1024


class Changes(Compiled):
    """The variables changed by the current call, in order, and the two totals of Proportion."""

    variables: Ints
    count: int
    total: int
    recent: Ints
    """The variable of change `k` of the run's `total` is at `k % RECENT`. It is kept only with the sparse sets."""
    may_postpone: bool
    """Whether the running propagator may postpone its work until the others reach a fixpoint."""
    is_postponed: bool
    keeps_sparse_sets: bool
    """False if no code of this run reads them, so that a domain need only keep its mask and its size."""
    choices: int
    alternatives: int

    def __init__(self, variables: int) -> None:
        self.variables, self.recent = np.zeros(variables, np.int32), np.zeros(RECENT, np.int32)
        self.count = self.total = self.choices = self.alternatives = 0
        self.may_postpone, self.is_postponed, self.keeps_sparse_sets = False, False, True


class Domain(Compiled):
    """A set of the values 0 to `capacity` - 1, kept both as a sparse set and as a bit mask.

    `values[:size]` are present. The others follow in order of removal, latest first. Value `a` is bit `a % 64`
    of `words[a // 64]`.

    The sparse set costs time for each removed value, so it is kept only in a run whose code can read `values` or
    `places`. The compiler reports that. The methods that keep it use other names for those arrays, so as not to count.
    """

    _traced_fields: ClassVar[tuple[str, ...]] = ("values", "places")

    size: Reversible
    words: Longs
    values: Ints
    places: Ints
    _values: Ints
    _places: Ints
    is_changed: bool
    size_before: int
    """The size before the last call that changed it."""
    word_before: int
    """Likewise, the first word of the mask."""
    saved_in: int
    is_wide: bool
    variable: int
    trail: Trail
    changes: Changes
    capacity: int
    first_word: Reversible
    last_word: Reversible
    """The words outside these two are empty."""

    def __init__(self, variable: int, capacity: int, trail: Trail, changes: Changes) -> None:
        self.variable, self.trail, self.changes = variable, trail, changes
        self.size = self.size_before = self.capacity = capacity
        self.values, self.places = np.arange(capacity, dtype=np.int32), np.arange(capacity, dtype=np.int32)
        self._values, self._places, self.words, self.word_before = self.values, self.places, full_mask(capacity), 0
        self.first_word, self.last_word = 0, len(self.words) - 1
        self.is_changed, self.saved_in, self.is_wide = False, 0, len(self.words) > _FEW_WORDS

    def contains(self, value: int) -> bool:
        return self.places[value] < self.size

    def mask_contains(self, value: int) -> bool:
        """The same as `contains`. It is a little slower, but does not need the sparse set."""
        return self.words[value >> 6] & bit(value) != 0

    def present(self) -> Iterator[int]:
        """The values in no particular order. A loop over them may remove the one that it has reached."""
        return reversed(self.values[: self.size])

    def smallest(self) -> int:
        if self.capacity <= 64:
            return lowest_bit(self.words[0])
        if self.size == 1 and self.changes.keeps_sparse_sets:
            return self._values[0]
        w = self.first_word
        while not self.words[w]:
            w += 1
        if self.is_wide and w != self.first_word:
            self.first_word = w
        return 64 * w + lowest_bit(self.words[w])

    def largest(self) -> int:
        if self.capacity <= 64:
            return highest_bit(self.words[0])
        if self.size == 1 and self.changes.keeps_sparse_sets:
            return self._values[0]
        w = self.last_word
        while not self.words[w]:
            w -= 1
        if self.is_wide and w != self.last_word:
            self.last_word = w
        return 64 * w + highest_bit(self.words[w])

    def remove(self, value: int) -> None:
        require(self.mask_contains(value), "the value to remove is not in the domain")
        self._note_change()
        size = self.size - 1
        if self.changes.keeps_sparse_sets:
            move_to(self._values, self._places, value, size)
        self.size = size
        self._set_word(value >> 6, self.words[value >> 6] & ~bit(value))

    def keep(self, w: int, mask: int) -> None:
        """Of the values in word `w`, remove those that are not in `mask`."""
        word = self.words[w]
        if word & ~mask:
            self._note_change()
            if self.changes.keeps_sparse_sets:
                size = self.size
                for position in ones(word & ~mask):
                    size -= 1
                    move_to(self._values, self._places, 64 * w + position, size)
            self.size -= bit_count(word & ~mask)
            self._set_word(w, word & mask)

    @outlined
    def remove_range(self, first: int, last: int) -> None:
        """Remove whatever is present from `first` to `last`, both included."""
        for w in range(first >> 6, (last >> 6) + 1 if first <= last else 0):
            before = ~shifted_left(-1, first) if w == first >> 6 else 0
            self.keep(w, before | (shifted_left(-2, last) if w == last >> 6 else 0))

    def assign(self, value: int) -> None:
        """Remove every other value."""
        require(self.mask_contains(value), "the value to assign is not in the domain")
        if self.size > 1:
            self._note_change()
            if self.changes.keeps_sparse_sets:
                move_to(self._values, self._places, value, 0)
            self.size = 1
            for w in range(self.first_word, self.last_word + 1):
                kept = bit(value) if w == value >> 6 else 0
                if self.words[w] != kept:
                    self._set_word(w, kept)

    def _undo_last_call(self) -> None:
        """A mask of several words is rebuilt from the sparse set, where the removed values follow the present ones."""
        if self.capacity <= 64:
            self.words[0] = self.word_before
        else:
            for value in self._values[self.size : self.size_before]:
                self._set_word(value >> 6, self.words[value >> 6] | bit(value))
        self.size = self.size_before
        if self.is_wide:
            self.first_word, self.last_word = 0, len(self.words) - 1

    def _set_word(self, w: int, word: int) -> None:
        if self.is_wide:
            self.trail.set(self.words, w, word)
        else:
            self.words[w] = word

    def _note_change(self) -> None:
        if not self.is_changed:
            self.is_changed, self.size_before, self.word_before = True, self.size, self.words[0]
            changes = self.changes
            changes.variables[changes.count] = self.variable
            changes.count += 1
            if changes.keeps_sparse_sets:
                changes.recent[changes.total & (RECENT - 1)] = self.variable
                changes.total += 1
            if self.saved_in != self.trail.epoch and not self.is_wide:
                self.saved_in = self.trail.epoch
                w = 0
                while w < len(self.words):
                    self.trail.set(self.words, w, self.words[w])
                    w += 1


def full_mask(bits: int) -> Longs:
    """Words in which the first `bits` bits are set."""
    if 0 < bits < 64:
        return np.array([(1 << bits) - 1], np.int64)  # several times faster, and most domains are this small
    words = np.full(word_count(bits), -1, np.int64)
    if bits & 63:
        words[-1] = (1 << (bits & 63)) - 1
    return words
