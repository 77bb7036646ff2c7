"""Comparisons of columns that walk one tree."""

import json
import math

import pytest

import csprun
from tests import helpers
from tests.report.examples import invoke, remarks, report_of, run, stored, table_for, texts
from tests.report.speedups.examples import data_of, in_turns, sampled, start


def test_a_sample_gives_estimates_of_the_whole_tree(tmp_path):
    data = data_of(tmp_path, sampled("a", 200, 100))
    [row], [overall] = data["instances"], data["overall"]
    assert [row[key] for key in ("walk", "complete", "draws", "nodes", "baseline_nodes")] == [
        "sample",
        False,
        100,
        1234,
        1234,
    ]
    assert (row["estimated_nodes"], row["estimated_seconds"], row["baseline_estimated_seconds"]) == (50_000, 100, 200)
    assert math.log(row["estimated_nodes_high"] / 50_000) == pytest.approx(2.086 * 0.1, rel=0.002)
    assert row["estimated_seconds_low"] < 100 < row["estimated_seconds_high"]
    assert (overall["verdict"], overall["partial"], overall["high"]) == ("faster", 0, row["high"])


@pytest.mark.parametrize(
    ("keys", "speedup", "advice"),
    [
        ({"draws": 99}, 2, "try --budget 20."),
        ({"draws": 20, "timeout": 60.0}, 2, "try --budget 50 --timeout 200."),
        ({"draws": 0}, None, "try --budget 100."),
    ],
)
def test_too_few_draws_give_no_interval_but_a_budget_to_try(tmp_path, keys, speedup, advice):
    runs = sampled("a", 200, 100, **keys)
    data = data_of(tmp_path, runs)
    [row], [overall] = data["instances"], data["overall"]
    assert (row["speedup"], row["low"], row["high"], row["estimated_nodes_low"]) == (speedup, None, None, None)
    assert (overall["speedup"], overall["verdict"], overall["instances"]) == (None, "undecided", 0)
    assert overall["text"].endswith(advice)


@pytest.mark.parametrize("draws", [0, 1])
def test_a_sample_that_skipped_nothing_needs_no_draws_and_no_weights(tmp_path, draws):
    [row] = data_of(tmp_path, sampled("a", 200, 100, draws=draws, skips=0, paces=[0.1, 0.1]))["instances"]
    assert row["low"] < row["speedup"] == 1 < row["high"]
    assert row["estimated_nodes_low"] == row["estimated_nodes_high"] == 1234


@pytest.mark.parametrize("keys", [{"sense": "minimize"}, {"search": "dom-wdeg"}, {"walk_option": "start"}])
def test_the_start_of_a_tree_has_a_figure_and_never_a_verdict(tmp_path, keys):
    runs = [each for name in "abcde" for each in start(name, 7, 1, **keys)]
    data = data_of(tmp_path, runs)
    row, [overall] = data["instances"][0], data["overall"]
    assert (row["walk"], row["estimated_nodes"]) == ("start", None)
    assert 1 < row["low"] < row["speedup"] == 7
    assert [overall[key] for key in ("speedup", "verdict", "partial")] == [None, "undecided", 5]
    assert "A sample needs one tree for all columns, no objective" in overall["text"]
    [overall] = data_of(tmp_path, runs + in_turns("f", 0.62, 1, **keys))["overall"]
    assert (overall["speedup"], overall["verdict"]) == (0.62, "slower")


def test_every_repeat_counts_so_an_instance_is_as_good_as_its_worst(tmp_path):
    kinds = [(in_turns, 2, {}), (in_turns, 8, {}), (sampled, 32, {}), (sampled, 8, {"draws": 5}), (start, 8, {})]
    runs, found = [], []
    for number, (kind, speedup, keys) in enumerate(kinds, 1):
        runs += kind("a", speedup, 1, repeat=number, finished=str(number), **keys)
        [row] = data_of(tmp_path, runs)["instances"]
        found.append((row["walk"], row["speedup"], row["repeats"], row["remarks"]))
    assert found == [
        ("whole", 2, 1, []),
        ("whole", 4, 2, []),
        ("sample", 8, 3, ["sampled"]),
        ("sample", 8, 4, ["too few draws"]),
        ("start", 8, 5, ["partial"]),
    ]


