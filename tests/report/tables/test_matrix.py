import csv
import io

import pytest

from csprun.errors import UsageError
from csprun.report.contents import Presentation
from tests.report.examples import invoke, notes, run, stored, table_for, texts
from tests.report.speedups.examples import in_turns, sampled, start


def matrix(folder, runs, metric, **options):
    return table_for(folder, runs, "matrix", shown=Presentation(metric), **options)


def cells(folder, runs, metric, **options):
    return texts(matrix(folder, runs, metric, **options))[0][2:]


def runs_of(alg, *seconds, **more):
    """A negative time is that at which the run timed out."""
    return [run(f"i{k}", alg, abs(t), "SAT" if t > 0 else "TIMEOUT", **more) for k, t in enumerate(seconds)]


def test_columns_come_in_the_order_asked(tmp_path):
    runs = runs_of("mine.py", 1) + runs_of("ct", 2) + runs_of("mddc", 3)
    assert matrix(tmp_path, runs, "time").headers == ["series", "instances", "mine.py", "ct", "mddc"]
    assert cells(tmp_path, runs, "time", algs=["ct", "mddc", "mine.py"]) == ["2.00", "3.00", "*1.00"]
    assert cells(tmp_path, runs, "speedup", algs=["mddc", "mine.py"]) == ["3.00"]
    assert cells(tmp_path, runs, None, baseline="ct") == ["2.00", "0.67"]


@pytest.mark.parametrize(
    ("metric", "shown"),
    [("time", "2.00"), ("nodes", "1,500"), ("failures", "30"), ("build", "0.25"), ("memory", "80")],
)
def test_each_metric_is_a_mean_over_the_series(tmp_path, metric, shown):
    first = run("a", "ct", 1, nodes=1000, failures=20, build_seconds=0.2, peak_mb=60.0)
    second = run("b", "ct", 3, nodes=2000, failures=40, build_seconds=0.3, peak_mb=100.0)
    assert cells(tmp_path, [first, second], metric) == [shown]


def test_a_timeout_leaves_a_bound_that_is_rounded_down_and_is_never_the_best(tmp_path):
    table = matrix(tmp_path, runs_of("ct", 1, -2.019) + runs_of("str2", 2, 2), "time")
    assert texts(table)[0][2:] == ["≥1.50 (1 T/O)", "2.00"]
    assert "≥ marks a lower bound" in notes(table)
    assert "M/O" not in notes(table)


def test_a_run_that_timed_out_in_its_search_has_a_building_time(tmp_path):
    assert cells(tmp_path, runs_of("ct", 1, -9, build_seconds=0.5), "build") == ["0.50 (1 T/O)"]


@pytest.mark.parametrize("metric", ["time", "speedup", "nodes"])
def test_a_wrong_run_leaves_no_figure(tmp_path, metric):
    runs = [*runs_of("ct", 4, 4), *runs_of("str2", 1), run("i1", "str2", 1, "UNSAT")]
    assert cells(tmp_path, runs, metric)[-1] == "1 WRONG"


@pytest.mark.parametrize(
    ("baseline", "other", "shown"),
    [
        # The logarithms have a standard error of 0.0550, and t is 4.303.
        ((2, 2.2, 2.42), (1, 1, 1), "*2.20 [1.74, 2.79]"),
        ((2, 2, 2), (1, 1, -9), "2.00 [2.00, 2.00] (1 T/O)"),
        ((2, 2, -9), (1, 1, 1), "*2.00 [2.00, 2.00] (1 T/O of the baseline)"),
        ((2, 0.04), (1, 0.001), "2.00 (1 too short)"),
        ((0.04,), (0.001,), "1 too short"),
        ((-9, -9), (1, 9), "≥3.00 (2 T/O of the baseline)"),
        ((2, -9), (1, -9), "2.00 (1 T/O of both)"),
        ((1,), (-3,), "≤0.34 (1 T/O)"),
        ((1, -9), (-9, 1), "1 T/O, 1 T/O of the baseline"),
    ],
)
def test_a_speedup_of_bench(tmp_path, baseline, other, shown):
    assert cells(tmp_path, runs_of("ct", *baseline) + runs_of("str2", *other), "speedup") == [shown]


def test_a_speedup_of_compare_is_that_of_its_series_table(tmp_path):
    runs = in_turns("a", 2, 1) + sampled("b", 210, 100) + start("c", 50, 1) + sampled("d", 900, 100, draws=9)
    value, low, high = (cell.number for cell in table_for(tmp_path, runs, "turns-series").rows[0][5:8])
    assert cells(tmp_path, runs, None) == [f"≈{value:.2f} [{low:.2f}, {high:.2f}] (1 unfinished, 1 undersampled)"]


@pytest.mark.parametrize(
    ("runs", "metric", "shown"),
    [
        (start("a", 8, 1), "speedup", ["1 unfinished"]),
        (in_turns("a", 0.002, 0.001), "speedup", ["1 too short"]),
        (in_turns("a", 2, 1) + in_turns("b", 2, 1, last="WRONG"), "speedup", ["1 WRONG"]),
        (start("a", 8, 1), "time", ["≥1.00 (1 unfinished)"] * 2),
        (sampled("a", 1234, 56.7), "time", ["≈1,200", "≈57"]),
        (sampled("a", 1234, 56.7), "nodes", ["≈50,000"] * 2),
        (sampled("a", 1234, 56.7), "failures", ["1 sampled"] * 2),
        (sampled("a", 1234, 56.7, draws=9), "time", ["≥1.00 (1 undersampled)"] * 2),
    ],
)
def test_part_of_a_tree_never_passes_for_the_whole(tmp_path, runs, metric, shown):
    assert cells(tmp_path, runs, metric) == shown


