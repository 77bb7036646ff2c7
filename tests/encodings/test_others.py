"""An encoding reads the constraints that are not tables, and replaces them."""

import itertools

import pytest

import csprun
from csprun.errors import InputError
from csprun.xcsp.reader import read
from tests.helpers import write, xcsp3

TABULATE = """
def encode(instance):
    others = instance.others
    return instance.replace(supports=instance.supports + [(o.scope, o.allowed()) for o in others], without=others)
"""
DOMAINS = {"a": [-2, 0, 3], "b": [0, 1, 2, 3], "c": [1, 5], "d": [2]}
KINDS = [
    ("<intension>eq(div(c,b),add(d,a,b,a))</intension>", "cbda", lambda c, b, d, a: b and c // b == d + 2 * a + b),
    ("<intension>gt(pow(c,mul(b,20)),pow(7,30))</intension>", "cb", lambda c, b: c ** (20 * b) > 7**30),
    ("<allDifferent>b a c d</allDifferent>", "bacd", lambda *values: len(set(values)) == 4),
    ("<sum><list>a b a</list><condition>(eq,c)</condition></sum>", "abc", lambda a, b, c: 2 * a + b == c),
    ("<maximum><list>a b</list><condition>(lt,d)</condition></maximum>", "abd", lambda a, b, d: max(a, b) < d),
    ("<extension><list>b</list><supports>1..2</supports></extension>", "b", lambda b: b in (1, 2)),
    ("<intension>gt(d,2)</intension>", "d", lambda d: False),
]


def file_with(folder, constraints):
    variables = "".join(f'<var id="{x}">{" ".join(map(str, values))}</var>' for x, values in DOMAINS.items())
    return write(folder / "i.xml", xcsp3(variables, constraints))


@pytest.mark.parametrize(("text", "scope", "allows"), KINDS)
def test_a_constraint_lists_its_tuples(tmp_path, text, scope, allows):
    instance = read(file_with(tmp_path, text))
    (other,) = instance.others
    combinations = list(itertools.product(*(DOMAINS[x] for x in scope)))
    assert other.kind == text[1 : text.index(">")]
    assert [instance.names[x] for x in other.scope] == list(scope)
    assert other.allowed(len(combinations)).tolist() == [list(each) for each in combinations if allows(*each)]
    assert other.allowed(len(combinations) - 1) is None


def test_a_global_of_xcsp2_has_its_name_in_xcsp3(tmp_path):
    text = """<instance><domains><domain name="D">0..1</domain></domains>
    <variables><variable name="x" domain="D"/><variable name="y" domain="D"/></variables><constraints>
    <constraint name="p" scope="x y" reference="global:alldifferent"/>
    <constraint name="q" scope="x y" reference="global:weightedSum"><parameters>[ { 2 x } { 1 y } ] <gt/> 1</parameters>
    </constraint></constraints></instance>"""
    others = read(write(tmp_path / "i.xml", text)).others
    assert [(each.kind, each.allowed().tolist()) for each in others] == [
        ("allDifferent", [[0, 1], [1, 0]]),
        ("sum", [[1, 0], [1, 1]]),
    ]


def test_without_drops_only_what_it_is_given(tmp_path):
    path = file_with(tmp_path, "".join(text for text, _, _ in KINDS[1:4]))
    instance = read(path)
    assert [each.kind for each in instance.replace(without=instance.others[1:2]).others] == ["intension", "sum"]
    assert len(instance.others) == 3
    for wrong in (read(path).others[0], 0, "sum"):
        with pytest.raises(InputError, match="takes items of this instance's `others`"):
            instance.replace(without=[wrong])


@pytest.mark.slow
def test_tabulation_keeps_the_solutions_and_prunes_more(tmp_path):
    odd = "<sum><list>x[]</list><coeffs>2 2 2 2 2 2 2 2 2 3</coeffs><condition>(eq,1)</condition></sum>"
    variables = '<array id="x" size="[10]">-1..1</array>'
    path, encoding = write(tmp_path / "i.xml", xcsp3(variables, odd)), str(write(tmp_path / "tabulate.py", TABULATE))
    plain, encoded = (csprun.solve(path, count=True, encoding=each) for each in ("none", encoding))
    expected = sum(2 * sum(x[:9]) + 3 * x[9] == 1 for x in itertools.product((-1, 0, 1), repeat=10))
    assert plain.solutions == encoded.solutions == expected
    assert plain.failures > encoded.failures == 0


def test_a_dropped_constraint_still_counts_in_the_degrees(tmp_path):
    pairs = [(4, 0), (4, 1), (4, 2), (4, 3), (3, 2), (3, 1), (2, 0)]
    constraints = "".join(f"<intension>ne(mod(add(x[{i}],x[{j}]),3),0)</intension>" for i, j in pairs)
    path = write(tmp_path / "i.xml", xcsp3('<array id="x" size="[5]">0..3</array>', constraints))
    encoding = str(write(tmp_path / "tabulate.py", TABULATE))
    plain, encoded = (csprun.solve(path, count=True, encoding=each) for each in ("none", encoding))
    assert (encoded.nodes, encoded.failures, encoded.solution) == (plain.nodes, plain.failures, plain.solution)
