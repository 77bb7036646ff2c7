"""A user's search: whatever it chooses, answers stay right, and what it breaks is named."""

import re

import pytest

from csprun.errors import CompileError, PluginError, UsageError
from csprun.native.diagnosis import described
from csprun.records.catalogue import SEARCH, find
from csprun.solver.plugins import load, parameters_of
from csprun.xcsp.reader import read
from tests.encodings.reference import brute_force, instance_of, random_tables
from tests.helpers import CASES, figures, pigeons, write

HEAD = """
from typing import ClassVar
import math
import numpy as np
from csprun.heuristic import *
"""
RANDOM = """
class Random(Heuristic):
    patience: ClassVar[float] = 1.5
    restarts: Counter
    total: float
    logarithms: Floats

    def __init__(self, problem):
        super().__init__(problem)
        self.total, self.logarithms = 0, np.zeros(len(self.domains))

    def variable(self):
        start = self.random(len(self.domains))
        for k in range(len(self.domains)):
            if self.domains[(start + k) % len(self.domains)].size > 1:
                return (start + k) % len(self.domains)
        return NONE

    def value(self, x):
        a = self.random(self.domains[x].capacity)
        return a if self.domains[x].contains(a) else self.domains[x].largest()

    def on_failure(self, constraint):
        for x in self.scope(constraint):
            self.logarithms[x] += math.log(self.domains[x].size + self.domains[x].largest())
            self.total += self.logarithms[x] / 7

    def cutoff(self, restart):
        self.restarts += 1
        return int(self.patience * self.random(3) + self.total % 1)
"""


@pytest.fixture(scope="module")
def at_random(tmp_path_factory):
    return write(tmp_path_factory.mktemp("searches") / "at_random.py", HEAD + RANDOM)


def test_random_decisions_and_restarts_change_no_count_and_all_algorithms_walk_one_tree(at_random):
    for seed in range(40):
        model = random_tables(seed)
        runs = [figures(instance_of(*model), alg, at_random) for alg in ("ct", "adaptive-ct", "str3")]
        assert {(run["solutions"], run["nodes"]) for run in runs} == {(brute_force(*model), runs[0]["nodes"])}


def test_they_change_no_answer_or_optimum(at_random, tmp_path):
    assert figures(write(tmp_path / "p.xml", pigeons(6)), "ct", at_random)["status"] == "UNSAT"
    for file in sorted(CASES.glob("objective-*.xml")):
        found, expected = (figures(read(file), "ct", search, count=False) for search in (at_random, "lex"))
        assert (found["status"], found["objective"]) == (expected["status"], expected["objective"])


@pytest.mark.slow
def test_floats_seeds_and_counters_are_the_same_uncompiled(at_random, tmp_path):
    file = write(tmp_path / "p.xml", pigeons(6))
    plain = figures(file, "ct", at_random, compiled=False, with_counters=True)
    assert plain["nodes"] == figures(file, "ct", at_random)["nodes"]
    assert plain["counters"]["restarts"] > 10
    assert figures(file, "ct", f"{at_random}:seed=1", compiled=False)["nodes"] != plain["nodes"]


def test_parameters_keep_their_type(at_random):
    parameters = parameters_of(load(find(f"{at_random}:patience=2", SEARCH)))
    inherited = {"seed": 0, "late_arity": 0, "stronger_rewritings": False, "traces_hidden": False, "learning": False}
    assert repr(parameters) == repr(inherited | {"patience": 2.0})
    assert load(find("chs:alpha=2e-1", SEARCH)).alpha == 0.2
    with pytest.raises(UsageError, match=r"seed of chs takes an integer, not 0\.5"):
        load(find("chs:seed=0.5", SEARCH))


