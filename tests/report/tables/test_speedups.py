"""Lopsided data, on which a mean, a median and a geometric mean all differ. The values are worked out by hand."""

import math
from dataclasses import replace
from random import Random

import pytest

from csprun.report.against.build import build_against
from csprun.report.build import build_report
from tests.report.examples import remarks, run, stored, table_for, texts


def pair(slow, fast, **more):
    return [
        run(f"i{k}", alg, seconds, **{key: values[k] for key, values in more.items()})
        for alg, times in (("str3", slow), ("adaptive-str", fast))
        for k, seconds in enumerate(times)
    ]


def test_repeats_give_their_median_and_half_their_range(tmp_path):
    runs = [run("a", "str3", seconds, repeat=k) for k, seconds in enumerate((1, 9, 2), 1)]
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "1", "2.000 ±200%"]]


def test_table_1_gives_arithmetic_means_and_their_ratio(tmp_path):
    # 36 / 3 and 9 / 3. The medians are 2 and 1, and the ratios by instance are 1, 2 and 4.71.
    assert texts(table_for(tmp_path, pair((1, 2, 33), (1, 1, 7)), "1")) == [["s", "3", "12.000", "*3.000", "4.00"]]


def test_a_speedup_is_a_geometric_mean_and_a_tie_is_not_faster(tmp_path):
    # The ratios are 1/2, 1, 2 and 81, and their product is 3 to the fourth.
    [row] = texts(table_for(tmp_path, pair((1, 5, 6, 81), (2, 5, 3, 1)), "speedups"))
    assert (row[2:4], row[5:]) == (["4", "3.00"], ["0.50", "81.00", "2"])


def test_two_ratios_cannot_show_a_small_gain(tmp_path):
    # The logarithms are 0.0579 on average with a standard error of 0.0283, and Student's t is 12.7.
    table = table_for(tmp_path, pair((1.03, 1.09), (1, 1)), "speedups")
    assert texts(table)[0][2:5] == ["2", "1.06", "0.74 to 1.52"]
    assert remarks(table) == ["undecided"]


def repeated(instances, slow, fast):
    return [
        run(name, alg, seconds, repeat=k)
        for name in instances
        for alg, times in (("str3", slow), ("adaptive-str", fast))
        for k, seconds in enumerate(times, 1)
    ]


@pytest.mark.parametrize(
    ("instances", "slow", "fast", "interval"),
    [
        ("a", [2], [1], "-"),
        # The standard error is ln(1.1) / sqrt(2) for one instance, and t is 4.30 with two degrees of freedom.
        ("a", [2, 2.2], [1, 1.1], "1.50 to 2.67"),
        # Four equal ratios have no spread of their own. The error is halved, and t is 2.31 with eight degrees.
        ("abcd", [2, 2.2], [1, 1.1], "1.85 to 2.16"),
    ],
)
def test_repeats_give_one_instance_an_interval_and_a_mean_its_least_width(tmp_path, instances, slow, fast, interval):
    assert texts(table_for(tmp_path, repeated(instances, slow, fast), "speedups"))[0][3:5] == ["2.00", interval]


def miss_rate_of_the_report(folder, count, trials, repeats=1):
    """The noise is large, so that rounding the printed ends changes little."""
    draw, misses = Random(count), 0
    results = stored(folder, repeated([f"i{k}" for k in range(count)], [1] * repeats, [1] * repeats))
    for _ in range(trials):
        runs = [replace(each, search_seconds=10 * math.exp(draw.gauss(0, 0.5))) for each in results.records]
        [row] = texts(build_report([replace(results, records=runs)], only=["speedups"]).tables[0])
        low, high = map(float, row[4].split(" to "))
        misses += not low <= 1 <= high
    return misses / trials


@pytest.mark.parametrize("count", [2, 3, 5, 10])
@pytest.mark.slow
def test_the_interval_of_equal_algorithms_misses_1_about_one_time_in_twenty(tmp_path, count):
    assert 0.015 <= miss_rate_of_the_report(tmp_path, count, 200) <= 0.09


