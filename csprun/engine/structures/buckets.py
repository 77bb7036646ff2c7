"""Many sparse sets in one array. Each item belongs to one bucket, and is either present or removed."""

import numpy as np

from csprun.engine.structures.cells import Cells
from csprun.engine.structures.sparse_set import move_to
from csprun.engine.structures.table import read_only
from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, require


class Arrangement(Compiled):
    """The read-only part of `Buckets`, which constraints can share. Item `k` belongs to bucket `owners[k]`."""

    owners: Ints
    starts: Ints

    def __init__(self, owners: Ints, buckets: int) -> None:
        self.owners = np.ascontiguousarray(owners, np.int32)
        self.starts = np.cumsum([0, *np.bincount(owners, minlength=buckets)], dtype=np.int32)
        self.items = self.owners.argsort(kind="stable").astype(np.int32)
        self.places = np.empty_like(self.items)
        self.places[self.items] = np.arange(len(owners))
        read_only(self.owners, self.starts)


class Buckets(Compiled):
    """Backtracking restores every bucket. To rebuild one, `clear` it and `put_back` some of what it held."""

    owners: Ints
    starts: Ints
    items: Ints
    places: Ints
    ends: Cells

    def __init__(self, arrangement: Arrangement, trail: Trail) -> None:
        self.owners, self.starts = arrangement.owners, arrangement.starts
        self.items, self.places = arrangement.items.copy(), arrangement.places.copy()
        self.ends = Cells(self.starts[1:], trail)

    def size(self, bucket: int) -> int:
        return self.ends.get(bucket) - self.starts[bucket]

    def members(self, bucket: int) -> Ints:
        return self.items[self.starts[bucket] : self.ends.get(bucket)]

    def lost(self, bucket: int, earlier_size: int) -> Ints:
        """What the bucket has lost since it had that size."""
        return self.items[self.ends.get(bucket) : self.starts[bucket] + earlier_size]

    def remove(self, item: int) -> None:
        bucket = self.owners[item]
        require(self.places[item] < self.ends.get(bucket), "the item to remove is not in its bucket")
        move_to(self.items, self.places, item, self.ends.get(bucket) - 1)
        self.ends.set(bucket, self.ends.get(bucket) - 1)

    def clear(self, bucket: int) -> None:
        self.ends.set(bucket, self.starts[bucket])

    def put_back(self, item: int) -> None:
        bucket = self.owners[item]
        move_to(self.items, self.places, item, self.ends.get(bucket))
        self.ends.set(bucket, self.ends.get(bucket) + 1)
