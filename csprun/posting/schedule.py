"""When each table's propagator is called, for a search whose tree depends on which constraint fails first.

A propagator may ask not to be woken while a domain is large. That changes the order of the calls, so under such a
search the table decides it, alike for every algorithm. The rule is that of `adaptive-ct`, and published node counts
depend on it.
"""

import numpy as np

from csprun.engine.structures.table import Table
from csprun.native import word_count


def wake_sizes(table: Table) -> list[int]:
    """In a dense binary table, a variable matters once it has no more values than one of the other's has conflicts."""
    if table.arity != 2 or table.starred or not table.supports:
        return list(table.sizes)
    first, second = table.sizes
    if max(first, second) > 64 and word_count(first * second) > 4 * len(table):
        return list(table.sizes)
    fewest = [int(np.bincount(table.tuples[:, i], minlength=size).min()) for i, size in enumerate(table.sizes)]
    return [max(first - fewest[1], 1), max(second - fewest[0], 1)]
