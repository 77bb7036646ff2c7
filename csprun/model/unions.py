"""Sorted arrays of distinct values. `np.unique` hashes, which takes a second for a million of them."""

from collections.abc import Iterable

import numpy as np

from csprun.model.constraints import Values


def distinct(values: Values) -> Values:
    """The values in order, each once. There must be at least one."""
    low, high = int(values.min()), int(values.max())
    if high - low <= 4 * len(values):
        is_taken = np.zeros(high - low + 1, bool)
        is_taken[values - low] = True
        return low + np.flatnonzero(is_taken)
    ordered = np.sort(values)
    firsts: Values = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return firsts


def union_of(domains: Iterable[Values]) -> Values:
    different = list({id(domain): domain for domain in domains}.values())
    return different[0] if len(different) == 1 else distinct(np.concatenate(different))


def intersection_of(one: Values, other: Values) -> Values:
    """Its cost follows the shorter array."""
    few, many = sorted((one, other), key=len)
    common: Values = few[many.take(many.searchsorted(few), mode="clip") == few]
    return common
