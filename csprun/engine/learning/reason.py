"""What a rule of explanation is asked, and what it answers."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from csprun.engine.heuristic import NONE
from csprun.engine.learning.removals import Removals
from csprun.native import Compiled, Ints, Longs


class Reason(Compiled):
    """Why did `constraint` remove `removed[:removed_count]` from `variable`, or, if that is NONE, why did it fail?

    The answer is a set of values that were lost before `time`, and whose loss is enough to cause it.
    """

    removals: Removals
    scope_starts: Ints
    scopes: Ints
    values: list[Longs]
    """The file's values of each variable."""
    constraint: int
    variable: int
    removed: Ints
    removed_count: int
    time: int
    known: Longs
    """For each word, the values that the clause being learned has already. A rule should prefer them."""
    words: Ints
    count: int
    masks: Longs
    """The answer, for each word. `words[:count]` are those that are not empty."""

    def __init__(self, removals: Removals, scopes: Sequence[Sequence[int]], values: list[Longs]) -> None:
        self.removals, self.values = removals, values
        self.scope_starts = np.cumsum([0, *map(len, scopes)], dtype=np.int32)
        self.scopes = np.fromiter(chain.from_iterable(scopes), np.int32)
        self.removed = np.zeros(max(map(len, values), default=0), np.int32)
        self.known, self.masks = np.zeros((2, len(removals.owners)), np.int64)
        self.words = np.zeros(len(removals.owners), np.int32)
        self.constraint, self.variable = NONE, NONE
        self.removed_count = self.time = self.count = 0

    def scope(self) -> Ints:
        return self.scopes[self.scope_starts[self.constraint] : self.scope_starts[self.constraint + 1]]

    def present(self, x: int, w: int) -> int:
        """Word `w` of the domain, as it was when the call began."""
        return self.removals.present_at(self.removals.first_words[x] + w, self.time)

    def add(self, word: int, mask: int) -> None:
        mask &= self.removals.at_root[word]
        if mask and not self.masks[word]:
            self.words[self.count] = word
            self.count += 1
        self.masks[word] |= mask

    def add_losses(self, x: int) -> None:
        for w in range(self.removals.width(x)):
            self.add(self.removals.first_words[x] + w, ~self.present(x, w))
        self.removals.work += 3 * self.removals.width(x)

    def clear(self) -> None:
        for word in self.words[: self.count]:
            self.masks[word] = 0
        self.count = 0
