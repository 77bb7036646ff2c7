"""Sparse conflicts, kept as they are: CT-neg or STR-N, called only once a domain is small enough to matter."""

import numpy as np

from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.ct_neg import CtNeg
from csprun.algorithms.str_n import StrN
from csprun.propagator import Domain, Table, TablePropagator


def variant_for(table: Table, thresholds: type[Thresholds]) -> type[TablePropagator]:
    return ConflictBits if table.literals <= thresholds.widest_bits * table.arity else ConflictList


def _wake_sizes(table: Table) -> list[int]:
    """A value goes only if it has a conflict with every value of each other variable."""
    most = [int(np.bincount(column, minlength=1).max()) for column in table.tuples.T]
    second, first = sorted([0, *most])[-2:]
    return [second if own == first else first for own in most]


class ConflictBits(CtNeg):
    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self._wake_sizes = table.shared(_wake_sizes)

    def wake_sizes(self) -> list[int]:
        return self._wake_sizes


class ConflictList(StrN):
    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self._wake_sizes = table.shared(_wake_sizes)

    def wake_sizes(self) -> list[int]:
        return self._wake_sizes
