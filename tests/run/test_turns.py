"""Real comparisons. What they say of speed is calibrated in benchmarks/, and never tested here."""

import json

import pytest

import csprun as api
from csprun.campaign.launch import columns_for
from csprun.records.options import Limits
from csprun.run.job import Comparison, InstanceFile, Job
from csprun.run.turns import comparison, walkers
from csprun.run.turns.walkers import next_width
from tests.helpers import TINY, csprun, pigeons, records_in, write, xcsp3

# It runs as ct, but for what `post` does first. So nothing is compiled for it.
FAULTY = """
import os, resource
import numpy as np
from csprun.algorithms.ct import CompactTable
from csprun.propagator import Table, TablePropagator

class Faulty(TablePropagator):
    @classmethod
    def post(cls, scope, table):
        {}
        return CompactTable(scope, table)
"""
ENDLESS = """
from csprun.propagator import TablePropagator

class Endless(TablePropagator):
    calls: int

    def __init__(self, scope, table):
        super().__init__(scope, table)
        self.calls = 0

    def propagate(self):
        while self.calls >= 0:
            self.calls = self.calls * 5 % 1021 + 1
        return True
"""


@pytest.mark.slow
def test_a_comparison_is_stored_resumed_and_redrawn(tmp_path):
    write(tmp_path / "s" / "whole.xml", pigeons(7))
    write(tmp_path / "s" / "part.xml", pigeons(16))
    command = ["compare", "s", "--alg", "A=ct,a=ct,str3", "--budget", "0.2", "--walk", "start"]
    done = csprun(*command, "--json", "--jobs", "2", "--memory", "1G", cwd=tmp_path)
    found, runs = json.loads(done.stdout), records_in(tmp_path / "results" / "s")
    assert (done.returncode, found["baseline"], [row["alg"] for row in found["overall"]]) == (0, "A", ["a", "str3"])
    assert [(row["instance"], row["complete"]) for row in found["instances"]] == [("part", False), ("whole", True)] * 2
    assert all(row["low"] < row["speedup"] < row["high"] for row in found["instances"])
    assert {run["nodes"] for run in runs} == {719, found["instances"][0]["nodes"]}
    again = csprun(*command, cwd=tmp_path)
    assert "0 runs to make, 6 already" in again.stderr
    assert again.stdout.splitlines()[-1].startswith("str3 ")
    assert again.stdout in csprun("report", "results/s", cwd=tmp_path).stdout
    assert (
        api.compare(tmp_path / "s", "A=ct,a=ct,str3", budget=0.2, walk="start", out=tmp_path / "results" / "s") == found
    )
    assert "1 run to make" in csprun("bench", "s/whole.xml", "--alg", "str3", "--out", "results/s", cwd=tmp_path).stderr


@pytest.mark.slow
def test_a_failure_ends_only_its_own_run(tmp_path):
    faults = {
        "crash.py": "os.abort()",
        "greedy.py": "block = b'x' * (400 << 20); __import__('time').sleep(9)",
        "unsound.py": "table = Table(table.tuples[table.tuples[:, 0] != 4], table.sizes) if scope[0].variable == 6 else table",
    }
    for name, fault in faults.items():
        write(tmp_path / name, FAULTY.format(fault))
    write(tmp_path / "s" / "p.xml", pigeons(7))
    done = csprun(
        "compare", "s", "--alg", ",".join(["str3", *faults, "ct"]), "--memory", "300M", "--budget", "1", cwd=tmp_path
    )
    runs = records_in(tmp_path / "results" / "s")
    assert (done.returncode, [run["status"] for run in runs]) == (1, ["UNSAT", "CRASH", "MEMOUT", "WRONG", "UNSAT"])
    assert "its search tree differs from that of str3 between nodes" in done.stdout
    assert "unsound.py against str3 is undecided: a run of unsound.py is WRONG" in done.stdout


def test_an_endless_loop_ends_its_own_run(tmp_path, monkeypatch):

    monkeypatch.setattr(walkers, "_LEAST_TURN_TIMEOUT", 0.3)
    columns = columns_for([str(write(tmp_path / "endless.py", ENDLESS)), "ct"], (), "dom-ddeg")
    file = InstanceFile.at(write(tmp_path / "a.xml", TINY))
    stuck, other = comparison.run_in_turns(
        Job(file, columns[0], Limits(), comparison=Comparison(tuple(columns), 0.1)), 0, None
    )
    assert (stuck.record.status, other.record.status) == ("TIMEOUT", "SAT")
    assert "without a pause" in stuck.record.message


