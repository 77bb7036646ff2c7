"""The order in which table propagators are called, for searches that depend on which constraint fails first."""

import numpy as np

from csprun.engine.structures.table import Table
from csprun.native import word_count

Schedule = dict[int, list[int]]
"""The wake sizes of each table, by its propagator's index in the network. It is empty unless the order is fixed.

A propagator can change the order of calls in three ways: by its `wake_sizes()`, by `postpone()`, and by the order in
which it filters its variables. The network overrides all three for these tables, so all algorithms explore one tree.
"""


def wake_sizes(table: Table) -> list[int]:
    """In a dense binary table, a value keeps a support while the other domain is larger than its number of conflicts.

    This is the rule of `adaptive-ct`. Published node counts depend on it.
    """
    if table.arity != 2 or table.starred or not table.supports:
        return list(table.sizes)
    first, second = table.sizes
    if max(first, second) > 64 and word_count(first * second) > 4 * len(table):
        return list(table.sizes)
    fewest = [int(np.bincount(table.tuples[:, i], minlength=size).min()) for i, size in enumerate(table.sizes)]
    return [max(first - fewest[1], 1), max(second - fewest[0], 1)]
