"""A set that only shrinks, and that backtracking restores in constant time."""

import numpy as np

from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, Reversible, require


def move_to(items: Ints, places: Ints, item: int, place: int) -> None:
    """Swap an item with the one at `place`. `places` is the inverse of `items`, and stays so."""
    other, old = items[place], places[item]
    items[old], places[other] = other, old
    items[place], places[item] = item, place


class SparseSet(Compiled):
    """`items[:size]` are the members, and the rest follow, latest removed first. `places` is the inverse.

    A hot loop can keep the size in a local variable, call `swap_out`, and assign `size` once at the end.
    """

    size: Reversible
    items: Ints
    places: Ints
    trail: Trail

    def __init__(self, size: int, trail: Trail) -> None:
        self.size, self.trail = size, trail
        self.items, self.places = np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32)

    def contains(self, item: int) -> bool:
        return self.places[item] < self.size

    def remove(self, item: int) -> None:
        require(self.contains(item), "the item to remove is not in the set")
        self.size = self.swap_out(item, self.places[item], self.size)

    def swap_out(self, item: int, place: int, size: int) -> int:
        """Move a member from its place to the end of the first `size`; return the size without it."""
        size -= 1
        last = self.items[size]
        self.items[place], self.places[last] = last, place
        self.items[size], self.places[item] = item, size
        return size
