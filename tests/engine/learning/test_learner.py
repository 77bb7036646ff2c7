import sys
from itertools import combinations
from random import Random

import pytest

from csprun.algorithms.ct import CompactTable
from csprun.engine.learning import clauses
from csprun.engine.network import INTERRUPTED
from csprun.engine.search import FINISHED
from csprun.errors import UsageError
from csprun.native import fingerprint, mode
from csprun.records.catalogue import GAC_ALGORITHMS, SEARCH, SEARCHES, find
from csprun.records.options import Options
from csprun.run.source import source_hash, tree_hash
from csprun.searches.auto import Auto
from csprun.searches.learn import Learn
from csprun.solver import learning, solver
from csprun.solver.solver import Solver
from csprun.xcsp.reader import read
from tests.helpers import TINY, csprun, figures, pigeons, table, write, xcsp3
from tests.networks import random_tables
from tests.searches.test_auto import knapsack, optimising


def parity_ladder(rungs):
    """Two chains of exclusive ors over the same bits, with different results. A plain search tries every value."""
    even = "(0,0,0)(0,1,1)(1,0,1)(1,1,0)"
    links = "".join(table(f"{c}[{k}] x[{k}] {c}[{k + 1}]", even) for c in "ab" for k in range(rungs))
    ends = table("a[0] b[0]", "(0,0)(1,1)") + table(f"a[{rungs}] b[{rungs}]", "(0,1)(1,0)")
    return xcsp3("".join(f'<array id="{name}" size="[{rungs + 1}]">0 1</array>' for name in "abx"), links + ends)


def mixed(seed):
    """A wide cost over tables, a sum, an allDifferent and inequalities."""
    draw, pairs = Random(seed), list(combinations(range(12), 2))
    rows = ("".join(f"({a},{b})" for a in range(14) for b in range(14) if draw.random() < 0.6) for _ in range(14))
    tables = "".join(table(f"x[{i}] x[{j}]", each) for (i, j), each in zip(draw.sample(pairs, 14), rows, strict=True))
    steps = "".join(f"<intension>le(add(mul(x[{i}],4),x[{j}]),y)</intension>" for i, j in draw.sample(pairs, 5))
    weights = " ".join(str(draw.randint(1, 9)) for _ in range(13))
    cost = f'<minimize type="sum"><list>x[] y</list><coeffs>{weights}</coeffs></minimize>'
    variables = '<array id="x" size="[12]">0..13</array><var id="y">0..150</var>'
    return optimising(variables, f"{tables}{steps}<allDifferent>x[0..7]</allDifferent>", cost)


@pytest.fixture
def early_turns(monkeypatch):
    monkeypatch.setattr(solver, "FIRST_TURN", 0)
    monkeypatch.setattr(solver, "_WORK_PER_PART", 0)


def test_it_refutes_what_no_plain_search_can(tmp_path):
    file = write(tmp_path / "a.xml", parity_ladder(60))
    assert figures(file, "ct", "learn", count=False, node_limit=20_000)["status"] == "UNSAT"
    assert figures(file, "ct", "auto", count=False, node_limit=3_000_000)["status"] == "UNSAT"
    assert figures(file, "ct", "auto:learning=false", count=False, node_limit=300_000)["status"] == "TIMEOUT"


@pytest.mark.usefixtures("early_turns")
@pytest.mark.parametrize("search", ["learn", "auto"])
@pytest.mark.slow
def test_all_gac_algorithms_walk_one_tree(tmp_path, search):
    instances = [read(write(tmp_path / "a.xml", mixed(0))), random_tables(1, 70, 6, 2, 330, 44)]
    for instance in instances:
        runs = [figures(instance, alg, search, count=False, node_limit=4000) for alg in GAC_ALGORITHMS]
        assert len({(run["status"], run.get("objective"), run["nodes"], run["failures"]) for run in runs}) == 1
        assert runs[0]["failures"] > 15


@pytest.mark.usefixtures("early_turns")
@pytest.mark.slow
def test_optima_and_refutations_are_those_of_a_plain_search(tmp_path):
    instances = [random_tables(seed, 50, 6, 2, 235, 43) for seed in range(8)]
    instances += [read(write(tmp_path / "a.xml", mixed(seed))) for seed in range(2)]
    statuses = set()
    for instance in instances:
        runs = [figures(instance, "ct", search, count=False) for search in ("dom-wdeg", "learn", "auto")]
        assert len({(run["status"], run.get("objective")) for run in runs}) == 1
        statuses.add(runs[0]["status"])
    assert statuses == {"SAT", "UNSAT", "OPTIMUM"}


@pytest.mark.usefixtures("early_turns")
@pytest.mark.parametrize("search", [Learn, Auto])
@pytest.mark.slow
def test_pauses_change_no_tree(tmp_path, search):
    """A propagator that asks for a pause stands in for the thread that does."""
    instance, paths = read(write(tmp_path / "a.xml", mixed(1))), set()
    with mode.running(compiled=False):
        for pauses in (False, True):
            run, outcome = Solver(instance, CompactTable, search), INTERRUPTED
            for propagator in run.network.propagators[::3] if pauses else ():
                vars(propagator)["run"] = lambda p=propagator, n=run.network: (
                    setattr(n, "must_pause", True) or int(p.propagate())
                )
            run.link()
            while outcome == INTERRUPTED:
                run.network.must_pause = False
                outcome = run.run(250)
            paths.add((run.search.branch.path, run.search.failures, run.learner.work()))
    assert len(paths) == 1


