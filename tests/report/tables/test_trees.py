"""Reports of `bench` on columns that walk different trees."""

import pytest

from csprun.report.against.build import build_against
from csprun.report.build import build_report
from tests.report.examples import invoke, notes, report_of, run, stored, table_for, texts

FACTOR = {"encoding": "factor", "tree": "1"}


def searched(alg, search, nodes, seconds=1.0, **more):
    return run("a", f"{alg}+{search}", seconds, algorithm=alg, search=search, nodes=nodes, failures=nodes - 1, **more)


def test_each_tree_has_its_own_nodes_and_pairs(tmp_path):
    runs = [searched("str3", "lex", 90, 4), searched("str3", "dom", 7, 3)]
    runs += [searched("adaptive-str", "lex", 90, 2, proportion=10), searched("adaptive-str", "dom", 7, proportion=20)]
    report = report_of(tmp_path, runs)
    tables = {table.key: texts(table) for table in report.tables}
    assert report.alerts == []
    assert tables["nodes"] == [["a", "90", "89", "7", "6", "90", "89", "7", "6"]]
    assert tables["3"] == [["a", "90", "10.0", "4.000", "*2.000", "2.00", "7", "20.0", "3.000", "*1.000", "3.00"]]
    assert tables["pairs"] == [["s", "1", "90", "2.00", "10.0", "1", "7", "3.00", "20.0", "1"]]
    assert ["str3+dom", "str3+lex"] in [row[:2] for row in tables["speedups"]]
    page = invoke("report", tmp_path, "--format", "html").stdout
    assert "str3+dom <br>failures" in page
    assert "str3+dom failures" in invoke("report", tmp_path, "--table", "nodes", "--format", "csv").stdout
    assert "<svg" in page or "<img" in page


def test_nodes_are_checked_within_a_tree_and_counts_across_trees(tmp_path):
    runs = [searched("ct", "lex", 90), searched("ct", "dom", 7), searched("str2", "dom", 8)]
    assert report_of(tmp_path, runs).problems == ["a: runs disagree on the nodes: 7 from ct+dom; 8 from str2+dom"]
    runs = [searched("ct", search, 7, count=True, solutions=k) for k, search in enumerate(("lex", "dom"), 1)]
    assert report_of(tmp_path, runs).problems == [
        "a: runs disagree on the number of solutions: 1 from ct+lex; 2 from ct+dom"
    ]


def test_one_columns_nodes_do_not_stand_for_all_and_the_order_is_kept(tmp_path):
    runs = [run("a", "pw-ct", consistency="stronger", tree="2"), run("a", "ct", status="TIMEOUT")]
    table = table_for(tmp_path, runs, "instances")
    assert table.headers == ["instance", "answer", "pw-ct", "ct"]
    assert "Search time leaves out building" in notes(table)
    assert texts(table_for(tmp_path, runs, "nodes")) == [["a", "1,234", "-", "T/O", "-"]]


def test_encodings_are_compared_by_the_whole_run(tmp_path):
    runs = [run("a", "ct+none", 1, algorithm="ct"), run("a", "ct+factor", 0, algorithm="ct", cpu_seconds=5, **FACTOR)]
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "1", "*2.000", "5.000"]]


def test_a_search_that_the_names_hide_is_warned_of(tmp_path):
    runs = [run("a", "ct+none", algorithm="ct"), run("a", "ct+factor", algorithm="ct", search="lex", **FACTOR)]
    results = stored(tmp_path, runs)
    results.meta["campaigns"] = [{"options": {"algs": [each.alg]}} for each in runs]
    [warning] = build_report([results]).warnings
    assert warning.startswith("The columns differ in their search")


@pytest.mark.parametrize(
    ("keys", "status", "is_warned"),
    [
        ({"search": "mine.py"}, "UNSAT", False),
        ({"encoding": "mine.py:limit=3"}, "UNSAT", True),
        ({"encoding": "mine.py:limit=3"}, "SAT", False),
        ({"encoding": "mine.py:limit=3", "count": True}, "SAT", True),
        ({"algorithm": "mine.py", "consistency": "stronger"}, "UNSAT", True),
        ({"algorithm": "pw-ct", "consistency": "stronger"}, "UNSAT", True),
        ({"algorithm": "pw-ct", "consistency": "stronger"}, "SAT", False),
        ({"search": "chs:seed=3", "encoding": "factor"}, "UNSAT", False),
    ],
)
def test_a_column_that_nothing_checks(tmp_path, keys, status, is_warned):
    def warned(*runs):
        return ["Nothing cross-checks x" in line for line in report_of(tmp_path, runs, algs=["x"]).warnings]

    mine = run("a", "x", status=status, **{"algorithm": "ct", "tree": "1"} | keys)
    stronger = run("a", "pw-ct", status=status, consistency="stronger", tree="2")
    assert warned(mine, stronger, run("a", "ct", status="TIMEOUT")) == [True] * is_warned
    assert warned(mine, run("a", "ct", status=status, nodes=5, count=mine.count)) == []


@pytest.mark.parametrize(
    ("old", "warning", "clock"),
    [({}, "differ in their encodings", "whole run"), (FACTOR | {"tree": "0"}, "code that shapes the tree", "search")],
)
def test_against_another_tree(tmp_path, old, warning, clock):
    def against(**keys):
        new = stored(tmp_path / "new", [run("a", "ct", nodes=5, **FACTOR | keys)])
        return build_against([new], stored(tmp_path / "old", [run("a", "ct", **old)]))

    report = against()
    assert (report.problems, [warning in line for line in report.warnings]) == ([], [True])
    assert clock in report.tables[0].title
    assert texts(report.tables[-1]) == [["a", "ct", "1,234", "5", "-", "-"]]
    assert "status changed" in against(status="UNSAT").problems[0]
