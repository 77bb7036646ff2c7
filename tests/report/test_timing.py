"""The error of one run, on made-up clocks."""

import math
from random import Random
from statistics import fmean

import pytest

from csprun.records.record import Record
from csprun.report.speedups import timing
from csprun.report.speedups.timing import Sample, is_too_short, of_own_trees, of_samples, of_turns
from csprun.report.statistics import geometric_mean_of


def walked(*walks, status="UNSAT", **more):
    return Record(instance="a", series="s", alg="ct", status=status, turns=list(walks), **more)


def steady(pace, root=0.0, turns=22, **more):
    return walked([root] + [pace] * turns, **more)


def sampled(seconds, terms=(5000,) * 100, spent=None, skips=900, **more):
    sample = {"draws": len(terms), "terms": list(terms), "skips": skips, "seconds": seconds, "is_satisfiable": False}
    sample |= {"nodes": 50_000, "nodes_variance": 0.01, "nodes_freedom": 20.0}
    return steady((spent or seconds / 10) / 10, turns=10, status="PARTIAL", sample=sample, nodes=700, **more)


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_a_speed_up_is_the_ratio_of_sums_and_a_start_leaves_out_its_root():
    slow, fast = [10, 1, 1, 8], [1, 1, 1, 2]
    assert of_turns(walked(slow), walked(fast), False).value == 20 / 5
    assert of_turns(walked([1, 1], [1, 5]), walked([1, 1], [1, 1]), False).value == 8 / 4
    start = walked(slow, status="PARTIAL", build_seconds=5), walked([*fast, 9], status="PARTIAL", build_seconds=15)
    assert of_turns(*start, False).value == 10 / 4
    assert of_turns(*start, True).value == 25 / 20
    assert of_turns(walked([1], status="PARTIAL"), walked([1], status="PARTIAL"), False) is None


def test_the_measured_error_of_a_walk_covers_a_known_speed_up_95_times_in_100():
    draw = Random(0)

    def noisy(pace):
        return walked([0] + [pace * draw.gauss(1, 0.25) for _ in range(11)])

    found = [of_turns(noisy(2.5), noisy(1), False) for _ in range(2000)]
    covered = fmean(abs(math.log(each.value / 2.5)) < each.margin - each.resolution for each in found)
    assert covered == pytest.approx(0.95, abs=0.015)


def test_a_small_gain_in_what_is_timed_once_is_undecided():
    assert of_turns(steady(0.002, root=1.1), steady(0.002, root=1), False).verdict == "undecided"
    assert of_turns(steady(0.002, root=2), steady(0.002, root=1), False).verdict == "faster"
    assert of_turns(steady(0.1, build_seconds=100), steady(0.05, build_seconds=96), True).verdict == "undecided"


def test_no_number_of_instances_shrinks_the_resolution():
    walk, sample = of_turns(steady(1), steady(1), False), of_samples(sampled(9), sampled(9), False)
    assert geometric_mean_of([walk] * 100).margin == pytest.approx(0.025)
    assert geometric_mean_of([sample] * 100).margin == pytest.approx(0.05)
    assert of_turns(steady(math.e**2), steady(1), False).margin == pytest.approx(0.075, rel=1e-4)


def test_short_turns_of_the_faster_column_widen_the_interval():
    # Plain runs of these columns differ by 75 times. Each turn has cost half a millisecond.
    assert holds(of_turns(steady(0.151), steady(0.0025), False), 75)
    assert holds(of_samples(sampled(5, spent=0.12), sampled(1, spent=0.018), False), 6.5)
    assert of_turns(steady(0.001, turns=99), steady(0.001, turns=99), False).margin == pytest.approx(0.025)
    assert of_turns(steady(1.5), steady(0.02), False).margin < 0.14


def test_the_sampling_errors_of_two_columns_cancel_unless_building_dilutes_one():
    assert of_samples(sampled(10), sampled(5, [3000] * 100), False).error == pytest.approx(0.02)
    found = of_samples(sampled(10), sampled(5, build_seconds=5), True)
    assert (found.value, found.error) == pytest.approx((1, math.hypot(0.05 / 2, 0.1 / 2)))


def test_a_sample_whose_skips_cost_the_columns_unequally_gets_a_wider_interval():
    # These are the times of mddc and str2 on a sample of rand-15-23. The whole tree gave 3.31.
    terms = [3000] * 100
    assert holds(of_samples(sampled(11.2, spent=0.28), sampled(2.7, terms, spent=0.51), False), 3.31)
    assert not holds(of_samples(sampled(11.2), sampled(2.7, terms), False), 3.31)


@pytest.mark.parametrize(("terms", "growth"), [([5000] * 25, 4), ([800_000] + [0] * 999, 4)], ids=["few", "lopsided"])
def test_a_sample_that_is_too_small_gets_no_interval(terms, growth):
    runs = sampled(10, terms), sampled(5, terms)
    found, sample = of_samples(*runs, False), Sample(runs[0])
    assert (found.value, found.low, sample.nodes.low, sample.seconds.low) == (2, None, None, None)
    assert max(1, *(Sample(run).shortfall for run in runs)) == pytest.approx(growth)
    assert of_samples(sampled(10), runs[1], False).low is None


def test_a_sample_without_draws_is_empty_unless_it_skipped_nothing():
    assert of_samples(sampled(10, []), sampled(5, []), False) is None
    whole = sampled(10, [], skips=0), sampled(5, [], skips=0)
    assert of_samples(*whole, False).verdict == "faster"
    assert (Sample(whole[0]).nodes.low, Sample(whole[0]).nodes.high) == (700, 700)


def test_on_different_trees_building_and_searching_alone_are_timed_once():
    found = of_own_trees(walked([0, 3], builds=[1]), walked([0, 1], builds=[1]))
    assert (found.value, found.error) == pytest.approx((2, 0.1 * math.hypot(3 / 4, 1 / 2)))
    unfinished = walked([0, 3], status="PARTIAL", build_seconds=1, search_seconds=5)
    assert of_own_trees(unfinished, walked([0, 1], builds=[1])).value == 3


def test_walks_of_different_trees_that_disagree_widen_the_interval():
    def margin(*seconds):
        return of_own_trees(
            walked(*[[0, 1]] * 4, builds=[0] * 4), walked(*([0, s] for s in seconds), builds=[0] * 4)
        ).margin

    assert margin(1, 1, 1, 1) == pytest.approx(0.025)
    assert margin(0.9, 1.1, 0.9, 1.1) > 0.15


def test_an_instance_is_too_short_if_both_columns_are():
    short = steady(0.002, build_seconds=0.1)
    assert is_too_short(short, short, False)
    assert not is_too_short(short, short, True)
    assert not is_too_short(short, steady(0.003), False)


def test_the_method_states_the_constants_that_apply(monkeypatch):
    monkeypatch.setattr(timing, "RESOLUTION", 0.07)
    plain, with_samples = (" ".join(timing.method_sentences(has_samples, False)) for has_samples in (False, True))
    assert "7.0% times (1 + L)" in plain
    assert "by 5%" in with_samples
    assert "by 5%" not in plain
