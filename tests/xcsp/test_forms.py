"""Less common ways to write a constraint, each against its plainest form."""

import pytest

from csprun.errors import InputError, UnsupportedError
from csprun.model import limits
from csprun.xcsp.reader import read
from tests.helpers import figures, write, xcsp3
from tests.posting.models import tags

VARIABLES = '<array id="x" size="[4]">0..3</array><array id="m" size="[2][2][1]">0 1</array><var id="c" type="symbolic">red green blue</var>'


def intension(text):
    return f"<intension>{text}</intension>"


def group(template, arguments):
    return f"<group>{template}<args>{arguments}</args></group>"


def total(terms, condition):
    return tags("sum", list=terms, condition=condition)


def different(terms, excepted):
    return tags("allDifferent", list=terms, **{"except": excepted})


def element(matrix):
    return tags("element", matrix=matrix, index="x[0] x[1]", value="x[2]")


def slide(lists, template):
    return f"<slide>{lists}{intension(template)}</slide>"


def automaton(transitions, scope="x[]"):
    return tags("regular", list=scope, transitions=transitions, start="p", final="q")


def count(terms, values):
    return tags("count", list=terms, values=values, condition="(eq,2)")


def knapsack(middle):
    return f"<knapsack><list>x[0..2]</list><weights>1 2 1</weights>{middle}<condition>(ge,2)</condition></knapsack>"


def reified(name, parts=""):
    return f'<element reifiedBy="{name}"><list>x[0] x[1]</list>{parts}<value>1</value></element>'


PROFITS = "<profits>1 2 3</profits>"
HUGE = "2..99999999999"


@pytest.fixture
def file_of(tmp_path):
    return lambda constraints: write(tmp_path / "a.xml", xcsp3(VARIABLES, constraints))


