"""allDifferent: Régin, "A filtering algorithm for constraints of difference in CSPs", AAAI 1994.

Values are removed only because of a Hall set: k variables that have k values between them. So only tight variables
are matched: those with so few values that they could be in one, none of them excepted. A wide domain is never scanned.
"""

import numpy as np

from csprun.model.unions import union_of
from csprun.posting.constraints.values import discard_value, has_value
from csprun.propagator import ENTAILED, Domain, Ints, Longs, Propagator, bit, bit_count, full_mask, ones

NONE = -1


class AllDifferent(Propagator):
    values: list[Longs]
    numbers: list[Ints]
    """The number of each value in the union of the domains."""
    excepted: Longs
    owners: Ints
    matched: Ints
    """The matching, from the union to the scope and from the scope to a domain. It is repaired, never restored."""
    unsettled: Longs
    """A bit for each variable, cleared once it has one value and the others have lost that value."""
    size_counts: Ints
    tight: Ints
    marks: Ints
    lowest: Ints
    cursors: Ints
    path: Ints
    stack: Ints
    components: Ints
    is_open: Ints
    """Whether a variable can give up its value, through an alternating path that ends at an unmatched value."""

    def __init__(self, scope: list[Domain], values: list[Longs], excepted: tuple[int, ...]) -> None:
        super().__init__(scope)
        distinct = {id(domain): domain for domain in values}
        union = union_of(values)
        numbers = {key: union.searchsorted(domain).astype(np.int32) for key, domain in distinct.items()}
        self.values, self.numbers = values, [numbers[id(domain)] for domain in values]
        self.excepted, self.owners = np.array(excepted, np.int64), np.full(len(union), NONE, np.int32)
        self.matched, self.tight, self.marks, self.lowest, self.cursors = np.full((5, len(scope)), NONE, np.int32)
        self.unsettled, self.size_counts = full_mask(len(scope)), np.zeros(len(scope) + 1, np.int32)
        self.path, self.stack, self.components, self.is_open = np.zeros((4, len(scope)), np.int32)

    def propagate(self) -> int:
        tight = self.collect_tight(self.largest_hall_set())
        for i in self.tight[:tight]:
            if self.matched[i] == NONE and not self.augment(i):
                return False
        self.find_components(tight)
        closed = 0
        for i in self.tight[:tight]:
            self.tight[closed] = i
            closed += not self.is_open[i]
        if closed == 0:
            return True
        free = 0
        for w in range(len(self.unsettled)):
            left = self.unsettled[w]
            for position in ones(left):
                i = 64 * w + position
                self.prune(i, closed)
                if self.scope[i].size > 1:
                    free += 1
                elif self.matched[i] != NONE:
                    left ^= bit(i)
            if left != self.unsettled[w]:
                self.trail.set(self.unsettled, w, left)
        return ENTAILED if free == 0 else True

    def largest_hall_set(self) -> int:
        """An upper bound on its size: the largest k such that k variables have at most k values each."""
        counts, variables = self.size_counts, 0
        for word in self.unsettled:
            variables += bit_count(word)
        counts[: variables + 1] = 0
        for w in range(len(self.unsettled)):
            for position in ones(self.unsettled[w]):
                counts[min(self.scope[64 * w + position].size, variables)] += 1
        largest = total = 0
        for size in range(1, variables):  # a set of all the variables would prune nothing
            total += counts[size]
            largest = size if total >= size else largest
        return largest

    def collect_tight(self, most_values: int) -> int:
        count = 0
        for w in range(len(self.unsettled)):
            for position in ones(self.unsettled[w]):
                i = 64 * w + position
                x, value = self.scope[i], self.matched[i]
                is_tight = x.size <= most_values
                for exception in self.excepted:
                    is_tight = is_tight and not has_value(x, self.values[i], exception)
                if value != NONE and not (is_tight and x.contains(value)):
                    self.owners[self.numbers[i][value]] = self.matched[i] = NONE
                self.tight[count], self.marks[i], self.components[i] = i, NONE, NONE
                count += is_tight
        return count

    def owner_at(self, i: int, place: int) -> int:
        return self.owners[self.numbers[i][self.scope[i].values[place]]]

    def augment(self, start: int) -> bool:
        """Find an augmenting path by breadth-first search, and flip the matching along it."""
        marks, queue, head, end = self.marks, self.stack, 0, 1
        queue[0] = marks[start] = start
        while head < end:
            i = queue[head]
            head += 1
            for place in range(self.scope[i].size):
                owner, value = self.owner_at(i, place), self.scope[i].values[place]
                if owner == NONE:
                    while True:
                        self.matched[i], self.owners[self.numbers[i][value]] = value, i
                        if i == start:
                            for visited in queue[:end]:
                                marks[visited] = NONE
                            return True
                        i, value = marks[i], self.cursors[i]
                if marks[owner] == NONE:
                    marks[owner], self.cursors[owner], queue[end] = i, value, owner
                    end += 1
        return False

    def find_components(self, tight: int) -> None:
        """Tarjan's algorithm, where a variable leads to the owners of its values."""
        marks, lowest, components, is_open = self.marks, self.lowest, self.components, self.is_open
        visited = stacked = 0
        for root in self.tight[:tight]:
            depth, self.path[0] = 0 if marks[root] == NONE else -1, root
            while depth >= 0:
                i = self.path[depth]
                if marks[i] == NONE:
                    marks[i] = lowest[i] = visited
                    self.cursors[i], is_open[i], self.stack[stacked] = 0, False, i
                    visited, stacked = visited + 1, stacked + 1
                unvisited = self.follow_values(i)
                if unvisited != NONE:
                    depth += 1
                    self.path[depth] = unvisited
                    continue
                depth -= 1
                while lowest[i] == marks[i] and components[i] == NONE:
                    stacked -= 1
                    components[self.stack[stacked]], is_open[self.stack[stacked]] = i, is_open[i]

    def follow_values(self, i: int) -> int:
        """Go on through the values of `i`, up to one whose owner has not been visited. Return that owner, or NONE."""
        place, lowest, is_open, unvisited = self.cursors[i], self.lowest[i], self.is_open[i], NONE
        while place < self.scope[i].size:
            owner = self.owner_at(i, place)
            if owner == NONE:
                is_open = 1
            elif self.marks[owner] == NONE:
                unvisited = owner
                break
            else:
                is_open |= self.is_open[owner]
                lowest = min(lowest, self.lowest[owner] if self.components[owner] == NONE else lowest)
            place += 1
        self.cursors[i], self.lowest[i], self.is_open[i] = place, lowest, is_open
        return unvisited

    def prune(self, i: int, closed: int) -> None:
        """Remove each value whose matched variable cannot give it up and is in another component."""
        x = self.scope[i]
        if x.size > closed:
            for owner in self.tight[:closed]:
                if self.components[owner] != self.components[i]:
                    discard_value(x, self.values[i], self.values[owner][self.matched[owner]])
        elif x.size > 1 or self.components[i] == NONE:
            for value in x.present():
                owner = self.owners[self.numbers[i][value]]
                if owner != NONE and self.blocks_value(owner, i):
                    x.remove(value)

    def blocks_value(self, owner: int, i: int) -> bool:
        return not self.is_open[owner] and self.components[owner] != self.components[i]
