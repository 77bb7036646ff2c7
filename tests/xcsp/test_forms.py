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
    ],
    ids=range(24),
)
def test_the_same_solutions(file_of, form, plain):
    found, wanted = (figures(file_of(text)) for text in (form, plain))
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
        (group(intension("in(x[0],%0)"), "0..99999999999"), InputError, "limit"),
        (different("x[]", "0..99999999999"), InputError, "limit"),
        (element("(1x3)(0,2)"), InputError, "differ in length"),
        (element("x[]"), InputError, "not a matrix"),
        (slide("<list>x[0..1]</list><list>x[]</list>", "lt(%0,%1)"), UnsupportedError, "numbers of windows"),
        (slide('<list offset="2">x[]</list><list>x[]</list>', "lt(%0,%1)"), UnsupportedError, "numbers of windows"),
        (slide("<list>x[]</list>", "lt(%...)"), UnsupportedError, "'%...' in the template"),
        (slide('<list collect="3">x[]</list>', "lt(%0,%1)"), UnsupportedError, "collects 3 variables"),
        ('<instantiation type="soft"><list>c</list><values>red</values></instantiation>', UnsupportedError, "soft"),
    ],
    ids=range(13),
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
