"""Which values were removed on the present branch, in what order, and by what."""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.heuristic import NONE
from csprun.native import Compiled, Ints, Longs, outlined

DECISION = -1
"""The cause of a removal is this, the number of a constraint, or `clause_cause` of a clause."""


def clause_cause(clause: int) -> int:
    """It is its own inverse."""
    return -2 - clause


class Removals(Compiled):
    """A removal is what one variable lost in one call. It has a piece for each word that changed.

    The words of all the domains are numbered in one sequence. A time is a number of pieces.
    """

    domains: list[Domain]
    first_words: Ints
    owners: Ints
    """The variable of each word."""
    present: Longs
    """A copy of the domains' words. It never shows the changes of a call that failed."""
    at_root: Longs
    last_values: Ints
    """For each variable, the value that it had when it was last fixed, or NONE."""
    level: int
    count: int
    variables: Ints
    causes: Ints
    levels: Ints
    times: Ints
    """For each removal, when its call began."""
    first_pieces: Ints
    time: int
    words: Ints
    masks: Longs
    removal_of: Ints
    latest: Ints
    """For each word, its latest piece, or NONE. `earlier` leads from there to the others."""
    earlier: Ints
    work: int
    """The steps that all the parts of the learner have taken."""

    def __init__(self, domains: list[Domain]) -> None:
        lengths = [len(x.words) for x in domains]
        self.domains, self.first_words = domains, np.cumsum([0, *lengths], dtype=np.int32)
        self.owners = np.repeat(np.arange(len(domains), dtype=np.int32), lengths)
        self.present = np.concatenate([*(x.words for x in domains), [1]])  # the last is for `Clauses.no_word`
        self.at_root, self.latest = self.present.copy(), np.full(len(self.owners), NONE, np.int32)
        self.last_values = np.full(len(domains), NONE, np.int32)
        most = sum(x.size for x in domains) + 1
        self.variables, self.causes, self.levels, self.times, self.first_pieces = np.zeros((5, most), np.int32)
        self.words, self.removal_of, self.earlier = np.zeros((3, most), np.int32)
        self.masks = np.zeros(most, np.int64)
        self.level = self.count = self.time = self.work = 0

    @outlined
    def record(self, x: int, cause: int, time: int) -> None:
        """Note what `x` has lost since it was last recorded, if anything."""
        domain, first, piece, removal = self.domains[x], self.first_words[x], self.time, self.count
        for word in range(first, first + len(domain.words)):
            lost = self.present[word] & ~domain.words[word - first]
            if lost:
                self.present[word] ^= lost
                self.words[piece], self.masks[piece], self.removal_of[piece] = word, lost, removal
                self.earlier[piece], self.latest[word] = self.latest[word], piece
                piece += 1
        self.work += 10 + len(domain.words)
        if piece > self.time:
            self.variables[removal], self.causes[removal] = x, cause
            self.levels[removal], self.times[removal] = self.level, time
            self.first_pieces[removal + 1], self.time, self.count = piece, piece, removal + 1
            if domain.size == 1:
                self.last_values[x] = domain.smallest()

    def undo(self, count: int) -> None:
        """Keep the first so many removals."""
        for piece in range(self.time - 1, self.first_pieces[count] - 1, -1):
            self.present[self.words[piece]] |= self.masks[piece]
            self.latest[self.words[piece]] = self.earlier[piece]
        self.count, self.time = count, self.first_pieces[count]

    def make_permanent(self) -> None:
        """What is removed at the root needs no explanation."""
        for word in self.words[: self.time]:
            self.at_root[word], self.latest[word] = self.present[word], NONE
        self.count = self.time = 0

    def present_at(self, word: int, time: int) -> int:
        mask, piece = self.present[word], self.latest[word]
        while piece >= time:
            mask |= self.masks[piece]
            piece = self.earlier[piece]
        return mask

    def width(self, x: int) -> int:
        return self.first_words[x + 1] - self.first_words[x]
