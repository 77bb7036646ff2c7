"""What every kind of constraint needs: a definition that tells right from wrong, and a poster."""

import importlib
import pkgutil

import pytest

import csprun.model
from csprun.algorithms.ct import CompactTable
from csprun.model.checker import fault_in
from csprun.model.constraints import Constraint, Origin
from csprun.model.terms import Variable
from csprun.posting import posting
from csprun.posting.parts import PartList
from csprun.xcsp.reader import read
from csprun.xcsp.writer import xcsp3_chunks
from tests.helpers import figures, table, write, xcsp3
from tests.posting.models import tags

MODULES = [
    importlib.import_module(found.name) for found in pkgutil.walk_packages(csprun.model.__path__, "csprun.model.")
]
KINDS = {
    value
    for module in MODULES
    for value in vars(module).values()
    if isinstance(value, type) and issubclass(value, Constraint) and value is not Constraint
}
AUTOMATON = {"transitions": "(p,0,p)(p,1,p)(p,1,q)(q,2,r)", "start": "p", "final": "r"}
MATRIX = "(1,2,3)(0,3,1)"


def intension(text):
    return f"<intension>{text}</intension>"


def vectors(excepted=""):
    return f"<allDifferent><list>a b</list><list>c d</list>{excepted}</allDifferent>"


def on_matrix(starts):
    return f"<element><matrix {starts}>{MATRIX}</matrix><index>a b</index><value>c</value></element>"


