"""`--seeds` and `--seed`, from the command line and from Python."""

import json

import pytest

from csprun import UsageError, bench, compare, load_results, solve
from tests.helpers import SMOKE, TINY, csprun, records_in, write
from tests.run.solvers import solver

RANDOM = SMOKE / "rand-3" / "rand-3-2.xml.bz2"
NODES = {"dom-ddeg": [95, 92, 92], "dom-wdeg": [226, 184, 154]}


@pytest.mark.slow
def test_more_seeds_make_only_the_missing_runs_in_the_same_columns(tmp_path):
    command = ["bench", RANDOM, "--alg", "ct", "--search", "dom-ddeg,dom-wdeg", "--out", tmp_path]
    assert "2 runs to make, 0 already" in csprun(*command).stderr
    progress = csprun(*command, "--seeds", "3").stderr
    assert "4 runs to make, 2 already" in progress
    assert "[4/4] rand-3/rand-3-2 ct+dom-wdeg (seed 2)" in progress
    made = [(run["alg"], run["seed"], run["nodes"]) for run in records_in(tmp_path)]
    assert made == [(f"ct+{search}", seed, NODES[search][seed]) for seed in range(3) for search in NODES]
    campaigns = json.loads((tmp_path / "meta.json").read_text())["campaigns"]
    assert [campaign["options"]["seeds"] for campaign in campaigns] == [1, 3]
    assert [run.seed for run in bench(RANDOM, "ct", search=list(NODES), out=tmp_path)] == [0, 0]
    assert "4 runs to make, 0 already" in csprun(*command, "--seeds", "2", "--again").stderr
    assert [run.seed for run in load_results(tmp_path)] == [0, 0, 1, 1]


def test_an_outside_solver_is_repeated_but_has_no_seeds(tmp_path):
    file, outside = write(tmp_path / "s" / "a.xml", TINY), solver(tmp_path, "answer()")
    options = ["--alg", "ct", "--solver", outside, "--seeds", "2", "--repeat", "2", "--out", tmp_path / "out"]
    assert "6 runs to make, 0 already" in csprun("bench", file, *options).stderr
    made = [(run["outside"], run["seed"], run["repeat"]) for run in records_in(tmp_path / "out")]
    assert made == [(False, 0, 1), (True, 0, 1), (False, 1, 1), (False, 0, 2), (True, 0, 2), (False, 1, 2)]


@pytest.mark.slow
def test_a_comparison_takes_turns_under_each_seed(tmp_path):
    compare(RANDOM, "str2,ct", budget=0.1, walk="start", seeds=2, out=tmp_path)
    command = ["compare", RANDOM, "--alg", "str2,ct", "--budget", "0.1", "--walk", "start", "--out", tmp_path]
    assert "2 runs to make, 4 already" in csprun(*command, "--seeds", "3").stderr
    made = [(run.alg, run.seed, run.status, run.nodes) for run in load_results(tmp_path)]
    assert made == [(alg, seed, "SAT", NODES["dom-ddeg"][seed]) for seed in range(3) for alg in ("str2", "ct")]


def test_solve_repeats_the_run_of_one_seed():
    lines = csprun("solve", RANDOM, "--alg", "ct", "--search", "dom-wdeg", "--seed", "2").stdout.splitlines()
    assert lines[0].endswith("ct with dom-wdeg, under seed 2")
    assert f"d NODES {NODES['dom-wdeg'][2]}" in lines
    run = solve(RANDOM, "ct", search="dom-wdeg", seed=1)
    assert (run.search, run.nodes) == ("dom-wdeg", NODES["dom-wdeg"][1])
    assert list(run.to_dict())[-5:] == ["seed", "forced_compact_forms", "probes", "scout", "scout_option"]
    assert (run.seed, run.forced_compact_forms, run.probes) == (1, False, 0)


@pytest.mark.parametrize("value", [-1, 1.5, "2", None, 1 << 70])
def test_a_bad_seed_is_refused_in_python(value):
    with pytest.raises(UsageError, match="seed must be a whole number"):
        solve(RANDOM, seed=value)
    for function in (bench, compare):
        with pytest.raises(UsageError, match="seeds must be a whole number"):
            function(RANDOM, "str2,ct", seeds=value)


@pytest.mark.parametrize("words", ["solve --seed -1", "bench --seeds 0", "compare --seeds 20260101"])
def test_a_bad_seed_is_refused_by_the_commands(words):
    done = csprun(*words.split(), RANDOM)
    assert done.returncode == 2
    assert words.split()[1] in done.stderr
