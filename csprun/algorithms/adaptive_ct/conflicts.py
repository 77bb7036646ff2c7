"""Sparse conflicts, kept as they are: CT-neg or STR-N, called only once a domain is small enough for pruning."""

import numpy as np

from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.ct_neg import CtNeg
from csprun.algorithms.str_n import StrN
from csprun.propagator import Domain, Table, TablePropagator


def variant_for(table: Table, thresholds: type[Thresholds]) -> type[TablePropagator]:
    return ConflictBits if table.literals <= thresholds.widest_bits * table.arity else ConflictList


def _wake_sizes(table: Table) -> list[int]:
    """For each variable, the domain size above which its changes cannot remove a value of another variable.

    A value is removed only if it conflicts with all the values left to this variable, so that size is the largest
    number of conflicts that any value of another variable has.
    """
    most = [int(np.bincount(column, minlength=1).max()) for column in table.tuples.T]
    second_largest, largest = sorted([0, *most])[-2:]
    return [second_largest if own == largest else largest for own in most]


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
