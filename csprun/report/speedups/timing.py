"""The speed-up and its error from one run of one instance. docs/measuring.md gives the method."""

import math
from collections.abc import Sequence
from statistics import variance

from csprun.records.record import Record
from csprun.report.statistics import Estimate, combined

RESOLUTION = 0.025
"""The allowance for errors that a run cannot show, such as the machine's load."""
SAMPLE_RESOLUTION = 0.05
"""The same for a sample, in which caches and propagators are also cold after each skip."""
ONE_TIMING = 0.1
"""The standard error of a time that is taken in one piece: the root, building, or a run of `bench`."""

FLOOR = 0.001
"""A shorter time counts as this in a ratio. A turn may also need this long to refill the caches."""
SHORT_SECONDS = 0.05
LEAST_DRAWS = 100
"""With fewer, a sample often misses the rare large subtrees, and its own variance does not show that."""
MOST_SAMPLING_ERROR = 0.4
"""Of a sample's seconds. Beyond it a few draws are most of the total, and the ratio is only theirs."""
_GROUPS = 11
"""A prime, so that each group of turns includes every order in which the columns run."""

Seconds = Sequence[float]
Error = tuple[float, float]
"""A standard error, and its degrees of freedom."""


def ratio(over: float, under: float) -> float:
    return max(over, FLOOR) / max(under, FLOOR)


def _error_of_pieces(pieces: Seconds, totals: Seconds, walks: int = 1) -> Error:
    """Of the part of each column's total that was timed in one piece a walk."""
    shares = [piece / max(total, FLOOR) for piece, total in zip(pieces, totals, strict=True)]
    return ONE_TIMING * math.hypot(*shares) / math.sqrt(walks), math.inf


def _error_of_turns(turns: Sequence[Seconds], totals: Seconds) -> Error:
    """By the jackknife. Groups of turns are interleaved, so that a trend does not count as noise."""
    groups = min(_GROUPS, len(turns[0]))
    if groups < 2:
        return _error_of_pieces([sum(own) for own in turns], totals)
    over, under = totals
    without = [ratio(over - sum(turns[0][k::groups]), under - sum(turns[1][k::groups])) for k in range(groups)]
    return math.sqrt(variance(map(math.log, without)) * (groups - 1) ** 2 / groups), groups - 1


def _error_of_draws(terms: Sequence[float]) -> Error:
    """The terms are stored in millionths. Each has one degree of freedom, so a few large ones leave few."""
    return combined([(term / 1e6, 1) for term in terms])


def _resolution(speedup: float, least: float = RESOLUTION) -> float:
    """Columns that differ much in speed also use the machine in different ways."""
    return least * (1 + abs(math.log(speedup)))


def _of_short_turns(turns: Sequence[Seconds], totals: Seconds) -> float:
    """A further resolution, if one column spent more of its time than the other on the cold start of a turn."""
    over, under = (sum(min(turn, FLOOR) for turn in turns[k]) / max(totals[k], FLOOR) for k in (0, 1))
    return (over - under) ** 2


def _building(run: Record, with_building: bool) -> float:
    return (run.build_seconds or 0) if with_building else 0


def of_turns(baseline: Record, column: Record, with_building: bool) -> Estimate | None:
    """Over the nodes that both walked. The root would be too large a share of a start, so it is left out of one."""
    # Beside other trees, one column goes on when the other's budget has ended.
    walks = [(a[: len(b)], b[: len(a)]) for a, b in zip(baseline.turns or (), column.turns or (), strict=False)]
    walks = [walk for walk in walks if walk[0]]
    turns = [[turn for walk in walks for turn in walk[side][1:]] for side in (0, 1)]
    with_root = with_building or (baseline.answered and column.answered) or bool(baseline.sample and column.sample)
    if not (walks if with_root else turns[0]):
        return None
    pieces = [0.0, 0.0]
    if with_root:
        builds = [_building(run, with_building) for run in (baseline, column)]
        pieces = [sum(builds[side] + walk[side][0] for walk in walks) for side in (0, 1)]
    totals = [piece + sum(own) for piece, own in zip(pieces, turns, strict=True)]
    error, freedom = combined([_error_of_turns(turns, totals), _error_of_pieces(pieces, totals, len(walks))])
    return Estimate(ratio(*totals), error, freedom, _resolution(ratio(*totals)) + _of_short_turns(turns, totals))