def test_a_wrong_run_in_any_repeat_is_a_problem_and_bars_the_verdict(tmp_path):
    data = data_of(tmp_path, in_turns("a", 2, 1, last="WRONG") + in_turns("a", 2, 1, repeat=2, finished="2"))
    assert (data["overall"][0]["verdict"], len(data["problems"])) == ("undecided", 1)


@pytest.mark.parametrize(
    "runs",
    [in_turns("a", 2, 1, each={"build_seconds": [0, 66]}), sampled("a", 44, 22, each={"build_seconds": [0, 66]})],
)
def test_the_verdict_says_what_was_timed_and_when_building_reverses_it(tmp_path, runs):
    [search], [total] = (data_of(tmp_path, runs, time=time)["overall"] for time in ("search", "total"))
    assert (search["speedup"], search["verdict"], total["speedup"], total["verdict"]) == (2, "faster", 0.5, "slower")
    assert "in search time" in search["text"]
    assert "With building (--time total), it is slower: 0.500" in search["text"]
    assert "Without building (--time search), it is faster: 2.000" in total["text"]
    assert total["text"] in invoke("report", tmp_path, "--time", "total").stdout
    assert "slower with building" in invoke("report", tmp_path, "--table", "verdict").stdout


@pytest.mark.parametrize(("build", "is_said"), [(23, True), (1, False)])
def test_a_reversal_that_is_not_sure_is_said_as_such(tmp_path, build, is_said):
    [overall] = data_of(tmp_path, in_turns("a", 2, 1, each={"build_seconds": [0, build]}))["overall"]
    assert ("it is undecided: 0.978" in overall["text"], "building" in overall["text"]) == (is_said, is_said)


def test_an_unknown_time_is_refused_before_any_run():
    with pytest.raises(csprun.UsageError, match="unknown time"):
        csprun.compare("nowhere", "ct,str2", time="wall")


@pytest.mark.parametrize("kind", [in_turns, sampled, start])
@pytest.mark.parametrize("fallbacks", [[0, 150], [150, 3], [2, 0]])
def test_different_propagators_get_no_verdict(tmp_path, kind, fallbacks):
    [overall] = data_of(tmp_path, kind("a", 11, 1, constraints=150, each={"fallbacks": fallbacks}))["overall"]
    assert overall["verdict"] == "undecided"
    counts = f"{fallbacks[1]} and {fallbacks[0]}"
    assert (
        overall["reason"] == f"different propagators ran on a, where the two left {counts} constraints to built-in ones"
    )


def test_series_that_disagree_are_named(tmp_path):
    up = in_turns("a", 2, 1, series="up") + in_turns("b", 2, 1, series="up")
    [overall] = data_of(tmp_path, up)["overall"]
    assert (overall["verdict"], overall["series_disagree"]) == ("faster", False)
    [overall] = data_of(tmp_path, up + in_turns("c", 1, 2, series="down"))["overall"]
    assert overall["series_disagree"]
    assert overall["text"].endswith("The series disagree: it is faster on up, but slower on down.")


@pytest.mark.parametrize(
    ("runs", "time", "says"),
    [
        (in_turns("a", 1, 1.5), "search", "PROBLEM: <mine>.py is slower than str3 by more than 10%"),
        (in_turns("a", 1, 1, each={"build_seconds": [0, 20]}), "total", "PROBLEM"),
        (in_turns("a", 1, 1, each={"build_seconds": [0, 20]}), "search", ""),
        (in_turns("a", 1, 1.11), "search", ""),
        (start("a", 1, 5), "search", "cannot judge"),
        (sampled("a", 1, 5, draws=9), "search", "cannot judge"),
        (in_turns("a", 1, 5, each={"fallbacks": [0, 1]}), "search", "cannot judge"),
    ],
)
def test_fail_slower_fails_only_on_a_sure_slowdown(tmp_path, runs, time, says):
    stored(tmp_path, runs)
    done = invoke("report", tmp_path, "--fail-slower", "10", "--time", time)
    assert (done.exit_code, says in done.stdout) == (says.startswith("PROBLEM"), True)


def test_a_budget_that_the_timeout_cut_is_said_and_is_what_identifies_the_runs(tmp_path):
    file = helpers.write(tmp_path / "a.xml", helpers.TINY)
    options = "--alg ct,str2 --budget 900 --timeout 600 --out out --time total --fail-slower 900 --json"
    done = helpers.csprun("compare", file, *options.split(), cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["time"]) == (0, "total")
    assert "the budget is cut to 300 s" in done.stderr
    assert [each.configuration.budget for each in csprun.load_results(tmp_path / "out")] == [300, 300]


