"""A column stays one column, however many seeds it was run under."""

from dataclasses import replace

import pytest

from csprun.report.contents import Presentation
from tests.report.examples import notes, pairs_for, report_of, run, searched, table_for, texts
from tests.report.speedups.examples import data_of, in_turns


def test_an_instance_has_the_geometric_mean_of_its_seeds_and_a_series_the_arithmetic_mean_of_those(tmp_path):
    runs = searched("chs", (1, 2, 32), (10, 10, 10))
    runs = [replace(each, nodes=10**each.seed) for each in runs]
    table = table_for(tmp_path, runs, "instances")
    assert [row[2:] for row in texts(table)] == [["10", "4.000"], ["10", "10.000"]]
    assert "the geometric mean, over 3 seeds" in notes(table)
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "2", "7.000"]]
    assert texts(table_for(tmp_path, runs, "matrix")) == [["s", "2", "7.00"]]


def test_repeats_give_their_median_before_the_seeds_give_their_mean(tmp_path):
    times = {0: (1, 2, 90), 1: (8, 8, 1)}
    runs = [run("a", "ct", t, seed=seed, repeat=k) for seed in times for k, t in enumerate(times[seed], 1)]
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "1", "4.000"]]


def test_counts_of_instances_are_means_over_the_seeds(tmp_path):
    runs = searched("dom", (1, 1, 1, -900), (-900, -900, 4, 4)) + searched("chs", (-900, 2, 2, 2), (2, 2, 2, 2))
    assert [row[:3] + row[5:6] for row in texts(table_for(tmp_path, runs, "summary"))] == [
        ["ct+dom", "1.2", "0.8", "676.375"],  # 3 * 1800 + 3 * 1 + 2 * 4 over 8 runs
        ["ct+chs", "1.8", "0.2", "226.750"],
        ["virtual best", "2", "-", "1.625"],
    ]
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "2", "0.8 T/O", "*0.2 T/O"]]
    assert [row[2:] for row in texts(table_for(tmp_path, runs, "instances"))] == [
        ["T/O 1/4", "T/O 1/4"],
        ["T/O 2/4", "*2.000"],
    ]


def test_a_seed_that_timed_out_makes_the_mean_a_bound(tmp_path):
    assert texts(table_for(tmp_path, searched("chs", (1, -9)), "matrix")) == [["s", "1", "≥3.00 (0.5 T/O)"]]


def test_nodes_are_checked_among_the_runs_of_one_seed(tmp_path):
    runs = [run("a", alg, seed=seed, nodes=10 + seed) for alg in ("str2", "ct") for seed in (0, 1)]
    assert report_of(tmp_path, runs).alerts == []
    runs[-1] = replace(runs[-1], nodes=10)
    assert report_of(tmp_path, runs).problems == ["a, seed 1: runs disagree on the nodes: 11 from str2; 10 from ct"]


def test_the_one_run_of_an_outside_solver_stands_under_every_seed(tmp_path):
    runs = [*searched("chs", (1, 7)), run("i0", "ace", 15, outside=True, search=None, sha256="i0")]
    assert report_of(tmp_path, runs).alerts == []
    assert [row[1] for row in texts(table_for(tmp_path, runs, "summary"))] == ["1", "1", "1"]
    assert texts(table_for(tmp_path, runs, "speedups"))[0][:4] == ["ace", "ct+chs", "1", "0.25"]  # 2 s and 8 s to 16 s


def test_uneven_seeds_are_warned_of_and_only_the_shared_ones_are_compared(tmp_path):
    runs = searched("dom", (2, 8, 1000)) + searched("chs", (1, 1))
    assert report_of(tmp_path, runs).warnings == ["Uneven seeds: fewer than 3 for 1 of 2 runs."]
    assert texts(table_for(tmp_path, runs, "speedups"))[0][3] == "4.00"
    assert texts(table_for(tmp_path, runs, "summary"))[0][5] == "5.000"


def test_columns_with_no_seed_in_common_are_not_compared(tmp_path):
    [pair] = pairs_for(tmp_path, searched("dom", 2) + searched("chs", 1, seed=1))
    assert pair.overall.reason == "there is no instance that both have run"


@pytest.mark.parametrize(
    ("search", "times", "is_said"), [("lex", (1, 2), True), ("lex", 1, False), ("dom", (1, 2), False)]
)
@pytest.mark.parametrize("key", ["1", "matrix", "method"])
def test_seeds_make_lex_another_search_and_reports_say_so(tmp_path, search, times, is_said, key):
    assert ("Seeds give lex a random order." in notes(table_for(tmp_path, searched(search, times), key))) == is_said


def test_a_comparison_pools_its_seeds(tmp_path):
    runs = in_turns("a", 2, 1, nodes=10) + in_turns("a", 8, 1, nodes=1000, seed=1, finished="2")
    data = data_of(tmp_path, runs)
    [row], [overall] = data["instances"], data["overall"]
    assert (row["speedup"], row["nodes"], row["repeats"], data["problems"]) == (4, 100, 1, [])
    assert "Each instance was run under 2 seeds." in overall["text"]
    assert texts(table_for(tmp_path, runs, "matrix", shown=Presentation("nodes")))[0][2:] == ["100", "100"]
