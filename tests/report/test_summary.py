from csprun.report.document import build_report
from tests.helpers import csprun
from tests.report.examples import run, sheet_of, stored, texts

RUNS = [
    *(run(name, "str3", seconds) for name, seconds in (("a", 2), ("b", 8), ("c", 5), ("only-here", 1))),
    run("d", "str3", status="TIMEOUT"),
    *(run(name, "adaptive-str", 1, proportion=share) for name, share in (("a", 10.0), ("b", 30.0), ("d", 99.0))),
    run("c", "adaptive-str", status="MEMOUT", peak_mb=4100.0),
]


def test_the_summary_covers_what_every_column_has_run(tmp_path):
    summary = sheet_of(tmp_path, RUNS, "summary")
    assert texts(summary) == [
        ["str3", "3", "1", "0", "0", "453.750", "60"],
        ["adaptive-str", "3", "0", "1", "0", "450.750", "4100"],
        ["virtual best", "4", "-", "-", "-", "2.000", "-"],
    ]
    assert "4 of 5 instances" in summary.notes[0]


def test_speedups_are_geometric_over_what_both_solved(tmp_path):
    assert texts(sheet_of(tmp_path, RUNS, "speedups")) == [
        ["adaptive-str", "str3", "2", "4.00", "2.00 to 8.00", "2.00", "8.00", "2"]
    ]
    assert texts(sheet_of(tmp_path, RUNS, "pairs")) == [["s", "5", "1,234", "4.00", "20.0", "2"]]


def test_other_columns_are_set_against_the_best_of_the_papers(tmp_path):
    rows = texts(sheet_of(tmp_path, [*RUNS, run("c", "ct", 0.5), run("d", "ct", 0.1)], "speedups"))
    assert rows[1][:4] == ["ct", "the best of the paper's", "2", "10.00"]


def test_folders_add_columns_and_keep_versions_apart(tmp_path):
    old = stored(tmp_path / "old", [run("a", "ct", 4, source="1"), run("a", "str2", 9)])
    new = stored(tmp_path / "new", [run("a", "ct", 2, source="2", path="../elsewhere/s/a.xml")])
    table = build_report([old, new, old], only=["1"]).sheets[0]
    assert (table.headers[2:], texts(table)) == (
        ["str2", "ct (old)", "ct (new)"],
        [["s", "1", "9.000", "4.000", "*2.000"]],
    )
    assert build_report([old], only=["1"], algs=["CT"]).sheets[0].headers[2:] == ["ct"]


def test_against(tmp_path):
    def against(*runs):
        stored(tmp_path / "new", runs)
        return csprun("report", tmp_path / "new", "--against", tmp_path / "old")

    stored(tmp_path / "old", [run("a", "ct", 4, sha256="1"), run("b", "ct", sha256="2")])
    done = against(run("a", "ct", 1, sha256="1", series="moved"), run("b", "ct", sha256="2", status="TIMEOUT", nodes=3))
    assert done.returncode == 0
    assert "0.25" in done.stdout
    assert "b with ct: was solved, and is now TIMEOUT" in done.stdout
    for change, words in (({"nodes": 5}, "nodes changed from 1234 to 5"), ({"status": "UNSAT"}, "status changed")):
        done = against(run("a", "ct", sha256="1", **change))
        assert done.returncode == 1
        assert words in done.stdout.splitlines()[0]
    assert against(run("a", "ct", sha256="edited", nodes=5)).returncode == 2
