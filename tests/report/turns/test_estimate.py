"""The statistics of a comparison, on made-up clocks."""

import math
from random import Random
from statistics import fmean

import pytest

from csprun.report.statistics import Estimate, geometric_mean_of, student
from csprun.report.turns import estimate
from csprun.report.turns.estimate import Measurement, of_repeats, of_walks, with_building
from tests.report.turns.examples import data_of, sampled


def of_instance(baseline, other, with_root):
    """Without the allowance for load, which these clocks do not have."""
    found = of_walks(baseline, other, with_root)
    return Estimate(found.value, found.noise)


def test_a_speed_up_is_the_ratio_of_sums_and_only_a_whole_walk_counts_its_root():
    baseline, other = [[10, 1, 1, 8]], [[1, 1, 1, 2]]
    assert of_instance(baseline, other, True).value == 20 / 5
    assert of_instance(baseline, other, False).value == 10 / 4
    assert of_instance([[1, 1], [1, 5]], [[1, 1], [1, 1]], True).value == 8 / 4


def test_the_interval_of_a_walk_covers_a_known_speed_up_95_times_in_100():
    # The turns are so noisy that the fixed allowance for the process is negligible. With 1.96 in place of Student's
    # point the coverage would be 92%, and with that of 5 degrees of freedom, 97%.
    draw = Random(0)

    def walk(pace):
        return [[0] + [pace * draw.gauss(1, 0.25) for _ in range(11)]]

    estimates = [of_instance(walk(2.5), walk(1), False) for _ in range(3000)]
    assert fmean(found.low < 2.5 < found.high for found in estimates) == pytest.approx(0.95, abs=0.012)
    assert estimates[0].low * estimates[0].high == pytest.approx(estimates[0].value ** 2)


def test_a_small_gain_in_the_root_alone_is_undecided_because_the_root_is_timed_once():
    steady = [0.001] * 22
    assert of_instance([[1.1, *steady]], [[1.0, *steady]], True).verdict == "undecided"
    assert of_instance([[2.0, *steady]], [[1.0, *steady]], True).verdict == "faster"


def test_walks_that_disagree_widen_the_interval_however_steady_each_is():
    steady = [0] + [1] * 22
    assert of_instance([steady] * 4, [steady] * 4, True).margin == pytest.approx(2.228 * estimate.PROCESS_SPREAD / 2)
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
    verdicts = [geometric_mean_of([noisy(draw, 0.97) for _ in range(6)]).verdict for _ in range(20)]
    assert verdicts == ["slower"] * 20


def test_no_number_of_walks_or_of_repeats_narrows_an_interval_below_the_allowance_for_load():
    steady = [0] + [1] * 22
    walks = of_walks([steady] * 10, [steady] * 10)
    assert of_repeats([walks] * 1000).margin == pytest.approx(1.96 * estimate.LOAD_SPREAD, rel=0.01)


def test_repeats_that_agree_narrow_the_noise_and_those_that_differ_widen_it():
    def margin(*values):
        return of_repeats([Measurement(value, 0.02) for value in values]).margin

    assert margin(1, 1, 1, 1) == pytest.approx(0.01)
    assert margin(1, 1.2) == pytest.approx(student(1 + estimate.KNOWN_FREEDOM) * math.log(1.2) / 2)
    assert of_repeats([Measurement(2, None), Measurement(8, None)]) == Estimate(pytest.approx(4))


@pytest.mark.parametrize("count", [2, 3, 10])
def test_the_interval_of_repeats_holds_the_truth_though_their_noise_was_stated_too_low(count):
    draw = Random(0)
    trials = [[Measurement(math.exp(draw.gauss(0, 0.015)), 1.96 * 0.01) for _ in range(count)] for _ in range(500)]
    assert fmean(of_repeats(repeats).verdict == "undecided" for repeats in trials) > 0.88


def test_building_is_as_uncertain_as_its_share_of_the_time():
    def total(*builds):
        return of_repeats([with_building(Measurement(2, 0.02), [Measurement(2, 0), Measurement(1, 0)], builds)])

    assert (total(0, 0).value, total(0, 0).margin) == (2, 0.02)
    assert total(0, 9).value == pytest.approx(0.2)
    assert total(0, 9).margin == pytest.approx(math.hypot(0.02, 1.96 * 0.9 * estimate.BUILD_SPREAD))
    assert total(100, 96).verdict == "undecided"


def test_a_sample_whose_skips_cost_the_columns_unequally_gets_a_wider_interval(tmp_path):
    # These are the times of mddc and str2 on a sample of rand-15-23. The whole tree gave 3.31.
    [uneven] = data_of(tmp_path / "a", sampled("a", 11.2, 2.7, paces=[0.28 / 22, 0.51 / 22]))["instances"]
    [even] = data_of(tmp_path / "b", sampled("a", 11.2, 2.7))["instances"]
    assert uneven["speedup"] == even["speedup"]
    assert uneven["low"] < 3.31 < even["low"]
