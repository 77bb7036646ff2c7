"""The order in which table propagators are called, for searches that depend on which constraint fails first."""

import numpy as np

from csprun.engine.structures.table import Table
from csprun.native import word_count


class Schedule:
    """With `fixed_call_order`, every table algorithm is called in the same order, so all explore the same tree.

    A propagator can change that order in three ways: by its `wake_sizes()`, by `postpone()`, and by the order in
    which it filters its variables. The network overrides all three for the tables that are added here.
    """

    def __init__(self, fixed_call_order: bool = False) -> None:
        self.fixed_call_order = fixed_call_order
        self.wake_sizes: dict[int, list[int]] = {}
        """For each table, by its propagator's index in the network. Empty unless the order is fixed."""

    def add_table(self, index: int, table: Table) -> None:
        if self.fixed_call_order:
            self.wake_sizes[index] = table.shared(_wake_sizes)

    def depends_on_tuples(self, arity: int) -> bool:
        """Whether the tuples of a table with this arity affect when it is called, so that they must be listed."""
        return self.fixed_call_order and arity == 2


def _wake_sizes(table: Table) -> list[int]:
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
