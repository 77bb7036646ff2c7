"""Dense tables with equal domain sizes number their tuples as in the whole product of the domains.

A search on large tables mostly waits for memory. These share one matrix and one array of codes, which stay in the
cache, and differ only in the bits that are set at the start.
"""

import math
from collections import Counter
from weakref import WeakKeyDictionary

import numpy as np

from csprun.propagator import Compiled, Longs, Table, whole_vectors, word_count

SIZES = range(1 << 15, 1 << 20)
"""Tables in a smaller product stay in the cache anyway, and a larger one would not."""


class WholeProducts:
    def __init__(self) -> None:
        self._tuples: Counter[tuple[int, ...]] = Counter()
        self._products: dict[tuple[int, ...], Table] = {}

    def holding(self, table: Table) -> tuple[Table, Longs] | None:
        """The product and the table's bits in it, once earlier tables hold as many tuples. A few tables would lose."""
        sizes, size = table.sizes, math.prod(table.sizes) if table.arity <= 20 else 0
        if table.starred or size not in SIZES or size > min(3 * len(table), self._tuples[sizes]):
            self._tuples[sizes] += len(table)
            return None
        if sizes not in self._products:
            self._products[sizes] = Table(np.argwhere(np.ones(sizes)).astype(np.int32, "C"), sizes, is_sorted=True)
        is_allowed = np.zeros(64 * whole_vectors(word_count(size)), bool)
        is_allowed[np.ravel_multi_index(tuple(table.tuples.T), sizes)] = True
        return self._products[sizes], np.packbits(is_allowed, bitorder="little").view(np.int64)


OF_TRAIL: WeakKeyDictionary[Compiled, WholeProducts] = WeakKeyDictionary()
"""Each network has its own, so a run does not depend on those before it."""