@pytest.mark.parametrize(
    ("form", "plain"),
    [
        (intension("ge(x[0],x[1],2,x[2])"), intension("and(ge(x[0],x[1]),ge(x[1],2),ge(2,x[2]))")),
        (intension("not(gt(x[0..2]))"), intension("or(le(x[0],x[1]),le(x[1],x[2]))")),
        (group(intension("le(%...)"), "x[0..2]"), intension("and(le(x[0],x[1]),le(x[1],x[2]))")),
        (different("x[]", "-1..1 3"), different("x[]", "0 1 3")),
        (different("x[]", "0 .. 1"), different("x[]", "0 1")),
        (group(different("%...", "%0"), "0..1 x[]"), different("x[]", "0 1")),
        (group(different("%...", "%0"), "{0,2} x[]"), different("x[]", "0 2")),
        (group(total("%...", "(notin,%0)"), "{ 1, 4 ,5 } x[]"), total("x[]", "(notin,{1,4,5})")),
        (group(total("%...", "(in,%0)"), "set(1,4) x[]"), total("x[]", "(in,{1,4})")),
        (group(total("%...", "(in,%0)"), "{} x[]"), intension("0")),
        (group(total("x[]", "(in,%...)"), "-9000000000..2"), total("x[]", "(le,2)")),
        (group(total("x[]", "(in,%0..%1)"), "2 4"), total("x[]", "(in,2..4)")),
        (group(intension("in(%0,%1)"), "x[0] 1..2"), intension("in(x[0],set(1,2))")),
        (group(intension("notin(%...)"), "x[0] {1,2}"), intension("notin(x[0],set(1,2))")),
        (group(intension("in(%0,%1)"), "x[0] set(add(x[1],1), 0)"), intension("in(x[0],set(add(x[1],1),0))")),
        (group(intension("in(%0,%1)"), "c set(red,blue)"), intension("ne(c,green)")),
        (group(intension("eq(%1,%2)"), "x[0] x[1] 2"), intension("eq(x[1],2)")),
        (element("(0,1x2)(2x3)"), element("(0,1,1)(2,2,2)")),
        (element("(x[2..3])(1,x[3])"), element("(x[2],x[3])(1,x[3])")),
        (element("m[][1][0]"), element("(m[0][1][0])(m[1][1][0])")),
        (element("m[1][][0]"), element("(m[1][0][0])(m[1][1][0])")),
        (element("m[1][1][0]"), element("(m[1][1][0])")),
        (
            slide('<list>x[0..1]</list><list offset="2" collect="2">m[][][]</list>', "eq(%0,add(%1,%2))"),
            intension("and(eq(x[0],add(m[0][][])),eq(x[1],add(m[1][][])))"),
        ),
        (slide('<list collect="2">x[]</list>', "lt(%0,%1)"), intension("lt(x[])")),
        (count("x[]", HUGE), count("x[]", "2 3")),
        (count("x[]", "3..4000000"), count("x[]", "3")),
        (count("x[0..2] mul(x[2],x[3])", f"x[0] {HUGE}"), count("x[0..2] mul(x[2],x[3])", "x[0] 2 3 4 6 9")),
        (count("x[]", "add(x[0],1) 0..1"), count("x[]", "add(x[0],1) 0 1")),
        (group(count("%...", "%0"), f"{HUGE} x[]"), count("x[]", "2 3")),
        (different("x[]", HUGE), different("x[]", "2 3")),
        (different("x[] x[0]", HUGE), different("x[] x[0]", "2 3")),
        (tags("allEqual", list="x[]", **{"except": HUGE}), tags("allEqual", list="x[]", **{"except": "2 3"})),
        (tags("nValues", list="x[0] mul(x[1],x[2])", condition="(eq,0)", **{"except": HUGE}), intension("gt(min(x[0],mul(x[1],x[2])),1)")),
        (tags("precedence", list="x[0]", values=f"1 {HUGE}"), intension("le(x[0],1)")),
        (tags("precedence", list="x[0] x[1]", values="-99999999999..2"), intension("eq(x[0],x[1],3)")),
        (intension("in(x[0],set(0,2..5))"), intension("ne(x[0],1)")),
        (tags("lex", list="x[]", operator="lt"), intension("1")),
        (tags("lex", operator="lt"), intension("1")),
        (different("x[0] x[1]", "(0,0)"), intension("1")),
        (tags("noOverlap", origins="m[][][0]", lengths="(1,2)(1,1)"), tags("noOverlap", origins="(m[0][][])(m[1][][])", lengths="(1,2)(1,1)")),
        (knapsack(f"<limit>(lt,4)</limit>{PROFITS}"), knapsack(f"<condition>(lt,4)</condition>{PROFITS}")),
        (knapsack(f"{PROFITS}<limit>x[3]</limit>"), knapsack(f"<condition>(le,x[3])</condition>{PROFITS}")),
        ('<extension type="hybrid"><list>x[0] x[1]</list><supports>(≠1,c0)</supports></extension>', intension("and(ne(x[0],1),eq(x[0],x[1]))")),
        (automaton("(p,0,p)(p,≠0,q)(q,0..1,q)"), automaton("(p,0,p)(p,1,q)(p,2,q)(p,3,q)(q,0,q)(q,1,q)")),
        (automaton("(p,{1, 3},p)(p,∁1..2,q)(q,≥3,q)"), automaton("(p,1,p)(p,3,p)(p,0,q)(p,3,q)(q,3,q)")),
        (automaton(f"(p,*,p)(p,{HUGE},q)"), intension("ge(x[3],2)")),
        (automaton("(p,≠red,q)", "c"), intension("ne(c,red)")),
        (automaton("(p,{'red', 'blue', 'pink'},q)", "c"), intension("ne(c,green)")),
        (tags("mdd", list="x[0] 7", transitions="(r,≤1,a)(r,≥9,b)(a,∁{1,3},t)(b,7,t)"), intension("le(x[0],1)")),
        (group(automaton("(p,≠0,q)", "%0"), "m[0][0][0]</args><args>x[0]"), intension("and(m[0][0][0],x[0])")),
    ],
    ids=range(50),
)  # fmt: skip
def test_the_same_solutions(file_of, form, plain):
    found, wanted = (figures(file_of(text), search="lex") for text in (form, plain))
    assert (found["solutions"], found["solution"]) == (wanted["solutions"], wanted["solution"])


