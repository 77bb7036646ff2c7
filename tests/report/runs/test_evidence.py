from dataclasses import replace

import pytest

from csprun.records.folder import Asked, File
from csprun.report.build import build_report
from tests.report.examples import invoke, notes, report_of, run, stored, table_for, texts

HASTY = run("a", "hasty", 0.01, "UNSAT", sha256="1", outside=True, search=None, nodes=None)
REFUTED = "a: WRONG: UNSAT is refuted by a checked solution from ct (with hasty)"


def test_a_refuted_unsat_wins_nothing(tmp_path):
    report = report_of(tmp_path, [run("a", "ct", 2, sha256="1"), HASTY])
    tables = {table.key: texts(table) for table in report.tables}
    assert report.problems == ["a: runs disagree on the status: SAT from ct; UNSAT from hasty", REFUTED]
    assert tables["1"] == [["s", "1", "*3.000", "1 WRONG"]]
    assert tables["instances"] == [["a", "SAT", "1,234", "*3.000", "WRONG"]]
    assert [(row[1], row[5]) for row in tables["summary"]] == [("1", "3.000"), ("0", "1800.000"), ("1", "3.000")]
    assert tables["speedups"][0][2:4] == ["0", "-"]
    assert [run.status for run in report.runs] == ["SAT", "WRONG"]


@pytest.mark.parametrize(
    "others",
    [
        pytest.param([run("a", "ct", sha256="1")], id="hidden column"),
        pytest.param([run("a", "ct", status="OPTIMUM", sha256="1")], id="optimum"),
        pytest.param([run("copy", "ct", series="t", sha256="1")], id="another name"),
        pytest.param(
            [run("a", "ct", sha256="1"), run("a", "ct", status="TIMEOUT", sha256="1", source="2")], id="older"
        ),
        pytest.param([run("b", "ct", sha256="1"), run("b", "ct", sha256="edited")], id="superseded"),
    ],
)
def test_any_solution_of_the_same_content_refutes(tmp_path, others):
    assert report_of(tmp_path, [*others, HASTY], algs=["hasty"]).problems == [REFUTED]


def test_a_solution_refutes_from_another_folder_or_an_earlier_campaign(tmp_path):
    stored(tmp_path / "one", [HASTY])
    stored(tmp_path / "two", [run("a", "ct", sha256="1")])
    done = invoke("report", tmp_path / "one", tmp_path / "two", "--alg", "hasty")
    assert (done.exit_code, f"from ct in {tmp_path}/two (with hasty)" in done.stdout) == (1, True)
    results = stored(tmp_path / "both", [run("a", "ct", sha256="1"), HASTY])
    asked = Asked({"hasty": HASTY.configuration}, {HASTY.path: File("s", "a", "1")})
    assert build_report([replace(results, asked=asked)]).problems == [REFUTED]


@pytest.mark.parametrize("keys", [{"status": "WRONG"}, {"status": "TIMEOUT"}, {"sha256": "earlier"}])
def test_an_unchecked_solution_or_one_of_other_content_refutes_nothing(tmp_path, keys):
    other = run("a", "ct", **{"sha256": "1", "solution": {"x": 0}} | keys)
    assert report_of(tmp_path, [other, HASTY], algs=["hasty"]).problems == []


@pytest.mark.parametrize("status", ["UNSAT", "WRONG", "CRASH"])
def test_one_failure_does_not_beat_two_timeouts(tmp_path, status):
    runs = [run(name, "str3", status=s) for name, s in zip("abc", ("SAT", "TIMEOUT", "TIMEOUT"), strict=True)]
    runs += [run("a", "adaptive-str", status=status), run("b", "adaptive-str"), run("c", "adaptive-str")]
    assert [cell.best for cell in table_for(tmp_path, runs, "1").rows[0][2:4]] == [True, False]


@pytest.mark.parametrize(
    ("nodes", "marked"),
    [
        ({"str2": 5, "ct": 5, "gac4r": 4}, ["gac4r"]),
        ({"ct": 5, "a.py": 4, "b.py": 4}, ["a.py", "b.py"]),
        ({"str2": 5, "ct": 4}, ["str2", "ct"]),
        ({"a.py": 5, "b.py": 5, "c.py": 4}, ["c.py"]),
        ({"ct": 5, "a.py": 5}, []),
    ],
)
def test_the_column_whose_nodes_differ_is_marked(tmp_path, nodes, marked):
    runs = [run("a", alg, nodes=count) for alg, count in nodes.items()]
    for table in report_of(tmp_path, runs, only=["1", "instances"]).tables:
        cells = dict(zip(table.headers, texts(table)[0], strict=True))
        assert [alg for alg in nodes if cells[alg] == "1.000 (nodes differ)"] == marked
        assert ("Nodes differ:" in notes(table)) == bool(marked)


def test_the_mark_follows_the_run_into_the_totals(tmp_path):
    runs = [run("a", "ct", 2), run("a", "mine.py", nodes=4)]
    assert texts(table_for(tmp_path, runs, "speedups"))[0][3] == "2.00 (nodes differ)"
    assert [row[5] for row in texts(table_for(tmp_path, runs, "summary"))][:2] == ["2.000", "1.000 (nodes differ)"]


@pytest.mark.parametrize(("nodes", "verdict"), [(1234, "faster"), (4, "undecided")])
def test_a_column_that_may_be_wrong_gets_no_verdict(tmp_path, nodes, verdict):
    runs = [run("a", "ct", 2), run("b", "ct", 2), run("a", "mine.py", nodes=nodes), run("b", "mine.py")]
    assert texts(table_for(tmp_path, runs, "wins"))[0][-1] == verdict


def test_a_hidden_built_in_algorithm_still_checks_the_nodes(tmp_path):
    runs = [run("a", "ct"), run("a", "mine.py", nodes=4)]
    report = report_of(tmp_path, runs, algs=["mine.py"])
    assert report.problems == ["a: runs disagree on the nodes: 4 from mine.py; 1234 from ct"]
    assert report.warnings == []
    assert report_of(tmp_path, runs, algs=["ct"]).problems == []


@pytest.mark.parametrize(
    ("first", "second", "is_checked"),
    [
        ({"target": "native"}, {"target": "x86-64"}, True),
        ({"target": "native"}, {}, False),
        ({}, {}, False),
        ({"target": "native"}, {"target": "native", "count": True}, False),
    ],
)
def test_nodes_under_dom_wdeg_are_checked_but_for_release_1s(tmp_path, first, second, is_checked):
    runs = [run("a", "ct", search="dom-wdeg", **first), run("a", "str2", search="dom-wdeg", nodes=7, **second)]
    assert bool(report_of(tmp_path, runs).problems) == is_checked
