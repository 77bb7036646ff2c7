"""Comparisons of columns that walk different trees."""

import pytest

from csprun.report.speedups.wording import bound_in_words
from tests.report.examples import report_of, run, table_for, texts
from tests.report.speedups.examples import data_of

TREES = {"plain": {"algorithm": "ct"}, "coded": {"algorithm": "ct", "encoding": "factor", "tree": "1"}}


def own(instance, *sides, finished="1", trees=TREES, **more):
    """A side is its seconds of search, which are negative if it did not finish, or else a status."""
    runs = []
    for k, ((name, keys), side) in enumerate(zip(trees.items(), sides, strict=True)):
        seconds = 0 if isinstance(side, str) else abs(side)
        status = side if isinstance(side, str) else "UNSAT" if side > 0 else "PARTIAL"
        keys = keys | {"compared": ",".join(trees), "budget": 5.0, "finished": finished, "sha256": instance}
        keys |= {"turns": [[seconds]], "nodes": 100 - k, "failures": 50 - k, "fallbacks": k, "message": "why"}
        keys |= {key: values[k] for key, values in more.items()}
        runs.append(run(instance, name, seconds, status, **keys))
    return runs


def overall(folder, *instances):
    runs = [each for k, sides in enumerate(instances) for each in own(f"i{k}", *sides)]
    return data_of(folder, runs)["overall"][0]


def test_building_is_always_timed(tmp_path):
    found = data_of(tmp_path, own("a", 3, 0.001, build_seconds=[1, 0.999]), time="search")
    [row], [mean] = found["instances"], found["overall"]
    assert (found["time"], row["walk"], row["complete"], row["speedup"], row["remarks"]) == (
        "total",
        "own",
        True,
        4,
        [],
    )
    assert [row[key] for key in ("nodes", "baseline_nodes", "failures", "baseline_failures")] == [99, 100, 49, 50]
    assert (mean["verdict"], "Without building" in mean["text"], found["problems"]) == ("faster", False, [])


def test_a_bound_stands_in_place_of_a_ratio(tmp_path):
    runs = own("a", -5, 0.5) + own("b", 0.5, -5) + own("c", -5, -5)
    a, b, c = data_of(tmp_path, runs)["instances"]
    assert [(row["speedup"], row["low"], row["complete"]) for row in (a, b, c)] == [(None, None, False)] * 3
    assert (a["at_most"], b["at_least"], c["at_least"], c["at_most"]) == (None,) * 4
    assert 7 < a["at_least"] < 10
    assert b["at_most"] == pytest.approx(1 / a["at_least"], abs=1e-5)
    assert [row[-1] for row in texts(table_for(tmp_path, runs, "turns"))] == [
        f"only coded finished: {bound_in_words(a['at_least'], is_lower=True)}",
        f"only plain finished: {bound_in_words(b['at_most'], is_lower=False)}",
        "finished by neither",
    ]
    assert data_of(tmp_path, runs)["overall"][0]["partial"] == 3
    [forest] = report_of(tmp_path, runs).plots
    assert a["at_least"] in [round(line.get_xdata()[0], 6) for line in forest.figure.axes[0].lines]


