"""A randomised search against itself must get a verdict in at most 6% of trials."""

import math
from pathlib import Path
from random import Random
from statistics import fmean

import pytest

from csprun.report.runs.metrics import SEARCH_TIME
from csprun.report.runs.runs import Row, Runs
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.verdict import Verdict
from tests.report.examples import run

TAILS = {
    "log-normal": lambda draw: draw.lognormvariate(0, 1),
    "Pareto": lambda draw: draw.paretovariate(0.7) / 2.7,  # it has no mean, and the same median
}
_POOL = 4000


def runs_to_draw(draw, search, seeds, tail, limit):
    """Records are slow to make, so the trials draw from a pool for each seed."""
    pools = []
    for seed in range(seeds):
        times = [tail(draw) for _ in range(_POOL)]
        keys = {"algorithm": "ct", "search": search, "seed": seed}
        pools.append([run("a", search, min(t, limit), "SAT" if t < limit else "TIMEOUT", **keys) for t in times])
    return pools


def rate_of_verdicts(instances, seeds, tail, limit, trials, handicap=1):
    draw = Random(f"{instances} {seeds} {tail} {limit}")
    baseline = runs_to_draw(draw, "mine.py:seed=1", seeds, TAILS[tail], limit)
    column = runs_to_draw(draw, "mine.py:seed=2", seeds, lambda draw: handicap * TAILS[tail](draw), limit)

    def speedup(k):
        sides = (
            Runs(list(map(draw.choice, pools)), SEARCH_TIME, folders=[Path()] * seeds) for pools in (baseline, column)
        )
        return Speedup.of(Row("s", f"i{k}", None), *sides, SEARCH_TIME)

    return fmean(Verdict(list(map(speedup, range(instances)))).result != "undecided" for _ in range(trials))


@pytest.mark.parametrize(("instances", "seeds"), [(1, 4), (2, 1), (3, 1), (10, 1)])
@pytest.mark.slow
def test_where_students_interval_is_exact_one_trial_in_twenty_gets_a_verdict(instances, seeds):
    # With this many trials, 6% is three standard errors above 5%.
    assert 0.035 < rate_of_verdicts(instances, seeds, "log-normal", math.inf, trials=4300) <= 0.06


@pytest.mark.slow
@pytest.mark.parametrize("limit", [math.inf, 4])
@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("seeds", [1, 4])
@pytest.mark.parametrize("instances", [1, 2, 3, 10])
def test_neither_heavy_tails_nor_timeouts_nor_seeds_give_more(instances, seeds, tail, limit):
    trials = 4300 if 1 in (instances, seeds) else 1000  # with several of both, the rate is far below 5%
    assert rate_of_verdicts(instances, seeds, tail, limit, trials) <= 0.06


@pytest.mark.parametrize("limit", [math.inf, 4])
def test_a_search_that_is_five_times_as_slow_is_found_out(limit):
    assert rate_of_verdicts(10, 4, "log-normal", limit, trials=30, handicap=5) > 0.8
