from dataclasses import replace

import pytest

from csprun.errors import UsageError
from csprun.report.against.build import build_against
from tests.report.examples import invoke, remarks, run, searched, stored, texts


def test_against(tmp_path):
    def against(*runs):
        stored(tmp_path / "new", runs)
        return invoke("report", tmp_path / "new", "--against", tmp_path / "old")

    stored(tmp_path / "old", [run("a", "ct", 4, sha256="1"), run("b", "ct", sha256="2")])
    done = against(run("a", "ct", 1, sha256="1", series="moved"), run("b", "ct", sha256="2", status="TIMEOUT", nodes=3))
    assert done.exit_code == 0
    assert "0.25" in done.stdout
    assert "b with ct: was solved, and is now TIMEOUT" in done.stdout
    for change, words in (({"nodes": 5}, "nodes changed from 1234 to 5"), ({"status": "UNSAT"}, "status changed")):
        done = against(run("a", "ct", sha256="1", **change))
        assert done.exit_code == 1
        assert words in done.stdout.splitlines()[0]
    assert against(run("a", "ct", sha256="edited", nodes=5)).exit_code == 2


def compared(tmp_path, new, old):
    return build_against([stored(tmp_path / "new", new)], stored(tmp_path / "old", old))


def test_the_totals_count_what_only_one_side_solved(tmp_path):
    old = [run(name, alg, 2) for name in "abc" for alg in ("ct", "str2")] + [run("d", "ct", status="MEMOUT")]
    new = [run("a", "ct"), run("b", "ct", status="TIMEOUT"), run("c", "ct", status="TIMEOUT"), run("d", "ct")]
    totals = compared(tmp_path, [*new, run("a", "str2", status="TIMEOUT")], old).tables[1]
    assert totals.headers[-2:] == ["lost", "gained"]
    assert texts(totals) == [
        ["str2", "0", "-", "-", "-", "-", "1", "0"],
        ["ct", "1", "0.50", "-", "0.50", "0.50", "2", "1"],
    ]


def test_either_folder_refutes_the_other(tmp_path):
    claim, solution = [run("a", "ct", status="UNSAT")], [run("a", "ct", status="TIMEOUT"), run("a", "str2")]
    report = compared(tmp_path, claim, solution)
    assert report.problems == [
        f"a: WRONG: UNSAT is refuted by a checked solution from str2 in {tmp_path}/old (with ct)"
    ]
    report = compared(tmp_path, solution, claim)
    assert texts(report.tables[0]) == [["a", "ct", "WRONG", "TIMEOUT", "-"]]
    assert report.problems[0].startswith("a with ct: the old run is WRONG: UNSAT is refuted")


@pytest.mark.parametrize(
    ("new", "old", "is_checked"),
    [
        ({"target": "native"}, {}, True),
        ({"search": "dom-wdeg", "target": "native"}, {"search": "dom-wdeg", "target": "native"}, True),
        ({"search": "dom-wdeg", "target": "native"}, {"search": "dom-wdeg"}, False),
        ({"search": "dom-wdeg", "target": "native"}, {}, False),
        ({"count": True}, {}, False),
    ],
)
def test_nodes_are_compared_on_one_tree_only(tmp_path, new, old, is_checked):
    problems = compared(tmp_path, [run("a", "ct", nodes=5, **new)], [run("a", "ct", **old)]).problems
    assert problems == ["a with ct: nodes changed from 1234 to 5"] * is_checked


@pytest.mark.parametrize(
    ("key", "old", "new", "words"),
    [
        ("timeout", 0.3, 5.0, "time limits: 0.3 s then, and 5 s now (with ct)."),
        ("memory_mb", 500.0, 4096.0, "memory caps: 500 MB then, and 4096 MB now"),
        ("node_limit", 5000, None, "node limits: 5000 then, and none now"),
        ("target", "x86-64", "znver4", "compile targets"),
        ("algorithm", "str2", "ct", "algorithms: str2 then, and ct now"),
        ("parameters", None, {"step": 2}, "parameters: none then, and step=2 now"),
        ("counting", False, True, "use of counters"),
        ("cpu", "One", "Two", "CPUs"),
        ("fallbacks", 0, None, None),
        ("source", "1", "2", None),
    ],
)
def test_other_settings_are_warned_of(tmp_path, key, old, new, words):
    sides = ([run("a", "ct", **{"algorithm": "ct", key: value})] for value in (new, old))
    warnings = [line for line in compared(tmp_path, *sides).warnings if line.startswith("Old and new")]
    assert [words in line for line in warnings] == [True] * bool(words)


def costing(status, cost, sense="minimize"):
    return [run("a", "ct", status=status, objective=cost, sense=sense)]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (("OPTIMUM", 9), ("OPTIMUM", 6), "a with ct: the optimum changed from 9 to 6"),
        (("OPTIMUM", 6), ("OPTIMUM", 9), "a with ct: the optimum changed from 6 to 9"),
        (("OPTIMUM", 9), ("TIMEOUT", 6), "old run is WRONG: the optimum 9 is refuted by a checked solution of cost 6"),
        (("TIMEOUT", 6), ("OPTIMUM", 9), "a: WRONG: the optimum 9 is refuted by a checked solution of cost 6"),
    ],
)
def test_a_changed_optimum_is_a_problem_that_gives_both_costs(tmp_path, old, new, problem):
    assert problem in compared(tmp_path, costing(*new), costing(*old)).problems[0]