@pytest.mark.parametrize(
    ("instances", "verdict", "words"),
    [
        ([(-5, 0.5)] * 5, "undecided", "wins 5 instances, ties 0 and loses 0 (p = 0.062 in a sign test)"),
        ([(-5, 0.5)] * 6, "faster", "wins 6 instances, ties 0 and loses 0 (p = 0.031 in a sign test)"),
        ([(0.5, -5)] * 6, "slower", "wins 0 instances, ties 0 and loses 6"),
        ([(-5, 0.5)] * 6 + [(-5, -5)], "faster", "wins 6 instances, ties 1 and loses 0 (p = 0.031"),
        ([(-5, 0.01), (2, 1), (2, 1)], "undecided", "wins 3 instances"),
        ([(2, 1), (2, 1), (2, 1)], "faster", "2.000 times as fast"),
        ([(-5, 0.5)] * 9 + [(1, 1)], "faster", "Where both finished, it is 1.000 times"),
        ([(-5, 0.5)] * 9 + [(1, 1.5)], "undecided", "the sign test and the mean speed-up point opposite ways"),
        ([(4, 1)] * 9 + [(4, -5)], "faster", "wins 9 instances, ties 0 and loses 1 (p = 0.021"),
        ([(4, 1)] * 9 + [(-5, -5)], "faster", "The mean leaves out 1 finished by neither."),
        ([(1, 4)] * 9 + [(-5, 4)], "slower", "Where both finished, it is 0.250 times"),
        ([(-5, -5)] * 2, "undecided", "every instance was finished by neither"),
        ([(-5, 0.5), (1, "MEMOUT")], "undecided", "wins 1 instance, ties 0 and loses 1 (p = 1 in"),
        ([(2, 1)] * 5 + [("MEMOUT", 1)], "faster", "leaves out 1 on which a run failed"),
        ([(1, "UNSUPPORTED")], "undecided", "wins 0 instances, ties 0 and loses 1"),
        ([("UNSUPPORTED", "UNSUPPORTED")], "undecided", "there is no instance that both have run"),
    ],
)
def test_the_sign_test_decides_unless_every_instance_is_finished(tmp_path, instances, verdict, words):
    found = overall(tmp_path, *instances)
    assert found["verdict"] == verdict
    assert words in found["text"]


def test_a_repeat_that_did_not_finish_is_not_dropped(tmp_path):
    runs = own("a", 4, 1) + own("a", 4, -5, finished="2", repeat=[2, 2])
    [row] = data_of(tmp_path, runs)["instances"]
    assert (row["speedup"], row["status"], row["repeats"], bool(row["at_most"])) == (None, "PARTIAL", 2, True)


def test_either_column_can_be_the_baseline_and_a_bound_fails_a_job(tmp_path):
    assert report_of(tmp_path, own("a", -5, 0.5), fail_slower=50).problems == []
    [problem] = report_of(tmp_path, own("a", -5, 0.5), baseline="coded", fail_slower=50).problems
    assert problem.startswith("plain is slower than coded by more than 50%: 0.100 times as fast")
    assert problem.endswith("if an unfinished run counts with its time so far.")


def test_a_shared_tree_beside_another_keeps_its_turns(tmp_path):
    trees = {"plain": TREES["plain"], "twin": TREES["plain"], "coded": TREES["coded"]}
    turns = [[[1, 1, 1, 1, 1]], [[1, 2, 2]], [[1]]]
    runs = own("a", 5, -5, 1, trees=trees, turns=turns, nodes=[100, 40, 0], fallbacks=[0] * 3)
    found = data_of(tmp_path, runs)
    twin, coded = found["instances"]
    assert (twin["walk"], twin["speedup"], twin["baseline_nodes"], coded["walk"]) == ("start", 0.5, 40, "own")
    assert [mean["time"] for mean in found["overall"]] == ["search", "total"]


def test_answers_are_checked_across_trees(tmp_path):
    [problem] = data_of(tmp_path, own("a", "SAT", 1))["problems"]
    assert "UNSAT is refuted by a checked solution from plain (with coded)" in problem


@pytest.mark.parametrize(("baseline", "count"), [(-5, 1), (1, 0)])
def test_an_encoding_that_nothing_confirms(tmp_path, baseline, count):
    warnings = data_of(tmp_path, own("a", baseline, 1, encoding=[None, "mine.py"]))["warnings"]
    assert [line.startswith("Nothing cross-checks coded on 1 of 1") for line in warnings] == [True] * count


def test_a_bound_is_rounded_outwards():
    assert bound_in_words(12_399, is_lower=True) == "at least 12,300 times as fast"
    assert bound_in_words(0.012301, is_lower=False) == "at most 0.0124 times as fast"
