"""A search that watches the propagation, or probes."""

import itertools
import re
import signal
import subprocess
import time

import numpy as np
import pytest

import csprun
from csprun.errors import PluginError, UsageError
from csprun.native import mode
from csprun.records.catalogue import GAC_ALGORITHMS, SEARCH, find
from csprun.records.options import Options
from csprun.solver.plugins import load, parameters_of
from csprun.solver.solver import Solver
from csprun.verify.solutions import solutions_of
from tests.helpers import CASES, COMMAND, ROOT, figures, pigeons, write
from tests.networks import random_tables

NEW_SEARCHES = ["pick-dom", "activity", "impact"]
HEAD = "from typing import ClassVar\nimport numpy as np\nfrom csprun.heuristic import *\n"
LOGGER = """
class Logger(Heuristic):
    def __init__(self, problem):
        super().__init__(problem)
        self.log, self.asked = [], []

    def note(self, *event):
        self.log.append((*event, self.open_decisions, [x.size for x in self.domains]))

    def on_fixpoint(self):
        self.note("fixpoint")

    def on_pruning(self, constraint, cause, removed):
        self.note("pruning", constraint, cause, removed)

    def on_failure(self, constraint):
        self.note("failure", constraint)

    def next_probe(self):
        return self.asked.pop(0) if self.asked else NONE

    def on_probe(self, x, a, failed):
        self.note("probe", x, a, failed)
"""
EQUAL = np.array([[0, 0], [1, 1], [2, 2]])


@pytest.fixture(scope="module")
def sac(tmp_path_factory):
    """The example of the manual."""
    text = re.search(r"<!-- file: sac.py -->\n```python\n(.*?)```", (ROOT / "docs/searches.md").read_text(), re.DOTALL)
    return write(tmp_path_factory.mktemp("searches") / "sac.py", text[1])


def solver_of(instance, search, alg="ct"):
    return Solver.of(instance, Options(find(alg), find(str(search), SEARCH))).link()


def arc_consistent(domains, tables):
    while all(domains):
        before = list(domains)
        for scope, rows in tables:
            valid = [row for row in rows if all(a in domains[x] for x, a in zip(scope, row, strict=True))]
            domains = [{row[scope.index(x)] for row in valid} if x in scope else own for x, own in enumerate(domains)]
        if domains == before:
            return domains
    return None


def singleton_consistent(domains, tables):
    while domains := arc_consistent(domains, tables):
        literals = [(x, a) for x, own in enumerate(domains) for a in own]
        failing = [(x, a) for x, a in literals if not arc_consistent([*domains[:x], {a}, *domains[x + 1 :]], tables)]
        if not failing:
            return domains
        domains = [own - {a for y, a in failing if y == x} for x, own in enumerate(domains)]
    return None


@pytest.mark.slow
def test_the_manuals_example_leaves_the_domains_of_singleton_arc_consistency(sac):
    stronger = 0
    for seed in range(300):
        draw = np.random.default_rng(seed)
        scopes = [tuple(draw.choice(6, 2 + (k == 0), replace=False).tolist()) for k in range(8)]
        every = {arity: list(itertools.product(range(4), repeat=arity)) for arity in (2, 3)}
        tables = [(scope, [row for row in every[len(scope)] if draw.random() < 0.55]) for scope in scopes]
        solver = solver_of(csprun.from_arrays([4] * 6, [(scope, np.array(rows)) for scope, rows in tables]), sac)
        solver.run(stop=0)
        found = [{a for a in range(4) if x.mask_contains(a)} for x in solver.network.domains]
        expected = singleton_consistent([set(range(4))] * 6, tables)
        assert (None if solver.search.failures else found) == expected, seed
        stronger += expected != arc_consistent([set(range(4))] * 6, tables)
    assert stronger > 100


def test_the_hooks_see_each_event_once_and_a_probe_causes_none(tmp_path):
    """x0 = x1 and x0 != x2 and x1 = x2 unless x1 is 2. So x0 = 0 fails, though it is arc consistent."""
    differing = np.array([[a, b] for a in range(3) for b in range(3) if a != b])
    tables = [((0, 1), EQUAL), ((0, 2), differing), ((1, 2), np.array([[0, 0], [1, 0], [1, 1], [2, 0], [2, 2]]))]
    with mode.running(compiled=False):
        solver = solver_of(csprun.from_arrays([3, 3, 3], tables), write(tmp_path / "log.py", HEAD + LOGGER))
        solver.heuristic.asked += [0, 0]
        for _ in range(2):  # resuming repeats nothing
            solver.run(stop=0)
        assert solver.heuristic.log == [
            ("fixpoint", 0, [3, 3, 3]),
            ("probe", 0, 0, True, 0, [3, 3, 3]),
            ("pruning", 0, 0, 1, 0, [2, 2, 3]),
            ("fixpoint", 0, [2, 2, 3]),
            ("probe", 0, 1, False, 0, [1, 1, 1]),
        ]
        assert (solver.search.probes.count, solver.search.nodes, solver.search.failures) == (2, 0, 0)
        solver.run()
    assert solver.heuristic.log[5:] == [
        ("pruning", 0, 0, 1, 1, [1, 1, 3]),
        ("pruning", 1, 0, 1, 1, [1, 1, 2]),
        ("pruning", 2, 1, 1, 1, [1, 1, 1]),
        ("fixpoint", 1, [1, 1, 1]),
    ]


