import bz2
import gzip
import lzma

import pytest

from csprun.errors import InputError, UnsupportedError
from csprun.model import limits
from csprun.xcsp.reader import read
from tests.helpers import TINY, figures, table, write, xcsp3

PAIR = '<var id="a">0..2</var><var id="b">0..2</var>'
GRID = '<array id="m" size="[2][3]">0 1</array>'


def read_text(tmp_path, text):
    return read(write(tmp_path / "a.xml", text))


def scopes(instance):
    return [" ".join(instance.names[term.index] for term in c.terms) for c in instance.constraints]


@pytest.mark.parametrize(
    "compress", [bytes, gzip.compress, bz2.compress, lzma.compress, lambda b: lzma.compress(b, lzma.FORMAT_ALONE)]
)
def test_compression_is_told_by_content(tmp_path, compress):
    assert figures(write(tmp_path / "a.xml.gz", compress(TINY.encode())))["solutions"] == 2


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_cut_archives_are_errors(tmp_path, compress):
    with pytest.raises(InputError, match="damaged or truncated"):
        read_text(tmp_path, compress(TINY.encode())[:-9])


def test_compact_lists_are_row_major(tmp_path):
    instance = read_text(tmp_path, xcsp3(GRID, table("m[][1] m[1][0..0] m[0][2]", "")))
    assert scopes(instance) == ["m[0][1] m[1][1] m[1][0] m[0][2]"]


def test_the_variadic_parameter_follows_the_highest_numbered_one(tmp_path):
    group = f"<group>{table('%... %1', '')}<args>m[0][] m[1][0]</args></group>"
    assert scopes(read_text(tmp_path, xcsp3(GRID, group))) == ["m[0][2] m[1][0] m[0][1]"]


def test_a_table_longer_than_one_piece_keeps_its_stars_and_wide_values(tmp_path, compiled):
    count = 60_000 if compiled else 10
    text = xcsp3(PAIR, table("a b", "(*,1)" + "(2,-1)" * count + "(70000,*)"))
    relation = read_text(tmp_path, text).constraints[0].relation
    assert len(relation.tuples) == count + 2
    assert relation.tuples[[0, 1, -1]].tolist() == [[relation.star, 1], [2, -1], [70000, relation.star]]


@pytest.mark.usefixtures("compiled")
def test_values_are_exact_up_to_64_bits_and_strays_beyond(tmp_path):
    most = 2**63 - 1
    text = xcsp3(PAIR, table("a b", f"({most},-{most})({most + 1},0)({2**64},1)(+1,-128)"))
    assert read_text(tmp_path, text).constraints[0].relation.tuples.tolist() == [[most, -most], [1, -128]]


@pytest.mark.parametrize(
    ("constraints", "line", "cause"),
    [
        (table("a b", "(0,1)\n\n(0,1,2)"), 6, "'(0,1,2)' does not have 2 values"),
        (table("a b", "(0)(1,2,0)"), 4, "'(0)' does not have 2 values"),
        (table("a b", "(0,x)"), 4, "'x' in a tuple is not an integer"),
        (table("a b", "(0,1) 2"), 4, "malformed"),
        (table("a b", "(0,,1)"), 4, "malformed"),
        (table("a b", "(0 1)"), 4, "malformed"),
        (table("a b", "(0,1)(2"), 4, "does not have 2 values"),
        ("\n" + table("a z", ""), 5, "unknown variable 'z'"),
        (table("m[0][3]", ""), 4, "outside the array 'm'"),
        (table("m[0]", ""), 4, "takes 2"),
        (table("", ""), 4, "<list> is empty"),
        (table("%0 b", ""), 4, "outside a group"),
        ("<extension><list>a</list></extension>", 4, "either <supports> or <conflicts>"),
        (f"<group>{table('%0 %1', '')}\n<args>a</args></group>", 5, "uses %1"),
        ("<group/>", 4, "has no template"),
        ("a b", 3, "unexpected text 'a b'"),
        ("<extension>", 5, "not well-formed"),
    ],
)
def test_a_broken_file_gives_its_line_and_cause(tmp_path, constraints, line, cause, compiled):
    with pytest.raises(InputError) as caught:
        read_text(tmp_path, xcsp3(PAIR + GRID, constraints))
    assert not isinstance(caught.value, UnsupportedError)
    assert str(caught.value).startswith(f"{tmp_path / 'a.xml'}:{line}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("constraints", "word"),
    [
        ("<block><block><path>a b</path></block></block>", "path"),
        ("<group><balance><list>%...</list></balance><args>a b</args></group>", "balance"),
        ("<slide><list>a b</list><stretch/></slide>", "stretch"),
        ('<extension type="soft"><list>a</list><supports/></extension>', "soft"),
        ('<group hreifiedTo="a"><extension/></group>', "hreifiedTo"),
        ("<extension><list>a</list><supports/><cost/></extension>", "cost"),
    ],
)
def test_what_is_out_of_scope_is_refused_by_name_at_any_depth(tmp_path, constraints, word):
    with pytest.raises(UnsupportedError, match=word):
        read_text(tmp_path, xcsp3(PAIR, constraints))


def mdd(transitions):
    return xcsp3(PAIR, f"<mdd><list>a b</list><transitions>{transitions}</transitions></mdd>")


HOLES = '<array id="{0}" size="[{1}]"><domain for="{0}[0]">0</domain></array>'
NO_SCOPE = (
    '<instance><presentation/><constraints><constraint reference="global:allDifferent"/></constraints></instance>'
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mdd("(r,0,t)"), "depth 1, but its list has length 2"),
        (mdd("(r,0,n)(n,0,n)(n,1,t)"), "a cycle"),
        (mdd("(r,0,n)(n,0,t)(r,1,t)"), "different lengths"),
        (xcsp3(PAIR, "<intension>in(a)</intension>"), "one set"),
        (xcsp3(PAIR, "<intension>in(a,b,1)</intension>"), "one set"),
        (xcsp3(PAIR, "<intension>notin(a,set(1),2)</intension>"), "one set"),
        (xcsp3(PAIR + '<var id="c" as="a">5</var>'), "a domain of its own"),
        (xcsp3('<var id="c" size="[3]">5</var>'), "must be an <array>"),
        ('<!DOCTYPE instance SYSTEM "x.dtd">' + xcsp3('<array id="c" size="[1&n;]">5</array>'), "never resolved"),
        (NO_SCOPE, "neither a scope nor parameters"),
        (xcsp3(HOLES.format("h", 60) + HOLES.format("i", 60)), "limit of 100 cells"),
        (xcsp3(HOLES.format("h", 60), "<allDifferent>h[1..59] h[2..59]</allDifferent>"), "limit of 100 items"),
    ],
)
def test_a_malformed_file_gets_no_answer(tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(limits, "ARRAY_CELLS", 100)
    monkeypatch.setattr(limits, "LIST_ITEMS", 100)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_encodings_need_no_byte_order_mark(tmp_path, encoding):
    assert read_text(tmp_path, TINY.encode(encoding)).names == ["a", "b"]