def test_a_row_of_an_array_is_a_matrix_of_one_row(tmp_path):
    text = xcsp3('<array id="m" size="[2][3]">0..2</array>', tags("allDifferent", matrix="m[1][]"))
    assert [len(c.terms) for c in read(write(tmp_path / "a.xml", text)).constraints] == [3, 1, 1, 1]


@pytest.mark.parametrize(
    ("constraint", "error", "cause"),
    [
        (group(intension("lt(%0,%1)"), "x[0..2]"), InputError, "takes 2 arguments, but gets 3"),
        (group(intension("lt(x[0],1)"), "x[1]"), InputError, "takes 0 arguments, but gets 1"),
        (slide("<list>x[]</list>" * 3, "lt(%0,%1)"), InputError, "takes 2 arguments, but gets 3"),
        (group(total("%0", "(eq,1)"), "{1,2}"), InputError, "'%0' stands for a set"),
        (group(intension("in(x[0],%0)"), "0..99999999999"), UnsupportedError, "limit"),
        (tags("instantiation", list="x[]", values=HUGE), UnsupportedError, "limit"),
        (element("(1x3)(0,2)"), InputError, "differ in length"),
        (element("x[]"), InputError, "not a matrix"),
        (slide("<list>x[0..1]</list><list>x[]</list>", "lt(%0,%1)"), UnsupportedError, "numbers of windows"),
        (slide('<list offset="2">x[]</list><list>x[]</list>', "lt(%0,%1)"), UnsupportedError, "numbers of windows"),
        (slide("<list>x[]</list>", "lt(%...)"), UnsupportedError, "'%...' in the template"),
        (slide('<list collect="3">x[]</list>', "lt(%0,%1)"), UnsupportedError, "collects 3 variables"),
        ('<instantiation type="soft"><list>c</list><values>red</values></instantiation>', UnsupportedError, "soft"),
        (intension("eq(x[0],add(1..2))"), InputError, "not inside a set"),
        (different("x[]", "1..2 x[0]"), InputError, "must be values"),
        (automaton("(p,≠c0,q)"), InputError, "not a label"),
        (automaton("(p,{1,a},q)"), InputError, "not a label"),
        (automaton("(p,≤pink,q)", "c"), InputError, "not a label"),
        (automaton("(p,≠0,q)", "add(x[0],1)"), UnsupportedError, "list of expressions"),
        (tags("noOverlap", origins="m[][][0]", lengths="(1,2,1)(1,1,1)"), InputError, "differ in shape"),
        (reified("x[2]"), InputError, "the values 0 and 1"),
        (reified("y"), InputError, "does not name a variable"),
        (reified("m[0][0][0]", "<index>x[2]</index>"), UnsupportedError, "reifiedBy"),
        ('<maximumArg rank="next"><list>x[]</list><condition>(eq,0)</condition></maximumArg>', InputError, "'next'"),
        (tags("flow", list="x[0]", balance="1 -1", arcs="(0,1)(1,0)"), InputError, "but 2 arcs"),
        (tags("flow", list="x[0]", balance="0 1 -1", arcs="(1,2)"), InputError, "nodes 1 to 2 but 3 values"),
        (tags("flow", list="x[0]", balance="1 -1", arcs="(0,1)", weights="1"), InputError, "or neither"),
        (tags("flow", list="x[0]", balance="1 -1", arcs="(0,1)", capacities="0..1"), UnsupportedError, "capacities"),
    ],
    ids=range(28),
)
def test_what_could_be_misread_is_refused(file_of, constraint, error, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(file_of(constraint))
    assert type(caught.value) is error


def test_only_cells_with_a_domain_count_as_variables(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VARIABLES", 10)
    sparse = (
        '<array id="h" size="[9][9]"><domain for="h[8][0..3]">0</domain>{}</array><array id="i" size="[9][9]" as="h"/>'
    )
    assert len(read(write(tmp_path / "a.xml", xcsp3(sparse.format("")))).names) == 8
    for more, cause in [
        ('<domain for="others">1</domain>', "limit of 10 variables"),
        ('<domain for="h[][3]">1</domain>', r"'h\[8\]\[3\]' of the array 'h' is given two domains"),
        ('<domain for="others others">1</domain>', "'others' of the array 'h' is given two domains"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(write(tmp_path / "a.xml", xcsp3(sparse.format(more))))