def test_a_constraints_first_call_has_no_cause(tmp_path):
    with mode.running(compiled=False):
        solver = solver_of(csprun.from_arrays([4, 5], [((0, 1), EQUAL)]), write(tmp_path / "log.py", HEAD + LOGGER))
        solver.run(stop=0)
    assert solver.heuristic.log[0][:4] == ("pruning", 0, -1, 3)


@pytest.mark.parametrize("search", NEW_SEARCHES)
@pytest.mark.slow
def test_all_algorithms_walk_one_tree(search):
    instance = random_tables(0, variables=20, values=7, arity=3, constraints=75, tuples=215)
    solvers = [solver_of(instance, search, alg) for alg in GAC_ALGORITHMS]
    for solver in solvers:
        solver.run()
    [(nodes, _, _)] = {(each.search.nodes, each.search.branch.path, each.search.probes.count) for each in solvers}
    assert nodes > 50


@pytest.mark.slow
@pytest.mark.parametrize("search", [*NEW_SEARCHES, "sac"])
def test_counts_and_optima_are_those_of_brute_force(search, sac):
    search = sac if search == "sac" else f"{search}:first_cutoff=1"
    for seed in range(25):
        instance = random_tables(seed, variables=7, values=4, arity=3, constraints=7, tuples=45)
        assert figures(instance, "ct", search)["solutions"] == len(solutions_of(instance)), seed
    for path in sorted(CASES.glob("objective-*.xml")):
        found, known = (figures(path, "ct", name, count=False) for name in (search, "lex"))
        assert (found["status"], found["objective"]) == (known["status"], known["objective"]), path.name


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def next_probe(self):\n        return 99", r":5: next_probe\(\) returned 99"),
        (
            "def next_probe(self):\n        return 0\n    def probe_value(self, x):\n        return 9",
            r":7: probe_value\(0\)",
        ),
        ("def on_fixpoint(self):\n        self.domains[0].assign(0)", ":5: it changed the domain"),
        (
            "def on_pruning(self, constraint):\n        pass",
            r":5: this must be the method on_pruning\(self, constraint, cause",
        ),
    ],
)
@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_mistake_is_named_with_its_line(tmp_path, compiled, body, words):
    search = write(tmp_path / "bad.py", f"{HEAD}class Bad(Heuristic):\n    {body}\n")
    with pytest.raises((PluginError, UsageError), match=words):
        figures(csprun.from_arrays([3, 3], [((0, 1), EQUAL)]), "ct", search, compiled=compiled)


def test_an_older_search_keeps_its_helper_and_its_constant(tmp_path, capsys):
    text = """
class Older(Restarting):
    growth: ClassVar[float] = 3.0

    def best_variable(self):
        return self.next_probe() if self.growth > 1 else NONE

    def next_probe(self):
        for x in range(len(self.domains)):
            if self.domains[x].size > 1:
                return x
        return NONE
"""
    search = write(tmp_path / "older.py", HEAD + text)
    solver = solver_of(csprun.from_arrays([3, 3], [((0, 1), EQUAL)]), search)
    solver.run()
    assert (solver.search.solutions, solver.search.probes.count, solver.heuristic.cutoff(1)) == (1, 0, 33)
    assert "the search calls `next_probe` itself" in capsys.readouterr().err


def test_the_parameters_of_a_search_leave_out_a_helper_of_the_same_name():
    stored = ROOT / "tests/stored/release-3-plugins/own_methods.py"
    assert {"restarts", "luby"} & parameters_of(load(find(str(stored), SEARCH))).keys() == {"restarts"}


@pytest.mark.slow
def test_endless_probes_obey_the_time_limit_and_a_signal(tmp_path):
    search = write(
        tmp_path / "endless.py", f"{HEAD}class Endless(Heuristic):\n    def next_probe(self):\n        return 0\n"
    )
    file = write(tmp_path / "a.xml", pigeons(8))
    record = csprun.solve(file, "ct", search=search, timeout=2)
    assert (record.status, record.nodes, record.probes > 1000) == ("TIMEOUT", 0, True)
    with subprocess.Popen([*COMMAND, "solve", file, "--alg", "ct", "--search", search], stdout=subprocess.PIPE) as run:
        time.sleep(4)
        run.send_signal(signal.SIGINT)
        assert b"s UNKNOWN" in run.communicate(timeout=60)[0]