def test_clauses_stay_within_their_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(clauses, "MOST_LITERALS", 150)
    with mode.running(compiled=False):  # every index is checked
        run = Solver(read(write(tmp_path / "a.xml", pigeons(6))), CompactTable, Learn).link()
        assert (run.run(), run.search.solutions) == (FINISHED, 0)
    assert len(run.learner.clauses.store) < 400 < 5 * run.search.failures


def test_an_easy_run_does_not_build_the_learner(tmp_path, monkeypatch):
    monkeypatch.setattr(learning, "learner_for", None)
    assert figures(write(tmp_path / "a.xml", pigeons(7)), "ct", "auto", count=False)["status"] == "UNSAT"


@pytest.mark.usefixtures("early_turns")
def test_nothing_is_learned_during_a_leap(tmp_path, monkeypatch):
    change, leaps = learning.Turns._change_turn, []
    monkeypatch.setattr(
        learning.Turns, "_change_turn", lambda t: leaps.append(t._search.network.bound.leap) or change(t)
    )
    figures(write(tmp_path / "a.xml", knapsack()), "ct", "auto", count=False, node_limit=20_000)
    assert len(leaps) > 20
    assert set(leaps) == {1}


@pytest.mark.usefixtures("early_turns")
@pytest.mark.parametrize(
    ("text", "least", "most"), [(parity_ladder(900), 0.55, 0.6), (pigeons(11), 0.06, 0.45)], ids=["ladder", "pigeons"]
)
def test_the_share_follows_the_clauses(tmp_path, text, least, most):
    run = Solver(read(write(tmp_path / "a.xml", text)), CompactTable, Auto).link()
    run.run(30_000)
    assert least <= run._resume.__self__._share <= most


@pytest.mark.usefixtures("early_turns")
def test_the_share_follows_the_side_that_improves_the_cost(tmp_path):
    run = Solver(read(write(tmp_path / "a.xml", knapsack())), CompactTable, Auto).link()
    run.run(1000)
    turns, shares = run._resume.__self__, []
    for search_rate, learner_rate in [(1, 0), (0, 1), (0, 0)]:
        turns._search_rate = search_rate
        shares.append([turns._next_share(learner_rate) for _ in range(30)][-1])
    assert shares == pytest.approx([0.06, 0.6, max(turns._promise(), 0.06)], abs=0.02)


@pytest.mark.usefixtures("early_turns")
@pytest.mark.parametrize(
    ("options", "cause"),
    [({"count": True}, "--count"), ({"alg": "pw-ct"}, "post_all"), ({"encoding": "hidden"}, "an encoding")],
)
def test_where_it_would_be_unsound_learn_is_refused_and_auto_goes_on(monkeypatch, options, cause):
    instance, options = random_tables(0, 14, 5, 3, 26, 80), {"alg": "ct", "count": False} | options
    with pytest.raises(UsageError, match=cause):
        figures(instance, search="learn", **options)
    monkeypatch.setattr(learning, "learner_for", None)
    assert figures(instance, search="auto", **options)["status"] == "SAT"


@pytest.mark.usefixtures("early_turns")
def test_any_search_that_restarts_can_take_turns(tmp_path):
    assert (
        figures(write(tmp_path / "a.xml", parity_ladder(60)), "ct", "chs:learning=true", count=False, node_limit=10**6)[
            "status"
        ]
        == "UNSAT"
    )
    with pytest.raises(UsageError, match="needs a search that restarts"):
        figures(write(tmp_path / "a.xml", TINY), "ct", "lex:learning=true")


@pytest.mark.parametrize(
    "own",
    [
        "learning: ClassVar[bool] = True",
        "learning: bool\n    def __init__(self, problem):\n        super().__init__(problem)\n        self.learning = True",
    ],
    ids=["parameter", "field"],
)
def test_an_older_search_may_have_its_own_learning(tmp_path, own):
    head = "from typing import ClassVar\nfrom csprun.heuristic import Heuristic\nclass Old(Heuristic):\n"
    body = "    def value(self, x):\n        return self.domains[x].largest() if self.learning else -1\n"
    found = figures(write(tmp_path / "a.xml", TINY), "ct", write(tmp_path / "old.py", f"{head}    {own}\n{body}"))
    assert (found["solutions"], found["solution"]) == (2, {"a": 2, "b": 3})


def test_an_edit_to_the_learner_changes_the_hashes_of_its_runs_alone(monkeypatch):
    columns = [Options(find("ct"), each) for each in (SEARCHES["auto"], find("auto:learning=false", SEARCH))]
    before, source = [(source_hash(each), tree_hash(each)) for each in columns], fingerprint._source
    edited = sys.modules["csprun.engine.learning.tables"]
    monkeypatch.setattr(fingerprint, "_source", lambda module, p: source(module, p) + b"#" * (module is edited))
    after = [(source_hash(each), tree_hash(each)) for each in columns]
    assert not set(before[0]) & set(after[0])
    assert before[1] == after[1]


def test_a_search_that_makes_no_decisions_is_not_verified(tmp_path):
    done = csprun("verify", "learn", cwd=tmp_path)
    assert (done.returncode, "nothing to verify" in done.stderr) == (2, True)
