"""Ratios with their intervals, and the sign test. docs/measuring.md gives the method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean

LEVEL = 0.95
FASTER, SLOWER, UNDECIDED = "faster", "slower", "undecided"
_STEPS = 200
_MOST_FREEDOM = 10_000
_MOST_MARGIN = 200
"""A wider interval says no more, and its ends would overflow."""


@dataclass(frozen=True)
class Estimate:
    """A positive figure with its interval. The errors are those of its logarithm."""

    value: float
    error: float | None = None
    """The standard error that was measured. Without one there is no interval."""
    freedom: float = math.inf
    """The degrees of freedom of that error."""
    resolution: float = 0.0
    """The allowance for errors that all runs share. It is added to the margin, and no mean shrinks it."""
    level: float = LEVEL

    @property
    def margin(self) -> float | None:
        if self.error is None:
            return None
        return min(student(self.freedom, self.level) * self.error + self.resolution, _MOST_MARGIN)

    @property
    def low(self) -> float | None:
        return None if self.margin is None else self.value * math.exp(-self.margin)

    @property
    def high(self) -> float | None:
        return None if self.margin is None else self.value * math.exp(self.margin)

    @property
    def verdict(self) -> str:
        """Of a speed-up."""
        if self.margin is None or abs(math.log(self.value)) <= self.margin:
            return UNDECIDED
        return FASTER if self.value > 1 else SLOWER

    def is_slower_by(self, percent: float) -> bool:
        """Whether a speed-up surely stands for a time that is longer by more than that."""
        return self.high is not None and self.high < 1 / (1 + percent / 100)


def ends(estimate: Estimate | None) -> tuple[float | None, float | None, float | None]:
    """Its value, low and high."""
    return (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)


def student(freedom: float, level: float = LEVEL) -> float:
    """The t for which Student's distribution has that probability between -t and t."""
    return _student(round(min(max(freedom, 1), _MOST_FREEDOM), 2), level)


@cache
def _student(freedom: float, level: float) -> float:
    # SciPy has this, but takes 140 MB, and Numba starts more slowly wherever it is installed.
    # With t = sqrt(freedom) sinh(x), the density is a power of cosh(x). Newton's method inverts its integral.
    scale = 2 * math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(math.pi)
    x, step = 0.0, 1.0
    while abs(step) > 1e-7:
        densities = [scale * math.cosh(x * k / _STEPS) ** -freedom for k in range(_STEPS + 1)]
        simpson = densities[0] + 4 * sum(densities[1::2]) + 2 * sum(densities[2:-1:2]) + densities[-1]
        step = (level - simpson * x / (3 * _STEPS)) / densities[-1]
        x += step
    return math.sqrt(freedom) * math.sinh(x)


def combined(errors: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The error of a sum and its degrees of freedom, from those of its terms, by Satterthwaite's rule."""
    total = sum(error**2 for error, _ in errors)
    doubt = sum(error**4 / freedom for error, freedom in errors)
    return math.sqrt(total), total**2 / doubt if doubt else math.inf


def pooled(estimates: Sequence[Estimate]) -> Estimate:
    """The geometric mean of just these figures. Its error comes from theirs, and ignores how much they differ."""
    value = math.exp(fmean(math.log(each.value) for each in estimates))
    errors = [(each.error / len(estimates), each.freedom) for each in estimates if each.error is not None]
    error, freedom = combined(errors) if errors else (None, math.inf)
    return Estimate(value, error, freedom, fmean(each.resolution for each in estimates), estimates[0].level)


def geometric_mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """The mean of a sample of runs, instances or series, with Student's interval.

    It is never narrower than their own errors allow, and a single estimate keeps its own interval.
    """
    if len(estimates) == 1:
        return estimates[0]
    own, count = pooled(estimates), len(estimates)
    spread = math.sqrt(fmean(math.log(each.value / own.value) ** 2 for each in estimates) / (count - 1))
    return max(replace(own, error=spread, freedom=count - 1), own, key=lambda each: each.margin or 0)


def sign_test(wins: int, losses: int) -> float:
    """The two-sided probability of a score at least this uneven between equals."""
    tail = sum(math.comb(wins + losses, k) for k in range(min(wins, losses) + 1))
    return min(2 * tail / 2 ** (wins + losses), 1.0)
