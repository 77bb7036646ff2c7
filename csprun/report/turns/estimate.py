"""Speed-ups and sizes of trees with their 95% intervals, from walks and samples. docs/intervals.md explains this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from csprun.records.record import Record
from csprun.report.comparisons import FLOOR
from csprun.report.statistics import Estimate, geometric_mean_of, student

# Each spread is a standard deviation of a logarithm, for an error that the turns or the draws cannot show.
PROCESS_SPREAD = 0.008
"""How far two processes of one algorithm differ throughout a walk. More walks average it out."""
LOAD_SPREAD = 0.015
"""How far the machine's load moves two different algorithms apart. It outlasts a walk, so more walks leave it."""
COLD_SPREAD = 0.025
"""After a skip, caches and a propagator's own state are not as they would be in a whole walk."""
LOAD_SLOPE, COLD_SLOPE = 0.02, 0.03
"""Further spreads, per unit of the logarithm of the speed-up. Both causes fall less evenly on unlike algorithms."""
SKIPS_SLOPE = 0.12
"""A further spread, per unit of the logarithm of the factor between a sample's estimate and its plain ratio of times.

The plain ratio includes the skips and has no weights. If it is far off, skipping affects the two columns unequally.
"""
SECONDS_SPREAD = 0.2
"""Of one column's estimated seconds. Unlike a ratio, they follow the speed of the machine."""
ROOT_SPREAD = 0.1
"""The root is timed once a walk, so it is as uncertain as any single run."""
BUILD_SPREAD = 0.1
"""Of one column's building, which is timed in one piece while the others build beside it."""
OWN_BUILD_SPREAD = 0.2
"""The same on two trees, where an encoding may fill much new memory, whose cost varies more."""
ALONE_SPREAD = 0.1
"""Of the time that one column searches on after the other has ended, in which no change of load cancels."""
LEAST_DRAWS = 100
"""With fewer, a sample often misses the rare large subtrees, and its own variance does not show that."""
KNOWN_FREEDOM = 4
"""The degrees of freedom that repeats gain because the noise of each is known, and is a floor under their spread."""

_NORMAL = 1.96
_GROUPS = 11
"""A prime, so that each group of turns includes every order in which the algorithms run."""

Walks = Sequence[Sequence[float]]
"""For each walk, the seconds of each turn. The first turn is the propagation at the root."""
Phases = tuple[float, float]
"""The seconds of building and of search, in one walk."""


@dataclass(frozen=True)
class Measurement:
    """A figure from one repeat. Both errors are margins, as in `Estimate`."""

    value: float
    noise: float | None
    """The error that repeats average out, or None if it is not known."""
    bias: float = 0.0
    """The error that repeats may all share."""


def of_repeats(repeats: Sequence[Measurement]) -> Estimate | None:
    """The geometric mean. The spread of the repeats takes the place of their noise if it is larger."""
    mean, count = geometric_mean_of([Estimate(each.value, each.noise) for each in repeats]), len(repeats)
    if mean is None or mean.margin is None or any(each.noise is None for each in repeats):
        return Estimate(mean.value) if mean else None
    noise = math.hypot(*(each.noise or 0 for each in repeats)) / count
    if count > 1:
        noise = max(noise, mean.margin * student(count - 1 + KNOWN_FREEDOM) / student(count - 1))
    return Estimate(mean.value, math.hypot(noise, fmean(each.bias for each in repeats)))


def _log_ratio(over: float, under: float) -> float:
    return math.log(max(over, 1e-6) / max(under, 1e-6))


def _load_spread(speedup: float) -> float:
    return math.hypot(LOAD_SPREAD, LOAD_SLOPE * math.log(speedup))


def _cold_spread(speedup: float) -> float:
    return math.hypot(COLD_SPREAD, COLD_SLOPE * math.log(speedup))


def _variance_of_turns(baseline: Sequence[float], other: Sequence[float]) -> float:
    """The jackknife variance of the log ratio. Groups of turns are interleaved, so a trend does not count as noise."""
    groups = min(_GROUPS, len(baseline) - 1)
    over, under = sum(baseline), sum(other)
    without = [_log_ratio(over - sum(baseline[k::groups]), under - sum(other[k::groups])) for k in range(1, groups + 1)]
    return variance(without) * (groups - 1) ** 2 / groups if groups > 1 else ROOT_SPREAD**2


def _variance_of_processes(root_seconds: float, all_seconds: float) -> float:
    return (ROOT_SPREAD * root_seconds / max(all_seconds, 1e-6)) ** 2 + PROCESS_SPREAD**2


def of_walks(baseline: Walks, other: Walks, with_root: bool = True) -> Measurement:
    """The speed-up over the nodes that were walked."""
    walks = [(a, b) if with_root else ([0, *a[1:]], [0, *b[1:]]) for a, b in zip(baseline, other, strict=False)]
    over, under = (sum(sum(walk[side]) for walk in walks) for side in (0, 1))
    spread = fmean(_variance_of_turns(a, b) + _variance_of_processes(a[0] + b[0], sum(a) + sum(b)) for a, b in walks)
    if len(walks) > 1:
        spread = max(spread, variance([_log_ratio(sum(a), sum(b)) for a, b in walks]))
    noise = student(_GROUPS - 1) * math.sqrt(spread / len(walks))
    speedup = max(over, FLOOR) / max(under, FLOOR)
    return Measurement(speedup, noise, _NORMAL * _load_spread(speedup))


