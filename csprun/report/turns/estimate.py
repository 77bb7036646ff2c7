"""A speed-up and its 95% interval, from the times of the turns. docs/measuring.md explains and calibrates this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from csprun.report.comparisons import FLOOR, ratio

Walks = Sequence[Sequence[float]]
"""For each walk, the seconds of each turn. The first turn is the propagation at the root."""

PROCESS_SPREAD = 0.008
"""How far two processes of one algorithm differ throughout a walk, which no number of turns shows or averages out."""
_ROOT_SPREAD = 0.1
"""The root is timed once a walk, so it is as uncertain as any single run."""
_GROUPS = 11
"""A prime, so that each group of turns includes every order in which the algorithms run."""
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)


@dataclass(frozen=True)
class Estimate:
    speedup: float
    low: float
    high: float

    @property
    def verdict(self) -> str:
        return "faster" if self.low > 1 else "slower" if self.high < 1 else "undecided"

    @property
    def margin(self) -> float:
        return math.log(self.high / self.low) / 2


def _around(speedup: float, margin: float) -> Estimate:
    return Estimate(speedup, speedup * math.exp(-margin), speedup * math.exp(margin))


def student(freedom: int) -> float:
    """The 97.5% point of Student's t; beyond the table, within 0.1%."""
    return _STUDENT[freedom - 1] if freedom <= len(_STUDENT) else 1.96 + 2.372 / freedom + 3.1 / freedom**2


def _log_ratio(over: float, under: float) -> float:
    return math.log(max(over, 1e-6) / max(under, 1e-6))


def _variance_of_walk(baseline: Sequence[float], other: Sequence[float]) -> float:
    """The jackknife variance of the log ratio. Groups of turns are interleaved, so a trend does not count as noise."""
    groups = min(_GROUPS, len(baseline) - 1)
    over, under = sum(baseline), sum(other)
    without = [_log_ratio(over - sum(baseline[k::groups]), under - sum(other[k::groups])) for k in range(1, groups + 1)]
    of_turns = variance(without) * (groups - 1) ** 2 / groups if groups > 1 else _ROOT_SPREAD**2
    root_share = (baseline[0] + other[0]) / max(over + under, 1e-6)
    return of_turns + (root_share * _ROOT_SPREAD) ** 2 + PROCESS_SPREAD**2


def of_instance(baseline: Walks, other: Walks, is_complete: bool) -> Estimate | None:
    """A partial walk leaves out the root, which is a large share of it and a tiny one of the whole tree."""
    walks = [(a, b) if is_complete else ([0, *a[1:]], [0, *b[1:]]) for a, b in zip(baseline, other, strict=False)]
    over, under = (sum(sum(walk[side]) for walk in walks) for side in (0, 1))
    if max(over, under) < FLOOR:
        return None
    spread = fmean(_variance_of_walk(a, b) for a, b in walks)
    if len(walks) > 1:
        spread = max(spread, variance([_log_ratio(sum(a), sum(b)) for a, b in walks]))
    return _around(ratio(over, under) or 1, student(_GROUPS - 1) * math.sqrt(spread / len(walks)))


def of_instances(estimates: Sequence[Estimate]) -> Estimate | None:
    """The geometric mean. Its interval takes the instances as a sample, and is never narrower than their noise allows.

    It is clipped to the range of their own intervals, which Student's would exceed for two or three that agree.
    """
    if len(estimates) < 2:
        return estimates[0] if estimates else None
    logs, count = [math.log(estimate.speedup) for estimate in estimates], len(estimates)
    of_sample = student(count - 1) * math.sqrt(variance(logs) / count)
    of_noise = math.hypot(*(estimate.margin for estimate in estimates)) / count
    wide = _around(math.exp(fmean(logs)), max(of_sample, of_noise))
    low, high = min(estimate.low for estimate in estimates), max(estimate.high for estimate in estimates)
    return Estimate(wide.speedup, max(wide.low, low), min(wide.high, high))