def test_on_two_trees_a_side_that_alone_finished_gives_a_bound(tmp_path):
    each = {"encoding": [None, "factor"], "search_seconds": [5.0, 0.5], "build_seconds": [0.0, 0.0]}
    runs = in_turns("a", 5 / 22, 0.5 / 22, status="PARTIAL", last="SAT", each=each)
    [cell] = matrix(tmp_path, runs, "speedup").rows[0][2:]
    assert 7 < cell.number < 10
    assert (cell.text[0], cell.tail) == ("≥", " (1 unfinished of the baseline)")


def test_the_baseline_of_a_comparison_is_one_column_in_the_place_asked(tmp_path):
    table = matrix(tmp_path, in_turns("a", 3, 2, 1), "memory", algs=["ct", "str3", "<mine>.py"])
    assert table.headers[2:] == ["ct", "str3", "<mine>.py"]


def test_a_folder_with_both_kinds_of_run_says_which_it_shows(tmp_path):
    runs = [*in_turns("a", 2, 1), run("a", "str3", 7), run("a", "ct", 1)]
    assert "csprun bench" in notes(matrix(tmp_path, runs, "speedup"))
    assert "csprun compare" in notes(matrix(tmp_path, runs, "speedup", algs=["str3", "<mine>.py"]))
    with pytest.raises(UsageError, match="only bench ran ct"):
        matrix(tmp_path, runs, "speedup", algs=["<mine>.py", "ct"])


def test_csv_keeps_the_interval_and_the_marks_and_has_no_total(tmp_path):
    runs = runs_of("ct", 2, 2) + runs_of("str2", 1, 1) + runs_of("ct", -8, series="t") + runs_of("str2", 1, series="t")
    command = ["report", stored(tmp_path, runs).folder, "--table", "matrix", "--metric", "speedup"]
    assert list(csv.reader(io.StringIO(invoke(*command, "--format", "csv").stdout))) == [
        ["series", "instances", "str2", "str2 low", "str2 high", "marks"],
        ["s", "2", "2.0", "2.0", "2.0", ""],
        ["t", "1", "8.0", "", "", "str2: at least; str2: 1 T/O of the baseline"],
    ]
    drawn = invoke(*command, "--format", "latex-input").stdout
    assert "\\midrule\nall & 3 & \\textbf{2.00} &" in drawn
    assert r"\label{tab:csprun-matrix-speedup}" in drawn
    assert "document" not in drawn


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--table", "matrix", "--metric", "speedup"], "needs two columns"),
        (["--table", "matrix", "--metric", "failures"], "no record of failures"),
        (["--table", "1", "--metric", "nodes"], "changes only the matrix and the plots"),
        (["--width", "nan"], "not a width of 5 to 60"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, options, words):
    done = invoke("report", stored(tmp_path, runs_of("ct", 1)).folder, *options)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_a_mean_over_an_estimate_and_a_bound_is_no_sure_bound(tmp_path):
    table = matrix(tmp_path, sampled("a", 200, 100) + start("b", 1, 1), "time")
    assert texts(table)[0][2] == "≥≈100 (1 sampled, 1 unfinished)"
    assert ("≈ marks an estimate" in notes(table), "≥ marks a lower bound" in notes(table)) == (True, True)


def test_whole_runs_on_different_propagators_show_no_significant_gain(tmp_path):
    for search, shown in (("dom-ddeg", "2.00 [2.00, 2.00] (different propagators)"), ("lex", "*2.00 [2.00, 2.00]")):
        runs = runs_of("ct", 2, 4, fallbacks=0) + runs_of("str2", 1, 2, fallbacks=9, search=search)
        assert cells(tmp_path, runs, "speedup") == [shown]


def test_a_count_of_timeouts_comes_with_the_limit(tmp_path):
    assert "The limit of a run is 900 s." in notes(matrix(tmp_path, runs_of("ct", 1, -2), "time"))
    assert "is 50 nodes." in notes(matrix(tmp_path, runs_of("ct", -2, node_limit=50), "time"))
    assert "limit" not in notes(matrix(tmp_path, runs_of("ct", 1, 2), "time"))


@pytest.mark.parametrize("other", [start("b", 1, 2), sampled("b", 10, 20, draws=9), in_turns("b", 2, 1)])
def test_a_gain_is_not_significant_while_a_long_tree_could_reverse_it(tmp_path, other):
    [cell] = cells(tmp_path, in_turns("a", 2, 1) + other, "speedup")
    assert cell.startswith("*2.00" if other[0].answered else "2.00")


def test_the_baseline_of_a_comparison_comes_first_unless_an_order_is_asked(tmp_path):
    assert matrix(tmp_path, in_turns("a", 3, 2, 1), "memory", baseline="ct").headers[2:] == ["ct", "str3", "<mine>.py"]