@pytest.mark.parametrize(
    ("seconds", "left", "width"),
    [([0.001, 0.002], 5, 400), ([0.04, 0.08], 5, 50), ([0.01, 2], 5, 50), ([0.02, 0.04], 0.01, 25)],
    ids=["grows by steps", "suits the fastest", "spares the slowest", "fits the budget"],
)
def test_the_width_of_a_turn(seconds, left, width):
    assert next_width(100, seconds, 5, 0, left) == width


def test_a_small_budget_leaves_a_column_that_is_ten_times_as_fast_its_whole_turn():
    assert next_width(100, [0.02, 0.2], budget=1, spent=0.3, left=0.7) == 100


def test_later_walks_of_a_short_tree_begin_with_a_long_turn(tmp_path):
    api.compare(write(tmp_path / "p.xml", pigeons(7)), "ct,str3", budget=5, out=tmp_path / "out")
    first, *later = records_in(tmp_path / "out")[0]["turns"]
    assert later
    assert max(map(len, later)) < len(first)


def test_a_turn_grows_with_the_time_spent_and_not_with_the_budget():
    assert next_width(100, [0.02, 0.02], budget=4000, spent=1, left=3999) == 100
    assert next_width(100, [0.02, 0.02], budget=4000, spent=6, left=3994) == 150


@pytest.mark.parametrize(
    "keys",
    [
        {"alg": "ct"},
        {"alg": "ct,CT"},
        {"alg": "=ct,str2"},
        {"alg": "ct,str2", "budget": 0},
        {"alg": "ct,str2", "walk": "all"},
        {"alg": "ct,str2", "repeat": 0},
    ],
)
def test_bad_options(tmp_path, keys):
    with pytest.raises(api.UsageError):
        api.compare(write(tmp_path / "a.xml", TINY), **keys)


def test_a_node_limit_is_exact_and_tells_runs_apart(tmp_path):
    file = write(tmp_path / "p.xml", pigeons(6))
    for limit in (118, 119):
        csprun("bench", file, "--alg", "ct", "--nodes", limit, "--search", "dom-ddeg", "--out", tmp_path / "out")
    assert [(run["status"], run["nodes"], run["message"]) for run in records_in(tmp_path / "out")] == [
        ("TIMEOUT", 118, "reached the node limit of 118"),
        ("UNSAT", 119, None),
    ]


def test_where_two_users_files_differ_neither_is_trusted(tmp_path):
    faults = {"empty.py": "table = Table(table.tuples[:0], table.sizes)", "right.py": "pass"}
    files = [write(tmp_path / name, FAULTY.format(fault)) for name, fault in faults.items()]
    found = api.compare(write(tmp_path / "a.xml", TINY), files, budget=0.1)
    assert ["at the root; add a built-in" in problem for problem in found["problems"]] == [True, True]


def compare_here(tmp_path, text, algs, budget, walk="start", search="dom-ddeg"):
    """The supervisor is this process, so the runs inherit what a test has patched."""
    columns = columns_for(algs, (), search)
    file = InstanceFile.at(write(tmp_path / "a.xml", text))
    job = Job(file, columns[0], Limits(), comparison=Comparison(tuple(columns), budget, walk))
    return [result.record for result in comparison.run_in_turns(job, 0, None)]


@pytest.mark.parametrize("walk", ["start", "sample"])
def test_a_partial_walk_of_another_tree_is_wrong(tmp_path, walk):
    # Neither tree ends within the budget, so the node counts agree and only the paths differ.
    fault = "table = Table(table.tuples[table.tuples[:, 0] != 0], table.sizes)"
    unsound = write(tmp_path / "unsound.py", FAULTY.format(fault))
    runs = compare_here(tmp_path, pigeons(16), ["ct", str(unsound)], 0.1, walk)
    assert [run.status for run in runs] == ["PARTIAL", "WRONG"]


