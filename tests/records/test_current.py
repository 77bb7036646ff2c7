import json
from dataclasses import replace

import pytest

from csprun.records.current import Current
from tests.helpers import write
from tests.report.examples import run, stored


def reused(tmp_path, runs, **asked):
    column = replace(runs[0].configuration, **asked)
    return [run.search_seconds for run in Current.of(stored(tmp_path, runs)).runs("s/a.xml", column)]


@pytest.mark.parametrize(
    ("status", "asked", "is_reused"),
    [
        ("SAT", {"timeout": 1800.0, "memory_mb": 8000.0}, True),
        ("SAT", {"timeout": 11.0, "memory_mb": 60.0}, True),
        ("SAT", {"timeout": 10.5}, False),
        ("SAT", {"memory_mb": 59.0}, False),
        ("SAT", {"target": "x86-64-v3"}, False),
        ("SAT", {"node_limit": 5}, False),
        ("TIMEOUT", {}, True),
        ("TIMEOUT", {"timeout": 1800.0}, False),
        ("TIMEOUT", {"memory_mb": 8000.0}, True),
        ("MEMOUT", {"memory_mb": 8000.0}, False),
        ("MEMOUT", {"timeout": 1800.0}, True),
        ("CRASH", {"timeout": 1800.0}, True),
    ],
)
def test_a_limit_matters_only_to_a_run_that_reaches_it(tmp_path, status, asked, is_reused):
    assert reused(tmp_path, [run("a", "ct", 10, status, memory_mb=4000.0)], **asked) == ([10] if is_reused else [])


@pytest.mark.parametrize(("nodes", "expected"), [(100, [10]), (99, [])])
def test_a_run_that_reached_its_node_limit_is_reused_under_another_timeout(tmp_path, nodes, expected):
    stopped = run("a", "ct", 10, "TIMEOUT", node_limit=100, nodes=nodes)
    assert reused(tmp_path, [stopped], timeout=1800.0) == expected


def test_a_repeat_made_under_two_limits_counts_once(tmp_path):
    runs = [run("a", "ct", 1, timeout=60.0), run("a", "ct", 2, timeout=120.0), run("a", "ct", 3, repeat=2)]
    assert reused(tmp_path, runs) == [1, 3]
    assert reused(tmp_path, runs, timeout=500.0) == [2, 3]


def test_each_seed_has_its_own_runs(tmp_path):
    runs = [run("a", "ct", 1, timeout=60.0), run("a", "ct", 2, timeout=120.0, seed=1), run("a", "ct", 3, seed=2)]
    assert reused(tmp_path, runs) == [1, 2, 3]


def test_a_comparison_has_a_group_for_each_seed_and_repeat_even_if_they_end_at_once(tmp_path):
    keys = {"compared": "a,b", "finished": "noon"}
    made = [(1, 1), (0, 2), (1, 2), (0, 1)]
    runs = [run("a", alg, 1, seed=seed, repeat=repeat, **keys) for seed, repeat in made for alg in "ab"]
    groups = Current.of(stored(tmp_path, runs), "a,b").made_together("s/a.xml")
    assert [[(each.seed, each.repeat) for each in group.values()] for group in groups] == [
        [pair, pair] for pair in sorted(made)
    ]


def test_again_discards_the_earlier_runs_of_its_own_columns_and_files(tmp_path):
    runs = [run("a", "ct", 1), run("a", "ct", 2, repeat=3), run("b", "ct", 3), run("a", "ct", 4, search="dom-wdeg")]
    stale = {"records": 4, "columns": {"ct": runs[0].configuration.to_dict()}, "files": ["s/a.xml"]}
    write(tmp_path / "meta.json", json.dumps({"format": 2, "stale": [stale]}))
    runs += [run("a", "ct", 20, repeat=2), run("a", "ct", 10)]
    assert (reused(tmp_path, runs), reused(tmp_path, runs, search="dom-wdeg")) == ([20, 10], [4])
    assert [run.search_seconds for run in Current.of(stored(tmp_path, runs[:3])).all_runs()] == [3]


def test_a_provisional_run_counts_until_it_is_made_again(tmp_path):
    stopped = run("a", "ct", 1, "TIMEOUT", flag="it was suspended")
    assert reused(tmp_path, [stopped]) == [1]
    assert reused(tmp_path, [stopped, run("a", "ct", 2)]) == [2]


def test_a_file_compared_under_an_earlier_budget_is_still_shown(tmp_path):
    def compared(instance, budget):
        keys = {"compared": "a,b", "budget": budget, "finished": f"{instance} {budget}"}
        return [run(instance, "a", **keys), run(instance, "b", **keys)]

    results = stored(
        tmp_path, [*compared("short", 1), *compared("short", 2), *compared("long", 2), *compared("long", 9)]
    )
    current = Current.of(results, "a,b")
    assert [current.made_together(path)[0]["a"].budget for path in ("s/short.xml", "s/long.xml")] == [2, 9]
