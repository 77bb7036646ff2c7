"""Searches, encodings and other consistencies: each typical mistake is named, and what is right passes."""

from dataclasses import replace
from itertools import product

import pytest

from csprun.errors import UsageError
from csprun.model.checker import fault_in
from csprun.native import mode
from csprun.records.catalogue import BUILT_IN_OF, ENCODING, SEARCH, find
from csprun.solver.plugins import find_any, load
from csprun.verify import failure_file, overlapping, replay
from csprun.verify.encodings import EncodingSubject
from csprun.verify.propagators import PropagatorSubject
from csprun.verify.samples import with_leaves, with_steps
from csprun.verify.scenario import Scenario
from csprun.verify.searches import SearchSubject
from csprun.verify.shrinking import shrunk
from csprun.verify.solutions import solutions_of
from csprun.verify.trial import DIFFERS_COMPILED, Fault
from csprun.xcsp.reader import read
from tests.helpers import ROOT, csprun, figures, pigeons, write
from tests.networks import random_tables
from tests.report.examples import invoke
from tests.verify.subjects import subject_of

SUBJECTS = {SEARCH: SearchSubject, ENCODING: EncodingSubject}


def test_brute_force_agrees_with_the_checker_and_a_saved_scenario_reads_back(tmp_path):
    for seed, mix in enumerate(overlapping.FOR_ENCODINGS[-8:]):
        scenario = overlapping.overlapping(mix, seed)
        instance, saved = scenario.instance(), read(failure_file.save(scenario, tmp_path / "f.xml"))
        everything = list(product(*(domain.tolist() for domain in instance.domains)))
        expected = {each for each in everything if not fault_in(instance, instance.named(each))}
        assert solutions_of(instance) == solutions_of(saved) == expected
        assert saved.objective.sense == scenario.sense
        assert list(map(saved.objective.cost, everything)) == list(map(instance.objective.cost, everything))


def first_fault(tmp_path, text, kind, compiled=False):
    subject = SUBJECTS[kind](find(str(write(tmp_path / "mine.py", text)), kind))
    with mode.running(compiled=compiled):
        return subject.first_fault(subject.cases())


def encoding(body):
    return f"import numpy as np\nfrom csprun.encoding import *\ndef encode(instance):\n    {body}\n"


def each_support(table):
    return encoding(f"return instance.replace(supports=[{table} for scope, rows in instance.supports])")


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (each_support("(scope, rows[1:])"), "loses", "mine.py:3: x0 = "),
        (each_support("(scope[::-1], rows)"), "loses", "is a solution"),
        (each_support("(scope, np.asarray(rows))"), "loses", "is a solution"),
        (each_support("(scope, rows[(rows >= 0).all(axis=1)])"), "loses", "-2"),
        (each_support("(scope, np.random.default_rng().permutation(rows))"), "different result", "two calls"),
        (encoding("return instance.replace(conflicts=[])"), "gains", "is violated by"),
        (encoding("return instance.replace(supports=[], hidden=[2])"), "gains", "is violated by"),
        (encoding("instance.replace()"), "breaks a rule", "must return an Instance"),
        (encoding("return instance.tables"), "exception", "mine.py:4: AttributeError"),
    ],
    ids=["tuple", "order", "stars", "negative", "random", "conflicts", "free-hidden", "no-return", "raises"],
)
@pytest.mark.slow
def test_a_mistake_in_an_encoding(tmp_path, text, kind, words):
    fault = first_fault(tmp_path, text, ENCODING)
    assert kind in fault.kind
    assert words in fault.detail
    assert "at fault" not in fault.detail


def search(body):
    imports = "import numpy as np\nfrom typing import ClassVar\nfrom csprun.heuristic import *\n"
    return f"{imports}class Mine(Heuristic):\n    {body}\n"


TURNS = """turn: int
    def __init__(self, problem):
        super().__init__(problem)
        self.turn = {}
    def value(self, x: int) -> int:
        self.turn += 1
        return self.domains[x].largest() if self.turn % 3 == 0 else self.domains[x].smallest()
    """
RESTARTS = "def cutoff(self, restart): return 1000\n    def on_restart(self): self.domains[len(self.domains)]"
UNSEEDED = "def value(self, x): return int(np.random.default_rng().choice(sorted(self.domains[x].present())))"


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("def variable(self): return 0", "breaks a rule", "mine.py:5: variable() chose variable 0"),
        ("def variable(self): pass", "breaks a rule", "mine.py:5: variable() must return an integer"),
        ("def value(self, x): return 0", "breaks a rule", "mine.py:5: value("),
        ("def value(self, x): return self.domains[x].values[0]", "depends on the algorithm", "mine.py:5: value("),
        (UNSEEDED, "different tree each time", "mine.py:5: value("),
        (RESTARTS, "index out of range", "mine.py:6: "),
        (TURNS.format(0) + "memoryless: ClassVar[bool] = True", "memoryless", "mine.py:9: value("),
    ],
    ids=["fixed", "no-return", "absent", "order", "unseeded", "restart", "memory"],
)
def test_a_mistake_in_a_search(tmp_path, body, kind, words):
    fault = first_fault(tmp_path, search(body), SEARCH)
    assert kind in fault.kind
    assert words in fault.detail
    assert "at fault" not in fault.detail


