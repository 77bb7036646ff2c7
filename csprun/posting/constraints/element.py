"""element: the item that the index points to equals the result. Arc consistent, but by bounds on a wide result."""

import numpy as np

from csprun.engine.domain import RECENT
from csprun.posting.constraints.values import first_at_least, has_value, keep_between, number_of, total_size
from csprun.propagator import ENTAILED, Domain, IntGrid, Ints, Longs, Propagator

_WIDE = 4096


class Element(Propagator):
    """`index`, `result` and `items` are positions in the scope. One variable may have several of these roles."""

    values: list[Longs]
    index: int
    result: int
    items: Ints
    """The item for each value of the index, or -1 where it is out of range."""
    residues: IntGrid
    """For each value of the index, the last value that its item and the result shared, by its number in each."""
    offered_by: Ints
    """For each value of the result, the value of the index that last supported it."""
    must_repeat: bool
    """One round reaches the fixpoint, unless a variable has two roles or is narrowed by bounds."""
    pointers: Longs
    """The values of the index, sorted by their item's variable, which is in the high half of the word."""
    changes_seen: int

    def __init__(self, scope: list[Domain], values: list[Longs], index: int, items: Ints, result: int) -> None:
        super().__init__(scope)
        self.values, self.index, self.items, self.result = values, index, items.astype(np.int32), result
        self.residues = np.full((len(items), 2), -1, np.int32)
        self.offered_by = np.zeros(scope[result].capacity, np.int32)
        has_two_roles = index == result or bool(((items == index) | (items == result)).any())
        self.must_repeat = has_two_roles or scope[result].capacity > _WIDE
        variables = np.array([x.variable for x in scope], np.int64)
        self.pointers = np.sort(variables[items] << 32 | np.arange(len(items)))
        self.changes_seen, self.seen[result] = 0, -1

    def propagate(self) -> int:
        index, result, before = self.scope[self.index], self.scope[self.result], -1
        while True:
            self.narrow_index()
            if index.size and (result.size > 1 or self.must_repeat):
                self.narrow_result()
            if index.size == 0 or result.size == 0:
                return False
            if index.size == 1 and not self.narrow_item(self.items[index.values[0]]):
                return False
            if not self.must_repeat:
                return ENTAILED if index.size == 1 and result.size == 1 else True
            after = total_size(self.scope)
            if after == before:
                return True
            before = after

    def narrow_index(self) -> None:
        """While the result stays the same, only a value whose item has changed can have lost its support."""
        index, first, end = self.scope[self.index], self.changes_seen, self.changes.total
        self.changes_seen = end
        if self.must_repeat or self.has_changed(self.result) or end - first > min(index.size, RECENT) // 2:
            self.mark_seen(self.result)
            for value in index.present():
                if not self.has_support(value):
                    index.remove(value)
            return
        for change in range(first, end):
            x = int(self.changes.recent[change % RECENT])
            for k in range(first_at_least(x << 32, self.pointers), first_at_least((x + 1) << 32, self.pointers)):
                value = self.pointers[k] - (x << 32)
                if index.contains(value) and not self.has_support(value):
                    index.remove(value)

    def has_support(self, value: int) -> bool:
        """Whether the item that this value of the index points to can equal the result."""
        item = self.items[value]
        if item < 0:
            return False
        own, other = self.residues[value, 0], self.residues[value, 1]
        if own >= 0 and self.scope[item].contains(own) and self.scope[self.result].contains(other):
            return True
        return self.seek_support(value, item)

    def bounds(self, i: int) -> tuple[int, int]:
        return self.values[i][self.scope[i].smallest()], self.values[i][self.scope[i].largest()]

    def seek_support(self, pointer: int, item: int) -> bool:
        few, many = (item, self.result) if self.scope[item].size < self.scope[self.result].size else (self.result, item)
        if self.scope[few].size > _WIDE:
            (least, greatest), (other_least, other_greatest) = self.bounds(few), self.bounds(many)
            return least <= other_greatest and other_least <= greatest
        for value in self.scope[few].present():
            same = number_of(self.values[few][value], self.values[many])
            if same >= 0 and self.scope[many].contains(same):
                self.residues[pointer, 0], self.residues[pointer, 1] = (value, same) if few == item else (same, value)
                return True
        return False

    def narrow_result(self) -> None:
        index, result, values = self.scope[self.index], self.scope[self.result], self.values[self.result]
        if result.size > _WIDE:
            least, greatest = self.bounds(self.items[index.values[0]])
            for value in index.present():
                item_least, item_greatest = self.bounds(self.items[value])
                least, greatest = min(least, item_least), max(greatest, item_greatest)
            keep_between(result, values, least, greatest)
        else:
            for value in result.present():
                if not self.is_offered(value):
                    result.remove(value)

    def is_offered(self, value: int) -> bool:
        index, wanted = self.scope[self.index], self.values[self.result][value]
        if index.contains(self.offered_by[value]) and self.offers(self.offered_by[value], wanted):
            return True
        for pointer in index.present():
            if self.offers(pointer, wanted):
                self.offered_by[value] = pointer
                return True
        return False

    def offers(self, pointer: int, wanted: int) -> bool:
        return has_value(self.scope[self.items[pointer]], self.values[self.items[pointer]], wanted)

    def narrow_item(self, item: int) -> bool:
        x, values, result = self.scope[item], self.values[item], self.scope[self.result]
        least, greatest = self.bounds(self.result)
        keep_between(x, values, least, greatest)
        if min(x.size, result.size) <= _WIDE:
            for value in x.present():
                if not has_value(result, self.values[self.result], values[value]):
                    x.remove(value)
        return x.size > 0
