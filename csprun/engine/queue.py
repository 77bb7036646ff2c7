"""The propagation queue: smallest domain first, earliest queued on a tie."""

import numpy as np

from csprun.native import Compiled, Ints, Longs

_SIZE_SHIFT = 38
"""A key holds the domain's size in its high bits and a sequence number, the ticket, in its low bits.
Tickets restart from 1 whenever the queue is empty."""


class Queue(Compiled):
    """A binary heap of variables, from index 1. `places` is 0 for a variable that is not queued."""

    count: int
    ticket: int
    keys: Longs
    variables: Ints
    places: Ints

    def __init__(self, variables: int) -> None:
        self.count = self.ticket = 0
        self.keys = np.zeros(variables + 2, np.int64)
        self.variables, self.places = np.zeros(variables + 2, np.int32), np.zeros(variables, np.int32)

    def add(self, x: int, size: int) -> None:
        """Queue a variable, or move it up because its domain has shrunk."""
        place = self.places[x]
        if place:
            ticket = self.keys[place] & ((1 << _SIZE_SHIFT) - 1)
        else:
            self.ticket = ticket = self.ticket + 1 if self.count else 1
            self.count = place = self.count + 1
        key = size << _SIZE_SHIFT | ticket
        while key < self.keys[place >> 1]:
            self._put(place, self.keys[place >> 1], self.variables[place >> 1])
            place >>= 1
        self._put(place, key, x)

    def take(self) -> int:
        first, count = self.variables[1], self.count - 1
        key, last = self.keys[count + 1], self.variables[count + 1]
        self.count, place, child = count, 1, 2
        while child <= count:
            child += self.keys[child + 1] < self.keys[child]
            if key <= self.keys[child]:
                break
            self._put(place, self.keys[child], self.variables[child])
            place, child = child, 2 * child
        self._put(place, key, last)
        self.places[first] = 0
        return first

    def clear(self) -> None:
        for x in self.variables[1 : self.count + 1]:
            self.places[x] = 0
        self.count = 0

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