class Sample:
    """What one column's sample says of the real search, if the scout finished it, or else of the exhaustive tree."""

    def __init__(self, run: Record) -> None:
        assert run.sample
        self._stored, self._exact_nodes = run.sample, run.exact_nodes or (0 if run.sample["skips"] else run.nodes)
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
    def shortfall(self) -> float:
        """How many times as large it would have to be for an interval."""
        return max(LEAST_DRAWS / max(self.draws, 1), (_error_of_draws(self.terms)[0] / MOST_SAMPLING_ERROR) ** 2)

    @property
    def is_large_enough(self) -> bool:
        return self.is_exhaustive or self.shortfall <= 1

    @property
    def nodes(self) -> Estimate:
        if self._exact_nodes or self.is_exhaustive:
            return Estimate(self._exact_nodes or 1, 0.0)
        error = math.sqrt(self._stored["nodes_variance"]) if self.is_large_enough else None
        return Estimate(max(self._stored["nodes"], 1), error, self._stored["nodes_freedom"] or 1)

    @property
    def seconds(self) -> Estimate:
        """Unlike a ratio, they follow the speed of the machine."""
        seconds, terms = self._stored["seconds"], self.terms
        if self.is_exhaustive and self.draws:  # it won every toss, so the stored figure counts some subtrees twice
            seconds, terms = sum(self.turns), []
        error, freedom = combined([_error_of_draws(terms), (ONE_TIMING, math.inf)])
        return Estimate(max(seconds, 1e-6), error if self.is_large_enough else None, freedom, ONE_TIMING)


def of_samples(baseline: Record, column: Record, with_building: bool) -> Estimate | None:
    """Both have the same draws, so most of their errors cancel."""
    over, under = Sample(baseline), Sample(column)
    if over.is_empty:
        return None
    if over.is_exhaustive:
        return of_turns(baseline, column, with_building)
    builds = [_building(run, with_building) for run in (baseline, column)]
    searches = [over.seconds.value, under.seconds.value]
    totals = [builds[0] + searches[0], builds[1] + searches[1]]
    if not (over.is_large_enough and under.is_large_enough):
        return Estimate(ratio(*totals))
    shares = [searches[0] / totals[0], searches[1] / totals[1]]
    terms = [shares[0] * a - shares[1] * b for a, b in zip(over.terms, under.terms, strict=False)]
    pieces = [builds[0] + over.turns[0], builds[1] + under.turns[0]]
    error, freedom = combined([_error_of_draws(terms), _error_of_pieces(pieces, totals)])
    # The times spent include the skips and have no weights. If their ratio is far off, skips upset one column more.
    spent = [sum(over.turns), sum(under.turns)]
    of_skips = SAMPLE_RESOLUTION * abs(math.log(ratio(*spent) / ratio(*searches)))
    of_cold = _of_short_turns([over.turns[1:], under.turns[1:]], spent)
    resolution = _resolution(ratio(*totals), SAMPLE_RESOLUTION) + of_skips + of_cold
    return Estimate(ratio(*totals), error, freedom, resolution)


def _phases(run: Record) -> list[tuple[float, float]]:
    """The building and the search of each walk. The turns of an unfinished run lack the one that was cut short."""
    if run.answered and run.builds and run.turns:
        return [(build, sum(walk)) for build, walk in zip(run.builds, run.turns, strict=False)]
    return [(run.build_seconds or 0, run.search_seconds or 0)]


def of_own_trees(baseline: Record, column: Record) -> Estimate:
    """The ratio of the times spent, with building. Only while both search does the machine's load cancel."""
    walks = list(zip(_phases(baseline), _phases(column), strict=False))
    spent = [[sum(walk[side]) for walk in walks] for side in (0, 1)]
    totals, together = [sum(own) for own in spent], sum(min(a[1], b[1]) for a, b in walks)
    errors = [_error_of_pieces([total - together for total in totals], totals, len(walks))]
    if len(walks) > 1:
        errors.append(_error_of_turns(spent, totals))
    speedup = ratio(totals[0] / len(walks), totals[1] / len(walks))
    return Estimate(speedup, *combined(errors), _resolution(speedup))


def is_too_short(baseline: Record, column: Record, with_building: bool) -> bool:
    """Whether both took so little time, over all their walks, that the ratio cannot be trusted."""
    spent = [sum(_building(run, with_building) + sum(walk) for walk in run.turns or ()) for run in (baseline, column)]
    return max(spent) < SHORT_SECONDS


def method_sentences(has_samples: bool, has_own_trees: bool) -> list[str]:
    draws = ", or from the subtrees of a sample" if has_samples else ""
    parts = "its alternating periods" + (" or, on different trees, its repetitions" if has_own_trees else "")
    pieces = "the root, building, or searching on alone" if has_own_trees else "the root or building"
    sentences = [
        f"The error of one run comes from a jackknife over {parts}{draws}, with"
        f" {ONE_TIMING:.0%} for any time that is taken in one piece ({pieces}).",
        f"For errors that all runs share, each side of an interval is widened by {RESOLUTION:.1%} times (1 + L), where"
        f" L is the absolute logarithm of the speed-up.",
        f"Also added is the squared difference of their fractions of time in a period's first {FLOOR * 1000:g} ms.",
    ]
    if has_samples:
        sentences.append(
            f"A sample is widened by {SAMPLE_RESOLUTION:.0%} times (1 + L + G), where G is the absolute logarithm of"
            f" the factor between its weighted and unweighted ratios, and it gets no interval with under {LEAST_DRAWS}"
            f" subtrees or a sampling error above {MOST_SAMPLING_ERROR:.0%} in its estimated time."
        )
    return sentences
