import importlib
from dataclasses import replace

import pytest

from csprun import load_results
from csprun.errors import UsageError
from csprun.report.document import build_report, comparison_as_data
from tests.report.examples import run, stored, texts


def in_turns(instance, *paces, status="SAT", last=None, finished="1", **more):
    names = ["str3", "<mine>.py", "ct"][: len(paces)]
    keys = {"compared": ",".join(names), "budget": 5.0, "finished": finished, "sha256": instance} | more
    statuses = [status] * (len(paces) - 1) + [last or status]
    return [
        run(instance, name, status=own, turns=[[0] + [pace] * 22], **keys)
        for name, pace, own in zip(names, paces, statuses, strict=True)
    ]


RUNS = [
    *in_turns("a", 2, 1),
    *in_turns("b", 8, 1, status="PARTIAL", fallbacks=3),
    *in_turns("c", 0.001, 0.002),
    *in_turns("d", 1, 1, status="MEMOUT", last="PARTIAL"),
]


def test_each_instance_says_what_its_ratio_is_worth_and_the_verdict_what_it_covers(tmp_path):
    instances, series, verdict = build_report(
        [stored(tmp_path, RUNS)], only=["turns", "turns-series", "verdict"]
    ).tables
    assert [(row[3], row[5], row[8]) for row in texts(instances)] == [
        ("a", "2.000", ""),
        ("b", "8.000", "partial, diluted"),
        ("c", "0.500", "too short"),
        ("d", "-", "str3 M/O"),
    ]
    assert texts(series)[0][3:9] == ["2", "-", "4.000", "1.965", "8.144", "faster"]
    assert verdict.notes[-1].startswith("<mine>.py is faster than str3: 4.000 times as fast (95% interval 1.965 to")
    assert "on 2 of 4 instances (1 partial, 1 diluted, 1 too short, 1 str3 M/O)" in verdict.notes[-1]


@pytest.mark.parametrize(
    "runs",
    [
        in_turns("a", 0.002, 0.001),
        in_turns("a", 2, 1) + in_turns("b", 2, 1, last="WRONG"),
        [*in_turns("a", 2, 1), *in_turns("b", 2, 1, status="UNSAT"), run("b", "ct", sha256="b")],
        in_turns("a", 2, 1, last="CRASH"),
        in_turns("a", 2, 1) + in_turns("b", 2, 1, last="TIMEOUT"),
    ],
    ids=["too short", "wrong", "refuted", "crashed", "ahead but fails"],
)
def test_what_gets_no_verdict(tmp_path, runs):
    assert comparison_as_data(stored(tmp_path, runs))["overall"][0]["verdict"] == "undecided"


def test_only_runs_that_took_turns_with_each_other_are_compared_with_each_other(tmp_path):
    torn = [*in_turns("a", 2, 1), *in_turns("a", 3, 1, finished="2"), *in_turns("a", 50, 1, finished="3")[:1]]
    assert comparison_as_data(stored(tmp_path, torn))["instances"][0]["speedup"] == 3
    assert len(load_results(tmp_path)) == 2


def test_any_of_those_compared_can_be_the_baseline(tmp_path):
    report = build_report(
        [stored(tmp_path, in_turns("a", 6, 1, 2))], only=["verdict"], algs=["<mine>.py"], baseline="CT"
    )
    assert [row[:4] for row in texts(report.tables[0])] == [["<mine>.py", "ct", "1", "2.000"]]


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "csv", "html"])
def test_every_format_draws_comparisons_beside_other_runs(tmp_path, form):
    report = build_report([stored(tmp_path, [*RUNS, run("e", "str3", 7.125)])])
    text = importlib.import_module(f"csprun.report.formats.{form}").render(report)
    assert "7.125" in text
    assert ("PARTIAL" if form == "csv" else "1.965") in text
    assert "Unfinished:" not in text
    assert form != "html" or ("plot-forest" in text and "<mine>" not in text)


def test_a_table_of_the_other_kind_is_refused(tmp_path):
    with pytest.raises(UsageError, match="whose tables are turns"):
        build_report([stored(tmp_path, RUNS)], only=["1"])
    with pytest.raises(UsageError, match="needs the runs of csprun compare"):
        build_report([stored(tmp_path, [run("a", "ct")])], only=["verdict"])


def test_a_large_win_is_not_too_short_if_the_slower_side_took_long_enough(tmp_path):
    data = comparison_as_data(stored(tmp_path, in_turns("a", 1, 0.001)))
    assert data["instances"][0]["remarks"] == []
    assert data["overall"][0]["verdict"] == "faster"


@pytest.mark.parametrize("side", [0, 1])
def test_a_ratio_is_diluted_if_either_side_has_fallbacks(tmp_path, side):
    runs = in_turns("a", 2, 1)
    runs[side] = replace(runs[side], fallbacks=3)
    assert comparison_as_data(stored(tmp_path, runs))["instances"][0]["remarks"] == ["diluted"]
