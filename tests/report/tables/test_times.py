import pytest

from csprun.errors import UsageError
from csprun.report.build import build_report
from csprun.report.tables.index import printed_by_bench
from tests.report.examples import run, stored, texts


def table_of(tmp_path, runs, number="1", time="search"):
    return texts(build_report([stored(tmp_path, runs)], time, [number]).tables[0])


def test_table_1_has_means_the_better_of_each_pair_and_ratios(tmp_path):
    seconds = {"mddc": (2, 4), "adaptive-mddc": (1, 1), "str3": (5, 5), "adaptive-str": (8, 12)}
    runs = [run(f"i{k}", alg, pair[k]) for alg, pair in seconds.items() for k in (0, 1)]
    assert table_of(tmp_path, runs) == [["s", "2", "3.000", "*1.000", "3.00", "*5.000", "10.000", "0.50"]]
    assert table_of(tmp_path, runs, time="total")[0][2] == "4.000"


@pytest.mark.parametrize(
    ("statuses", "cell"),
    [
        (["SAT", "TIMEOUT", "TIMEOUT"], "2 T/O"),
        (["MEMOUT"] * 3, "M/O"),
        (["MEMOUT", "TIMEOUT", "SAT"], "1 M/O, 1 T/O"),
        (["SAT", "SAT", "CRASH"], "1 CRASH"),
        (["SAT", "SAT"], "1 not run"),
    ],
)
def test_a_mean_never_hides_an_unfinished_run(tmp_path, statuses, cell):
    runs = [run(f"i{k}", "str3", status=status) for k, status in enumerate(statuses)]
    [row] = table_of(tmp_path, runs + [run(f"i{k}", "adaptive-str") for k in range(3)])
    assert (row[2], row[4]) == (cell, "-")


def test_a_file_that_nobody_could_read_is_named_beside_the_mean(tmp_path):
    assert table_of(tmp_path, [run("a", "str3", 2), run("b", "str3", status="ERROR")]) == [
        ["s", "2", "2.000 (1 ERROR)"]
    ]


def test_tables_2_and_3_are_by_instance_in_natural_order(tmp_path):
    runs = [run(name, "str3", 3) for name in ("i-10", "i-2")]
    runs += [run("i-2", "adaptive-str", 2, proportion=68.64), run("i-10", "adaptive-str", status="TIMEOUT", nodes=5)]
    assert table_of(tmp_path, runs, "3") == [
        ["i-2", "1,234", "68.6", "3.000", "*2.000", "1.50"],
        ["i-10", "1,234", "-", "*3.000", "T/O", "-"],
    ]
    with pytest.raises(UsageError, match="needs mddc or adaptive-mddc"):
        table_of(tmp_path, runs, "2")


def test_repeats_show_their_median_and_spread(tmp_path):
    runs = [run("a", "str3", seconds, repeat=k) for k, seconds in enumerate((1.8, 2.2, 2.0), 1)]
    assert table_of(tmp_path, runs) == [["s", "1", "2.000 ±10%"]]
    assert table_of(tmp_path, [*runs, run("a", "str3", status="TIMEOUT", repeat=4)]) == [["s", "1", "1 T/O"]]


def test_only_the_latest_configuration_and_content_are_shown(tmp_path):
    runs = [
        run("a", "str3", 9, timeout=5.0, sha256="1"),
        run("a", "str3", 7, sha256="1"),
        run("a", "str3", 2, sha256="2"),
    ]
    assert table_of(tmp_path, runs) == [["s", "1", "2.000"]]


def test_folders_and_files_of_one_name_stay_apart(tmp_path):
    paths = ["../a/s/i.xml", "../b/s/i.xml", "../b/s/i.xml.xz"]
    runs = [run("i", "str3", k + 1, path=path) for k, path in enumerate(paths)]
    assert table_of(tmp_path, runs) == [["a/s", "1", "1.000"], ["b/s", "2", "2.500"]]
    assert [row[0] for row in table_of(tmp_path, runs, "3")] == ["i", "i.xml", "i.xml.xz"]


def test_nodes_are_compared_only_among_our_own_answers_under_dom_ddeg(tmp_path):
    runs = [run("a", "ct"), run("a", "str2", nodes=7, status="TIMEOUT"), run("a", "ace", nodes=8, outside=True)]
    runs.append(run("a", "mddc", nodes=9, search="dom-wdeg"))
    assert build_report([stored(tmp_path, runs)]).problems == []
    [problem] = build_report([stored(tmp_path, [*runs, run("a", "str3", nodes=10)])]).problems
    assert problem == "a: runs disagree on the nodes: 10 from str3; 1234 from ct"


def test_an_outside_solver_puts_every_column_on_total_time(tmp_path):
    assert table_of(tmp_path, [run("a", "ct", 1), run("a", "ace", 5, outside=True)]) == [["s", "1", "*2.000", "6.000"]]


def test_mixed_cpus_and_fallbacks_are_warned_of(tmp_path):
    runs = [run("a", "ct", cpu="One"), run("b", "ct", cpu="Two", fallbacks=2, constraints=9)]
    mixed, fallbacks = build_report([stored(tmp_path, runs)]).warnings
    assert "mixed CPUs" in mixed
    assert fallbacks.startswith("2 of 9 constraints did not run on ct")


@pytest.mark.parametrize(
    ("algs", "keys"),
    [
        (["str3", "ct"], ["1", "instances"]),
        (["mddc", "str3"], ["1", "instances"]),
        (["str3", "adaptive-str"], ["1", "3"]),
        (["mddc", "str3", "adaptive-str"], ["1", "3", "instances"]),
    ],
)
def test_no_table_is_drawn_for_a_pair_that_was_not_run(tmp_path, algs, keys):
    results = stored(tmp_path, [run("a", alg) for alg in algs])
    results.meta["columns"] = {"adaptive-mddc": {"search": "dom-ddeg"}} if keys == ["1", "instances"] else {}
    assert [table.key for table in build_report([results], only=printed_by_bench()).tables] == keys


def test_a_column_is_one_of_the_papers_by_its_algorithm_and_not_by_its_name(tmp_path):
    named = [run("a", "old", 4, algorithm="str3"), run("a", "new", algorithm="adaptive-str", proportion=5.0)]
    assert table_of(tmp_path, named, "3") == [["a", "1,234", "5.0", "4.000", "*1.000", "4.00"]]
    with pytest.raises(UsageError, match="needs str3"):
        table_of(tmp_path, [run("a", "str3", algorithm="ct"), run("a", "adaptive-str", algorithm="mine.py")], "3")


@pytest.mark.parametrize(
    ("name", "found"), [("a", ["a"]), ("A", ["A"]), ("CT", ["ct"]), ("m.py", ["x/m.py"]), ("./x/m.py", ["x/m.py"])]
)
def test_a_name_in_its_own_letter_case_comes_first(tmp_path, name, found):
    results = stored(tmp_path, [run("i", alg) for alg in ("a", "A", "ct", "x/m.py", "y/M.py")])
    assert build_report([results], only=["1"], algs=[name]).tables[0].headers[2:] == found


def test_avg_s_is_live_tuples_per_call_and_avg_p_is_their_share(tmp_path):
    runs = [run("a", "str2", counters={"calls": 4, "live_tuples": 20, "all_tuples": 250})]
    [row] = table_of(tmp_path, runs, "counters")
    assert row[4:6] == ["5.0", "8.0"]
