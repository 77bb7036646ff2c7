import pytest

from tests.helpers import TINY, csprun, write
from tests.report.examples import invoke, report_of, run, stored, table_for, texts

TIMES = {"str3": (8, 8, 8), "ct": (2, 32, 4), "mine.py": (1, 4, None)}
RUNS = [
    run(name, alg, seconds or 900, "SAT" if seconds else "TIMEOUT", series)
    for alg, times in TIMES.items()
    for name, series, seconds in zip("abc", "sst", times, strict=True)
]


def test_every_column_gets_a_ratio_by_series_and_by_instance(tmp_path):
    tables = {table.key: table for table in report_of(tmp_path, RUNS, baseline="CT").tables}
    assert tables["1"].headers == ["series", "#", "ct", "str3", "str3 ratio", "mine.py", "mine.py ratio"]
    assert texts(tables["1"]) == [
        ["s", "2", "17.000", "8.000", "2.12", "*2.500", "6.80"],
        ["t", "1", "*4.000", "8.000", "0.50", "1 T/O", "-"],
    ]
    assert texts(tables["instances"])[1] == ["b", "SAT", "1,234", "32.000", "8.000", "4.00", "*4.000", "8.00"]
    assert [row[:4] for row in texts(tables["speedups"])] == [
        ["str3", "ct", "3", "0.79"],
        ["mine.py", "ct", "2", "4.00"],
    ]
    assert all(len(set(table.headers)) == len(table.headers) for table in tables.values())


def test_solved_and_par2_by_series(tmp_path):
    assert texts(table_for(tmp_path, RUNS, "series", algs=["mine.py"])) == [
        ["s", "mine.py", "2", "2", "2.500"],
        ["t", "mine.py", "1", "0", "1800.000"],
    ]
    assert texts(table_for(tmp_path, RUNS, "series", algs=["mine.py"], baseline="ct")) == [
        ["s", "ct", "2", "2", "17.000", "-", "-"],
        ["s", "mine.py", "2", "2", "2.500", "4.00", "2"],
        ["t", "ct", "1", "1", "4.000", "-", "-"],
        ["t", "mine.py", "1", "0", "1800.000", "-", "0"],
    ]


def test_the_papers_pairs_keep_their_own_table(tmp_path):
    runs = [run("a", "str3", 4), run("a", "adaptive-str", 1)]
    tables = {table.key: texts(table) for table in report_of(tmp_path, runs, baseline="adaptive-str").tables}
    assert [tables[key][0][-1] for key in ("1", "instances", "3")] == ["0.25", "0.25", "4.00"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--baseline", "str2"], "names no column; choose from ct (old), ct (new)"),
        (["--baseline", "ct"], "names several columns; choose from ct (old), ct (new)"),
        (["--baseline", "ct", "--against", "old"], "cannot be used with --baseline"),
    ],
)
def test_a_baseline_must_be_one_column(tmp_path, options, words):
    folders = [stored(tmp_path / name, [run("a", "ct", source=name)]).folder for name in ("old", "new")]
    done = invoke("report", *folders, *options)
    assert (done.exit_code, words in done.stderr) == (2, True)
    assert "ct (new) ratio" in invoke("report", *folders, "--baseline", "ct (old)").stdout


def test_bench_refuses_an_unknown_baseline_before_any_run(tmp_path):
    command = [
        "bench",
        write(tmp_path / "s" / "a.xml", TINY),
        "--alg",
        "ct,str2",
        "--out",
        tmp_path / "out",
        "--baseline",
    ]
    done = csprun(*command, "str3")
    assert (done.returncode, "choose from ct, str2" in done.stderr, (tmp_path / "out").exists()) == (2, True, False)
    printed = csprun(*command, "ct").stdout
    assert "str2 ratio" in printed
    assert "Speed-ups" in printed
