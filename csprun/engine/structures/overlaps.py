"""Where tables overlap, and which of their tuples agree there. Encodings and stronger propagators both start here."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_KEYS = 1 << 62


def overlaps_of(scopes: Sequence[Sequence[int]]) -> dict[tuple[int, ...], list[int]]:
    """Each set of two or more variables that two scopes share, largest first, with all the scopes that hold it."""
    scopes_on: dict[int, set[int]] = defaultdict(set)
    found: set[tuple[int, ...]] = set()
    sets = list(map(set, scopes))
    for number, scope in enumerate(sets):
        # A scope that shares two variables is found without looking at the busiest one.
        near = set().union(*sorted((scopes_on[x] for x in scope), key=len)[:-1])
        found.update(tuple(sorted(shared)) for other in near if len(shared := scope & sets[other]) > 1)
        for x in scope:
            scopes_on[x].add(number)
    ordered = sorted(found, key=lambda variables: (-len(variables), variables))
    return {variables: sorted(set.intersection(*(scopes_on[x] for x in variables))) for variables in ordered}


def _ranks(keys: NDArray[Any]) -> tuple[NDArray[np.int64], int]:
    distinct, ranks = np.unique(keys, return_inverse=True)
    return ranks, len(distinct)


def row_numbers(arrays: Sequence[NDArray[Any]]) -> list[NDArray[np.int64]]:
    """Number the distinct rows of several arrays together, from 0. Return the number of each row of each array."""
    rows = np.concatenate(arrays)
    keys, count = np.zeros(len(rows), np.int64), 1
    for column in rows.T if len(rows) else ():
        least = int(column.min())
        span = int(column.max()) - least + 1
        if count * span < _MOST_KEYS:
            digits = column.astype(np.int64) - least
        else:
            (keys, count), (digits, span) = _ranks(keys), _ranks(column)
        keys, count = keys * span + digits, count * span
    return np.split(_ranks(keys)[0], np.cumsum([len(array) for array in arrays[:-1]]))


def matched_rows(arrays: Sequence[NDArray[Any]]) -> list[NDArray[np.bool_]]:
    """For each row of each array, whether all the arrays have that row."""
    numbers = row_numbers(arrays)
    is_in_all = np.ones(sum(map(len, arrays)), bool)
    for own in numbers:
        is_in_all &= np.bincount(own, minlength=len(is_in_all)) > 0
    return [is_in_all[own] for own in numbers]