def test_a_search_that_decides_otherwise_when_compiled_fails_with_its_line(tmp_path):
    body = "def value(self, x): return self.domains[x].largest() if COMPILED else self.domains[x].smallest()"
    text = search(body) + "from csprun.native import mode\nCOMPILED = mode.is_compiled()\n"
    fault = first_fault(tmp_path, text, SEARCH, compiled=True)
    assert fault.kind == DIFFERS_COMPILED
    assert "mine.py:5: value(" in fault.detail
    assert fault.detail.endswith("as plain Python")


def test_a_method_with_the_wrong_arguments_or_name_is_pointed_out(tmp_path, capsys):
    with pytest.raises(UsageError, match=r"a.py:5: this must be the method on_failure\(self, constraint\)"):
        load(find(str(write(tmp_path / "a.py", search("def on_failure(self): pass"))), SEARCH))
    with pytest.raises(UsageError, match=r"b.py:\d+: this must be the @classmethod post_all\(cls, "):
        load(find(str(write(tmp_path / "b.py", f"{AT_LEAVES}    def post_all(cls, constraints, network): pass"))))
    misspelt = search("def on_fail(self, c): self.helper()\n    def helper(self): pass\n    def on_restart(self): pass")
    SearchSubject(find(str(write(tmp_path / "c.py", misspelt)), SEARCH)).note_unused_methods()
    [note] = capsys.readouterr().err.splitlines()
    assert "c.py:5: nothing calls `on_fail`" in note


@pytest.mark.parametrize("name", ["factor", "hidden", "dom-ddeg", "chs"])
def test_a_built_in_one_passes(name):
    [plugin] = find_any(name)
    subject = SUBJECTS[plugin.kind](plugin)
    assert subject.first_fault(subject.cases()[-5:]) is None


@pytest.mark.slow
def test_a_failure_of_an_encoding_is_shrunk_saved_and_replayed(tmp_path):
    write(tmp_path / "bad.py", each_support("(scope, rows[1:])"))
    done = csprun("verify", "bad.py", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[0]) == (1, "bad.py fails uncompiled: it loses a solution.")
    assert [len(rows) for _, rows in read(tmp_path / "bad-failure.xml").supports] == [1]
    assert "it loses a solution" in csprun("verify", "bad.py", "--replay", "bad-failure.xml", cwd=tmp_path).stdout
    done = csprun("verify", "bad.py", write(tmp_path / "p.xml", pigeons(9)), cwd=tmp_path)
    assert (done.returncode, "too many for brute force" in done.stderr) == (2, True)


def test_an_encoding_that_only_refuses_does_not_pass(tmp_path):
    write(tmp_path / "shy.py", encoding("raise UnsupportedError('too small')"))
    done = csprun("verify", "shy.py", write(tmp_path / "p.xml", pigeons(3)), cwd=tmp_path)
    assert done.returncode == 1
    assert "refuses it: too small\nshy.py is not verified" in done.stdout


def fault_as(consistency, algorithm):
    scenarios = [with_steps(overlapping.overlapping(mix, 0), 0) for mix in overlapping.FOR_PROPAGATORS[:6]]
    cases = [replace(with_leaves(each, 0), is_searched=True) for each in scenarios]
    fault = subject_of(algorithm, consistency).first_fault(cases)
    return fault and fault.kind


def posting(change):
    """Compact-Table on tuples that `change` has altered, for no compiling."""
    from csprun.algorithms.ct import CompactTable
    from csprun.propagator import Table, TablePropagator

    class Altered(TablePropagator):
        @classmethod
        def post_all(cls, constraints, network):
            for scope, table in constraints:
                network.add(CompactTable(scope, Table(change(table), table.sizes)))

    return Altered


def test_each_consistency_is_held_to_its_own_promise():
    pairwise, thin = load(find("pw-ct")), posting(lambda table: table.tuples[1:])
    loose = posting(lambda table: list(product(*map(range, table.sizes))))
    assert [fault_as(each, pairwise) for each in ("stronger", "gac", "weaker")] == [None, *[replay.UNSOUND] * 2]
    assert fault_as("stronger", thin) == replay.LOSES
    assert [fault_as(each, loose) for each in ("stronger", "weaker")] == [replay.INCOMPLETE, replay.GAINS]