# A constraint, some solutions, and some assignments that are not. The digits are the values of a, b, c and d.
CASES = [
    (table("a b", "(0,1)(2,3)"), "01 23", "03 10"),
    (table("a b", "(0,1)", "conflicts"), "00 10", "01"),
    (table("a b", "(0,*)(*,3)"), "02 13", "12"),
    (table("a b", "(0,*)", "conflicts"), "10", "00 03"),
    (table("a a", "(0,1)(2,2)"), "2", "0 1"),
    (table("a b", ""), "", "00"),
    (table("add(a,b) c", "(3,1)"), "121", "111 120"),
    (table("a", "0 2..3"), "0 2 3", "1"),
    (table("a", "1..2", "conflicts"), "0 3", "1 2"),
    (tags("instantiation", list="a b", values="1 2"), "12", "02 13"),
    (tags("regular", list="a b c", **AUTOMATON), "012 112", "011 002 122"),
    (tags("mdd", list="a b", transitions="(r,0,m)(r,1,n)(m,2,t)(n,3,t)"), "02 13", "03 12 22"),
    (intension("lt(a,b)"), "01", "11 10"),
    (intension("lt(a,b,c)"), "012", "021 102"),
    (intension("sub(a,b)"), "01 20", "11"),
    (intension("eq(div(sub(a,3),b),-1)"), "02", "01 00"),
    (intension("div(a,b)"), "21", "12 20"),
    (intension("or(eq(b,0),eq(mod(a,b),1))"), "00 32", "22"),
    (intension("in(a,set(1,b))"), "10 33", "23"),
    (intension("if(a,eq(b,1),eq(b,2))"), "11 02", "12 01"),
    ("<allDifferent>a b c</allDifferent>", "012", "010 011"),
    ("<allDifferent>a a</allDifferent>", "", "0"),
    ("<allDifferent>add(a,1) div(b,c) 3</allDifferent>", "021", "121 031 020"),
    (tags("allDifferent", list="a b c", **{"except": "0"}), "001", "011"),
    (tags("allDifferent", matrix="(a,b)(c,d)"), "0110", "0012 0102 0121 0122"),
    (vectors(), "0110 0102", "0101"),
    (vectors("<except>(0,1)</except>"), "0101 0110", "1010"),
    (tags("sum", list="a b", condition="(le,3)"), "12", "22"),
    (tags("sum", list="a b", coeffs="2 -1", condition="(eq,c)"), "213", "212 123"),
    (tags("sum", list="a b", coeffs="c d", condition="(gt,4)"), "1212", "1221"),
    (tags("sum", list="a b", condition="(in,2..3)"), "11 12", "01 22"),
    (tags("sum", list="a b", condition="(notin,{1,3})"), "11", "01 12"),
    (tags("element", list="a b 3", index="c", value="d"), "1212 0023", "1211 0033"),
    ('<element><list startIndex="1">a b</list><index>c</index><value>2</value></element>', "201 022", "021 220 223"),
    (tags("element", list="a b", index="c", condition="(gt,d)"), "2001", "2002 2011"),
    (tags("element", list="a b", index="c", condition="(in,{0,3})"), "131", "130"),
    (tags("element", list="a div(1,b)", index="c", value="a"), "110", "100"),
    (on_matrix(""), "012 121", "011 030 201"),
    (on_matrix('startRowIndex="1"'), "101 213", "001 100 130"),
    (on_matrix('startColIndex="1"'), "011 131", "001 012 103"),
    (on_matrix('startRowIndex="2" startColIndex="1"'), "211 233 323", "001 212 303"),
    (table("a b", "(≠1,c0+1)(1,{0,3})").replace(">", ' type="hybrid-2">', 1), "01 23 10 13", "12 02"),
    (tags("count", list="a b add(a,b)", values="1 c", condition="(eq,2)"), "103 022", "002 232"),
    (tags("nValues", list="a b c", condition="(eq,d)", **{"except": "0"}), "0111 0000", "0112 1232"),
    (
        '<cardinality><list>a b c</list><values closed="true">1 d</values><occurs>1 1..2</occurs></cardinality>',
        "1222",
        "1122 1232",
    ),
    (tags("allEqual", list="a b c", **{"except": "0"}), "202 030", "201 000"),
    (tags("element", list="a b", value="c"), "121 122", "123"),
    ("<clause>a not(b)</clause>", "11 00", "01"),
    (tags("ordered", list="a b c", lengths="1 0", operator="le"), "011", "111 021"),
    ("<lex><list>a b</list><list>1 2</list><operator>lt</operator></lex>", "03 11", "12 20"),
    (tags("lex", matrix="(a,b)(c,d)", operator="le"), "0112", "0201 1011"),
    (tags("precedence", list="a b c", values="2 1"), "021 033 200", "120 010"),
    ("<precedence>a b c</precedence>", "012 001", "021 100"),
    (tags("minimum", list="a b", condition="(eq,c)"), "121", "122 120"),
    (tags("maximum", list="a b", condition="(eq,c)"), "122", "121 123"),
    (tags("maximumArg", list="a b c", condition="(eq,d)"), "1201 2120 2122", "1200 2121 0003"),
    ('<minimumArg rank="first"><list>a b c</list><condition>(eq,d)</condition></minimumArg>', "2111", "2112 2110"),
    ('<maximumArg rank="last"><list>a b c</list><condition>(ne,d)</condition></maximumArg>', "2120 2121", "2122"),
    ('<element reifiedBy="t"><list>a b</list><value>c</value></element>', "121 122", "123"),
    (tags("flow", list="a b c", balance="2 0 -2", arcs="(1,2)(2,3)(1,3)"), "002 111 220", "101 112"),
    (tags("flow", list="a b", balance="-1 1", arcs="(0,1)(1,0)", weights="1 2", condition="(le,5)"), "01 12", "10 23"),
    (tags("count", list="a b", values="0 2..9", condition="(eq,1)"), "01 31", "11 03"),
    ("<channel>a b c</channel>", "102 012", "120 013"),
    ('<channel><list>a</list><list startIndex="1">b c</list></channel>', "103 230", "000 110 300"),
    (tags("channel", list="a b", value="c"), "100 011", "110 001 101"),
    ("<circuit>a b c d</circuit>", "1230 0321", "1032 0123 1120"),
    ('<circuit startIndex="1"><list>a b c</list><size>d</size></circuit>', "2313 2132", "2312 1203"),
    (tags("noOverlap", origins="a b", lengths="2 c"), "021 010 101", "011 102"),
    ('<noOverlap zeroIgnored="false"><origins>a b</origins><lengths>2 0</lengths></noOverlap>', "00 02", "01"),
    (tags("noOverlap", origins="(a,b)(c,d)", lengths="(2,1)(1,1)"), "0001 0020", "0010 0000"),
    (tags("cumulative", origins="a b", lengths="2 1", heights="2 c", condition="(le,3)"), "011 023", "012"),
    (tags("cumulative", origins="a", lengths="b", ends="c", heights="1", condition="(le,1)"), "123", "122"),
    (tags("binPacking", list="a b", sizes="1 2", condition="(ge,2)"), "33", "01"),
    (tags("binPacking", list="a b", sizes="1 2", loads="c d"), "0112 1103 0210", "1113 0212"),
    (
        "<knapsack><list>a b</list><weights>2 1</weights><condition>(le,4)</condition><profits>3 1</profits><condition>(ge,5)</condition></knapsack>",
        "12 20",
        "11 21",
    ),
]


