"""Ratios of times with 95% intervals, for `bench`, `compare` and `--against` alike. See docs/intervals.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

SHORT_SECONDS = 0.05
"""If the slower side takes less than this in all, a ratio is mostly that of starting up, and means leave it out."""
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)


@dataclass(frozen=True)
class Estimate:
    """A positive figure. `margin` is half the width of the 95% interval of its logarithm, if that is known."""

    value: float
    margin: float | None = None

    @property
    def low(self) -> float | None:
        return None if self.margin is None else self.value * math.exp(-self.margin)

    @property
    def high(self) -> float | None:
        return None if self.margin is None else self.value * math.exp(self.margin)

    @property
    def inverse(self) -> "Estimate":
        return Estimate(1 / self.value, self.margin)

    @property
    def verdict(self) -> str:
        """Of a speed-up."""
        if self.margin is None or abs(math.log(self.value)) <= self.margin:
            return "undecided"
        return "faster" if self.value > 1 else "slower"

    def is_slower_by(self, percent: float) -> bool:
        """Whether a speed-up surely stands for a time that is longer by more than that."""
        return self.high is not None and self.high < 1 / (1 + percent / 100)


def student(freedom: float) -> float:
    """The 97.5% point of Student's t. A fraction of a degree is rounded down, and past the table it is within 0.1%."""
    if freedom < len(_STUDENT) + 1:
        return _STUDENT[max(int(freedom), 1) - 1]
    return 1.96 + 2.372 / freedom + 3.1 / freedom**2


def geometric_mean_of(estimates: Sequence[Estimate]) -> Estimate | None:
    """The mean over instances, or over repeats. Its interval is Student's, with those as the sample.

    It is never narrower than their own noise allows, and a single estimate keeps its own interval.
    """
    if len(estimates) < 2:
        return estimates[0] if estimates else None
    logs, count = [math.log(estimate.value) for estimate in estimates], len(estimates)
    of_sample = student(count - 1) * math.sqrt(variance(logs) / count)
    of_noise = math.hypot(*(estimate.margin or 0 for estimate in estimates)) / count
    return Estimate(math.exp(fmean(logs)), max(of_sample, of_noise))
