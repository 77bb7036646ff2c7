"""The propagation queue: smallest domain first, earliest queued on a tie."""

import numpy as np

from csprun.native import Compiled, Ints, Longs

_SIZE_SHIFT = 38
"""A key holds the domain's size in its high bits and a sequence number, the ticket, in its low bits.
Tickets restart from 1 whenever the queue is empty."""
_BELOW_SIZE = (1 << _SIZE_SHIFT) - 1
_IN_LIST = -1
_VARIABLE_BITS = 7
_FEW_VARIABLES = 1 << _VARIABLE_BITS


class Queue(Compiled):
    """A binary heap of variables, from index 1. `places` is 0 for a variable that is not queued.

    A variable that is fixed when it is first queued, as a Boolean always is, goes to a plain list instead. Such
    variables arrive in the order of their keys, so they need no sorting. Each comes at most once before the queue
    is next empty, since its domain cannot shrink again without a failure.

    With few variables, `keys` is not sorted at all, and each key has its variable below its ticket. Scanning for the
    least is then faster than a heap, whose branches are hard to predict. The order is the same.
    """

    is_sorted: bool
    count: int
    ticket: int
    heap_size: int
    keys: Longs
    variables: Ints
    places: Ints
    first_fixed: int
    fixed_end: int
    fixed_keys: Longs
    fixed: Ints

    def __init__(self, variables: int) -> None:
        self.count = self.ticket = self.heap_size = self.first_fixed = self.fixed_end = 0
        self.is_sorted = variables > _FEW_VARIABLES
        self.keys, self.fixed_keys = np.zeros((2, variables + 2), np.int64)
        self.variables, self.places, self.fixed = np.zeros((3, variables + 2), np.int32)

    def add(self, x: int, size: int) -> None:
        """Queue a variable, or move it up because its domain has shrunk."""
        if self.is_sorted:
            self._add_sorted(x, size)
        else:
            self._add_unsorted(x, size)

    def take(self) -> int:
        return self._take_sorted() if self.is_sorted else self._take_unsorted()

    def clear(self) -> None:
        if self.is_sorted:
            for x in self.variables[1 : self.heap_size + 1]:
                self.places[x] = 0
            for x in self.fixed[self.first_fixed : self.fixed_end]:
                self.places[x] = 0
        else:
            for key in self.keys[1 : self.count + 1]:
                self.places[key & (_FEW_VARIABLES - 1)] = 0
        self.count = self.ticket = self.heap_size = self.first_fixed = self.fixed_end = 0

    def _add_unsorted(self, x: int, size: int) -> None:
        """A new variable has the place 0, so it finds its ticket there, and no branch is needed."""
        place = self.places[x]
        is_new = int(place == 0)
        self.count += is_new
        self.ticket += is_new
        self.keys[0] = self.ticket << _VARIABLE_BITS | x
        key = size << _SIZE_SHIFT | self.keys[place] & _BELOW_SIZE
        place += is_new * self.count
        self.keys[place], self.places[x] = key, place

    def _take_unsorted(self) -> int:
        last = least = self.keys[self.count]
        for key in self.keys[1 : self.count]:
            least = min(least, key)
        x = least & (_FEW_VARIABLES - 1)
        place = self.places[x]
        self.keys[place], self.places[last & (_FEW_VARIABLES - 1)] = last, place
        self.places[x] = 0
        self.count -= 1
        if self.count == 0:
            self.ticket = 0
        return x

    def _add_sorted(self, x: int, size: int) -> None:
        place = self.places[x]
        if place == _IN_LIST:
            return
        if place:
            self._move_up(x, place, size << _SIZE_SHIFT | self.keys[place] & _BELOW_SIZE)
            return
        if self.count == 0:
            self.ticket = self.first_fixed = self.fixed_end = 0
        self.count += 1
        self.ticket += 1
        key = size << _SIZE_SHIFT | self.ticket
        if size == 1:
            self.fixed[self.fixed_end], self.fixed_keys[self.fixed_end] = x, key
            self.fixed_end += 1
            self.places[x] = _IN_LIST
        else:
            self.heap_size += 1
            self._move_up(x, self.heap_size, key)

    def _take_sorted(self) -> int:
        self.count -= 1
        at = self.first_fixed
        if at < self.fixed_end and (self.heap_size == 0 or self.fixed_keys[at] < self.keys[1]):
            self.first_fixed, self.places[self.fixed[at]] = at + 1, 0
            return self.fixed[at]
        return self._take_from_heap()

    def _move_up(self, x: int, place: int, key: int) -> None:
        while key < self.keys[place >> 1]:
            self._put(place, self.keys[place >> 1], self.variables[place >> 1])
            place >>= 1
        self._put(place, key, x)

    def _take_from_heap(self) -> int:
        first, size = self.variables[1], self.heap_size - 1
        key, last = self.keys[size + 1], self.variables[size + 1]
        self.heap_size, place, child = size, 1, 2
        while child <= size:
            child += self.keys[child + 1] < self.keys[child]
            if key <= self.keys[child]:
                break
            self._put(place, self.keys[child], self.variables[child])
            place, child = child, 2 * child
        self._put(place, key, last)
        self.places[first] = 0
        return first

    def _put(self, place: int, key: int, x: int) -> None:
        self.keys[place], self.variables[place], self.places[x] = key, x, place


class FifoQueue(Compiled):
    """A first-in, first-out queue in a ring buffer."""

    count: int
    first: int
    mask: int
    items: Ints

    def __init__(self, most: int) -> None:
        self.items = np.zeros(1 << most.bit_length(), np.int32)
        self.count, self.first, self.mask = 0, 0, len(self.items) - 1

    def add(self, item: int) -> None:
        self.items[(self.first + self.count) & self.mask] = item
        self.count += 1

    def take(self) -> int:
        item = self.items[self.first]
        self.first, self.count = (self.first + 1) & self.mask, self.count - 1
        return item
