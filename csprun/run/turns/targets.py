"""Chooses the level of each bin from pilot passes, so that the next pass takes about the time allowed.

A subtree is entered with a probability in proportion to its expected time, which keeps the variance low.
"""

import numpy as np

from csprun.engine.sampler import MOST_LEVEL
from csprun.native import Floats, Longs
from csprun.run.turns.passes import BinCosts

_SMALLEST_SHARE = 1 / 400
"""A subtree expected to take less than this share of a pass is walked whole or not at all, so that caches warm up."""
_AIM = 0.8
"""The share of the allowed time that a pass is planned to take."""


class Pilots:
    """The pilot passes so far, from which the next pass is planned."""

    def __init__(self) -> None:
        self._passes: list[tuple[float, BinCosts]] = []

    @property
    def weight(self) -> float:
        return sum(weight for weight, _ in self._passes)

    def add(self, costs: BinCosts, weight: float) -> None:
        self._passes.append((weight, costs))

    def _mean_subtree_seconds(self, decisions: Floats, seconds: Floats) -> Floats:
        """For each bin. Neighbours are merged until the time never rises with the bin, and an unseen bin copies one."""
        groups: list[tuple[int, float, float]] = []  # the first bin, the decisions and their seconds
        for number in np.flatnonzero(decisions[1:]) + 1:
            first, count, total = int(number), decisions[number], seconds[number]
            while groups and total / count > groups[-1][2] / groups[-1][1]:
                first, earlier_count, earlier_total = groups.pop()
                count, total = count + earlier_count, total + earlier_total
            groups.append((first, count, total))
        means = np.full(len(decisions), groups[0][2] / groups[0][1] if groups else seconds[0])
        for first, count, total in groups:
            means[first:] = total / count
        return means

    def targets(self, allowed_seconds: float) -> Longs:
        weights, costs = zip(*self._passes, strict=True)
        decisions, own, subtrees = np.average(costs, 0, weights)
        sizes = np.log2(np.maximum(self._mean_subtree_seconds(decisions, subtrees), _SMALLEST_SHARE * allowed_seconds))
        # A subtree of 2^threshold seconds or more is always entered. Bisect for the least threshold that fits.
        low, high = sizes.min(), sizes.max() + MOST_LEVEL
        for _ in range(30):
            threshold = (low + high) / 2
            expected = own[0] + (own * 2.0 ** np.minimum(sizes - threshold, 0))[1:].sum()
            if expected > _AIM * max(allowed_seconds, 2 * own[0]):
                low = threshold
            else:
                high = threshold
        return np.clip(np.round(high - sizes), 0, MOST_LEVEL).astype(np.int64)