@pytest.fixture
def instance_of(tmp_path):
    variables = "".join(f'<var id="{name}">0..3</var>' for name in "abcd") + '<var id="t">1</var>'
    return lambda constraints: read(write(tmp_path / "a.xml", xcsp3(variables, constraints)))


def assignment(digits):
    return dict(zip("abcd", map(int, digits), strict=False)) | {"t": 1}


@pytest.mark.parametrize(("constraint", "right", "wrong"), CASES, ids=range(len(CASES)))
def test_the_checker_tells_right_from_wrong(instance_of, constraint, right, wrong):
    instance = instance_of(constraint)
    for digits in right.split():
        assert fault_in(instance, assignment(digits)) is None, digits
    for digits in wrong.split():
        assert "is violated by" in str(fault_in(instance, assignment(digits))), digits


@pytest.mark.parametrize("constraint", [case[0] for case in CASES], ids=range(len(CASES)))
def test_the_solver_and_the_writer_agree_with_the_checker(instance_of, tmp_path, constraint, monkeypatch):
    instance = instance_of(constraint)
    everything = [assignment(f"{k // 64}{k // 16 % 4}{k // 4 % 4}{k % 4}") for k in range(256)]
    solutions = [values for values in everything if fault_in(instance, values) is None]
    copy = read(write(tmp_path / "copy.xml", b"".join(xcsp3_chunks(instance))))
    assert [values for values in everything if fault_in(copy, values) is None] == solutions
    assert figures(instance)["solutions"] == len(solutions)
    for kind in KINDS:  # the checker would not catch a mistake that it shared
        monkeypatch.setattr(kind, "holds", None)
    posting.Posting(instance, CompactTable)


def test_every_kind_has_a_wrong_solution_above(instance_of):
    assert {type(instance_of(constraint).constraints[-1]) for constraint, _, wrong in CASES if wrong} == KINDS


def test_every_kind_is_known_to_every_layer(instance_of):
    instance = instance_of("")
    assert set(posting.posters(PartList(instance.domains))[0]) == KINDS
    assert all("holds" in vars(kind) for kind in KINDS)


class Stranger(Constraint):
    pass


@pytest.mark.parametrize(
    "use",
    [
        lambda instance: fault_in(instance, {"a": 0}),
        lambda instance: posting.Posting(instance, CompactTable),
        lambda instance: list(xcsp3_chunks(instance)),
    ],
)
def test_an_unknown_kind_is_never_skipped(instance_of, use):
    instance = instance_of("")
    instance.constraints.append(Stranger(Origin("stranger"), (Variable(0),)))
    with pytest.raises(NotImplementedError, match="Stranger"):
        use(instance)