@pytest.mark.parametrize(("unmeasured", "verdict"), [("b", "faster"), ("bc", "undecided")])
def test_a_few_small_trees_give_no_verdict_if_most_samples_have_too_few_draws(tmp_path, unmeasured, verdict):
    runs = in_turns("a", 6, 1) + [each for name in unmeasured for each in sampled(name, 6, 10, draws=9)]
    data = data_of(tmp_path, runs)
    assert (data["overall"][0]["verdict"], data["series"][0]["verdict"]) == (verdict, verdict)
    why = "the samples of 2 of the 3 instances are too small"
    assert (why in texts(table_for(tmp_path, runs, "turns-series"))[0][-1]) == (verdict == "undecided")


@pytest.mark.parametrize(
    ("more", "scope"),
    [
        ([], "This speaks of that instance only, and not of its series."),
        (in_turns("b", 2, 1), None),
        (in_turns("b", 2, 1) + start("c", 2, 1), "This speaks only of the trees that were short enough to measure."),
    ],
)
def test_a_verdict_extends_to_a_series_only_from_several_unselected_instances(tmp_path, more, scope):
    text = data_of(tmp_path, in_turns("a", 2, 1) + more)["overall"][0]["text"]
    assert scope in text if scope else "This speaks" not in text


def test_a_gain_that_building_cancels_is_said(tmp_path):
    [overall] = data_of(tmp_path, in_turns("a", 2, 1, each={"build_seconds": [0, 21]}))["overall"]
    assert "With building (--time total), it is undecided: 1.023 times as fast" in overall["text"]


def test_copies_of_one_file_get_a_warning_since_they_narrow_the_interval(tmp_path):
    data = data_of(tmp_path, in_turns("a", 2, 1) + in_turns("b", 2, 1, sha256="a"))
    assert "Files of equal content in s each count as an instance: a = b." in data["warnings"]


def test_different_propagators_on_several_instances_are_counted(tmp_path):
    runs = [each for name in "abc" for each in in_turns(name, 2, 1, each={"fallbacks": [0, 1200]})]
    [overall] = data_of(tmp_path, runs + in_turns("d", 2, 1, fallbacks=0))["overall"]
    assert "ran on a and 2 more, where the two left 1,200 and 0 constraints to built-in ones" in overall["reason"]


@pytest.mark.parametrize(("known", "is_said"), [(None, True), ("SAT", True), ("UNSAT", False)])
def test_a_verdict_on_a_sample_says_all_solutions_unless_there_are_none(tmp_path, known, is_said):
    runs = sampled("a", 100, 200) + ([run("a", "ct", status=known, sha256="a")] if known else [])
    [overall] = data_of(tmp_path, runs)["overall"]
    [problem] = report_of(tmp_path, runs, fail_slower=10).problems
    in_rows = [remarks(table_for(tmp_path, runs, key))[0] for key in ("verdict", "wins")]
    assert ["all solutions" in text for text in (overall["text"], problem, *in_rows)] == [is_said] * 4


@pytest.mark.parametrize(
    ("runs", "answer", "nodes"),
    [
        (in_turns("a", 2, 1, status="UNSAT"), "UNSAT", 1234),
        (in_turns("a", 2, 1, status="PARTIAL", last="SAT", each={"nodes": [40, 99]}), "SAT", 99),
        (in_turns("a", 2, 1, status="OPTIMUM", objective=3, sense="minimize"), "OPTIMUM", 1234),
        (sampled("a", 2, 1), None, None),
        (start("a", 2, 1), None, None),
        (in_turns("a", 2, 1, nodes=7) + in_turns("a", 2, 1, seed=1, finished="2"), "SAT", 7),
        (start("a", 2, 1) + in_turns("a", 2, 1, seed=1, finished="2"), "SAT", None),
        (in_turns("a", 2, 1, seed=1), "SAT", None),
    ],
)
def test_the_answer_is_that_of_any_run_and_the_exact_nodes_are_those_of_seed_0(tmp_path, runs, answer, nodes):
    [row] = data_of(tmp_path, runs)["instances"]
    assert (row["answer"], row["exact_nodes"]) == (answer, nodes)
