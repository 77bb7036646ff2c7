"""The base class of all propagators."""

import numpy as np

from csprun.engine.domain import Changes, Domain
from csprun.engine.trail import Trail
from csprun.native import Counter, Ints, Longs, Runnable, is_counting, require

FAILED, CONSISTENT, ENTAILED = 0, 1, 2
"""Results of `propagate`. False and True mean the first two. After ENTAILED, calls stop until a backtrack."""


class Propagator(Runnable):
    """Filters the domains of its scope, which are those of distinct variables.

    The first call comes before any decision. Later ones come when some domain of the scope has changed, other
    than by the propagator itself, so one call must leave nothing more to remove.
    """

    scope: list[Domain]
    arity: int
    trail: Trail
    seen: Longs
    """The size of each domain when `mark_seen` was last called."""
    changes: Changes
    _engine_calls: Counter

    def __init__(self, scope: list[Domain]) -> None:
        self.scope, self.arity = scope, len(scope)
        self.trail, self.changes = scope[0].trail, scope[0].changes
        self.seen = np.array([x.capacity for x in scope], np.int64)

    def propagate(self) -> int:
        """Remove unsupported values; return False if the constraint cannot be satisfied."""
        raise NotImplementedError

    def wake_sizes(self) -> list[int]:
        """For each variable, the size above which its changes cannot matter and cause no call. Not compiled."""
        return [x.capacity for x in self.scope]

    def run(self) -> int:
        outcome = self.propagate()
        if is_counting():
            self._engine_calls += not self.changes.is_postponed
            self.trail.most_words = max(self.trail.most_words, self.trail.top + self.trail.used)
        require(outcome is not None, "propagate ended without `return True` or `return False`")
        return int(outcome)

    def postpone(self) -> bool:
        """Ask to be called again when no other propagator is waiting, and return whether the engine agreed.

        If it did, `propagate` must return True at once, without changing anything.
        """
        self.changes.is_postponed = self.changes.may_postpone
        return self.changes.may_postpone

    def has_changed(self, i: int) -> bool:
        """Whether variable `i` of the scope has lost values since `mark_seen(i)`."""
        return self.scope[i].size != self.seen[i]

    def removed(self, i: int) -> Ints:
        """The values that variable `i` has lost since `mark_seen(i)`, or since the start."""
        x = self.scope[i]
        return x.values[x.size : self.seen[i]]

    def mark_seen(self, i: int) -> None:
        if self.has_changed(i):
            self.trail.set(self.seen, i, self.scope[i].size)

    def count_choices(self, choices: int, alternatives: int) -> None:
        """Add to the totals of Proportion, which is `alternatives` as a share of `choices` over the whole run."""
        self.changes.choices += choices
        self.changes.alternatives += alternatives
