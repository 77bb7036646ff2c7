"""The line that a message names is the one that an editor shows."""

import pytest

from csprun.errors import InputError
from csprun.xcsp import source
from csprun.xcsp.lines import TagLines
from csprun.xcsp.reader import read
from tests.helpers import figures, table, write, xcsp3

PAIR = '<var id="a">0..2</var><var id="b">0..2</var>'
XCSP2 = '<instance><presentation/>\n<relations>{}\n<relation name="R"\narity="2" semantics="supports">\n{}</relation></relations></instance>'
# The fault is on the line of the first `z`.
BROKEN = [
    lambda above: xcsp3(PAIR, above + table("a b", "(0,1)<!-- one\ntwo\n-->(1,z)<!--\n\n-->\n(1,1)")),
    lambda above: xcsp3(PAIR, above + table("a b", "\n<!--\n-->(0,<?pi a\nb?>1)<![CDATA[\n(0,0)]]><!--\n-->\n(z,1)")),
    lambda above: xcsp3(PAIR, above + table("a b", "(z,1)<!--\n\n-->(0,0)")),
    lambda above: xcsp3(PAIR, above + "<extension>\n<list>a b</list>\n<supports>\n\n(z,0)\n\n</supports></extension>"),
    lambda above: xcsp3(PAIR, above + "<extension>\n<list>z\n\n\n</list>\n<supports/></extension>"),
    lambda above: xcsp3(PAIR, above + "<z/>\n\n\n"),
    lambda above: xcsp3(PAIR, above + "<z>\n\n<list/></z>"),
    lambda above: xcsp3(PAIR, above + "<group><intension>%0</intension>\n<args>a</args>\n<args>z\n</args></group>"),
    lambda above: xcsp3(PAIR, above + "<sum>\n\n</z>"),
    lambda above: XCSP2.format(above, "0 1|<!--\n<a>\n-->1 1|\n0 z"),
]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"], ids=["LF", "CRLF", "CR"])
@pytest.mark.parametrize("above", ["", "<!-- <a>\n" + "\n" * 70_000 + "-->\n"], ids=["near", "far"])
@pytest.mark.parametrize("broken", BROKEN, ids=range(len(BROKEN)))
def test_the_line_of_a_fault(tmp_path, broken, above, ending):
    text = '<?xml\nversion="1.0"?>\n' + broken(above)
    with pytest.raises(InputError) as caught:
        read(write(tmp_path / "a.xml", text.replace("\n", ending)))
    assert caught.value.line == 1 + text.count("\n", 0, text.index("z"))


def test_a_constraint_far_down_knows_its_line(tmp_path):
    text = xcsp3(PAIR, "\n" * 70_000 + "<allDifferent>\n\n<list>a b</list>\n</allDifferent>\n" * 2)
    assert [c.origin.line for c in read(write(tmp_path / "a.xml", text)).constraints] == [70_004, 70_008]


def test_a_chunk_may_end_anywhere():
    text = b'<!DOCTYPE a>\n<a\nb="?">\n<!-- <x> -\n->--><?p <x>\n? >?><c/>\n<![CDATA[<x>]\n]><!--]]]></a><!---->\n<long-name\n\n>'
    for size in range(1, len(text)):
        lines = TagLines()
        for start in range(0, len(text), size):
            lines.follow(text[start : start + size])
        assert list(lines.queue) == [3, 6, 11], size


def test_a_line_ending_cut_in_two_counts_once(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 3)
    assert b"".join(source.utf8_chunks(write(tmp_path / "a.xml", "ab\r\nc\r\r\n\rd"))) == b"ab\nc\n\n\nd"


def test_comments_may_stand_anywhere_but_hide_no_text(tmp_path):
    text = xcsp3(PAIR, f"<block><group>{table('%0 %1', '(0,1)(1,2)')}<args>a b</args></group></block>")
    commented = text.replace(">", "><!-- c --><?p?>")
    assert figures(write(tmp_path / "a.xml", commented))["solutions"] == 2
    for tag in ("<block>", "</block>", "<group>", "</variables>"):
        with pytest.raises(InputError, match="unexpected text 'oops'"):
            read(write(tmp_path / "a.xml", text.replace(tag, "<!-- c --> <?p?>oops<!-- c -->" + tag)))
