"""Lopsided data, on which a mean, a median and a geometric mean all differ. The values are worked out by hand."""

import pytest

from csprun.report.comparisons import FLOOR_NOTE, interval
from csprun.report.document import build_comparison, build_report
from tests.report.examples import run, stored, table_for, texts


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


def test_the_interval_holds_95_percent_of_the_resamples():
    # A resample has the mean 2 ** k, where k is binomial with n = 5 and p = 0.2.
    # k is 0 in 33% of them, at least 3 in 5.8%, and at least 4 in 0.7%.
    assert interval([1, 1, 1, 1, 32]) == pytest.approx((1, 8))
    assert interval([1, 1, 1, 1, 1 / 32]) == pytest.approx((1 / 8, 1))
    # With n = 3 and p = 1/3, k is 3 in 3.7% of them, which an interval of 90% would leave out.
    assert interval([1, 1, 8]) == pytest.approx((1, 8))
    assert interval([2]) is None


@pytest.mark.parametrize(("slow", "fast", "shown"), [(4e-4, 1e-4, "1.00"), (3e-3, 0, "3.00"), (0.04, 0.002, "20.00")])
def test_every_table_floors_a_ratio_at_one_millisecond_and_says_so(tmp_path, slow, fast, shown):
    tables = {table.key: table for table in build_report([stored(tmp_path, pair([slow], [fast]))]).tables}
    new, old = (stored(tmp_path / name, [run("a", "ct", t)]) for name, t in (("new", slow), ("old", fast)))
    tables |= {table.key: table for table in build_comparison([new], old).tables}
    for key, place in {"1": 4, "3": 5, "pairs": 3, "speedups": 3, "runs": 4, "ratios": 2}.items():
        assert texts(tables[key])[0][place] == shown
        assert FLOOR_NOTE in " ".join(tables[key].sentences("bold"))


def test_pairs_give_the_lower_median_of_nodes_and_the_mean_proportion(tmp_path):
    runs = pair((1, 1, 2, 8), (1, 1, 1, 1), nodes=(10, 20, 30, 1000), proportion=(0.0, 10.0, 10.0, 100.0))
    assert texts(table_for(tmp_path, runs, "pairs")) == [["s", "4", "20", "2.00", "30.0", "4"]]


def test_par2_is_a_mean_and_peak_memory_is_the_most(tmp_path):
    runs = [run("a", "ct", 1), run("b", "ct", 2, peak_mb=900.0), run("c", "ct", status="TIMEOUT")]
    assert texts(table_for(tmp_path, runs, "summary")) == [["ct", "2", "1", "0", "0", "601.000", "900"]]


def test_against_gives_the_geometric_mean_of_new_over_old(tmp_path):
    new = stored(tmp_path / "new", [run(f"i{k}", "ct", seconds) for k, seconds in enumerate((1, 4, 32))])
    old = stored(tmp_path / "old", [run(f"i{k}", "ct", 2) for k in range(3)])
    assert texts(build_comparison([new], old).tables[1])[0][:5] == ["ct", "3", "2.52", "0.50", "16.00"]
