from csprun.report.build import build_report
from tests.report.examples import invoke, notes, remarks, run, stored, table_for, texts

RUNS = [
    *(run(name, "str3", seconds) for name, seconds in (("a", 2), ("b", 8), ("c", 5), ("only-here", 1))),
    run("d", "str3", status="TIMEOUT"),
    *(run(name, "adaptive-str", 1, proportion=share) for name, share in (("a", 10.0), ("b", 30.0), ("d", 99.0))),
    run("c", "adaptive-str", status="MEMOUT", peak_mb=4100.0),
]


def test_the_summary_covers_what_every_column_has_run(tmp_path):
    summary = table_for(tmp_path, RUNS, "summary")
    assert texts(summary) == [
        ["str3", "3", "1", "0", "-", "453.750", "60"],
        ["adaptive-str", "3", "0", "1", "-", "450.750", "4100"],
        ["virtual best", "4", "-", "-", "-", "2.000", "-"],
    ]
    assert "4 of 5 instances" in summary.notes[0]
    assert "The limit is 900 s." in notes(summary)
    assert "other" not in invoke("report", tmp_path, "--table", "summary").stdout.splitlines()[2]
    assert "str3,3,1,0,0,453.75" in invoke("report", tmp_path, "--table", "summary", "--format", "csv").stdout


def test_speedups_are_geometric_over_what_both_solved(tmp_path):
    assert texts(table_for(tmp_path, RUNS, "speedups")) == [
        ["adaptive-str", "str3", "2", "4.00", "0.00060 to 26730.60", "2.00", "8.00", "2"]
    ]
    assert texts(table_for(tmp_path, RUNS, "pairs")) == [["s", "5", "1,234", "4.00", "20.0", "2"]]


def test_other_columns_are_compared_with_the_best_of_the_papers(tmp_path):
    rows = texts(table_for(tmp_path, [*RUNS, run("c", "ct", 0.5), run("d", "ct", 0.1)], "speedups"))
    assert rows[1][:4] == ["ct", "the best of str3, adaptive-str", "2", "10.00"]


def test_folders_add_columns_and_keep_versions_apart(tmp_path):
    old = stored(tmp_path / "old", [run("a", "ct", 4, source="1"), run("a", "str2", 9)])
    new = stored(tmp_path / "new", [run("a", "ct", 2, source="2", path="../elsewhere/s/a.xml")])
    table = build_report([old, new, old], only=["1"]).tables[0]
    assert (table.headers[2:], texts(table)) == (
        ["str2", "ct (old)", "ct (new)"],
        [["s", "1", "9.000", "4.000", "*2.000"]],
    )
    assert build_report([old], only=["1"], algs=["CT"]).tables[0].headers[2:] == ["ct"]


def test_what_one_side_alone_solved_is_counted_and_the_csv_header_stays(tmp_path):
    runs = [*RUNS, run("e", "str3", status="TIMEOUT"), run("e", "adaptive-str")]
    sentence = "without 1 M/O, 2 T/O of the baseline, 1 not run"
    assert all(remarks(table_for(tmp_path, runs, key))[0].endswith(sentence) for key in ("speedups", "pairs"))
    done = invoke("report", tmp_path, "--table", "speedups", "--format", "csv")
    assert done.stdout.splitlines()[0] == "column,against,instances,speed-up,95% interval,least,greatest,faster on"
    assert sentence in done.stderr


def test_the_best_of_several_needs_all_of_them_to_have_run(tmp_path):
    assert texts(table_for(tmp_path, [*RUNS, run("only-here", "ct")], "speedups"))[1][2:4] == ["0", "-"]


def test_par2_takes_the_shortest_limit_for_every_column(tmp_path):
    # The run of 59.5 s of search took 60.5 s in all.
    runs = [run("a", "ct", 3), run("b", "ct", 59.5), run("c", "ct", 30), run("a", "str2", 6, timeout=60.0)]
    summary = table_for(
        tmp_path, runs + [run(name, "str2", status="TIMEOUT", timeout=60.0) for name in "bc"], "summary"
    )
    assert [(row[1], row[5]) for row in texts(summary)] == [("1", "82.000"), ("3", "51.000"), ("3", "51.000")]
    assert "shortest limit, 60 s" in notes(summary)
