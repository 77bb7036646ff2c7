"""From a conflict to a clause, by resolution up to the first unique implication point (Zhang and others 2001)."""

import numpy as np

from csprun.engine.heuristic import NONE
from csprun.engine.learning.clauses import END, LEVELS, LITERALS, USED_AT, Clauses
from csprun.engine.learning.reason import Reason
from csprun.engine.learning.removals import DECISION, Removals, clause_cause
from csprun.native import Bytes, Compiled, Ints, Longs, Runnable, ones, outlined

MOST_WORK = 20_000_000
"""A conflict that takes more is blamed on all the decisions, so that the search can always pause soon."""


class Analysis(Compiled):
    """Keeps a set of lost values that cannot all be lost in a solution, and replaces the latest by their reasons.

    It stops when only one variable has lost such values at the deepest level. The clause says that one of them stays.
    """

    removals: Removals
    clauses: Clauses
    reason: Reason
    rules: list[Runnable]
    """One for each constraint."""
    is_cheap: Bytes
    """For each constraint, whether its rule is worth asking only to shorten a clause."""
    conflicts: int
    needed: Longs
    """For each piece, its values that are in the set."""
    is_needed: Bytes
    met: Ints
    met_count: int
    """`met[:met_count]` are the removals that have been in the set."""
    level: int
    open_removals: Ints
    """For each variable, how many of its removals at `level` are in the set."""
    open_variables: int
    level_seen_at: Longs
    jump_level: int
    """The level at which the new clause first prunes."""
    second: int
    """The place of a literal that became false at that level, or NONE if the clause has only one variable."""

    def __init__(self, clauses: Clauses, reason: Reason, rules: list[Runnable], is_cheap: Bytes) -> None:
        self.removals, self.clauses, self.reason = reason.removals, clauses, reason
        self.rules, self.is_cheap = rules, is_cheap
        most, variables = len(self.removals.masks), len(self.removals.domains)
        self.needed, self.is_needed = np.zeros(most, np.int64), np.zeros(most, np.uint8)
        self.met, self.open_removals = np.zeros(most, np.int32), np.zeros(variables, np.int32)
        self.level_seen_at = np.zeros(variables + 1, np.int64)
        self.conflicts = self.met_count = self.level = self.open_variables = self.jump_level = self.second = 0

    @outlined
    def learn_from(self, cause: int) -> bool:
        """Write a clause at the end of the store. False if it is empty, so that no solution is left."""
        removals = self.removals
        most_work, removal = removals.work + MOST_WORK, removals.count
        self.conflicts += 1
        self.met_count, self.level, self.open_variables = 0, NONE, 0
        self.explain(cause, NONE)
        self._need_reason()
        while self.open_variables != 1:
            if self.open_variables == 0:
                self._open_deepest_level()
                if self.level == 0:
                    return False
            elif removals.work > most_work:
                self._need_decisions_alone()
            else:
                removal -= 1
                if self.is_needed[removal]:
                    self._resolve(removal)
        for removal in self.met[: self.met_count]:
            if self.is_needed[removal] and removals.work <= most_work and self._is_implied(removal):
                self._drop(removal)
        self._write_clause()
        return True

    @outlined
    def explain(self, cause: int, removal: int) -> None:
        """Put in `reason` why the needed values of a removal went, or with NONE, why the cause failed."""
        reason, removals, store = self.reason, self.removals, self.clauses.store
        reason.clear()
        removals.work += 20
        x = NONE if removal == NONE else removals.variables[removal]
        if cause < DECISION:
            clause = clause_cause(cause)
            for at in range(clause + LITERALS, store[clause + END], 2):
                if removals.owners[store[at]] != x:
                    reason.add(store[at], store[at + 1])
            if removal == NONE or removals.levels[removal] == self.level:
                store[clause + USED_AT] = self.conflicts
        else:
            reason.constraint, reason.variable, reason.time, count = cause, x, removals.time, 0
            if removal != NONE:
                reason.time = removals.times[removal]
                for piece in range(removals.first_pieces[removal], removals.first_pieces[removal + 1]):
                    for position in ones(self.needed[piece]):
                        reason.removed[count] = 64 * (removals.words[piece] - removals.first_words[x]) + position
                        count += 1
            reason.removed_count = count
            removals.work += count
            self.rules[cause].run()
        removals.work += 3 * reason.count

    def _resolve(self, removal: int) -> None:
        x = self.removals.variables[removal]
        self.explain(self.removals.causes[removal], removal)
        self._drop(removal)
        self.open_removals[x] -= 1
        self.open_variables -= self.open_removals[x] == 0
        self._need_reason()

    @outlined
    def _need_reason(self) -> None:
        reason, removals = self.reason, self.removals
        for word in reason.words[: reason.count]:
            mask, piece = reason.masks[word] & ~reason.known[word], removals.latest[word]
            while mask and piece != NONE:
                if mask & removals.masks[piece]:
                    self._need(piece, mask & removals.masks[piece])
                    mask &= ~removals.masks[piece]
                piece = removals.earlier[piece]

    def _need(self, piece: int, mask: int) -> None:
        removal = self.removals.removal_of[piece]
        self.needed[piece] |= mask
        self.reason.known[self.removals.words[piece]] |= mask
        if not self.is_needed[removal]:
            self.is_needed[removal], self.met[self.met_count] = True, removal
            self.met_count += 1
            self.removals.work += 20
            self._count_if_open(removal)

    def _drop(self, removal: int) -> None:
        """Its values stay `known`, since the rest of the set implies their loss."""
        self.is_needed[removal] = False
        self.needed[self.removals.first_pieces[removal] : self.removals.first_pieces[removal + 1]] = 0

    def _count_if_open(self, removal: int) -> None:
        if self.removals.levels[removal] == self.level:
            x = self.removals.variables[removal]
            self.open_variables += self.open_removals[x] == 0
            self.open_removals[x] += 1

    def _open_deepest_level(self) -> None:
        """It need not be the level of the conflict, as when the objective's bound has tightened since."""
        self.level = 0
        for removal in self.met[: self.met_count]:
            if self.is_needed[removal]:
                self.level = max(self.level, self.removals.levels[removal])
        for removal in self.met[: self.met_count]:
            if self.is_needed[removal]:
                self._count_if_open(removal)

    @outlined
    def _need_decisions_alone(self) -> None:
        removals = self.removals
        self._empty_the_set()
        self.met_count = self.open_variables = 0
        for piece in range(removals.time):
            removal = removals.removal_of[piece]
            if removals.causes[removal] == DECISION and removals.levels[removal] <= self.level:
                self._need(piece, removals.masks[piece])

    def _is_implied(self, removal: int) -> bool:
        """Whether the rest of the set is a reason for it (Sörensson and Biere 2009)."""
        reason, cause = self.reason, self.removals.causes[removal]
        can_be_asked = self.is_cheap[cause] != 0 if cause >= 0 else cause != DECISION
        if self.removals.levels[removal] == self.level or not can_be_asked:
            return False
        self.explain(cause, removal)
        for word in reason.words[: reason.count]:
            if reason.masks[word] & ~reason.known[word]:
                return False
        return True

    def _write_clause(self) -> None:
        """Its first literal is on the open variable. Each literal is put together in `reason` first."""
        reason, removals, store, clause = self.reason, self.removals, self.clauses.store, self.clauses.end
        first_word, latest, levels = NONE, NONE, 1
        reason.clear()
        for removal in self.met[: self.met_count]:
            if not self.is_needed[removal]:
                continue
            level, is_open = removals.levels[removal], self.open_removals[removals.variables[removal]] > 0
            for piece in range(removals.first_pieces[removal], removals.first_pieces[removal + 1]):
                if self.needed[piece]:
                    reason.add(removals.words[piece], self.needed[piece])
                    first_word = removals.words[piece] if level == self.level else first_word
                    latest = latest if is_open else max(latest, piece)
            if not is_open and self.level_seen_at[level] != self.conflicts:
                self.level_seen_at[level] = self.conflicts
                levels += 1
        self.jump_level = 0 if latest == NONE else removals.levels[removals.removal_of[latest]]
        store[clause + LEVELS], store[clause + USED_AT] = levels, self.conflicts
        store[clause + LITERALS], store[clause + LITERALS + 1] = first_word, reason.masks[first_word]
        at, self.second = clause + LITERALS + 2, NONE
        for word in reason.words[: reason.count]:
            if word != first_word:
                if latest != NONE and word == removals.words[latest]:
                    self.second = at
                store[at], store[at + 1] = word, reason.masks[word]
                at += 2
        store[clause + END] = at
        self._empty_the_set()

    def _empty_the_set(self) -> None:
        removals = self.removals
        for removal in self.met[: self.met_count]:
            self._drop(removal)
            self.open_removals[removals.variables[removal]] = 0
            for word in removals.words[removals.first_pieces[removal] : removals.first_pieces[removal + 1]]:
                self.reason.known[word] = 0