@pytest.mark.parametrize(
    ("old", "new", "sense", "words"),
    [
        (6, 9, "minimize", "the best cost found went from 6 to 9, which is worse"),
        (6, 9, "maximize", "the best cost found went from 6 to 9, which is better"),
        (0, None, "minimize", "had a solution of cost 0, and now has none"),
        (6, 6, "minimize", None),
    ],
)
def test_a_changed_bound_is_warned_of(tmp_path, old, new, sense, words):
    report = compared(tmp_path, costing("TIMEOUT", new, sense), costing("TIMEOUT", old, sense))
    assert (report.problems, report.warnings) == ([], [f"a with ct: {words}."] * bool(words))


def test_changed_counters_are_listed_unless_the_clock_stopped_the_run(tmp_path):
    new, old = (
        [run(name, "ct", status=name, counters={"calls": 5, "checks": checks}) for name in ("SAT", "TIMEOUT")]
        for checks in (12, 10)
    )
    report = compared(tmp_path, new, old)
    assert report.warnings == ["The counters of ct changed on 1 instance: checks."]
    assert texts(report.tables[2]) == [["SAT", "ct", "checks", "10", "12", "1.200"]]


def test_the_mean_leaves_out_short_runs_and_has_an_interval(tmp_path):
    new, old = ([run(f"i{k}", "ct", t) for k, t in enumerate(times)] for times in ((1.03, 1.09, 0.04), (1, 1, 0.002)))
    totals = compared(tmp_path, new, old).tables[1]
    assert texts(totals)[0][1:4] == ["2", "1.06", "0.74 to 1.52"]
    assert remarks(totals) == ["without 1 too short"]


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (1, (1.5, 1.52, 1.48), 1, "PROBLEM: ct is slower than its old runs by more than 10%: 0.667 times"),
        (1, (1.05, 1.06, 1.04), 0, "1.05"),
        (1, (0.5, 0.51, 0.49), 0, "0.50"),
        (1, (0.9, 1.3, 1.8), 0, "Warning: ct may be slower by more than 10%, but not surely"),
        (1, (3,), 0, "cannot judge ct against its old runs: one run of one instance has no interval"),
        (0.01, (0.03, 0.03, 0.03), 0, "cannot judge ct against its old runs: every instance is too short"),
        (0.01, (0.3, 0.3, 0.3), 1, "0.033 times as fast"),
        (1, (1, 1, None), 1, "PROBLEM: i2 with ct: was solved, and is now TIMEOUT"),
    ],
)
def test_fail_slower_fails_on_a_sure_slowdown_or_a_lost_instance(tmp_path, old, new, code, words):
    stored(tmp_path / "old", [run(f"i{k}", "ct", old) for k in range(len(new))])
    stored(tmp_path / "new", [run(f"i{k}", "ct", t or 900, "SAT" if t else "TIMEOUT") for k, t in enumerate(new)])
    done = invoke("report", tmp_path / "new", "--against", tmp_path / "old", "--fail-slower", "10")
    assert (done.exit_code, words in done.stdout) == (code, True)


def test_fail_slower_needs_something_to_judge(tmp_path):
    stored(tmp_path, [run("a", "ct")])
    for options in ([], ["--against", tmp_path]):
        done = invoke("report", tmp_path, "--fail-slower", "10", *options)
        assert (done.exit_code, "--fail-slower" in done.stderr) == (2, True)


def test_comparisons_are_not_passed_over_in_silence(tmp_path):
    turns = [run("a", alg, compared="ct,str2", budget=1.0, turns=[[0.5, 0.5]]) for alg in ("ct", "str2")]
    with pytest.raises(UsageError, match="old: only runs of csprun compare are recorded, and --against reads"):
        compared(tmp_path, [run("a", "ct")], turns)
    [warning] = compared(tmp_path, [run("a", "ct"), *turns], [run("a", "ct")]).warnings
    assert warning.endswith(f"not the comparisons in {tmp_path}/new.")


def test_old_runs_that_were_not_made_again_are_counted(tmp_path):
    report = compared(tmp_path, [run("a", "ct")], [run("a", "ct"), run("b", "ct"), run("a", "str2")])
    assert report.warnings == ["No new run of the same file for 1 old run of these columns."]


def test_old_runs_that_were_stopped_early_do_not_make_new_solutions_a_slowdown(tmp_path):
    old = [run(name, "ct", 0, "MEMOUT") for name in "abc"]
    new = [run(name, "ct", 5) for name in "abc"]
    report = build_against([stored(tmp_path / "new", new)], stored(tmp_path / "old", old), fail_slower=10)
    assert (report.problems, texts(report.tables[1])[0][-2:]) == ([], ["0", "3"])


def test_each_seed_is_set_against_the_same_seed(tmp_path):
    old, new = searched("chs", (1, 4)), searched("chs", (2, 8, 500))
    assert texts(compared(tmp_path, new, old).tables[0]) == [["i0", "ct+chs", "2.000", "4.000", "2.00"]]
    old, new = ([replace(each, nodes=10 + each.seed) for each in runs] for runs in (old, new))
    assert compared(tmp_path, new, old).problems == []
    new[1] = replace(new[1], nodes=5)
    assert compared(tmp_path, new, old).problems == ["i0, seed 1 with ct+chs: nodes changed from 11 to 5"]
    lost = compared(tmp_path, searched("chs", (1, -9)), searched("chs", (1, 4))).warnings
    assert lost == ["i0, seed 1 with ct+chs: was solved, and is now TIMEOUT."]
