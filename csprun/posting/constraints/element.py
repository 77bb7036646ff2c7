"""element: the item that the index points to equals the result. Arc consistent, but by bounds on a wide result."""

import numpy as np

from csprun.posting.constraints.values import has_value, keep_between
from csprun.propagator import Domain, Ints, Longs, Propagator

_WIDE = 4096


class Element(Propagator):
    """`index`, `result` and `items` are positions in the scope. One variable may have several of these roles."""

    values: list[Longs]
    index: int
    result: int
    items: Ints
    """The item for each value of the index, or -1 where it is out of range."""

    def __init__(self, scope: list[Domain], values: list[Longs], index: int, items: Ints, result: int) -> None:
        super().__init__(scope)
        self.values, self.index, self.items, self.result = values, index, items.astype(np.int32), result

    def propagate(self) -> bool:
        index, result, before = self.scope[self.index], self.scope[self.result], -1
        while before != self.total_size():
            before = self.total_size()
            for value in index.present():
                if self.items[value] < 0 or not self.can_equal_result(self.items[value]):
                    index.remove(value)
            if index.size:
                self.narrow_result()
            if index.size == 0 or result.size == 0:
                return False
            if index.size == 1 and not self.narrow_item(self.items[index.values[0]]):
                return False
        return True

    def total_size(self) -> int:
        total = 0
        for x in self.scope:
            total += x.size
        return total

    def bounds(self, i: int) -> tuple[int, int]:
        return self.values[i][self.scope[i].smallest()], self.values[i][self.scope[i].largest()]

    def can_equal_result(self, item: int) -> bool:
        few, many = (item, self.result) if self.scope[item].size < self.scope[self.result].size else (self.result, item)
        if self.scope[few].size > _WIDE:
            (least, greatest), (other_least, other_greatest) = self.bounds(few), self.bounds(many)
            return least <= other_greatest and other_least <= greatest
        for value in self.scope[few].present():
            if has_value(self.scope[many], self.values[many], self.values[few][value]):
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
                if not self.is_offered(values[value]):
                    result.remove(value)

    def is_offered(self, wanted: int) -> bool:
        for value in self.scope[self.index].present():
            if has_value(self.scope[self.items[value]], self.values[self.items[value]], wanted):
                return True
        return False

    def narrow_item(self, item: int) -> bool:
        x, values, result = self.scope[item], self.values[item], self.scope[self.result]
        least, greatest = self.bounds(self.result)
        keep_between(x, values, least, greatest)
        if min(x.size, result.size) <= _WIDE:
            for value in x.present():
                if not has_value(result, self.values[self.result], values[value]):
                    x.remove(value)
        return x.size > 0