def test_the_columns_go_first_in_rotation(tmp_path, monkeypatch):
    order, request = [], walkers.Walker.request

    def recording(walker, *arguments):
        order.append(walker.job.column.name)
        return request(walker, *arguments)

    monkeypatch.setattr(walkers.Walker, "request", recording)
    monkeypatch.setattr(comparison, "_MOST_WALKS", 1)
    compare_here(tmp_path, pigeons(5), ["a=ct", "b=ct", "c=ct"], 5)
    assert "".join(order[:12]) == "abc" + "bca" + "cab" + "abc"


def test_the_search_time_of_several_walks_is_their_mean(tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_WALKS", 3)
    for run in compare_here(tmp_path, pigeons(6), ["a=ct", "b=ct"], 60):
        first, second, third = map(sum, run.turns)
        assert run.search_seconds == pytest.approx((first + second + third) / 3, abs=1e-6)


def test_another_budget_makes_the_runs_again(tmp_path):
    file, out = write(tmp_path / "a.xml", TINY), tmp_path / "out"
    for budget in (0.01, 0.01, 0.02):
        api.compare(file, "a=ct,b=ct", budget=budget, out=out)
    assert [run["budget"] for run in records_in(out)] == [0.01, 0.01, 0.02, 0.02]


@pytest.mark.slow
def test_a_budget_that_the_timeout_cut_is_not_reused_under_a_longer_one(tmp_path):
    file, out = write(tmp_path / "a.xml", TINY), tmp_path / "out"
    for timeout in (8, 900, 600):
        api.compare(file, "a=ct,b=ct", budget=5, timeout=timeout, out=out)
    assert [run["budget"] for run in records_in(out)] == [4, 4, 5, 5]


def test_repeats_are_made_apart_and_resumed(tmp_path):
    for name in "pq":
        write(tmp_path / "s" / f"{name}.xml", TINY)
    for repeat in (2, 3):
        api.compare(tmp_path / "s", "a=ct,b=ct", budget=0.001, repeat=repeat, out=tmp_path / "out")
    made = [f"{run['instance']}{run['repeat']}" for run in records_in(tmp_path / "out")[::2]]
    assert made == ["p1", "q1", "p2", "q2", "p3", "q3"]


def test_a_tree_longer_than_the_budget_is_sampled(tmp_path):
    first, second = compare_here(tmp_path, pigeons(13), ["ct", "str2"], 0.2, "auto")
    assert (first.status, first.nodes, first.shares) == ("PARTIAL", second.nodes, None)
    assert [first.sample[key] == second.sample[key] for key in ("seed", "nodes", "draws")] == [True] * 3
    assert len(first.sample["terms"]) == first.sample["draws"] > 0
    assert first.sample["nodes"] > 10 * first.nodes


OPTIMISED = (
    pigeons(14)
    .replace('"CSP"', '"COP"')
    .replace("</instance>", "<objectives><minimize>x[0]</minimize></objectives></instance>")
)


@pytest.mark.parametrize(
    ("text", "search", "walk", "status"),
    [
        (pigeons(6), "dom-ddeg", "auto", "UNSAT"),
        (pigeons(14), "dom-wdeg", "auto", "PARTIAL"),
        (OPTIMISED, "dom-ddeg", "sample", "PARTIAL"),
    ],
    ids=["fits the budget", "has a history", "has an objective"],
)
def test_what_is_not_sampled(tmp_path, text, search, walk, status):
    runs = compare_here(tmp_path, text, ["a=ct", "b=ct"], 0.1, walk, search)
    assert [(run.status, run.sample) for run in runs] == [(status, None)] * 2


@pytest.mark.parametrize("walk", ["start", "sample"])
@pytest.mark.slow
def test_time_on_rewritten_tables_is_not_counted_as_the_files(tmp_path, walk):
    pairs = "".join(f"<intension>ne(x[{i}],x[{j}])</intension>" for i in range(13) for j in range(i))
    baseline, _ = compare_here(
        tmp_path, xcsp3('<array id="x" size="[13]">0..11</array>', pairs), ["str2", "ct"], 0.5, walk
    )
    assert baseline.shares["tables"] == 0 < baseline.shares["rewritten"]
    assert sum(baseline.shares.values()) == pytest.approx(1)
