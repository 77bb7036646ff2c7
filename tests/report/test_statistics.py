import math
from random import Random
from statistics import fmean

import pytest

from csprun.report.statistics import Estimate, combined, geometric_mean_of, pooled, sign_test, student


@pytest.mark.parametrize(
    ("freedom", "level", "t"),
    [
        (1, 0.95, 12.706),
        (1.5, 0.95, 6.017),
        (1.9, 0.95, 4.527),
        (2.5, 0.95, 3.575),
        (2.99, 0.95, 3.188),
        (10, 0.95, 2.228),
        (math.inf, 0.95, 1.960),
        (0.5, 0.95, 12.706),
        (5, 0.99, 4.032),
        (30, 0.999, 3.646),
        (math.inf, 0.9, 1.645),
    ],
)
def test_students_t(freedom, level, t):
    assert student(freedom, level) == pytest.approx(t, abs=0.001)


@pytest.mark.parametrize("level", [0.5, 0.975, 0.9975, 0.9999])
def test_students_t_agrees_with_the_closed_forms_for_one_and_two_degrees(level):
    assert student(1, level) == pytest.approx(math.tan(math.pi * level / 2), rel=1e-3)
    assert student(2, level) == pytest.approx(level * math.sqrt(2 / (1 - level**2)), rel=1e-3)


@pytest.mark.parametrize(
    ("wins", "losses", "p"),
    [(0, 0, 1), (1, 0, 1), (5, 0, 2 / 32), (0, 6, 2 / 64), (9, 1, 22 / 1024), (2, 8, 112 / 1024), (4, 4, 1)],
)
def test_the_sign_test_has_two_sides(wins, losses, p):
    assert sign_test(wins, losses) == p


def test_the_sign_test_takes_thousands_of_instances():
    # With the correction for continuity, this is 2.214 standard deviations from an even score.
    assert sign_test(1050, 950) == pytest.approx(0.0268, abs=0.0002)


def test_errors_combine_by_satterthwaites_rule():
    assert combined([(3, 9), (4, 16)]) == (5, 625 / (9 + 16))
    assert combined([(3, math.inf), (4, math.inf)]) == (5, math.inf)


@pytest.mark.parametrize("mean", [pooled, geometric_mean_of])
def test_a_mean_shrinks_the_measured_error_and_never_the_resolution(mean):
    one = Estimate(1.04, 0.1, resolution=0.05)
    assert mean([one] * 4).margin == pytest.approx(1.96 * 0.05 + 0.05, rel=1e-3)
    assert mean([one] * 10_000).margin == pytest.approx(1.96 * 0.001 + 0.05, rel=1e-3)
    assert mean([one] * 10_000).verdict == "undecided"


def test_figures_that_agree_keep_their_own_errors_and_those_that_differ_widen_the_interval():
    def mean(*values):
        return geometric_mean_of([Estimate(value, 0.01) for value in values])

    assert mean(1, 1, 1, 1).margin == pytest.approx(1.96 * 0.005, rel=1e-3)
    assert mean(2, 8).value == pytest.approx(4)
    assert mean(2, 8).margin == pytest.approx(12.706 * math.log(2), rel=1e-3)
    assert geometric_mean_of([Estimate(2)]).margin is None


@pytest.mark.parametrize("count", [2, 3, 5, 10])
def test_the_interval_of_equals_misses_1_one_time_in_twenty(count):
    draw = Random(count)
    means = (geometric_mean_of([Estimate(math.exp(draw.gauss(0, 0.1))) for _ in range(count)]) for _ in range(4000))
    assert 0.04 <= fmean(mean.verdict != "undecided" for mean in means) <= 0.06


def test_a_slowdown_is_sure_only_if_the_whole_interval_is_beyond_it():
    half = Estimate(0.5, 0.0, resolution=math.log(1.25))  # it takes at least 1.6 times as long
    assert (half.is_slower_by(59), half.is_slower_by(61), Estimate(0.1).is_slower_by(10)) == (True, False, False)
