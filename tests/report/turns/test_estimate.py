"""The statistics of a comparison, on made-up clocks."""

import math
from random import Random
from statistics import fmean

import pytest

from csprun.report.turns.estimate import Estimate, of_instance, of_instances, student


def test_a_speed_up_is_the_ratio_of_sums_and_only_a_whole_walk_counts_its_root():
    baseline, other = [[10, 1, 1, 8]], [[1, 1, 1, 2]]
    assert of_instance(baseline, other, True).speedup == 20 / 5
    assert of_instance(baseline, other, False).speedup == 10 / 4
    assert of_instance([[1, 1], [1, 5]], [[1, 1], [1, 1]], True).speedup == 8 / 4
    assert of_instance([[3]], [[1]], False) is None


def test_the_interval_of_a_walk_covers_a_known_speed_up_95_times_in_100():
    # The turns are so noisy that the fixed allowance for the process is negligible. With 1.96 in place of Student's
    # point the coverage would be 92%, and with that of 5 degrees of freedom, 97%.
    draw = Random(0)

    def walk(pace):
        return [[0] + [pace * draw.gauss(1, 0.25) for _ in range(11)]]

    estimates = [of_instance(walk(2.5), walk(1), False) for _ in range(3000)]
    assert fmean(found.low < 2.5 < found.high for found in estimates) == pytest.approx(0.95, abs=0.012)
    assert estimates[0].low * estimates[0].high == pytest.approx(estimates[0].speedup ** 2)


def test_a_small_gain_in_the_root_alone_is_undecided_because_the_root_is_timed_once():
    steady = [0.001] * 22
    assert of_instance([[1.1, *steady]], [[1.0, *steady]], True).verdict == "undecided"
    assert of_instance([[2.0, *steady]], [[1.0, *steady]], True).verdict == "faster"


def test_walks_that_disagree_widen_the_interval_however_steady_each_is():
    steady = [0] + [1] * 22
    assert of_instance([steady] * 4, [steady] * 4, True).margin == pytest.approx(2.228 * 0.008 / 2)
    others = [[seconds * math.exp(shift) for seconds in steady] for shift in (-0.1, -0.1, 0.1, 0.1)]
    assert of_instance([steady] * 4, others, True).margin == pytest.approx(2.228 * 0.1 / math.sqrt(3))


def noisy(draw, speedup):
    """The machine drifts twofold, each turn is 5% off, and each process 1%."""
    costs = [0.02 * draw.uniform(0.5, 2) * (1 + k / 80) for k in range(80)]
    paces = (speedup * draw.gauss(1, 0.007), draw.gauss(1, 0.007))
    return of_instance(*([[cost * pace * draw.gauss(1, 0.05) for cost in costs]] for pace in paces), False)


def test_intervals_hold_the_truth_as_often_as_they_claim_and_tell_three_percent():
    draw = Random(0)
    assert 0.93 < fmean(noisy(draw, 1).verdict == "undecided" for _ in range(400)) < 0.995
    verdicts = [of_instances([noisy(draw, 0.97) for _ in range(6)]).verdict for _ in range(20)]
    assert verdicts == ["slower"] * 20


def around(speedup, margin=0.01):
    return Estimate(speedup, speedup * math.exp(-margin), speedup * math.exp(margin))


def test_the_mean_of_instances_by_hand():
    # Their logarithms to base 2 are 0, 0, 0, 1, 1, 4, -1 and 3: the mean is 1, and the variance 20 / 7.
    found = of_instances([around(speedup) for speedup in (1, 1, 1, 2, 2, 16, 0.5, 8)])
    assert found.speedup == pytest.approx(2)
    assert found.margin == pytest.approx(2.365 * math.log(2) * math.sqrt(20 / 7 / 8))
    assert found.verdict == "undecided"


def test_a_mean_is_no_surer_than_its_noise_and_no_wider_than_its_instances():
    assert of_instances([around(1.05, 0.2)] * 4).margin == pytest.approx(0.1)
    found = of_instances([around(10), around(40)])
    assert (found.low, found.speedup, found.high) == pytest.approx((10 / math.exp(0.01), 20, 40 * math.exp(0.01)))


@pytest.mark.parametrize(("freedom", "point"), [(1, 12.706), (10, 2.228), (11, 2.201), (20, 2.086), (120, 1.980)])
def test_students_t(freedom, point):
    assert student(freedom) == pytest.approx(point, rel=1e-3)
