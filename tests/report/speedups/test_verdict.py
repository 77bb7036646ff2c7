"""What a verdict takes as its sample, and whether the mean or the sign test decides."""

import math

import pytest

from csprun.report.contents import Presentation
from tests.report.examples import pairs_for, report_of, run, searched, table_for, texts
from tests.report.speedups.examples import data_of, in_turns


def verdict_of(folder, baseline, column, series=None):
    [pair] = pairs_for(folder, searched("dom", *baseline, series=series) + searched("chs", *column, series=series))
    return pair.overall


def test_from_five_series_on_each_series_counts_once(tmp_path):
    times = [32] * 8 + [1] * 4
    four, five = (verdict_of(tmp_path, times, [1] * 12, "a" * 8 + rest) for rest in ("bcdd", "bcde"))
    assert (four.interval_over, four.estimate.value, four.result) == (
        "instances",
        pytest.approx(10.079, 1e-4),
        "faster",
    )
    assert (five.interval_over, five.estimate.value, five.result) == ("series", pytest.approx(2), "undecided")
    # The logarithms of the series are 5, 0, 0, 0 and 0 times ln 2, so their standard error is ln 2.
    assert five.estimate.margin == pytest.approx(2.776 * math.log(2), rel=1e-3)


@pytest.mark.parametrize(("series", "sample"), [("a", "runs"), ("ab", "instances"), ("aabcde", "series")])
def test_json_says_what_the_sample_is(tmp_path, series, sample):
    data = data_of(tmp_path, [each for k, name in enumerate(series) for each in in_turns(f"i{k}", 2, 1, series=name)])
    [overall] = data["overall"]
    assert [overall[key] for key in ("interval_over", "wins", "ties", "losses")] == [sample, len(series), 0, 0]
    assert data["series"][0]["interval_over"] == ("instances" if sample == "series" else "runs")
    assert ("with their 5 series as the sample" in overall["text"]) == (sample == "series")


def test_the_sign_test_takes_the_series_too(tmp_path):
    baseline, column = [-9] * 10 + [1], [1] * 10 + [-9]
    four, five = (verdict_of(tmp_path, baseline, column, "a" * 7 + rest) for rest in ("bcca", "bcde"))
    assert (four.wins_ties_losses, four.p_value, four.result) == ((10, 0, 1), 24 / 2048, "faster")
    assert (five.wins_ties_losses, five.p_value, five.result) == ((10, 0, 1), 12 / 32, "undecided")


def test_the_mean_decides_if_every_instance_is_finished_and_otherwise_the_sign_test(tmp_path):
    assert verdict_of(tmp_path, [2, 2.1, 2.2], [1, 1, 1]).result == "faster"
    assert verdict_of(tmp_path, [2, 2.1, 2.2, -9], [1, 1, 1, 1]).result == "undecided"
    lopsided = [1.5] * 9 + [1], [1] * 9 + [500]
    assert verdict_of(tmp_path, *lopsided).result == "undecided"
    assert verdict_of(tmp_path, [*lopsided[0], -900], [*lopsided[1], -900]).result == "faster"


def test_on_one_tree_the_mean_decides_despite_a_timeout(tmp_path):
    runs = [run(name, alg, seconds) for name in "ab" for alg, seconds in (("str2", 2), ("ct", 1))]
    [pair] = pairs_for(tmp_path, [*runs, run("c", "str2", status="TIMEOUT"), run("c", "ct", status="TIMEOUT")])
    assert (pair.overall.result, pair.overall.wins_ties_losses) == ("faster", (2, 1, 0))


@pytest.mark.parametrize(
    ("baseline", "column", "result", "may_be_luck"),
    [
        ([50], [1], "undecided", True),
        ([-50], [1], "undecided", True),
        ([50, 0.01], [1, 0.01], "undecided", True),
        ([(50, 51)], [(1, 1)], "faster", False),
        ([(50, 2)], [(1, 1)], "undecided", False),
        ([(-50,) * 6], [(1,) * 6], "faster", False),
        ([50, 51], [1, 1], "faster", False),
    ],
)
def test_two_searches_get_no_verdict_from_one_instance_under_one_seed(tmp_path, baseline, column, result, may_be_luck):
    verdict = verdict_of(tmp_path, baseline, column)
    assert (verdict.result, "may be luck" in (verdict.reason or "")) == (result, may_be_luck)


def test_neither_repeats_nor_turns_measure_the_luck_of_a_search(tmp_path):
    each = {"search": ["dom", "chs"], "search_seconds": [1.0, 50.0]}
    runs = [one for k in (1, 2, 3) for one in in_turns("a", 1, 50, repeat=k, finished=str(k), each=each)]
    data = data_of(tmp_path, runs, fail_slower=20)
    assert (data["overall"][0]["verdict"], data["problems"]) == ("undecided", [])
    assert "cannot judge <mine>.py against str3: between two searches" in data["warnings"][-1]
    assert texts(table_for(tmp_path, runs, "matrix"))[0][2].endswith("(one seed)")


def swept(values, *times):
    runs = searched("dom", *[1] * len(times))
    return runs + [each for value in range(values) for each in searched(f"chs:step={value}", *times)]


@pytest.mark.parametrize(("values", "level", "result"), [(1, 0.95, "slower"), (5, 0.99, "undecided")])
def test_the_intervals_and_tests_of_a_sweep_hold_together_whichever_columns_are_shown(tmp_path, values, level, result):
    # The mean is 8.27 standard errors from 1. With two degrees of freedom, t is 4.30 at 95% and 9.92 at 99%.
    for times in ((2, 2.4, 2.88), [-9] * 6):
        for algs in ([], ["dom", "chs:step=0"]):
            pair = pairs_for(tmp_path, swept(values, *times), algs=algs)[0]
            assert (pair.level, pair.overall.result) == (pytest.approx(level), result)


def test_an_interval_of_any_width_can_be_printed(tmp_path):
    runs = swept(20, 0.001, 800)
    assert texts(table_for(tmp_path, runs, "speedups"))[0][3:5] == ["1.12", "1.5e-87 to 8.1e+86"]
    [cell] = texts(table_for(tmp_path, runs, "matrix", shown=Presentation("speedup"), algs=["dom", "chs:step=0"]))[0][
        2:
    ]
    assert cell == "1.12 [1.5e-87, 8.1e86]"


@pytest.mark.parametrize(
    ("instances", "fails"),
    [
        ([(1, -9), (1, -9), (1, -8)], True),
        ([(1, -9), (1, 1), (-9, 1)], False),
        ([(-1, 9), (-1, 9), (-1, 8)], False),
    ],
)
def test_fail_slower_counts_a_bound_only_against_the_side_that_did_not_finish(tmp_path, instances, fails):
    runs = []
    for k, times in enumerate(instances):
        first, last = ("SAT" if seconds > 0 else "PARTIAL" for seconds in times)
        each = {"search": ["dom", "chs"], "search_seconds": list(map(abs, times))}
        runs += in_turns(f"i{k}", 1, 1, status=first, last=last, each=each)
    assert bool(report_of(tmp_path, runs, fail_slower=50).problems) == fails