@pytest.mark.slow
def test_on_failure_sees_the_domains_as_they_were_before_the_call(tmp_path):
    text = """
class Watch(Heuristic):
    def on_failure(self, constraint):
        for x in self.scope(constraint):
            domain = self.domains[x]
            assert domain.size and domain.words[0] == sum(1 << a for a in domain.present())
        SIZES.append([self.domains[x].size for x in range(len(self.domains))])
SIZES = []
"""
    search, seen = write(tmp_path / "watch.py", HEAD + text), []
    sizes = load(find(str(search), SEARCH), wraps=True).on_failure.__globals__["SIZES"]
    for alg in ("ct", "str3", "adaptive-ct", "mddc"):
        for seed in range(12):
            figures(instance_of(*random_tables(seed)), alg, search, compiled=False)
        seen.append(sizes.copy())
        sizes.clear()
    assert len(seen[0]) > 5
    assert seen == [seen[0]] * 4


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("variable(self): return 0", "chose variable 0, which has only one value left"),
        ("variable(self): return 99", "returned 99, which is not the position of a variable"),
        ("variable(self): return NONE", "returned NONE, though variable 0 still has several values"),
        ("value(self, x): return 0", "returned 0, which is not in the domain"),
        ("on_decision(self, x, a): self.domains[3].remove(1)", "changed the domain of variable 3"),
        ("variable(self): pass", r"variable\(\) must return an integer"),
        ("cutoff(self, restart): return 1.5", r"cutoff\(\) must return an integer"),
        ("__init__(self, problem): pass", "must call super"),
    ],
)
def test_a_broken_rule_is_named_with_its_line(tmp_path, method, message):
    search = write(tmp_path / "bad.py", f"{HEAD}class Bad(Heuristic):\n    def {method}\n")
    with pytest.raises(PluginError, match=f"bad.py:7: .*{message}"):
        figures(write(tmp_path / "p.xml", pigeons(5)), "ct", search, compiled=False)


def test_a_keyword_of_init_is_not_a_parameter_and_the_messages_say_what_is(tmp_path):
    text = HEAD + "class Mine(Heuristic):\n    def __init__(self, problem, decay{}): pass\n"
    with pytest.raises(UsageError, match=r"a.py:7: this must be the method __init__\(self, problem\)"):
        load(find(str(write(tmp_path / "a.py", text.format(""))), SEARCH))
    with pytest.raises(UsageError, match=r"declare it in the class, as in `decay: ClassVar\[float\] = 0.9`"):
        load(find(f"{write(tmp_path / 'b.py', text.format('=1'))}:decay=0.9", SEARCH))


def test_arithmetic_on_a_whole_array_is_explained_compiled_or_not(tmp_path):
    text = RANDOM.replace("self.restarts += 1", "self.logarithms *= 0.9")
    search, file = write(tmp_path / "decay.py", HEAD + text), write(tmp_path / "p.xml", pigeons(4))
    with pytest.raises(TypeError) as error:
        figures(file, "ct", search, compiled=False)
    assert re.search(r"decay.py:34: .*whole array; loop over its items", described(error.value))
    with pytest.raises(CompileError, match=r"decay.py:34: .*whole array; loop over its items"):
        figures(file, "ct", search)


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("int", "self.other = 0", "does not set it"),
        ("int", "self.last = 0.5", "must be an integer"),
        ("list[int]", "pass", "is annotated as"),
    ],
)
def test_a_wrong_field_is_named_with_its_line(tmp_path, kind, value, message):
    text = f"class Bad(Heuristic):\n    last: {kind}\n    def __init__(self, problem): super().__init__(problem); {value}\n"
    search = write(tmp_path / "bad.py", HEAD + text)
    with pytest.raises(CompileError, match=rf"bad.py:7: Bad\.last .*{message}"):
        figures(write(tmp_path / "p.xml", pigeons(3)), "ct", search, compiled=False)


def test_a_search_is_told_the_objective(tmp_path):
    text = "class Told(Heuristic):\n    def __init__(self, problem):\n        raise KeyError(problem.objective)\n"
    model = (
        '<instance format="XCSP3" type="COP"><variables><array id="x" size="[2]">0..3</array></variables>'
        '<objectives><maximize type="sum"><list>x[]</list><coeffs>2 -5</coeffs></maximize></objectives></instance>'
    )
    with pytest.raises(KeyError) as error:
        figures(write(tmp_path / "m.xml", model), "ct", write(tmp_path / "told.py", HEAD + text), count=False)
    assert vars(error.value.args[0]) == {"sense": "maximize", "coefficients": {0: 2, 1: -5}}
