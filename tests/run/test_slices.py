"""Real comparisons of columns that walk different trees."""

import psutil

from csprun.campaign.launch import columns_for
from csprun.records.options import Limits
from csprun.run.job import Comparison, InstanceFile, Job
from csprun.run.turns import comparison
from tests.helpers import pigeons, table, write, xcsp3
from tests.run.test_turns import FAULTY

REFUTES = """
def encode(instance):
    return instance.replace(supports=[((0,), [[-1]])], conflicts=[])
"""
GREEDY = """
import time

def encode(instance):
    block = b"x" * (1 << 30)
    time.sleep(9)
"""
REFUSES = """
from csprun.encoding import UnsupportedError

def encode(instance):
    raise UnsupportedError("too wide")
"""


def compared(tmp_path, text, algs, budget, search="dom-ddeg", encoding="none", memory_mb=4000):
    columns = columns_for(algs, (), search, encoding=encoding)
    file = InstanceFile.at(write(tmp_path / "a.xml", text))
    job = Job(file, columns[0], Limits(memory_mb=memory_mb), comparison=Comparison(tuple(columns), budget))
    return [result.record for result in comparison.run_in_turns(job, 0, None)]


def test_short_trees_are_walked_again_and_may_differ(tmp_path, monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_WALKS", 2)
    encodings = f"none,{write(tmp_path / 'refutes.py', REFUTES)}"
    runs = compared(tmp_path, pigeons(6), ["ct"], 60, encoding=encodings)
    assert [(run.status, run.nodes, len(run.turns), len(run.builds)) for run in runs] == [
        ("UNSAT", 119, 2, 2),
        ("UNSAT", 0, 2, 2),
    ]


def test_a_shared_tree_is_still_checked_and_nothing_is_sampled(tmp_path):
    fault = "table = Table(table.tuples[table.tuples[:, 0] != 0], table.sizes)"
    unsound = write(tmp_path / "unsound.py", FAULTY.format(fault))
    runs = compared(tmp_path, pigeons(16), ["ct", "b=ct", str(unsound)], 0.05, encoding="a=none,b=factor")
    assert [(run.status, run.sample) for run in runs] == [("PARTIAL", None)] * 4 + [("WRONG", None)] * 2


def test_the_budget_ends_inside_the_root(tmp_path):
    # Each is one more than the other. A call removes a value or two, so the root takes thousands of calls.
    size = 30_000
    steps = "".join(f"({a},{a + 1})" for a in range(size))
    variables = f'<array id="x" size="[2]">0..{size}</array>'
    text = xcsp3(variables, table("x[0] x[1]", steps) + table("x[1] x[0]", steps))
    runs = compared(tmp_path, text, ["str2"], 1e-6, encoding="none,hidden")
    assert ("PARTIAL", 0, [[]]) in [(run.status, run.nodes, run.turns) for run in runs]


def test_an_encoding_that_fails_ends_only_its_own_run(tmp_path):
    files = [write(tmp_path / f"{name}.py", text) for name, text in (("greedy", GREEDY), ("refuses", REFUSES))]
    encodings = ",".join(map(str, ["none", *files]))
    cap = 300 + psutil.Process().memory_info().rss // 2**20  # the runs are forks of this process
    plain, greedy, refuses = compared(tmp_path, pigeons(5), ["ct"], 1, encoding=encodings, memory_mb=cap)
    assert [run.status for run in (plain, greedy, refuses)] == ["UNSAT", "MEMOUT", "UNSUPPORTED"]
    assert "refuses it: too wide" in refuses.message
