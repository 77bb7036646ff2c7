import pytest

from tests.report.examples import invoke, report_of, run, searched, table_for, texts


def test_a_propagator_that_nothing_cross_checks(tmp_path):
    runs = [run(name, "mine.py") for name in "abcd"] + [run("e", "mine.py", status="TIMEOUT")]
    runs += [run("a", "ct"), run("b", "ct", status="TIMEOUT"), run("c", "str2", search="dom-wdeg")]
    runs += [run("d", "ace", outside=True), run("d", "mddc", algorithm="other.py")]
    [warning] = report_of(tmp_path, runs, algs=["mine.py"]).warnings
    assert warning.startswith("Nothing cross-checks mine.py on 3 of 4 instances that it answered")


def test_a_built_in_algorithm_under_another_name_checks_and_needs_no_check(tmp_path):
    assert report_of(tmp_path, [run("a", "mine.py"), run("a", "old", algorithm="ct")]).warnings == []


def test_files_of_equal_content_in_one_series(tmp_path):
    runs = [run(name, "ct", sha256=content) for name, content in zip("abc", "121", strict=True)]
    [warning] = report_of(tmp_path, [*runs, run("d", "ct", series="t", sha256="2")]).warnings
    assert warning == "Files of equal content in s each count as an instance: a = c."


@pytest.mark.parametrize(("cpu", "wall", "is_warned"), [(3.0, 1810.1, True), (900.1, 1805.0, False), (3.0, 3.1, False)])
def test_a_timeout_by_the_wall_clock(tmp_path, cpu, wall, is_warned):
    warnings = report_of(tmp_path, [run("a", "ct", status="TIMEOUT", cpu_seconds=cpu, wall_seconds=wall)]).warnings
    assert ["a with ct (3.0 of 900 s)" in warning for warning in warnings] == ([True] if is_warned else [])


def test_columns_of_other_targets_or_node_limits(tmp_path):
    runs = [run("a", "str3"), run("a", "str2", target="znver4"), run("a", "ct", target="x86-64", node_limit=5000)]
    assert report_of(tmp_path, runs).warnings == [
        "The columns differ in their compile target: znver4 from str2; x86-64 from ct.",
        "The columns differ in their node limit: none from str3, str2; 5000 from ct.",
    ]


def test_an_answer_before_a_crash_counts_and_is_marked(tmp_path):
    runs = [run("a", "ace", outside=True, flag="it exited with 3", log="logs/a.txt")]
    report = report_of(tmp_path, runs)
    assert report.problems == []
    assert report.warnings == [f"a: SAT, though it exited with 3 (with ace); see {tmp_path}/logs/a.txt"]
    assert texts(report.tables[0]) == [["s", "1", "2.000 (then crashed)"]]


def test_a_run_that_the_machine_ended_is_warned_of(tmp_path):
    [warning] = report_of(tmp_path, [run("a", "ct", status="TIMEOUT", flag="the job was suspended")]).warnings
    assert warning == "a: TIMEOUT, though the job was suspended; the next bench reruns it (with ct)"


def test_a_failure_names_its_log(tmp_path):
    runs = [run("a", alg, status="CRASH", message="SIGSEGV", log=f"logs/{alg}") for alg in ("str2", "ct")]
    assert report_of(tmp_path, runs).problems == [
        f"a: CRASH: SIGSEGV (with str2, ct); see {tmp_path}/logs/str2 and {tmp_path}/logs/ct"
    ]


def test_a_solver_that_gave_up_is_unsolved_and_no_failure(tmp_path):
    summary = table_for(tmp_path, [run("a", "ace", status="UNKNOWN", outside=True)], "summary")
    assert texts(summary) == [["ace", "0", "0", "0", "1", "1800.000", "60"]]
    done = invoke("report", tmp_path)
    assert (done.exit_code, "1 UNKNOWN" in done.stdout, "PROBLEM" in done.stdout) == (0, True, False)


def test_a_run_whose_nodes_differ_is_never_the_best_and_keeps_its_mark_in_csv(tmp_path):
    optimum = {"status": "OPTIMUM", "objective": 3, "sense": "minimize"}
    runs = [run("a", "str2", 3, **optimum), run("a", "ct", 2, **optimum), run("a", "mine", nodes=5, **optimum)]
    runs += [run("b", alg, status="ERROR") for alg in ("str2", "ct", "mine")]
    assert texts(table_for(tmp_path, runs, "instances"))[0][3:] == ["3.000", "*2.000", "1.000 (nodes differ)"]
    assert texts(table_for(tmp_path, runs, "costs"))[0][2:] == ["*3", "*3", "3 (nodes differ)"]
    assert invoke("report", tmp_path, "--table", "1", "--format", "csv").stdout.splitlines() == [
        "series,#,str2,ct,mine,marks",
        "s,2,3.0,2.0,1.0,str2: 1 ERROR; ct: 1 ERROR; mine: 1 ERROR; mine: nodes differ",
    ]


@pytest.mark.parametrize(("nodes", "is_warned"), [((7, 7, 7), True), ((7, 7, 8), False)])
def test_a_sweep_of_a_seed_that_changes_nothing(tmp_path, nodes, is_warned):
    runs = [each for k, count in enumerate(nodes) for each in searched(f"chs:seed={k}", 1, -9, nodes=count)]
    warning = "chs made the same search under each value of its parameter seed, so it seems not to use it."
    assert report_of(tmp_path, runs).warnings == [f"{warning} To vary any search, use --seeds N."] * is_warned


def test_runs_that_did_not_finish_cannot_show_that_a_seed_is_idle(tmp_path):
    assert report_of(tmp_path, searched("chs:seed=1", -9) + searched("chs:seed=2", -9)).warnings == []


@pytest.mark.parametrize("name", ["STR2p", "STR2+", "ct+lex"])
def test_a_plus_in_a_name_does_not_hide_that_the_searches_differ(tmp_path, name):
    [warning] = report_of(tmp_path, [run("a", "ct"), run("a", name, algorithm="str2", search="lex")]).warnings
    assert warning == f"The columns differ in their search: dom-ddeg from ct; lex from {name}."
