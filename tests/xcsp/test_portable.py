"""What other solvers are handed for an XCSP 2 file: the same problem, in forms that they read rightly."""

import re
import subprocess
from random import Random

import pytest

from csprun.model.checker import fault_in
from csprun.run.peers.answers import checked_solution
from csprun.run.peers.command import solver_from
from csprun.xcsp import portable
from csprun.xcsp.reader import read
from csprun.xcsp.writer import written_names, xcsp3_chunks
from tests.helpers import csprun, figures, write
from tests.posting.models import Model
from tests.run.peers.test_solvers import installed
from tests.xcsp.version2 import SATISFIABLE, UNSATISFIABLE, called, predicate, relation, xcsp2

SOLVERS = ["ace", "choco", "cosoco"]


@pytest.fixture
def converted(tmp_path):
    def convert(text):
        instance = read(write(tmp_path / "2.xml", text))
        return instance, write(tmp_path / "3.xml", b"".join(xcsp3_chunks(instance)))

    return convert


def answer_of(name, file):
    installed(name)
    output = subprocess.run(solver_from(name).command(str(file), 1000), capture_output=True, text=True).stdout
    return set(re.findall(r"^s (\w+)", output, re.MULTILINE)), " ".join(re.findall(r"^v (.*)", output, re.MULTILINE))


@pytest.mark.parametrize("most_tuples", [portable._MOST_TUPLES, 0], ids=["small", "large"])
@pytest.mark.slow
def test_the_solutions_stay_the_same(converted, monkeypatch, most_tuples):
    monkeypatch.setattr(portable, "_MOST_TUPLES", most_tuples)
    forms = [xcsp2(form) for form in SATISFIABLE + UNSATISFIABLE]
    for number, text in enumerate(forms + [Model(Random(seed), both=True).xcsp2() for seed in range(50)]):
        instance, copy = converted(text)
        found = figures(copy)
        assert found["solutions"] == figures(instance)["solutions"], text
        assert number >= len(forms) or bool(found["solutions"]) == (number < len(SATISFIABLE)), text
        if found["solutions"]:
            assert fault_in(instance, {name: found["solution"][name] for name in instance.names}) is None


@pytest.mark.parametrize(
    ("form", "written"),
    [
        (relation("a b", "2 2|0 7"), "<list> a0 b0 </list> <supports> (0,7)(2,2) </supports>"),
        (predicate("or(gt(abs(sub(a,c)),1),eq(mod(b,2),p))"), " or(gt(abs(sub(a0,c0)),1),eq(mod(b0,2),p0)) "),
        (predicate("alldifferent(a,b,c)"), "<allDifferent> <list> a0 b0 c0 </list>"),
        (called("allDifferent", "[a b c]"), "<allDifferent> <list> a0 b0 c0 </list>"),
        (called("weightedSum", "[{2 a}{-1 b}]<gt/>1"), "<coeffs> 2 -1 </coeffs> <condition> (gt,1) </condition>"),
        (called("element", "a [b c] d"), "b0 c0 </list> <index> extra0 </index> <value> d0 </value>"),
    ],
)
def test_a_plain_constraint_keeps_its_form(converted, form, written):
    assert written in converted(xcsp2(form))[1].read_text()


def test_nested_divisions_do_not_grow_without_end(converted):
    _, copy = converted(xcsp2(predicate(f"eq(a,{'div(c,' * 60}d{')' * 60})")))
    assert copy.stat().st_size < 100_000


@pytest.mark.parametrize("name", ["E", "others", "sqrt", "x.y", "1", "é", "extra0"])
def test_odd_names(converted, name):
    instance, copy = converted(xcsp2(called("element", "a [b 1] c")).replace("b0", name))
    names = written_names(instance)
    assert read(copy).names == names
    assert (name in names) == (name == "extra0")
    values = " ".join(map(str, figures(copy)["solution"].values()))
    assert checked_solution(values, instance, names).message is None


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.slow
def test_real_solvers_solve_every_satisfiable_form(converted, name):
    instance, copy = converted(xcsp2(*SATISFIABLE))
    statuses, printed = answer_of(name, copy)
    assert statuses == {"SATISFIABLE"}
    assert checked_solution(printed, instance, written_names(instance)).message is None


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.slow
def test_real_solvers_read_every_unsatisfiable_form(converted, name):
    assert answer_of(name, converted(xcsp2(*UNSATISFIABLE))[1])[0] == {"UNSATISFIABLE"}


@pytest.mark.parametrize(("constraints", "status"), [(0, "SATISFIABLE"), (3, "UNSATISFIABLE")])
@pytest.mark.slow
def test_ace_reads_random_tables_at_the_extremes(tmp_path, constraints, status):
    sizes = ["--arity", 3, "--variables", 6, "--values", 4, "--constraints", constraints, "--tightness", 1]
    [file] = csprun("generate", "random", *sizes, "--out", tmp_path).stdout.split()
    assert figures(read(file))["solutions"] == (0 if constraints else 4**6)
    assert answer_of("ace", file)[0] == {status}
