"""What the random models cannot show: sizes, and who runs what."""

import pytest

from csprun.errors import InputError, UnsupportedError
from csprun.xcsp.reader import read
from tests.helpers import TINY, figures, write, xcsp3
from tests.posting.models import tags

WIDE = '<array id="x" size="[4]">0..999999</array>'
MANY = '<array id="x" size="[3000]">0..2999</array>'


def solved(tmp_path, variables, constraints, **options):
    return figures(write(tmp_path / "a.xml", xcsp3(variables, constraints)), **{"count": False} | options)


def hybrid(scope, tuples):
    return f'<extension type="hybrid-2"><list>{scope}</list><supports>{tuples}</supports></extension>'


@pytest.mark.parametrize(
    "constraint",
    [
        tags("noOverlap", origins="x[]", lengths="1x3000"),
        tags("cumulative", origins="x[]", lengths="1x3000", heights="1x3000", condition="(ne,2)"),
        tags("nValues", list="x[]", condition="(le,2)"),
        tags("cardinality", list="x[]", values="0..2999", occurs="1x3000"),
        tags("binPacking", list="x[]", sizes="1x3000", condition="(le,2)"),
    ],
)
def test_a_rewriting_that_is_too_large_is_refused_before_any_is_made(tmp_path, constraint, monkeypatch):
    monkeypatch.setattr("csprun.posting.rewriting.rewrite", lambda *_: pytest.fail("a rewriting was begun"))
    with pytest.raises(UnsupportedError, match=f"in {constraint.split('>')[0]}>, rewriting into over"):
        solved(tmp_path, MANY, f"<allEqual>x[0] x[1]</allEqual>{constraint}")


@pytest.mark.parametrize(
    ("constraint", "solution"),
    [
        (tags("cumulative", origins="x[]", lengths="1000x4", heights="1x4", condition="(le,2)"), [0, 0, 1000, 1000]),
        (tags("noOverlap", origins="x[]", lengths="1000x4"), [0, 1000, 2000, 3000]),
        (tags("nValues", list="x[]", condition="(eq,4)"), [0, 1, 2, 3]),
        (tags("minimum", list="x[]", condition="(eq,500000)"), [500000] * 4),
        ("<lex><list>x[0..1]</list><list>x[2..3]</list><operator>gt</operator></lex>", [0, 1, 0, 0]),
        (hybrid("x[]", "(≥9,c0+7,≥c1,c0+c1)"), [9, 16, 16, 25]),
    ],
)
def test_wide_domains_are_not_written_out(tmp_path, constraint, solution):
    assert list(solved(tmp_path, WIDE, constraint, search="lex", node_limit=10_000)["solution"].values()) == solution


def test_a_small_hybrid_table_runs_on_the_algorithm_with_its_stars(tmp_path):
    table = hybrid("x[]", "(≠1,c0,*,*,*,*,*,*,*,*)(1,*,*,*,*,*,*,*,*,≥8)")
    found = solved(tmp_path, '<array id="x" size="[10]">0..9</array>', table, alg="str2", with_counters=True)
    assert found["fallbacks"] == 0
    assert 0 < found["counters"]["tuples_visited"] < 100  # of 11 tuples


@pytest.mark.parametrize(
    ("constraint", "solutions"),
    [
        # The first box is 1, 2 or 3 high, and the second is the cell (0,2).
        (tags("noOverlap", origins="(0,a)(0,2)", lengths="(1, add(b, 1))(1,1)"), 3),
        (tags("allDifferent", matrix="(a,add(a,1))(b,if(eq(b,0),0,9))"), 4),
        (tags("count", list="a b", values="2..1000", condition="(eq,1)"), 4),
        (tags("count", list="a b", values="7 8", condition="(eq,0)"), 9),
    ],
)
def test_expressions_in_rows_and_values_outside_the_domains(tmp_path, constraint, solutions):
    found = solved(tmp_path, '<var id="a">0..2</var><var id="b">0..2</var>', constraint, count=True)
    assert found["solutions"] == solutions


def test_a_short_cycle_is_cut_before_it_closes(tmp_path):
    loopless = "".join(f"<intension>ne(x[{i}],{i})</intension>" for i in range(6))
    found = solved(tmp_path, '<array id="x" size="[6]">0..5</array>', f"<circuit>x[]</circuit>{loopless}", count=True)
    assert (found["solutions"], found["nodes"]) == (120, 119)  # 5! tours, and no failure