def test_a_weaker_propagator_must_prune_the_same_in_both_modes():
    scenario = Scenario((2, 2), (((0, 0), (0, 1)),), (((0, 1), 0),), is_searched=True)
    moody = posting(lambda table: table.tuples if mode.is_compiled() else [*table.tuples.tolist(), [1, 1]])
    fault = subject_of(moody, "weaker").first_fault([scenario])
    assert fault.kind == DIFFERS_COMPILED
    assert (
        fault.detail == "it leaves the domains [[0], [0, 1]], but leaves the domains [[0, 1], [0, 1]] as plain Python"
    )


def test_shrinking_drops_a_variable_and_keeps_the_values_and_costs_of_the_others():
    def fault_in(scenario):
        is_kept = {((5,), 2), ((6,), 3)} <= set(zip(scenario.values, scenario.costs, strict=False))
        return Fault("a kind", "", scenario) if is_kept else None

    scenario = Scenario((1, 1, 1), (), (), values=((4,), (5,), (6,)), costs=(1, 2, 3))
    smallest = shrunk(fault_in(scenario), fault_in, lambda _: None).scenario
    assert smallest == Scenario((1, 1), (), (), values=((5,), (6,)), costs=(2, 3))


def test_one_that_prunes_more_than_it_declares_is_told_what_to_declare(tmp_path):
    write(tmp_path / "mine.py", (ROOT / "csprun/algorithms/pw_ct.py").read_text().replace('"stronger"', '"gac"'))
    equal, unequal = ((0, 0), (1, 1)), ((0, 1), (1, 0))
    failure_file.save(Scenario((2, 2), (equal, unequal), (((0, 1), 0), ((0, 1), 1))), tmp_path / "f.xml")
    done = csprun("verify", "mine.py", "--replay", "f.xml", cwd=tmp_path)
    assert done.returncode == 1
    assert 'add `consistency: ClassVar[str] = "stronger"`' in done.stdout


AT_LEAVES = """
from csprun.propagator import *
class AtLeaves(TablePropagator):
    consistency = "weaker"
    tuples: IntGrid
    def __init__(self, scope, table):
        super().__init__(scope, table)
        self.tuples = table.tuples
    def propagate(self):
        if any(x.size > 1 for x in self.scope):
            return True
        return any(list(self.tuples[t]) == [x.values[0] for x in self.scope] for t in range(len(self.tuples)))
"""


def test_a_file_with_two_kinds_replays_a_failure_on_the_one_that_failed(tmp_path):
    write(tmp_path / "both.py", search("def variable(self): return 0") + AT_LEAVES)
    scenario = Scenario((2, 2), (), (), others=(("le", (0, 1)),))
    failure_file.save(scenario, tmp_path / "f.xml", SEARCH)
    done = csprun("verify", "both.py", "--replay", "f.xml", cwd=tmp_path)
    assert done.stdout.startswith("both.py fails uncompiled: it breaks a rule")


def test_a_propagator_that_only_checks_leaves_passes_as_weaker(tmp_path):
    subject = PropagatorSubject(find(str(write(tmp_path / "leaves.py", AT_LEAVES))))
    with mode.running(compiled=False):
        cases = subject.cases()[-4:]
        assert subject.first_fault(cases) is None
        assert replace(subject, held_to="gac").first_fault(cases).kind == replay.INCOMPLETE


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind, names in BUILT_IN_OF.items() for name in names])
@pytest.mark.slow
def test_a_copy_walks_the_tree_of_its_original(tmp_path, kind, name):
    copy = tmp_path / "1-my copy.py"
    assert invoke("new", copy, "--from", name).exit_code == 0
    assert [plugin.kind for plugin in find_any(str(copy))] == [kind]
    assert load(find(str(copy), kind)).__name__ == load(find(name, kind)).__name__
    instance = random_tables(1, variables=5, values=3, arity=3, constraints=4, tuples=14)
    option = "alg" if kind == "algorithm" else kind
    ours, theirs = (figures(instance, count=name != "learn", compiled=False, **{option: each}) for each in (name, copy))
    assert (theirs["nodes"], theirs["solutions"]) == (ours["nodes"], ours["solutions"])
    assert ours["nodes"] > 0


def test_new_writes_nothing_if_one_of_its_files_exists(tmp_path):
    write(tmp_path / "mine_lists.py", "mine")
    assert csprun("new", "mine.py", "--from", "adaptive-ct", cwd=tmp_path).returncode == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine_lists.py", "mine")]