def test_runs_too_short_to_time_are_counted_and_in_no_mean_and_never_the_best(tmp_path):
    results = stored(tmp_path, pair((0.69, 2e-4, 0.04), (0.21, 1e-4, 0.01)))
    tables = {table.key: table for table in build_report([results], baseline="str3").tables}
    assert texts(tables["speedups"])[0][2:] == ["1", "3.29", "-", "3.29", "3.29", "1"]
    assert texts(tables["series"])[1][-2:] == ["3.29", "3"]
    assert texts(tables["pairs"])[0][3] == "3.29"
    assert all(remarks(tables[key])[-1].endswith("without 2 too short") for key in ("speedups", "series", "pairs"))
    for key in ("instances", "3"):
        assert [row[3:] for row in texts(tables[key])] == [
            ["0.690", "*0.210", "3.29"],
            ["<0.001", "<0.001", "1.00 (too short)"],
            ["0.040", "0.010", "4.00 (too short)"],
        ]


@pytest.mark.parametrize(
    ("other", "remark"),
    [
        ((0.5, 0.51, 0.49), "undecided; faster on s, but slower on t"),
        ((0.5, 1, 2), "undecided"),
    ],
)
def test_an_overall_speedup_says_when_the_series_disagree(tmp_path, other, remark):
    table = table_for(tmp_path, pair((2, 2.02, 1.98, *other), [1] * 6, series="sssttt"), "speedups")
    assert remarks(table) == [remark]


@pytest.mark.parametrize(("slow", "fast", "shown"), [(0.3, 0, "300.00"), (0.06, 0.002, "30.00")])
def test_every_table_floors_a_ratio_at_one_millisecond_and_says_so(tmp_path, slow, fast, shown):
    tables = {table.key: table for table in build_report([stored(tmp_path, pair([slow], [fast]))]).tables}
    new, old = (stored(tmp_path / name, [run("a", "ct", t)]) for name, t in (("new", slow), ("old", fast)))
    tables |= {table.key: table for table in build_against([new], old).tables}
    for key, place in {"1": 4, "3": 5, "pairs": 3, "speedups": 3, "runs": 4, "ratios": 2}.items():
        assert texts(tables[key])[0][place] == shown
        assert ("A time under 0.001 s counts as 0.001 s in a ratio." in tables[key].sentences("bold")) == (fast < 0.001)


def test_pairs_give_the_lower_median_of_nodes_and_the_mean_proportion(tmp_path):
    runs = pair((1, 1, 2, 8), (1, 1, 1, 1), nodes=(10, 20, 30, 1000), proportion=(0.0, 10.0, 10.0, 100.0))
    assert texts(table_for(tmp_path, runs, "pairs")) == [["s", "4", "20", "2.00", "30.0", "4"]]


def test_par2_is_a_mean_and_peak_memory_is_the_most(tmp_path):
    runs = [run("a", "ct", 1), run("b", "ct", 2, peak_mb=900.0), run("c", "ct", status="TIMEOUT")]
    assert texts(table_for(tmp_path, runs, "summary")) == [["ct", "2", "1", "0", "-", "601.000", "900"]]


def test_against_gives_the_geometric_mean_of_new_over_old(tmp_path):
    new = stored(tmp_path / "new", [run(f"i{k}", "ct", seconds) for k, seconds in enumerate((1, 4, 32))])
    old = stored(tmp_path / "old", [run(f"i{k}", "ct", 2) for k in range(3)])
    assert texts(build_against([new], old).tables[1])[0][:6] == [
        "ct",
        "3",
        "2.52",
        "0.033 to 192.00",
        "0.50",
        "16.00",
    ]


@pytest.mark.parametrize(("slow", "shown"), [(250, "0.0040"), (20, "0.050"), (8, "0.12"), (1, "1.00")])
def test_a_small_ratio_keeps_two_digits(tmp_path, slow, shown):
    tables = {table.key: table for table in build_report([stored(tmp_path, pair([1], [slow]))]).tables}
    for key, place in (("1", 4), ("3", 5), ("pairs", 3), ("speedups", 3), ("speedups", 5)):
        assert texts(tables[key])[0][place] == shown


def test_the_best_of_several_unfinished_columns_is_the_one_with_the_best_cost(tmp_path):
    costs = {"mddc": 9, "str3": 5, "ct": 7}
    runs = [run("a", alg, status="TIMEOUT", objective=cost, sense="minimize") for alg, cost in costs.items()]
    assert texts(table_for(tmp_path, runs, "wins"))[0][:5] == ["ct", "the best of mddc, str3", "0", "0", "1"]