def _variance_of_own_walk(baseline: Phases, other: Phases) -> float:
    """Slices on different trees do unlike work, so their spread says nothing. Only allowances are left."""
    together, found = min(baseline[1], other[1]), PROCESS_SPREAD**2
    for build, search in (baseline, other):
        # Each is timed to no better than FLOOR, which matters in a run of a few milliseconds.
        error = math.hypot(OWN_BUILD_SPREAD * build, ALONE_SPREAD * (search - together), FLOOR)
        found += (error / max(build + search, FLOOR)) ** 2
    return found


def of_own_walks(baseline: Sequence[Phases], other: Sequence[Phases]) -> Measurement:
    """The ratio of the times that two columns spent on trees of their own, building included."""
    walks = list(zip(baseline, other, strict=False))
    over, under = (fmean(sum(walk[side]) for walk in walks) for side in (0, 1))
    noise = _NORMAL * math.sqrt(fmean(_variance_of_own_walk(a, b) for a, b in walks))
    if len(walks) > 1:
        between = variance([_log_ratio(sum(a), sum(b)) for a, b in walks])
        noise = max(noise, student(len(walks) - 1 + KNOWN_FREEDOM) * math.sqrt(between))
    speedup = max(over, FLOOR) / max(under, FLOOR)
    return Measurement(speedup, noise / math.sqrt(len(walks)), _NORMAL * _load_spread(speedup))


def _margin_of_draws(terms: Sequence[int]) -> float:
    """A few large terms leave few degrees of freedom, by Satterthwaite's rule."""
    squares = [(term / 1e6) ** 2 for term in terms]
    if not (total := sum(squares)):
        return 0.0
    return student(total**2 / sum(square**2 for square in squares)) * math.sqrt(total)


class Sample:
    """What one column's sample says of the exhaustive tree."""

    def __init__(self, run: Record) -> None:
        assert run.sample
        self._stored, self._entered = run.sample, run.nodes or 0
        self.turns = run.turns[-1] if run.turns else [0.0]
        self.draws: int = run.sample["draws"]
        self.terms: list[int] = run.sample["terms"]
        self.is_satisfiable: bool = run.sample["is_satisfiable"]
        self.is_exhaustive: bool = run.sample["skips"] == 0

    @property
    def is_empty(self) -> bool:
        """It skipped subtrees, and entered none that could stand for them."""
        return not self.is_exhaustive and self.draws == 0

    @property
    def has_enough_draws(self) -> bool:
        return self.is_exhaustive or self.draws >= LEAST_DRAWS

    @property
    def nodes(self) -> Measurement:
        if self.is_exhaustive:
            return Measurement(max(self._entered, 1), 0.0)
        noise = student(self._stored["nodes_freedom"] or 1) * math.sqrt(self._stored["nodes_variance"])
        return Measurement(max(self._stored["nodes"], 1), noise if self.has_enough_draws else None)

    @property
    def seconds(self) -> Measurement:
        if self.is_exhaustive:  # if it won every toss, the stored figure counts some subtrees twice
            seconds, noise = sum(self.turns) if self.draws else self._stored["seconds"], 0.0
        else:
            seconds, noise = self._stored["seconds"], _margin_of_draws(self.terms)
        return Measurement(max(seconds, 1e-6), noise if self.has_enough_draws else None, _NORMAL * SECONDS_SPREAD)


def of_samples(baseline: Sample, other: Sample) -> Measurement:
    """The speed-up over the exhaustive tree. Both have the same draws, so most of their errors cancel."""
    over, under = baseline.seconds.value, other.seconds.value
    if not baseline.has_enough_draws:
        return Measurement(over / under, None)
    if baseline.is_exhaustive:
        measured = student(_GROUPS - 1) * math.sqrt(_variance_of_turns(baseline.turns, other.turns))
    else:
        measured = _margin_of_draws([a - b for a, b in zip(baseline.terms, other.terms, strict=False)])
    of_processes = _NORMAL * math.sqrt(_variance_of_processes(baseline.turns[0] + other.turns[0], over + under))
    of_skips = SKIPS_SLOPE * (_log_ratio(sum(baseline.turns), sum(other.turns)) - _log_ratio(over, under))
    bias = _NORMAL * math.hypot(_load_spread(over / under), _cold_spread(over / under), of_skips)
    return Measurement(over / under, math.hypot(measured, of_processes), bias)


def with_building(speedup: Measurement, searches: Sequence[Measurement], builds: Sequence[float]) -> Measurement:
    """From the speed-up of the search, and the seconds of the baseline and the other column in each phase."""
    totals = [max(search.value + build, 1e-6) for search, build in zip(searches, builds, strict=True)]
    if speedup.noise is None:
        return Measurement(totals[0] / totals[1], None)
    searching = [search.value / total for search, total in zip(searches, totals, strict=True)]
    # An error in the size of a sampled tree changes how much the building weighs.
    of_size = abs(searching[0] - searching[1]) * max(search.noise or 0 for search in searches)
    of_building = _NORMAL * BUILD_SPREAD * math.hypot(*(1 - share for share in searching))
    noise, bias = max(searching) * speedup.noise, max(searching) * speedup.bias
    return Measurement(totals[0] / totals[1], math.hypot(noise, of_size), math.hypot(bias, of_building))