@pytest.mark.parametrize(
    ("body", "kind", "cause"),
    [
        (hybrid("a b", "(c2,1)"), InputError, "column 'c2'"),
        (hybrid("a b", "(1 2,1)"), InputError, "not a cell"),
        (hybrid("a b", "({1,2})"), InputError, "does not have 2 values"),
        (hybrid("a b", "(1,2)(1"), InputError, "is not a tuple"),
        (tags("ordered", list="a b", lengths="1 2", operator="le"), InputError, "holds 2 values, not 1"),
        (tags("ordered", list="a b", operator="subset"), UnsupportedError, "subset"),
        (tags("cardinality", list="a b", values="1 2", occurs="1"), InputError, "2 values but 1"),
        (tags("precedence", list="a b", values="1 1"), InputError, "twice"),
        (tags("noOverlap", origins="(a,b)", lengths="(1)(1)"), InputError, "differ in shape"),
        (tags("noOverlap", origins="(1x0)(1x0)", lengths="(1x0)(1x0)"), InputError, "are empty"),
        (tags("lex", matrix="(1x0)(1x0)", operator="lt"), InputError, "are empty"),
        (tags("lex", matrix="(a,1)(b,add(a,1)", operator="lt"), InputError, "is not a tuple"),
        (tags("lex", matrix="(a,1))(b,1)", operator="lt"), InputError, "is not a tuple"),
        (tags("lex", matrix="(a,1)(b a,1)", operator="lt"), InputError, "does not have 2 values"),
        (tags("maximum", list="a b", index="a", condition="(eq,1)"), UnsupportedError, "<index>"),
        (tags("cumulative", origins="a", lengths="1", heights="1", machines="b"), UnsupportedError, "<machines>"),
        (tags("binPacking", list="a b", sizes="a b", condition="(le,1)"), UnsupportedError, "variables in <sizes>"),
        ("<allEqual><list>a</list><list>b</list></allEqual>", UnsupportedError, "several lists"),
        ('<count reifiedBy="a"/>', UnsupportedError, "reifiedBy"),
        ("</constraints><objectives><minimize>a</minimize><maximize>b</maximize></objectives><constraints>", UnsupportedError, "several objectives"),
        ('</constraints><objectives><minimize type="lex">a b</minimize></objectives><constraints>', UnsupportedError, "lex"),
        ("</constraints><objectives/><constraints>", InputError, "<objectives> is empty"),
    ],
)  # fmt: skip
def test_bad_forms_are_named(tmp_path, body, kind, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(write(tmp_path / "a.xml", TINY.replace("</constraints>", f"{body}</constraints>")))
    assert (type(caught.value), bool(caught.value.line)) == (kind, True)


def test_a_lost_objective_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no objective"):
        read(write(tmp_path / "a.xml", TINY.replace('"CSP"', '"COP"')))


def test_the_load_is_checked_where_a_task_of_negative_height_ends(tmp_path):
    # The load is 0 while both tasks run, and 2 after the shorter one ends. The long horizon selects event times.
    constraint = tags("cumulative", origins="a a", lengths="50000 10", heights="2 -2", condition="(le,1)")
    assert solved(tmp_path, '<var id="a">0..1</var>', constraint)["status"] == "UNSAT"


def test_a_channel_with_too_few_values_fails_without_search(tmp_path):
    variables = '<array id="x" size="[6]">0..4</array><array id="y" size="[7]">0..5</array>'
    found = solved(tmp_path, variables, "<channel><list>x[]</list><list>y[]</list></channel>")
    assert (found["status"], found["nodes"]) == ("UNSAT", 0)


@pytest.mark.parametrize(
    ("constraint", "solutions"),
    [
        (tags("count", list="x[]", values=f"1..{10**15}", condition="(eq,1)"), 16),
        (tags("allDifferent", list="x[]", **{"except": f"1..{10**15}"}), 17),
        (tags("nValues", list="x[0] add(x[1],1)", condition="(eq,0)", **{"except": f"1..{10**15}"}), 2**14),
    ],
)
def test_a_long_range_is_not_written_out_between_distant_values(tmp_path, constraint, solutions):
    found = solved(tmp_path, f'<array id="x" size="[16]">0 {10**15}</array>', constraint, count=True)
    assert found["solutions"] == solutions
